//! Adding gates, cells, flip-flops, cuts and black boxes to a draft.

use std::ops::Range;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{Column, Draft, Place, Wire};
use crate::logic::{Cell, Pinout, Tap, Term};
use crate::names::NameId;
use crate::{
    Cause, Cut, GateKind, InputId, NetFunction, OutputId, PinName, ReadError, StatePin,
    StorageKind, UnknownCause, limits,
};

crate::index_type! {
    /// A gate, cell, cut or black box.
    pub(super) ElementId
}

/// How an element's fault sites are named.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    /// After the nets: `a->y` and `y`.
    Nets,
    /// After its own pins: `u1/A` and `u1/Y`.
    Pins,
}

pub(crate) struct Label {
    pub name: String,
    pub kind: Arc<str>,
    pub naming: Naming,
    pub place: Place,
}

/// What reads the net on an input pin.
#[derive(Clone, Copy)]
pub(super) enum Reader {
    Gate {
        wire: Wire,
        position: u32,
    },
    /// An index into [`Draft::scanned_outputs`].
    Scanned(u32),
}

pub(super) struct Element {
    pub name: NameId,
    pub kind: Arc<str>,
    pub naming: Naming,
    pub place: Place,
    pub pins: Arc<Pinout>,
    first_input: u32,
    first_output: u32,
    /// Its primitives, as a range of [`Draft::driven`]; `None` unless it is combinational.
    pub gates: Option<Range<u32>>,
}

impl Element {
    /// Its part of [`Draft::input_pins`].
    pub fn inputs(&self) -> Range<usize> {
        self.first_input as usize..self.first_input as usize + self.pins.inputs.len()
    }

    /// Its part of [`Draft::output_pins`].
    pub fn outputs(&self) -> Range<usize> {
        self.first_output as usize..self.first_output as usize + self.pins.outputs.len()
    }
}

pub(super) struct Flop {
    pub element: ElementId,
    pub kind: StorageKind,
    pub is_scan_cell: bool,
    pub path: Vec<String>,
    pub state_pins: Vec<StatePin>,
    pub data_pins: Vec<(PinName, Wire)>,
    /// It captures when this rises.
    pub clock: Option<Wire>,
    /// It is set or reset while one of these is 1.
    pub asynchronous: Vec<Wire>,
    /// Its clear, preset and upset, as in [`Storage`](crate::Storage).
    pub forces: [Option<Wire>; 3],
}

