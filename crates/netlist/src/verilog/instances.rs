//! Instances of gate primitives, cells and modules.

use super::{Parser, Token};
use crate::design::{Bit, Connection, Content, Instance, Logic};
use crate::logic::primitive_named;
use crate::{Cause, GateKind, ReadError};

const GATES: [&str; 8] = ["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"];
const TRI_STATE: [&str; 6] = ["bufif0", "bufif1", "notif0", "notif1", "pullup", "pulldown"];
const SWITCHES: [&str; 12] = [
    "nmos", "pmos", "cmos", "rnmos", "rpmos", "rcmos", "tran", "tranif0", "tranif1", "rtran",
    "rtranif0", "rtranif1",
];
const STRENGTHS: [&str; 5] = ["supply", "strong", "pull", "weak", "highz"];

pub(super) fn is_gate(word: &str) -> bool {
    GATES.contains(&word) || TRI_STATE.contains(&word) || SWITCHES.contains(&word)
}

impl<'s> Parser<'s> {
    fn instance_name(&mut self) -> Result<&'s str, ReadError> {
        let line = self.line;
        let name = self.name("an instance's name")?;
        if self.at("[") {
            return Err(self.behavioural(&format!("the array `{name}`")));
        }
        match self.names.instances.insert(name, line) {
            Some(first) => Err(self.source.error(
                line,
                Cause::Invalid(format!("there is already an instance `{name}`, on line {first}")),
            )),
            None => Ok(name),
        }
    }

    /// `nand #1 g1 (y, a, b), (z, c, d);`
    pub(super) fn gates(&mut self, kind: &str) -> Result<(), ReadError> {
        self.advance()?;
        let mut is_open = self.eat("(")?;
        if is_open
            && self
                .token
                .text()
                .strip_suffix(['0', '1'])
                .is_some_and(|word| STRENGTHS.contains(&word))
        {
            self.skip_brackets()?;
            is_open = false;
        }
        if !is_open {
            self.skip_delay()?;
        }
        loop {
            let (line, mut name) = (self.line, None);
            if !std::mem::take(&mut is_open) && !self.eat("(")? {
                name = Some(self.instance_name()?);
                self.expect("(")?;
            }
            let mut terminals: Vec<Bit> = Vec::new();
            while terminals.is_empty() || self.eat(",")? {
                let expression = self.expression()?;
                let bits = self.pin_bits(expression, || {
                    format!(
                        "{}.{}",
                        name.map_or_else(|| format!("{kind}@{line}"), str::to_owned),
                        terminals.len()
                    )
                })?;
                if bits.len() > 1 && bits.iter().any(|bit| matches!(bit, Bit::Net(_))) {
                    return Err(self.error(Cause::Invalid(format!(
                        "a gate's terminal is one bit, but this one has {}",
                        bits.len()
                    ))));
                }
                terminals.extend(bits.last());
            }
            self.expect(")")?;
            self.gate(kind, name, &terminals, line)
                .map_err(|cause| self.source.error(line, cause))?;
            if !self.eat(",")? {
                return self.expect(";");
            }
        }
    }

    fn gate(
        &mut self,
        kind: &str,
        name: Option<&'s str>,
        terminals: &[Bit],
        line: u32,
    ) -> Result<(), Cause> {
        let primitive = primitive_named(kind);
        if primitive.is_some() && terminals.len() < 2 {
            return Err(Cause::Arity {
                gate: format!("`{kind}`"),
                expected: "an output and at least one input",
                found: terminals.len(),
            });
        }
        let has_many_outputs = matches!(primitive, Some(GateKind::Buf | GateKind::Not));
        let (outputs, inputs) =
            terminals.split_at(if has_many_outputs { terminals.len() - 1 } else { 1 });
        let find = |names: &[&'static str]| names.iter().copied().find(|&known| known == kind);
        let cell = match (primitive, find(&TRI_STATE)) {
            (Some(primitive), _) => self.shelf.primitive(primitive, inputs.len()),
            (None, Some(kind)) => {
                self.shelf.refused(kind, inputs.len(), "a tri-state driver or a pull")
            }
            (None, None) => self.shelf.refused(
                find(&SWITCHES).expect("no other gates are left"),
                inputs.len(),
                "a transistor",
            ),
        };
        for output in outputs {
            let &Bit::Net(output) = output else {
                return Err(Cause::Invalid(format!(
                    "the output of this `{kind}`, which comes first, is a constant"
                )));
            };
            let name = name.filter(|_| outputs.len() == 1);
            self.module.add(
                line,
                Content::Logic(Logic {
                    cell: cell.clone(),
                    name,
                    inputs: inputs.to_vec(),
                    output,
                    is_assignment: false,
                }),
            );
        }
        Ok(())
    }

    /// `cell u1 (.A(a), .Y(y)), u2 (a, z);`
    pub(super) fn instances(&mut self) -> Result<(), ReadError> {
        let of = self.name("a declaration, an assignment or an instance")?;
        self.skip_delay()?;
        loop {
            let line = self.line;
            // Only a user-defined primitive may go without a name.
            let name = if self.at("(") {
                format!("{of}_{}", self.module.items.len()).into()
            } else {
                std::borrow::Cow::from(self.instance_name()?)
            };
            self.expect("(")?;
            let mut connections: Vec<Connection> = Vec::new();
            while connections.is_empty() && !self.at(")")
                || !connections.is_empty() && self.eat(",")?
            {
                let is_by_name =
                    connections.first().map_or(self.at("."), |first| first.pin.is_some());
                if !(is_by_name && self.at(")")) {
                    connections.push(self.connection(&name, is_by_name, connections.len())?);
                }
            }
            self.expect(")")?;
            connections.shrink_to_fit();
            self.module.add(line, Content::Instance(Instance { of, name, connections }));
            if !self.eat(",")? {
                return self.expect(";");
            }
        }
    }

    fn connection(
        &mut self,
        instance: &str,
        is_by_name: bool,
        position: usize,
    ) -> Result<Connection<'s>, ReadError> {
        if self.token == Token::Symbol(".*") {
            return Err(self.behavioural("the wildcard connection `.*`"));
        }
        let mut pin = None;
        if is_by_name {
            self.expect(".")?;
            let name = self.name("a pin's name")?;
            pin = Some(name);
            if !self.eat("(")? {
                // SystemVerilog's `.a` is `.a(a)`.
                let signal = self.signal(name, self.line)?;
                let width = crate::design::width_of(signal.range);
                self.spend(width)?;
                return Ok(Connection {
                    pin,
                    bits: (signal.first..).take(width).map(Bit::Net).collect(),
                });
            }
        }
        let mut bits = Vec::new();
        if !self.at(")") && !self.at(",") {
            let expression = self.expression()?;
            bits = self.pin_bits(expression, || {
                format!("{instance}.{}", pin.map_or_else(|| position.to_string(), str::to_owned))
            })?;
        }
        if is_by_name {
            self.expect(")")?;
        }
        Ok(Connection { pin, bits })
    }
}
