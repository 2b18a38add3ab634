//! Shares the survey's work among its strategies, by what each has lately settled for its cost.
//!
//! No fixed order suits all circuits: a divider yields to simulation, a square root to pinned inputs,
//! control logic to repair. Most of the work goes to the best strategy, and the rest evenly to all,
//! so that each is measured and a duty that only one can settle is reached. What is cheap therefore
//! comes first, and no duty gets a large budget while others would yield to a small one.

use faultlens_sat::Method;

pub(super) const METHODS: [Method; 6] = [
    Method::Window,
    Method::Repair,
    Method::Activate,
    Method::Pinned,
    Method::Miter,
    Method::Paths,
];

/// One part in this many of the work goes to whichever strategy has had least.
const EXPLORATION: u64 = 6;
/// A round takes about one part in this many of the work so far: its overhead stays small, and so
/// does the loss if it was a poor choice.
const ROUND_SHARE: u64 = 16;
/// The least work for a round and for a task, for each node of the circuit.
const ROUND_WORK: u64 = 200;
const TASK_WORK: u64 = 40;

/// The search that a duty gets at level 0. In a multiplier one conflict can cost a tenth of it.
const FIRST_WORK: u64 = 3_000_000;

/// For detections and for pairs, if any are open: by method, the lowest level that has a duty due.
pub(super) type Waiting = [Option<[u8; METHODS.len()]>; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    Mutate,
    Screen,
    /// One of [`METHODS`], on detections or on pairs.
    Solve {
        method: usize,
        level: u8,
        pairs: bool,
    },
}

impl Strategy {
    fn most_work(self) -> u64 {
        match self {
            Self::Solve { method, level, .. } if level < next_level(method, level) => {
                // The first windows are small, and never come near it.
                let small = if METHODS[method] == Method::Window { 3 } else { 0 };
                FIRST_WORK << (2 * level.saturating_sub(small))
            }
            _ => u64::MAX,
        }
    }
}

/// The level for a duty that `method` has given up on. At the last it is tried again and again, from
/// other patterns and with ever more work.
pub(super) fn next_level(method: usize, level: u8) -> u8 {
    (level + 1).min(if METHODS[method] == Method::Activate { 2 } else { 12 })
}

/// A round to run. A try is a duty, or a batch of mutants.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) strategy: Strategy,
    pub(super) tries: usize,
    pub(super) tries_per_task: usize,
    /// The most search for one try.
    pub(super) most_work: u64,
    explores: bool,
}

/// What a round came to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    pub(super) tries: usize,
    /// The work of the tries, and that of simulating their patterns.
    pub(super) work: u64,
    pub(super) overhead: u64,
    /// Whether a try gave up, so that the next level is called for.
    pub(super) has_failed: bool,
}

struct Record {
    strategy: Strategy,
    /// The work of one try, lately.
    cost: u64,
    /// Sums in which each round that gains anything halves the past.
    gain: f64,
    work: f64,
    spent: u64,
}

pub(super) struct Schedule {
    nodes: u64,
    records: Vec<Record>,
    spent: u64,
    explored: u64,
}

impl Schedule {
    pub(super) fn new(nodes: u64, mutates: bool) -> Self {
        let mut schedule = Self { nodes, records: Vec::new(), spent: 0, explored: 0 };
        for (method, pairs) in
            (0..METHODS.len()).flat_map(|method| [(method, false), (method, true)])
        {
            let cost = match METHODS[method] {
                Method::Window => 1_000,
                Method::Repair => 2_000,
                Method::Activate => 100_000 + 30 * nodes,
                _ => 1_000_000 + 100 * nodes,
            };
            schedule.add(Strategy::Solve { method, level: 0, pairs }, cost);
        }
        if mutates {
            schedule.add(Strategy::Mutate, 100_000 + 10 * nodes);
            schedule.add(Strategy::Screen, 2_000_000 + 100 * nodes);
        }
        schedule
    }

    fn add(&mut self, strategy: Strategy, cost: u64) {
        if self.records.iter().all(|record| record.strategy != strategy) {
            self.records.push(Record { strategy, cost, gain: 0.0, work: 0.0, spent: 0 });
        }
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    pub(super) fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    /// The next round; some duty must be `waiting`.
    pub(super) fn next(&self, waiting: &Waiting) -> Step {
        let is_due = |record: &&Record| match record.strategy {
            Strategy::Mutate | Strategy::Screen => true,
            Strategy::Solve { method, level, pairs } => {
                waiting[usize::from(pairs)].is_some_and(|lowest| lowest[method] <= level)
            }
        };
        let due = || self.records.iter().filter(is_due);
        let share = |record: &Record| {
            (record.spent + record.cost)
                / if matches!(record.strategy, Strategy::Solve { .. }) { 1 } else { 8 }
        };
        let neglected = due().min_by_key(|record| share(record));
        let neglected = neglected.filter(|r| (self.explored + r.cost) * EXPLORATION < self.spent);
        let rate = |record: &Record| (record.gain + 0.5) / (record.work + record.cost as f64);
        let best = || due().max_by(|a, b| rate(a).total_cmp(&rate(b)));
        let record = neglected.or_else(best).expect("each method has a level that no duty has had");
        let round = (self.spent / ROUND_SHARE).max(ROUND_WORK * self.nodes);
        // A strategy earns large rounds by its small ones.
        let work = if neglected.is_some() { round / 8 } else { round }
            .min(2 * record.spent + 2 * record.cost);
        Step {
            strategy: record.strategy,
            tries: (work / record.cost).max(2) as usize,
            tries_per_task: (TASK_WORK * self.nodes / record.cost).max(1) as usize,
            most_work: record.strategy.most_work().min(FIRST_WORK.max(self.spent / ROUND_SHARE)),
            explores: neglected.is_some(),
        }
    }

    /// Notes that `step` settled `gain`.
    pub(super) fn record(&mut self, step: Step, cost: Cost, gain: u64) {
        let (tries, work) = (cost.tries, cost.work + cost.overhead);
        self.spent += work;
        self.explored += if step.explores { work } else { 0 };
        let record = self.records.iter_mut().find(|record| record.strategy == step.strategy);
        let record = record.expect("a step comes from a record");
        let past = if gain > 0 { 0.5 } else { 1.0 };
        record.gain = record.gain * 0.5 + gain as f64;
        record.work = record.work * past + work as f64;
        record.spent += work;
        record.cost = (cost.work / tries as u64).max(1);
        let (has_failed, cost) = (cost.has_failed, record.cost);
        if has_failed && let Strategy::Solve { method, level, pairs } = step.strategy {
            self.add(Strategy::Solve { method, level: next_level(method, level), pairs }, 4 * cost);
        }
    }
}
