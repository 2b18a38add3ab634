//! A dense numbering of a circuit's lines: stems, then gate pins, then outputs.

use faultlens_netlist::{Circuit, Line};

pub(crate) struct LineIndex {
    first_pin: Vec<u32>,
    first_output: usize,
    len: usize,
}

impl LineIndex {
    pub(crate) fn new(circuit: &Circuit) -> Self {
        let mut next = circuit.nets().len();
        let mut first_pin = Vec::with_capacity(next);
        for net in circuit.nets() {
            first_pin.push(next as u32);
            next += circuit.fanins(net).len();
        }
        Self { first_pin, first_output: next, len: next + circuit.outputs().len() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn position(&self, line: Line) -> usize {
        match line {
            Line::Stem(net) => net.index(),
            Line::Pin { gate, pin } => (self.first_pin[gate.index()] + pin) as usize,
            Line::Output(output) => self.first_output + output.index(),
        }
    }
}
