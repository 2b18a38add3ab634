//! Finds out what can be done: random patterns first, then a pattern or a proof for each duty left.
//!
//! Knowing the impossible duties beforehand keeps them out of compaction, where each would be tried
//! on every pattern. The work goes in rounds. Each gives one method to a sample of the open duties, and
//! its patterns are simulated at once, since one hard pattern often drops hundreds of neighbours.

mod mutation;
mod schedule;
mod screening;
mod sweep;
mod worker;

use std::sync::Arc;

use faultlens_sat::{Facts, Limit, Method};
use faultlens_sim::{Duty, Mutator, Partition, Pattern, Simulator};
use rand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::run::{Run, open_duties, splits_left};
use crate::set::{Entry, Pool};
use crate::workers::Workers;
use crate::zbdd::take_over;
use crate::{Origin, Stage};
use mutation::Batches;
use schedule::{Cost, METHODS, Schedule, Step, Strategy, next_level};
use sweep::Sweep;
use worker::{Attempt, Findings, Worker};

/// Random batches go on while each settles at least one in this many of what is left.
const RANDOM_YIELD: usize = 12;
/// A detection counts as this many splits: a chip that passes wrongly is worse than a vague diagnosis.
const DETECTION_WORTH: usize = 4;

/// Progress is judged over spans of at least this much work. It has stalled if a duty takes this much.
const SPAN: u64 = 1 << 28;
const STALLED: u64 = 1 << 26;
/// In the prover's units: a simulated node, and the bookkeeping of a round for each open duty.
const SIMULATION_WORK: u64 = 2;
const ROUND_WORK: u64 = 10;
/// The most duties that share a solver.
const GROUP: usize = 24;
/// Candidates whose variations share a batch.
const CANDIDATES: usize = 16;

/// What a survey leaves behind, besides its proofs.
pub(crate) struct Survey<'m> {
    /// Patterns that together meet every duty found possible. The first `random` are random.
    pool: Pool,
    random: usize,
    /// Patterns of the set, which serve as parents and guides too.
    given: Vec<Pattern>,
    facts: Arc<Facts>,
    /// The duties that the diagrams have had.
    drawn: FxHashSet<Duty>,
    schedule: Schedule,
    /// For each method, the levels at which it has given up on a duty.
    tried: FxHashMap<Duty, [u8; METHODS.len()]>,
    sweep: Sweep,
    mutator: Option<Mutator<'m>>,
    workers: Workers<Worker<'m>>,
    simulators: Workers<Simulator<'m>>,
}

impl<'m> Survey<'m> {
    /// Splits `open` with random patterns while that is cheaper than asking the prover.
    pub(crate) fn start(
        run: &mut Run<'m>,
        open: &mut Partition,
        facts: Arc<Facts>,
        set: &[Entry],
    ) -> Self {
        let mut pool = Pool::default();
        while !open.is_resolved() {
            let before = splits_left(open);
            let patterns = run.random_patterns(Simulator::BATCH);
            if run.advance_in_time(open, &patterns).is_none() {
                break;
            }
            pool.add(patterns, Origin::Simulation);
            if RANDOM_YIELD * (before - splits_left(open)) < before {
                break;
            }
        }
        let logic = run.model.logic();
        Self {
            random: pool.patterns.len(),
            pool,
            given: set
                .iter()
                .rev()
                .take(Simulator::BATCH)
                .map(|entry| entry.pattern.clone())
                .collect(),
            facts,
            drawn: FxHashSet::default(),
            schedule: Schedule::new(
                logic.gates().len() as u64,
                run.params.engine != crate::Engine::Sat,
            ),
            tried: FxHashMap::default(),
            sweep: Sweep::new(logic),
            mutator: None,
            workers: Workers::default(),
            simulators: Workers::default(),
        }
    }

