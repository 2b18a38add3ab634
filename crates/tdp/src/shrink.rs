//! Makes a complete set smaller: drops a pattern, then reworks the others until they have taken
//! over its duties.
//!
//! Duties that stay open gain weight, until a pattern does better to take one and give up a lighter
//! one of its own. The set on record is always the last complete one.

mod ledger;
mod rework;

use faultlens_sim::{Duty, FaultId, Probe};
use rand::Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::pipeline::{self, Plan};
use crate::run::{Random, Run};
use crate::set::{Entry, Freedom};
use crate::{Effort, Stage, Watch};
use ledger::{Column, Ledger};
use rework::{Reworked, Task, Weight, Worker};

/// Patterns being reworked at once. It bounds the threads used, and is part of the result.
const WINDOW: usize = 4;

/// Returns a set that meets the same duties as `set`, a complete one, and is no larger.
pub(crate) fn shrink(run: &mut Run<'_>, set: Vec<Entry>) -> Vec<Entry> {
    let (model, watch) = (run.model, run.watch);
    if watch.is_stopped() || set.iter().all(|entry| entry.freedom == Freedom::Keep) {
        return set;
    }
    let targets: Vec<FaultId> = run.proofs.targets().collect();
    let slot = |probe: &mut Probe<'_>, (index, entry): (usize, &Entry)| {
        let (column, _) = Column::new(probe, &targets, &entry.pattern, index);
        Slot { entry: entry.clone(), column, essential: Vec::new(), state: State::Idle }
    };
    let slots: Vec<Slot> =
        set.par_iter().enumerate().with_min_len(8).map_init(|| Probe::new(model), slot).collect();
    let ledger = Ledger::new(run.params.goal, &targets, slots.iter().map(|slot| &slot.column));
    let nodes = model.logic().gates().len() as u64;
    let budget = match run.params.effort {
        Effort::Fast => 0,
        Effort::Normal => 10_000 * nodes,
        Effort::Max => 200_000 * nodes,
    };
    let mut search = Shrinking {
        watch,
        random: &mut run.random,
        ledger,
        slots,
        best: set,
        open: Vec::new(),
        weights: FxHashMap::default(),
        queue: Vec::new(),
        budget,
        work: 0,
    };
    search.drop_needless();
    search.drop_while_complete();
    pipeline::run(&mut search, WINDOW, || {
        let mut worker = Worker::new(model, &targets);
        move |task| worker.rework(task)
    });
    let mut best = search.best;
    best.sort_by_key(|entry| {
        (entry.freedom, (entry.freedom == Freedom::Rework).then_some(entry.origin))
    });
    best
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Busy,
    Dropped,
}

struct Slot {
    entry: Entry,
    column: Column,
    /// As of the last look.
    essential: Vec<Duty>,
    state: State,
}

struct Shrinking<'s> {
    watch: &'s Watch<'s>,
    random: &'s mut Random,
    ledger: Ledger,
    slots: Vec<Slot>,
    best: Vec<Entry>,
    open: Vec<Duty>,
    weights: FxHashMap<Duty, Weight>,
    /// The slots still to rework in this sweep.
    queue: Vec<usize>,
    budget: u64,
    work: u64,
}

impl Shrinking<'_> {
    fn weight(&self, duty: Duty) -> Weight {
        self.weights.get(&duty).copied().unwrap_or(1)
    }

    fn total(&self, duties: &[Duty]) -> u64 {
        duties.iter().map(|&duty| u64::from(self.weight(duty))).sum()
    }

    fn live(&self, freedom: Freedom) -> impl Iterator<Item = usize> {
        let is_live =
            move |slot: &Slot| slot.state != State::Dropped && slot.entry.freedom >= freedom;
        (0..self.slots.len()).filter(move |&index| is_live(&self.slots[index]))
    }

    fn look(&mut self, index: usize) {
        let slot = &mut self.slots[index];
        slot.essential = self.ledger.essential_duties(&slot.column);
        self.work += 3 * slot.column.len() as u64;
    }

    fn drop_slot(&mut self, index: usize) {
        let slot = &mut self.slots[index];
        slot.state = State::Dropped;
        self.ledger.replace(&std::mem::take(&mut slot.column), &Column::default());
    }

    fn drop_needless(&mut self) {
        for index in self.live(Freedom::Drop).collect::<Vec<_>>() {
            self.look(index);
            if self.slots[index].essential.is_empty() {
                self.drop_slot(index);
            }
        }
    }

    fn drop_while_complete(&mut self) {
        while self.ledger.is_complete() {
            self.best =
                self.live(Freedom::Keep).map(|index| self.slots[index].entry.clone()).collect();
            let lightest = self
                .live(Freedom::Rework)
                .min_by_key(|&index| self.total(&self.slots[index].essential));
            let Some(lightest) = lightest else { break };
            self.drop_slot(lightest);
        }
        self.open = self.ledger.open_duties();
    }
}

impl Plan for Shrinking<'_> {
    type Task = Task;
    type Result = Reworked;

    fn next(&mut self) -> Option<Task> {
        if self.work >= self.budget || self.open.is_empty() || self.watch.is_stopped() {
            return None;
        }
        self.queue.retain(|&index| self.slots[index].state == State::Idle);
        if self.queue.is_empty() {
            self.queue = self
                .live(Freedom::Rework)
                .filter(|&index| self.slots[index].state == State::Idle)
                .collect();
            self.queue.shuffle(self.random);
        }
        let slot = self.queue.pop()?;
        self.look(slot);
        self.slots[slot].state = State::Busy;
        let weighed =
            |duties: &[Duty]| duties.iter().map(|&duty| (duty, self.weight(duty))).collect();
        let (essential, open) = (weighed(&self.slots[slot].essential), weighed(&self.open));
        let mut others: Vec<usize> =
            self.live(Freedom::Rework).filter(|&index| index != slot).collect();
        others.sort_by_key(|&index| self.slots[index].essential.len());
        let spare = others
            .iter()
            .flat_map(|&index| &self.slots[index].essential)
            .copied()
            .take(200)
            .collect();
        let pattern = self.slots[slot].entry.pattern.clone();
        Some(Task { slot, pattern, essential, open, spare, seed: self.random.next_u64() })
    }

    fn commit(&mut self, Reworked { slot: index, change, work }: Reworked) {
        self.work += work;
        self.watch.report(Stage::Shrinking, self.work, self.budget, self.best.len());
        if self.slots[index].state == State::Dropped {
            return;
        }
        self.slots[index].state = State::Idle;
        if let Some((entry, column)) = change {
            self.ledger.replace(&self.slots[index].column, &column);
            // Other patterns have changed since the task was made, so it is judged again.
            if self.total(&self.ledger.open_duties()) <= self.total(&self.open) {
                (self.slots[index].entry, self.slots[index].column) = (entry, column);
            } else {
                self.ledger.replace(&column, &self.slots[index].column);
            }
            self.drop_while_complete();
        }
        for &duty in &self.open {
            *self.weights.entry(duty).or_insert(1) += 1;
        }
    }
}
