//! Builds a set round by round. Each pattern is packed with as many open duties as fit, hardest first;
//! detections and separations compete in one list.
//!
//! Nothing is proved beforehand. A duty gets a truth table when it is first listed, and ever wider
//! windows as the work wasted on it grows, so that proofs cost little where there is nothing to prove.

mod compactor;
mod fill;
mod odds;
mod ranking;
mod witnesses;

use std::sync::Arc;

use faultlens_sat::Facts;
use faultlens_sim::{Duty, Partition};
use rand::Rng;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::run::{Run, splits_left};
use crate::set::{Entry, Pool};
use crate::workers::Workers;
use crate::{Shard, Stage};
use compactor::{Compactor, Lead, Packed, Round, WINDOWS};
use fill::Fills;
use ranking::{Ranked, Ranking};
use witnesses::Witnesses;

/// The most patterns packed at once. A round's width is part of the result.
const WIDEST: usize = fill::LANES;
/// Leads listed for each task.
const LEADS: usize = 64;
/// A duty gets its first window once it has wasted this much work, and each next at four times that.
const WINDOW_DUE: u64 = 100;
/// Proofs to a task.
const TABLES: usize = 512;

/// What building has learnt of a duty.
#[derive(Clone, Copy, Default)]
struct Record {
    /// The work of the attempts that failed.
    wasted: u64,
    /// The levels of window that did not refute it.
    windows: u8,
}

pub(crate) struct Builder<'m> {
    ranking: Ranking,
    facts: Arc<Facts>,
    compactors: Workers<Compactor<'m>>,
    records: FxHashMap<Duty, Record>,
    /// Leads that could not be met on a random pattern, and the number that could.
    aborted: FxHashSet<Duty>,
    opened: usize,
    width: usize,
    total: u64,
    shard: Option<Shard>,
}

impl<'m> Builder<'m> {
    pub(crate) fn new(run: &mut Run<'m>, open: &Partition) -> Self {
        let logic = run.model.logic();
        let (ranking, facts) =
            rayon::join(|| Ranking::new(run, open), || Arc::new(Facts::new(logic)));
        Self {
            ranking,
            facts,
            compactors: Workers::default(),
            records: FxHashMap::default(),
            aborted: FxHashSet::default(),
            opened: 0,
            width: 1,
            total: splits_left(open) as u64,
            shard: None,
        }
    }

    /// Makes it note the care bits of each pattern, and spend only the shard's share of work on one.
    pub(crate) fn for_shard(self, shard: Shard) -> Self {
        Self { shard: Some(shard), ..self }
    }

    /// Its facts, for the survey to add to. Its scratch space is let go meanwhile.
    pub(crate) fn pause(&mut self) -> Arc<Facts> {
        self.compactors = Workers::default();
        Arc::clone(&self.facts)
    }

    pub(crate) fn know(&mut self, facts: Arc<Facts>) {
        self.facts = facts;
        self.compactors = Workers::default();
    }

    /// Adds patterns to `set` until `open` has only duties left that are too hard for the packer, and
    /// that no pattern of `pool` meets. Without a pool it also ends once such duties prove common.
    pub(crate) fn build(
        &mut self,
        run: &mut Run<'m>,
        set: &mut Vec<Entry>,
        open: &mut Partition,
        pool: Option<&Pool>,
    ) {
        let mut witnesses = pool.map(Witnesses::new);
        while !run.is_stopped() && (pool.is_some() || self.aborted.len() <= 3 + self.opened / 16) {
            run.watch.report(
                Stage::Building,
                self.total - splits_left(open) as u64,
                self.total,
                set.len(),
            );
            let mut fresh = Vec::new();
            let mut queue = self.ranking.order(open, &mut fresh);
            if pool.is_none() && self.screen(run, open, &fresh) {
                queue
                    .retain(|ranked| ranked.duty.faults().all(|fault| run.proofs.is_target(fault)));
                if queue.is_empty() {
                    continue;
                }
            }
            let (leads, witnessed) = self.plan(run, &mut queue, witnesses.as_mut());
            if leads.is_empty() {
                break;
            }
            let (width, stopped) = (self.width.min(leads.len()), run.stopper());
            let tiers = queue.chunk_by(|a, b| a.ease.tier() == b.ease.tier()).collect();
            let seed = run.random.next_u64();
            let round = Round {
                records: &self.records,
                tiers,
                leads: &leads,
                width,
                witnessed: &witnessed,
                pool,
                seed,
                stopped: &stopped,
            };
            let packed =
                self.on_compactors(run, 0..width, |compactor, task| compactor.pack(&round, task));
            let packing = packed.iter().map(|packed| packed.work).sum::<u64>() / width as u64;
            let reach = packed.iter().map(|packed| packed.tried).max().unwrap_or(0);
            let fills = self.take_in(run, open, packed, pool.is_none());
            let before = splits_left(open);
            let Some((entries, simulating)) = fill::choose(run, open, &self.ranking, fills) else {
                break;
            };
            if !entries.is_empty() {
                let left = splits_left(open);
                assert!(left < before, "simulation contradicts a packed pattern");
                let to_come = left * entries.len() / (before - left);
                self.width = next_width(
                    width,
                    to_come,
                    left / reach.max(1),
                    (simulating + 8 * left as u64) / packing.max(1),
                );
            }
            set.extend(entries);
        }
    }

