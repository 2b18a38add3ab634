//! What `generate` and `grade` report: a summary for people, or the same figures as JSON.
//!
//! Neither holds a time, so that equal runs print equal bytes.

use std::io::{self, Write};
use std::path::Path;

use faultlens_sim::{Model, Partition};
use faultlens_tdp::{Goal, ObservationPoint, SettledBy, Standing, ZbddReport};
use faultlens_tester::printable;
use serde::Serialize;

use crate::Status;
use crate::error::Result;
use crate::files::Files;
use crate::monitor::Stop;
use crate::notes::Notes;
use crate::output::{print, print_json};

/// What is known about one set of patterns.
pub struct Summary<'a> {
    pub model: &'a Model<'a>,
    pub goal: Goal,
    pub patterns: usize,
    pub partition: &'a Partition,
    /// The proofs, if any were tried.
    pub standing: Option<&'a Standing>,
    pub lower_bound: Option<usize>,
    pub settled_by: Option<SettledBy>,
    pub zbdd: Option<&'a ZbddReport>,
    pub advice: Option<Vec<ObservationPoint>>,
    pub stop: Option<Stop>,
    /// A last line for people, such as where the patterns went.
    pub footer: Option<String>,
}

#[derive(Serialize)]
struct Json<'a> {
    circuit: &'a str,
    patterns: usize,
    faults: usize,
    detected: usize,
    classes: usize,
    undistinguished_pairs: u64,
    #[serde(flatten)]
    proofs: Option<JsonProofs>,
    aborted: usize,
    aborted_pairs: u64,
    left_out: usize,
    #[serde(flatten)]
    notes: Notes<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lower_bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    settled_by: Option<JsonSettledBy>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped: Option<Stop>,
    #[serde(skip_serializing_if = "Option::is_none")]
    zbdd: Option<crate::zbdd::Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    observation_points: Option<Vec<crate::advice::Json<'a>>>,
}

#[derive(Serialize)]
struct JsonProofs {
    redundant: usize,
    left_out_by_holds: usize,
    equivalent_pairs: u64,
    complete: bool,
}

#[derive(Serialize)]
struct JsonSettledBy {
    simulation: u64,
    zbdd: u64,
    sat: u64,
    hier: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    given: Option<u64>,
}

/// Says where the patterns went, for [`Summary::footer`].
pub fn wrote(path: Option<&Path>) -> String {
    match path {
        Some(path) => format!("Wrote {}.", printable(&path.to_string_lossy())),
        None => "No file was written; name one with -o.".to_owned(),
    }
}

impl<'a> Summary<'a> {
    /// A set that was only simulated.
    pub fn new(
        model: &'a Model<'a>,
        goal: Goal,
        patterns: usize,
        partition: &'a Partition,
    ) -> Self {
        let (standing, lower_bound, settled_by, stop, footer) = Default::default();
        Self {
            model,
            goal,
            patterns,
            partition,
            standing,
            lower_bound,
            settled_by,
            zbdd: None,
            advice: None,
            stop,
            footer,
        }
    }

    /// Prints it and gives the status to exit with. For `json`, standard output must be claimed.
    pub fn show(&self, json: bool, files: &Files) -> Result<Status> {
        if json {
            print_json(&self.json())?;
        } else if files.stdout_is_taken() {
            let _ = self.write(&mut io::stderr().lock());
        } else {
            print(|out| self.write(out))?;
        }
        Ok(if self.standing.is_none_or(Standing::is_settled) {
            Status::Done
        } else {
            Status::Unsettled
        })
    }

    /// Whether the set is proved to do all that any set can for the goal.
    fn is_complete(&self) -> bool {
        let untestable =
            self.standing.map_or(0, |standing| standing.redundant.len() + standing.left_out.len());
        let equivalent = self.standing.map_or(0, Standing::equivalent_pairs);
        self.partition.undetected().len() == untestable
            && (self.goal == Goal::Detect || self.partition.undistinguished_pairs() == equivalent)
    }

