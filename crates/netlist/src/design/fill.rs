//! Adding the elements of an opened hierarchy to the draft.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bind::{Body, Connected, Kind};
use super::flatten::{Leaf, What, fitted, width_warning};
use super::nets::Nets;
use super::{Bit, Instance, Logic, index_at, width_of};
use crate::draft::{Draft, Label, Naming, Place, Wire};
use crate::logic::{Cell, Term};
use crate::{Cause, Direction, PinName, ReadError, Source, StatePin};

/// An instance to cut out. A pin that may go either way is [`Direction::Inout`].
pub(super) struct PendingCut {
    pub label: Label,
    pub path: Vec<String>,
    pub pins: Vec<(PinName, Direction, Bit)>,
}

pub(super) struct Filler<'d, 'a, 's> {
    pub source: &'s Source,
    pub draft: &'a mut Draft<'s>,
    pub nets: Nets<'d>,
    /// The nets on power pins, with their levels.
    pub supplies: FxHashMap<u32, bool>,
    /// How many instances of each kind have no signal output.
    pub skipped: BTreeMap<Arc<str>, usize>,
    pub cuts: Vec<PendingCut>,
    /// Unknown cells on one net. Each is an antenna diode or the like, unless it has to drive that net.
    pub unknown: Vec<(Label, u32)>,
}

pub(super) fn unknown_cell(source: &Source, label: &Label) -> ReadError {
    let cause = match label.kind.starts_with('$') && !label.kind.starts_with("$paramod") {
        true => Cause::Behavioural(format!(
            "the word-level cell `{}` of instance `{}`",
            label.kind, label.name
        )),
        false => Cause::UnknownCell { instance: label.name.clone(), cell: label.kind.to_string() },
    };
    source.error(label.place.line, cause)
}

