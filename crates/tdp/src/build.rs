//! Builds a complete set one pattern at a time, each packed with as many open duties as fit,
//! hardest first. Detections and separations compete in one list.

use faultlens_sat::{Fit, Limit, Packer, Prover};
use faultlens_sim::{Duty, Partition, Verdict};
use rand::Rng;
use rustc_hash::FxHashSet;

use crate::ranking::Ranking;
use crate::run::{Run, splits_left};
use crate::set::Entry;
use crate::survey::PATIENCE;
use crate::{Effort, Origin, Stage};

/// What the packer may spend on a pattern's first duty before the prover takes over.
const LEAD_CONFLICTS: u32 = 200;

/// Adds patterns to `set` until `open` has only `stubborn` duties left.
pub(crate) fn build(
    run: &mut Run<'_>,
    set: &mut Vec<Entry>,
    open: &mut Partition,
    stubborn: &FxHashSet<Duty>,
) {
    let (model, watch) = (run.model, run.watch);
    // Work for each pattern grows with the circuit, so that a larger one gets no more patterns.
    let (work_per_node, conflicts) = match run.params.effort {
        Effort::Fast => (6, 5),
        Effort::Normal => (25, 10),
        Effort::Max => (200, 20),
    };
    let budget = work_per_node * model.logic().gates().len() as u64;
    let interrupted = || watch.is_stopped();
    let total = splits_left(open) as u64;
    let mut ranking = Ranking::new(run, open);
    let (mut packer, mut prover) = (Packer::new(model), None);
    let mut stubborn = stubborn.clone();
    while !watch.is_stopped() {
        watch.report(Stage::Building, total - splits_left(open) as u64, total, set.len());
        let mut duties = ranking.hardest_first(open).filter(|duty| !stubborn.contains(duty));
        let Some(lead) = duties.next() else { break };
        let mut start = run.random_patterns(1).remove(0);
        packer.start(&start, run.random.next_u64());
        if packer.add(lead, LEAD_CONFLICTS) != Fit::Added {
            let prover = prover.get_or_insert_with(|| Prover::new(model));
            prover.stay_near(&start);
            match prover.solve(&[lead], Limit::conflicts(PATIENCE).or_when(&interrupted)) {
                Verdict::Met(pattern) => start = pattern,
                // The survey's own patterns and proofs will see to it.
                Verdict::Impossible | Verdict::GaveUp => {
                    drop(duties);
                    stubborn.insert(lead);
                    continue;
                }
            }
            packer.start(&start, run.random.next_u64());
            packer.add(lead, 0);
        }
        let end = packer.work() + budget;
        for duty in duties {
            if packer.work() > end {
                break;
            }
            packer.add(duty, conflicts);
        }
        let (pattern, before) = (packer.pattern(), splits_left(open));
        run.advance(open, std::slice::from_ref(&pattern));
        assert!(splits_left(open) < before, "simulation contradicts a packed pattern");
        set.push(Entry::new(pattern, Origin::Sat));
    }
}
