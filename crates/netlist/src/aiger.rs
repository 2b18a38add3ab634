//! AIGER and-inverter graphs. An AND node is one gate, with its inversions inside it, and a latch is
//! a flip-flop. Lines are counted as in the ASCII form.

pub(crate) mod binary;

use binary::Header;

use crate::draft::{Draft, Label, Naming, Place, Wire};
use crate::logic::{Cell, Function, Register, Shelf, Term};
use crate::{Cause, Direction, Format, GateKind, ReadError, Source, StatePin};

/// A variable's number, doubled, plus 1 if it is inverted. Variable 0 is the constant 0.
type Literal = usize;

/// An input, latch, output or AND: its line, and its literals.
struct Row {
    line: u32,
    literals: [Literal; 3],
}

pub(crate) fn read(source: &Source) -> Result<Draft<'_>, ReadError> {
    let mut lines = (1..).zip(source.text().lines()).filter(|(_, text)| !text.trim().is_empty());
    let (mut line, first) = lines.next().unwrap_or((1, ""));
    let header = Header::parse(first.trim_start()).map_err(|cause| source.error(line, cause))?;
    if header.is_binary {
        let message = "binary AIGER has to be read as bytes, and not as text".into();
        return Err(source.error(line, Cause::Invalid(message)));
    }
    let mut section = |count: usize, lengths: [usize; 2], what: &str| {
        let mut row = |_| {
            let (number, text) = lines.next().unwrap_or((line, ""));
            line = number;
            let (mut literals, mut found) = ([0; 3], 0);
            let is_literal = |word: &str| {
                let literal = word.parse().ok().filter(|literal| literal / 2 <= header.variables);
                found += 1;
                literal
                    .zip(literals.get_mut(found - 1))
                    .map(|(literal, slot)| *slot = literal)
                    .is_some()
            };
            if text.split_whitespace().all(is_literal) && lengths.contains(&found) {
                return Ok(Row { line, literals });
            }
            let expected = format!("{what}, with no literal above {}", 2 * header.variables + 1);
            Err(source.error(line, Cause::syntax(expected, text.trim(), "the end of the file")))
        };
        (0..count).map(&mut row).collect::<Result<Vec<Row>, _>>()
    };
    let inputs = section(header.inputs, [1, 1], "an input")?;
    let latches = section(header.latches, [2, 3], "a latch and its next state")?;
    let outputs = section(header.observed(), [1, 1], "an output")?;
    let ands = section(header.ands, [3, 3], "an AND and its two inputs")?;
    let [input_names, latch_names, output_names] = names(source, &header, lines)?;

    let mut graph = Graph {
        source,
        draft: Draft::new(source, Format::Aiger, source.stem_and_extension().0),
        wires: vec![None; header.variables + 1],
    };
    for (row, name) in inputs.iter().zip(&input_names) {
        let wire = graph.define(row, Some(name))?;
        graph.draft.scalar_port(name, Direction::Input, wire, row.line)?;
    }
    let mut shelf = Shelf::default();
    let registers =
        [false, true].map(|inverts| shelf.register(&Register { inverts, ..Register::plain(None) }));
    for (row, name) in latches.iter().zip(latch_names) {
        let wire = graph.define(row, Some(&name))?;
        graph.add(&registers[row.literals[1] & 1], &row.literals[1..2], wire, row.line)?;
        let state = StatePin { name, index: None, inverted: false };
        graph.draft.locate_flop(1, Vec::new(), vec![state], Vec::new());
    }
    let gates = [0, 1, 2, 3].map(|inverted: u32| {
        let mut function = Function::default();
        let pins = [0, 1].map(|pin| function.equals(Term::Argument(pin), inverted >> pin & 1 == 0));
        let output = function.push(GateKind::And, pins.to_vec());
        shelf.function(function, output, 2)
    });
    for row in &ands {
        let (wire, [_, left, right]) = (graph.define(row, None)?, row.literals);
        graph.add(&gates[left & 1 | (right & 1) << 1], &[left, right], wire, row.line)?;
    }
    let inverter = shelf.primitive(GateKind::Not, 1);
    for (&Row { line, literals: [literal, ..] }, name) in outputs.iter().zip(output_names) {
        let mut wire = graph.wire(literal, line);
        if literal & 1 == 1 {
            wire = graph.draft.named_wire(&name, Place::top(line));
            graph.add(&inverter, &[literal], wire, line)?;
        }
        graph.draft.scalar_port(&name, Direction::Output, wire, line)?;
    }
    Ok(graph.draft)
}

