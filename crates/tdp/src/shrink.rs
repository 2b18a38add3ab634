//! Makes a complete set smaller: drops a pattern, then reworks the others until they have taken
//! over its duties.
//!
//! Duties that stay open gain weight, until a pattern does better to take one and give up lighter
//! ones of its own. The set on record is always the last complete one.

mod mix;
mod rework;
mod working_set;

use faultlens_sim::{Duty, FaultId};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};
use rustc_hash::FxHashMap;

use crate::climb::Weight;
use crate::pipeline::{self, Plan};
use crate::run::{Random, Run};
use crate::set::{Entry, Freedom, group_by_origin};
use crate::{Effort, Engine, Stage, Watch};
use mix::{Mix, Move};
use rework::{Reworked, Task, Worker};
use working_set::{Slot, WorkingSet};

/// Patterns being reworked at once. It bounds the threads used, and is part of the result.
const WINDOW: usize = 8;
/// A duty starts at this weight, and gains 1 for each task that leaves it open.
const BASE_WEIGHT: Weight = 48;
/// The share of SAT tasks that trade. A hopeless trade is over early, so it is the cheaper move.
const TRADES_IN_100: u32 = 85;
/// Duties offered to each pattern from the others. Passing them round lets the set drift when no
/// open duty fits anywhere.
const SPARE_DUTIES: usize = 20;
/// Up to this many patterns times nodes, even a fast run looks for needless patterns in a
/// compact start.
const SMALL_SET: usize = 1 << 22;

/// Returns a set that meets the same duties as `set`, a complete one, and is no larger.
pub(crate) fn shrink(run: &mut Run<'_>, set: Vec<Entry>) -> Vec<Entry> {
    let (model, params, watch) = (run.model, run.params, run.watch);
    let nodes = model.logic().gates().len();
    // A freshly built set seldom has a needless pattern, and looking costs a fifth of a fast run.
    let is_worth_a_look = |entry: &Entry| match entry.freedom {
        Freedom::Keep => false,
        Freedom::Drop if !params.start_is_compact || set.len() * nodes <= SMALL_SET => true,
        Freedom::Drop | Freedom::Rework => params.effort > Effort::Fast,
    };
    if watch.is_stopped() || !set.iter().any(is_worth_a_look) {
        return set;
    }
    let targets: Vec<FaultId> = run.proofs.targets().collect();
    let set = WorkingSet::new(model, params.goal, &targets, set);
    let mut search = Shrinking {
        watch,
        random: &mut run.random,
        best: set.entries(),
        set,
        open: Vec::new(),
        weights: Weights::default(),
        movable: Vec::new(),
        queue: Vec::new(),
        busy: Vec::new(),
        mix: (params.engine != Engine::Sat).then(Mix::default),
        budget: budget(params.effort, nodes as u64),
        work: 0,
        last_gain: 0,
    };
    if search.budget > 0 {
        search.drop_while_complete();
        pipeline::run(&mut search, WINDOW, || {
            let mut worker = Worker::new(model, &targets, params.width);
            move |task| worker.rework(task)
        });
    }
    let mut best = search.best;
    group_by_origin(&mut best);
    best
}

/// Work in nodes visited: a fixed amount and a share for each node, but far less for toy circuits.
fn budget(effort: Effort, nodes: u64) -> u64 {
    let normal = (50_000_000 + 16_000 * nodes).min(nodes.saturating_pow(3).saturating_mul(4));
    match effort {
        Effort::Fast => 0,
        Effort::Normal => normal,
        Effort::Max => 30 * normal,
    }
}

/// How much each duty matters: more, the longer it has been open.
#[derive(Default)]
struct Weights(FxHashMap<Duty, Weight>);

impl Weights {
    fn of(&self, duty: Duty) -> Weight {
        self.0.get(&duty).copied().unwrap_or(BASE_WEIGHT)
    }

    fn total(&self, duties: &[Duty]) -> u64 {
        duties.iter().map(|&duty| u64::from(self.of(duty))).sum()
    }

    fn weigh(&self, duties: &[Duty]) -> Vec<(Duty, Weight)> {
        duties.iter().map(|&duty| (duty, self.of(duty))).collect()
    }

