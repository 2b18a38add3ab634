//! Simulates a list of faults region by region, with one propagation for all faults of a region.

use super::batch::Values;
use super::observer::{Hit, Observer, Stimulus};
use super::tracer::Tracer;
use super::{Lanes, VectorWidth};
use crate::logic::NodeId;
use crate::{FaultId, Model};

/// Lists at least this long are sorted by radix, at most this many bits at a time.
const FEWEST_FOR_RADIX: usize = 100;
const WIDEST_DIGIT: u32 = 11;

/// An event of the observer takes as long as this many of the tracer.
const OBSERVER_WORK: u64 = 2;

/// How much of a fault's response the caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    /// The failing patterns.
    Detection,
    /// The failing outputs too.
    Outputs,
    /// Only how it differs from the other members of its group, all in one region. Lanes where all
    /// of them flip the root are dropped, so equivalent faults cost no propagation.
    Contrast {
        /// The slot of the group's first member.
        group: u32,
    },
}

/// A fault to simulate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) region: Option<NodeId>,
    /// The caller's name for it. Members of a group have consecutive slots.
    pub(super) slot: u32,
    pub(super) fault: FaultId,
    pub(super) need: Need,
}

/// Faults gathered for a sweep.
#[derive(Clone, Debug, Default)]
pub(super) struct Items(Vec<Item>);

impl Items {
    pub(super) fn add(&mut self, model: &Model<'_>, fault: FaultId, need: Need) {
        self.0.push(Item { region: model.region(fault), slot: self.0.len() as u32, fault, need });
    }

    /// Adds faults that are to be compared with each other, and says what was asked for them.
    pub(super) fn add_group(
        &mut self,
        model: &Model<'_>,
        faults: &[FaultId],
        otherwise: Need,
    ) -> Need {
        let region = model.region(faults[0]);
        let local =
            region.is_some() && faults[1..].iter().all(|&fault| model.region(fault) == region);
        let need = if local { Need::Contrast { group: self.0.len() as u32 } } else { otherwise };
        faults.iter().for_each(|&fault| self.add(model, fault, need));
        need
    }

    /// The items in the order a sweep takes them.
    pub(super) fn sorted(self) -> Vec<Item> {
        let region = |item: &Item| item.region.map_or(0, NodeId::index);
        let mut items = self.0;
        if items.len() < FEWEST_FOR_RADIX {
            items.sort_by_key(region);
            return items;
        }
        let bits = items.iter().map(region).max().unwrap_or(0).max(1).ilog2() + 1;
        let digit_bits = bits.div_ceil(bits.div_ceil(WIDEST_DIGIT));
        let mut sorted = items.clone();
        for shift in (0..bits).step_by(digit_bits as usize) {
            let digit = |item: &Item| region(item) >> shift & ((1 << digit_bits) - 1);
            let mut next = vec![0u32; 1 << digit_bits];
            items.iter().for_each(|item| next[digit(item)] += 1);
            next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for item in &items {
                sorted[next[digit(item)] as usize] = *item;
                next[digit(item)] += 1;
            }
            std::mem::swap(&mut items, &mut sorted);
        }
        items
    }
}

/// A fault's response to a batch.
#[derive(Clone, Copy)]
pub(super) struct Effect<'s, const N: usize> {
    /// The lanes in which it is detected.
    pub(super) failing: Lanes<N>,
    /// The wrong outputs, to be masked by `failing`; whole only for [`Need::Outputs`].
    pub(super) hits: &'s [Hit<N>],
}

pub(super) struct Sweeper<const N: usize> {
    tracer: Tracer<N>,
    observer: Observer<N>,
    width: VectorWidth,
    /// For the items that wait to be observed: the lanes in which each flips its root.
    masks: Vec<Lanes<N>>,
    stimuli: Vec<Stimulus<N>>,
    merged: Vec<Hit<N>>,
}

impl<const N: usize> Sweeper<N> {
    pub(super) fn new(model: &Model<'_>, width: VectorWidth) -> Self {
        let (tracer, observer) = (Tracer::new(model.logic()), Observer::new(model.logic()));
        Self { tracer, observer, width, masks: Vec::new(), stimuli: Vec::new(), merged: Vec::new() }
    }

