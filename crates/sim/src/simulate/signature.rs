//! Refines a partition by a 64-bit signature of each fault's response to a batch.
//!
//! Equal responses always get equal signatures, so a collision can only leave two classes merged.
//! That costs an engine a look at the pair; it never makes a claim.

use std::sync::Mutex;

use rayon::prelude::*;

use super::batch::Batch;
use super::sweep::{Effect, Item, Items, Need, Sweeper};
use super::{Lanes, VectorWidth};
use crate::{Duty, FaultId, Model, Partition, Pattern, ResponseMode};

/// Faults to a task: enough to pay for handing it over, few enough to keep threads level.
const TASK_FAULTS: usize = 512;

/// Fewer faults than this are over before another thread has woken.
const THREADED_FAULTS: usize = 4 * TASK_FAULTS;

/// A batch with scratch space for as many threads as have worked on it.
pub(super) struct Engine<const N: usize> {
    pub(super) batch: Batch<N>,
    width: VectorWidth,
    idle: Mutex<Vec<Sweeper<N>>>,
}

impl<const N: usize> Engine<N> {
    pub(super) fn new(model: &Model<'_>, width: VectorWidth) -> Self {
        Self { batch: Batch::new(model.logic()), width, idle: Mutex::default() }
    }

    pub(super) fn with_sweeper<R>(
        &self,
        model: &Model<'_>,
        work: impl FnOnce(&mut Sweeper<N>) -> R,
    ) -> R {
        let idle = || self.idle.lock().expect("nothing panics under this lock");
        let spare = idle().pop();
        let mut sweeper = spare.unwrap_or_else(|| Sweeper::new(model, self.width));
        let result = work(&mut sweeper);
        sweeper.take_work();
        idle().push(sweeper);
        result
    }

