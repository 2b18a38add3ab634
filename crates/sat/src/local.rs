//! Proofs from the few gates around a fault.
//!
//! The logic nearest a goal is copied out, and the nodes where the copy ends become free inputs. If
//! the goal cannot be true there, it cannot be true in the circuit. Nothing is implied beyond the
//! copy, so a control signal with thousands of readers costs no more than any other node.

use faultlens_sim::logic::{Gate, Lit, NodeId, Op};

use crate::graph::Graph;
use crate::search::{Outcome, Search};

pub(crate) struct Local {
    search: Search,
    /// By node of the original: its copy, or [`Lit::FALSE`] if it has not been met.
    copies: Vec<Lit>,
    met: Vec<NodeId>,
}

impl Local {
    pub(crate) fn new() -> Self {
        Self { search: Search::new(&[Gate::SOURCE]), copies: Vec::new(), met: Vec::new() }
    }

    /// Whether `goal` is proved false from the nodes from `first_scratch` on and `context` others.
    pub(crate) fn refutes(
        &mut self,
        graph: &Graph,
        goal: Lit,
        first_scratch: usize,
        context: usize,
        conflicts: u32,
    ) -> bool {
        self.copies.resize(self.copies.len().max(graph.len()), Lit::FALSE);
        self.meet(goal);
        let mut inner = Vec::new();
        let (mut next, mut room) = (0, context);
        while let Some(&node) = self.met.get(next) {
            next += 1;
            let (gate, is_scratch) = (graph.gate(node), node.index() >= first_scratch);
            if gate.op != Op::Source && (is_scratch || room > 0) {
                room -= usize::from(!is_scratch);
                inner.push(node);
                self.meet(gate.a);
                self.meet(gate.b);
            } else {
                self.copies[node.index()] = self.search.graph.source();
            }
        }
        inner.sort_unstable();
        for node in inner {
            let gate = graph.gate(node);
            self.copies[node.index()] =
                self.search.graph.apply(gate.op, self.copy(gate.a), self.copy(gate.b));
        }
        let goal = self.copy(goal);
        self.met.drain(..).for_each(|node| self.copies[node.index()] = Lit::FALSE);

        self.search.reseed(0);
        let refuted =
            !self.search.require(&[goal]) || self.search.solve(conflicts) == Outcome::Refuted;
        self.search.undo(self.search.empty);
        refuted
    }

    fn meet(&mut self, lit: Lit) {
        let node = lit.node();
        if node != Lit::FALSE.node() && self.copies[node.index()] == Lit::FALSE {
            self.copies[node.index()] = Lit::TRUE;
            self.met.push(node);
        }
    }

    fn copy(&self, lit: Lit) -> Lit {
        self.copies[lit.node().index()] ^ lit.is_inverted()
    }
}
