//! The summary of `generate` and `grade`, for people.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_flow::{
    Access, Coverage, Goal, ObservationPoint, Proofs, Status, Stop, Summary, Target, printable,
};

/// How many names a line lists.
const NAMED: usize = 8;

/// `footer` is a last line, such as where the patterns went.
pub fn write(
    out: &mut dyn Write,
    target: &Target,
    summary: &Summary,
    footer: Option<String>,
) -> io::Result<()> {
    let (view, circuit) = (target.view(), target.view().design().circuit());
    let latches = circuit.flip_flops().len() - view.flip_flop_count();
    let size = [
        Some(counted(circuit.primary_input_count(), "input")),
        Some(counted(circuit.primary_output_count(), "output")),
        Some(counted(view.flip_flop_count(), "flip-flop")),
        (latches > 0).then(|| format!("{latches} latch{}", if latches == 1 { "" } else { "es" })),
        Some(counted(circuit.block_count(), "gate")),
    ];
    let size: Vec<String> = size.into_iter().flatten().collect();
    writeln!(out, "{}: {}\n", printable(circuit.name()), size.join(", "))?;
    write_coverage(out, &summary.coverage)?;
    writeln!(out, "{}\n", headline(summary))?;
    let rows = [fault_rows(summary), pair_rows(summary)].concat();
    let width = rows.iter().map(|row| row.1.to_string().len()).max().unwrap_or(0);
    for (label, count, remark) in rows {
        writeln!(out, "{}", format!("{label:<14}{count:>width$}  {remark}").trim_end())?;
    }
    writeln!(out, "\n{}", verdict(summary))?;
    access(target)
        .into_iter()
        .chain(notes(summary))
        .chain(footer)
        .try_for_each(|note| writeln!(out, "{note}"))?;
    summary.observation_points.iter().try_for_each(|points| write_advice(out, points))
}

fn write_coverage(out: &mut dyn Write, coverage: &Coverage) -> io::Result<()> {
    let counts = coverage.status;
    if counts.total() == 0 {
        return Ok(());
    }
    let (detected, testable) = (counts.detected(), counts.detected() + counts.lost());
    let width = counts.total().to_string().len().max("100.00%".len());
    let test = percent(detected, testable);
    writeln!(
        out,
        "test coverage  {test:>width$}  of the {testable} pin faults not proved undetectable"
    )?;
    writeln!(
        out,
        "fault coverage {:>width$}  of all {}",
        percent(detected, counts.total()),
        counts.total()
    )?;
    for status in Status::ALL.into_iter().filter(|&status| counts.of(status) > 0) {
        writeln!(
            out,
            "  {:<13}{:>width$}  {}",
            status.code(),
            counts.of(status),
            status.meaning()
        )?;
    }
    let causes =
        coverage.loss_by_cause.iter().map(|loss| format!("{} {}", loss.cause, loss.faults));
    let modules = coverage.loss_by_module.iter().map(|loss| {
        format!(
            "{} {}",
            if loss.instance.is_empty() { &loss.module } else { &loss.instance },
            loss.faults
        )
    });
    let losses = [listed("Lost, by cause", causes), listed("Lost, by module", modules)];
    losses.into_iter().flatten().try_for_each(|line| writeln!(out, "{line}"))?;
    writeln!(out)
}

/// How the patterns reach the flip-flops, if there are any.
fn access(target: &Target) -> Option<String> {
    let view = target.view();
    let longest = view.chains().iter().map(|chain| chain.cells.len()).max();
    let rules = if view.violations().is_empty() {
        ""
    } else {
        " `faultlens check` lists what is in the way."
    };
    match longest {
        _ if view.design().storage().is_empty() => None,
        Some(longest) => {
            let (chains, cells) = (counted(view.chains().len(), "chain"), counted(longest, "cell"));
            Some(format!("Through the pins: a chain test comes first; {chains}, the longest of {cells}.{rules}"))
        }
        None if view.access() == Access::Pins => None,
        None => Some("An estimate: every flip-flop is taken to be set and read directly. `faultlens insert` adds scan.".into()),
    }
}

fn headline(summary: &Summary) -> String {
    let patterns = counted(summary.patterns, "pattern");
    match summary.lower_bound {
        None => patterns,
        Some(bound) if bound == summary.patterns && summary.is_complete() => {
            format!("{patterns}; minimal")
        }
        Some(1) => format!("{patterns}; at least 1 is needed"),
        Some(bound) => format!("{patterns}; at least {bound} are needed"),
    }
}

