//! Conflict-driven search that repairs a pattern instead of assigning every variable.
//!
//! Each node has a *simulated* value, under the current pattern, and perhaps a *required* one, on
//! the trail. Only nodes where the two disagree are justified; when the disagreements have reached
//! the inputs, those are flipped and the change is simulated. The search ends when none is left, so
//! its cost follows the size of the change and not of the circuit, and a pattern it returns has been
//! simulated. A general solver must load and assign a whole cone for each question, which is most of
//! the time when there are millions of easy ones.

mod learn;
mod lists;
mod network;
mod trail;

use std::sync::Arc;

use faultlens_sim::Pattern;
use faultlens_sim::logic::{Gate, Lit, NodeId, Op};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::graph::Graph;
use learn::Learner;
use network::Network;
pub(crate) use network::{Costs, Wiring};
use trail::{Conflict, Trail};

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Satisfied,
    /// The requirements contradict each other.
    Refuted,
    OutOfConflicts,
}

/// A state to return to: the requirements and nodes of the time.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    nodes: usize,
    trail: usize,
    woken: usize,
}

pub(crate) struct Search {
    pub(crate) graph: Graph,
    network: Network,
    trail: Trail,
    learner: Learner,
    /// Trail entries before this were compared with the simulation.
    compared: usize,
    /// Nodes that may disagree and may need a decision.
    open: Vec<NodeId>,
    /// Nodes that disagree, but only because a required operand does, and disagreeing inputs.
    waiting: Vec<NodeId>,
    /// With only constants required.
    pub(crate) empty: Mark,
    rng: Xoshiro256PlusPlus,
}

