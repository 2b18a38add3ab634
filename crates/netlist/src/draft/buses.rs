//! Nets that can float or have several drivers.
//!
//! While the draft is filled, such a net's wire is its first driver's and each further driver has
//! a wire of its own. At the end a new wire takes over the net's name and readers, and reads them all.

use super::{Draft, Stem, Wire};
use crate::{Cause, Format, GateKind, InputId, NetFunction, ReadError};

/// What decides a net besides its drivers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wiring {
    /// It has this level while nothing drives it.
    Pull(bool),
    /// It is this gate of its drivers, as `wand` and `wor` are.
    Gate(GateKind),
}

#[derive(Default)]
pub(super) struct Bus {
    /// The drivers after the first.
    others: Vec<Wire>,
    /// The tester's side of a pad.
    tester: Option<Wire>,
}

impl Draft<'_> {
    /// The wire for a new driver of `net` to drive.
    pub(super) fn driver_wire(
        &mut self,
        net: Wire,
        floats: bool,
        weak: [bool; 2],
        line: u32,
    ) -> Result<Wire, ReadError> {
        let (mut wire, is_weak) = (net, weak.contains(&true));
        if self.is_driven(net) {
            if !floats && !is_weak {
                let is_port = self.wires[net.index()].owner.is_none();
                if is_port || self.format != Format::Verilog {
                    return Err(self.two_drivers(net, line));
                }
                self.further_drivers.push((net, line));
            }
            wire = self.wire(None, self.wires[net.index()].place);
            self.buses.entry(net).or_default().others.push(wire);
        } else if floats {
            self.buses.entry(net).or_default();
        }
        if is_weak {
            self.weak.insert(wire, weak);
        }
        Ok(wire)
    }

    fn drivers_of(&self, net: Wire) -> impl Iterator<Item = Wire> {
        let others = self.buses.get(&net).into_iter().flat_map(|bus| &bus.others);
        std::iter::once(net).chain(others.copied())
    }

    fn gives_way(&self, driver: Wire) -> bool {
        self.functions.get(&driver) == Some(&NetFunction::Driver) || self.weak.contains_key(&driver)
    }

    /// Whether `net` has drivers, and each of them lets go of it at times.
    pub fn is_tri_state(&self, net: Wire) -> bool {
        self.drivers_of(net).all(|driver| self.gives_way(driver))
    }

    /// Whether any driver of `net` lets go of it at times.
    pub fn can_float(&self, net: Wire) -> bool {
        self.drivers_of(net).any(|driver| self.gives_way(driver))
    }

    /// Adds the column by which the tester drives the pad `net`.
    pub fn tester_input(&mut self, name: String, net: Wire) -> Result<InputId, ReadError> {
        let place = self.wires[net.index()].place;
        let wire = self.wire(None, place);
        self.drive(wire, GateKind::Input, [], place)?;
        self.buses.entry(net).or_default().tester = Some(wire);
        Ok(self.input(name, wire))
    }

    pub(super) fn resolve_buses(&mut self) -> Result<(), ReadError> {
        for (net, wiring) in self.wirings.clone() {
            match wiring {
                Wiring::Pull(level) if !self.is_driven(net) => {
                    self.drive(net, GateKind::Const(level), [], self.wires[net.index()].place)?
                }
                Wiring::Pull(level) if self.buses.contains_key(&net) => {
                    let pull = self.gate_beside(net, GateKind::Const(level), []);
                    self.weak.insert(pull, [true; 2]);
                    self.buses.entry(net).or_default().others.push(pull);
                }
                _ => {}
            }
        }
        if self.buses.is_empty() {
            return Ok(());
        }
        self.warn_of_fights();
        let mut moved: Vec<Wire> = (0..self.wires.len()).map(Wire::new).collect();
        let nets: Vec<Wire> = self.buses.keys().copied().collect();
        for &net in &nets {
            moved[net.index()] = self.wire(None, self.wires[net.index()].place);
        }
        let columns = self.outputs.iter_mut().chain(&mut self.scanned_outputs);
        let data_pins = self.flops.iter_mut().flat_map(|flop| &mut flop.data_pins);
        let readers = columns.map(|column| &mut column.wire).chain(data_pins.map(|(_, wire)| wire));
        self.fanins.iter_mut().chain(readers).for_each(|wire| *wire = moved[wire.index()]);
        nets.into_iter().try_for_each(|net| self.resolve(net, moved[net.index()]))
    }

    /// Drivers that are always on and are not copies of each other are seldom meant.
    fn warn_of_fights(&mut self) {
        let mut nets = Vec::new();
        for (net, line) in std::mem::take(&mut self.further_drivers) {
            if matches!(self.wirings.get(&net), Some(Wiring::Gate(_))) || nets.last() == Some(&net)
            {
                continue;
            }
            self.refuse_full_scan(|draft| draft.two_drivers(net, line));
            let steady = self.drivers_of(net).filter(|&driver| !self.gives_way(driver));
            let mut shapes = steady.map(|driver| (self.kind_of(driver), self.fanins_of(driver)));
            let first = shapes.next();
            nets.extend(shapes.any(|shape| Some(shape) != first).then_some(net));
        }
        nets.sort_unstable();
        nets.dedup();
        let warnings = self.warnings_of(&nets, |net| {
            format!(
                "`{net}` has several drivers that are always on; it is unknown where they disagree"
            )
        });
        self.warnings.extend(warnings);
    }

    /// Makes `bus` the net that `net` stood for.
    fn resolve(&mut self, net: Wire, bus: Wire) -> Result<(), ReadError> {
        let (mut drivers, tester): (Vec<Wire>, _) =
            (self.drivers_of(net).collect(), self.buses[&net].tester);
        let (name, place) = (self.wires[net.index()].name, self.wires[net.index()].place);
        for &driver in &drivers {
            self.set_stem(driver, Stem::Driver);
            let Some(owner) = self.wires[driver.index()].owner else { continue };
            let element = &self.elements[owner.index()];
            let pin = self.output_pins[element.outputs()].iter().position(|&wire| wire == driver);
            let instance = self.names.get(element.name);
            let name = pin.map(|pin| format!("{instance}/{}", element.pins.outputs[pin]));
            self.wires[driver.index()].name = name.map(|name| self.names.add(&name));
        }
        let owner = self.wires[net.index()].owner;
        let data = &mut self.wires[bus.index()];
        (data.name, data.owner) = (name, owner);
        data.stem = match (owner, tester) {
            (None, _) => Stem::None,
            (_, Some(_)) => Stem::Pin,
            (_, None) => Stem::Net,
        };
        if let Some(&Wiring::Gate(kind)) = self.wirings.get(&net).filter(|_| drivers.len() > 1) {
            if drivers.iter().any(|&driver| self.gives_way(driver)) {
                let message = format!(
                    "the wired net `{}` has a driver that is weak or can float; declare it as a `wire`, or write the gate that it is",
                    self.name_of(bus)
                );
                return Err(self.source.error(place.line, Cause::Unsupported(message)));
            }
            return self.drive(bus, kind, drivers, place);
        }
        self.refuse_full_scan(|draft| {
            let message = format!(
                "the two-valued full-scan model cannot represent the tri-state net `{}`",
                draft.name_of(bus)
            );
            draft.source.error(place.line, Cause::Unsupported(message))
        });
        self.rank_drivers(&mut drivers, tester.is_some());
        drivers.extend(tester);
        self.functions.insert(bus, NetFunction::Bus);
        self.drive(
            bus,
            if drivers.len() == 1 { GateKind::Buf } else { GateKind::Xor },
            drivers,
            place,
        )
    }

    /// Turns weak drivers off while a strong one is on, as the tester is on a pad whenever the
    /// design's own are not.
    fn rank_drivers(&mut self, drivers: &mut [Wire], is_pad: bool) {
        if drivers.iter().all(|driver| !self.weak.contains_key(driver)) {
            return;
        }
        let (mut strong, mut terms) = (Vec::new(), Vec::new());
        for &driver in &*drivers {
            let (value, enable) = match *self.fanins_of(driver) {
                [value, enable] if self.functions.get(&driver) == Some(&NetFunction::Driver) => {
                    (value, enable)
                }
                _ => (driver, self.gate_beside(driver, GateKind::Const(true), [])),
            };
            let is_strong = match self.weak.get(&driver) {
                None => self.gate_beside(driver, GateKind::Const(true), []),
                Some([true, true]) => self.gate_beside(driver, GateKind::Const(false), []),
                Some([true, false]) => value,
                Some([false, _]) => self.gate_beside(driver, GateKind::Not, [value]),
            };
            strong.push(self.gate_beside(driver, GateKind::And, [enable, is_strong]));
            terms.push((value, enable));
        }
        let all_off = match is_pad {
            true => self.gate_beside(drivers[0], GateKind::Const(false), []),
            false => self.gate_beside(drivers[0], GateKind::Nor, strong.clone()),
        };
        for ((driver, (value, enable)), strong) in drivers.iter_mut().zip(terms).zip(strong) {
            if !self.weak.contains_key(driver) {
                continue;
            }
            let weakly = self.gate_beside(*driver, GateKind::And, [enable, all_off]);
            let enable = self.gate_beside(*driver, GateKind::Or, [strong, weakly]);
            if value == *driver {
                *driver = self.gate_beside(value, GateKind::Xor, [value, enable]);
                self.functions.insert(*driver, NetFunction::Driver);
            } else {
                self.fanins[self.wires[driver.index()].fanins.start as usize + 1] = enable;
            }
        }
    }
}
