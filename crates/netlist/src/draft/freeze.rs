//! Turning a finished draft into a [`Circuit`].

use super::{Column, Draft, Wire};
use crate::{
    Cause, Circuit, Direction, FlipFlop, Format, Input, InputId, Line, NetId, Netlist, Output,
    OutputId, Port, PortBit, ReadError, StatePin,
};

impl Draft<'_> {
    pub fn finish(mut self) -> Result<Netlist, ReadError> {
        if self.outputs.is_empty() && self.flops.is_empty() {
            let cause = if self.wires.is_empty() { Cause::Empty } else { Cause::NoOutputs };
            return Err(ReadError::new(self.source.name(), None, cause));
        }
        self.settle_undriven()?;
        let order = self.sorted()?;
        let mut nets = vec![NetId::new(0); order.len()];
        for (position, wire) in order.iter().enumerate() {
            nets[wire.index()] = NetId::new(position);
        }
        let mut circuit = self.connections(&order, &nets);
        link_readers(&mut circuit);
        self.add_sites_and_blocks(&mut circuit, &order, &nets);
        circuit.scopes = self.scopes;
        let warnings = self.warnings;
        Ok(Netlist { circuit, warnings })
    }

    fn connections(&mut self, order: &[Wire], nets: &[NetId]) -> Circuit {
        let mut fanin_starts = vec![0];
        let mut fanins = Vec::with_capacity(self.fanins.len());
        for &wire in order {
            fanins.extend(self.fanins_of(wire).iter().map(|fanin| nets[fanin.index()]));
            fanin_starts.push(fanins.len() as u32);
        }
        let input = |column: &Column| Input {
            name: column.name.clone(),
            net: nets[column.wire.index()],
            held: None,
            hold_reason: None,
        };
        let output =
            |column: &Column| Output { name: column.name.clone(), net: nets[column.wire.index()] };
        let states = self.flops.iter().map(|flop| &flop.state);
        let nexts = self.flops.iter().map(|flop| &flop.next);
        let kind = |wire: &Wire| self.wires[wire.index()].kind.expect("every wire is driven");
        Circuit {
            name: self.name.clone(),
            kinds: order.iter().map(kind).collect(),
            net_names: order.iter().map(|wire| self.wires[wire.index()].name.take()).collect(),
            fanin_starts,
            fanins,
            reader_starts: Vec::new(),
            readers: Vec::new(),
            inputs: self.inputs.iter().chain(states).map(input).collect(),
            outputs: self.outputs.iter().chain(nexts).map(output).collect(),
            primary_inputs: self.inputs.len(),
            primary_outputs: self.outputs.len(),
            sites: Vec::new(),
            blocks: Vec::new(),
            scopes: Vec::new(),
            format: Format::Bench,
            ports: self
                .inputs
                .iter()
                .enumerate()
                .map(|(index, column)| {
                    (column, Direction::Input, PortBit::Input(InputId::new(index)))
                })
                .chain(self.outputs.iter().enumerate().map(|(index, column)| {
                    (column, Direction::Output, PortBit::Output(OutputId::new(index)))
                }))
                .map(|(column, direction, bit)| Port {
                    name: column.name.clone(),
                    direction,
                    range: None,
                    bits: vec![bit],
                })
                .collect(),
            flip_flops: self
                .flops
                .iter()
                .enumerate()
                .map(|(index, flop)| FlipFlop {
                    path: Vec::new(),
                    cell: None,
                    input: InputId::new(self.inputs.len() + index),
                    output: OutputId::new(self.outputs.len() + index),
                    state_pins: vec![StatePin {
                        name: flop.state.name.clone(),
                        index: None,
                        inverted: false,
                    }],
                    clock: None,
                })
                .collect(),
            cuts: Vec::new(),
        }
    }
}

/// Fills the table of readers by a counting sort: gate pins in net order, then outputs.
pub(crate) fn link_readers(circuit: &mut Circuit) {
    let pins = circuit.nets().flat_map(|gate| {
        (0..circuit.fanins(gate).len() as u32).map(move |pin| Line::Pin { gate, pin })
    });
    let outputs = (0..circuit.outputs.len()).map(|index| Line::Output(OutputId::new(index)));
    let lines: Vec<Line> = pins.chain(outputs).collect();
    let mut starts = vec![0u32; circuit.kinds.len() + 1];
    for &line in &lines {
        starts[circuit.net_of(line).index()] += 1;
    }
    for index in 1..starts.len() {
        starts[index] += starts[index - 1];
    }
    let mut readers = lines.clone();
    for &line in lines.iter().rev() {
        let start = &mut starts[circuit.net_of(line).index()];
        *start -= 1;
        readers[*start as usize] = line;
    }
    (circuit.reader_starts, circuit.readers) = (starts, readers);
}
