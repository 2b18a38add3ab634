//! Ports and nets.

use super::expression::Expression;
use super::{Parser, Token};
use crate::design::{Bit, Content, ModulePort, width_of};
use crate::draft::Wiring;
use crate::logic::Strength;
use crate::{Cause, Direction, GateKind, ReadError, limits};

const NET_TYPES: [&str; 16] = [
    "wire", "reg", "logic", "tri", "uwire", "supply0", "supply1", "trireg", "wand", "wor",
    "triand", "trior", "tri0", "tri1", "var", "bit",
];

pub(super) fn starts_declaration(word: &str) -> bool {
    direction_named(word).is_some() || NET_TYPES.contains(&word)
}

fn direction_named(word: &str) -> Option<Direction> {
    match word {
        "input" => Some(Direction::Input),
        "output" => Some(Direction::Output),
        "inout" => Some(Direction::Inout),
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub first: u32,
    pub range: Option<(i32, i32)>,
    pub is_signed: bool,
    direction: Option<Direction>,
    line: u32,
}

pub(super) struct HeaderPort<'s> {
    name: &'s str,
    /// The signals it stands for: itself, unless it is written `.name({a, b})`.
    signals: Vec<&'s str>,
    line: u32,
}

/// What comes before the names in a declaration.
#[derive(Clone, Copy, Default)]
struct Prefix {
    direction: Option<Direction>,
    range: Option<(i32, i32)>,
    is_signed: bool,
    supply: Option<bool>,
    wiring: Option<Wiring>,
    strengths: [Strength; 2],
    /// Whether `= value` is an initial value and not an assignment.
    is_variable: bool,
}

impl<'s> Parser<'s> {
    pub(super) fn header(&mut self) -> Result<(), ReadError> {
        if self.eat("#")? {
            self.expect("(")?;
            self.parameters(")")?;
        }
        if self.eat("(")? && !self.eat(")")? {
            let mut prefix = None;
            loop {
                if direction_named(self.token.text())
                    .is_some_and(|_| matches!(self.token, Token::Word(_)))
                {
                    prefix = Some(self.prefix()?);
                }
                let line = self.line;
                let (name, signals) = match prefix {
                    Some(prefix) => self.declarator(prefix).map(|name| (name, vec![name]))?,
                    None if self.eat(".")? => self.port_expression()?,
                    None => self.name("a port's name").map(|name| (name, vec![name]))?,
                };
                self.names.header.push(HeaderPort { name, signals, line });
                if !self.eat(",")? || self.at(")") {
                    break;
                }
            }
            self.expect(")")?;
        }
        self.expect(";")
    }

    fn port_expression(&mut self) -> Result<(&'s str, Vec<&'s str>), ReadError> {
        let name = self.name("a port's name")?;
        self.expect("(")?;
        let is_list = self.eat("{")?;
        let mut signals = vec![self.name("a net's name")?];
        while is_list && !self.eat("}")? {
            self.expect(",")?;
            signals.push(self.name("a net's name")?);
        }
        self.expect(")").map(|()| (name, signals))
    }

    /// Skips parameters up to `end`, noting their names: only a use of one makes a module RTL.
    pub(super) fn parameters(&mut self, end: &str) -> Result<(), ReadError> {
        let (mut depth, mut previous) = (0usize, "");
        while depth > 0 || !self.at(end) {
            match self.token {
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") => depth = depth.saturating_sub(1),
                Token::Symbol("=") => _ = self.names.parameters.insert(previous),
                Token::End | Token::Word("endmodule") => {
                    return Err(self.missing(end));
                }
                _ => {}
            }
            previous = self.token.text();
            self.advance()?;
        }
        self.advance()
    }

    fn prefix(&mut self) -> Result<Prefix, ReadError> {
        let mut prefix = Prefix::default();
        while let Token::Word(word) = self.token {
            match word {
                "signed" => prefix.is_signed = true,
                "supply0" | "supply1" => prefix.supply = Some(word == "supply1"),
                "tri0" | "tri1" => prefix.wiring = Some(Wiring::Pull(word == "tri1")),
                "wand" | "triand" => prefix.wiring = Some(Wiring::Gate(GateKind::And)),
                "wor" | "trior" => prefix.wiring = Some(Wiring::Gate(GateKind::Or)),
                "reg" | "logic" | "var" | "bit" => prefix.is_variable = true,
                "integer" | "int" | "real" => return Err(self.behavioural(&format!("`{word}`"))),
                "unsigned" | "scalared" | "vectored" => {}
                _ if starts_declaration(word) => {
                    prefix.direction = direction_named(word).or(prefix.direction)
                }
                _ => break,
            }
            self.advance()?;
        }
        if self.eat("(")? {
            prefix.strengths = self.strengths()?;
        }
        if self.eat("[")? {
            let left = self.constant()?;
            self.expect(":")?;
            prefix.range = Some((left, self.constant()?));
            self.check_width(width_of(prefix.range))?;
            self.expect("]")?;
        }
        if self.at("[") {
            return Err(self.behavioural("an array"));
        }
        self.skip_delay().map(|()| prefix)
    }

