//! Encodes what a fault changes at each node, in place of the node's faulty value.
//!
//! A change that meets no other passes an XOR as it is. It therefore gets through a whole column of
//! adders as one literal, where a solver would have to follow two values through each.

use faultlens_sim::logic::{Flip, Lit, Logic, NodeId, Op};

use super::Encoder;
use crate::graph::Graph;

impl Encoder<'_> {
    /// With the cone of `flips` collected: the literal for "one of the `count` nearest outputs is wrong".
    pub(super) fn nearest_outputs(
        &mut self,
        graph: &mut Graph,
        flips: &[Flip],
        count: usize,
    ) -> Lit {
        let outputs = self.cone.iter().map(|entry| entry.node);
        let mut outputs: Vec<_> =
            outputs.filter(|&it| self.logic.output_at(it).is_some()).collect();
        outputs.sort_by_key(|&output| self.logic.level(output));
        outputs.truncate(count);
        let last = outputs.iter().copied().max();
        let mut changes: Vec<Lit> = Vec::with_capacity(self.cone.len());
        let change =
            |changes: &[Lit], lit: Lit| self.place(lit).map_or(Lit::FALSE, |at| changes[at]);
        for node in self.cone.iter().map(|entry| entry.node).take_while(|&node| Some(node) <= last)
        {
            let gate = self.logic.gate(node);
            let is_sound = |inner: NodeId| flips.iter().all(|flip| flip.node != inner);
            let own = if let Some([x, y]) = xor_operands(self.logic, node, is_sound) {
                graph.shared(Op::Xor, change(&changes, x), change(&changes, y))
            } else {
                let (at_a, at_b) = (change(&changes, gate.a), change(&changes, gate.b));
                let faulty_b =
                    if at_a == Lit::FALSE { gate.b } else { graph.shared(Op::Xor, gate.b, at_b) };
                let by_a = graph.shared(Op::And, at_a, faulty_b);
                let by_b = graph.shared(Op::And, at_b, gate.a);
                graph.shared(Op::Xor, by_a, by_b)
            };
            let fires = self.fires(graph, flips, node);
            changes.push(graph.shared(Op::Xor, own, fires));
        }
        outputs.into_iter().fold(Lit::FALSE, |any, it| graph.or(any, change(&changes, Lit::of(it))))
    }
}

/// The two literals that `node` is the XOR or XNOR of, if it is so by its own gate or by three or four
/// ANDs, of which those inside are all `is_sound`.
fn xor_operands(
    logic: &Logic,
    node: NodeId,
    is_sound: impl Fn(NodeId) -> bool,
) -> Option<[Lit; 2]> {
    let gate = logic.gate(node);
    if gate.op == Op::Xor {
        return Some([gate.a, gate.b]);
    }
    let nand = |lit: Lit| {
        let inner = logic.gate(lit.node());
        (lit.is_inverted() && inner.op == Op::And && is_sound(lit.node()))
            .then_some([inner.a, inner.b])
    };
    let ([a, b], [c, d]) = (nand(gate.a)?, nand(gate.b)?);
    if [a, b] == [!c, !d] || [a, b] == [!d, !c] {
        return Some([a, b]);
    }
    [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)].into_iter().find_map(|(x, m, y, n)| {
        nand(m).filter(|&both| m == n && (both == [x, y] || both == [y, x]))
    })
}
