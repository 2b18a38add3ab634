//! A flat circuit under construction, which every reader fills in whatever order its file has.
//!
//! Nothing here recurses on the circuit, so depth costs no stack.

mod elements;
mod freeze;
mod holds;
mod observe;
mod order;
mod sites;

use std::ops::Range;

use rustc_hash::FxHashMap;

use elements::{Element, Flop};
pub(crate) use elements::{Label, Naming};
pub(crate) use freeze::link_readers;

use crate::{
    Cause, Cut, Direction, Format, GateKind, InputId, OutputId, Port, PortBit, ReadError, Scope,
    ScopeId, Source, Warning,
};

crate::index_type! {
    /// A net before the nets are sorted.
    pub(crate) Wire
}

struct WireData {
    /// `None` inside a cell.
    name: Option<String>,
    /// `None` until something drives it.
    kind: Option<GateKind>,
    fanins: Range<u32>,
    /// The driver's place, or until then the first mention's.
    place: Place,
    /// A constant written on a pin is not a net of the design, and has no stem site.
    is_literal: bool,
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
    wires: Vec<WireData>,
    fanins: Vec<Wire>,
    /// Wires in the order they were driven, which the topological order keeps where it can.
    driven: Vec<Wire>,
    /// For a block's output, the buffers on the pins that it ignores. It is sorted after them all
    /// the same, so that a loop through such a pin is still a loop.
    ignored: FxHashMap<Wire, Vec<Wire>>,
    elements: Vec<Element>,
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
    pub ports: Vec<Port>,
    pub scopes: Vec<Scope>,
    warnings: Vec<Warning>,
}

impl<'s> Draft<'s> {
    pub fn new(source: &'s Source, format: Format, name: &str) -> Self {
        Self {
            source,
            format,
            wires: Vec::new(),
            fanins: Vec::new(),
            driven: Vec::new(),
            ignored: FxHashMap::default(),
            elements: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            scanned_inputs: Vec::new(),
            scanned_outputs: Vec::new(),
            flops: Vec::new(),
            cuts: Vec::new(),
            supplies: Vec::new(),
            unknowns: Vec::new(),
            ports: Vec::new(),
            scopes: vec![Scope { path: String::new(), module: name.into(), parent: None }],
            warnings: Vec::new(),
        }
    }

    pub fn warn(&mut self, line: Option<u32>, message: String) {
        let file = self.source.name().to_owned();
        self.warnings.push(Warning { file, line, message });
    }

    pub fn wire(&mut self, name: Option<String>, place: Place) -> Wire {
        self.wires.push(WireData { name, kind: None, fanins: 0..0, place, is_literal: false });
        Wire::new(self.wires.len() - 1)
    }

    /// A constant written on one pin.
    pub fn literal(&mut self, value: bool, place: Place) -> Wire {
        let wire = self.wire(Some(format!("1'b{}", u8::from(value))), place);
        let data = &mut self.wires[wire.index()];
        (data.kind, data.is_literal) = (Some(GateKind::Const(value)), true);
        self.driven.push(wire);
        wire
    }

    /// Drives a power or ground net, which like a literal has no stem site.
    pub fn drive_supply(&mut self, wire: Wire, level: bool, place: Place) -> Result<(), ReadError> {
        self.wires[wire.index()].is_literal = true;
        self.drive(wire, GateKind::Const(level), [], place)
    }

    pub fn rename(&mut self, wire: Wire, name: String) {
        self.wires[wire.index()].name = Some(name);
    }

    /// Notes that the 0 on `wire` stands for an `x`.
    pub fn mark_unknown(&mut self, wire: Wire) {
        self.unknowns.push(wire);
    }

    pub fn mark_supply(&mut self, input: InputId, level: bool) {
        self.supplies.push((input, level));
    }

    pub fn is_driven(&self, wire: Wire) -> bool {
        self.wires[wire.index()].kind.is_some()
    }

    pub fn name_of(&self, wire: Wire) -> &str {
        self.wires[wire.index()].name.as_deref().unwrap_or_default()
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
            let net = self.name_of(wire).to_owned();
            let other = self.wires[wire.index()].place.line;
            let (first_line, line) = (other.min(place.line), other.max(place.line));
            return Err(self.source.error(line, Cause::TwoDrivers { net, first_line }));
        }
        let start = self.fanins.len() as u32;
        self.fanins.extend(fanins);
        let data = &mut self.wires[wire.index()];
        (data.kind, data.fanins, data.place) = (Some(kind), start..self.fanins.len() as u32, place);
        self.driven.push(wire);
        Ok(())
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
