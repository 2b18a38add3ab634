//! A round of simulation: variations of the patterns found so far, against all that is open.

use faultlens_sim::{Duty, DutyList, Lanes, Model, Mutator, Partition, Pattern, Simulator};
use rand::Rng;

use super::Survey;
use super::schedule::Cost;
use super::screening::{EXAMPLES, Screen};
use crate::run::{Run, covering_lanes, open_duties};

/// What a node costs in the prover's units: in the fault-free circuit, and in a faulty one.
const GOOD_NODE: u64 = 1;
pub(super) const FAULTY_NODE: u64 = 2;
const PATTERN_WORK: u64 = 60;

/// Where a round's batches come from.
#[derive(Clone, Copy)]
pub(super) enum Batches<'c> {
    /// Mutants of the patterns found so far.
    Plain,
    /// The same, [screened](super::screening).
    Screened,
    /// These patterns, and their mutants.
    Around(&'c [Pattern]),
}

/// What came of one batch.
#[derive(Default)]
struct Trial {
    /// A few patterns, each with the places of the duties that it meets.
    found: Vec<(Pattern, Vec<usize>)>,
    work: u64,
}

impl Trial {
    fn of(
        model: &Model<'_>,
        simulator: &mut Simulator<'_>,
        mut duties: DutyList,
        batch: &[Pattern],
    ) -> Self {
        simulator.load(batch);
        let (met, work) = simulator.judge_counting(&mut duties);
        let meets = |lane| (0..met.len()).filter(|&duty| met[duty].get(lane)).collect::<Vec<_>>();
        let found = covering_lanes(met).ones().map(|lane| (batch[lane].clone(), meets(lane)));
        let work = loading_work(model) + FAULTY_NODE * (work + 4 * met.len() as u64);
        Self { found: found.collect(), work }
    }
}

/// The work of making a batch and simulating it on the fault-free circuit.
pub(super) fn loading_work(model: &Model<'_>) -> u64 {
    GOOD_NODE * model.logic().gates().len() as u64
        + Lanes::<8>::COUNT as u64 * (PATTERN_WORK + model.logic().input_count() as u64 / 8)
}

impl<'m> Survey<'m> {
    /// Simulates `count` batches and keeps the patterns that split `open`.
    pub(super) fn mutate(
        &mut self,
        run: &mut Run<'m>,
        open: &mut Partition,
        batches: Batches<'_>,
        count: usize,
    ) -> Cost {
        let (model, width, seed) = (run.model, run.params.width, run.random.next_u64());
        let mutator = self.mutator.take().unwrap_or_else(|| Mutator::new(model));
        let (duties, stopped): (Vec<Duty>, _) = (open_duties(open).collect(), run.stopper());
        let list = DutyList::new(model, duties.iter().copied());
        let (parents, mut screen, mut choosing) = (self.found(), None, 0);
        if matches!(batches, Batches::Screened) {
            let examples = &parents[parents.len().saturating_sub(EXAMPLES)..];
            (screen, choosing) = Screen::new(run, examples, mutator.mutants(parents, !seed), seed);
        }
        let new_simulator = || Simulator::with_width(model, width);
        let trials = self.simulators.map(0..count, new_simulator, |simulator, batch| {
            let seed = seed.wrapping_add(batch as u64);
            let own: Vec<Pattern> = match batches {
                _ if stopped() => return Trial::default(),
                Batches::Plain | Batches::Screened => Vec::new(),
                Batches::Around(all) => all.iter().skip(batch).step_by(count).cloned().collect(),
            };
            let mutants = mutator.mutants(if own.is_empty() { parents } else { &own }, seed);
            if let Some(screen) = &screen {
                let (passed, work) = screen.apply(model, simulator, mutants);
                let trial = Trial::of(model, simulator, list.clone(), &passed);
                return Trial { work: trial.work + work, ..trial };
            }
            let mutants: Vec<_> =
                own.iter().cloned().chain(mutants).take(Simulator::BATCH).collect();
            Trial::of(model, simulator, list.clone(), &mutants)
        });
        let work = trials.iter().map(|trial| trial.work).sum();
        // Batches do not know of each other, so most of their finds are the same.
        let mut is_met = vec![false; duties.len()];
        let mut patterns = Vec::new();
        for (pattern, mut met) in trials.into_iter().flat_map(|trial| trial.found) {
            met.retain(|&duty| !std::mem::replace(&mut is_met[duty], true));
            patterns.extend((!met.is_empty()).then_some(pattern));
        }
        self.mutator = Some(mutator);
        let overhead = self.keep(run, open, patterns, crate::Origin::Simulation);
        Cost { tries: count, work, overhead: choosing + overhead.unwrap_or(0), has_failed: false }
    }
}