impl Search {
    pub(crate) fn new(gates: &[Gate], wiring: Arc<Wiring>) -> Self {
        let graph = Graph::new(gates);
        let network = Network::new(&graph, wiring);
        let trail = Trail::new(&graph, &network);
        let empty = Mark { nodes: graph.len(), trail: trail.len(), woken: trail.woken() };
        Self {
            graph,
            network,
            trail,
            learner: Learner::default(),
            compared: empty.trail,
            open: Vec::new(),
            waiting: Vec::new(),
            empty,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }

    /// Drops all requirements and makes `pattern` current.
    pub(crate) fn restart(&mut self, pattern: &Pattern) {
        self.undo(self.empty);
        self.network.simulate(&self.graph, pattern);
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    }

    pub(crate) fn pattern(&self, inputs: usize) -> Pattern {
        let inputs = (1..=inputs).map(NodeId::new);
        inputs.map(|node| self.network.holds(Lit::of(node))).collect()
    }

    /// The value of `node` under the current pattern.
    pub(crate) fn value(&self, node: NodeId) -> bool {
        self.network.holds(Lit::of(node))
    }

    /// Drops all requirements, and takes `constants` to hold from now on.
    pub(crate) fn know(&mut self, constants: &[Lit]) {
        self.undo(self.empty);
        assert!(self.require(constants), "constants do not contradict each other");
        self.trail.imply_forwards(&self.graph, &self.network, self.empty.trail);
        self.empty = self.mark();
        self.compared = self.empty.trail;
    }

    /// Values of inputs that alone give `goals` the values that they have under the current pattern.
    pub(crate) fn justify(&mut self, goals: &[Lit]) -> Vec<Lit> {
        let mut seen = vec![false; self.graph.len()];
        let is_new =
            |node: NodeId, seen: &mut [bool]| !std::mem::replace(&mut seen[node.index()], true);
        let nodes = goals.iter().map(|goal| goal.node());
        let mut stack: Vec<NodeId> = nodes.filter(|&node| is_new(node, &mut seen)).collect();
        let mut inputs = Vec::new();
        while let Some(node) = stack.pop() {
            self.network.work += 1;
            let (gate, value) = (self.graph.gate(node), self.value(node));
            let operands = [gate.a, gate.b];
            let needed = match gate.op {
                _ if node == Lit::FALSE.node() => &[][..],
                Op::Source => {
                    inputs.push(Lit::of(node) ^ !value);
                    &[]
                }
                Op::And if !value => {
                    let price = |lit: Lit| {
                        (
                            self.network.holds(lit),
                            !seen[lit.node().index()],
                            self.network.cost(!lit),
                        )
                    };
                    if price(gate.a) <= price(gate.b) { &operands[..1] } else { &operands[1..] }
                }
                _ => &operands,
            };
            stack.extend(
                needed.iter().map(|lit| lit.node()).filter(|&node| is_new(node, &mut seen)),
            );
        }
        inputs
    }

    /// Nodes visited so far.
    pub(crate) fn work(&self) -> u64 {
        self.trail.work + self.network.work
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { nodes: self.graph.len(), trail: self.trail.len(), woken: self.trail.woken() }
    }

    /// Returns to `mark`, and to the pattern of the last [`keep`](Self::keep).
    pub(crate) fn undo(&mut self, mark: Mark) {
        self.trail.forget_clauses();
        self.trail.backtrack(0);
        self.trail.truncate(mark.trail);
        self.trail.keep_woken(mark.woken);
        self.network.revert();
        self.network.truncate(&self.graph, mark.nodes);
        self.graph.truncate(mark.nodes);
        self.compared = mark.trail;
        self.open.clear();
        self.waiting.clear();
    }

    /// After a satisfied search: keeps the pattern, the requirements `since` a mark, and what they imply.
    pub(crate) fn keep(&mut self, since: Mark) {
        self.trail.forget_clauses();
        self.trail.backtrack(0);
        self.trail.imply_forwards(&self.graph, &self.network, since.trail);
        self.compared = self.trail.len();
        self.network.commit();
        self.graph.forget_shared();
    }

    /// The graph, and a test for the literals that the requirements make false.
    pub(crate) fn encoding(&mut self) -> (&mut Graph, impl Fn(Lit) -> bool) {
        (&mut self.graph, |lit: Lit| self.trail.is_true(!lit))
    }

    #[inline]
    pub(crate) fn is_required(&self, lit: Lit) -> bool {
        self.trail.is_true(lit)
    }

    /// What the requirements imply beyond constants, in the fault-free circuit.
    pub(crate) fn implied(&self) -> impl Iterator<Item = Lit> {
        let lits = self.trail.since(self.empty.trail).iter().copied();
        lits.filter(|lit| lit.node().index() < self.empty.nodes)
    }

    /// Requires `lits` and draws the consequences; false on a contradiction.
    pub(crate) fn require(&mut self, lits: &[Lit]) -> bool {
        let known = self.network.len();
        self.network.extend(&self.graph);
        self.trail.adopt(&self.graph, known).is_ok()
            && lits.iter().all(|&lit| self.trail.assume(&self.graph, lit).is_ok())
            && self.trail.propagate(&self.graph, &self.network).is_ok()
    }

    /// Changes the pattern until it gives every required value.
    pub(crate) fn solve(
        &mut self,
        mut conflicts: u32,
        work: u64,
        stopped: impl Fn() -> bool,
    ) -> Outcome {
        let end = self.work().saturating_add(work);
        loop {
            if let Err(conflict) = self.trail.propagate(&self.graph, &self.network) {
                if self.trail.level() == 0 {
                    return Outcome::Refuted;
                } else if conflicts == 0 || self.work() > end || stopped() {
                    return Outcome::OutOfConflicts;
                }
                conflicts -= 1;
                self.backjump(conflict);
            } else if let Some(decision) = self.next_decision() {
                self.trail.decide(decision);
            } else if !self.flip_inputs() {
                return Outcome::Satisfied;
            } else if self.work() > end && !self.open.is_empty() {
                return Outcome::OutOfConflicts;
            }
        }
    }

    fn backjump(&mut self, conflict: Conflict) {
        let (clause, level) = self.learner.analyse(&mut self.trail, conflict);
        self.trail.backtrack(level);
        self.compared = self.compared.min(self.trail.len());
        self.trail.learn(clause);
        // The operands these waited for may have lost their requirement.
        self.open.append(&mut self.waiting);
    }

    #[inline(always)]
    fn disagrees(&self, node: NodeId) -> bool {
        self.trail.is_true(Lit::of(node) ^ self.network.holds(Lit::of(node)))
    }

    fn next_decision(&mut self) -> Option<Lit> {
        let fresh = self.trail.since(self.compared).iter();
        self.open.extend(fresh.filter(|&&lit| !self.network.holds(lit)).map(|lit| lit.node()));
        self.compared = self.trail.len();
        while let Some(node) = self.open.pop() {
            if !self.disagrees(node) {
                continue;
            }
            self.waiting.push(node);
            let gate = self.graph.gate(node);
            // After propagation, one required operand means the node follows from its operands.
            if gate.op == Op::Source || self.trail.is_set(gate.a) || self.trail.is_set(gate.b) {
                continue;
            }
            // Both ways of changing the node change one operand; take the one that looks easier.
            let [a, b] = [gate.a, gate.b].map(|lit| lit ^ self.network.holds(lit));
            let noise = self.rng.next_u32();
            let cost = |lit, noise: u32| self.network.cost(lit) * (64 + (noise & 63));
            return Some(if cost(a, noise) <= cost(b, noise >> 8) { a } else { b });
        }
        None
    }

    /// Flips the disagreeing inputs; false if there are none, and so no disagreement at all.
    fn flip_inputs(&mut self) -> bool {
        let mut any = false;
        for index in 0..self.waiting.len() {
            let node = self.waiting[index];
            if self.graph.gate(node).op == Op::Source && self.disagrees(node) {
                self.network.toggle(node);
                any = true;
            }
        }
        debug_assert!(any || self.waiting.is_empty());
        self.open.append(&mut self.waiting);
        let (trail, open) = (&self.trail, &mut self.open);
        self.network.settle(&self.graph, |now| {
            if trail.is_true(!now) {
                open.push(now.node());
            }
        });
        any
    }
}