    fn raise(&mut self, duties: &[Duty]) {
        for &duty in duties {
            *self.0.entry(duty).or_insert(BASE_WEIGHT) += 1;
        }
    }
}

struct Shrinking<'s> {
    watch: &'s Watch<'s>,
    random: &'s mut Random,
    set: WorkingSet,
    best: Vec<Entry>,
    open: Vec<Duty>,
    weights: Weights,
    /// The slots that may be reworked; those still due in this sweep; those in a task.
    movable: Vec<Slot>,
    queue: Vec<Slot>,
    busy: Vec<Slot>,
    /// `None` where only SAT may make patterns.
    mix: Option<Mix>,
    budget: u64,
    work: u64,
    /// The work done when the set last became smaller.
    last_gain: u64,
}

impl Shrinking<'_> {
    fn drop_while_complete(&mut self) {
        while self.open.is_empty() {
            (self.best, self.last_gain) = (self.set.entries(), self.work);
            let load = |&slot: &Slot| self.weights.total(self.set.essential(slot));
            let Some(lightest) = self.set.slots(Freedom::Rework).min_by_key(load) else { break };
            self.set.drop(lightest);
            self.open = self.set.open_duties();
            self.movable = self.set.slots(Freedom::Rework).collect();
            self.queue.retain(|&slot| slot != lightest);
        }
    }

    fn next_slot(&mut self) -> Option<Slot> {
        if self.queue.is_empty() {
            self.queue.extend(self.movable.iter().filter(|slot| !self.busy.contains(slot)));
            self.queue.shuffle(self.random);
        }
        self.queue.pop()
    }

    fn next_move(&mut self) -> Move {
        if self.mix.as_ref().is_some_and(Mix::wants_climb) {
            Move::Climb
        } else if self.random.random_ratio(TRADES_IN_100, 100) {
            Move::Trade
        } else {
            Move::Extend
        }
    }

    /// Essential duties of patterns other than `slot`, mostly of those that have few.
    fn spare_duties(&mut self, slot: Slot, count: usize) -> Vec<Duty> {
        let mut draw = |_| {
            let rivals = (0..2).filter_map(|_| self.movable.choose(self.random).copied());
            let other = rivals
                .filter(|&other| other != slot)
                .min_by_key(|&other| self.set.essential(other).len())?;
            self.set.essential(other).choose(self.random).copied()
        };
        let mut duties: Vec<Duty> = (0..count).filter_map(&mut draw).collect();
        duties.sort_unstable();
        duties.dedup();
        duties
    }
}

impl Plan for Shrinking<'_> {
    type Task = Task;
    type Result = Reworked;

    fn next(&mut self) -> Option<Task> {
        // Two thirds of the budget without a gain make one in the rest unlikely.
        let end = self.budget.min(self.last_gain + self.budget / 3 * 2);
        if self.work >= end || self.open.is_empty() || self.watch.is_stopped() {
            return None;
        }
        let slot = self.next_slot()?;
        self.busy.push(slot);
        let essential = self.weights.weigh(self.set.review(slot));
        let kind = self.next_move();
        let count = if kind == Move::Climb { 0 } else { SPARE_DUTIES };
        Some(Task {
            slot,
            kind,
            pattern: self.set.get(slot)?.entry.pattern.clone(),
            essential,
            open: self.weights.weigh(&self.open),
            spare: self.spare_duties(slot, count),
            seed: self.random.next_u64(),
        })
    }

    fn commit(&mut self, Reworked { slot, kind, change, work }: Reworked) {
        self.work += work + std::mem::take(&mut self.set.work);
        self.busy.retain(|&other| other != slot);
        let before = self.weights.total(&self.open);
        // Other patterns have changed since the task was made, so the dictionary has the last word.
        let accept = |open: &[Duty]| self.weights.total(open) <= before;
        if let Some(open) =
            change.and_then(|(entry, column)| self.set.try_change(slot, entry, column, accept))
        {
            self.open = open;
        }
        if let Some(mix) = &mut self.mix {
            mix.record(
                kind,
                work,
                1.0 - self.weights.total(&self.open) as f64 / before.max(1) as f64,
            );
        }
        self.weights.raise(&self.open);
        self.drop_while_complete();
        self.watch.report(Stage::Shrinking, self.work, self.budget, self.best.len());
    }
}
