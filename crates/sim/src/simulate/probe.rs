//! One pattern against every fault.
//!
//! Nodes are taken from the outputs back. A flip is followed only until its events narrow to one
//! node, whose own syndrome is known by then; most narrow at once.

use super::signature::mix;
use crate::logic::{Agenda, Lit, NodeId, Op};
use crate::{FaultId, Model, Pattern, ResponseMode};

/// A hash of what the tester records of one pattern.
///
/// Different syndromes always mean different responses. Equal ones mean equal responses but for a
/// chance of 2^-64, so they may steer a search and never prove anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Syndrome(pub u64);

impl Syndrome {
    /// The pattern passes.
    pub const PASS: Self = Self(0);
}

/// Finds the [`Syndrome`] of every fault under a single pattern.
pub struct Probe<'m> {
    model: &'m Model<'m>,
    values: Vec<bool>,
    /// By node: the XOR of a key for each output that flipping the node flips.
    effects: Vec<u64>,
    wrong: Vec<bool>,
    /// By node: how many of its operands are wrong and waiting to be read.
    waiting: Vec<u8>,
    touched: Vec<NodeId>,
    agenda: Agenda,
    work: u64,
}

impl<'m> Probe<'m> {
    /// A probe on which every fault passes until a pattern is loaded.
    pub fn new(model: &'m Model<'m>) -> Self {
        let nodes = model.logic().gates().len();
        Self {
            model,
            values: vec![false; nodes],
            effects: vec![0; nodes],
            wrong: vec![false; nodes],
            waiting: vec![0; nodes],
            touched: Vec::new(),
            agenda: Agenda::new(nodes),
            work: 0,
        }
    }

    /// Simulates `pattern` and returns the number of nodes evaluated.
    pub fn load(&mut self, pattern: &Pattern) -> u64 {
        let logic = self.model.logic();
        assert_eq!(pattern.len(), logic.input_count(), "a pattern of another circuit");
        for (value, bit) in self.values[1..].iter_mut().zip(pattern.iter()) {
            *value = bit;
        }
        for (node, gate) in logic.gates().iter().enumerate().skip(pattern.len() + 1) {
            self.values[node] = gate.evaluate(self.value(gate.a), self.value(gate.b));
        }
        self.work = 2 * self.values.len() as u64;
        for node in logic.nodes().rev() {
            self.effects[node.index()] = match *logic.fanouts(node) {
                [] => logic.output_at(node).map_or(0, |_| mix(node.index() as u64)),
                [reader] => {
                    let gate = logic.gate(reader);
                    let passes = (gate.op == Op::Xor) | self.value(gate.other(node));
                    self.effects[reader.index()] & u64::from(passes).wrapping_neg()
                }
                _ => self.follow(node),
            };
        }
        self.work
    }

    /// What `fault` does to the loaded pattern.
    #[inline]
    pub fn syndrome(&self, fault: FaultId) -> Syndrome {
        let mut effect = 0;
        for flip in self.model.flips(fault) {
            let fires = flip.when.iter().fold(true, |all, &lit| all & self.value(lit));
            effect |= self.effects[flip.node.index()] & u64::from(fires).wrapping_neg();
        }
        match self.model.response() {
            ResponseMode::Full => Syndrome(effect),
            ResponseMode::PassFail => Syndrome(u64::from(effect != 0)),
        }
    }

    #[inline(always)]
    fn value(&self, lit: Lit) -> bool {
        self.values[lit.node().index()] ^ lit.is_inverted()
    }

    fn follow(&mut self, stem: NodeId) -> u64 {
        let logic = self.model.logic();
        let (mut effect, mut pending) = (0, 0);
        let mut node = stem;
        'spread: loop {
            let fanouts = logic.fanouts(node);
            if fanouts.is_empty() {
                effect ^= self.effects[node.index()];
            }
            self.wrong[node.index()] = true;
            self.touched.push(node);
            pending += fanouts.len();
            for &fanout in fanouts {
                self.waiting[fanout.index()] += 1;
                self.agenda.push(fanout);
            }
            node = loop {
                let Some(next) = self.agenda.pop() else { break 'spread };
                self.work += 1;
                pending -= usize::from(std::mem::take(&mut self.waiting[next.index()]));
                let gate = logic.gate(next);
                let faulty = |lit: Lit| self.value(lit) ^ self.wrong[lit.node().index()];
                if gate.evaluate(faulty(gate.a), faulty(gate.b)) != self.values[next.index()] {
                    break next;
                }
            };
            if pending == 0 {
                effect ^= self.effects[node.index()];
                break;
            }
        }
        for node in self.touched.drain(..) {
            self.wrong[node.index()] = false;
        }
        effect
    }
}
