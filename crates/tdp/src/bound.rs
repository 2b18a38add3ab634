//! Lower bounds: duties of which no two share a pattern need a pattern each.

mod candidates;
mod clashes;
mod clique;
mod conflicts;

use std::cmp::Reverse;

use faultlens_sat::{Limit, Packer, Prover};
use faultlens_sim::{Duty, Model, Pattern, Simulator, Verdict};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::run::{Random, Run};
use crate::{Effort, Goal, Params, Stage, Watch};
use conflicts::Conflicts;

/// Rounds of the tournament between cliques from different parts of the circuit.
const ROUNDS: u32 = 4;
/// Independent searches at once, each with the whole budget. Their number is part of the result.
const SEARCHERS: usize = 2;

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
    let clashes =
        clashes::Clashes::new(&mut Packer::new(model), &candidates, || watch.is_stopped());
    let mut cliques = clashes.cliques(1 << (ROUNDS - 1), candidates.len() / 8 + 1, &mut run.random);
    let searcher = |_| {
        let conflicts = Conflicts::new(Packer::new(model), &candidates, &clashes);
        (conflicts, Random::seed_from_u64(run.random.next_u64()))
    };
    let mut searchers: Vec<_> = (0..SEARCHERS).map(searcher).collect();
    // A few candidates are exhausted long before a large budget is.
    let round_budget = budget.min(400 * (candidates.len() as u64).pow(2)) / u64::from(ROUNDS);
    // Each round the better half of the cliques goes on, with twice the work each.
    for round in 0..ROUNDS {
        let largest = cliques.first().map_or(0, Vec::len);
        cliques.truncate(1 << (ROUNDS - 1 - round));
        let each = cliques.len().div_ceil(SEARCHERS);
        let share = round_budget / each.max(1) as u64;
        let search = |(searcher, (conflicts, random)): (usize, &mut (Conflicts<'_>, Random))| {
            // Where cliques are fewer than searchers, several start from the same one.
            let starts = cliques.iter().cycle().skip(searcher).step_by(SEARCHERS).take(each);
            let improve = |(start, turn): (&Vec<usize>, u64)| {
                let go_on = |size: usize, work| {
                    if searcher == 0 {
                        let done = u64::from(round) * round_budget + turn * share + work;
                        let total = u64::from(ROUNDS) * round_budget;
                        watch.report(Stage::Bounding, done, total, size.max(largest));
                    }
                    size.max(largest) < patterns.len() && !watch.is_stopped()
                };
                clique::improve(conflicts, start, share, go_on, random)
            };
            starts.zip(0..).map(improve).collect::<Vec<_>>()
        };
        cliques = searchers.par_iter_mut().enumerate().flat_map_iter(search).collect();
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
