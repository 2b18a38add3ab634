//! Finds where flipping a node flips the root of its region.
//!
//! That is traced backwards from the root, one AND a node; events are propagated only from nodes with
//! fanout, and only as far as their dominator. Differences are kept on a stack that each node points
//! into, so a cone's working set stays in cache.

use super::Lanes;
use super::batch::Values;
use crate::Model;
use crate::logic::{Agenda, Logic, NodeId, Op};

pub(super) struct Tracer<const N: usize> {
    agenda: Agenda,
    differences: Sparse<N>,
    reaches: Sparse<N>,
    path: Vec<NodeId>,
    /// Nodes evaluated so far.
    pub(super) work: u64,
}

/// Lanes for a few nodes; slot 0 holds the zero that all other nodes read.
struct Sparse<const N: usize> {
    slots: Vec<u32>,
    values: Vec<Aligned<N>>,
    nodes: Vec<NodeId>,
}

/// A vector that straddles two cache lines is slow to read back just after it was stored.
#[repr(align(64))]
struct Aligned<const N: usize>(Lanes<N>);

impl<const N: usize> Sparse<N> {
    fn new(nodes: usize) -> Self {
        Self { slots: vec![0; nodes], values: vec![Aligned(Lanes::NONE)], nodes: Vec::new() }
    }

    #[inline(always)]
    fn has(&self, node: NodeId) -> bool {
        self.slots[node.index()] != 0
    }

    #[inline(always)]
    fn get(&self, node: NodeId) -> Lanes<N> {
        self.values[self.slots[node.index()] as usize].0
    }

    #[inline(always)]
    fn set(&mut self, node: NodeId, value: Lanes<N>) {
        self.slots[node.index()] = self.values.len() as u32;
        self.values.push(Aligned(value));
        self.nodes.push(node);
    }

    #[inline(always)]
    fn clear(&mut self) {
        for node in self.nodes.drain(..) {
            self.slots[node.index()] = 0;
        }
        self.values.truncate(1);
    }
}

impl<const N: usize> Tracer<N> {
    pub(super) fn new(logic: &Logic) -> Self {
        let nodes = logic.gates().len();
        Self {
            agenda: Agenda::new(nodes),
            differences: Sparse::new(nodes),
            reaches: Sparse::new(nodes),
            path: Vec::new(),
            work: 0,
        }
    }

    /// Forgets what [`reach`](Self::reach) remembered.
    #[inline(always)]
    pub(super) fn leave_region(&mut self) {
        self.reaches.clear();
    }

    /// The lanes in which flipping `node` flips the root of its region.
    #[inline(always)]
    pub(super) fn reach(
        &mut self,
        model: &Model<'_>,
        good: Values<'_, N>,
        node: NodeId,
    ) -> Lanes<N> {
        let (logic, mut above) = (model.logic(), node);
        let mut reach = loop {
            if self.reaches.has(above) {
                break self.reaches.get(above);
            }
            let Some(dominator) = logic.dominator(above) else { break Lanes::splat(true) };
            self.path.push(above);
            above = dominator;
        };
        while let Some(below) = self.path.pop() {
            if logic.fanouts(below).len() > 1 {
                reach = self.spread(model, good, below, reach, above);
            } else if logic.gate(above).op == Op::And {
                reach &= good.lit(logic.gate(above).other(below));
            }
            self.reaches.set(below, reach);
            self.work += 1;
            above = below;
        }
        reach
    }

    /// Flips `start` in the lanes of `flipped`, and returns those in which its dominator `last` flips.
    #[inline(always)]
    fn spread(
        &mut self,
        model: &Model<'_>,
        good: Values<'_, N>,
        start: NodeId,
        flipped: Lanes<N>,
        last: NodeId,
    ) -> Lanes<N> {
        let mut seen = Lanes::NONE;
        let (mut node, mut difference) = (start, flipped);
        // The events of the current group of 64 nodes.
        let (mut group, mut pending) = (start.index() / 64 * 64, 0u64);
        let mut work = 0;
        loop {
            if node == last {
                seen = difference;
            } else if difference.any() {
                let step = model.steps.at(node);
                self.differences.set(node, difference);
                pending |= step.near;
                for &reader in model.steps.far(step) {
                    self.agenda.push(reader);
                }
            }
            if pending == 0 {
                let Some(next) = self.agenda.pop_group() else { break };
                (group, pending) = next;
            }
            node = NodeId::new(group + pending.trailing_zeros() as usize);
            pending &= pending - 1;
            let gate = model.steps.at(node).gate;
            let (a, b) = (self.differences.get(gate.a.node()), self.differences.get(gate.b.node()));
            let (good_a, good_b) = (good.lit(gate.a), good.lit(gate.b));
            difference = if gate.op == Op::Xor {
                a ^ b
            } else {
                (good_a ^ a) & (good_b ^ b) ^ good_a & good_b
            };
            work += 1;
        }
        self.work += work as u64;
        self.differences.clear();
        seen
    }
}