    fn json(&self) -> Json<'_> {
        Json {
            circuit: self.model.circuit().name(),
            patterns: self.patterns,
            faults: self.model.faults().len(),
            detected: self.partition.detected(),
            classes: self.partition.classes(),
            undistinguished_pairs: self.partition.undistinguished_pairs(),
            proofs: self.standing.map(|standing| JsonProofs {
                redundant: standing.redundant.len(),
                left_out_by_holds: standing.left_out.len(),
                equivalent_pairs: standing.equivalent_pairs(),
                complete: self.is_complete(),
            }),
            aborted: self.standing.map_or(0, |standing| standing.aborted.len()),
            aborted_pairs: self.standing.map_or(0, |standing| standing.aborted_pairs),
            left_out: self.model.faults().left_out().len(),
            notes: Notes::of(self.model.circuit()),
            lower_bound: self.lower_bound,
            settled_by: self.settled_by.map(|by| JsonSettledBy {
                simulation: by.simulation,
                zbdd: by.zbdd,
                sat: by.sat,
                hier: by.hier,
                given: Some(by.given).filter(|&given| given > 0),
            }),
            stopped: self.stop,
            zbdd: self.zbdd.map(crate::zbdd::json),
            observation_points: self
                .advice
                .as_ref()
                .map(|points| crate::advice::json(self.model.circuit(), points)),
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let circuit = self.model.circuit();
        writeln!(
            out,
            "{}: {}, {}, {}, {}\n\n{}\n",
            printable(circuit.name()),
            counted(circuit.primary_input_count(), "input"),
            counted(circuit.primary_output_count(), "output"),
            counted(circuit.flip_flops().len(), "flip-flop"),
            counted(circuit.blocks().len(), "gate"),
            self.headline(),
        )?;
        let mut rows = self.fault_rows();
        rows.extend(self.pair_rows());
        let width = rows.iter().map(|row| row.1.to_string().len()).max().unwrap_or(0);
        for (label, count, remark) in rows {
            writeln!(out, "{}", format!("{label:<14}{count:>width$}  {remark}").trim_end())?;
        }
        writeln!(out, "\n{}", self.verdict())?;
        Notes::of(circuit).lines().try_for_each(|note| writeln!(out, "{note}"))?;
        match self.stop {
            Some(Stop::TimeLimit) => writeln!(out, "The time limit ended the run.")?,
            Some(Stop::Interrupt) => writeln!(out, "Ctrl-C ended the run.")?,
            None => {}
        }
        self.zbdd.iter().try_for_each(|report| crate::zbdd::write(report, out))?;
        self.footer.iter().try_for_each(|footer| writeln!(out, "{footer}"))?;
        self.advice.iter().try_for_each(|points| crate::advice::write(circuit, points, out))
    }

    fn headline(&self) -> String {
        let patterns = counted(self.patterns, "pattern");
        match self.lower_bound {
            None => patterns,
            Some(bound) if bound == self.patterns && self.is_complete() => {
                format!("{patterns}; minimal")
            }
            Some(1) => format!("{patterns}; at least 1 is needed"),
            Some(bound) => format!("{patterns}; at least {bound} are needed"),
        }
    }

    fn fault_rows(&self) -> Vec<Row> {
        let (faults, detected) = (self.model.faults().len(), self.partition.detected());
        let mut coverage = format!("{} of all", percent(detected, faults));
        let mut rows = vec![row("faults", faults, "")];
        match self.standing {
            None => rows.push(row("  undetected", faults - detected, "")),
            Some(standing) => {
                let (redundant, aborted) = (standing.redundant.len(), standing.aborted.len());
                if redundant > 0 {
                    let of_testable = percent(detected, faults - redundant);
                    coverage += &format!(", {of_testable} of those not redundant");
                }
                let held = standing.left_out.len();
                let missed = faults - detected - redundant - held - aborted;
                rows.push(row("  redundant", redundant, "proved: no pattern detects them"));
                rows.extend(
                    (held > 0).then(|| row("  left out", held, "the held inputs block them")),
                );
                rows.extend((missed > 0).then(|| row("  missed", missed, "other patterns would")));
                rows.push(row("  aborted", aborted, "given up at a limit"));
            }
        }
        rows.insert(1, row("  detected", detected, &coverage));
        let left_out = self.model.faults().left_out().len();
        let remark = "more, uncollapsed, on clock, set, reset and supply lines";
        rows.extend((left_out > 0).then(|| row("left out", left_out, remark)));
        rows
    }

    fn pair_rows(&self) -> Vec<Row> {
        let (classes, pairs) = (self.partition.classes(), self.partition.undistinguished_pairs());
        let sizes = match self.partition.tied().map(<[_]>::len).max() {
            None => "one for each detected fault".to_owned(),
            Some(largest) => {
                let mean = self.partition.detected() as f64 / classes as f64;
                format!("distinct responses; {mean:.2} faults each, {largest} at most")
            }
        };
        let mut rows = vec![row("classes", classes, &sizes), row("tied pairs", pairs, "")];
        if let Some(standing) = self.standing.filter(|_| self.goal != Goal::Detect) {
            let (equivalent, aborted) = (standing.equivalent_pairs(), standing.aborted_pairs);
            let missed = pairs - equivalent - aborted;
            rows.push(row("  equivalent", equivalent, "proved: no pattern tells them apart"));
            rows.extend((missed > 0).then(|| row("  missed", missed, "other patterns would")));
            rows.push(row("  aborted", aborted, "given up at a limit"));
        }
        rows
    }

    fn verdict(&self) -> &'static str {
        match (self.is_complete(), self.standing) {
            (true, _) if self.goal == Goal::Detect => "Complete: no pattern detects more faults.",
            (true, _) => "Complete: no pattern detects more faults or tells more apart.",
            (false, None) => "Add --prove to learn whether other patterns could do more.",
            (false, Some(standing)) if standing.is_settled() => {
                "Incomplete: `faultlens generate --from` adds the missing patterns."
            }
            (false, Some(_)) => {
                "Unsettled: what was aborted is neither done nor proved impossible."
            }
        }
    }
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
