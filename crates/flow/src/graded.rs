//! A pattern set with what is known of it, and the lists and the report that say so.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use faultlens_dd::RandomTest;
use faultlens_report::SetReport;
use faultlens_sim::{FaultId, Model, Partition, Pattern, ResponseMode};
use faultlens_tdp::{Classification, Goal, Params, Watch};
use faultlens_tester::{
    PatternFile, printable, write_detections, write_fault_classes, write_faults, write_statuses,
};
use faultlens_view::{Findings, Prover, Statuses};

use crate::ties::Ties;
use crate::{Coverage, ObservationPoint, RunOptions, Summary, Target};

/// How many observation points a report offers.
const REPORTED_POINTS: usize = 10;

/// What a run that has been ended still gives to the faults on its clock and scan control lines.
const OVERTIME: Duration = Duration::from_millis(300);

/// A set that was generated or graded.
pub struct Graded<'t> {
    /// The patterns, with their numbers.
    pub patterns: PatternFile,
    /// Its figures.
    pub summary: Summary,
    pub(crate) target: &'t Target,
    pub(crate) params: Params,
    /// The status of each pin fault.
    pub statuses: Statuses,
    evidence: Evidence,
    pub(crate) ties: Ties,
    toggles: Vec<u32>,
}

pub(crate) enum Evidence {
    Simulated(Partition),
    Proved(Classification),
}

/// A list of faults by what became of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum List {
    /// Those proved redundant.
    Redundant,
    /// Those undetected and not proved redundant.
    Undetected,
    /// Those on clock and reset lines, or blocked by held inputs.
    LeftOut,
    /// Each class of two or more, and whether it is proved equivalent.
    Classes,
    /// Every fault, with the patterns that detect it.
    Detections,
    /// Every fault on a pin or a port, with its status.
    Statuses,
}

impl<'t> Graded<'t> {
    pub(crate) fn new(
        target: &'t Target,
        patterns: PatternFile,
        options: &RunOptions,
        (mut evidence, ties): (Evidence, Ties),
        watch: &Watch<'_>,
    ) -> Self {
        let (statuses, toggles) = rayon::join(
            || evidence.classify(target, patterns.patterns(), watch),
            || target.toggles(patterns.patterns()),
        );
        let mut summary =
            Summary::new(target, options.goal, patterns.patterns().len(), evidence.partition());
        summary.coverage = Coverage::new(target.view(), &statuses);
        summary.toggles = crate::order::total(&toggles);
        summary.add_ties(evidence.partition(), &ties);
        evidence.standing().into_iter().for_each(|standing| summary.add_proofs(standing, &ties));
        Self {
            patterns,
            summary,
            statuses,
            target,
            params: options.params(),
            evidence,
            ties,
            toggles,
        }
    }

    pub(crate) fn classification(&self) -> Option<&Classification> {
        self.evidence.standing()
    }

    /// Puts in the summary up to `count` nets whose observation would split equivalent faults or
    /// detect redundant ones. Only a set with proofs and full responses gets any.
    pub fn advise(&mut self, count: usize) {
        let named = |point: faultlens_tdp::ObservationPoint| ObservationPoint {
            net: self.target.circuit().net_name(point.net).unwrap_or_default().to_owned(),
            classes: point.classes,
            pairs: point.pairs,
            redundant: point.redundant,
        };
        let points = self.points(count).map(|points| points.into_iter().map(named).collect());
        self.summary.observation_points = points;
    }

    fn points(&self, count: usize) -> Option<Vec<faultlens_tdp::ObservationPoint>> {
        let (model, patterns) = (self.target.model(), self.patterns.patterns());
        let standing = self.evidence.standing().filter(|_| model.response() == ResponseMode::Full);
        Some(faultlens_tdp::observation_points(model, patterns, standing?, count))
    }

