//! A pattern with don't-cares, and the nodes of the circuit that it makes constant.
//!
//! While a duty is worked on, the cube also holds that duty's necessary values and what they imply.
//! Those are on the trail, and are gone again before the caller sees the cube.

use std::fmt::{self, Write};

use faultlens_netlist::InputId;
use faultlens_sim::Pattern;
use faultlens_sim::logic::{Lit, Logic, NodeId, Op};

/// Values for some inputs. It prints as `0`, `1` and `X`, first input first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cube {
    values: Vec<Option<bool>>,
    inputs: usize,
    trail: Vec<NodeId>,
}

impl Cube {
    pub(crate) fn new(logic: &Logic) -> Self {
        let values = vec![None; logic.gates().len()];
        let mut cube = Self { values, inputs: logic.input_count(), trail: Vec::new() };
        cube.values[0] = Some(false);
        for node in logic.nodes() {
            cube.examine(logic, node);
        }
        cube.trail.clear();
        cube
    }

    /// The value of `input`, or `None` for don't-care.
    pub fn get(&self, input: InputId) -> Option<bool> {
        self.input_values()[input.index()]
    }

    /// How many inputs have a value.
    pub fn specified(&self) -> usize {
        self.input_values().iter().flatten().count()
    }

    /// Writes the specified values into `pattern`.
    pub fn impose(&self, pattern: &mut Pattern) {
        for (input, value) in self.input_values().iter().enumerate() {
            if let Some(value) = *value {
                pattern.set(InputId::new(input), value);
            }
        }
    }

    fn input_values(&self) -> &[Option<bool>] {
        &self.values[1..=self.inputs]
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.node().index()].map(|value| value ^ lit.is_inverted())
    }

    /// The simplest literal equal to `lit` here: a constant, or one past all gates that only copy.
    #[inline]
    pub(crate) fn resolve(&self, logic: &Logic, mut lit: Lit) -> Lit {
        loop {
            if let Some(value) = self.value(lit) {
                return Lit::FALSE ^ value;
            }
            let gate = logic.gate(lit.node());
            let copied = match (gate.op, self.value(gate.a), self.value(gate.b)) {
                (Op::And, Some(true), _) => gate.b,
                (Op::And, _, Some(true)) => gate.a,
                (Op::Xor, Some(value), _) => gate.b ^ value,
                (Op::Xor, _, Some(value)) => gate.a ^ value,
                _ => return lit,
            };
            lit = copied ^ lit.is_inverted();
        }
    }

    /// Makes `lits` true for now, with all that follows gate by gate; false on a contradiction.
    pub(crate) fn assume(&mut self, logic: &Logic, lits: &[Lit]) -> bool {
        let mut next = self.trail.len();
        if !lits.iter().all(|&lit| self.set(lit)) {
            return false;
        }
        while let Some(&node) = self.trail.get(next) {
            next += 1;
            if !self.examine(logic, node)
                || !logic.fanouts(node).iter().all(|&reader| self.examine(logic, reader))
            {
                return false;
            }
        }
        true
    }

    /// Takes back everything assumed, and says how many nodes that was.
    pub(crate) fn retract(&mut self) -> usize {
        self.trail.drain(..).map(|node| self.values[node.index()] = None).count()
    }

    /// The assumed nodes that their operands do not yet force, each as the literal that is true.
    pub(crate) fn unjustified<'a>(&'a self, logic: &'a Logic) -> impl Iterator<Item = Lit> + 'a {
        self.assumed().filter(|lit| {
            let gate = logic.gate(lit.node());
            match (gate.op, self.value(gate.a), self.value(gate.b)) {
                (Op::Source, ..) | (_, Some(_), Some(_)) => false,
                (Op::And, a, b) => a != Some(false) && b != Some(false),
                _ => true,
            }
        })
    }

    /// The inputs among the assumed nodes, each as the literal that is true.
    pub(crate) fn assumed_inputs(&self) -> impl Iterator<Item = Lit> + '_ {
        self.assumed().filter(|lit| lit.node().index() <= self.inputs)
    }

    fn assumed(&self) -> impl Iterator<Item = Lit> + '_ {
        self.trail.iter().map(|&node| Lit::of(node) ^ (self.values[node.index()] == Some(false)))
    }

    /// Keeps the assumed inputs and `chosen` for good, and takes back the rest.
    pub(crate) fn commit(&mut self, logic: &Logic, mut chosen: Vec<Lit>) {
        chosen.extend(self.assumed_inputs());
        self.retract();
        let consistent = self.assume(logic, &chosen);
        assert!(consistent, "values for free inputs contradict nothing");
        self.trail.clear();
    }

    #[inline]
    fn set(&mut self, lit: Lit) -> bool {
        self.value(lit).unwrap_or_else(|| {
            self.values[lit.node().index()] = Some(!lit.is_inverted());
            self.trail.push(lit.node());
            true
        })
    }

    /// Sets whatever two of a gate's three values say of the third.
    #[inline]
    fn examine(&mut self, logic: &Logic, node: NodeId) -> bool {
        let (gate, out) = (logic.gate(node), Lit::of(node));
        match (gate.op, self.value(out), self.value(gate.a), self.value(gate.b)) {
            (Op::And, _, Some(false), _) | (Op::And, _, _, Some(false)) => self.set(!out),
            (Op::And, _, Some(true), Some(true)) => self.set(out),
            (Op::And, Some(true), ..) => self.set(gate.a) && self.set(gate.b),
            (Op::And, Some(false), Some(true), _) => self.set(!gate.b),
            (Op::And, Some(false), _, Some(true)) => self.set(!gate.a),
            (Op::Xor, _, Some(a), Some(b)) => self.set(out ^ (a == b)),
            (Op::Xor, Some(out), Some(a), _) => self.set(gate.b ^ (out == a)),
            (Op::Xor, Some(out), _, Some(b)) => self.set(gate.a ^ (out == b)),
            _ => true,
        }
    }
}

impl fmt::Display for Cube {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.input_values().iter().try_for_each(|&value| f.write_char(symbol(value)))
    }
}

pub(crate) fn symbol(value: Option<bool>) -> char {
    value.map_or('X', |value| if value { '1' } else { '0' })
}