    pub(super) fn check_width(&self, bits: usize) -> Result<usize, ReadError> {
        match bits > limits::BUS_BITS {
            true => Err(self.error(Cause::too_large("bits in one bus", limits::BUS_BITS))),
            false => Ok(bits),
        }
    }

    pub(super) fn declaration(&mut self) -> Result<(), ReadError> {
        let prefix = self.prefix()?;
        loop {
            self.declarator(prefix)?;
            if !self.eat(",")? {
                return self.expect(";");
            }
        }
    }

    fn declarator(&mut self, prefix: Prefix) -> Result<&'s str, ReadError> {
        let line = self.line;
        let name = self.name("a net's name")?;
        if self.at("[") {
            return Err(self.behavioural(&format!("the array `{name}`")));
        }
        let Declared { first, range, .. } = self.declare(name, prefix, line)?;
        let bits = first..first + width_of(range) as u32;
        if let Some(level) = prefix.supply {
            bits.clone().for_each(|to| {
                self.module.add(line, Content::Assign { to, from: Bit::Const(level) })
            });
        }
        if let Some(wiring) = prefix.wiring {
            self.module.wirings.extend(bits.clone().map(|bit| (bit, wiring)));
        }
        if self.eat("=")? {
            let value: Expression = self.expression()?;
            if !prefix.is_variable {
                self.assign(line, &bits.collect::<Vec<_>>(), &value, prefix.strengths)?;
            }
        }
        Ok(name)
    }

    /// Declares a signal, or adds to what is known of it: a port is often declared again as a wire.
    fn declare(&mut self, name: &'s str, prefix: Prefix, line: u32) -> Result<Declared, ReadError> {
        let Prefix { direction, range, is_signed, .. } = prefix;
        self.spend(width_of(range))?;
        let new = || Declared {
            first: self.module.add_signal(name.into(), range),
            range,
            is_signed,
            direction,
            line,
        };
        let declared = self.names.signals.entry(name).or_insert_with(new);
        let conflict = match (declared.direction, direction) {
            _ if declared.range != range => "range",
            (Some(first), Some(second)) if first != second => "direction",
            _ => {
                declared.direction = declared.direction.or(direction);
                declared.is_signed |= is_signed;
                return Ok(*declared);
            }
        };
        let message = format!(
            "`{name}` has another {conflict} here than where it first appears, on {}",
            self.source.line_name(declared.line)
        );
        Err(self.source.error(line, Cause::Invalid(message)))
    }

    /// The signal with this name. One that was never declared is a scalar wire.
    pub(super) fn signal(&mut self, name: &'s str, line: u32) -> Result<Declared, ReadError> {
        match self.names.signals.get(name) {
            Some(declared) => Ok(*declared),
            None if self.names.parameters.contains(name) => {
                Err(self.behavioural(&format!("the parameter `{name}`")))
            }
            None => self.declare(name, Prefix::default(), line),
        }
    }

    pub(super) fn finish_ports(&mut self) -> Result<(), ReadError> {
        let (source, is_complete) = (self.source, self.module.behavioural.is_none());
        let invalid = |line, message| Err(source.error(line, Cause::Invalid(message)));
        let mut listed = rustc_hash::FxHashSet::default();
        for HeaderPort { name, signals, line } in std::mem::take(&mut self.names.header) {
            let mut port = ModulePort {
                name,
                direction: Direction::Inout,
                range: None,
                is_signed: false,
                bits: Vec::new(),
                line,
            };
            for signal in &signals {
                let Declared { first, range, direction, line, is_signed } =
                    self.signal(signal, line)?;
                port.is_signed = is_signed && signals.len() == 1;
                if direction.is_none() && is_complete {
                    return invalid(
                        port.line,
                        format!("port `{signal}` is not declared as an input or an output"),
                    );
                }
                if !listed.insert(*signal) {
                    return invalid(port.line, format!("port `{signal}` is listed twice"));
                }
                port.bits.extend(first..first + width_of(range) as u32);
                (port.direction, port.range, port.line) =
                    (direction.unwrap_or(Direction::Inout), range, line);
            }
            if signals.len() > 1 {
                port.range = Some((port.bits.len() as i32 - 1, 0));
            }
            self.module.ports.push(port);
        }
        for (name, declared) in &self.names.signals {
            if declared.direction.is_some() && !listed.contains(name) && is_complete {
                return invalid(
                    declared.line,
                    format!("`{name}` has a direction but is not in the module's list of ports"),
                );
            }
            let signal =
                &mut self.module.signals[self.module.owners[declared.first as usize] as usize];
            let bus = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
            signal.shadows_bit = bus.is_some_and(|(bus, _)| {
                self.names.signals.get(bus).is_some_and(|bus| bus.range.is_some())
            });
        }
        Ok(())
    }
}
