//! The fault-free value of every node, for one batch of patterns.

use std::ops::Range;

use faultlens_netlist::InputId;

use super::{Lanes, VectorWidth};
use crate::Pattern;
use crate::logic::{Flip, Gate, Lit, Logic, Op};

pub(super) struct Batch<const N: usize> {
    storage: Vec<u64>,
    /// Words skipped so that no value straddles two cache lines.
    offset: usize,
    /// The lanes that hold a pattern.
    pub(super) used: Lanes<N>,
}

/// A borrowed [`Batch`], cheap to keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Values<'b, const N: usize> {
    pub(super) nodes: &'b [[u64; N]],
    used: &'b Lanes<N>,
}

impl<const N: usize> Batch<N> {
    pub(super) fn new(logic: &Logic) -> Self {
        let storage = vec![0; N * (logic.gates().len() + 1)];
        let offset = storage.as_ptr().align_offset(size_of::<Lanes<N>>()).min(N);
        Self { storage, offset, used: Lanes::NONE }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> Values<'_, N> {
        Values { nodes: self.storage[self.offset..].as_chunks().0, used: &self.used }
    }

    #[inline(always)]
    fn nodes_mut(&mut self) -> &mut [[u64; N]] {
        self.storage[self.offset..].as_chunks_mut().0
    }

    pub(super) fn load(&mut self, logic: &Logic, patterns: &[Pattern], width: VectorWidth) {
        let inputs = logic.input_count();
        assert!(patterns.len() <= Lanes::<N>::COUNT, "more patterns than lanes");
        assert!(
            patterns.iter().all(|pattern| pattern.len() == inputs),
            "a pattern of another circuit"
        );
        let nodes = &mut self.nodes_mut()[1..=inputs];
        for (word, group) in patterns.chunks(64).enumerate() {
            for (column, nodes) in nodes.chunks_mut(64).enumerate() {
                let mut square = [0; 64];
                for (row, pattern) in square.iter_mut().zip(group) {
                    *row = pattern.words()[column];
                }
                transpose(&mut square);
                for (node, row) in nodes.iter_mut().zip(square) {
                    node[word] = row;
                }
            }
        }
        self.used = Lanes::first(patterns.len());
        self.evaluate(logic, width);
    }

    pub(super) fn load_lanes(
        &mut self,
        logic: &Logic,
        mut lanes: impl FnMut(InputId) -> Lanes<N>,
        width: VectorWidth,
    ) {
        for (index, node) in self.nodes_mut()[1..=logic.input_count()].iter_mut().enumerate() {
            *node = lanes(InputId::new(index)).0;
        }
        self.used = Lanes::splat(true);
        self.evaluate(logic, width);
    }

    fn evaluate(&mut self, logic: &Logic, width: VectorWidth) {
        let nodes = self.nodes_mut();
        let first = logic.input_count() + 1;
        width.run(
            #[inline(always)]
            || evaluate(nodes, logic.gates(), first..logic.gates().len()),
        );
    }
}

/// Evaluates the gates of `range` in order, without a branch that depends on them.
#[inline(always)]
fn evaluate<const N: usize>(nodes: &mut [[u64; N]], gates: &[Gate], range: Range<usize>) {
    for (node, gate) in range.clone().zip(&gates[range]) {
        let (a, b) = (read(nodes, gate.a), read(nodes, gate.b));
        nodes[node] = (a & b ^ (a | b) & Lanes::splat(gate.op == Op::Xor)).0;
    }
}

#[inline(always)]
fn read<const N: usize>(nodes: &[[u64; N]], lit: Lit) -> Lanes<N> {
    Lanes(nodes[lit.node().index()]) ^ Lanes::splat(lit.is_inverted())
}

impl<const N: usize> Values<'_, N> {
    #[inline(always)]
    pub(super) fn lit(self, lit: Lit) -> Lanes<N> {
        read(self.nodes, lit)
    }

    /// The patterns on which `flip` fires.
    #[inline(always)]
    pub(super) fn fires(self, flip: &Flip) -> Lanes<N> {
        self.lit(flip.when[0]) & self.lit(flip.when[1]) & self.lit(flip.when[2]) & *self.used
    }
}

/// Transposes a 64 by 64 bit matrix by swapping ever smaller off-diagonal blocks.
pub(crate) fn transpose(rows: &mut [u64; 64]) {
    let (mut size, mut low) = (32, u64::from(u32::MAX));
    while size > 0 {
        for block in rows.chunks_exact_mut(2 * size) {
            let (upper, lower) = block.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> size ^ *lower) & low;
                *upper ^= swapped << size;
                *lower ^= swapped;
            }
        }
        size /= 2;
        low ^= low << size;
    }
}
