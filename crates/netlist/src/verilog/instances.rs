//! Instances of gate primitives, cells and modules.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Parser, Token};
use crate::design::{Bit, Connection, Content, Instance, Logic, index_at, width_of};
use crate::logic::{Cell, Function, Strength, Term, primitive_named};
use crate::names::repeats;
use crate::{Cause, GateKind, ReadError};

/// The left and the right index of an array.
type Indices = (i32, i32);

const GATES: [&str; 8] = ["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"];
const TRI_STATE: [&str; 6] = ["bufif0", "bufif1", "notif0", "notif1", "pullup", "pulldown"];
const SWITCHES: [&str; 12] = [
    "nmos", "pmos", "cmos", "rnmos", "rpmos", "rcmos", "tran", "tranif0", "tranif1", "rtran",
    "rtranif0", "rtranif1",
];

/// The value that a word such as `weak0` is about, and how hard that is driven.
fn strength_named(word: &str) -> Option<(usize, Strength)> {
    let strength = match word.strip_suffix(['0', '1'])? {
        "supply" | "strong" => Strength::Strong,
        "pull" | "weak" => Strength::Weak,
        "highz" => Strength::None,
        _ => return None,
    };
    Some((usize::from(word.ends_with('1')), strength))
}

pub(super) fn is_gate(word: &str) -> bool {
    GATES.contains(&word) || TRI_STATE.contains(&word) || SWITCHES.contains(&word)
}

impl<'s> Parser<'s> {
    /// An instance's name, and the indices of an array of them.
    fn instance_name(&mut self) -> Result<(&'s str, Option<Indices>), ReadError> {
        let line = self.line;
        let name = self.name("an instance's name")?;
        let mut range = None;
        if self.eat("[")? {
            let left = self.constant()?;
            // SystemVerilog's `u[4]` is `u[0:3]`.
            range =
                Some(if self.eat(":")? { (left, self.constant()?) } else { (0, left.max(1) - 1) });
            self.check_width(width_of(range))?;
            self.expect("]")?;
        }
        self.names.instances.push((name, line));
        Ok((name, range))
    }

    pub(super) fn check_instance_names(&self) -> Result<(), ReadError> {
        let instances = &self.names.instances;
        let repeats = repeats(instances.len(), |index| instances[index].0);
        let Some(&(first, again)) = repeats.first() else { return Ok(()) };
        let ((name, line), first) = (instances[again], self.source.line_name(instances[first].1));
        let message = format!("there is already an instance `{name}`, on {first}");
        Err(self.source.error(line, Cause::Invalid(message)))
    }

    /// The strengths for 0 and for 1 in `(weak0, highz1)`, once the `(` is read.
    pub(super) fn strengths(&mut self) -> Result<[Strength; 2], ReadError> {
        let mut strengths = [Strength::Strong; 2];
        while let Some((value, strength)) = strength_named(self.token.text()) {
            strengths[value] = strength;
            self.advance()?;
            self.eat(",")?;
        }
        self.skip_brackets().map(|()| strengths)
    }

    /// `nand #1 g1 (y, a, b), (z, c, d);`
    pub(super) fn gates(&mut self, kind: &str) -> Result<(), ReadError> {
        self.advance()?;
        let mut is_open = self.eat("(")?;
        let mut strengths =
            [if kind.starts_with("pull") { Strength::Weak } else { Strength::Strong }; 2];
        if is_open && matches!(self.token, Token::Word(word) if strength_named(word).is_some()) {
            (strengths, is_open) = (self.strengths()?, false);
        }
        if !is_open {
            self.skip_delay()?;
        }
        loop {
            let (line, mut name, mut range) = (self.line, None, None);
            if !std::mem::take(&mut is_open) && !self.eat("(")? {
                let named = self.instance_name()?;
                (name, range) = (Some(named.0), named.1);
                self.expect("(")?;
            }
            let (count, mut terminals) = (width_of(range), Vec::new());
            while terminals.is_empty() || self.eat(",")? {
                let expression = self.expression()?;
                let bits = self.pin_bits(expression, || {
                    format!(
                        "{}.{}",
                        name.map_or_else(|| format!("{kind}@{line}"), str::to_owned),
                        terminals.len()
                    )
                })?;
                if bits.len() > 1
                    && bits.len() != count
                    && bits.iter().any(|bit| matches!(bit, Bit::Net(_)))
                {
                    let or = if count > 1 {
                        format!(" or one for each of the {count} gates")
                    } else {
                        String::new()
                    };
                    return Err(self.error(Cause::Invalid(format!(
                        "a gate's terminal is one bit{or}, but this one has {}",
                        bits.len()
                    ))));
                }
                terminals.push(bits);
            }
            self.expect(")")?;
            for offset in 0..count {
                self.spend(terminals.len() * usize::from(count > 1))?;
                let bit = |bits: &Vec<Bit>| {
                    bits[if bits.len() == count { offset } else { bits.len() - 1 }]
                };
                let name = name.map(|name| match range {
                    Some(range) => format!("{name}[{}]", index_at(range, offset)).into(),
                    None => Cow::from(name),
                });
                self.gate(
                    kind,
                    name,
                    &terminals.iter().map(bit).collect::<Vec<_>>(),
                    strengths,
                    line,
                )
                .map_err(|cause| self.source.error(line, cause))?;
            }
            if !self.eat(",")? {
                return self.expect(";");
            }
        }
    }