    fn on_compactors<T: Send, R: Send>(
        &self,
        run: &Run<'m>,
        tasks: impl IntoParallelIterator<Iter: IndexedParallelIterator<Item = T>>,
        work: impl Fn(&mut Compactor<'m>, T) -> R + Sync,
    ) -> Vec<R> {
        let (model, effort) = (run.model, run.params.effort);
        self.compactors.map(tasks, || Compactor::new(model, &self.facts, effort, self.shard), work)
    }

    /// Proves what truth tables can of `duties`; false if that is nothing.
    fn screen(&self, run: &mut Run<'m>, open: &mut Partition, duties: &[Duty]) -> bool {
        let stopped = run.stopper();
        let proved = self.on_compactors(run, duties.par_chunks(TABLES), |compactor, duties| {
            let duties = if stopped() { &[] } else { duties };
            duties
                .iter()
                .copied()
                .filter(|&duty| compactor.tables.refutes(duty))
                .collect::<Vec<_>>()
        });
        run.rule_out(open, proved.into_iter().flatten())
    }

    /// Takes from `queue` what cannot be packed, and lists the leads and the duties with a witness.
    fn plan(
        &self,
        run: &mut Run<'_>,
        queue: &mut Vec<Ranked>,
        witnesses: Option<&mut Witnesses<'_>>,
    ) -> (Vec<Lead>, Vec<(u32, Duty)>) {
        let is_aborted =
            |ranked: &Ranked| !self.aborted.is_empty() && self.aborted.contains(&ranked.duty);
        let most = LEADS * self.width;
        let Some(witnesses) = witnesses else {
            queue.retain(|ranked| !is_aborted(ranked));
            let lead = |&Ranked { duty, .. }: &Ranked| {
                let windows = self.records.get(&duty).map_or(0, |record| record.windows);
                Lead { duty, afresh: true, witness: None, windows }
            };
            return (queue.iter().take(most).map(lead).collect(), Vec::new());
        };
        let mut order: Vec<Ranked> = queue.extract_if(.., |ranked| is_aborted(ranked)).collect();
        let (aborted, afresh) = (order.len(), self.aborted.len() <= 2 * self.opened);
        order.extend(queue.iter().take(most));
        let needy = if afresh { aborted } else { order.len().min(aborted + self.width) };
        if order[..needy].iter().any(|ranked| witnesses.of(ranked.duty).is_none()) {
            witnesses
                .look_up(run, order[..aborted].iter().chain(&*queue).map(|ranked| ranked.duty));
        }
        let mut witnessed = Vec::new();
        queue.retain(|&Ranked { duty, .. }| {
            let place = witnesses.of(duty);
            witnessed.extend(place.flatten().map(|place| (place, duty)));
            place != Some(None)
        });
        witnessed
            .extend(order[..aborted].iter().filter_map(|r| Some((witnesses.of(r.duty)??, r.duty))));
        witnessed.sort_by_key(|&(place, _)| place);
        let mut taken = FxHashSet::default();
        let lead = |(at, &Ranked { duty, .. }): (usize, &Ranked)| {
            let (afresh, witness) = (afresh && at >= aborted, witnesses.of(duty));
            let is_fit = match witness {
                None => afresh,
                Some(place) => place.is_some_and(|place| taken.insert(place)),
            };
            is_fit.then_some(Lead { duty, afresh, witness: witness.flatten(), windows: WINDOWS })
        };
        let candidates = order[..aborted].iter().chain(&*queue).enumerate();
        (candidates.filter_map(lead).take(4 * self.width).collect(), witnessed)
    }

    /// Records what a round has proved and learnt, and returns its patterns.
    fn take_in(
        &mut self,
        run: &mut Run<'m>,
        open: &mut Partition,
        packed: Vec<Packed>,
        proves: bool,
    ) -> Vec<Fills> {
        let (mut patterns, mut impossible, mut due) = (Vec::new(), Vec::new(), Vec::new());
        for packed in packed {
            patterns.extend(packed.fills);
            impossible.extend(packed.impossible);
            self.aborted.extend(packed.aborted);
            self.opened += usize::from(packed.afresh);
            for (duty, work) in packed.misfits {
                let record = self.records.entry(duty).or_default();
                record.wasted += work;
                if proves
                    && record.windows < WINDOWS
                    && record.wasted >= WINDOW_DUE << (2 * record.windows)
                {
                    due.push((duty, record.windows));
                    record.windows += 1;
                }
            }
        }
        let stopped = run.stopper();
        let proved = self.on_compactors(run, due.par_chunks(16), |compactor, due| {
            let proved =
                due.iter().filter(|&&(duty, level)| !stopped() && compactor.refutes(duty, level));
            proved.map(|&(duty, _)| duty).collect::<Vec<_>>()
        });
        run.rule_out(open, impossible.into_iter().chain(proved.into_iter().flatten()));
        patterns
    }
}

/// Patterns packed at once cannot know what the others meet in passing, so a round makes a small part
/// of those `to_come`. It makes two where there is a `surplus` of duties over what one can try, and a
/// larger part where that keeps the `overhead` of a round, counted in patterns, to a quarter.
fn next_width(width: usize, to_come: usize, surplus: usize, overhead: u64) -> usize {
    let for_overhead = (4 * overhead as usize).min(to_come / 24);
    let wanted = (to_come / 100).max(1 + usize::from(surplus >= 10)).max(for_overhead);
    wanted.min(WIDEST).min(4 * width)
}
