//! The comparison as Markdown: one table for each measure, then the ratios.

use std::time::Duration;

use super::tool::{Outcome, Tool};
use crate::process::Cost;
use crate::product::Figures;
use crate::table::{Table, seconds};

/// One circuit's outcomes, in the order of the tools.
pub struct Row {
    pub circuit: String,
    pub outcomes: Vec<Outcome>,
}

/// Turns the results on one or more circuits into a cell.
type Measure = fn(&[(&Figures, &Cost)]) -> String;

const MEASURES: [(&str, Measure); 5] = [
    ("Patterns", |runs| sum(runs, |f| f.patterns).to_string()),
    ("Faults detected, %", |runs| {
        let share = sum(runs, |f| f.detected) as f64 / sum(runs, |f| f.faults) as f64;
        format!("{:.2}", 100.0 * share)
    }),
    ("Classes", |runs| sum(runs, |f| f.classes).to_string()),
    ("Wall time, seconds", |runs| seconds(runs.iter().map(|run| run.1.wall).sum())),
    ("Peak memory, MiB", |runs| {
        let peaks = runs.iter().map(|run| run.1.peak_mebibytes());
        format!("{:.0}", peaks.fold(0.0, f64::max))
    }),
];

fn sum(runs: &[(&Figures, &Cost)], field: fn(&Figures) -> u64) -> u64 {
    runs.iter().map(|run| field(run.0)).sum()
}

pub fn print(tools: &[Tool], rows: &[Row], timeout: Duration) {
    for (title, measure) in MEASURES {
        println!("### {title}\n");
        let names = tools.iter().map(Tool::name);
        let table = Table::start(["circuit".to_owned()].into_iter().chain(names));
        for row in rows {
            let cells = row.outcomes.iter().map(|outcome| match outcome {
                Outcome::Done(figures, cost) => measure(&[(figures, cost)]),
                Outcome::TimedOut => format!("> {} s", timeout.as_secs()),
                Outcome::Failed(_) => "failed".to_owned(),
            });
            table.row([row.circuit.clone()].into_iter().chain(cells));
        }
        let totals = (0..tools.len()).map(|tool| {
            let runs = rows.iter().map(|row| row.outcomes[tool].done());
            let runs: Option<Vec<_>> = runs.collect();
            runs.map_or("-".to_owned(), |runs| measure(&runs))
        });
        table.row(["all".to_owned()].into_iter().chain(totals));
        println!();
    }
    print_ratios(tools, rows);
}

fn print_ratios(tools: &[Tool], rows: &[Row]) {
    println!("### Peer divided by faultlens, on the circuits that both finished\n");
    let table = Table::start([
        "peer / faultlens at an effort",
        "circuits",
        "time, geometric mean",
        "time, total",
        "patterns, total",
    ]);
    let of_kind = |peer| (0..tools.len()).filter(move |&tool| tools[tool].is_peer() == peer);
    for (peer, ours) in of_kind(true).flat_map(|peer| of_kind(false).map(move |us| (peer, us))) {
        let both = rows.iter().filter_map(|row| {
            let (theirs, ours) = (row.outcomes[peer].done()?, row.outcomes[ours].done()?);
            let times = (theirs.1.wall.as_secs_f64(), ours.1.wall.as_secs_f64());
            Some((times, (theirs.0.patterns as f64, ours.0.patterns as f64)))
        });
        let (times, patterns): (Vec<_>, Vec<_>) = both.unzip();
        let mut cells = vec![
            format!("{} / {}", tools[peer].name(), tools[ours].name()),
            times.len().to_string(),
        ];
        if !times.is_empty() {
            let ratios = [mean_ratio(&times), total_ratio(&times), total_ratio(&patterns)];
            cells.extend(ratios.map(|ratio| format!("{ratio:.2}")));
        }
        table.row(cells);
    }
}

/// The geometric mean of the quotients.
fn mean_ratio(pairs: &[(f64, f64)]) -> f64 {
    let logarithms = pairs.iter().map(|(above, below)| (above / below).ln());
    (logarithms.sum::<f64>() / pairs.len() as f64).exp()
}

fn total_ratio(pairs: &[(f64, f64)]) -> f64 {
    pairs.iter().map(|pair| pair.0).sum::<f64>() / pairs.iter().map(|pair| pair.1).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_weighs_circuits_alike_and_the_total_does_not() {
        let pairs = [(1.0, 2.0), (800.0, 100.0)];
        assert!((mean_ratio(&pairs) - 2.0).abs() < 1e-9);
        assert!((total_ratio(&pairs) - 801.0 / 102.0).abs() < 1e-9);
    }
}
