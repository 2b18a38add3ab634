//! What a block computes, apart from the circuit around it.

use faultlens_netlist::{Block, Circuit, GateKind, Line, NetId};
use rustc_hash::FxHashMap;

use super::Tests;

/// A block's primitives. An operand numbers the input pins first and then the primitives.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Body {
    gates: Vec<(GateKind, Vec<usize>)>,
    outputs: Vec<usize>,
}

impl Body {
    /// One primitive, with each of its inputs a pin.
    pub fn of_gate(circuit: &Circuit, gate: NetId) -> Self {
        Self::of_kind(circuit.kind(gate), circuit.fanins(gate).len())
    }

    pub fn of_kind(kind: GateKind, pins: usize) -> Self {
        Self { gates: vec![(kind, (0..pins).collect())], outputs: vec![pins] }
    }

    /// The same with one of its outputs.
    pub fn with_only(&self, output: usize) -> Self {
        Self { gates: self.gates.clone(), outputs: vec![self.outputs[output]] }
    }

    /// `None` if the block's primitives read or drive something other than its pins.
    pub fn of_block(circuit: &Circuit, block: &Block) -> Option<Self> {
        // A pin's line is a branch, or the stem of a net that has no other reader.
        let lines = block.inputs.iter().map(|pin| circuit.location(pin.site).line);
        let pins: FxHashMap<Line, usize> = lines.zip(0..).collect();
        let inside = |net| Some(block.inputs.len() + block.gates.binary_search(&net).ok()?);
        let primitive = |&gate: &NetId| {
            let operands = circuit.fanins(gate).iter().zip(0..).map(|(&net, pin)| {
                let outside = pins.get(&Line::Pin { gate, pin }).or(pins.get(&Line::Stem(net)));
                outside.copied().or_else(|| inside(net))
            });
            Some((circuit.kind(gate), operands.collect::<Option<_>>()?))
        };
        Some(Self {
            gates: block.gates.iter().map(primitive).collect::<Option<_>>()?,
            outputs: block.outputs.iter().map(|pin| inside(pin.net)).collect::<Option<_>>()?,
        })
    }

    /// For a single gate: the value on its other inputs that lets a change on one through.
    pub fn passing_value(&self) -> bool {
        self.gates[0].0.controlling_value() == Some(false)
    }

    /// The outputs under every test at once.
    pub fn evaluate(&self, inputs: &[Tests]) -> Vec<Tests> {
        let mut values = Vec::with_capacity(inputs.len() + self.gates.len());
        values.extend_from_slice(inputs);
        for (kind, operands) in &self.gates {
            let operands = operands.iter().map(|&operand| values[operand]);
            let value = match (*kind, kind.controlling_value()) {
                (GateKind::Const(value), _) => Tests::splat(value),
                (_, Some(false)) => operands.fold(Tests::splat(true), |all, next| all & next),
                (_, Some(true)) => operands.fold(Tests::NONE, |any, next| any | next),
                (_, None) => operands.fold(Tests::NONE, |odd, next| odd ^ next),
            };
            values.push(value ^ Tests::splat(kind.inverts()));
        }
        self.outputs.iter().map(|&output| values[output]).collect()
    }
}
