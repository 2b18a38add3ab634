//! Turning a finished draft into a [`Design`].

use std::mem::take;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::elements::{Element, ElementId};
use super::holds::Held;
use super::{Column, Draft, Naming, Wire};
use crate::names::{Names, renamed};
use crate::sequential::Owner;
use crate::{
    BlackBox, BlockId, Cause, Circuit, DataPin, Design, FlipFlop, Hold, Input, InputId, Instance,
    Line, NetFunction, NetId, Output, OutputId, Pad, ReadError, Storage, StorageId, Warning,
};

/// A design, and what it is as a two-valued full-scan circuit.
pub(crate) struct Finished {
    pub design: Design,
    /// The further warnings for such a circuit, or why it is none.
    pub full_scan: Result<Vec<Warning>, ReadError>,
}

impl Draft<'_> {
    pub fn finish(mut self, holds: &[Hold]) -> Result<Finished, ReadError> {
        if self.output_columns().next().is_none() {
            let cause = if self.wires.is_empty() { Cause::Empty } else { Cause::NoOutputs };
            return Err(ReadError::new(self.source.name(), None, cause));
        }
        for (ports, scanned) in [
            (&mut self.inputs, &mut self.scanned_inputs),
            (&mut self.outputs, &mut self.scanned_outputs),
        ] {
            let mut columns: Vec<&mut Column> = ports.iter_mut().chain(scanned).collect();
            for (index, name) in renamed(columns.len(), |index| &columns[index].name) {
                columns[index].name = name;
            }
        }
        self.resolve_buses()?;
        let zeroed = self.settle_undriven()?;
        let order = self.sorted()?;
        let held = self.hold_inputs(&order, holds)?;
        let mut nets = vec![NetId::new(0); order.len()];
        for (position, wire) in order.iter().enumerate() {
            nets[wire.index()] = NetId::new(position);
        }
        let mut circuit = self.connections(&order, &nets, &held);
        link_readers(&mut circuit);
        self.add_scanned(&mut circuit, &nets, &held);
        let (storage, bypassed) = self.storage(&circuit, &nets, &held);
        let net_of = |wires: &[Wire]| wires.iter().map(|wire| nets[wire.index()]).collect();
        let black_boxes = self.black_boxes.iter().map(|(element, inputs, outputs)| BlackBox {
            instance: self.instance(*element),
            inputs: net_of(inputs),
            outputs: net_of(outputs),
        });
        let black_boxes = black_boxes.collect();
        let pads = self.pads.iter().map(|&(input, output)| Pad {
            input,
            output,
            bus: circuit.output(output).net,
        });
        let (pads, instances) = (pads.collect(), self.instances());
        let pins = self.add_sites_and_blocks(&mut circuit, &order, &nets, &held);
        let owner = |wire: &Wire| self.wires[wire.index()].owner.map(|owner| owner.index() as u32);
        let design = Design {
            circuit,
            file: self.source.name().to_owned(),
            functions: self.net_functions(&nets),
            storage,
            pads,
            black_boxes,
            requested: held.requested,
            owners: order.iter().map(owner).collect(),
            instances,
            pins,
            warnings: self.warnings,
            bypassed,
            races: held.races,
        };
        Ok(Finished { design, full_scan: self.refusal.map_or(Ok(zeroed), Err) })
    }

    fn net_functions(&self, nets: &[NetId]) -> FxHashMap<NetId, NetFunction> {
        let feedback = self.opened.iter().map(|(&(gate, pin), tap)| {
            (self.fanins_of(gate)[pin as usize], NetFunction::Feedback(nets[tap.index()]))
        });
        let functions = self.functions.iter().map(|(&wire, &function)| (wire, function));
        functions.chain(feedback).map(|(wire, function)| (nets[wire.index()], function)).collect()
    }

    fn instance(&self, element: ElementId) -> Instance {
        let Element { name, kind, place, .. } = &self.elements[element.index()];
        let (file, line) = self.source.shared_origin(place.line);
        Instance {
            name: self.names.get(*name).to_owned(),
            cell: kind.clone(),
            file: file.clone(),
            line,
            scope: place.scope,
        }
    }

    fn instances(&self) -> Vec<Owner> {
        let mut blocks = (0..).map(BlockId::new);
        let owner = |(index, element): (usize, &Element)| match element
            .gates
            .as_ref()
            .and_then(|_| blocks.next())
        {
            Some(block) => {
                let (file, line) = self.source.shared_origin(element.place.line);
                Owner::Block(block, file.clone(), line)
            }
            None => Owner::Other(Box::new(self.instance(ElementId::new(index)))),
        };
        self.elements.iter().enumerate().map(owner).collect()
    }

    /// The storage elements, and those of them that have a bypassed control.
    fn storage(
        &self,
        circuit: &Circuit,
        nets: &[NetId],
        held: &Held,
    ) -> (Vec<Storage>, Vec<StorageId>) {
        let net = |wire: Option<Wire>| wire.map(|wire| nets[wire.index()]);
        let storage = self.flops.iter().zip(&circuit.flip_flops).map(
            |(flop, &FlipFlop { input, output, .. })| {
                let ([clear, preset, upset], clock) = (flop.forces.map(net), net(flop.clock));
                Storage {
                    kind: flop.kind,
                    input,
                    output,
                    clock,
                    clear,
                    preset,
                    upset,
                    is_scan_cell: flop.is_scan_cell,
                }
            },
        );
        let bypassed = self.flops.iter().enumerate().filter(|(_, flop)| {
            flop.clock.iter().chain(&flop.asynchronous).any(|wire| held.bypassed.contains(wire))
        });
        (storage.collect(), bypassed.map(|(index, _)| StorageId::new(index)).collect())
    }

    fn connections(&mut self, order: &[Wire], nets: &[NetId], held: &Held) -> Circuit {
        let mut fanin_starts = Vec::with_capacity(order.len() + 1);
        fanin_starts.push(0);
        let mut fanins = Vec::with_capacity(self.fanins.len());
        for &wire in order {
            fanins.extend(self.fanins_of(wire).iter().map(|fanin| nets[fanin.index()]));
            fanin_starts.push(fanins.len() as u32);
        }
        let input = |(column, hold): (&Column, &Option<_>)| {
            let (held, hold_reason) = hold.unzip();
            Input {
                held,
                hold_reason,
                ..Input::new(column.name.clone(), nets[column.wire.index()])
            }
        };
        let output =
            |column: &Column| Output { name: column.name.clone(), net: nets[column.wire.index()] };
        Circuit {
            name: self.scopes[0].module.to_string(),
            kinds: order.iter().map(|&wire| self.kind_of(wire)).collect(),
            names: Arc::default(),
            net_names: order.iter().map(|wire| self.wires[wire.index()].name).collect(),
            fanin_starts,
            fanins,
            reader_starts: Vec::new(),
            readers: Vec::new(),
            inputs: self.input_columns().zip(&held.inputs).map(input).collect(),
            outputs: self.output_columns().map(output).collect(),
            primary_inputs: self.inputs.len(),
            primary_outputs: self.outputs.len(),
            locations: Vec::new(),
            site_names: Names::default().into(),
            sites: OnceLock::new(),
            blocks: Vec::new().into(),
            block_count: 0,
            scopes: take(&mut self.scopes),
            format: self.format,
            ports: take(&mut self.ports),
            flip_flops: Vec::new(),
            cuts: take(&mut self.cuts),
            forcings: Vec::new(),
        }
    }

    fn add_scanned(&mut self, circuit: &mut Circuit, nets: &[NetId], held: &Held) {
        let input = |scanned| InputId::new(self.inputs.len() + scanned);
        let output = |scanned| OutputId::new(self.outputs.len() + scanned);
        for (index, flop) in self.flops.iter_mut().enumerate() {
            let label = &self.elements[flop.element.index()];
            let data_pins = flop.data_pins.iter().map(|(pin, wire)| DataPin {
                name: pin.name.to_string(),
                index: pin.index,
                net: nets[wire.index()],
            });
            circuit.flip_flops.push(FlipFlop {
                data_pins: data_pins.collect(),
                path: take(&mut flop.path),
                cell: (label.naming == Naming::Pins).then(|| label.kind.clone()),
                input: input(index),
                output: output(index),
                state_pins: take(&mut flop.state_pins),
                clock: held.clocks[index],
            });
        }
        for cut in &mut circuit.cuts {
            cut.inputs.iter_mut().for_each(|(id, _)| *id = input(id.index()));
            cut.outputs.iter_mut().for_each(|(id, _)| *id = output(id.index()));
        }
    }
}

/// Fills the table of readers by a counting sort: gate pins in net order, then outputs.
pub(crate) fn link_readers(circuit: &mut Circuit) {
    let observed = || circuit.outputs.iter().map(|output| output.net);
    let mut starts = vec![0u32; circuit.kinds.len() + 2];
    circuit.fanins.iter().copied().chain(observed()).for_each(|net| starts[net.index() + 2] += 1);
    for index in 2..starts.len() {
        starts[index] += starts[index - 1];
    }
    let mut readers = vec![Line::Stem(NetId::new(0)); circuit.fanins.len() + circuit.outputs.len()];
    let mut add = |net: NetId, line| {
        readers[starts[net.index() + 1] as usize] = line;
        starts[net.index() + 1] += 1;
    };
    for gate in circuit.nets() {
        (0..).zip(circuit.fanins(gate)).for_each(|(pin, &net)| add(net, Line::Pin { gate, pin }));
    }
    observed().enumerate().for_each(|(index, net)| add(net, Line::Output(OutputId::new(index))));
    starts.pop();
    (circuit.reader_starts, circuit.readers) = (starts, readers);
}