    fn gate(
        &mut self,
        kind: &str,
        name: Option<Cow<'s, str>>,
        terminals: &[Bit],
        strengths: [Strength; 2],
        line: u32,
    ) -> Result<(), Cause> {
        let (found, is_pull) = (terminals.len(), kind.starts_with("pull"));
        let expected = match found {
            ..2 if GATES.contains(&kind) => Some("an output and at least one input"),
            _ if found != 3 && TRI_STATE.contains(&kind) && !is_pull => {
                Some("an output, an input and an enable")
            }
            _ => None,
        };
        if let Some(expected) = expected {
            return Err(Cause::Arity { gate: format!("`{kind}`"), expected, found });
        }
        let (outputs, inputs) = terminals.split_at(match kind {
            "buf" | "not" => found - 1,
            _ if is_pull => found,
            _ => 1,
        });
        let cell = self.gate_cell(kind, inputs.len(), strengths);
        for output in outputs {
            let &Bit::Net(output) = output else {
                return Err(Cause::Invalid(format!(
                    "the output of this `{kind}`, which comes first, is a constant"
                )));
            };
            let name = name.clone().filter(|_| outputs.len() == 1);
            let weak = strengths.map(|strength| strength == Strength::Weak);
            let logic = Logic { name, weak, ..Logic::new(cell.clone(), inputs.to_vec(), output) };
            self.module.add(line, Content::Logic(logic));
        }
        Ok(())
    }

    fn gate_cell(&mut self, kind: &str, inputs: usize, strengths: [Strength; 2]) -> Arc<Cell> {
        if let Some(switch) = SWITCHES.iter().find(|&&known| known == kind) {
            return self.shelf.opaque(switch, inputs, "a transistor");
        }
        let (mut function, pins) = (Function::default(), (0..inputs as u32).map(Term::Argument));
        let terms = match primitive_named(kind) {
            Some(gate) if !strengths.contains(&Strength::None) => {
                return self.shelf.primitive(gate, inputs);
            }
            Some(gate) => (function.push(gate, pins.collect()), None),
            None if inputs == 0 => {
                (function.push(GateKind::Const(kind == "pullup"), Vec::new()), None)
            }
            None => (
                function.equals(Term::Argument(0), kind.starts_with("buf")),
                Some(function.equals(Term::Argument(1), kind.ends_with('1'))),
            ),
        };
        self.shelf.driver(kind, function, terms, strengths, inputs)
    }

    /// `cell u1 (.A(a), .Y(y)), u2 (a, z);`
    pub(super) fn instances(&mut self) -> Result<(), ReadError> {
        let of = self.name("a declaration, an assignment or an instance")?;
        self.skip_delay()?;
        loop {
            let line = self.line;
            // Only a user-defined primitive may go without a name.
            let (name, range) = match self.at("(") {
                true => (format!("{of}_{}", self.module.items.len()).into(), None),
                false => self.instance_name().map(|(name, range)| (Cow::from(name), range))?,
            };
            self.expect("(")?;
            let mut connections: SmallVec<[Connection; 8]> = SmallVec::new();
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
            let connections = connections.into_vec();
            self.module.add(line, Content::Instance(Instance { of, name, range, connections }));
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
                return self.whole_signal(pin, name, self.line);
            }
        }
        let mut connection = Connection { pin, bits: SmallVec::new(), is_signed: false };
        if matches!(self.token, Token::Word(_) | Token::Escaped(_)) && self.lexer.ends_item() {
            // Nearly every connection is one name, which needs no expression.
            let (line, name) = (self.line, self.name("a net or a constant")?);
            connection = self.whole_signal(pin, name, line)?;
        } else if !self.at(")") && !self.at(",") {
            let expression = self.expression()?;
            connection.is_signed = expression.is_signed;
            let name = || {
                format!("{instance}.{}", pin.map_or_else(|| position.to_string(), str::to_owned))
            };
            connection.bits = self.pin_bits(expression, name)?.into();
        }
        if is_by_name {
            self.expect(")")?;
        }
        Ok(connection)
    }

    #[inline(always)]
    fn whole_signal(
        &mut self,
        pin: Option<&'s str>,
        name: &'s str,
        line: u32,
    ) -> Result<Connection<'s>, ReadError> {
        let signal = self.signal(name, line)?;
        let width = width_of(signal.range);
        self.spend(width)?;
        let bits = match width {
            1 => SmallVec::from_buf([Bit::Net(signal.first)]),
            _ => (signal.first..).take(width).map(Bit::Net).collect(),
        };
        Ok(Connection { pin, bits, is_signed: signal.is_signed })
    }
}