/// The names of the inputs, latches and outputs: their symbols, or else `i0`, `l0` and `o0`.
fn names<'s>(
    source: &Source,
    header: &Header,
    lines: impl Iterator<Item = (u32, &'s str)>,
) -> Result<[Vec<String>; 3], ReadError> {
    const KINDS: &str = "ilobc";
    let counts =
        [header.inputs, header.latches, header.outputs, header.bad_states, header.constraints];
    let mut names: [Vec<String>; 5] = std::array::from_fn(|kind| {
        (0..counts[kind]).map(|at| format!("{}{at}", &KINDS[kind..=kind])).collect()
    });
    // ABC puts its own data straight after the `c` that starts the comments.
    let is_comment = |text: &str| {
        text.strip_prefix('c').is_some_and(|rest| {
            header.constraints == 0 || !rest.starts_with(|c: char| c.is_ascii_digit())
        })
    };
    for (line, text) in lines.take_while(|(_, text)| !is_comment(text.trim_start())) {
        let symbol = text.trim().split_once([' ', '\t']).and_then(|(slot, name)| {
            let (kind, position) = slot.split_at_checked(1)?;
            Some((names[KINDS.find(kind)?].get_mut(position.parse::<usize>().ok()?)?, name))
        });
        let expected =
            "a symbol such as `i0 name` for an input, latch or output that there is, or `c`";
        let (slot, name) =
            symbol.ok_or_else(|| source.error(line, Cause::syntax(expected, text, "")))?;
        *slot = name.trim().to_owned();
    }
    let [inputs, latches, outputs, bad_states, constraints] = names;
    Ok([inputs, latches, outputs.into_iter().chain(bad_states).chain(constraints).collect()])
}

struct Graph<'s> {
    source: &'s Source,
    draft: Draft<'s>,
    /// By variable.
    wires: Vec<Option<Wire>>,
}

impl Graph<'_> {
    /// The wire of a literal's variable, before any inversion.
    fn wire(&mut self, literal: Literal, line: u32) -> Wire {
        let (variable, place) = (literal / 2, Place::top(line));
        if variable == 0 {
            return self.draft.literal(false, place);
        }
        *self.wires[variable]
            .get_or_insert_with(|| self.draft.named_wire(&format!("n{variable}"), place))
    }

    fn define(&mut self, row: &Row, name: Option<&str>) -> Result<Wire, ReadError> {
        let literal = row.literals[0];
        if literal == 0 || literal & 1 == 1 {
            let message =
                format!("literal {literal} is constant or inverted, so it cannot be defined");
            return Err(self.source.error(row.line, Cause::Invalid(message)));
        }
        let wire = self.wire(literal, row.line);
        name.into_iter().for_each(|name| self.draft.rename(wire, name));
        Ok(wire)
    }

    fn add(
        &mut self,
        cell: &Cell,
        inputs: &[Literal],
        output: Wire,
        line: u32,
    ) -> Result<(), ReadError> {
        let inputs: Vec<Wire> = inputs.iter().map(|&literal| self.wire(literal, line)).collect();
        let name = self.draft.name_of(output).to_owned();
        let label =
            Label { name, kind: cell.kind.clone(), naming: Naming::Nets, place: Place::top(line) };
        self.draft.instantiate(label, cell, &inputs, &[output], [false; 2])
    }
}
