//! Nets whose inversion gives whole failing patterns exactly.
//!
//! An open, a bridge or a marginal line inverts one net on some patterns, in either direction. The
//! net's two stuck-at faults between them say what that does on every pattern.

use std::cmp::Reverse;

use super::{Evidence, smallest};
use crate::dictionary::Stem;
use crate::sheet::{Word, count};

/// How many nets are examined. Each costs the search for a bridge one pass over all nets.
const VICTIMS: usize = 48;

/// What inverting a net does on one page.
#[derive(Clone, Copy, Default)]
pub(super) struct Inversion {
    /// The patterns that would fail just as the chip did.
    pub(super) matched: Word,
    /// The patterns that would fail though the chip passed them.
    pub(super) silent: Word,
}

impl Inversion {
    pub(super) fn of(evidence: &Evidence<'_>, stem: &Stem, page: usize) -> Self {
        let Evidence { dictionary, observation, scores } = evidence;
        stem.stuck.iter().flatten().fold(Self::default(), |sum, &class| Self {
            matched: sum.matched | scores.matched(dictionary, class, page),
            silent: sum.silent | dictionary.failing(class)[page] & observation.passing(page),
        })
    }
}

pub(super) struct Victim {
    pub(super) stem: Stem,
    /// How many failing patterns its inversion gives exactly.
    pub(super) matched: usize,
    /// How many passing patterns its inversion would fail.
    pub(super) silent: usize,
}

/// The nets that match most failing patterns, best first. One net of a bridge matches at least
/// half; those down to a third are taken, for bridges that behave a little differently.
pub(super) fn likeliest(evidence: &Evidence<'_>) -> Vec<Victim> {
    let Evidence { dictionary, observation, .. } = evidence;
    let mut is_scored = vec![false; dictionary.class_count()];
    evidence.scores.classes.iter().for_each(|score| is_scored[score.class.index()] = true);
    let needed = observation.failing_patterns().div_ceil(3);
    let scored = dictionary
        .stems
        .iter()
        .enumerate()
        .filter(|(_, stem)| stem.stuck.iter().flatten().any(|class| is_scored[class.index()]));
    let counted = scored.filter_map(|(index, stem)| {
        let pages = (0..dictionary.shape().pages).map(|page| Inversion::of(evidence, stem, page));
        let (matched, silent) = pages.fold((0, 0), |(matched, silent), page| {
            (matched + count(page.matched), silent + count(page.silent))
        });
        (matched >= needed).then_some((Reverse(matched), silent, index))
    });
    let victim = |(Reverse(matched), silent, index): (_, _, usize)| Victim {
        stem: dictionary.stems[index],
        matched,
        silent,
    };
    smallest(counted.collect(), VICTIMS).into_iter().map(victim).collect()
}