fn fault_rows(summary: &Summary) -> Vec<Row> {
    let &Summary { faults, detected, aborted, left_out, .. } = summary;
    let mut coverage = format!("{} of all", percent(detected, faults));
    let mut rows = vec![row("faults", faults, "")];
    match summary.proofs {
        None => rows.push(row("  undetected", faults - detected, "")),
        Some(Proofs { redundant, left_out_by_holds: held, .. }) => {
            if redundant > 0 {
                let of_testable = percent(detected, faults - redundant);
                coverage += &format!(", {of_testable} of those not redundant");
            }
            let missed = faults - detected - redundant - held - aborted;
            rows.push(row("  redundant", redundant, "proved: no pattern detects them"));
            rows.extend(
                (held > 0).then(|| {
                    row("  left out", held, "the holds, unknowns or procedure block them")
                }),
            );
            rows.extend((missed > 0).then(|| row("  missed", missed, "other patterns would")));
            rows.push(row("  aborted", aborted, "given up at a limit"));
        }
    }
    rows.insert(1, row("  detected", detected, &coverage));
    let remark = "more, uncollapsed, on scan, clock, reset and supply lines";
    rows.extend((left_out > 0).then(|| row("left out", left_out, remark)));
    rows
}

fn pair_rows(summary: &Summary) -> Vec<Row> {
    let &Summary { classes, undistinguished_pairs: pairs, aborted_pairs: aborted, .. } = summary;
    let sizes = summary.largest_class.map_or("one for each detected fault".to_owned(), |largest| {
        let mean = summary.detected as f64 / classes as f64;
        format!("distinct responses; {mean:.2} faults each, {largest} at most")
    });
    let mut rows = vec![row("classes", classes, &sizes), row("tied pairs", pairs, "")];
    if let Some(proofs) = summary.proofs.filter(|_| summary.goal != Goal::Detect) {
        let equivalent = proofs.equivalent_pairs;
        let missed = pairs - equivalent - aborted;
        rows.push(row("  equivalent", equivalent, "proved: no pattern tells them apart"));
        rows.extend((missed > 0).then(|| row("  missed", missed, "other patterns would")));
        rows.push(row("  aborted", aborted, "given up at a limit"));
    }
    rows
}

fn verdict(summary: &Summary) -> &'static str {
    match (summary.is_complete(), summary.proofs) {
        (true, _) if summary.goal == Goal::Detect => "Complete: no pattern detects more faults.",
        (true, _) => "Complete: no pattern detects more faults or tells more apart.",
        (false, None) => "Add --prove to learn whether other patterns could do more.",
        _ if summary.is_settled() => {
            "Incomplete: `faultlens generate --from` adds the missing patterns."
        }
        _ => "Unsettled: what was aborted is neither done nor proved impossible.",
    }
}

/// A sentence each for what the figures assume, and for how the run went.
fn notes(summary: &Summary) -> impl Iterator<Item = String> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    summary.cut.iter().for_each(|cut| *counts.entry(&cut.cell).or_default() += 1);
    let held = summary.held.iter().map(|it| format!("{}={} ({})", it.input, it.value, it.reason));
    let cut = counts.iter().map(|(cell, count)| format!("{count} of {cell}"));
    let stop = summary.stopped.map(|stop| match stop {
        Stop::TimeLimit => "The time limit ended the run.".to_owned(),
        _ => "Ctrl-C ended the run.".to_owned(),
    });
    let zbdd = summary.zbdd.as_ref().map(|report| {
        let (tdp, dp, sat) = (report.tdp.len(), report.dp.len(), report.sat_calls);
        let calls = report.engine_calls;
        format!("ZBDD engine: {tdp} TDP and {dp} DP; {sat} of {calls} calls went to SAT.")
    });
    let held = listed("Held in every pattern", held);
    let cut = listed("Cut out and treated as scanned, with nothing inside tested", cut);
    [held, cut, stop, zbdd].into_iter().flatten()
}

fn listed(label: &str, items: impl ExactSizeIterator<Item = String>) -> Option<String> {
    let more = (items.len() > NAMED).then(|| format!("and {} more", items.len() - NAMED));
    let list = items.take(NAMED).chain(more).collect::<Vec<_>>().join(", ");
    (!list.is_empty()).then(|| format!("{label}: {}.", printable(&list)))
}

fn write_advice(out: &mut dyn Write, points: &[ObservationPoint]) -> io::Result<()> {
    if points.is_empty() {
        return writeln!(out, "\nSimulation found no net whose observation would gain anything.");
    }
    writeln!(out, "\nObserving these nets would gain, each on top of those above it:\n")?;
    writeln!(out, "classes  pairs split  redundant detected  net")?;
    for ObservationPoint { net, classes, pairs, redundant, .. } in points {
        writeln!(out, "{classes:>7}  {pairs:>11}  {redundant:>18}  {}", printable(net))?;
    }
    writeln!(out, "\nTry them with --observe NET.")
}

/// A label, a count and a remark.
type Row = (&'static str, u64, String);

fn row(label: &'static str, count: impl TryInto<u64>, remark: &str) -> Row {
    let count = count.try_into().unwrap_or(u64::MAX);
    (label, count, if count == 0 { String::new() } else { remark.to_owned() })
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rounded down, so that only all of them make 100%.
fn percent(part: usize, whole: usize) -> String {
    let hundredths = (10_000 * part as u64).checked_div(whole as u64).unwrap_or(10_000);
    format!("{}.{:02}%", hundredths / 100, hundredths % 100)
}