    /// Refines `partition` by one batch and returns the nodes evaluated, or leaves it as it was once
    /// `stopped` says so.
    pub(super) fn refine(
        &mut self,
        model: &Model<'_>,
        partition: &mut Partition,
        patterns: &[Pattern],
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Option<u64> {
        if partition.is_resolved() {
            return Some(0);
        }
        let items = self.prepare(model, partition, patterns);
        let (found, work) = self.measure(model, &items, stopped, signature)?;
        partition.split(&by_slot(&items, found));
        Some(work + model.logic().gates().len() as u64 / 2)
    }

    /// Loads `patterns`, and lists the faults of `partition` for a sweep.
    fn prepare(
        &mut self,
        model: &Model<'_>,
        partition: &Partition,
        patterns: &[Pattern],
    ) -> Vec<Item> {
        let mut load = || self.batch.load(model.logic(), patterns, self.width);
        let gather = || gather(model, partition);
        let is_long = partition.members().len() > THREADED_FAULTS;
        if is_long { rayon::join(load, gather).1 } else { (load(), gather()).1 }
    }

    /// What `measure` makes of each of `items` in the batch, and the work.
    fn measure(
        &self,
        model: &Model<'_>,
        items: &[Item],
        stopped: &(dyn Fn() -> bool + Sync),
        measure: impl Fn(Effect<'_, N>, Need) -> u64 + Sync,
    ) -> Option<(Vec<u64>, u64)> {
        let mut found = vec![0; items.len()];
        let tasks = split_between_regions(items, &mut found);
        let run = |(items, found)| (!stopped()).then(|| self.sweep(model, items, found, &measure));
        let work = match items.len() > THREADED_FAULTS {
            true => tasks.into_par_iter().with_max_len(1).map(run).sum::<Option<u64>>()?,
            false => tasks.into_iter().map(run).sum::<Option<u64>>()?,
        };
        Some((found, work))
    }

    fn sweep(
        &self,
        model: &Model<'_>,
        items: &[Item],
        found: &mut [u64],
        measure: &impl Fn(Effect<'_, N>, Need) -> u64,
    ) -> u64 {
        let mut next = 0;
        self.with_sweeper(model, |sweeper| {
            self.width.run(
                #[inline(always)]
                || {
                    sweeper.sweep(
                        model,
                        self.batch.values(),
                        items,
                        #[inline(always)]
                        |item, effect| {
                            found[next] = measure(effect, item.need);
                            next += 1;
                        },
                    );
                },
            );
            sweeper.take_work()
        })
    }
}

impl Engine<1> {
    /// [`refine`](Self::refine) by the lanes of `candidates` that `choose` returns.
    pub(super) fn refine_by_choice(
        &mut self,
        model: &Model<'_>,
        partition: &mut Partition,
        candidates: &[Pattern],
        choose: impl FnOnce(Vec<(Duty, u64)>) -> u64,
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Option<u64> {
        let items = self.prepare(model, partition, candidates);
        let is_exact = |item: &Item| item.need == Need::Outputs;
        let rough = |item: &Item| {
            if is_exact(item) { Item { need: Need::Detection, ..*item } } else { *item }
        };
        let rough: Vec<Item> = items.iter().map(rough).collect();
        let (found, work) =
            self.measure(model, &rough, stopped, |effect, _| effect.failing.0[0])?;
        let mut signatures = by_slot(&items, found);
        let chosen = choose(duties_met(partition, &signatures));
        // The lanes in which a fault fails will do for a signature, unless the outputs count.
        signatures.iter_mut().for_each(|lanes| *lanes &= chosen);
        let mut failing = items;
        failing.retain(|item| is_exact(item) && signatures[item.slot as usize] != 0);
        self.batch.used = Lanes([chosen]);
        let (found, more) = self.measure(model, &failing, stopped, signature)?;
        failing.iter().zip(found).for_each(|(item, found)| signatures[item.slot as usize] = found);
        partition.split(&signatures);
        Some(work + more + model.logic().gates().len() as u64 / 2)
    }
}

/// The detections, and the pairs of neighbours in a class, that some lanes meet, with those lanes.
/// `failing` is by member of `partition`.
fn duties_met(partition: &Partition, failing: &[u64]) -> Vec<(Duty, u64)> {
    let (undetected, mut rest) = failing.split_at(partition.undetected().len());
    let detections = partition.undetected().iter().copied().map(Duty::Detect);
    let mut met: Vec<_> =
        detections.zip(undetected.iter().copied()).filter(|it| it.1 != 0).collect();
    for class in partition.tied() {
        let own;
        (own, rest) = rest.split_at(class.len());
        let pair = |(faults, lanes): (&[FaultId], &[u64])| {
            (lanes[0] != lanes[1])
                .then(|| (Duty::Separate(faults[0], faults[1]), lanes[0] ^ lanes[1]))
        };
        met.extend(class.windows(2).zip(own.windows(2)).filter_map(pair));
    }
    met
}

fn by_slot(items: &[Item], found: Vec<u64>) -> Vec<u64> {
    let mut by_slot = vec![0; items.len()];
    items.iter().zip(found).for_each(|(item, found)| by_slot[item.slot as usize] = found);
    by_slot
}

fn gather(model: &Model<'_>, partition: &Partition) -> Vec<Item> {
    let need = match model.response() {
        ResponseMode::Full => Need::Outputs,
        ResponseMode::PassFail => Need::Detection,
    };
    let mut items = Items::default();
    partition.undetected().iter().for_each(|&fault| items.add(model, fault, need));
    partition.tied().for_each(|class| _ = items.add_group(model, class, need));
    items.sorted()
}

fn split_between_regions<'a>(
    mut items: &'a [Item],
    mut results: &'a mut [u64],
) -> Vec<(&'a [Item], &'a mut [u64])> {
    let mut tasks = Vec::new();
    while !items.is_empty() {
        let mut end = TASK_FAULTS.min(items.len());
        end += items[end..].iter().take_while(|item| item.region == items[end - 1].region).count();
        let (task, found);
        (task, items) = items.split_at(end);
        (found, results) = results.split_at_mut(end);
        tasks.push((task, found));
    }
    tasks
}

#[inline(always)]
fn signature<const N: usize>(effect: Effect<'_, N>, need: Need) -> u64 {
    if !effect.failing.any() {
        return 0;
    }
    let mut sums = [0; N];
    if need == Need::Outputs {
        for (output, wrong) in effect.hits {
            // Left to itself, the compiler vectorises across the hits, with a gather for each word.
            let wrong = *std::hint::black_box(wrong) & effect.failing;
            if wrong.any() {
                absorb(&mut sums, output.index() as u64, wrong);
            }
        }
    } else {
        absorb(&mut sums, 0, effect.failing);
    }
    sums.into_iter().fold(0, u64::wrapping_add).max(1)
}

#[inline(always)]
fn absorb<const N: usize>(sums: &mut [u64; N], output: u64, wrong: Lanes<N>) {
    let key = mix(output + 1);
    for (index, sum) in sums.iter_mut().enumerate() {
        let key = key.wrapping_add((index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        *sum = sum.wrapping_add(mix(wrong.0[index] ^ key));
    }
}

/// The SplitMix64 finaliser.
#[inline(always)]
pub(super) fn mix(mut x: u64) -> u64 {
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
