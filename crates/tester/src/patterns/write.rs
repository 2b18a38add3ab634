//! Writes patterns.

use std::borrow::Cow;
use std::io::{self, Write};

use faultlens_sim::{Column, Model, Pattern, Row, Simulator};

use crate::printable;

/// Writes `patterns` in Atalanta's `.test` format, numbered from 1, with their responses.
///
/// # Errors
///
/// Those of `out`.
pub fn write_patterns(
    mut out: impl Write,
    model: &Model<'_>,
    patterns: &[Pattern],
) -> io::Result<()> {
    let circuit = model.circuit();
    writeln!(out, "* faultlens patterns format 1\n* circuit: {}", printable(circuit.name()))?;
    // One line each, however long, so that sorting the lines cannot permute the columns.
    write_names(&mut out, "inputs", circuit.inputs().iter().map(|input| &input.name))?;
    write_names(&mut out, "outputs", circuit.outputs().iter().map(|output| &output.name))?;
    writeln!(out, "* patterns: {}", patterns.len())?;
    let responses = Simulator::new(model).responses(patterns);
    let mut line = Vec::new();
    for (number, (pattern, response)) in (1..).zip(patterns.iter().zip(&responses)) {
        line.clear();
        write!(line, "{number}: ")?;
        line.extend(digits(pattern).chain([b' ']).chain(digits(response)).chain([b'\n']));
        out.write_all(&line)?;
    }
    Ok(())
}

/// Writes the inputs alone, one pattern a line.
///
/// # Errors
///
/// Those of `out`.
pub fn write_vectors(mut out: impl Write, patterns: &[Pattern]) -> io::Result<()> {
    let line = |pattern| digits(pattern).chain([b'\n']).collect::<Vec<u8>>();
    patterns.iter().try_for_each(|pattern| out.write_all(&line(pattern)))
}

fn digits<C: Column>(row: &Row<C>) -> impl Iterator<Item = u8> + '_ {
    row.iter().map(|bit| b'0' + u8::from(bit))
}

fn write_names<'c>(
    out: &mut impl Write,
    side: &str,
    mut names: impl Iterator<Item = &'c String>,
) -> io::Result<()> {
    write!(out, "* {side}:")?;
    names.try_for_each(|name| write!(out, " {}", spelled(name)))?;
    writeln!(out)
}

/// A column's name as the header has it: one printable word.
pub(crate) fn spelled(name: &str) -> Cow<'_, str> {
    let name = printable(name);
    if !name.contains(char::is_whitespace) {
        return name;
    }
    let spell = |c: char| if c.is_whitespace() { c.escape_unicode().to_string() } else { c.into() };
    Cow::Owned(name.chars().map(spell).collect())
}
