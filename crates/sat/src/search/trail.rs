//! Required values and their consequences, through gates and learnt clauses.
//!
//! A search leaves out the nodes that no requirement reads. They are most of what a value implies, and
//! they cannot lead to a conflict.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use faultlens_sim::logic::{Lit, NodeId, Op};

use super::network::Network;
use crate::graph::Graph;

/// A literal in more clauses than this is propagated last.
const WIDE: usize = 16;

/// The truth of both literals of a node that is left out. It satisfies any clause that they are in.
const DORMANT: i8 = 2;

/// The true literals that forced a value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    /// These two, padded with [`Lit::TRUE`]. Decisions and assumptions have only padding.
    Gate([Lit; 2]),
    /// The negations of all but the first literal of this clause.
    Clause(u32),
}

const UNFORCED: Reason = Reason::Gate([Lit::TRUE; 2]);

/// A literal that is false although `reason` forces it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conflict {
    pub(super) lit: Lit,
    pub(super) reason: Reason,
}

pub(super) struct Trail {
    /// By literal: 1 if true, -1 if false, else 0 or [`DORMANT`].
    truths: Vec<i8>,
    /// The nodes of the fault-free circuit that are not dormant, in order.
    woken: Vec<NodeId>,
    stack: Vec<NodeId>,
    /// Nodes from here on are scratch.
    fixed_nodes: usize,
    /// By node: the level and reason of its value.
    causes: Vec<(u32, Reason)>,
    lits: Vec<Lit>,
    /// Where each decision stands in `lits`.
    decisions: Vec<usize>,
    propagated: usize,
    /// Literals with many readers wait until all else is done, since a conflict seldom needs them.
    deferred: BinaryHeap<Reverse<(u32, Lit)>>,
    clause_lits: Vec<Lit>,
    clauses: Vec<Range<usize>>,
    /// By literal: the clauses with it among their first two. As long as clauses need it to be.
    watches: Vec<Vec<u32>>,
    pub(super) work: u64,
}

impl Trail {
    /// A trail that holds the constants of `graph`.
    pub(super) fn new(graph: &Graph, network: &Network) -> Self {
        let mut trail = Self {
            truths: vec![DORMANT; 2 * graph.len()],
            woken: Vec::new(),
            stack: Vec::new(),
            fixed_nodes: graph.len(),
            causes: vec![(0, UNFORCED); graph.len()],
            lits: Vec::new(),
            decisions: Vec::new(),
            propagated: 0,
            deferred: BinaryHeap::new(),
            clause_lits: Vec::new(),
            clauses: Vec::new(),
            watches: Vec::new(),
            work: 0,
        };
        trail.set(Lit::TRUE, UNFORCED);
        trail.imply_forwards(graph, network, 0);
        trail
    }

    pub(super) fn len(&self) -> usize {
        self.lits.len()
    }

    pub(super) fn since(&self, position: usize) -> &[Lit] {
        &self.lits[position..]
    }

