//! A circuit under construction, which every reader fills in whatever order its file has.
//!
//! Nothing here recurses on the circuit, so depth costs no stack.

mod freeze;
mod order;
mod sites;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use freeze::link_readers;

use crate::function::{Function, Term};
use crate::{Cause, GateKind, ReadError, Scope, ScopeId, Source, Warning, limits};

crate::index_type! {
    /// A net before the nets are sorted.
    pub(crate) Wire
}

struct WireData {
    name: Option<String>,
    /// `None` until something drives it.
    kind: Option<GateKind>,
    fanins: Range<u32>,
    /// The driver's line, or until then the first mention's.
    line: u32,
    scope: ScopeId,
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

/// What an element is called, and what it is an instance of.
pub(crate) struct Label {
    pub name: String,
    pub kind: Arc<str>,
    pub place: Place,
}

struct InputPin {
    name: Arc<str>,
    /// The primitive that reads the outside net, and at which position.
    gate: Wire,
    position: u32,
}

/// A gate, cover or cell.
struct Element {
    label: Label,
    inputs: Vec<InputPin>,
    outputs: Vec<(Arc<str>, Wire)>,
    /// Its primitives, as a range of [`Draft::driven`].
    gates: Range<usize>,
}

struct Column {
    name: String,
    wire: Wire,
}

struct Flop {
    state: Column,
    next: Column,
}

pub(crate) struct Draft<'s> {
    source: &'s Source,
    pub name: String,
    wires: Vec<WireData>,
    fanins: Vec<Wire>,
    /// Wires in the order they were driven, which the topological order keeps where it can.
    driven: Vec<Wire>,
    elements: Vec<Element>,
    inputs: Vec<Column>,
    outputs: Vec<Column>,
    flops: Vec<Flop>,
    scopes: Vec<Scope>,
    warnings: Vec<Warning>,
    /// `Y`, then `A`, `B` and so on, shared by the gates whose pins have no names.
    pin_names: Vec<Arc<str>>,
}

impl<'s> Draft<'s> {
    pub fn new(source: &'s Source, name: &str) -> Self {
        Self {
            source,
            name: name.to_owned(),
            wires: Vec::new(),
            fanins: Vec::new(),
            driven: Vec::new(),
            elements: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            flops: Vec::new(),
            scopes: vec![Scope { path: String::new(), module: name.into(), parent: None }],
            warnings: Vec::new(),
            pin_names: vec!["Y".into()],
        }
    }

    pub fn warn(&mut self, line: Option<u32>, message: String) {
        let file = self.source.name().to_owned();
        self.warnings.push(Warning { file, line, message });
    }

    pub fn wire(&mut self, name: Option<String>, place: Place) -> Wire {
        self.wires.push(WireData {
            name,
            kind: None,
            fanins: 0..0,
            line: place.line,
            scope: place.scope,
        });
        Wire::new(self.wires.len() - 1)
    }

    pub fn is_driven(&self, wire: Wire) -> bool {
        self.wires[wire.index()].kind.is_some()
    }

    fn name_of(&self, wire: Wire) -> &str {
        self.wires[wire.index()].name.as_deref().unwrap_or_default()
    }

    fn fanins_of(&self, wire: Wire) -> &[Wire] {
        let range = &self.wires[wire.index()].fanins;
        &self.fanins[range.start as usize..range.end as usize]
    }

    fn drive(
        &mut self,
        wire: Wire,
        kind: GateKind,
        fanins: &[Wire],
        place: Place,
    ) -> Result<(), ReadError> {
        if self.is_driven(wire) {
            let net = self.name_of(wire).to_owned();
            let first_line = self.wires[wire.index()].line;
            return Err(self.source.error(place.line, Cause::TwoDrivers { net, first_line }));
        }
        let start = self.fanins.len() as u32;
        self.fanins.extend(fanins);
        let data = &mut self.wires[wire.index()];
        data.kind = Some(kind);
        data.fanins = start..self.fanins.len() as u32;
        (data.line, data.scope) = (place.line, place.scope);
        self.driven.push(wire);
        Ok(())
    }

