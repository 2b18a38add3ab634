//! Extra patterns that settle a tie, for a second visit to the tester.

use faultlens_sim::{FaultId, FaultList, Model, Pattern};
use faultlens_tdp::{Params, Watch, generate};
use rustc_hash::FxHashMap;

use crate::Diagnosis;

/// Patterns for the suspects that some logs leave tied.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Separation {
    /// They alone detect each of `faults` and tell apart all that can be told apart. Empty if no
    /// tie can be broken.
    pub patterns: Vec<Pattern>,
    /// The suspects of the logs whose ties they break, ascending.
    pub faults: Vec<FaultId>,
    /// How many logs have a tie that they break.
    pub broken: usize,
    /// How many have only ties between faults that are proved equivalent.
    pub unbreakable: usize,
}

/// Makes a few patterns that separate the tied suspects of `diagnoses`, which were made with
/// `model`. It runs on the current rayon pool.
pub fn separate<'d>(
    model: &Model<'_>,
    diagnoses: impl IntoIterator<Item = &'d Diagnosis>,
    seed: u64,
) -> Separation {
    let tied: Vec<&Diagnosis> = diagnoses.into_iter().filter(|found| found.has_tie()).collect();
    if tied.is_empty() {
        return Separation::default();
    }
    let mut round = Round::new(model, &tied, seed);
    let open: Vec<&Diagnosis> = tied.iter().copied().filter(|found| round.breaks(found)).collect();
    let (broken, unbreakable) = (open.len(), tied.len() - open.len());
    if open.is_empty() {
        return Separation { unbreakable, ..Separation::default() };
    }
    if unbreakable > 0 {
        round = Round::new(model, &open, seed);
    }
    Separation { patterns: round.patterns, faults: round.faults, broken, unbreakable }
}

/// A complete set for the suspects of some logs.
struct Round {
    faults: Vec<FaultId>,
    patterns: Vec<Pattern>,
    /// For each fault that is equivalent to another, the first of its group.
    leaders: FxHashMap<FaultId, FaultId>,
}

impl Round {
    fn new(model: &Model<'_>, diagnoses: &[&Diagnosis], seed: u64) -> Self {
        let suspects = diagnoses.iter().flat_map(|diagnosis| diagnosis.suspects());
        let mut faults: Vec<FaultId> = suspects.flat_map(|s| s.faults.iter().copied()).collect();
        faults.sort_unstable();
        faults.dedup();
        let given = faults.iter().map(|&fault| model.faults().representative(fault));
        let list = FaultList::as_given(model.circuit(), given);
        let mut params = Params::default();
        params.seed = seed;
        let few = Model::new(model.circuit(), list, model.response());
        let outcome = generate(&few, &params, &Watch::default());
        let mut leaders = FxHashMap::default();
        for group in &outcome.standing.equivalent {
            leaders.extend(group.iter().map(|id| (faults[id.index()], faults[group[0].index()])));
        }
        Self { faults, patterns: outcome.patterns, leaders }
    }

    /// Whether two suspects of one rank are not equivalent.
    fn breaks(&self, diagnosis: &Diagnosis) -> bool {
        let leader = |fault| self.leaders.get(fault).unwrap_or(fault);
        let ranked =
            diagnosis.suspects().flat_map(|s| s.faults.iter().map(|f| (s.rank, leader(f))));
        let ranked: Vec<_> = ranked.collect();
        ranked.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1)
    }
}
