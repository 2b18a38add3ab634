//! The status of every pin fault, in the terms in which test engineers compare tools.

use std::collections::BTreeMap;

use faultlens_netlist::ScopeId;
use faultlens_sim::Fault;

use crate::Rule;

/// What a test does about a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// `DS`: detected, by simulation.
    Detected,
    /// `DI`: detected, since the chain test cannot pass with it.
    Implied,
    /// `PT`: turns a compared output unknown. It never counts as detected.
    PossiblyDetected,
    /// `UD`: proved to change nothing at any port, in shift or capture, whatever the holds.
    Undetectable,
    /// `AU`: not detectable under these holds, unknowns and procedures.
    Untestable,
    /// `ND`: missed or aborted.
    NotDetected,
}

impl Status {
    /// All of them, in the order of a report.
    pub const ALL: [Self; 6] = [
        Self::Detected,
        Self::Implied,
        Self::PossiblyDetected,
        Self::Undetectable,
        Self::Untestable,
        Self::NotDetected,
    ];

    /// Its two letters.
    pub fn code(self) -> &'static str {
        ["DS", "DI", "PT", "UD", "AU", "ND"][self as usize]
    }

    /// What it means, in a few words.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Detected => "detected by the patterns",
            Self::Implied => "detected by the chain test",
            Self::PossiblyDetected => "possibly detected: an output turns unknown",
            Self::Undetectable => "undetectable: proved to change nothing",
            Self::Untestable => "untestable under these holds, unknowns and procedures",
            Self::NotDetected => "not detected: missed or aborted",
        }
    }

    /// Whether a chip with the fault is sure to fail.
    pub fn is_detected(self) -> bool {
        matches!(self, Self::Detected | Self::Implied)
    }

    /// Whether it lowers the test coverage.
    pub fn is_lost(self) -> bool {
        !self.is_detected() && self != Self::Undetectable
    }
}

/// The likeliest reason that a fault is [lost](Status::is_lost), judged by structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The design breaks this rule.
    Rule(Rule),
    /// It lies on a clock or reset line that the test does not exercise.
    ClockOrReset,
    /// An input is held.
    Hold,
    /// No state that the procedure can reach shows it.
    Procedure,
    /// The patterns miss it, or the search gave up.
    Missed,
}

impl Cause {
    /// Its name in reports and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rule(rule) => rule.name(),
            Self::ClockOrReset => "clock-or-reset",
            Self::Hold => "held-input",
            Self::Procedure => "procedure",
            Self::Missed => "missed",
        }
    }
}

/// A count of faults for each [`Status`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StatusCounts([usize; Status::ALL.len()]);

impl StatusCounts {
    /// How many have `status`.
    pub fn of(&self, status: Status) -> usize {
        self.0[status as usize]
    }

    /// How many there are.
    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }

    /// How many are [detected](Status::is_detected).
    pub fn detected(&self) -> usize {
        self.of(Status::Detected) + self.of(Status::Implied)
    }

    /// How many are [lost](Status::is_lost).
    pub fn lost(&self) -> usize {
        self.total() - self.detected() - self.of(Status::Undetectable)
    }

    /// The detected faults among those not proved undetectable, in percent.
    pub fn test_coverage(&self) -> f64 {
        percent(self.detected(), self.detected() + self.lost())
    }

    /// The detected faults among all, in percent.
    pub fn fault_coverage(&self) -> f64 {
        percent(self.detected(), self.total())
    }
}

fn percent(part: usize, whole: usize) -> f64 {
    if whole == 0 { 100.0 } else { 100.0 * part as f64 / whole as f64 }
}

/// One uncollapsed fault on a pin or a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinFault {
    /// The fault.
    pub fault: Fault,
    /// The module instance that it lies in.
    pub scope: ScopeId,
    /// What the test does about it.
    pub status: Status,
    /// Why, if it is lost.
    pub cause: Option<Cause>,
}

/// The status of every fault on every connected pin and port.
#[derive(Clone, Debug, Default)]
pub struct Statuses {
    pub(crate) faults: Vec<PinFault>,
    pub(crate) undetectable: Vec<faultlens_sim::FaultId>,
}

impl Statuses {
    /// The faults, by site.
    pub fn faults(&self) -> &[PinFault] {
        &self.faults
    }

    /// The entries of the model's list that are proved undetectable, ascending.
    pub fn undetectable(&self) -> &[faultlens_sim::FaultId] {
        &self.undetectable
    }

    /// The counts for the whole design.
    pub fn counts(&self) -> StatusCounts {
        let mut counts = StatusCounts::default();
        self.faults.iter().for_each(|fault| counts.0[fault.status as usize] += 1);
        counts
    }

    /// The counts for each module instance, without those within it.
    pub fn by_scope(&self) -> BTreeMap<ScopeId, StatusCounts> {
        let mut scopes = BTreeMap::<ScopeId, StatusCounts>::new();
        for faults in self.faults.chunk_by(|a, b| a.scope == b.scope) {
            let counts = scopes.entry(faults[0].scope).or_default();
            faults.iter().for_each(|fault| counts.0[fault.status as usize] += 1);
        }
        scopes
    }

    /// How many faults each cause loses, the most first.
    pub fn by_cause(&self) -> Vec<(Cause, usize)> {
        let mut causes = BTreeMap::<Cause, usize>::new();
        for cause in self.faults.iter().filter_map(|fault| fault.cause) {
            *causes.entry(cause).or_default() += 1;
        }
        let mut causes = Vec::from_iter(causes);
        causes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        causes
    }
}
