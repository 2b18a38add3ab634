//! The witness of a lower bound: duties of which no two share a pattern, one a line.
//!
//! The file holds claims only. Whoever reads it proves them again.

use std::io::{self, Write};

use faultlens_netlist::Source;
use faultlens_sim::{Duty, Fault, FaultId, FaultNames, Model};
use rustc_hash::FxHashMap;

use crate::fault_list::parse_fault;
use crate::text;
use crate::{FileError, Problem, printable};

/// Writes `detect FAULT` or `separate FAULT from FAULT` for each duty.
///
/// # Errors
///
/// Those of `out`.
pub fn write_witness(mut out: impl Write, model: &Model<'_>, duties: &[Duty]) -> io::Result<()> {
    let circuit = model.circuit();
    writeln!(out, "# faultlens witness format 1\n# circuit: {}", printable(circuit.name()))?;
    writeln!(out, "# No pattern does two of these {} duties.", duties.len())?;
    let name = |fault| printable(&model.faults().representative(fault).name(circuit)).into_owned();
    duties.iter().try_for_each(|duty| match duty.sides() {
        (fault, None) => writeln!(out, "detect {}", name(fault)),
        (first, Some(second)) => writeln!(out, "separate {} from {}", name(first), name(second)),
    })
}

/// Reads what [`write_witness`] writes, each duty with its line.
///
/// # Errors
///
/// If the text is malformed or names a fault that `model` lacks.
pub fn read_witness(source: &Source, model: &Model<'_>) -> Result<Vec<(u32, Duty)>, FileError> {
    let names = FaultNames::new(model.circuit());
    let entries: FxHashMap<Fault, FaultId> =
        model.faults().all_members().map(|(id, fault)| (fault, id)).collect();
    let entry = |name: &str| {
        let fault = parse_fault(name, &names, model.circuit())?;
        entries.get(&fault).copied().ok_or_else(|| Problem::UnlistedFault(name.to_owned()))
    };
    let duty = |line: &str| {
        let line = &line.split_whitespace().collect::<Vec<_>>().join(" ");
        let pair = line.strip_prefix("separate ").and_then(split_pair);
        match (line.strip_prefix("detect "), pair) {
            (Some(fault), _) => Ok(Duty::Detect(entry(fault)?)),
            (_, Some((first, second))) => Ok(Duty::separate(entry(first)?, entry(second)?)),
            _ => Err(Problem::syntax("`detect FAULT` or `separate FAULT from FAULT`", line)),
        }
    };
    let (mut duties, mut stated) = (Vec::new(), false);
    for (number, line) in text::lines(source) {
        let located = |cause| FileError::new(source, number, cause);
        match text::comment(line) {
            Some(comment) => stated |= text::states_format(comment, "witness").map_err(located)?,
            None => duties.push((number, duty(line).map_err(located)?)),
        }
    }
    if duties.is_empty() && !stated {
        return Err(FileError::new(source, None, Problem::Empty("duties")));
    }
    Ok(duties)
}

/// Splits at the `from` that follows a fault's value, since a net may be called `from` too.
fn split_pair(text: &str) -> Option<(&str, &str)> {
    const FROM: &str = " from ";
    let halves = text.match_indices(FROM).map(|(at, _)| (&text[..at], &text[at + FROM.len()..]));
    halves.into_iter().find(|(first, _)| !first.ends_with(" -"))
}
