//! Lists of faults by name, one collapsed fault a line.

use std::io::{self, Write};

use faultlens_netlist::{Circuit, Design, Line, SiteId, Source};
use faultlens_sim::{Fault, FaultId, FaultNameError, FaultNames, Lanes, Model, Pattern, Simulator};
use faultlens_view::Statuses;
use rustc_hash::FxHashMap;

use crate::text::{self, is_filler, unspelled, words};
use crate::{FileError, Problem, printable};

/// Stands between the members of a collapsed fault.
const SAME: &str = " = ";

/// Reads a fault list in the form of Atalanta and HOPE, or any list that this crate writes. Of a
/// line with several members, the first counts.
///
/// # Errors
///
/// If a line names no fault of `circuit`, or there are no faults.
pub fn read_faults(source: &Source, circuit: &Circuit) -> Result<Vec<Fault>, FileError> {
    read_list(source, circuit, &FxHashMap::default())
}

/// The same, where a line in the form of [`write_statuses`] may name any pin or port of `design`.
///
/// # Errors
///
/// As [`read_faults`].
pub fn read_faults_for(source: &Source, design: &Design) -> Result<Vec<Fault>, FileError> {
    let sites = (0..design.circuit().locations().len()).map(SiteId::new);
    let pins =
        sites.filter_map(|site| Some((printable(&design.pin_name(site)?).into_owned(), site)));
    read_list(source, design.circuit(), &pins.collect())
}

fn read_list(
    source: &Source,
    circuit: &Circuit,
    pins: &FxHashMap<String, SiteId>,
) -> Result<Vec<Fault>, FileError> {
    let names = FaultNames::new(circuit);
    let mut faults = Vec::new();
    for (number, line) in text::lines(source) {
        let with_status = parse_status_line(line).map(|(kind, pin)| {
            let pin = if pins.contains_key(pin) { pin } else { pin.trim_matches(is_filler) };
            pins.get(pin).map_or_else(|| names.site(pin), |&site| Ok(site)).map(kind)
        });
        let fault = match with_status {
            Some(Ok(fault)) => Ok(fault),
            Some(Err(cause)) => parse_fault(line, &names, circuit).or(Err(cause)),
            None => parse_fault(line, &names, circuit),
        };
        match fault {
            Ok(fault) => faults.push(fault),
            // A name may start with a comment mark, so a line is a comment only if it is no fault.
            Err(_) if text::comment(line).is_some() => {}
            Err(_) if faults.is_empty() && is_heading(line) => {}
            Err(cause) => return Err(FileError::new(source, number, cause.into())),
        }
    }
    if faults.is_empty() {
        return Err(FileError::new(source, None, Problem::Empty("faults")));
    }
    Ok(faults)
}

/// Makes the fault of one kind on a site.
type Kind = fn(SiteId) -> Fault;

/// The kinds of fault as a status list calls them.
const KINDS: [(&str, Kind); 4] = [
    ("sa0", |site| Fault::StuckAt { site, value: false }),
    ("sa1", |site| Fault::StuckAt { site, value: true }),
    ("str", |site| Fault::Transition { site, rising: true }),
    ("stf", |site| Fault::Transition { site, rising: false }),
];

/// The kind and the pin of `sa0 DS u1/A`. The status is `--` on a fault that is equivalent to the
/// one above, and is not used.
fn parse_status_line(line: &str) -> Option<(Kind, &str)> {
    let (kind, rest) = line.trim_start_matches(is_filler).split_once(is_filler)?;
    let (status, pin) = rest.trim_start_matches(is_filler).split_once(is_filler)?;
    let kind = KINDS.iter().find(|known| known.0.eq_ignore_ascii_case(kind))?;
    let is_status =
        status.len() == 2 && status.chars().all(|c| c.is_ascii_alphabetic() || c == '-');
    is_status.then_some((kind.1, pin.trim()))
}

/// Writes each pin fault of `design` on a line, in TetraMAX's form: `sa0 DS u1/u7/A`.
///
/// # Errors
///
/// Those of `out`.
pub fn write_statuses(mut out: impl Write, design: &Design, statuses: &Statuses) -> io::Result<()> {
    for pin in statuses.faults() {
        for site in pin.fault.sites() {
            let kind =
                KINDS.iter().find(|kind| kind.1(site) == pin.fault).map_or("", |kind| kind.0);
            let name = design.pin_name(site).unwrap_or_default();
            writeln!(out, "{kind} {} {}", pin.status.code(), printable(&name))?;
        }
    }
    Ok(())
}

fn is_heading(line: &str) -> bool {
    let known = ["fault", "faults", "site", "name", "net", "value", "stuck", "at", "stuck-at"];
    words(line).all(|word| known.iter().any(|known| word.eq_ignore_ascii_case(known)))
}

