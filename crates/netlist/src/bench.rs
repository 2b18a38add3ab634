//! The ISCAS `.bench` format, with the additions that ABC and others made to it.
//!
//! A statement is one line, or several while a parenthesis is open. A name is any run of
//! characters other than blanks and `#(),=`.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::draft::{Draft, Label, Naming, Place, Wire};
use crate::logic::{Function, Register, Shelf, Term, primitive_named};
use crate::{Cause, Direction, Format, GateKind, ReadError, ReadOptions, Source, StatePin, limits};

/// A line defines about one net. Room is made for at most this many beforehand.
const MOST_EXPECTED: usize = 1 << 22;

type Arguments<'s> = SmallVec<[&'s str; 8]>;

pub(crate) fn read<'s>(source: &'s Source, options: &ReadOptions) -> Result<Draft<'s>, ReadError> {
    let lines = memchr::memchr_iter(b'\n', source.text().as_bytes()).count();
    let mut reader = Reader {
        source,
        options,
        rest: source.text(),
        line: 1,
        draft: Draft::new(source, Format::Bench, source.stem_and_extension().0),
        wires: FxHashMap::with_capacity_and_hasher(lines.min(MOST_EXPECTED), Default::default()),
        inputs: FxHashSet::default(),
        outputs: FxHashSet::default(),
        shelf: Shelf::default(),
    };
    loop {
        reader.skip_blank_lines();
        if reader.rest.is_empty() {
            return Ok(reader.draft);
        }
        reader.statement()?;
    }
}

struct Reader<'s, 'o> {
    source: &'s Source,
    options: &'o ReadOptions,
    rest: &'s str,
    line: u32,
    draft: Draft<'s>,
    wires: FxHashMap<&'s str, Wire>,
    inputs: FxHashSet<Wire>,
    outputs: FxHashSet<Wire>,
    shelf: Shelf,
}

