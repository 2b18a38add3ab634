//! Chooses what to put in the inputs that a packed pattern does not care about.
//!
//! The simulator takes 64 patterns for the price of one, so each comes with several random fills, and
//! the fill that meets most in passing is kept. On processors that saves about a tenth of the patterns.

use faultlens_sim::{Duty, Partition, Pattern};

use super::ranking::Ranking;
use crate::Origin;
use crate::run::Run;
use crate::set::Entry;

/// The candidates of all patterns of a round.
pub(super) const LANES: usize = 64;

/// A packed pattern, and others that meet the same duties.
pub(super) struct Fills {
    pub(super) entry: Entry,
    pub(super) others: Vec<Pattern>,
}

/// Takes the best of each of `all`, and refines `open` by them. Returns them and the work, unless the
/// run is stopped.
pub(super) fn choose(
    run: &mut Run<'_>,
    open: &mut Partition,
    ranking: &Ranking,
    all: Vec<Fills>,
) -> Option<(Vec<Entry>, u64)> {
    let (mut candidates, mut entries, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
    for Fills { entry, others } in all {
        ranges.push(candidates.len()..candidates.len() + 1 + others.len());
        candidates.push(entry.pattern.clone());
        candidates.extend(others);
        entries.push(entry);
    }
    if candidates.len() == entries.len() {
        return Some((entries, run.advance_in_time(open, &candidates)?));
    }
    let count = entries.len();
    let pick = |met: Vec<(Duty, u64)>| {
        let mut met: Vec<_> =
            met.into_iter().map(|(duty, lanes)| (lanes, ranking.worth(duty))).collect();
        let mut chosen = 0;
        for (entry, own) in entries.iter_mut().zip(ranges) {
            let mut scores = [0u64; LANES];
            for &(lanes, worth) in &met {
                let mut lanes = lanes >> own.start & u64::MAX >> (LANES - own.len());
                while lanes != 0 {
                    scores[lanes.trailing_zeros() as usize] += u64::from(worth);
                    lanes &= lanes - 1;
                }
            }
            let best = (0..own.len()).rev().max_by_key(|&lane| scores[lane]).unwrap_or(0);
            if best > 0 {
                (entry.pattern, entry.origin) = (candidates[own.start + best].clone(), Origin::Sat);
            }
            chosen |= 1 << (own.start + best);
            met.retain(|&(lanes, _)| lanes & chosen == 0);
        }
        chosen
    };
    let work = run.advance_by_choice(open, (&candidates, count), pick)?;
    Some((entries, work))
}
