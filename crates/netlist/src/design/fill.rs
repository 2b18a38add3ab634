//! Adding the elements of an opened hierarchy to the draft.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bind::{Body, Connected, Kind};
use super::flatten::{Boundary, Leaf, Tie, What, excess, fitted, width_warning};
use super::nets::Nets;
use super::{Bit, Instance, Logic, index_at, width_of};
use crate::draft::{Draft, Label, Naming, Place, Stem, Wire, Wiring};
use crate::logic::{Cell, State};
use crate::{Cause, Direction, PinName, ReadError, ScopeId, Source, StatePin};

/// A cut or a black box. A pin that may go either way is [`Direction::Inout`].
pub(super) struct PendingCut {
    pub boundary: Boundary,
    pub label: Label,
    pub path: Vec<String>,
    pub pins: Vec<(PinName, Direction, Bit)>,
}

pub(super) struct GuessedSupply {
    pub pin: PinName,
    pub scope: ScopeId,
    pub bit: u32,
    pub level: bool,
    /// An index into [`Filler::cuts`].
    pub cut: usize,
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
    /// Pins that are named like power pins, which are signals if their nets are.
    pub guessed_supplies: Vec<GuessedSupply>,
    pub ties: Vec<Tie>,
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
        let Leaf { place, what, boundary } = leaf;
        let prefix = &self.nets.frames[place.scope.index()].prefix;
        match what {
            What::Logic(logic) => {
                let name = logic.name.as_deref().map_or_else(
                    || self.nets.name(place.scope, logic.output),
                    |name| [prefix, name].concat(),
                );
                self.logic(
                    Label { name, kind: logic.cell.kind.clone(), naming: Naming::Nets, place },
                    logic,
                    boundary,
                )
            }
            What::Instance(instance, kind) => {
                let label = Label {
                    name: [prefix, &*instance.name].concat(),
                    kind: kind.name.clone(),
                    naming: Naming::Pins,
                    place,
                };
                self.instance(label, instance, &kind, boundary)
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
            "instance `{name}` of `{kind}` is not modelled, being {what}; make its outputs unknown with \
             --black-box {kind}, or treat it as a scanned boundary with --cut {kind}"
        );
        self.source.error(label.place.line, Cause::Unsupported(message))
    }

    /// Notes that only a [`Design`](crate::Design) can hold this instance.
    pub fn beyond_full_scan(&mut self, label: &Label, what: &str) {
        let Label { name, kind, place, .. } = label;
        self.draft.refuse_full_scan(|_| {
            let message = format!(
                "the two-valued full-scan model cannot represent instance `{name}` of `{kind}`, which is {what}; \
                 treat it as a scanned boundary with --cut {kind}"
            );
            self.source.error(place.line, Cause::Unsupported(message))
        });
    }

    /// The wire on a pin. An open pin gets one of its own, named after it.
    pub fn pin_wire(&mut self, label: &Label, pin: &str, bit: Bit, drives: bool) -> Wire {
        match bit {
            Bit::Net(bit) => {
                let uses = self.nets.uses(label.place.scope, bit);
                *if drives { &mut uses.is_driven } else { &mut uses.is_read } = true;
                self.nets.wire(self.draft, label.place, bit)
            }
            Bit::Const(value) => self.draft.literal(value, label.place),
            Bit::Unknown => {
                let wire = self.draft.literal(false, label.place);
                self.draft.rename(wire, &format!("{}/{pin}", label.name));
                self.draft.mark_unknown(wire);
                wire
            }
            Bit::Open => {
                let wire = self.draft.named_wire(&format!("{}/{pin}", label.name), label.place);
                self.draft.set_stem(wire, Stem::Open);
                wire
            }
        }
    }