    pub(crate) fn facts(&self) -> Arc<Facts> {
        Arc::clone(&self.facts)
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(crate) fn into_entries(self) -> Vec<Entry> {
        self.pool.into_entries()
    }

    /// The patterns that were made for some duty.
    fn found(&self) -> &[Pattern] {
        let found = &self.pool.patterns[self.random..];
        if found.is_empty() { &self.given } else { found }
    }

    /// Simulates `patterns` and adds them to the pool, unless the run is stopped. Returns the work.
    fn keep(
        &mut self,
        run: &mut Run<'_>,
        open: &mut Partition,
        patterns: Vec<Pattern>,
        origin: Origin,
    ) -> Option<u64> {
        let work = run.advance_in_time(open, &patterns)?;
        self.pool.add(patterns, origin);
        Some(SIMULATION_WORK * work)
    }

    /// Splits or proves `open` until that stalls, and then tries diagrams.
    pub(crate) fn settle(&mut self, run: &mut Run<'m>, open: &mut Partition) {
        let mut gain = usize::MAX;
        let mut span = 0;
        while gain as u64 > span / STALLED {
            let before = splits_left(open);
            span = SPAN + self.schedule.spent() / 4;
            self.work_until(run, open, self.schedule.spent() + span);
            gain = before - splits_left(open);
        }
        for entry in take_over(run, open, &mut self.drawn, self.schedule.spent()) {
            self.pool.add([entry.pattern], entry.origin);
        }
    }

    fn work_until(&mut self, run: &mut Run<'m>, open: &mut Partition, budget: u64) {
        let total = run.model.faults().len() as u64;
        while !open.is_resolved() && self.schedule.spent() < budget && !run.is_stopped() {
            run.watch.report(Stage::Proving, total - splits_left(open) as u64, total, 0);
            if let Some(allowance) = self.sweep.due(self.schedule.spent()) {
                let work = self.sweep(run, open, allowance);
                self.schedule.spend(work);
                continue;
            }
            let waiting = self.waiting(open);
            let step = self.schedule.next(&waiting);
            let left =
                |open: &Partition| splits_left(open) + DETECTION_WORTH * open.undetected().len();
            let before = left(open);
            let cost = match step.strategy {
                Strategy::Mutate => self.mutate(run, open, Batches::Plain, step.tries),
                Strategy::Screen => self.mutate(run, open, Batches::Screened, step.tries),
                Strategy::Solve { method, level, pairs } => {
                    self.solve(run, open, step, method, level, pairs)
                }
            };
            self.schedule.record(step, cost, (before - left(open)) as u64);
        }
    }

    fn tried(&self, duty: Duty) -> [u8; METHODS.len()] {
        self.tried.get(&duty).copied().unwrap_or_default()
    }

    /// For detections and for pairs, and for each method: the lowest level that some duty has not had.
    fn waiting(&self, open: &Partition) -> schedule::Waiting {
        let mut waiting = [None; 2];
        for duty in open_duties(open) {
            let lowest: &mut Option<[u8; METHODS.len()]> = &mut waiting[usize::from(is_pair(duty))];
            if *lowest != Some([0; METHODS.len()]) {
                let tried = self.tried(duty);
                *lowest =
                    Some(std::array::from_fn(|at| lowest.unwrap_or(tried)[at].min(tried[at])));
            }
        }
        waiting
    }

    /// One round of `method`. Returns the duties tried and the work.
    fn solve(
        &mut self,
        run: &mut Run<'m>,
        open: &mut Partition,
        step: Step,
        method: usize,
        level: u8,
        pairs: bool,
    ) -> Cost {
        let is_due = |&duty: &Duty| is_pair(duty) == pairs && self.tried(duty)[method] <= level;
        let mut due: Vec<Duty> = open_duties(open).filter(is_due).collect();
        let region = |duty: &Duty| run.model.region(duty.sides().0);
        let groups: Vec<&[Duty]> = if shares_a_solver(METHODS[method], level) {
            due.sort_by_key(region);
            due.chunk_by(|a, b| region(a) == region(b)).flat_map(|all| all.chunks(GROUP)).collect()
        } else {
            due.chunks(1).collect()
        };
        let (count, seed) = (step.tries.min(groups.len()), run.random.next_u64());
        let offset = seed as usize % (groups.len() / count);
        let round: Vec<_> =
            (0..count).map(|at| groups[offset + at * groups.len() / count]).collect();
        let tasks = count.div_ceil(step.tries_per_task);
        let (model, stopped) = (run.model, run.stopper());
        let new_worker = || Worker::new(model, &self.facts);
        let limit = Limit::NONE.or_after(step.most_work).or_when(&stopped);
        let attempt = Attempt { method: METHODS[method], level: level.into(), limit };
        let mut findings = self.workers.map(0..tasks, new_worker, |worker, task| {
            // Far-apart duties, which are likelier to share a pattern.
            let duties = round[task..].iter().step_by(tasks).copied();
            let seed = seed.wrapping_add(task as u64);
            worker.examine(duties, attempt, self.found(), seed)
        });
        for &duty in findings.iter().flat_map(|found| &found.unsettled) {
            self.tried.entry(duty).or_default()[method] = next_level(method, level);
        }
        let work = findings.iter().map(|found| found.work).sum();
        let has_failed = findings.iter().any(|found| !found.unsettled.is_empty());
        let candidates: Vec<_> = findings.iter_mut().flat_map(|f| f.candidates.drain(..)).collect();
        let mut overhead = self.apply(run, open, findings);
        if !candidates.is_empty() && !open.is_resolved() {
            overhead += self
                .mutate(
                    run,
                    open,
                    Batches::Around(&candidates),
                    candidates.len().div_ceil(CANDIDATES),
                )
                .work;
        }
        Cost { tries: count, work, overhead, has_failed }
    }

    /// Returns the work.
    fn apply(&mut self, run: &mut Run<'_>, open: &mut Partition, findings: Vec<Findings>) -> u64 {
        run.rule_out(open, findings.iter().flat_map(|found| &found.impossible).copied());
        let met: FxHashSet<Duty> = findings.iter().flat_map(|found| &found.met).copied().collect();
        let patterns = findings.into_iter().flat_map(|found| found.patterns).collect();
        let Some(work) = self.keep(run, open, patterns, Origin::Sat) else { return 0 };
        let is_contradicted = !met.is_empty() && open_duties(open).any(|duty| met.contains(&duty));
        assert!(!is_contradicted, "simulation contradicts a SAT pattern");
        work + ROUND_WORK * splits_left(open) as u64
    }

    /// New facts may settle what a window could not before.
    fn retry_windows(&mut self) {
        let window = METHODS.iter().position(|&method| method == Method::Window);
        self.tried.values_mut().for_each(|tried| tried[window.unwrap_or(0)] = 0);
    }
}

fn is_pair(duty: Duty) -> bool {
    matches!(duty, Duty::Separate(..))
}

/// Whether loading costs so much that the duties of a region had better go together.
fn shares_a_solver(method: Method, level: u8) -> bool {
    method != Method::Repair && (method != Method::Window || level >= 2)
}
