//! Packs one pattern: a leading duty, then as many others as fit, hardest first.

use faultlens_sat::{Facts, Finding, Fit, Limit, Method, Packer, Prover, TruthTables};
use faultlens_sim::{Duty, Model, Pattern, Verdict, random_patterns};
use std::sync::Arc;

use super::Record;
use super::fill::{Fills, LANES};
use super::ranking::Ranked;
use crate::run::Random;
use crate::set::{Entry, Pool};
use crate::{Effort, Origin, Shard};
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

/// What the packer may spend on a pattern's first duty.
const NEARBY_CONFLICTS: u32 = 30;
const LEAD_CONFLICTS: u32 = 200;
const LEAD_WORK: u64 = 300_000;
/// What the prover may spend on it after that, by each method.
const PROVER_LIMIT: Limit<'_> = Limit::conflicts(2_000).or_after(6_000_000);
const WIDEST_WINDOW: u32 = 1;
/// A pattern is full once the whole budget of a circuit of this many nodes has added nothing to it.
const LARGE: u64 = 40_000;
/// A task gives up after this many leads that it can neither meet nor refute.
const MOST_ABORTS: usize = 2;
/// The levels of [`Method::Window`] that building tries. What they leave is the survey's.
pub(super) const WINDOWS: u8 = 3;
/// A duty is tried half as often once it has wasted one part in this many of a pattern's budget.
const BACK_OFF: u64 = 10;
/// Nodes are numbered depth first, so a range of them is a part of the circuit. There are up to this
/// many, and each may waste the budget of a circuit of twice its size.
const AREAS: usize = 32;
/// Above fast effort, a duty that fails nearby in less work than this is tried towards all outputs.
const CHEAP_FAILURE: u64 = 2_000;
/// Added to the size of every circuit: a small one can afford to pack harder.
const SPARE_NODES: u64 = 1_000;

/// What all tasks of a round work from.
pub(super) struct Round<'r> {
    pub(super) records: &'r FxHashMap<Duty, Record>,
    /// The queue, in runs of about equal hardness.
    pub(super) tiers: Vec<&'r [Ranked]>,
    /// Task `i` takes every `width`th from `i` on, until one opens a pattern.
    pub(super) leads: &'r [Lead],
    pub(super) width: usize,
    /// The open duties that have a witness, by its place in `pool`.
    pub(super) witnessed: &'r [(u32, Duty)],
    pub(super) pool: Option<&'r Pool>,
    pub(super) seed: u64,
    pub(super) stopped: &'r (dyn Fn() -> bool + Sync),
}

#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub(super) duty: Duty,
    /// Whether to try it on a random pattern, before any witness.
    pub(super) afresh: bool,
    pub(super) witness: Option<u32>,
    /// The levels of window that it has had.
    pub(super) windows: u8,
}

/// What came of one task.
#[derive(Default)]
pub(super) struct Packed {
    pub(super) fills: Option<Fills>,
    /// Whether its lead was met on a random pattern.
    pub(super) afresh: bool,
    pub(super) impossible: Vec<Duty>,
    /// Leads that could not be met on a random pattern.
    pub(super) aborted: Vec<Duty>,
    /// Other duties that did not fit, with the work that each took.
    pub(super) misfits: Vec<(Duty, u64)>,
    pub(super) tried: usize,
    pub(super) work: u64,
}

pub(super) struct Compactor<'m> {
    model: &'m Model<'m>,
    facts: Arc<Facts>,
    packer: Packer<'m>,
    prover: Option<Prover<'m>>,
    pub(super) tables: TruthTables<'m>,
    /// The work for one pattern, and the conflicts for each duty after its first.
    budget: u64,
    area_budget: u64,
    patience: u64,
    retry_below: u64,
    conflicts: u32,
    /// The duties in the pattern, and whether its entry notes them.
    targets: Vec<Duty>,
    notes_targets: bool,
}

