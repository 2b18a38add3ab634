//! What a tester records of one chip.

use faultlens_netlist::OutputId;

/// One wrong value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Failure {
    /// The pattern's position in the set, from 0.
    pub pattern: usize,
    /// The output; `None` when the tester records only which patterns fail.
    pub output: Option<OutputId>,
}

/// The failures of one chip, and how much of the test they cover.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FailLog {
    failures: Vec<Failure>,
    applied: Option<usize>,
    cut_off: bool,
}

impl FailLog {
    /// The log of a whole test. Order and repeats do not matter.
    pub fn new(failures: impl IntoIterator<Item = Failure>) -> Self {
        let mut failures: Vec<Failure> = failures.into_iter().collect();
        failures.sort_unstable();
        failures.dedup();
        Self { failures, applied: None, cut_off: false }
    }

    /// The failures, by pattern and then by output.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// How many patterns the tester applied, if it stopped early.
    pub fn applied(&self) -> Option<usize> {
        self.applied
    }

    /// Whether the tester's buffer filled up. Nothing is then known of the patterns after the last
    /// failure, nor of that pattern's other outputs.
    pub fn is_cut_off(&self) -> bool {
        self.cut_off
    }

    /// Records that only the first `patterns` were applied, and drops any later failure.
    pub fn stop_after(&mut self, patterns: usize) {
        self.failures.retain(|failure| failure.pattern < patterns);
        self.applied = Some(patterns);
    }

    /// Keeps what a buffer with room for `failures` would, and marks the log as cut off if that
    /// fills it.
    pub fn cut_off_at(&mut self, failures: usize) {
        self.cut_off |= self.failures.len() >= failures;
        self.failures.truncate(failures);
    }
}
