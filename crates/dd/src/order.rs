//! Static variable orders, made afresh for each formula.
//!
//! OxiDD cannot sift ZBDDs, and no one heuristic suits every cone, so a solver tries them in turn.

use faultlens_sim::logic::{NodeId, Op};

use crate::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Depth first, each new leaf placed beside the last one met (Fujii, Ootomo and Hori).
    /// It pairs up the bits of adders and comparators that are first seen apart.
    Interleaved,
    /// The leaf with most influence on the roots first, judged anew after each (Minato).
    /// It puts select lines above the data they choose.
    Influence,
    /// Depth first, the deeper operand first (Malik and others).
    DepthFirst,
}

impl Order {
    pub(crate) const ALL: [Self; 3] = [Self::Interleaved, Self::Influence, Self::DepthFirst];

    /// The leaves that the roots depend on, top level first.
    pub(crate) fn of(self, formula: &Formula) -> Vec<NodeId> {
        match self {
            Self::Interleaved => depth_first(formula, true),
            Self::Influence => by_influence(formula, usize::MAX),
            Self::DepthFirst => depth_first(formula, false),
        }
    }
}

fn depth_first(formula: &Formula, interleave: bool) -> Vec<NodeId> {
    let gates = formula.gates();
    let mut depths = vec![0u32; gates.len()];
    for (node, gate) in gates.iter().enumerate().filter(|(_, gate)| gate.op != Op::Source) {
        depths[node] = 1 + depths[gate.a.node().index()].max(depths[gate.b.node().index()]);
    }
    let mut roots: Vec<usize> = formula.roots().iter().map(|root| root.node().index()).collect();
    roots.sort_by_key(|&root| depths[root]);

    // The order is a list linked through `next`, from node 0 and back to it.
    let mut next = vec![0; gates.len()];
    // By visited node: the leaf that its visit ended on.
    let mut ends_on = vec![None; gates.len()];
    let mut cursor = 0;
    let mut stack: Vec<(usize, bool)> =
        roots.into_iter().filter(|&root| root > 0).map(|root| (root, false)).collect();
    while let Some((node, leaving)) = stack.pop() {
        if leaving {
            ends_on[node] = Some(cursor);
        } else if let Some(leaf) = ends_on[node] {
            cursor = if interleave { leaf } else { cursor };
        } else if gates[node].op == Op::Source {
            next[node] = std::mem::replace(&mut next[cursor], node);
            (cursor, ends_on[node]) = (node, Some(node));
        } else {
            let mut operands = [gates[node].b, gates[node].a].map(|lit| lit.node().index());
            operands.sort_by_key(|&operand| depths[operand]);
            stack.extend([(node, true), (operands[0], false), (operands[1], false)]);
        }
    }
    let listed = std::iter::successors(Some(next[0]), |&leaf| Some(next[leaf]));
    listed.take_while(|&leaf| leaf != 0).map(NodeId::new).collect()
}

/// The first `count` leaves of [`Order::Influence`].
pub(crate) fn by_influence(formula: &Formula, count: usize) -> Vec<NodeId> {
    let gates = formula.gates();
    // Whether a node still depends on a leaf that has no place.
    let mut open: Vec<bool> = (0..gates.len()).map(|node| node > 0).collect();
    let mut weights = vec![0f64; gates.len()];
    let mut order = Vec::new();
    while order.len() < count {
        weights.fill(0.0);
        formula.roots().iter().for_each(|root| weights[root.node().index()] += 1.0);
        let mut heaviest = None;
        for (node, gate) in gates.iter().enumerate().rev() {
            let (a, b) = (gate.a.node().index(), gate.b.node().index());
            if !open[node] || weights[node] == 0.0 {
            } else if gate.op != Op::Source {
                let share = weights[node] / if open[a] && open[b] { 2.0 } else { 1.0 };
                // Never 0, which would lose the leaves of a very deep cone.
                let share = share.max(f64::MIN_POSITIVE);
                weights[a] += share;
                weights[b] += share;
            } else if heaviest.is_none_or(|best| weights[node] >= weights[best]) {
                heaviest = Some(node);
            }
        }
        let Some(leaf) = heaviest else { break };
        order.push(NodeId::new(leaf));
        open[leaf] = false;
        for (node, gate) in gates.iter().enumerate().skip(leaf) {
            if !formula.is_leaf(NodeId::new(node)) {
                open[node] = open[gate.a.node().index()] || open[gate.b.node().index()];
            }
        }
    }
    order
}
