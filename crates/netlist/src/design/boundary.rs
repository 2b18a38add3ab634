//! What waits until every element is in place, because it depends on which nets have a driver:
//! constants, cuts, unknown cells and the top module's ports.

use rustc_hash::FxHashSet;

use super::fill::{Filler, PendingCut, unknown_cell};
use super::flatten::Tie;
use super::{Bit, ModulePort};
use crate::draft::{Label, Naming, Place};
use crate::error::list;
use crate::liberty::supply_level;
use crate::logic::Shelf;
use crate::{Direction, GateKind, Port, PortBit, ReadError};

impl<'d> Filler<'d, '_, '_> {
    fn ports(&self) -> &'d [ModulePort<'d>] {
        &self.nets.frames[0].module.ports
    }

    pub fn drive_inputs(&mut self) -> Result<(), ReadError> {
        for port in self.ports() {
            for &bit in &port.bits {
                let place = Place::top(port.line);
                if port.direction == Direction::Input {
                    let wire = self.nets.driven_wire(self.draft, place, bit);
                    self.draft.drive(wire, GateKind::Input, [], place)?;
                } else {
                    self.nets.wire(self.draft, place, bit);
                }
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, ties: &[Tie]) -> Result<(), ReadError> {
        let cuts = std::mem::take(&mut self.cuts);
        for PendingCut { label, pins, .. } in &cuts {
            for (_, _, bit) in pins {
                if let Bit::Net(bit) = *bit {
                    self.nets.wire(self.draft, label.place, bit);
                }
            }
        }
        self.tie(ties)?;
        self.cut(cuts)?;
        for port in self.ports() {
            self.port(port)?;
        }
        for (label, bit) in std::mem::take(&mut self.unknown) {
            if self
                .nets
                .used(label.place.scope, bit)
                .is_some_and(|wire| !self.draft.is_driven(wire))
            {
                return Err(unknown_cell(self.source, &label));
            }
            *self.skipped.entry(label.kind).or_default() += 1;
        }
        if !self.skipped.is_empty() {
            let (count, kinds) = (
                self.skipped.values().sum::<usize>(),
                list(&self.skipped.keys().collect::<Vec<_>>()),
            );
            let instances = if count == 1 { "instance" } else { "instances" };
            self.draft.warn(
                None,
                format!("skipped {count} {instances} with no signal output, of {kinds}"),
            );
        }
        Ok(())
    }

    fn tie(&mut self, ties: &[Tie]) -> Result<(), ReadError> {
        let (mut shelf, mut tied) = (Shelf::default(), FxHashSet::default());
        for &(place, bit, value) in ties {
            // Each module may declare its own `supply0` for the net that they share.
            if self.nets.used(place.scope, bit).is_none()
                || !tied.insert((self.nets.net(place.scope, bit), value))
            {
                continue;
            }
            let wire = self.nets.driven_wire(self.draft, place, bit);
            let cell = shelf.primitive(GateKind::Const(value == Some(true)), 0);
            let label = Label {
                name: self.draft.name_of(wire).to_owned(),
                kind: cell.kind.clone(),
                naming: Naming::Nets,
                place,
            };
            self.draft.instantiate(label, &cell, &[], &[wire])?;
            if value.is_none() {
                self.draft.mark_unknown(wire);
            }
        }
        Ok(())
    }

    fn cut(&mut self, cuts: Vec<PendingCut>) -> Result<(), ReadError> {
        let mut sides = vec![(Vec::new(), Vec::new()); cuts.len()];
        let mut set = FxHashSet::default();
        // A pin that may go either way drives its net only if nothing else does.
        for turn in [Direction::Output, Direction::Inout, Direction::Input] {
            for (PendingCut { label, pins, .. }, (inputs, outputs)) in cuts.iter().zip(&mut sides) {
                for (pin, _, bit) in pins.iter().filter(|&&(_, direction, _)| direction == turn) {
                    let wire = self.pin_wire(label, &pin.to_string(), *bit);
                    if turn == Direction::Input
                        || turn == Direction::Inout && self.draft.is_driven(wire)
                    {
                        inputs.push((pin.clone(), wire));
                    } else if set.insert(wire) {
                        // The drivers of one tri-state bus share the first one's column.
                        self.draft.drive(wire, GateKind::Input, [], label.place)?;
                        outputs.push((pin.clone(), wire));
                    }
                }
            }
        }
        for (cut, (inputs, outputs)) in cuts.into_iter().zip(sides) {
            self.draft.cut(cut.label, cut.path, inputs, outputs);
        }
        Ok(())
    }

    fn port(&mut self, port: &ModulePort) -> Result<(), ReadError> {
        let (place, module) = (Place::top(port.line), self.nets.frames[0].module);
        let mut bits = Vec::with_capacity(port.bits.len());
        for (offset, &bit) in port.bits.iter().enumerate() {
            let wire = self.nets.wire(self.draft, place, bit);
            let is_own_signal = module.locate(bit).0.name == port.name;
            let name = if is_own_signal { module.bit_name("", bit) } else { port.bit_name(offset) };
            let supply = self.supplies.get(&self.nets.net(place.scope, bit)).copied();
            let is_driven = self.draft.is_driven(wire);
            // A chip's wrapper has ports for supplies that its cells may not use.
            let by_name = || {
                supply_level(port.name).filter(|_| port.direction == Direction::Inout && !is_driven)
            };
            let supply = supply.or_else(by_name);
            bits.push(match (port.direction, supply) {
                (Direction::Inout, Some(level)) => {
                    if !is_driven {
                        self.draft.drive_supply(wire, level, place)?;
                    }
                    PortBit::Supply(level)
                }
                (Direction::Output, _) => PortBit::Output(self.draft.output(name, wire)),
                (Direction::Inout, None) if is_driven => {
                    PortBit::Output(self.draft.output(name, wire))
                }
                (Direction::Input | Direction::Inout, _) => {
                    if !is_driven {
                        self.draft.drive(wire, GateKind::Input, [], place)?;
                    }
                    self.draft.rename(wire, name.clone());
                    let input = self.draft.input(name, wire);
                    supply.into_iter().for_each(|level| self.draft.mark_supply(input, level));
                    PortBit::Input(input)
                }
            });
        }
        self.draft.ports.push(Port {
            name: port.name.to_owned(),
            direction: port.direction,
            range: port.range,
            bits,
        });
        Ok(())
    }
}
