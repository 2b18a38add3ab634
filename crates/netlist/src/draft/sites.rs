//! Placing the fault sites. They are listed net by net, the stem first.
//!
//! Every net of the design has a stem, and a branch for each reader when it has more than one. A
//! cell's pin or a port is always a site, so where it is a net's only reader it names the stem too.

use std::mem::take;
use std::sync::Arc;

use super::elements::{ElementId, Reader};
use super::holds::Held;
use super::records::{Records, SiteLabel};
use super::{Draft, Naming, Stem, Wire};
use crate::deferred::Deferred;
use crate::names::{NameId, Names};
use crate::sequential::SitePin;
use crate::{Circuit, Line, Location, NetId, OutputId, ScopeId, SiteId};

/// An input pin, with all that placing its site needs to know of its element.
#[derive(Clone, Copy)]
struct InputPin {
    element: ElementId,
    position: u32,
    scope: ScopeId,
    naming: Naming,
    /// A bidirectional pin is listed as an output.
    is_output: bool,
}

/// Numbers the lines that read nets: gate pins, then outputs.
fn slot(circuit: &Circuit, line: Line) -> usize {
    match line {
        Line::Pin { gate, pin } => (circuit.fanin_starts[gate.index()] + pin) as usize,
        Line::Output(output) => circuit.fanins.len() + output.index(),
        Line::Stem(_) => unreachable!("a stem reads nothing"),
    }
}

struct Placer<'a> {
    draft: &'a Draft<'a>,
    circuit: &'a Circuit,
    names: Names,
    /// By net: whether the model cannot judge faults on it.
    left_out: Vec<bool>,
    /// By net: the cell pin that drives it.
    drivers: Vec<Option<(ElementId, u32)>>,
    /// By slot: the pin that it is, unless it is a primary output.
    owners: Vec<Option<InputPin>>,
    locations: Vec<Location>,
    labels: Vec<SiteLabel>,
    /// By site.
    pins: Vec<SitePin>,
    stem_sites: Vec<SiteId>,
    slot_sites: Vec<SiteId>,
}

impl Draft<'_> {
    /// By wire: whether direct access cannot judge its faults. That is all that reaches a clock,
    /// set or reset which is traced, and what reaches nothing but the others.
    fn outside(&self, held: &Held) -> Vec<bool> {
        let (bypassed, traced): (Vec<Wire>, _) =
            self.control_wires().partition(|wire| held.bypassed.contains(wire));
        let mut outside = self.cone(traced);
        let forces = self.flops.iter().flat_map(|flop| flop.forces).flatten();
        let (retained, boxes): (Vec<_>, Vec<_>) =
            self.black_boxes.iter().partition(|(element, ..)| {
                self.flops.binary_search_by_key(element, |flop| flop.element).is_ok()
            });
        let others = forces
            .chain(bypassed)
            .chain(retained.iter().flat_map(|(_, ends, _)| ends.iter().copied()));
        let others: Vec<Wire> = others.filter(|wire| !outside[wire.index()]).collect();
        if !others.is_empty() {
            let columns = self.output_columns().map(|column| column.wire);
            let data = self.cone(
                columns.chain(boxes.iter().flat_map(|(_, ends, _)| ends.iter().copied())).collect(),
            );
            for ((outside, control), data) in outside.iter_mut().zip(self.cone(others)).zip(data) {
                *outside |= control && !data;
            }
        }
        for (input, _) in &self.supplies {
            outside[self.inputs[input.index()].wire.index()] = true;
        }
        outside
    }

    /// Returns which pin each site is.
    pub(super) fn add_sites_and_blocks(
        &mut self,
        circuit: &mut Circuit,
        order: &[Wire],
        nets: &[NetId],
        held: &Held,
    ) -> Vec<SitePin> {
        let (names, outside) = (take(&mut self.names), self.outside(held));
        let slots = circuit.fanins.len() + circuit.outputs.len();
        let line = |&reader| self.line(reader, circuit, nets);
        let lines: Vec<Line> = self.input_pins.iter().map(line).collect();
        let mut placer = Placer {
            draft: self,
            circuit,
            names,
            left_out: order.iter().map(|wire| outside[wire.index()]).collect(),
            drivers: vec![None; order.len()],
            owners: vec![None; slots],
            locations: Vec::with_capacity(order.len() + slots),
            labels: Vec::with_capacity(order.len() + slots),
            pins: Vec::with_capacity(order.len() + slots),
            stem_sites: vec![SiteId::new(0); order.len()],
            slot_sites: vec![SiteId::new(0); slots],
        };
        placer.index_pins(&lines, nets);
        circuit.nets().zip(order).for_each(|(net, &wire)| placer.place(net, wire));
        let Placer { names, locations, labels, pins, stem_sites, slot_sites, .. } = placer;
        let input = |line| (circuit.net_of(line), slot_sites[slot(circuit, line)]);
        let net = |wire: &Wire| nets[wire.index()];
        let output = |wire| (net(wire), stem_sites[net(wire).index()]);
        let records = Arc::new(Records {
            names: Arc::new(names),
            net_names: circuit.net_names.clone(),
            inputs: lines.into_iter().map(input).collect(),
            outputs: self.output_pins.iter().map(output).collect(),
            gates: self.driven.iter().map(net).collect(),
            elements: take(&mut self.elements),
            labels,
        });
        (circuit.names, circuit.locations) = (Arc::clone(&records.names), locations);
        circuit.block_count = records.elements.iter().filter(|it| it.gates.is_some()).count();
        let shared = Arc::clone(&records);
        circuit.site_names = Deferred::new(move || shared.site_names());
        circuit.blocks = Deferred::new(move || records.blocks());
        pins
    }

    fn line(&self, reader: Reader, circuit: &Circuit, nets: &[NetId]) -> Line {
        match reader {
            Reader::Gate { wire, position } => match self.opened.get(&(wire, position)) {
                Some(tap) => Line::Pin { gate: nets[tap.index()], pin: 0 },
                None => Line::Pin { gate: nets[wire.index()], pin: position },
            },
            Reader::Scanned(index) => {
                Line::Output(OutputId::new(circuit.primary_outputs + index as usize))
            }
        }
    }
}

