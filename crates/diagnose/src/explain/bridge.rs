//! A short between any two nets.
//!
//! On each pattern at most one of the two gives way, so the dictionary predicts a bridge without
//! simulation: a few word operations on the two nets' values. Each likely victim is tried against
//! every other net, and the best bridge is then simulated.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_sim::BridgeKind;

use super::victim::{Inversion, Victim};
use super::{Evidence, Explanation};
use crate::dictionary::{ClassId, Stem};
use crate::inject::{Chip, giving_way};
use crate::sheet::{Word, count};
use crate::{Bridge, Finding};

/// The most classes that become suspects.
const SUSPECTS: usize = 6;

/// The best bridge, if it takes fewer than `bound` bits.
pub(super) fn explain(
    evidence: &Evidence<'_>,
    victims: &[Victim],
    bound: f64,
) -> Option<Explanation> {
    let Evidence { dictionary, observation, .. } = evidence;
    // Four kinds for each unordered pair.
    let bits = (2.0 * (dictionary.stems.len() as f64).powi(2)).log2();
    if bits >= bound {
        return None;
    }
    let mut search =
        Search { evidence, errors: observation.failing_patterns() / 4, best: BTreeMap::new() };
    victims.iter().for_each(|victim| search.try_victim(&victim.stem));

    // A class is as likely as the number of fitting bridges that act through it.
    let mut votes: BTreeMap<ClassId, usize> = BTreeMap::new();
    for &class in search.best.values().flatten().flatten() {
        *votes.entry(class).or_default() += 1;
    }
    let mut bridges: Vec<_> = search.best.into_iter().collect();
    bridges.sort_by_cached_key(|(_, classes)| {
        Reverse(classes.iter().flatten().map(|class| votes[class]).min())
    });
    let &(best, _) = bridges.first()?;
    let fit = observation.fit(Chip::new(dictionary.injector()).fail(&[best.into()]));

    let mut classes: Vec<ClassId> = votes.keys().copied().collect();
    classes.sort_by_cached_key(|class| {
        let alone = observation.fit(dictionary.cells(*class));
        (Reverse(votes[class]), alone.unexplained, alone.mispredicted)
    });
    let suspects = classes.into_iter().take(SUSPECTS).map(|class| vec![class]).collect();
    let mut explanation = evidence.simulated(Finding::Bridge, bits, fit, suspects);
    explanation.bridges = bridges.into_iter().map(|(bridge, _)| bridge).collect();
    (explanation.bits < bound).then_some(explanation)
}

struct Search<'e> {
    evidence: &'e Evidence<'e>,
    /// The fewest wrong patterns so far.
    errors: usize,
    /// The bridges with that many, and the classes through which each explains a failure.
    best: BTreeMap<Bridge, [Option<ClassId>; 2]>,
}

impl Search<'_> {
    fn try_victim(&mut self, victim: &Stem) {
        let evidence = self.evidence;
        let (injector, pages) = (evidence.dictionary.injector(), evidence.dictionary.shape().pages);
        let own: Vec<_> = (0..pages).map(|page| Inversion::of(evidence, victim, page)).collect();
        let values = injector.good(victim.net);
        for kind in [BridgeKind::Zero, BridgeKind::One, BridgeKind::Right] {
            // Where the victim could give way and would be seen, a passing pattern says that the
            // other net agreed with it. That alone rules out nearly every net.
            let exposed =
                |(own, &value): (&Inversion, _)| own.silent & giving_way(kind, value, !value)[0];
            let agreed: Vec<Word> = own.iter().zip(values).map(exposed).collect();
            for other in &evidence.dictionary.stems {
                let mut errors = 0;
                let mut words = agreed.iter().zip(values).zip(injector.good(other.net));
                let is_plausible = words.all(|((agreed, ours), theirs)| {
                    errors += count(agreed & (ours ^ theirs));
                    errors <= self.errors
                });
                if is_plausible && other.net != victim.net {
                    self.try_pair([victim, other], &own, kind);
                }
            }
        }
    }

    fn try_pair(&mut self, stems: [&Stem; 2], own: &[Inversion], kind: BridgeKind) {
        let Evidence { dictionary, observation, .. } = self.evidence;
        let values = stems.map(|stem| dictionary.injector().good(stem.net));
        let mut errors = 0;
        // For each net: whether it explains a failure by going to 0, and by going to 1.
        let mut acts = [[false; 2]; 2];
        for (page, &own) in own.iter().enumerate() {
            let inversions = [own, Inversion::of(self.evidence, stems[1], page)];
            let flips = giving_way(kind, values[0][page], values[1][page]);
            let (mut matched, mut silent) = (0, 0);
            for side in 0..2 {
                let explains = flips[side] & inversions[side].matched;
                acts[side][0] |= explains & values[side][page] != 0;
                acts[side][1] |= explains & !values[side][page] != 0;
                matched |= explains;
                silent |= flips[side] & inversions[side].silent;
            }
            errors += count(observation.failing[page] & !matched | silent);
            if errors > self.errors {
                return;
            }
        }
        if errors < self.errors {
            self.errors = errors;
            self.best.clear();
        }
        let class =
            |side: usize, value: usize| stems[side].stuck[value].filter(|_| acts[side][value]);
        let (left, right) = (stems[0].net, stems[1].net);
        let (bridge, classes) = match kind {
            BridgeKind::Zero | BridgeKind::One => {
                let value = usize::from(kind == BridgeKind::One);
                let bridge = Bridge { left: left.min(right), right: left.max(right), kind };
                (bridge, [class(0, value), class(1, value)])
            }
            _ => (Bridge { left, right, kind }, [class(0, 0), class(0, 1)]),
        };
        self.best.insert(bridge, classes);
    }
}
