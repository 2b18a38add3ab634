//! A flat circuit under construction, which every reader fills in whatever order its file has.
//!
//! Nothing here recurses on the circuit, so depth costs no stack.

mod buses;
mod elements;
mod freeze;
mod holds;
mod observe;
mod order;
mod records;
mod sites;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use buses::Bus;
pub(crate) use buses::Wiring;
use elements::{Element, ElementId, Flop, Reader};
pub(crate) use elements::{Label, Naming};
pub(crate) use freeze::{Finished, link_readers};

use crate::names::{NameId, Names};
use crate::{
    Cause, Cut, Direction, Format, GateKind, InputId, NetFunction, OutputId, Port, PortBit,
    ReadError, Scope, ScopeId, Source, UnknownCause, Warning,
};

crate::index_type! {
    /// A net before the nets are sorted.
    pub(crate) Wire
}

struct WireData {
    /// `None` inside a cell.
    name: Option<NameId>,
    /// `None` until something drives it.
    kind: Option<GateKind>,
    fanins: Range<u32>,
    /// The driver's place, or until then the first mention's.
    place: Place,
    stem: Stem,
    /// The element that it lies in or that drives it.
    owner: Option<ElementId>,
}

/// What a named wire's stem is as a fault site.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stem {
    /// A port, or the output pin of a cell or gate.
    Pin,
    /// The output pin of one of a bus's drivers.
    Driver,
    /// A net that no one pin drives.
    Net,
    /// The stub on a pin that is not connected.
    Open,
    /// No site: a constant written on a pin is not a net of the design.
    None,
}

/// Where something is written.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub line: u32,
    pub scope: ScopeId,
}

impl Place {
    pub fn top(line: u32) -> Self {
        let scope = ScopeId::new(0);
        Self { line, scope }
    }
}

struct Column {
    name: String,
    wire: Wire,
}

pub(crate) struct Draft<'s> {
    source: &'s Source,
    format: Format,
    /// Those of the wires and of the elements.
    pub names: Names,
    wires: Vec<WireData>,
    fanins: Vec<Wire>,
    /// Wires in the order they were driven, which the topological order keeps where it can.
    driven: Vec<Wire>,
    /// For a block's output, the buffers on the pins that it ignores. It is sorted after them all
    /// the same, so that a loop through such a pin is still a loop.
    ignored: FxHashMap<Wire, Vec<Wire>>,
    elements: Vec<Element>,
    /// The pins of all elements, each element's together.
    input_pins: Vec<Reader>,
    output_pins: Vec<Wire>,
    inputs: Vec<Column>,
    outputs: Vec<Column>,
    /// The columns after the ports': first one for each flip-flop, then those of the cuts.
    scanned_inputs: Vec<Column>,
    scanned_outputs: Vec<Column>,
    flops: Vec<Flop>,
    /// With their columns counted from the first scanned one.
    cuts: Vec<Cut>,
    /// Inputs that feed power pins, with their levels.
    supplies: Vec<(InputId, bool)>,
    /// Wires that the file sets to `x`.
    unknowns: Vec<Wire>,
    /// The wires whose gates only stand in for something else.
    functions: FxHashMap<Wire, NetFunction>,
    /// By the wire of the first driver.
    buses: BTreeMap<Wire, Bus>,
    /// The nets that have a further driver which cannot float, with its line.
    further_drivers: Vec<(Wire, u32)>,
    /// For a driver, whether it is weak for 0 and for 1.
    weak: FxHashMap<Wire, [bool; 2]>,
    pub wirings: BTreeMap<Wire, Wiring>,
    pub pads: Vec<(InputId, OutputId)>,
    /// With the wires behind their input pins, and those behind their output pins.
    black_boxes: Vec<(ElementId, Vec<Wire>, Vec<Wire>)>,
    /// For the gate pins at which loops were opened, the buffers that took over their sites.
    opened: FxHashMap<(Wire, u32), Wire>,
    /// The first reason why this is no two-valued full-scan circuit.
    refusal: Option<ReadError>,
    pub ports: Vec<Port>,
    pub scopes: Vec<Scope>,
    warnings: Vec<Warning>,
}

impl<'s> Draft<'s> {
    pub fn new(source: &'s Source, format: Format, name: &str) -> Self {
        Self {
            source,
            format,
            names: Names::default(),
            wires: Vec::new(),
            fanins: Vec::new(),
            driven: Vec::new(),
            ignored: FxHashMap::default(),
            elements: Vec::new(),
            input_pins: Vec::new(),
            output_pins: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            scanned_inputs: Vec::new(),
            scanned_outputs: Vec::new(),
            flops: Vec::new(),
            cuts: Vec::new(),
            supplies: Vec::new(),
            unknowns: Vec::new(),
            functions: FxHashMap::default(),
            buses: BTreeMap::new(),
            further_drivers: Vec::new(),
            weak: FxHashMap::default(),
            wirings: BTreeMap::new(),
            pads: Vec::new(),
            black_boxes: Vec::new(),
            opened: FxHashMap::default(),
            refusal: None,
            ports: Vec::new(),
            scopes: vec![Scope { path: String::new(), module: name.into(), parent: None }],
            warnings: Vec::new(),
        }
    }

    pub fn warn(&mut self, line: Option<u32>, message: String) {
        self.warnings.push(Warning::new(self.source, line, message));
    }

    /// Notes why [`read`](crate::read) must refuse the design, unless there is a reason already.
    pub fn refuse_full_scan(&mut self, reason: impl FnOnce(&Self) -> ReadError) {
        if self.refusal.is_none() {
            self.refusal = Some(reason(self));
        }
    }

