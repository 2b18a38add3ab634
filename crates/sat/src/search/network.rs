//! The simulated value of every node under the current pattern, kept up by events.

use std::sync::Arc;

use faultlens_sim::Pattern;
use faultlens_sim::logic::{Agenda, Gate, Lit, Logic, NodeId, Op};

use super::lists::Lists;
use crate::exits::Exits;
use crate::graph::{Graph, defining};

const END: u32 = u32::MAX;
/// Keeps sums and noise within 32 bits.
const MAX_COST: u32 = 1 << 20;

/// By literal: roughly how many inputs must be set to make it true.
#[derive(Clone, Default)]
pub(crate) struct Costs(Vec<u32>);

impl Costs {
    #[inline(always)]
    pub(crate) fn of(&self, lit: Lit) -> u32 {
        self.0[lit.index()]
    }

    #[inline(always)]
    fn push(&mut self, Gate { op, a, b }: Gate) {
        let both = |a, b| self.of(a) + self.of(b);
        let (one, zero) = match op {
            Op::Source => (1, 1),
            Op::And => (both(a, b), self.of(!a).min(self.of(!b))),
            Op::Xor => (both(a, !b).min(both(!a, b)), both(a, b).min(both(!a, !b))),
        };
        self.0.extend_from_slice(&[one.min(MAX_COST), zero.min(MAX_COST)]);
    }
}

/// What never changes, and all searches of a circuit share.
pub(crate) struct Wiring {
    /// By node: its readers in the fault-free circuit.
    readers: Lists<NodeId>,
    /// By literal: pairs of which one must be true when it is, by the gates of that circuit.
    consequences: Lists<[Lit; 2]>,
    pub(crate) exits: Exits,
}

impl Wiring {
    pub(crate) fn new(logic: &Logic) -> Self {
        let (gates, mut costs) = (logic.gates(), Costs::default());
        gates.iter().for_each(|&gate| costs.push(gate));
        let nodes = gates.len();
        let gates = || {
            let all = (0..).map(NodeId::new).zip(gates.iter().copied());
            all.filter(|(_, gate)| gate.op != Op::Source)
        };
        let readers = Lists::new(nodes, NodeId::new(0), |lists| {
            for (node, gate) in gates() {
                lists.add(gate.a.node().index(), node);
                lists.add(gate.b.node().index(), node);
            }
        });
        let consequences = Lists::new(2 * nodes, [Lit::FALSE; 2], |lists| {
            for (node, gate) in gates() {
                for [x, y, z] in defining(node, gate).filter(|lits| !lits.contains(&Lit::TRUE)) {
                    for (lit, rest) in [(x, [y, z]), (y, [x, z]), (z, [x, y])] {
                        if lit != Lit::FALSE {
                            lists.add((!lit).index(), rest);
                        }
                    }
                }
            }
        });
        Self { readers, consequences, exits: Exits::new(logic, costs) }
    }
}

pub(super) struct Network {
    values: Vec<bool>,
    wiring: Arc<Wiring>,
    /// Scratch readers as linked lists, which pop in step with the graph. Edge `2n + i` is operand
    /// `i` of node `n`.
    first_edge: Vec<u32>,
    next_edge: Vec<u32>,
    costs: Costs,
    /// Changes since the last commit.
    toggled: Vec<NodeId>,
    agenda: Agenda,
    pub(super) work: u64,
}

impl Network {
    /// The network of `graph`, whose nodes so far are there for good.
    pub(super) fn new(graph: &Graph, wiring: Arc<Wiring>) -> Self {
        let nodes = graph.len();
        let mut network = Self {
            values: vec![false; nodes],
            first_edge: vec![END; nodes],
            next_edge: vec![END; 2 * nodes],
            costs: wiring.exits.setting().clone(),
            wiring,
            toggled: Vec::new(),
            agenda: Agenda::new(nodes),
            work: 0,
        };
        network.simulate(graph, &Pattern::zeros(0));
        network
    }

