//! Orders the open duties, hardest first, by the random patterns that meet them.

use faultlens_sim::logic::{Lit, NodeId};
use faultlens_sim::{Duty, FaultId, Lanes, Partition, Simulator};
use rayon::prelude::*;

use super::odds::Odds;
use crate::run::{Run, judge};

/// The worth of a duty that no random pattern has met.
const WORTH: u32 = 1 << 12;

/// Lower is harder: the random patterns that meet a duty, then a scatter that mixes equal duties
/// from all over the circuit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ease(u32);

impl Ease {
    fn new(met: u32, fault: FaultId) -> Self {
        Self(met << 22 | (fault.index() as u32).wrapping_mul(0x9e37_79b9) >> 10)
    }

    /// How many of [`Simulator::BATCH`] random patterns meet the duty.
    pub(super) fn met(self) -> u32 {
        self.0 >> 22
    }

    /// Duties of one tier are about equally hard.
    pub(super) fn tier(self) -> u32 {
        self.met().checked_ilog2().map_or(0, |log| 1 + log)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ranked {
    pub(super) ease: Ease,
    pub(super) duty: Duty,
    /// One of these holds in every pattern that meets it.
    pub(super) needs: [Lit; 2],
    /// Where in the circuit it is.
    pub(super) site: NodeId,
    /// The fault that it is listed for.
    owner: FaultId,
}

#[derive(Clone, Copy)]
struct Profile {
    /// The first lanes of `failing`, by which faults that fail alike are sorted together.
    key: u64,
    needs: Lit,
    site: NodeId,
    /// How many of the random patterns detect it.
    met: u16,
}

/// What is in the queue for a fault.
#[derive(Clone, Copy)]
struct Listing {
    /// The fault that it is paired with; itself, for its detection.
    partner: FaultId,
    /// The last round in which that was open, and the first of those in a row.
    round: u32,
    since: u32,
}

pub(super) struct Ranking {
    /// By fault.
    failing: Vec<Lanes>,
    profiles: Vec<Profile>,
    listings: Vec<Listing>,
    /// What was open in the last round, in order.
    queue: Vec<Ranked>,
    round: u32,
    class: Vec<(u64, FaultId)>,
}

impl Ranking {
    pub(super) fn new(run: &mut Run<'_>, open: &Partition) -> Self {
        let patterns = run.random_patterns(Simulator::BATCH);
        let (model, watch) = (run.model, run.clock.searching());
        let faults = || open.undetected().iter().chain(open.tied().flatten());
        let duties: Vec<Duty> = faults().map(|&fault| Duty::Detect(fault)).collect();
        let (met, odds) =
            rayon::join(|| judge(run, &patterns, &duties, &watch), || Odds::new(model));
        let mut failing = met.unwrap_or_default();
        if open.undetected().len() != model.faults().len() || failing.is_empty() {
            let met = std::mem::replace(&mut failing, vec![Lanes::NONE; model.faults().len()]);
            faults().zip(met).for_each(|(fault, lanes)| failing[fault.index()] = lanes);
        }
        let profile = |(fault, failing): (FaultId, &Lanes)| Profile {
            key: failing.0[0] ^ failing.0[1] >> 48,
            needs: odds.needs(fault),
            site: model.flips(fault).first().map_or(NodeId::new(0), |flip| flip.node),
            met: failing.count() as u16,
        };
        let profiles: Vec<Profile> = model.faults().ids().zip(&failing).map(profile).collect();
        let listings = model.faults().ids().map(|partner| Listing { partner, round: 0, since: 0 });
        let (listings, queue) = (listings.collect(), Vec::new());
        Self { failing, profiles, listings, queue, round: 1, class: Vec::new() }
    }

    /// How many of the random patterns are seen to meet `duty`.
    fn met(&self, duty: Duty) -> u32 {
        match duty.sides() {
            (fault, None) => self.profiles[fault.index()].met.into(),
            (a, Some(b)) => (self.failing[a.index()] ^ self.failing[b.index()]).count(),
        }
    }

    /// What it is worth to meet `duty` in passing: the less, the likelier that is anyway.
    pub(super) fn worth(&self, duty: Duty) -> u32 {
        WORTH / (1 + self.met(duty))
    }

    /// The detections of `open` and enough of its pairs to chain each class, hardest first. Those that
    /// are listed for the first time and may be impossible are also added to `fresh`.
    pub(super) fn order(&mut self, open: &Partition, fresh: &mut Vec<Duty>) -> Vec<Ranked> {
        self.round += 1;
        let (mut new, mut class) = (Vec::new(), std::mem::take(&mut self.class));
        open.undetected().iter().for_each(|&fault| self.list(fault, fault, &mut new));
        for faults in open.tied() {
            class.clear();
            class.extend(faults.iter().map(|&fault| (self.profiles[fault.index()].key, fault)));
            // Faults that fail alike become neighbours, and neighbours are the pairs to separate.
            class.sort_unstable();
            class.windows(2).for_each(|pair| self.list(pair[1].1, pair[0].1, &mut new));
        }
        self.class = class;
        fresh.extend(new.iter().filter(|ranked| ranked.ease.met() == 0).map(|ranked| ranked.duty));
        new.par_sort_unstable_by_key(|ranked| (ranked.ease, ranked.owner));
        let is_open = |ranked: &&Ranked| {
            let Listing { round, since, .. } = self.listings[ranked.owner.index()];
            round == self.round && since < round
        };
        self.queue = merge(self.queue.iter().filter(is_open).copied(), &new);
        self.queue.clone()
    }

    /// Notes that `owner` is tied to `partner`, and adds that duty to `new` unless it is in the queue.
    #[inline(always)]
    fn list(&mut self, owner: FaultId, partner: FaultId, new: &mut Vec<Ranked>) {
        let listing = &mut self.listings[owner.index()];
        let was_listed = listing.partner == partner && listing.round + 1 == self.round;
        listing.round = self.round;
        if !was_listed {
            (listing.partner, listing.since) = (partner, self.round);
            let duty =
                if owner == partner { Duty::Detect(owner) } else { Duty::separate(partner, owner) };
            let (own, other) = (self.profiles[owner.index()], self.profiles[partner.index()]);
            let (ease, needs) = (Ease::new(self.met(duty), owner), [own.needs, other.needs]);
            new.push(Ranked { ease, duty, needs, site: own.site, owner });
        }
    }
}

fn merge(old: impl Iterator<Item = Ranked>, mut new: &[Ranked]) -> Vec<Ranked> {
    let mut merged = Vec::with_capacity(old.size_hint().1.unwrap_or(0) + new.len());
    for next in old {
        while let Some(&earlier) = new.first().filter(|earlier| earlier.ease < next.ease) {
            merged.push(earlier);
            new = &new[1..];
        }
        merged.push(next);
    }
    merged.extend_from_slice(new);
    merged
}
