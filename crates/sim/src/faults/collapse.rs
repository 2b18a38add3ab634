//! Structural equivalence of stuck-at faults. Dominance is never used: it loses resolution.
//!
//! A fault is equivalent to at most one on the next line, so each class is a tree. Its root, the
//! member nearest the outputs, is found in one pass from there back.

use faultlens_netlist::{Circuit, Line};

use crate::logic::LineIndex;

/// The stuck-at faults of every line, those inside lowered cells too, joined where equivalent.
pub(super) struct Equivalence<'c> {
    circuit: &'c Circuit,
    only_buffers: bool,
    lines: LineIndex,
    /// By net and value: the set of the fault on its stem.
    stems: Vec<[u32; 2]>,
}

impl<'c> Equivalence<'c> {
    /// Transition faults are equivalent only through buffers and inverters.
    pub(super) fn new(circuit: &'c Circuit, only_buffers: bool) -> Self {
        let (lines, stems) = (LineIndex::new(circuit), vec![[0; 2]; circuit.nets().len()]);
        let mut this = Self { circuit, only_buffers, lines, stems };
        for net in circuit.nets().rev() {
            this.stems[net.index()] = [false, true].map(|value| match *circuit.readers(net) {
                [only_reader] => this.set_of(only_reader, value) as u32,
                _ => this.own_set(Line::Stem(net), value) as u32,
            });
        }
        this
    }

    /// A number below [`len`](Self::len) that equivalent faults share.
    #[inline(always)]
    pub(super) fn set_of(&self, line: Line, value: bool) -> usize {
        match line {
            Line::Stem(net) => self.stems[net.index()][usize::from(value)] as usize,
            Line::Pin { gate, .. } => {
                let kind = self.circuit.kind(gate);
                let controls = !self.only_buffers && kind.controlling_value() == Some(value);
                let passed = self.stems[gate.index()][usize::from(value ^ kind.inverts())];
                let passes = controls | (self.circuit.fanins(gate).len() == 1);
                if passes { passed as usize } else { self.own_set(line, value) }
            }
            Line::Output(_) => self.own_set(line, value),
        }
    }

    pub(super) fn len(&self) -> usize {
        2 * self.lines.len()
    }

    #[inline(always)]
    fn own_set(&self, line: Line, value: bool) -> usize {
        2 * self.lines.position(line) + usize::from(value)
    }
}
