//! Builds a complete set one pattern at a time, each packed with as many open duties as fit,
//! hardest first. Detections and separations compete in one list.

use faultlens_sat::{Fit, Limit, Packer, Prover};
use faultlens_sim::{Duty, FaultId, Lanes, Panel, Partition, Simulator, Verdict};
use rand::Rng;
use rustc_hash::FxHashSet;

use crate::run::{Run, splits_left};
use crate::set::Entry;
use crate::{Effort, Origin, Stage};

/// Adds patterns to `set` until `open` has only `stubborn` duties left.
pub(crate) fn build(
    run: &mut Run<'_>,
    set: &mut Vec<Entry>,
    open: &mut Partition,
    stubborn: &FxHashSet<Duty>,
) {
    let (model, watch) = (run.model, run.watch);
    let (work_per_node, conflicts) =
        if run.params.effort == Effort::Fast { (20, 5) } else { (20, 10) };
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
        if packer.add(lead, 200) != Fit::Added {
            let prover = prover.get_or_insert_with(|| Prover::new(model));
            prover.stay_near(&start);
            match prover.solve(&[lead], Limit::conflicts(20_000).or_when(&interrupted)) {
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

/// Estimates how hard duties are from the random patterns that detect each fault.
struct Ranking {
    /// By fault.
    failing: Vec<Lanes>,
    class: Vec<FaultId>,
    ranked: Vec<(u32, Duty)>,
}

impl Ranking {
    fn new(run: &mut Run<'_>, open: &Partition) -> Self {
        let patterns = run.random_patterns(Simulator::BATCH);
        run.simulator.load(&patterns);
        let faults = || open.undetected().iter().chain(open.tied().flatten());
        let mut panel = Panel::new(run.model, faults().map(|&fault| Duty::Detect(fault)));
        let mut failing = vec![Lanes::NONE; run.model.faults().len()];
        for (fault, &lanes) in faults().zip(run.simulator.judge(&mut panel)) {
            failing[fault.index()] = lanes;
        }
        Self { failing, class: Vec::new(), ranked: Vec::new() }
    }

    fn hardest_first(&mut self, open: &Partition) -> impl Iterator<Item = Duty> + use<'_> {
        let failing = |fault: FaultId| self.failing[fault.index()];
        let key = |lanes: Lanes, fault: FaultId| {
            lanes.count() << 20 | (fault.index() as u32).wrapping_mul(0x9e37_79b9) >> 12
        };
        self.ranked.clear();
        self.ranked.extend(
            open.undetected()
                .iter()
                .map(|&fault| (key(failing(fault), fault), Duty::Detect(fault))),
        );
        for class in open.tied() {
            // Faults that fail alike become neighbours, and neighbours are the pairs to separate.
            self.class.clear();
            self.class.extend(class);
            self.class.sort_by_key(|&fault| failing(fault).0);
            self.ranked.extend(self.class.windows(2).map(|pair| {
                (
                    key(failing(pair[0]) ^ failing(pair[1]), pair[1]),
                    Duty::separate(pair[0], pair[1]),
                )
            }));
        }
        self.ranked.sort_unstable();
        self.ranked.iter().map(|&(_, duty)| duty)
    }
}
