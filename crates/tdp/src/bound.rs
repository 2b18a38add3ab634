//! Lower bounds: duties of which no two share a pattern need a pattern each.

mod candidates;
mod clashes;
mod clique;
mod conflicts;

use std::cmp::Reverse;

use faultlens_sat::{Limit, Packer, Prover};
use faultlens_sim::{Duty, Model, Pattern, Simulator, Verdict};
use rayon::prelude::*;

use crate::run::Run;
use crate::{Effort, Goal, Params, Stage, Watch};

/// Rounds of the tournament between cliques from different parts of the circuit.
const ROUNDS: u32 = 4;

/// Finds a witness: duties of the goal, each of which some pattern meets, and of which no pattern
/// meets two. No complete set is smaller than the witness is long.
///
/// `patterns` guides the search, and the smaller and more complete it is the better. Of `params`
/// the effort, goal, seed and width matter. Every conflict is proved; an early end only makes the
/// witness shorter.
///
/// # Panics
///
/// If a pattern has not the circuit's number of inputs.
pub fn lower_bound(
    model: &Model<'_>,
    patterns: &[Pattern],
    params: &Params,
    watch: &Watch<'_>,
) -> Vec<Duty> {
    let mut run = Run::new(model, params, watch);
    // Candidates, and work in the units of the shrinking search.
    let (most, budget) = match params.effort {
        Effort::Fast => (4_000, 20_000_000),
        Effort::Normal => (12_000, 150_000_000),
        Effort::Max => (20_000, 800_000_000),
    };
    let candidates = candidates::choose(&mut run, patterns, most);
    let mut packer = Packer::new(model);
    let clashes = clashes::Clashes::new(&mut packer, &candidates, || watch.is_stopped());
    let mut cliques = clashes.cliques(1 << (ROUNDS - 1), candidates.len() / 8 + 1, &mut run.random);
    let mut conflicts = conflicts::Conflicts::new(packer, &candidates, clashes);
    // A few candidates are exhausted long before a large budget is.
    let budget = budget.min(400 * (candidates.len() as u64).pow(2));
    let (mut spent, mut largest) = (0, 0);
    // Each round the better half of the cliques goes on, with twice the work each.
    for round in (0..ROUNDS).rev() {
        cliques.truncate(1 << round);
        let share = budget / u64::from(ROUNDS) / cliques.len().max(1) as u64;
        for start in &mut cliques {
            let go_on = |size: usize, work| {
                watch.report(Stage::Bounding, spent + work, budget, size.max(largest));
                size.max(largest) < patterns.len() && !watch.is_stopped()
            };
            *start = clique::improve(&mut conflicts, start, share, go_on, &mut run.random);
            (spent, largest) = (spent + share, largest.max(start.len()));
        }
        cliques.sort_by_key(|clique| Reverse(clique.len()));
    }
    let mut witness: Vec<Duty> =
        cliques.iter().take(1).flatten().map(|&index| candidates[index].duty).collect();
    witness.sort_unstable();
    witness
}

/// What checking a witness found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WitnessCheck {
    /// Proved: every complete set has at least one pattern for each of its duties.
    Holds,
    /// The goal does not ask for this duty, or no pattern meets it.
    NotRequired(Duty),
    /// This pattern meets both duties.
    Shared(Duty, Duty, Pattern),
    /// The check was ended before it was done.
    GaveUp,
}

/// Proves a witness afresh, for sets with the goal of `params`.
pub fn verify_witness(
    model: &Model<'_>,
    witness: &[Duty],
    params: &Params,
    watch: &Watch<'_>,
) -> WitnessCheck {
    let interrupted = || watch.is_stopped();
    let limit = Limit::NONE.or_when(&interrupted);
    let tools = || (Prover::new(model), Simulator::with_width(model, params.width));
    let check = |(prover, simulator): &mut (Prover<'_>, Simulator<'_>),
                 (index, &duty): (usize, &Duty)| {
        let mut solve = |duties: &[Duty]| {
            let verdict = if interrupted() { Verdict::GaveUp } else { prover.solve(duties, limit) };
            if let Verdict::Met(pattern) = &verdict {
                assert!(
                    duties.iter().all(|&duty| simulator.meets(pattern, duty)),
                    "simulation contradicts a SAT pattern"
                );
            }
            verdict
        };
        match (params.goal, duty, solve(&[duty])) {
            (Goal::Detect, Duty::Separate(..), _) | (.., Verdict::Impossible) => {
                return Some(WitnessCheck::NotRequired(duty));
            }
            (.., Verdict::GaveUp) => return Some(WitnessCheck::GaveUp),
            (.., Verdict::Met(_)) => {}
        }
        witness[..index].iter().find_map(|&earlier| match solve(&[earlier, duty]) {
            Verdict::Impossible => None,
            Verdict::Met(pattern) => Some(WitnessCheck::Shared(earlier, duty, pattern)),
            Verdict::GaveUp => Some(WitnessCheck::GaveUp),
        })
    };
    let flaws = witness.par_iter().enumerate().with_min_len(8).map_init(tools, check);
    flaws.find_map_first(|flaw| flaw).unwrap_or(WitnessCheck::Holds)
}
