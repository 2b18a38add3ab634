//! What waits until every element is in place, because it depends on which nets have a driver:
//! constants, cuts, black boxes, unknown cells and the top module's ports.

use rustc_hash::FxHashSet;

use super::fill::{Filler, GuessedSupply, PendingCut, unknown_cell};
use super::flatten::Boundary;
use super::{Bit, ModulePort};
use crate::draft::{Label, Naming, Place, Stem};
use crate::error::list;
use crate::liberty::supply_level;
use crate::logic::Shelf;
use crate::{Direction, GateKind, Port, PortBit, ReadError, ScopeId};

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

    pub fn finish(&mut self) -> Result<(), ReadError> {
        self.settle_supplies();
        let cuts = std::mem::take(&mut self.cuts);
        for PendingCut { label, pins, .. } in &cuts {
            for (_, _, bit) in pins {
                if let Bit::Net(bit) = *bit {
                    self.nets.wire(self.draft, label.place, bit);
                }
            }
        }
        self.tie()?;
        self.cut(cuts)?;
        for port in self.ports() {
            self.port(port)?;
        }
        for (scope, frame) in self.nets.frames.iter().enumerate() {
            let wirings = frame.module.wirings.iter();
            let used = wirings
                .filter_map(|(&bit, &it)| Some((self.nets.used(ScopeId::new(scope), bit)?, it)));
            self.draft.wirings.extend(used);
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

    /// A pin that is only named like a power pin is a signal if its net is one, unless the net is
    /// known to be a supply or is named like one too.
    fn settle_supplies(&mut self) {
        if self.guessed_supplies.is_empty() {
            return;
        }
        // Being an input says nothing: a supply may be one.
        let inputs: Vec<u32> = self
            .ports()
            .iter()
            .filter(|port| port.direction == Direction::Input)
            .flat_map(|port| port.bits.clone())
            .collect();
        let top = ScopeId::new(0);
        inputs.iter().for_each(|&bit| self.nets.uses(top, bit).is_driven = false);
        let signals = self.nets.signal_nets();
        inputs.iter().for_each(|&bit| self.nets.uses(top, bit).is_driven = true);
        for GuessedSupply { pin, scope, bit, level, cut } in
            std::mem::take(&mut self.guessed_supplies)
        {
            let net = self.nets.net(scope, bit);
            let is_supply = self.supplies.contains_key(&net)
                || supply_level(&self.nets.describe(net).0).is_some();
            if signals.contains(&net) && !is_supply {
                self.cuts[cut].pins.push((pin, Direction::Inout, Bit::Net(bit)));
            } else {
                self.supplies.insert(net, level);
            }
        }
    }

    fn tie(&mut self) -> Result<(), ReadError> {
        let (mut shelf, mut tied) = (Shelf::default(), FxHashSet::default());
        for (place, bit, value) in std::mem::take(&mut self.ties) {
            // Each module may declare its own `supply0` for the net that they share.
            if self.nets.used(place.scope, bit).is_none()
                || !tied.insert((self.nets.net(place.scope, bit), value))
            {
                continue;
            }
            let wire = self.nets.driven_wire(self.draft, place, bit);
            if self.draft.is_driven(wire) {
                return Err(self.draft.two_drivers(wire, place.line));
            }
            self.draft.set_stem(wire, Stem::Net);
            let cell = shelf.primitive(GateKind::Const(value == Some(true)), 0);
            let label = Label {
                name: self.draft.name_of(wire).to_owned(),
                kind: cell.kind.clone(),
                naming: Naming::Nets,
                place,
            };
            self.draft.instantiate(label, &cell, &[], &[wire], [false; 2])?;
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
            for (cut, (inputs, outputs)) in cuts.iter().zip(&mut sides) {
                let PendingCut { boundary, label, pins, .. } = cut;
                for (pin, _, bit) in pins.iter().filter(|&&(_, direction, _)| direction == turn) {
                    let (wire, drives, floats) = match *bit {
                        Bit::Net(net) => {
                            let wire = self.nets.wire(self.draft, label.place, net);
                            let floats =
                                *boundary == Boundary::BlackBox && self.draft.is_tri_state(wire);
                            let is_free = !self.draft.is_driven(wire) && !set.contains(&wire);
                            let drives =
                                turn == Direction::Output || turn == Direction::Inout && is_free;
                            (self.pin_wire(label, "", *bit, drives), drives, floats)
                        }
                        _ => (
                            self.pin_wire(label, &pin.to_string(), *bit, false),
                            turn == Direction::Output,
                            false,
                        ),
                    };
                    // The drivers of one tri-state bus share the first one's column.
                    if drives && set.insert(wire) {
                        if *boundary == Boundary::Cut {
                            self.draft.drive(wire, GateKind::Input, [], label.place)?;
                        }
                        outputs.push((pin.clone(), wire, floats));
                    } else if !drives || *boundary == Boundary::BlackBox {
                        inputs.push((pin.clone(), wire));
                    }
                }
            }
        }
        for (cut, (inputs, outputs)) in cuts.into_iter().zip(sides) {
            match cut.boundary {
                Boundary::BlackBox => self.draft.black_box(cut.label, inputs, outputs)?,
                Boundary::Cut => {
                    let outputs = outputs.into_iter().map(|(pin, wire, _)| (pin, wire)).collect();
                    self.draft.cut(cut.label, cut.path, inputs, outputs);
                }
            }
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
                (Direction::Inout, None) if self.draft.is_tri_state(wire) => {
                    let (input, output) = (
                        self.draft.tester_input(name.clone(), wire)?,
                        self.draft.output(name.clone(), wire),
                    );
                    self.draft.rename(wire, &name);
                    self.draft.pads.push((input, output));
                    self.nets.uses(place.scope, bit).is_read = true;
                    PortBit::Output(output)
                }
                (direction, _)
                    if direction == Direction::Output
                        || direction == Direction::Inout && is_driven =>
                {
                    self.nets.uses(place.scope, bit).is_read = true;
                    PortBit::Output(self.draft.output(name, wire))
                }
                _ => {
                    self.nets.uses(place.scope, bit).is_driven = true;
                    if !is_driven {
                        self.draft.drive(wire, GateKind::Input, [], place)?;
                    }
                    self.draft.rename(wire, &name);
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