    /// For each clause of the fault-free circuit that `lit` would shorten, the other two literals.
    #[inline(always)]
    pub(super) fn consequences(&self, lit: Lit) -> &[[Lit; 2]] {
        self.wiring.consequences.get(lit.index())
    }

    /// Its readers in the fault-free circuit.
    #[inline(always)]
    pub(super) fn readers(&self, node: NodeId) -> &[NodeId] {
        self.wiring.readers.get(node.index())
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub(super) fn holds(&self, lit: Lit) -> bool {
        self.values[lit.node().index()] ^ lit.is_inverted()
    }

    #[inline(always)]
    pub(super) fn cost(&self, lit: Lit) -> u32 {
        self.costs.of(lit)
    }

    #[inline(always)]
    pub(super) fn scratch_readers(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let mut edge = self.first_edge[node.index()];
        std::iter::from_fn(move || {
            let reader = (edge != END).then(|| NodeId::new(edge as usize / 2))?;
            edge = self.next_edge[edge as usize];
            Some(reader)
        })
    }

    /// Takes in the nodes that the graph has gained.
    pub(super) fn extend(&mut self, graph: &Graph) {
        self.work += 3 * (graph.len() - self.len()) as u64;
        self.agenda.reserve(graph.len());
        for node in self.len()..graph.len() {
            let gate = graph.gate(NodeId::new(node));
            self.first_edge.push(END);
            for operand in [gate.a, gate.b] {
                let edge = self.next_edge.len() as u32;
                self.next_edge
                    .push(std::mem::replace(&mut self.first_edge[operand.node().index()], edge));
            }
            self.costs.push(gate);
            let (a, b) = (gate.a, gate.b);
            self.values.push(gate.op != Op::Source && gate.evaluate(self.holds(a), self.holds(b)));
        }
    }

    /// Lets go of the nodes from `len` on, which `graph` still has.
    pub(super) fn truncate(&mut self, graph: &Graph, len: usize) {
        for node in (len..self.len()).rev() {
            let gate = graph.gate(NodeId::new(node));
            self.first_edge[gate.b.node().index()] = self.next_edge[2 * node + 1];
            self.first_edge[gate.a.node().index()] = self.next_edge[2 * node];
        }
        self.values.truncate(len);
        self.first_edge.truncate(len);
        self.next_edge.truncate(2 * len);
        self.costs.0.truncate(2 * len);
    }

    pub(super) fn simulate(&mut self, graph: &Graph, pattern: &Pattern) {
        for (value, bit) in self.values[1..].iter_mut().zip(pattern.iter()) {
            *value = bit;
        }
        for node in pattern.len() + 1..self.len() {
            let gate = graph.gate(NodeId::new(node));
            self.values[node] = gate.evaluate(self.holds(gate.a), self.holds(gate.b));
        }
        self.work += self.len() as u64 / 4;
    }

    /// Inverts a node; [`settle`](Self::settle) carries the change on.
    #[inline(always)]
    pub(super) fn toggle(&mut self, node: NodeId) {
        self.values[node.index()] ^= true;
        self.toggled.push(node);
        for &reader in self.wiring.readers.get(node.index()) {
            self.agenda.push(reader);
        }
        let mut edge = self.first_edge[node.index()];
        while edge != END {
            self.agenda.push(NodeId::new(edge as usize / 2));
            edge = self.next_edge[edge as usize];
        }
    }

    /// Simulates the pending changes, reporting each literal that became true.
    #[inline]
    pub(super) fn settle(&mut self, graph: &Graph, mut changed: impl FnMut(Lit)) {
        while let Some(node) = self.agenda.pop() {
            self.work += 1;
            let gate = graph.gate(node);
            let value = gate.evaluate(self.holds(gate.a), self.holds(gate.b));
            if value != self.values[node.index()] {
                self.toggle(node);
                changed(Lit::of(node) ^ !value);
            }
        }
    }

    pub(super) fn commit(&mut self) {
        self.toggled.clear();
    }

    /// Returns to the values of the last commit.
    pub(super) fn revert(&mut self) {
        for node in self.toggled.drain(..) {
            self.values[node.index()] ^= true;
        }
    }
}