    pub fn named_wire(&mut self, name: &str, place: Place) -> Wire {
        let name = self.names.add(name);
        self.wire(Some(name), place)
    }

    #[inline]
    pub fn wire(&mut self, name: Option<NameId>, place: Place) -> Wire {
        let (stem, owner) = (Stem::Pin, None);
        self.wires.push(WireData { name, kind: None, fanins: 0..0, place, stem, owner });
        Wire::new(self.wires.len() - 1)
    }

    /// A gate with no name, in the same element as `beside`.
    fn gate_beside(
        &mut self,
        beside: Wire,
        kind: GateKind,
        fanins: impl IntoIterator<Item = Wire>,
    ) -> Wire {
        let WireData { place, owner, .. } = self.wires[beside.index()];
        let wire = self.wire(None, place);
        self.wires[wire.index()].owner = owner;
        self.set_driver(wire, kind, fanins, place);
        wire
    }

    /// A constant written on one pin.
    pub fn literal(&mut self, value: bool, place: Place) -> Wire {
        let wire = self.named_wire(if value { "1'b1" } else { "1'b0" }, place);
        self.set_stem(wire, Stem::None);
        self.set_driver(wire, GateKind::Const(value), [], place);
        wire
    }

    /// Drives a power or ground net, which like a literal has no stem site.
    pub fn drive_supply(&mut self, wire: Wire, level: bool, place: Place) -> Result<(), ReadError> {
        self.set_stem(wire, Stem::None);
        self.drive(wire, GateKind::Const(level), [], place)
    }

    pub fn set_stem(&mut self, wire: Wire, stem: Stem) {
        self.wires[wire.index()].stem = stem;
    }

    fn set_unknown(&mut self, wire: Wire, cause: UnknownCause) {
        self.functions.insert(wire, NetFunction::Unknown(cause));
    }

    pub fn rename(&mut self, wire: Wire, name: &str) {
        self.wires[wire.index()].name = Some(self.names.add(name));
    }

    /// Notes that the 0 on `wire` stands for an `x`.
    pub fn mark_unknown(&mut self, wire: Wire) {
        self.unknowns.push(wire);
    }

    pub fn mark_supply(&mut self, input: InputId, level: bool) {
        self.set_stem(self.inputs[input.index()].wire, Stem::Net);
        self.supplies.push((input, level));
    }

    pub fn is_driven(&self, wire: Wire) -> bool {
        self.wires[wire.index()].kind.is_some()
    }

    pub fn name_of(&self, wire: Wire) -> &str {
        self.wires[wire.index()].name.map_or("", |name| self.names.get(name))
    }

    fn kind_of(&self, wire: Wire) -> GateKind {
        self.wires[wire.index()].kind.expect("undriven wires are settled first")
    }

    fn fanins_of(&self, wire: Wire) -> &[Wire] {
        let range = &self.wires[wire.index()].fanins;
        &self.fanins[range.start as usize..range.end as usize]
    }

    fn input_columns(&self) -> impl Iterator<Item = &Column> {
        self.inputs.iter().chain(&self.scanned_inputs)
    }

    fn output_columns(&self) -> impl Iterator<Item = &Column> {
        self.outputs.iter().chain(&self.scanned_outputs)
    }

    pub fn drive(
        &mut self,
        wire: Wire,
        kind: GateKind,
        fanins: impl IntoIterator<Item = Wire>,
        place: Place,
    ) -> Result<(), ReadError> {
        if self.is_driven(wire) {
            return Err(self.two_drivers(wire, place.line));
        }
        self.set_driver(wire, kind, fanins, place);
        Ok(())
    }

    /// The error for another driver of `wire` on `line`.
    pub fn two_drivers(&self, wire: Wire, line: u32) -> ReadError {
        let (net, other) = (self.name_of(wire).to_owned(), self.wires[wire.index()].place.line);
        self.source.error(
            other.max(line),
            Cause::TwoDrivers { net, first_line: self.source.origin(other.min(line)).1 },
        )
    }

    fn set_driver(
        &mut self,
        wire: Wire,
        kind: GateKind,
        fanins: impl IntoIterator<Item = Wire>,
        place: Place,
    ) {
        let start = self.fanins.len() as u32;
        self.fanins.extend(fanins);
        let data = &mut self.wires[wire.index()];
        (data.kind, data.fanins, data.place) = (Some(kind), start..self.fanins.len() as u32, place);
        self.driven.push(wire);
    }

    /// Makes `wire`, which a [`GateKind::Input`] drives, the next primary input.
    pub fn input(&mut self, name: String, wire: Wire) -> InputId {
        self.inputs.push(Column { name, wire });
        InputId::new(self.inputs.len() - 1)
    }

    /// Makes `wire` the next primary output.
    pub fn output(&mut self, name: String, wire: Wire) -> OutputId {
        self.outputs.push(Column { name, wire });
        OutputId::new(self.outputs.len() - 1)
    }

    /// Adds a port of one bit, with its column.
    pub fn scalar_port(
        &mut self,
        name: &str,
        direction: Direction,
        wire: Wire,
        line: u32,
    ) -> Result<(), ReadError> {
        let bit = if direction == Direction::Input {
            self.drive(wire, GateKind::Input, [], Place::top(line))?;
            PortBit::Input(self.input(name.to_owned(), wire))
        } else {
            PortBit::Output(self.output(name.to_owned(), wire))
        };
        self.ports.push(Port { name: name.to_owned(), direction, range: None, bits: vec![bit] });
        Ok(())
    }
}