    /// Writes one of the lists.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_list(&self, mut out: impl Write, list: List) -> io::Result<()> {
        let (model, partition) = (self.target.model(), self.evidence.partition());
        let standing = self.evidence.standing();
        let redundant = standing.map_or(&[][..], |standing| &standing.redundant);
        match list {
            List::Redundant => write_faults(out, model, redundant),
            List::Undetected => {
                let mut faults = partition.undetected().to_vec();
                faults.retain(|fault| redundant.binary_search(fault).is_err());
                write_faults(out, model, &faults)
            }
            List::LeftOut => {
                for fault in model.faults().left_out() {
                    writeln!(out, "{}", printable(&fault.name(model.circuit())))?;
                }
                write_faults(out, model, standing.map_or(&[], |standing| &standing.left_out))
            }
            List::Classes => {
                let equivalent = standing.map_or(&[][..], |standing| &standing.equivalent);
                let remark = |class: &[FaultId]| {
                    let group = equivalent.binary_search_by_key(&class[0], |group| group[0]);
                    match group.is_ok_and(|group| equivalent[group].len() == class.len()) {
                        true => "proved equivalent",
                        false => "not told apart by these patterns",
                    }
                };
                let classes = self.ties.classes(partition, model.faults().len());
                write_fault_classes(out, model, classes.iter().map(|tie| (&tie[..], remark(tie))))
            }
            List::Statuses => write_statuses(out, self.target.view().design(), &self.statuses),
            List::Detections => {
                write_detections(out, model, self.patterns.patterns(), self.patterns.numbers())
            }
        }
    }

    /// One HTML page that needs no network. `facts` are labels and values for its heading.
    pub fn report(&self, facts: &[(String, String)]) -> String {
        let mut report = SetReport::new(self.target.model(), self.patterns.patterns());
        report.facts = self.target.facts(facts);
        report.toggles = &self.toggles;
        report.pins = Some((self.target.view(), &self.statuses));
        if !self.ties.tied.is_empty() {
            let pairs = format!("{}, beside those below", self.ties.tied.len());
            report.facts.push(("Pairs that unknown values tie".into(), pairs));
        }
        if let Some(bound) = self.summary.lower_bound {
            report.facts.push(("Proved lower bound".into(), format!("{bound} patterns")));
        }
        if let Some(standing) = self.evidence.standing() {
            let proofs = report.proofs.insert(Default::default());
            proofs.redundant.clone_from(&standing.redundant);
            proofs.equivalent.clone_from(&standing.equivalent);
            proofs.aborted.clone_from(&standing.aborted);
            proofs.held.clone_from(&standing.left_out);
        }
        let shown = |faultlens_tdp::ObservationPoint { net, classes, pairs, redundant, .. }| {
            faultlens_report::ObservationPoint::new(net, classes, pairs, redundant)
        };
        report.advice =
            self.points(REPORTED_POINTS).map(|all| all.into_iter().map(shown).collect());
        // A fault that these patterns miss may have no test at all.
        let (model, missed) = (self.target.model(), self.evidence.partition().undetected());
        let detected = model.faults().ids().filter(|fault| missed.binary_search(fault).is_err());
        report.random = Some(RandomTest::new(model, detected));
        report.to_html()
    }
}

impl Evidence {
    /// Gives each pin fault its status. Of the faults that the view cannot detect, only those that
    /// no procedure could stay redundant.
    fn classify(&mut self, target: &Target, patterns: &[Pattern], watch: &Watch<'_>) -> Statuses {
        let mut params = Params::default();
        params.goal = Goal::Detect;
        let prover = |model: &Model<'_>| faultlens_tdp::prove(model, &[], &params, watch).redundant;
        let (redundant, blocked) =
            self.standing().map_or((&[][..], &[][..]), |all| (&all.redundant, &all.left_out));
        let findings = Findings { undetected: self.partition().undetected(), redundant, blocked };
        let prover: Option<Prover<'_>> = self.standing().is_some().then_some(&prover);
        let started = Instant::now();
        let is_late = || watch.is_stopped() && started.elapsed() > OVERTIME;
        let statuses =
            target.view().statuses_unless(target.model(), patterns, findings, prover, &is_late);
        if let Self::Proved(standing) = self {
            let is_undetectable = |id: &FaultId| statuses.undetectable().binary_search(id).is_ok();
            let mut all = [&standing.redundant[..], &standing.left_out].concat();
            all.sort_unstable();
            (standing.redundant, standing.left_out) = all.into_iter().partition(is_undetectable);
        }
        statuses
    }

    fn partition(&self) -> &Partition {
        match self {
            Self::Simulated(partition) | Self::Proved(Classification { partition, .. }) => {
                partition
            }
        }
    }

    fn standing(&self) -> Option<&Classification> {
        if let Self::Proved(standing) = self { Some(standing) } else { None }
    }
}