impl<'m> Compactor<'m> {
    pub(super) fn new(
        model: &'m Model<'m>,
        facts: &Arc<Facts>,
        effort: Effort,
        shard: Option<Shard>,
    ) -> Self {
        // Work for each pattern grows with the circuit, so that a larger one gets no more patterns.
        let (work_per_node, conflicts): (u64, u32) = match effort {
            Effort::Fast => (5, 5),
            Effort::Normal => (50, 20),
            Effort::Max => (200, 20),
        };
        let nodes = model.logic().gates().len() / shard.map_or(1, Shard::count);
        Self {
            model,
            facts: Arc::clone(facts),
            packer: Packer::knowing(model, facts),
            prover: None,
            tables: TruthTables::new(model),
            budget: work_per_node * (nodes as u64 + SPARE_NODES),
            area_budget: work_per_node * (nodes as u64 / 16 + SPARE_NODES),
            retry_below: if effort > Effort::Fast { CHEAP_FAILURE } else { 0 },
            patience: work_per_node * LARGE,
            conflicts,
            targets: Vec::new(),
            notes_targets: shard.is_some(),
        }
    }

    fn prover(&mut self) -> &mut Prover<'m> {
        self.prover.get_or_insert_with(|| Prover::knowing(self.model, Arc::clone(&self.facts)))
    }

    /// Whether the window of `level` proves `duty` impossible.
    pub(super) fn refutes(&mut self, duty: Duty, level: u8) -> bool {
        let found = self.prover().attempt(&[duty], Method::Window, level.into(), Limit::NONE);
        found == [Finding::Verdict(Verdict::Impossible)]
    }

    /// Has the prover open the pattern with a `lead` that is too hard for the packer, and has had
    /// so many `windows`.
    fn solve(
        &mut self,
        lead: Duty,
        windows: u8,
        seed: u64,
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Fit {
        let (fill, limit) = (self.packer.pattern(), PROVER_LIMIT.or_when(stopped));
        self.prover().stay_near(&fill);
        let windows = (u32::from(windows)..=WIDEST_WINDOW).map(|level| (Method::Window, level));
        for (method, level) in windows.chain([(Method::Paths, 2)]) {
            match self.prover().attempt(&[lead], method, level, limit).pop() {
                Some(Finding::Verdict(Verdict::Met(pattern))) => {
                    self.packer.start(&pattern, seed);
                    return self.packer.add(lead, 0);
                }
                Some(Finding::Verdict(Verdict::Impossible)) => return Fit::Blocked,
                _ => {}
            }
        }
        Fit::GaveUp
    }

    fn fill_pattern(&self, seed: u64) -> Pattern {
        random_patterns(self.model.circuit(), seed).next().expect("it is endless")
    }

    pub(super) fn pack(&mut self, round: &Round<'_>, task: usize) -> Packed {
        self.packer.release();
        let (before, mut packed) = (self.packer.work(), Packed::default());
        if let Some((lead, witness)) = self.open(round, task, &mut packed) {
            packed.afresh = witness.is_none();
            self.targets = vec![lead];
            let start = self.packer.pattern();
            let end = self.packer.work() + self.budget;
            self.packer.limit_work(self.budget);
            let first = round.witnessed.partition_point(|&(place, _)| Some(place) < witness);
            let own =
                round.witnessed[first..].iter().take_while(|&&(place, _)| Some(place) == witness);
            for &(_, duty) in own {
                if duty != lead && self.packer.work() <= end {
                    let is_added = self.packer.add(duty, 0) == Fit::Added;
                    self.targets.extend(is_added.then_some(duty));
                }
            }
            self.fill(round, task, lead, end, &mut packed);
            let pattern = self.packer.pattern();
            let kept = witness.zip(round.pool).filter(|_| pattern == start);
            let origin = kept.map_or(Origin::Sat, |(place, pool)| pool.origins[place as usize]);
            let (mut entry, cube) = (Entry::new(pattern, origin), self.packer.take_cube());
            let seed = !round.seed.wrapping_add(task as u64);
            let others = random_patterns(self.model.circuit(), seed).map(|fill| cube.filled(fill));
            let others = others.take(LANES / round.width - 1).collect();
            entry.packed = self.notes_targets.then(|| (std::mem::take(&mut self.targets), cube));
            packed.fills = Some(Fills { entry, others });
        }
        packed.work = self.packer.work() - before;
        packed
    }

    /// Starts a pattern that meets a lead, and returns that and the witness that it took, if any.
    fn open(
        &mut self,
        round: &Round<'_>,
        task: usize,
        packed: &mut Packed,
    ) -> Option<(Duty, Option<u32>)> {
        let (seed, mut is_filled) = (round.seed.wrapping_add(task as u64), false);
        self.packer.limit_work(LEAD_WORK);
        for lead in round.leads.iter().skip(task).step_by(round.width) {
            if packed.aborted.len() >= MOST_ABORTS || (round.stopped)() {
                break;
            }
            if lead.afresh {
                if !std::mem::replace(&mut is_filled, true) {
                    self.packer.start(&self.fill_pattern(seed), seed);
                }
                // Impossible duties come in families, and the packer is the slow way to a proof.
                let few = if packed.impossible.is_empty() { lead.windows } else { 2 };
                let mut fit = Fit::Blocked;
                if !(lead.windows..few).any(|level| self.refutes(lead.duty, level)) {
                    fit = match self.packer.add_nearby(lead.duty, NEARBY_CONFLICTS) {
                        true => Fit::Added,
                        false => self.packer.add(lead.duty, LEAD_CONFLICTS),
                    };
                }
                if fit == Fit::GaveUp {
                    fit = self.solve(lead.duty, lead.windows.max(few), seed, round.stopped);
                }
                match fit {
                    Fit::Added => return Some((lead.duty, None)),
                    Fit::GaveUp => packed.aborted.push(lead.duty),
                    Fit::Blocked => packed.impossible.push(lead.duty),
                }
            }
            if let Some((place, pool)) = lead.witness.zip(round.pool) {
                self.packer.start(&pool.patterns[place as usize], seed);
                self.packer.add(lead.duty, 0);
                return Some((lead.duty, Some(place)));
            }
        }
        None
    }

    fn add(&mut self, duty: Duty) -> bool {
        let before = self.packer.work();
        self.packer.add_nearby(duty, self.conflicts)
            || self.packer.work() - before < self.retry_below
                && self.packer.add(duty, self.conflicts) == Fit::Added
    }

    /// Adds what fits until the packer's work reaches `end`.
    fn fill(&mut self, round: &Round<'_>, task: usize, lead: Duty, end: u64, packed: &mut Packed) {
        // Each task starts at its own place in each tier, so that they take different duties.
        let rotated = round.tiers.iter().flat_map(|tier| {
            let (before, own) = tier.split_at(tier.len() * task / round.width);
            own.iter().chain(before)
        });
        let mut last = self.packer.work();
        let mut random = Random::seed_from_u64(round.seed.wrapping_add(task as u64));
        // Once one part of the circuit is full, the work had better go to the others.
        let (mut wasted_in, nodes) = ([0; AREAS], self.model.logic().gates().len());
        let area_bits = nodes.div_ceil(AREAS).next_power_of_two().ilog2();
        for (passed, ranked) in (0..).zip(rotated) {
            let area = ranked.site.index() >> area_bits;
            if wasted_in[area] > self.area_budget {
                continue;
            }
            if ranked.needs.iter().all(|&lit| self.packer.rules_out(lit)) || ranked.duty == lead {
                continue;
            }
            let wasted = if ranked.ease.met() > 0 {
                0
            } else {
                round.records.get(&ranked.duty).map_or(0, |record| record.wasted)
            };
            if wasted > 0 && random.random_range(0..wasted * BACK_OFF + self.budget) >= self.budget
            {
                continue;
            }
            let before = self.packer.work();
            if before + passed > end || before - last > self.patience {
                break;
            }
            packed.tried += 1;
            if self.add(ranked.duty) {
                self.targets.push(ranked.duty);
                last = self.packer.work();
                continue;
            }
            let work = self.packer.work() - before;
            wasted_in[area] += work;
            if ranked.ease.met() == 0 {
                packed.misfits.push((ranked.duty, work));
            }
        }
    }
}
