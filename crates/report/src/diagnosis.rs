//! The report on failing chips.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_diagnose::{Candidate, Diagnosis, Finding, recurring};
use faultlens_netlist::{Line, OutputId};
use faultlens_sim::{FailLog, Fault, Model};
use maud::{Markup, html};

use crate::page::{Tone, badge, bar, fault_names, legend, page, rest, tile, verdict};
use crate::schematic::{Mark, Wiring, schematic};
use crate::words::{count, counted, share};

/// The most logs that get a section of their own, and the most that get a row in the overview.
const LOGS_IN_FULL: usize = 20;
const LOGS_LISTED: usize = 500;
const CANDIDATES_SHOWN: usize = 20;
const RECURRENCES_SHOWN: usize = 30;
const OUTPUTS_SHOWN: usize = 12;

/// The diagnoses of any number of chips that were tested with the same patterns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DiagnosisReport<'a> {
    model: &'a Model<'a>,
    chips: Vec<Chip<'a>>,
    refused: Vec<&'a str>,
    /// Labels and values for the heading, such as the files and options of the run.
    pub facts: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug)]
struct Chip<'a> {
    name: &'a str,
    log: &'a FailLog,
    diagnosis: &'a Diagnosis,
}

impl<'a> DiagnosisReport<'a> {
    /// A report with no logs yet, on diagnoses made with `model`.
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, chips: Vec::new(), refused: Vec::new(), facts: Vec::new() }
    }

    /// Adds the `diagnosis` of the `log` called `name`.
    pub fn add(&mut self, name: &'a str, log: &'a FailLog, diagnosis: &'a Diagnosis) {
        self.chips.push(Chip { name, log, diagnosis });
    }

    /// Adds the reason why a log could not be read.
    pub fn add_refused(&mut self, reason: &'a str) {
        self.refused.push(reason);
    }

    /// The page.
    pub fn to_html(&self) -> String {
        let wiring = Wiring::new(self.model.circuit());
        let is_lot = self.chips.len() > 1;
        let has_news = |chip: &Chip<'_>| !is_lot || chip.diagnosis.finding != Finding::Passed;
        let in_full: Vec<usize> = (0..self.chips.len())
            .filter(|&at| has_news(&self.chips[at]))
            .take(LOGS_IN_FULL)
            .collect();
        let body = html! {
            @if is_lot { (self.tiles()) (self.recurring()) (self.overview(&in_full)) }
            @if !self.refused.is_empty() {
                section {
                    h2 { "Logs that could not be read" }
                    @for reason in self.refused.iter().take(LOGS_IN_FULL) { p.name { (reason) } }
                    (rest(self.refused.len(), LOGS_IN_FULL))
                }
            }
            @for &at in &in_full { (self.chip(at, &wiring)) }
        };
        page("diagnosis", self.model.circuit(), &self.facts, body)
    }

    fn tiles(&self) -> Markup {
        let with = |wanted: Tone| {
            let failing = self.chips.iter().map(|chip| chip.diagnosis.finding);
            count(
                failing
                    .filter(|&finding| finding != Finding::Passed && tone(finding) == wanted)
                    .count(),
            )
        };
        let passed = self.chips.iter().filter(|chip| chip.diagnosis.finding == Finding::Passed);
        html! {
            div.tiles {
                (tile("Logs", &count(self.chips.len()), &format!("{} with no failure", count(passed.count()))))
                (tile("Explained", &with(Tone::Good), "exactly, by faults or a bridge"))
                (tile("Located", &with(Tone::Plain), "suspects fit, but not exactly"))
                (tile("Unexplained", &with(Tone::Warning), "nothing fits the log"))
            }
        }
    }

    fn recurring(&self) -> Markup {
        let found = recurring(self.chips.iter().map(|chip| chip.diagnosis));
        html! {
            section {
                h2 { "Suspects that recur" }
                @if found.is_empty() {
                    p.muted { "No class is a suspect in more than one log." }
                } @else {
                    p.muted { "A suspect on many chips points at the design or the process rather than at chance." }
                    table {
                        tr { th.n { "Logs" } th.wide {} th { "Faults" } }
                        @for recurrence in found.iter().take(RECURRENCES_SHOWN) {
                            tr {
                                td.n { (count(recurrence.logs.len())) }
                                td.wide { (bar(&[("red", share(recurrence.logs.len(), self.chips.len()))])) }
                                td { (fault_names(self.model, &recurrence.faults)) }
                            }
                        }
                    }
                    (rest(found.len(), RECURRENCES_SHOWN))
                }
            }
        }
    }

    fn overview(&self, in_full: &[usize]) -> Markup {
        html! {
            section {
                h2 { "All logs" }
                details open[self.chips.len() <= 2 * LOGS_IN_FULL] {
                    summary { (counted(self.chips.len(), "log")) ", of which " (count(in_full.len())) " in full below" }
                    table {
                        tr { th { "Log" } th.n { "Failures" } th { "Finding" } th { "Best suspect" } }
                        @for (at, Chip { name, diagnosis, .. }) in self.chips.iter().enumerate().take(LOGS_LISTED) {
                            tr {
                                td.name { @if in_full.contains(&at) { a href={ "#log" (at) } { (name) } } @else { (name) } }
                                td.n { (count(diagnosis.failures)) }
                                td.tight { (badge(tone(diagnosis.finding), diagnosis.finding.keyword())) }
                                td { @if let Some(name) = self.best_name(diagnosis) { code { (name) } } }
                            }
                        }
                    }
                    (rest(self.chips.len(), LOGS_LISTED))
                }
            }
        }
    }

    fn best_name(&self, diagnosis: &Diagnosis) -> Option<String> {
        let circuit = self.model.circuit();
        let chain = diagnosis.chains.first().map(|chain| chain.name.clone());
        chain.or(diagnosis.bridges.first().map(|bridge| bridge.name(circuit))).or_else(|| {
            let &entry = diagnosis.suspects().next()?.faults.first()?;
            Some(self.model.faults().representative(entry).name(circuit))
        })
    }

    fn chip(&self, at: usize, wiring: &Wiring<'_>) -> Markup {
        let Chip { name, log, diagnosis } = self.chips[at];
        let circuit = self.model.circuit();
        let mut failing: BTreeMap<OutputId, usize> = BTreeMap::new();
        for output in log.failures().iter().filter_map(|failure| failure.output) {
            *failing.entry(output).or_default() += 1;
        }
        let mut worst: Vec<(&OutputId, &usize)> = failing.iter().collect();
        worst.sort_by_key(|&(_, &failures)| Reverse(failures));
        let patterns = log.failures().chunk_by(|a, b| a.pattern == b.pattern).count();
        let marks = self.marks(diagnosis);
        html! {
            section id={ "log" (at) } {
                h2 { (name) }
                (verdict(tone(diagnosis.finding), &diagnosis.finding.to_string()))
                @for chain in &diagnosis.chains { p.name { (chain) } }
                @if !log.failures().is_empty() {
                    p {
                        (counted(log.failures().len(), "failure")) " on " (counted(patterns, "pattern"))
                        @if worst.is_empty() { ". " } @else { ", at " }
                        @for (output, failures) in worst.iter().take(OUTPUTS_SHOWN) {
                            span.failing { code { (circuit.output(**output).name) } span.muted { "×" (count(**failures)) } } " "
                        }
                        @if worst.len() > OUTPUTS_SHOWN { "and " (counted(worst.len() - OUTPUTS_SHOWN, "more output")) ". " }
                    }
                }
                @if diagnosis.cut.is_some() {
                    p.muted { "The log is taken to be cut off: what a candidate predicts after its end is not held against it." }
                }
                @if !diagnosis.bridges.is_empty() {
                    h3 { "Bridges that fit" }
                    p { @for bridge in diagnosis.bridges.iter().take(CANDIDATES_SHOWN) { code { (bridge.name(circuit)) } " " } }
                    (rest(diagnosis.bridges_found, diagnosis.bridges.len().min(CANDIDATES_SHOWN)))
                }
                @if !marks.is_empty() {
                    h3 { "The logic around the best " (if diagnosis.bridges.is_empty() { "candidate" } else { "bridge" }) }
                    (legend(&[("red", "suspected site, and outputs that failed"), ("amber", "wires that the fault can reach")]))
                    (schematic(wiring, &marks, &failing))
                }
                @if !diagnosis.candidates.is_empty() { (self.candidates(&diagnosis.candidates)) }
            }
        }
    }

    /// The sites of the best bridge, or else of every member of the best class.
    fn marks(&self, diagnosis: &Diagnosis) -> Vec<Mark> {
        let circuit = self.model.circuit();
        if let Some(bridge) = diagnosis.bridges.first() {
            let mark = |net| Mark { line: Line::Stem(net), label: "B", name: bridge.name(circuit) };
            return vec![mark(bridge.left), mark(bridge.right)];
        }
        let Some(best) = diagnosis.suspects().next() else { return Vec::new() };
        let members = best.faults.iter().flat_map(|&entry| self.model.faults().members(entry));
        let marks = members.flat_map(|&fault| {
            let label = match fault {
                Fault::StuckAt { value: false, .. } => "/0",
                Fault::StuckAt { value: true, .. } => "/1",
                _ => "B",
            };
            let lines = fault.sites().map(|site| circuit.location(site).line);
            lines.map(move |line| Mark { line, label, name: fault.name(circuit) })
        });
        marks.collect()
    }

    fn candidates(&self, candidates: &[Candidate]) -> Markup {
        html! {
            h3 { "Candidates" }
            (legend(&[("teal", "explained: predicted and seen"), ("amber", "unexplained: seen only"), ("grey", "mispredicted: predicted only")]))
            table {
                tr { th.n { "Rank" } th { "Faults" } th.n { "Explained" } th.n { "Unexplained" } th.n { "Mispredicted" } th.fit {} }
                @for Candidate { rank, faults, fit, suspect, .. } in candidates.iter().take(CANDIDATES_SHOWN) {
                    @let width = |part| share(part, fit.explained + fit.unexplained + fit.mispredicted);
                    tr.suspect[*suspect] {
                        td.n { (rank) }
                        td { (fault_names(self.model, faults)) @if *suspect { (badge(Tone::Good, "suspect")) } }
                        td.n { (count(fit.explained)) }
                        td.n { (count(fit.unexplained)) }
                        td.n { (count(fit.mispredicted)) }
                        td.fit { (bar(&[("teal", width(fit.explained)), ("amber", width(fit.unexplained)), ("grey", width(fit.mispredicted))])) }
                    }
                }
            }
            (rest(candidates.len(), CANDIDATES_SHOWN))
        }
    }
}

fn tone(finding: Finding) -> Tone {
    match finding {
        Finding::Passed | Finding::Single | Finding::Several(_) | Finding::Bridge => Tone::Good,
        Finding::Intermittent | Finding::Glitch | Finding::Partial | Finding::Chain => Tone::Plain,
        _ => Tone::Warning,
    }
}