    /// The nodes evaluated since it was last asked.
    pub(super) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.tracer.work)
            + OBSERVER_WORK * std::mem::take(&mut self.observer.work)
    }

    /// Calls `report` for each of `items`, which are [sorted](Items::sorted), in that order.
    #[inline(always)]
    pub(super) fn sweep(
        &mut self,
        model: &Model<'_>,
        good: Values<'_, N>,
        items: &[Item],
        mut report: impl FnMut(&Item, Effect<'_, N>),
    ) {
        self.tracer.work += items.len() as u64;
        let (scattered, mut rest) = items.split_at(items.partition_point(|it| it.region.is_none()));
        for item in scattered {
            report(item, self.across_regions(model, good, item.fault));
        }
        while !rest.is_empty() {
            self.gather_stimuli(model, good, rest);
            self.observer.observe(&model.steps, good, &self.stimuli, self.width);
            let (own, mut plane);
            ((own, rest), plane) = (rest.split_at(self.masks.len()), 0);
            for (item, &mask) in own.iter().zip(&self.masks) {
                // A region that flips nothing has no plane, and any other will do for it.
                let next = self.stimuli.get(plane + 1);
                plane += usize::from(next.is_some_and(|next| Some(next.root) == item.region));
                let observation = &self.observer.observations[plane];
                report(item, Effect { failing: mask & observation.seen, hits: &observation.hits });
            }
        }
    }

    /// Takes the first regions of `items`, until each plane of the observer has a root to flip.
    #[inline(always)]
    fn gather_stimuli(&mut self, model: &Model<'_>, good: Values<'_, N>, items: &[Item]) {
        self.masks.clear();
        self.stimuli.clear();
        for region in items.chunk_by(|a, b| a.region == b.region) {
            let first = self.masks.len();
            self.trace_to_root(model, good, region);
            let (mut flipped, mut exact) = (Lanes::NONE, Lanes::NONE);
            for (item, &mask) in region.iter().zip(&self.masks[first..]) {
                flipped |= mask;
                exact |= mask & Lanes::splat(item.need == Need::Outputs);
            }
            if let Some(root) = region[0].region.filter(|_| flipped.any()) {
                self.stimuli.push(Stimulus { root, flipped, exact });
            }
            if self.stimuli.len() == Observer::<N>::PLANES {
                break;
            }
        }
    }

    /// Adds to `masks` the lanes in which each fault flips the root.
    #[inline(always)]
    fn trace_to_root(&mut self, model: &Model<'_>, good: Values<'_, N>, region: &[Item]) {
        for group in region.chunk_by(|a, b| a.need == b.need) {
            let first = self.masks.len();
            let mut common = Lanes::splat(true);
            for item in group {
                let mut mask = Lanes::NONE;
                for flip in model.flips(item.fault) {
                    let fires = good.fires(flip);
                    if fires.any() {
                        mask |= fires & self.tracer.reach(model, good, flip.node);
                    }
                }
                common &= mask;
                self.masks.push(mask);
            }
            if matches!(group[0].need, Need::Contrast { .. }) {
                for mask in &mut self.masks[first..] {
                    *mask ^= common;
                }
            }
        }
        self.tracer.leave_region();
    }

    /// The flips of a fault fire in different lanes, so their effects add up.
    fn across_regions(
        &mut self,
        model: &Model<'_>,
        good: Values<'_, N>,
        fault: FaultId,
    ) -> Effect<'_, N> {
        self.merged.clear();
        let mut failing = Lanes::NONE;
        for flip in model.flips(fault) {
            let mask = good.fires(flip) & self.tracer.reach(model, good, flip.node);
            self.tracer.leave_region();
            let stimulus = Stimulus { root: model.root(flip.node), flipped: mask, exact: mask };
            self.observer.observe(&model.steps, good, &[stimulus], self.width);
            failing |= self.observer.observations[0].seen;
            self.merged.extend_from_slice(&self.observer.observations[0].hits);
        }
        self.merged.sort_by_key(|&(output, _)| output);
        self.merged.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 |= later.1;
            }
            same
        });
        Effect { failing, hits: &self.merged }
    }
}
