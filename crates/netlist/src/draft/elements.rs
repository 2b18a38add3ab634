//! Adding gates, cells, flip-flops and cuts to a draft.

use std::ops::Range;
use std::sync::Arc;

use super::{Column, Draft, Place, Wire};
use crate::logic::{Cell, Tap, Term};
use crate::{Cause, Cut, GateKind, InputId, OutputId, PinName, ReadError, StatePin, limits};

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
    pub label: Label,
    pub inputs: Vec<(Arc<str>, Reader)>,
    pub outputs: Vec<(Arc<str>, Wire)>,
    /// Its primitives, as a range of [`Draft::driven`]; `None` unless it is combinational.
    pub gates: Option<Range<u32>>,
}

pub(super) struct Flop {
    pub element: usize,
    pub path: Vec<String>,
    pub state_pins: Vec<StatePin>,
    pub data_pins: Vec<(PinName, Wire)>,
    /// It captures when this rises.
    pub clock: Option<Wire>,
    /// It is set or reset while one of these is 1.
    pub asynchronous: Vec<Wire>,
}

impl Draft<'_> {
    /// Adds an instance of `cell`, given a wire for each of its pins.
    pub fn instantiate(
        &mut self,
        label: Label,
        cell: &Cell,
        inputs: &[Wire],
        outputs: &[Wire],
    ) -> Result<(), ReadError> {
        let (place, behaviour) = (label.place, &cell.behaviour);
        if inputs.len() > limits::FAN_IN {
            let cause = Cause::too_large("inputs on one gate", limits::FAN_IN);
            return Err(self.source.error(place.line, cause));
        }
        // One wire for each step, and after them one for the state.
        let steps = &behaviour.function.steps;
        let mut inner = vec![None; steps.len() + usize::from(behaviour.storage.is_some())];
        for (term, &wire) in behaviour.outputs.iter().zip(outputs) {
            match *term {
                Term::Step(index) => inner[index as usize] = Some(wire),
                Term::Argument(_) => inner[steps.len()] = Some(wire),
            }
        }
        let inner: Vec<Wire> =
            inner.into_iter().map(|wire| wire.unwrap_or_else(|| self.wire(None, place))).collect();
        let wire_of = |term: Term| match term {
            Term::Step(index) => inner[index as usize],
            Term::Argument(index) => {
                *inputs.get(index as usize).unwrap_or_else(|| &inner[steps.len()])
            }
        };
        let first_gate = self.driven.len() as u32;
        for ((kind, terms), &wire) in steps.iter().zip(&inner) {
            self.drive(wire, *kind, terms.iter().copied().map(wire_of), place)?;
        }
        let reader = |tap: &Tap| match *tap {
            Tap::Step { step, position } => Reader::Gate { wire: inner[step as usize], position },
            Tap::Next => Reader::Scanned(self.scanned_outputs.len() as u32),
        };
        let pins = cell.inputs.iter().cloned().zip(cell.taps.iter().map(reader)).collect();
        if behaviour.storage.is_none() && !cell.idle_steps.is_empty() {
            let idle: Vec<Wire> =
                cell.idle_steps.iter().map(|&step| inner[step as usize]).collect();
            self.ignored.extend(outputs.iter().map(|&output| (output, idle.clone())));
        }
        if let Some(storage) = &behaviour.storage {
            let state = wire_of(cell.state());
            self.drive(state, GateKind::Input, [], place)?;
            self.scanned_inputs.push(Column { name: label.name.clone(), wire: state });
            self.scanned_outputs
                .push(Column { name: format!("{}/D", label.name), wire: wire_of(storage.next) });
            self.flops.push(Flop {
                element: self.elements.len(),
                path: Vec::new(),
                state_pins: Vec::new(),
                data_pins: Vec::new(),
                clock: storage.clock.map(wire_of),
                asynchronous: storage.asynchronous.iter().copied().map(wire_of).collect(),
            });
        }
        self.elements.push(Element {
            label,
            inputs: pins,
            outputs: cell.outputs.iter().cloned().zip(outputs.iter().copied()).collect(),
            gates: behaviour.storage.is_none().then_some(first_gate..self.driven.len() as u32),
        });
        Ok(())
    }

    /// Says where the design keeps the state of the flip-flop that was just added.
    pub fn locate_flop(
        &mut self,
        path: Vec<String>,
        state_pins: Vec<StatePin>,
        data_pins: Vec<(PinName, Wire)>,
    ) {
        let flop = self.flops.last_mut().expect("a flip-flop was just added");
        (flop.path, flop.state_pins, flop.data_pins) = (path, state_pins, data_pins);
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
        let name = |(pin, _): &(PinName, Wire)| pin.clone();
        self.cuts.push(Cut {
            path,
            instance: label.name.clone(),
            cell: label.kind.clone(),
            inputs: (set..).map(InputId::new).zip(outputs.iter().map(name)).collect(),
            outputs: (read..).map(OutputId::new).zip(inputs.iter().map(name)).collect(),
        });
        let readers = (read as u32..).map(Reader::Scanned);
        let inputs =
            inputs.into_iter().map(|(pin, _)| pin.to_string().into()).zip(readers).collect();
        let outputs =
            outputs.into_iter().map(|(pin, wire)| (pin.to_string().into(), wire)).collect();
        self.elements.push(Element { label, inputs, outputs, gates: None });
    }
}