impl<'s> Reader<'s, '_> {
    /// Skips blanks and a comment, up to the end of the line.
    #[inline(always)]
    fn skip_blanks(&mut self) {
        match self.rest.as_bytes() {
            [b'\n' | b'$'..=b'~', ..] => {}
            [b' ', b'$'..=b'~', ..] => self.rest = &self.rest[1..],
            _ => self.skip_many_blanks(),
        }
    }

    fn skip_many_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        if self.rest.starts_with('#') {
            self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
        }
    }

    fn skip_blank_lines(&mut self) {
        while self.eat('\n') {
            self.line += 1;
        }
    }

    #[inline(always)]
    fn eat(&mut self, symbol: char) -> bool {
        self.skip_blanks();
        let rest = self.rest.strip_prefix(symbol);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let found = self.rest.lines().next().unwrap_or_default().trim();
        let end = if self.rest.is_empty() { "the end of the file" } else { "the end of the line" };
        self.source.error(self.line, Cause::syntax(expected, found, end))
    }

    fn name(&mut self, expected: &str) -> Result<&'s str, ReadError> {
        self.skip_blanks();
        let ends = |c: char| {
            c.is_whitespace() || c.is_control() || matches!(c, '#' | '(' | ')' | ',' | '=')
        };
        let plain = self.rest.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let end = self.rest[plain..].find(ends).map_or(self.rest.len(), |end| plain + end);
        let (name, rest) = self.rest.split_at(end);
        if name.is_empty() {
            return Err(self.unexpected(expected));
        }
        self.rest = rest;
        Ok(name)
    }

    /// The names up to the closing parenthesis, once the opening one is read.
    fn arguments(&mut self) -> Result<Arguments<'s>, ReadError> {
        let mut names = Arguments::new();
        self.skip_blank_lines();
        if self.eat(')') {
            return Ok(names);
        }
        loop {
            names.push(self.name("a net's name")?);
            if names.len() > limits::FAN_IN {
                let cause = Cause::too_large("inputs on one gate", limits::FAN_IN);
                return Err(self.source.error(self.line, cause));
            }
            let name_ends = (self.rest, self.line);
            self.skip_blank_lines();
            if self.eat(')') {
                return Ok(names);
            }
            if !self.eat(',') {
                (self.rest, self.line) = name_ends;
                return Err(self.unexpected("`,` or `)`"));
            }
            self.skip_blank_lines();
        }
    }

    fn wire(&mut self, name: &'s str, line: u32) -> Wire {
        let new = || self.draft.named_wire(name, Place::top(line));
        *self.wires.entry(name).or_insert_with(new)
    }

    fn statement(&mut self) -> Result<(), ReadError> {
        const STATEMENT: &str = "`INPUT(net)`, `OUTPUT(net)` or `net = GATE(...)`";
        let (start, line) = (self.rest, self.line);
        let first = self.name(STATEMENT)?;
        if self.eat('=') {
            self.gate(first, line)?;
        } else {
            let is = |word: &str| first.eq_ignore_ascii_case(word);
            let is_input = is("INPUT") || is("PINPUT");
            if !((is_input || is("OUTPUT") || is("POUTPUT")) && self.eat('(')) {
                self.rest = start;
                return Err(self.unexpected(STATEMENT));
            }
            let names = self.arguments()?;
            if names.is_empty() {
                return Err(self.source.error(line, Cause::syntax("a net's name", ")", "")));
            }
            for name in names {
                self.port(name, is_input, line)?;
            }
        }
        self.eat(';');
        self.skip_blanks();
        if !self.rest.is_empty() && !self.rest.starts_with('\n') {
            return Err(self.unexpected("the end of the line"));
        }
        Ok(())
    }

    fn port(&mut self, name: &'s str, is_input: bool, line: u32) -> Result<(), ReadError> {
        let wire = self.wire(name, line);
        if !is_input {
            if self.outputs.insert(wire) {
                self.draft.scalar_port(name, Direction::Output, wire, line)?;
            }
        } else if self.inputs.insert(wire) {
            self.draft.scalar_port(name, Direction::Input, wire, line)?;
        } else {
            let message = format!("`{name}` is declared as an input again; it is one input");
            self.draft.warn(Some(line), message);
        }
        Ok(())
    }

    fn gate(&mut self, driven: &'s str, line: u32) -> Result<(), ReadError> {
        let written = self.name("a gate such as `AND(a, b)`")?;
        let kind = written.to_ascii_uppercase();
        let table = if kind == "LUT" { self.name("a truth table such as `0x8`")? } else { "" };
        let constant = matches!(&*kind, "VDD" | "GND");
        let mut names = match self.eat('(') {
            true => self.arguments()?,
            false if constant => Arguments::new(),
            false => return Err(self.unexpected("`(` and the gate's inputs")),
        };
        let (source, found) = (self.source, names.len());
        let fail = |cause| source.error(line, cause);
        let (fits, expected) = match &*kind {
            "VDD" | "GND" => (found == 0, "no inputs"),
            "NOT" | "INV" | "BUF" | "BUFF" | "DFF" => (found == 1, "one input"),
            "AND" | "NAND" | "OR" | "NOR" | "XOR" | "XNOR" | "NXOR" => {
                (found > 0, "at least one input")
            }
            "MUX" => (found == 3, "three inputs"),
            "DFFRSE" => (found == 5, "five inputs"),
            "LUT" => (true, ""),
            _ => return Err(fail(Cause::UnknownGate(written.to_owned()))),
        };
        if !fits {
            return Err(fail(Cause::Arity { gate: kind, expected, found }));
        }
        if kind == "DFFRSE" && names.drain(1..).any(|pin| !pin.eq_ignore_ascii_case("gnd")) {
            return Err(fail(Cause::Unsupported(format!(
                "the DFFRSE that drives `{driven}` uses its control pins, whose meaning the format \
                 does not fix; only `DFFRSE(d, gnd, gnd, gnd, gnd)` is read, so write it as gates and a DFF"
            ))));
        }
        let output = self.wire(driven, line);
        let inputs: SmallVec<[Wire; 8]> = names.iter().map(|name| self.wire(name, line)).collect();
        let cell = match &*kind {
            "DFF" | "DFFRSE" => self.shelf.register(&Register::plain(None)),
            "LUT" => self.shelf.table(&truth_table(table, found).map_err(fail)?),
            "MUX" => {
                let order = self.options.mux_order.ok_or_else(|| fail(Cause::AmbiguousMux))?;
                let pin = |position| Term::Argument(position as u32);
                let mut function = Function::default();
                let result = function.mux(pin(order.select), pin(order.when_0), pin(order.when_1));
                self.shelf.function(function, result, found)
            }
            "INV" => self.shelf.primitive(GateKind::Not, found),
            "BUFF" => self.shelf.primitive(GateKind::Buf, found),
            "NXOR" => self.shelf.primitive(GateKind::Xnor, found),
            _ => self
                .shelf
                .primitive(primitive_named(&kind).expect("the other kinds are primitives"), found),
        };
        let label = Label {
            name: driven.to_owned(),
            kind: if kind == "MUX" { kind.into() } else { cell.kind.clone() },
            naming: Naming::Nets,
            place: Place::top(line),
        };
        self.draft.instantiate(label, &cell, &inputs, &[output], [false; 2])?;
        if cell.is_sequential() {
            let state = StatePin { name: driven.to_owned(), index: None, inverted: false };
            self.draft.locate_flop(1, Vec::new(), vec![state], Vec::new());
        }
        Ok(())
    }
}

/// The rows of a table written in hexadecimal, row 0 in the lowest bit.
fn truth_table(text: &str, inputs: usize) -> Result<Vec<bool>, Cause> {
    if inputs > limits::LUT_INPUTS {
        return Err(Cause::too_large("inputs on one LUT", limits::LUT_INPUTS));
    }
    let malformed = || Cause::syntax("a truth table such as `0x8`", text, "");
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let digits = digits.filter(|digits| !digits.is_empty()).ok_or_else(malformed)?;
    let mut rows = vec![false; 1 << inputs];
    for (position, digit) in digits.chars().rev().enumerate() {
        let digit = digit.to_digit(16).ok_or_else(malformed)?;
        for bit in (0..4).filter(|bit| digit >> bit & 1 == 1) {
            let too_long = || {
                Cause::Invalid(format!(
                    "the LUT's table has more than the {} rows of its {inputs} inputs",
                    1 << inputs
                ))
            };
            *rows.get_mut(position * 4 + bit).ok_or_else(too_long)? = true;
        }
    }
    Ok(rows)
}