    pub(super) fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    #[inline(always)]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.truths[lit.index()] == 1
    }

    #[inline(always)]
    pub(super) fn is_set(&self, lit: Lit) -> bool {
        self.truths[lit.index()] & 1 != 0
    }

    #[inline(always)]
    fn is_dormant(&self, node: NodeId) -> bool {
        self.truths[Lit::of(node).index()] == DORMANT
    }

    #[inline(always)]
    fn wake(&mut self, node: NodeId) {
        self.truths[Lit::of(node).index()..][..2].fill(0);
        self.woken.push(node);
    }

    pub(super) fn woken(&self) -> usize {
        self.woken.len()
    }

    /// Leaves out again all but the first `count` that were woken. They must have no value.
    pub(super) fn keep_woken(&mut self, count: usize) {
        for node in self.woken.drain(count..) {
            self.truths[Lit::of(node).index()..][..2].fill(DORMANT);
        }
    }

    /// Takes in `node` and all that it reads.
    #[inline(always)]
    fn involve(&mut self, graph: &Graph, node: NodeId) {
        if self.is_dormant(node) {
            self.involve_cone(graph, node);
        }
    }

    fn involve_cone(&mut self, graph: &Graph, root: NodeId) {
        let before = self.woken.len();
        self.stack.push(root);
        while let Some(&node) = self.stack.last() {
            let gate = graph.gate(node);
            if self.is_dormant(gate.a.node()) {
                self.stack.push(gate.a.node());
            } else if self.is_dormant(gate.b.node())
                && !(gate.op == Op::And && self.is_true(!gate.a))
            {
                self.stack.push(gate.b.node());
            } else {
                self.stack.pop();
                self.wake(node);
                if self.is_set(gate.a) | self.is_set(gate.b) {
                    _ = self.deduce(graph, node);
                }
            }
        }
        self.work += (self.woken.len() - before) as u64 / 2;
    }

    /// With all else propagated: gives dormant nodes the values that follow from the literals from
    /// `position` on, by which a duty can be ruled out at a glance.
    pub(super) fn imply_forwards(&mut self, graph: &Graph, network: &Network, mut position: usize) {
        while let Some(&lit) = self.lits.get(position) {
            position += 1;
            let readers = network.readers(lit.node());
            self.work += 1 + readers.len() as u64 / 2;
            for &reader in readers {
                let gate = graph.gate(reader);
                let (a, b) = (self.truths[gate.a.index()], self.truths[gate.b.index()]);
                let is_decided = (a & b & 1 != 0) | (gate.op == Op::And) & (a.min(b) < 0);
                if is_decided && !self.is_set(Lit::of(reader)) {
                    if self.is_dormant(reader) {
                        self.woken.push(reader);
                    }
                    self.set(Lit::of(reader) ^ !gate.evaluate(a == 1, b == 1), UNFORCED);
                }
            }
        }
        self.propagated = self.lits.len();
    }

    #[inline(always)]
    pub(super) fn cause(&self, node: NodeId) -> (u32, Reason) {
        self.causes[node.index()]
    }

    pub(super) fn node_count(&self) -> usize {
        self.causes.len()
    }

    #[inline(always)]
    pub(super) fn for_each_antecedent(&self, reason: Reason, mut visit: impl FnMut(Lit)) {
        match reason {
            Reason::Gate(lits) => lits.into_iter().for_each(visit),
            Reason::Clause(clause) => {
                let lits = &self.clause_lits[self.clauses[clause as usize].clone()];
                lits[1..].iter().for_each(|&lit| visit(!lit));
            }
        }
    }

    /// Takes in the nodes of `graph` from `first` on, with the values their operands force.
    pub(super) fn adopt(&mut self, graph: &Graph, first: usize) -> Result<(), Conflict> {
        if self.causes.len() < graph.len() {
            self.truths.resize(2 * graph.len(), 0);
            self.causes.resize(graph.len(), (0, UNFORCED));
        }
        (first..graph.len()).map(NodeId::new).try_for_each(|node| {
            self.involve(graph, graph.gate(node).a.node());
            self.involve(graph, graph.gate(node).b.node());
            self.deduce(graph, node)
        })
    }

    pub(super) fn assume(&mut self, graph: &Graph, lit: Lit) -> Result<(), Conflict> {
        self.involve(graph, lit.node());
        self.force(lit, UNFORCED)
    }

    pub(super) fn decide(&mut self, lit: Lit) {
        self.decisions.push(self.lits.len());
        self.set(lit, UNFORCED);
    }

    pub(super) fn backtrack(&mut self, level: u32) {
        if let Some(&len) = self.decisions.get(level as usize) {
            self.decisions.truncate(level as usize);
            self.truncate(len);
        }
    }

    pub(super) fn truncate(&mut self, len: usize) {
        for lit in self.lits.drain(len..) {
            self.truths[lit.index()] = 0;
            self.truths[(!lit).index()] = 0;
        }
        self.propagated = self.propagated.min(len);
        self.deferred.clear();
    }

    /// Adds a clause whose literals are all false but the first, the latest of them second.
    pub(super) fn learn(&mut self, lits: &[Lit]) {
        let clause = self.clauses.len() as u32;
        self.clauses.push(self.clause_lits.len()..self.clause_lits.len() + lits.len());
        self.clause_lits.extend_from_slice(lits);
        if self.watches.len() < self.truths.len() {
            self.watches.resize_with(self.truths.len(), Vec::new);
        }
        if let [first, second, ..] = lits {
            self.watches[first.index()].push(clause);
            self.watches[second.index()].push(clause);
        }
        self.set(lits[0], Reason::Clause(clause));
    }

    /// Clauses leave out what holds at level 0, so they are good for one search only.
    pub(super) fn forget_clauses(&mut self) {
        for range in self.clauses.drain(..) {
            for lit in self.clause_lits[range].iter().take(2) {
                self.watches[lit.index()].clear();
            }
        }
        self.clause_lits.clear();
    }

    pub(super) fn propagate(&mut self, graph: &Graph, network: &Network) -> Result<(), Conflict> {
        loop {
            while let Some(&lit) = self.lits.get(self.propagated) {
                self.propagated += 1;
                let is_wide = network.consequences(lit).len() > WIDE;
                if is_wide {
                    self.deferred.push(Reverse((network.consequences(lit).len() as u32, lit)));
                } else {
                    self.follow(network, lit)?;
                }
                if is_wide || lit.node().index() >= self.fixed_nodes {
                    self.deduce(graph, lit.node())?;
                }
                for reader in network.scratch_readers(lit.node()) {
                    self.deduce(graph, reader)?;
                }
                if !self.clauses.is_empty() && !self.watches[(!lit).index()].is_empty() {
                    self.visit_watchers(!lit)?;
                }
            }
            let Some(Reverse((_, lit))) = self.deferred.pop() else { return Ok(()) };
            self.follow(network, lit)?;
        }
    }

    /// Draws the consequences of `lit` in the fault-free circuit.
    #[inline(always)]
    fn follow(&mut self, network: &Network, lit: Lit) -> Result<(), Conflict> {
        let consequences = network.consequences(lit);
        self.work += 1 + consequences.len() as u64 / 2;
        for &[p, q] in consequences {
            let (p_value, q_value) = (self.truths[p.index()], self.truths[q.index()]);
            // One is false and the other is not true.
            if p_value + q_value < 0 {
                let (forced, spent) = if q_value < 0 { (p, q) } else { (q, p) };
                self.force(forced, Reason::Gate([lit, !spent]))?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn set(&mut self, lit: Lit, reason: Reason) {
        self.truths[lit.index()] = 1;
        self.truths[(!lit).index()] = -1;
        self.causes[lit.node().index()] = (self.level(), reason);
        self.lits.push(lit);
    }

    #[inline(always)]
    fn force(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        if self.is_true(!lit) {
            return Err(Conflict { lit, reason });
        }
        if !self.is_true(lit) {
            self.set(lit, reason);
        }
        Ok(())
    }

    /// Forces whatever the gate of `node` implies for its three terminals.
    #[inline(always)]
    fn deduce(&mut self, graph: &Graph, node: NodeId) -> Result<(), Conflict> {
        self.work += 1;
        let gate = graph.gate(node);
        let (out, a, b) = (Lit::of(node), gate.a, gate.b);
        let because = |first, second| Reason::Gate([first, second]);
        match gate.op {
            Op::And if self.is_true(!a) => self.force(!out, because(!a, Lit::TRUE)),
            Op::And if self.is_true(!b) => self.force(!out, because(!b, Lit::TRUE)),
            Op::And if self.is_true(out) => {
                self.force(a, because(out, Lit::TRUE))?;
                self.force(b, because(out, Lit::TRUE))
            }
            Op::And => match (self.is_true(a), self.is_true(b), self.is_true(!out)) {
                (true, true, _) => self.force(out, because(a, b)),
                (true, false, true) => self.force(!b, because(!out, a)),
                (false, true, true) => self.force(!a, because(!out, b)),
                _ => Ok(()),
            },
            Op::Xor => {
                let (x, y, rest) = match (self.is_set(a), self.is_set(b), self.is_set(out)) {
                    (true, true, _) => (a, b, out),
                    (true, false, true) => (a, out, b),
                    (false, true, true) => (b, out, a),
                    _ => return Ok(()),
                };
                let (x_false, y_false) = (self.is_true(!x), self.is_true(!y));
                self.force(rest ^ (x_false == y_false), because(x ^ x_false, y ^ y_false))
            }
            Op::Source => Ok(()),
        }
    }

    fn visit_watchers(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let mut watchers = std::mem::take(&mut self.watches[falsified.index()]);
        let mut result = Ok(());
        watchers.retain(|&clause| {
            self.work += 2;
            let lits = &mut self.clause_lits[self.clauses[clause as usize].clone()];
            if lits[0] == falsified {
                lits.swap(0, 1);
            }
            let other = lits[0];
            if result.is_err() || self.truths[other.index()] > 0 {
                return true;
            }
            if let Some(free) = lits[2..].iter().position(|&lit| self.truths[lit.index()] >= 0) {
                lits.swap(1, 2 + free);
                self.watches[lits[1].index()].push(clause);
                return false;
            }
            result = self.force(other, Reason::Clause(clause));
            true
        });
        self.watches[falsified.index()] = watchers;
        result
    }
}
