//! Follows the effect of flipping one node through a batch.
//!
//! Inside a region the effect is traced backwards from the root, one AND a node; events are
//! propagated only from nodes with fanout, and only as far as their dominator. Differences are
//! kept on a stack that each node points into, so a cone's working set stays in cache.

use super::Lanes;
use super::batch::Values;
use crate::logic::{Agenda, Logic, NodeId, Op};

/// An output node and the lanes in which it is wrong.
pub(super) type Hit<const N: usize> = (NodeId, Lanes<N>);

pub(super) struct Tracer<const N: usize> {
    agenda: Agenda,
    differences: Sparse<N>,
    reaches: Sparse<N>,
    path: Vec<NodeId>,
    /// The outputs that the last [`observe`](Self::observe) reached, ascending.
    pub(super) hits: Vec<Hit<N>>,
    /// Nodes evaluated so far.
    pub(super) work: u64,
}

/// Lanes for a few nodes; slot 0 holds the zero that all other nodes read.
struct Sparse<const N: usize> {
    slots: Vec<u32>,
    values: Vec<Lanes<N>>,
    nodes: Vec<NodeId>,
}

impl<const N: usize> Sparse<N> {
    fn new(nodes: usize) -> Self {
        Self { slots: vec![0; nodes], values: vec![Lanes::NONE], nodes: Vec::new() }
    }

    #[inline(always)]
    fn has(&self, node: NodeId) -> bool {
        self.slots[node.index()] != 0
    }

    #[inline(always)]
    fn get(&self, node: NodeId) -> Lanes<N> {
        self.values[self.slots[node.index()] as usize]
    }

    #[inline(always)]
    fn set(&mut self, node: NodeId, value: Lanes<N>) {
        self.slots[node.index()] = self.values.len() as u32;
        self.values.push(value);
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
            hits: Vec::new(),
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
    pub(super) fn reach(&mut self, logic: &Logic, good: Values<'_, N>, node: NodeId) -> Lanes<N> {
        let mut above = node;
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
                reach = self.spread(logic, good, below, reach, Goal::Dominator(above));
            } else if logic.gate(above).op == Op::And {
                reach &= good.lit(logic.gate(above).other(below));
            }
            self.reaches.set(below, reach);
            self.work += 1;
            above = below;
        }
        reach
    }

    /// Flips `root` in the lanes of `flipped` and returns those in which an output is wrong.
    /// [`hits`](Self::hits) is complete only for the lanes of `exact`; others are dropped once seen.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        logic: &Logic,
        good: Values<'_, N>,
        root: NodeId,
        flipped: Lanes<N>,
        exact: Lanes<N>,
    ) -> Lanes<N> {
        self.hits.clear();
        self.spread(logic, good, root, flipped, Goal::Outputs { exact })
    }

    #[inline(always)]
    fn spread(
        &mut self,
        logic: &Logic,
        good: Values<'_, N>,
        start: NodeId,
        flipped: Lanes<N>,
        goal: Goal<N>,
    ) -> Lanes<N> {
        let (mut seen, mut followed) = (Lanes::NONE, flipped);
        let (mut node, mut difference) = (start, flipped);
        loop {
            if difference.any() {
                let fanouts = logic.fanouts(node);
                match goal {
                    Goal::Dominator(last) if node == last => seen = difference,
                    Goal::Outputs { exact } if fanouts.is_empty() => {
                        self.hits.push((node, difference));
                        seen |= difference;
                        followed &= exact | !difference;
                    }
                    _ => {
                        self.differences.set(node, difference);
                        for &fanout in fanouts {
                            self.agenda.push(fanout);
                        }
                    }
                }
            }
            let Some(next) = self.agenda.pop() else { break };
            node = next;
            let gate = logic.gate(node);
            let (a, b) = (self.differences.get(gate.a.node()), self.differences.get(gate.b.node()));
            difference = followed
                & match gate.op {
                    Op::Xor => a ^ b,
                    _ => (good.lit(gate.a) ^ a) & (good.lit(gate.b) ^ b) ^ good.node(node),
                };
            self.work += 1;
        }
        self.differences.clear();
        seen
    }
}

#[derive(Clone, Copy)]
enum Goal<const N: usize> {
    Dominator(NodeId),
    Outputs { exact: Lanes<N> },
}
