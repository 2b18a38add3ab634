//! What is proved about the fault-free circuit once, for all miters to use.
//!
//! Facts speak of fault-free values only. A faulty value is a scratch node of its own, so a constant
//! node still carries its fault, and equal nodes still differ once a fault reaches one of them.

use std::sync::Arc;

use faultlens_sim::logic::{Gate, Lit, Logic, NodeId, Op};
use rustc_hash::FxHashMap;

use crate::graph::{normal, trivial};
use crate::search::Wiring;

/// The constant and equivalent nodes of a fault-free circuit.
#[derive(Clone)]
pub struct Facts {
    pub(crate) wiring: Arc<Wiring>,
    /// By node: the first literal of the same structure, which takes its place in every copy.
    canonical: Vec<Lit>,
    /// By node: an earlier literal of the same function, or the node itself. Both keep their gates,
    /// since that these agree is just what a proof nearby needs to know.
    equal: Vec<Lit>,
    /// By node: the longest path to an output.
    heights: Vec<u32>,
}

impl Facts {
    /// What structural hashing shows.
    pub fn new(logic: &Logic) -> Self {
        let equal: Vec<Lit> = logic.nodes().map(Lit::of).collect();
        let mut facts = Self {
            wiring: Arc::new(Wiring::new(logic)),
            canonical: equal.clone(),
            equal,
            heights: vec![0; logic.gates().len()],
        };
        let mut known: FxHashMap<Gate, Lit> = FxHashMap::default();
        known.reserve(logic.gates().len());
        for node in logic.nodes().filter(|&node| logic.gate(node).op != Op::Source) {
            let gate = logic.gate(node);
            let (a, b) = (facts.canonical(gate.a), facts.canonical(gate.b));
            facts.canonical[node.index()] = trivial(gate.op, a, b).unwrap_or_else(|| {
                let (gate, invert) = normal(gate.op, a, b);
                *known.entry(gate).or_insert(Lit::of(node) ^ invert) ^ invert
            });
        }
        for node in logic.nodes().rev() {
            let above = logic.fanouts(node).iter().map(|reader| facts.heights[reader.index()] + 1);
            facts.heights[node.index()] = above.max().unwrap_or(0);
        }
        facts
    }

    /// Notes the proof that `node` always has the value of `earlier`.
    pub fn record(&mut self, node: NodeId, earlier: Lit) {
        self.equal[node.index()] = self.canonical(earlier);
    }

    /// Whether nothing is known to equal `node` that comes before it.
    pub fn is_first(&self, node: NodeId) -> bool {
        self.canonical(Lit::of(node)) == Lit::of(node) && self.equal_to(node).is_none()
    }

    /// The literals that always hold.
    pub(crate) fn constants(&self) -> impl Iterator<Item = Lit> {
        (1..self.canonical.len()).map(NodeId::new).filter_map(|node| {
            let canonical = self.canonical(Lit::of(node));
            let value = self.equal[canonical.node().index()] ^ canonical.is_inverted();
            (value <= Lit::TRUE).then(|| Lit::of(node) ^ (value == Lit::FALSE))
        })
    }

    #[inline(always)]
    pub(crate) fn covers(&self, node: NodeId) -> bool {
        node.index() < self.canonical.len()
    }

    #[inline(always)]
    pub(crate) fn canonical(&self, lit: Lit) -> Lit {
        self.canonical.get(lit.node().index()).map_or(lit, |&first| first ^ lit.is_inverted())
    }

    #[inline(always)]
    pub(crate) fn equal_to(&self, node: NodeId) -> Option<Lit> {
        self.equal.get(node.index()).copied().filter(|equal| equal.node() != node)
    }

    pub(crate) fn height(&self, node: NodeId) -> u32 {
        self.heights[node.index()]
    }
}