    fn inner_gate(
        &mut self,
        kind: GateKind,
        fanins: &[Wire],
        place: Place,
    ) -> Result<Wire, ReadError> {
        let wire = self.wire(None, place);
        self.drive(wire, kind, fanins, place)?;
        Ok(wire)
    }

    pub fn input(&mut self, name: &str, wire: Wire, line: u32) -> Result<(), ReadError> {
        let name = name.to_owned();
        self.inputs.push(Column { name, wire });
        self.drive(wire, GateKind::Input, &[], Place::top(line))
    }

    pub fn output(&mut self, name: &str, wire: Wire) {
        let name = name.to_owned();
        self.outputs.push(Column { name, wire });
    }

    /// A flip-flop with no clock pin, named after the net it drives.
    pub fn flop(&mut self, state: Wire, data: Wire, place: Place) -> Result<(), ReadError> {
        let name = self.name_of(state).to_owned();
        let next = Column { name: format!("{name}/D"), wire: data };
        let state_column = Column { name, wire: state };
        self.flops.push(Flop { state: state_column, next });
        self.drive(state, GateKind::Input, &[], place)
    }

    fn input_pin_name(&mut self, position: usize) -> Arc<str> {
        while self.pin_names.len() <= position + 1 {
            self.pin_names.push(match self.pin_names.len() - 1 {
                index @ 0..24 => char::from(b'A' + index as u8).to_string().into(),
                index => format!("I{}", index + 1).into(),
            });
        }
        self.pin_names[position + 1].clone()
    }

    fn check_fan_in(&self, count: usize, place: Place) -> Result<(), ReadError> {
        if count > limits::FAN_IN {
            let cause = Cause::too_large("inputs on one gate", limits::FAN_IN);
            return Err(self.source.error(place.line, cause));
        }
        Ok(())
    }

    /// An element that is one primitive.
    pub fn gate(
        &mut self,
        label: Label,
        kind: GateKind,
        inputs: &[Wire],
        output: Wire,
    ) -> Result<(), ReadError> {
        self.check_fan_in(inputs.len(), label.place)?;
        self.drive(output, kind, inputs, label.place)?;
        let pins = (0..inputs.len()).map(|position| InputPin {
            name: self.input_pin_name(position),
            gate: output,
            position: position as u32,
        });
        let element = Element {
            label,
            inputs: pins.collect(),
            outputs: vec![(self.pin_names[0].clone(), output)],
            gates: self.driven.len() - 1..self.driven.len(),
        };
        self.elements.push(element);
        Ok(())
    }

    /// An element that computes `result` of `function`, with a buffer on each input pin.
    pub fn lowered(
        &mut self,
        label: Label,
        (function, result): (&Function, Term),
        inputs: &[Wire],
        output: Wire,
    ) -> Result<(), ReadError> {
        let (place, first_gate) = (label.place, self.driven.len());
        self.check_fan_in(inputs.len(), place)?;
        let mut pins = Vec::with_capacity(inputs.len());
        for (position, &wire) in inputs.iter().enumerate() {
            pins.push(InputPin {
                name: self.input_pin_name(position),
                gate: self.inner_gate(GateKind::Buf, &[wire], place)?,
                position: 0,
            });
        }
        let mut steps: Vec<Wire> = Vec::new();
        let wire_of = |term, steps: &[Wire]| match term {
            Term::Argument(index) => pins[index as usize].gate,
            Term::Step(index) => steps[index as usize],
        };
        for (index, (kind, terms)) in function.steps().iter().enumerate() {
            let fanins: Vec<Wire> = terms.iter().map(|&term| wire_of(term, &steps)).collect();
            let is_result = result == Term::Step(index as u32);
            let wire = if is_result { output } else { self.wire(None, place) };
            self.drive(wire, *kind, &fanins, place)?;
            steps.push(wire);
        }
        if let Term::Argument(_) = result {
            self.drive(output, GateKind::Buf, &[wire_of(result, &steps)], place)?;
        }
        self.elements.push(Element {
            label,
            inputs: pins,
            outputs: vec![(self.pin_names[0].clone(), output)],
            gates: first_gate..self.driven.len(),
        });
        Ok(())
    }
}