/// Tries the name as written, then as a spreadsheet or a person may have changed it.
pub(crate) fn parse_fault(
    text: &str,
    names: &FaultNames<'_>,
    circuit: &Circuit,
) -> Result<Fault, FaultNameError> {
    let first = text.split(SAME).next().unwrap_or(text);
    let parse = |text: &str| names.parse(text).or_else(|_| names.parse(&unspelled(text)));
    parse(first).or_else(|_| {
        let is_value = |word: &&str| matches!(*word, "0" | "1");
        let mut words: Vec<&str> = words(first).collect();
        if let Some(remark) = words.iter().skip(1).position(|word| text::comment(word).is_some()) {
            words.truncate(remark + 1);
        }
        // After the value, a list may have the numbers of patterns, or a share that is counted or not.
        let is_figure = |word: &str| word == "?" || word.parse::<f64>().is_ok();
        if let Some(value) = words.iter().rposition(|word| !is_figure(word))
            && words[value].starts_with('/')
        {
            words.truncate(value + 1);
        }
        if words.len() > 1 && words.last().is_some_and(is_value) && !first.contains(" /") {
            words.insert(words.len() - 1, "/");
        }
        let tidy = words.join(" ").replace(" ->", "->").replace("-> ", "->");
        let quoted = || parse(first.trim_matches(is_filler)).ok();
        parse(&tidy).or_else(|e| quoted().or_else(|| sole_branch(&tidy, names, circuit)).ok_or(e))
    })
}

/// Other tools write `a->b` even where `b` is the only reader of `a`, which makes it the stem.
fn sole_branch(text: &str, names: &FaultNames<'_>, circuit: &Circuit) -> Option<Fault> {
    let (branch, value) = text.rsplit_once('/')?;
    let (stem, reader) = branch.trim().split_once("->")?;
    let Line::Stem(net) = circuit.site(names.site(stem).ok()?).line else { return None };
    let matches = match *circuit.readers(net) {
        [Line::Pin { gate, .. }] => circuit.net_name(gate) == Some(reader),
        [Line::Output(output)] => {
            let output = &*circuit.output(output).name;
            reader.strip_suffix("_PO") == Some(output) || output.strip_suffix("/D") == Some(reader)
        }
        _ => false,
    };
    names.parse(&format!("{stem} /{value}")).ok().filter(|_| matches)
}

/// Every member of a collapsed fault.
fn members(model: &Model<'_>, fault: FaultId) -> String {
    let names = model.faults().members(fault).iter().map(|member| member.name(model.circuit()));
    printable(&names.collect::<Vec<_>>().join(SAME)).into_owned()
}

/// Writes each fault on a line, as all its members with ` = ` between them.
///
/// # Errors
///
/// Those of `out`.
pub fn write_faults(mut out: impl Write, model: &Model<'_>, faults: &[FaultId]) -> io::Result<()> {
    faults.iter().try_for_each(|&fault| writeln!(out, "{}", members(model, fault)))
}

/// Writes each class as a numbered comment with its remark, then its faults as [`write_faults`] does.
///
/// # Errors
///
/// Those of `out`.
pub fn write_fault_classes<'a>(
    mut out: impl Write,
    model: &Model<'_>,
    classes: impl IntoIterator<Item = (&'a [FaultId], &'a str)>,
) -> io::Result<()> {
    for (number, (class, remark)) in (1..).zip(classes) {
        writeln!(out, "# class {number}: {}", printable(remark))?;
        write_faults(&mut out, model, class)?;
    }
    Ok(())
}

/// Writes a line for each fault: its members, a tab, and the numbers of the patterns that detect it.
///
/// # Errors
///
/// Those of `out`.
pub fn write_detections(
    mut out: impl Write,
    model: &Model<'_>,
    patterns: &[Pattern],
    numbers: &[u64],
) -> io::Result<()> {
    let faults: Vec<FaultId> = model.faults().ids().collect();
    let mut simulator = Simulator::new(model);
    // A bit for each fault and pattern: batch by batch, then fault by fault.
    let mut batches = Vec::new();
    for batch in patterns.chunks(Simulator::BATCH) {
        let mut failing = vec![<Lanes>::NONE; faults.len()];
        simulator.load(batch);
        simulator.failures(&faults, |fault, failures| failing[fault.index()] = failures.patterns());
        batches.push(failing);
    }
    for fault in faults {
        write!(out, "{}\t", members(model, fault))?;
        let mut gap = "";
        for (failing, numbers) in batches.iter().zip(numbers.chunks(Simulator::BATCH)) {
            for lane in failing[fault.index()].ones() {
                write!(out, "{gap}{}", numbers[lane])?;
                gap = " ";
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