impl Draft<'_> {
    /// Adds the element whose pins are the last that were added.
    fn add_element(&mut self, label: Label, pins: Arc<Pinout>, gates: Option<Range<u32>>) {
        let Label { name, kind, naming, place } = label;
        let name = self.names.add(&name);
        let first_input = (self.input_pins.len() - pins.inputs.len()) as u32;
        let first_output = (self.output_pins.len() - pins.outputs.len()) as u32;
        let element = Element { name, kind, naming, place, pins, first_input, first_output, gates };
        self.elements.push(element);
    }

    /// Adds an instance of `cell`, given a wire for each of its pins. Its outputs give way to other
    /// drivers for the values that are `weak`.
    pub fn instantiate(
        &mut self,
        label: Label,
        cell: &Cell,
        inputs: &[Wire],
        outputs: &[Wire],
        weak: [bool; 2],
    ) -> Result<(), ReadError> {
        let (place, behaviour) = (label.place, &cell.behaviour);
        if inputs.len() > limits::FAN_IN {
            let cause = Cause::too_large("inputs on one gate", limits::FAN_IN);
            return Err(self.source.error(place.line, cause));
        }
        // One wire for each step, and after them one for each state.
        let (steps, owner) = (&behaviour.function.steps, ElementId::new(self.elements.len()));
        let slot = |term: Term| match term {
            Term::Step(index) => index as usize,
            Term::Argument(index) => steps.len() + index as usize - inputs.len(),
        };
        let mut inner: SmallVec<[_; 8]> = smallvec![None; steps.len() + behaviour.states.len()];
        let first_output = self.output_pins.len();
        for (output, &net) in outputs.iter().enumerate() {
            let wire = self.driver_wire(net, cell.floats(output), weak, place.line)?;
            inner[slot(behaviour.outputs[output])] = Some(wire);
            self.output_pins.push(wire);
        }
        let inner: SmallVec<[Wire; 8]> =
            inner.iter().map(|wire| wire.unwrap_or_else(|| self.wire(None, place))).collect();
        inner.iter().for_each(|wire| self.wires[wire.index()].owner = Some(owner));
        let wire_of = |term: Term| match term {
            Term::Argument(index) if (index as usize) < inputs.len() => inputs[index as usize],
            _ => inner[slot(term)],
        };
        let first_gate = self.driven.len() as u32;
        for ((kind, terms), &wire) in steps.iter().zip(&inner) {
            self.drive(wire, *kind, terms.iter().copied().map(wire_of), place)?;
        }
        for &(term, function) in &cell.special_steps {
            self.functions.insert(wire_of(term), function);
        }
        let reader = |tap: &Tap| match *tap {
            Tap::Step { step, position } => Reader::Gate { wire: inner[step as usize], position },
            Tap::Next(state) => Reader::Scanned(self.scanned_outputs.len() as u32 + state),
        };
        self.input_pins.extend(cell.taps.iter().map(reader));
        if !cell.is_sequential() && !cell.idle_steps.is_empty() {
            let idle: Vec<Wire> =
                cell.idle_steps.iter().map(|&step| inner[step as usize]).collect();
            let outputs = self.output_pins[first_output..].iter();
            self.ignored.extend(outputs.map(|&output| (output, idle.clone())));
        }
        for (index, (state, forces)) in behaviour.states.iter().zip(&cell.forces).enumerate() {
            let present = inner[steps.len() + index];
            self.drive(present, GateKind::Input, [], place)?;
            let name = if behaviour.states.len() == 1 {
                label.name.clone()
            } else {
                let shown = (0..outputs.len()).find(|&pin| cell.shows_state(pin, index).is_some());
                format!(
                    "{}/{}",
                    label.name,
                    shown.map_or(&*state.name, |pin| &cell.pins.outputs[pin])
                )
            };
            self.scanned_outputs
                .push(Column { name: [&name, "/D"].concat(), wire: wire_of(state.next) });
            self.scanned_inputs.push(Column { name, wire: present });
            self.flops.push(Flop {
                element: owner,
                kind: state.kind,
                is_scan_cell: cell.is_scan_cell,
                path: Vec::new(),
                state_pins: Vec::new(),
                data_pins: Vec::new(),
                clock: state.clock.map(wire_of),
                asynchronous: state.overrides.iter().map(|&(when, _)| wire_of(when)).collect(),
                forces: [forces.clear, forces.preset, forces.upset].map(|term| term.map(wire_of)),
            });
        }
        if !behaviour.unobserved.is_empty() {
            let ends = behaviour.unobserved.iter().map(|&term| wire_of(term));
            let ends = ends.map(|wire| self.gate_beside(wire, GateKind::Buf, [wire])).collect();
            self.black_boxes.push((owner, ends, Vec::new()));
        }
        let gates = (!cell.is_sequential()).then_some(first_gate..self.driven.len() as u32);
        self.add_element(label, Arc::clone(&cell.pins), gates);
        Ok(())
    }

    /// Says where the design keeps a state, counting back from 1 for the last that was added.
    pub fn locate_flop(
        &mut self,
        from_end: usize,
        path: Vec<String>,
        state_pins: Vec<StatePin>,
        data_pins: Vec<(PinName, Wire)>,
    ) {
        let flop = self.flops.iter_mut().nth_back(from_end - 1).expect("the state was just added");
        (flop.path, flop.state_pins, flop.data_pins) = (path, state_pins, data_pins);
    }

    /// Adds an instance whose outputs are unknown. An output that `floats` may also be off.
    pub fn black_box(
        &mut self,
        label: Label,
        inputs: Vec<(PinName, Wire)>,
        outputs: Vec<(PinName, Wire, bool)>,
    ) -> Result<(), ReadError> {
        let (place, owner) = (label.place, ElementId::new(self.elements.len()));
        let mut pins = Pinout::default();
        let (mut ends, mut unknowns) = (Vec::new(), Vec::new());
        for (pin, net) in inputs {
            let wire = self.wire(None, place);
            self.drive(wire, GateKind::Buf, [net], place)?;
            self.wires[wire.index()].owner = Some(owner);
            pins.inputs.push(pin.to_string().into());
            self.input_pins.push(Reader::Gate { wire, position: 0 });
            ends.push(wire);
        }
        for (pin, net, floats) in outputs {
            let wire = self.driver_wire(net, floats, [false; 2], place.line)?;
            self.wires[wire.index()].owner = Some(owner);
            if floats {
                let both = [(); 2].map(|()| self.gate_beside(wire, GateKind::Const(false), []));
                self.drive(wire, GateKind::Xor, both, place)?;
                self.functions.insert(wire, NetFunction::Driver);
                unknowns.extend(both);
            } else {
                self.drive(wire, GateKind::Const(false), [], place)?;
                unknowns.push(wire);
            }
            pins.outputs.push(pin.to_string().into());
            self.output_pins.push(wire);
        }
        unknowns.iter().for_each(|&wire| self.set_unknown(wire, UnknownCause::BlackBox));
        self.black_boxes.push((owner, ends, unknowns));
        self.add_element(label, Arc::new(pins), None);
        Ok(())
    }

    /// Adds an instance whose pins are all scanned. A [`GateKind::Input`] already drives each of
    /// its `outputs`, and no flip-flop may be added after it.
    pub fn cut(
        &mut self,
        label: Label,
        path: Vec<String>,
        inputs: Vec<(PinName, Wire)>,
        outputs: Vec<(PinName, Wire)>,
    ) {
        let column = |(pin, wire): &(PinName, Wire)| Column {
            name: format!("{}/{pin}", label.name),
            wire: *wire,
        };
        let (set, read) = (self.scanned_inputs.len(), self.scanned_outputs.len());
        self.scanned_inputs.extend(outputs.iter().map(column));
        self.scanned_outputs.extend(inputs.iter().map(column));
        let owner = Some(ElementId::new(self.elements.len()));
        outputs.iter().for_each(|(_, wire)| self.wires[wire.index()].owner = owner);
        let name = |(pin, _): &(PinName, Wire)| pin.clone();
        self.cuts.push(Cut {
            path,
            instance: label.name.clone(),
            cell: label.kind.clone(),
            inputs: (set..).map(InputId::new).zip(outputs.iter().map(name)).collect(),
            outputs: (read..).map(OutputId::new).zip(inputs.iter().map(name)).collect(),
        });
        self.input_pins.extend((read as u32..).take(inputs.len()).map(Reader::Scanned));
        self.output_pins.extend(outputs.iter().map(|&(_, wire)| wire));
        let [inputs, outputs] = [inputs, outputs]
            .map(|pins| pins.iter().map(|(pin, _)| pin.to_string().into()).collect());
        self.add_element(label, Arc::new(Pinout { inputs, outputs }), None);
    }
}