impl Filler<'_, '_, '_> {
    pub fn add(&mut self, leaf: Leaf) -> Result<(), ReadError> {
        let Leaf { place, what, is_cut } = leaf;
        let prefix = &self.nets.frames[place.scope.index()].prefix;
        match what {
            What::Logic(logic) => {
                let name = logic.name.map_or_else(
                    || self.nets.name(place.scope, logic.output),
                    |name| [prefix, name].concat(),
                );
                self.logic(
                    Label { name, kind: logic.cell.kind.clone(), naming: Naming::Nets, place },
                    logic,
                    is_cut,
                )
            }
            What::Instance(instance, kind) => {
                let label = Label {
                    name: [prefix, &*instance.name].concat(),
                    kind: kind.name.clone(),
                    naming: Naming::Pins,
                    place,
                };
                self.instance(label, instance, &kind, is_cut)
            }
        }
    }

    fn path(&self, place: Place, instance: &Instance) -> Vec<String> {
        let outer = self.nets.frames[place.scope.index()].path.iter().copied();
        outer.chain([&*instance.name]).map(str::to_owned).collect()
    }

    fn refuse(&self, label: &Label, what: &str) -> ReadError {
        let Label { name, kind, .. } = label;
        let message = format!(
            "the two-valued full-scan model cannot represent instance `{name}` of `{kind}`, which is {what}; \
             treat it as a scanned boundary with --cut {kind}"
        );
        self.source.error(label.place.line, Cause::Unsupported(message))
    }

    /// The wire on a pin. An open pin gets one of its own, named after it.
    pub fn pin_wire(&mut self, label: &Label, pin: &str, bit: Bit) -> Wire {
        match bit {
            Bit::Net(bit) => self.nets.wire(self.draft, label.place, bit),
            Bit::Const(value) => self.draft.literal(value, label.place),
            Bit::Unknown => {
                let wire = self.draft.literal(false, label.place);
                self.draft.rename(wire, format!("{}/{pin}", label.name));
                self.draft.mark_unknown(wire);
                wire
            }
            Bit::Open => self.draft.wire(Some(format!("{}/{pin}", label.name)), label.place),
        }
    }

    fn logic(&mut self, label: Label, logic: &Logic, is_cut: bool) -> Result<(), ReadError> {
        let (cell, place) = (&logic.cell, label.place);
        let pins = cell.inputs.iter().zip(&logic.inputs);
        if is_cut {
            let scalar = |name: &Arc<str>| PinName { name: name.clone(), index: None };
            let output = (scalar(&cell.outputs[0]), Direction::Output, Bit::Net(logic.output));
            let pins = pins
                .map(|(pin, &bit)| (scalar(pin), Direction::Input, bit))
                .chain([output])
                .collect();
            self.cuts.push(PendingCut {
                label: Label { naming: Naming::Pins, ..label },
                path: Vec::new(),
                pins,
            });
            return Ok(());
        }
        if let Some(what) = cell.refusal {
            return Err(self.refuse(&label, what));
        }
        let inputs: Vec<Wire> = pins.map(|(pin, &bit)| self.pin_wire(&label, pin, bit)).collect();
        let output = self.nets.driven_wire(self.draft, place, logic.output);
        self.draft.instantiate(label, cell, &inputs, &[output])?;
        if cell.behaviour.storage.is_some() {
            let frame = &self.nets.frames[place.scope.index()];
            let (signal, index) = frame.module.locate(logic.output);
            let state = StatePin { name: signal.name.to_string(), index, inverted: false };
            self.draft.locate_flop(
                frame.path.iter().map(|&name| name.to_owned()).collect(),
                vec![state],
                Vec::new(),
            );
        }
        Ok(())
    }

    fn instance(
        &mut self,
        label: Label,
        instance: &Instance,
        kind: &Kind,
        is_cut: bool,
    ) -> Result<(), ReadError> {
        let place = label.place;
        let connected =
            kind.connect(instance).map_err(|cause| self.source.error(place.line, cause))?;
        for &(bits, level) in &connected.supplies {
            if let [Bit::Net(bit)] = *bits {
                self.supplies.insert(self.nets.net(place.scope, bit), level);
            }
        }
        match &kind.body {
            _ if is_cut => self.cuts.push(PendingCut {
                label,
                path: self.path(place, instance),
                pins: connected.bits(kind),
            }),
            Body::Cell(cell) => return self.cell(label, instance, kind, cell, &connected),
            Body::Refused(what) => return Err(self.refuse(&label, what)),
            Body::Physical => *self.skipped.entry(label.kind).or_default() += 1,
            Body::Unknown => match connected.bits(kind)[..] {
                [(_, _, Bit::Net(bit))] => self.unknown.push((label, bit)),
                [] | [_] => *self.skipped.entry(label.kind).or_default() += 1,
                _ => return Err(unknown_cell(self.source, &label)),
            },
            Body::Module(_) => unreachable!("a module is opened unless it is cut"),
        }
        Ok(())
    }

    fn cell(
        &mut self,
        label: Label,
        instance: &Instance,
        kind: &Kind,
        cell: &Cell,
        connected: &Connected,
    ) -> Result<(), ReadError> {
        let (place, mut inputs, mut outputs) = (label.place, Vec::new(), Vec::new());
        for (pin, bits) in kind.pins.iter().zip(&connected.pins) {
            let width = width_of(pin.range);
            if let Some(message) = width_warning(instance, &pin.name, width, bits) {
                self.draft.warn(Some(place.line), message);
            }
            for bit in fitted(bits, width, Bit::Const(false)) {
                if pin.direction == Direction::Input {
                    inputs.push(self.pin_wire(&label, &cell.inputs[inputs.len()], bit));
                } else if let Bit::Const(_) | Bit::Unknown = bit {
                    let message = format!(
                        "output `{}` of instance `{}` is connected to a constant",
                        pin.name, label.name
                    );
                    return Err(self.source.error(place.line, Cause::Invalid(message)));
                } else {
                    outputs.push(self.pin_wire(&label, &cell.outputs[outputs.len()], bit));
                }
            }
        }
        self.draft.instantiate(label, cell, &inputs, &outputs)?;
        let Some(storage) = &cell.behaviour.storage else { return Ok(()) };
        let bits = |direction| {
            let pins = kind.pins.iter().filter(move |pin| pin.direction == direction);
            pins.flat_map(|pin| {
                (0..width_of(pin.range)).map(|offset| PinName {
                    name: pin.name.clone(),
                    index: pin.range.map(|range| index_at(range, offset)),
                })
            })
        };
        let state_pins =
            bits(Direction::Output).enumerate().filter_map(|(output, PinName { name, index })| {
                Some(StatePin {
                    name: name.to_string(),
                    index,
                    inverted: cell.shows_state(output)?,
                })
            });
        let read = cell.behaviour.function.cone(&[storage.next]);
        let pins = (0..).zip(bits(Direction::Input).zip(inputs));
        let data_pins =
            pins.filter(|(pin, _)| read.contains(&Term::Argument(*pin))).map(|(_, pin)| pin);
        self.draft.locate_flop(
            self.path(place, instance),
            state_pins.collect(),
            data_pins.collect(),
        );
        Ok(())
    }
}