impl Placer<'_> {
    /// `lines` has one for each input pin of the draft.
    fn index_pins(&mut self, lines: &[Line], nets: &[NetId]) {
        for (index, own) in self.draft.elements.iter().enumerate() {
            let (element, scope, naming) = (ElementId::new(index), own.place.scope, own.naming);
            for (position, &line) in (0..).zip(&lines[own.inputs()]) {
                let is_output = own.pins.outputs.contains(&own.pins.inputs[position as usize]);
                let pin = InputPin { element, position, scope, naming, is_output };
                self.owners[slot(self.circuit, line)] = Some(pin);
            }
            if naming == Naming::Pins {
                for (position, wire) in (0..).zip(&self.draft.output_pins[own.outputs()]) {
                    self.drivers[nets[wire.index()].index()] = Some((element, position));
                }
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, label: SiteLabel, line: Line, scope: ScopeId, pin: SitePin) -> SiteId {
        let left_out = match line {
            Line::Stem(net) | Line::Pin { gate: net, .. } => self.left_out[net.index()],
            Line::Output(_) => false,
        };
        self.pins.push(pin);
        self.labels.push(label);
        self.locations.push(Location { line, scope, left_out });
        SiteId::new(self.locations.len() - 1)
    }

    fn place(&mut self, net: NetId, wire: Wire) {
        let (circuit, data) = (self.circuit, &self.draft.wires[wire.index()]);
        let Some(name) = data.name else { return };
        let stem = (data.stem != Stem::None).then(|| {
            let of_driver = |(element, position)| SiteLabel::Output(element, position);
            let label = self.drivers[net.index()].map_or(SiteLabel::Given(name), of_driver);
            let pin = SitePin::own_if(matches!(data.stem, Stem::Pin | Stem::Driver));
            self.stem_sites[net.index()] = self.add(label, Line::Stem(net), data.place.scope, pin);
            self.stem_sites[net.index()]
        });
        let branches = circuit.readers(net).len() > 1;
        for &reader in circuit.readers(net) {
            let line = if branches { reader } else { Line::Stem(net) };
            let slot = slot(circuit, reader);
            self.slot_sites[slot] = match (self.owners[slot], reader, stem.filter(|_| !branches)) {
                (Some(InputPin { naming: Naming::Nets, .. }), _, Some(stem)) => {
                    self.pins[stem.index()] = SitePin::own_if(data.stem != Stem::Open);
                    stem
                }
                (Some(InputPin { element, position, scope, naming, is_output }), ..) => {
                    let label = match naming {
                        Naming::Pins => SiteLabel::Input(element, position),
                        Naming::Nets => SiteLabel::Branch(element, position),
                    };
                    let pin = SitePin::own_if(data.stem != Stem::Open && !is_output);
                    self.add(label, line, scope, pin)
                }
                (None, Line::Output(output), _) => self.place_port(output, line, name, stem),
                // A bus reads its drivers.
                (None, ..) => continue,
            };
        }
    }

    /// The site of `output`, which is on `line` and reads the net with this `name` and `stem`.
    fn place_port(
        &mut self,
        output: OutputId,
        line: Line,
        name: NameId,
        stem: Option<SiteId>,
    ) -> SiteId {
        let port = &self.circuit.output(output).name;
        let namesake = stem.filter(|&stem| self.is_called(stem, port));
        let (name, pin) = match (namesake, line) {
            (Some(stem), Line::Stem(_)) => {
                self.pins[stem.index()] = SitePin::Own;
                return stem;
            }
            (None, Line::Stem(_)) => (port.clone(), SitePin::Own),
            _ => {
                let pin = match namesake {
                    Some(_) if self.draft.pads.iter().any(|pad| pad.1 == output) => SitePin::None,
                    Some(stem) if self.pins[stem.index()] == SitePin::Own => SitePin::Own,
                    _ => SitePin::Port,
                };
                ([self.names.get(name), "->", port, "_PO"].concat(), pin)
            }
        };
        let label = SiteLabel::Given(self.names.add(&name));
        self.add(label, line, ScopeId::new(0), pin)
    }

    fn is_called(&self, stem: SiteId, name: &str) -> bool {
        match self.labels[stem.index()] {
            SiteLabel::Given(own) => self.names.get(own) == name,
            SiteLabel::Output(element, position) => {
                let element = &self.draft.elements[element.index()];
                let instance = name.strip_suffix(&*element.pins.outputs[position as usize]);
                instance.and_then(|it| it.strip_suffix('/')) == Some(self.names.get(element.name))
            }
            SiteLabel::Input(..) | SiteLabel::Branch(..) => false,
        }
    }
}