    fn logic(
        &mut self,
        label: Label,
        logic: &Logic,
        boundary: Option<Boundary>,
    ) -> Result<(), ReadError> {
        let (cell, place) = (&logic.cell, label.place);
        let pins = cell.pins.inputs.iter().zip(&logic.inputs);
        if let Some(boundary) = boundary {
            let scalar = |name: &Arc<str>| PinName { name: name.clone(), index: None };
            let output = (scalar(&cell.pins.outputs[0]), Direction::Output, Bit::Net(logic.output));
            let pins = pins
                .map(|(pin, &bit)| (scalar(pin), Direction::Input, bit))
                .chain([output])
                .collect();
            if boundary == Boundary::BlackBox {
                self.beyond_full_scan(&label, "a black box");
            }
            self.cuts.push(PendingCut {
                boundary,
                label: Label { naming: Naming::Pins, ..label },
                path: Vec::new(),
                pins,
            });
            return Ok(());
        }
        match cell.beyond_full_scan {
            Some(what) if cell.is_opaque => return Err(self.refuse(&label, what)),
            Some(what) => self.beyond_full_scan(&label, what),
            None => {}
        }
        let inputs: Vec<Wire> =
            pins.map(|(pin, &bit)| self.pin_wire(&label, pin, bit, false)).collect();
        let output = self.nets.driven_wire(self.draft, place, logic.output);
        self.draft.instantiate(label, cell, &inputs, &[output], logic.weak)?;
        if cell.is_sequential() {
            let frame = &self.nets.frames[place.scope.index()];
            let (signal, index) = frame.module.locate(logic.output);
            let state = StatePin { name: signal.name.to_string(), index, inverted: false };
            self.draft.locate_flop(
                1,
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
        boundary: Option<Boundary>,
    ) -> Result<(), ReadError> {
        let place = label.place;
        let connected =
            kind.connect(instance).map_err(|cause| self.source.error(place.line, cause))?;
        let boundary = boundary.or(matches!(kind.body, Body::Macro).then_some(Boundary::BlackBox));
        for supply in &connected.supplies {
            let [Bit::Net(bit)] = *supply.bits else { continue };
            if supply.is_guess && boundary.is_some() {
                let (pin, cut) =
                    (PinName { name: supply.name.into(), index: None }, self.cuts.len());
                self.guessed_supplies.push(GuessedSupply {
                    pin,
                    scope: place.scope,
                    bit,
                    level: supply.level,
                    cut,
                });
            } else {
                self.supplies.insert(self.nets.net(place.scope, bit), supply.level);
            }
        }
        if let Some(boundary) = boundary {
            let (path, pins) = (self.path(place, instance), connected.bits(kind));
            if boundary == Boundary::BlackBox {
                let is_macro = matches!(kind.body, Body::Macro);
                let what = if is_macro {
                    "a macro whose function the library does not give"
                } else {
                    "a black box"
                };
                self.beyond_full_scan(&label, what);
            }
            self.cuts.push(PendingCut { boundary, label, path, pins });
            return Ok(());
        }
        match &kind.body {
            Body::Cell(cell) => return self.cell(label, instance, kind, cell, &connected),
            Body::Refused(what) => return Err(self.refuse(&label, what)),
            Body::Malformed(error) => return Err(error.take().expect("reading ends at an error")),
            Body::Physical => *self.skipped.entry(label.kind).or_default() += 1,
            Body::Unknown => match connected.bits(kind)[..] {
                [(_, _, Bit::Net(bit))] => self.unknown.push((label, bit)),
                [] | [_] => *self.skipped.entry(label.kind).or_default() += 1,
                _ => return Err(unknown_cell(self.source, &label)),
            },
            Body::Module(_) | Body::Macro => unreachable!("it is opened, or else a boundary"),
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
        let place = label.place;
        let [mut inputs, mut outputs]: [SmallVec<[Wire; 8]>; 2] = Default::default();
        for (pin, &given) in kind.pins.iter().zip(&connected.pins) {
            let (width, (reads, drives)) = (width_of(pin.range), pin.sides);
            if let Some(message) = width_warning(instance, &pin.name, width, given) {
                self.draft.warn(Some(place.line), message);
            }
            if pin.direction == Direction::Output {
                self.ties.extend(excess(given, width).map(|bit| (place, bit, Some(false))));
            }
            for bit in fitted(given, width, !drives) {
                if drives && matches!(bit, Bit::Const(_) | Bit::Unknown) {
                    let message = format!(
                        "output `{}` of instance `{}` is connected to a constant",
                        pin.name, label.name
                    );
                    return Err(self.source.error(place.line, Cause::Invalid(message)));
                }
                let name = if drives {
                    &cell.pins.outputs[outputs.len()]
                } else {
                    &cell.pins.inputs[inputs.len()]
                };
                let wire = self.pin_wire(&label, name, bit, drives);
                if reads {
                    inputs.push(wire);
                }
                if drives {
                    outputs.push(wire);
                }
                if let Some(level) = pin.pull {
                    self.draft.wirings.insert(wire, Wiring::Pull(level));
                }
            }
        }
        if let Some(what) = cell.beyond_full_scan {
            self.beyond_full_scan(&label, what);
        }
        self.draft.instantiate(label, cell, &inputs, &outputs, [false; 2])?;
        let bits = |drives: bool| {
            let pins =
                kind.pins.iter().filter(move |pin| if drives { pin.sides.1 } else { pin.sides.0 });
            pins.flat_map(|pin| {
                (0..width_of(pin.range)).map(|offset| PinName {
                    name: pin.name.clone(),
                    index: pin.range.map(|range| index_at(range, offset)),
                })
            })
        };
        let states = &cell.behaviour.states;
        for (state, State { next, .. }) in states.iter().enumerate() {
            let state_pins =
                bits(true).enumerate().filter_map(|(output, PinName { name, index })| {
                    Some(StatePin {
                        name: name.to_string(),
                        index,
                        inverted: cell.shows_state(output, state)?,
                    })
                });
            let read = cell.behaviour.function.support(&[*next]);
            let pins = bits(false).zip(inputs.iter().copied()).enumerate();
            let data_pins = pins.filter(|(pin, _)| read.contains(pin)).map(|(_, pin)| pin);
            let path = self.path(place, instance);
            self.draft.locate_flop(
                states.len() - state,
                path,
                state_pins.collect(),
                data_pins.collect(),
            );
        }
        Ok(())
    }
}
