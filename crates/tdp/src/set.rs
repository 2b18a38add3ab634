//! A pattern set in the making.

use faultlens_sim::{Lanes, Panel, Partition, Pattern, Simulator};

use crate::run::{Run, open_duties};
use crate::{Origin, Params};

/// What a run may do to a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Freedom {
    Keep,
    Drop,
    Rework,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) pattern: Pattern,
    pub(crate) origin: Origin,
    pub(crate) freedom: Freedom,
}

impl Entry {
    /// A pattern of the run's own.
    pub(crate) fn new(pattern: Pattern, origin: Origin) -> Self {
        Self { pattern, origin, freedom: Freedom::Rework }
    }
}

/// The patterns that the caller brought.
pub(crate) fn opening(params: &Params) -> Vec<Entry> {
    let entry =
        |pattern: &Pattern, origin, freedom| Entry { pattern: pattern.clone(), origin, freedom };
    let kept = params.keep.iter().map(|pattern| entry(pattern, Origin::Given, Freedom::Keep));
    kept.chain(params.start.iter().map(|(pattern, origin)| entry(pattern, *origin, Freedom::Drop)))
        .collect()
}

/// Adds patterns of `pool` to `set` until the rest of the pool could split nothing more of `open`.
pub(crate) fn top_up(
    run: &mut Run<'_>,
    set: &mut Vec<Entry>,
    open: &mut Partition,
    pool: &[Entry],
) {
    // The latest patterns were made for the hardest duties, and meet easy ones in passing.
    for batch in pool.rchunks(Simulator::BATCH) {
        let patterns: Vec<Pattern> = batch.iter().map(|entry| entry.pattern.clone()).collect();
        while !open.is_resolved() {
            run.simulator.load(&patterns);
            let mut panel = Panel::new(run.model, open_duties(open));
            let mut chosen = Lanes::<8>::NONE;
            let mut met = run.simulator.judge(&mut panel).to_vec();
            met.sort_by_cached_key(Lanes::count);
            for lanes in met {
                if !(lanes & chosen).any() {
                    lanes.ones().take(1).for_each(|lane| chosen.toggle(lane));
                }
            }
            if !chosen.any() {
                break;
            }
            set.extend(chosen.ones().map(|lane| batch[lane].clone()));
            run.advance(
                open,
                &chosen.ones().map(|lane| patterns[lane].clone()).collect::<Vec<_>>(),
            );
        }
    }
}
