//! What every stage of a run shares.

use std::time::Instant;

use faultlens_sim::{
    Duty, DutyList, FaultId, Lanes, Model, Partition, Pattern, Simulator, random_patterns,
};
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::clock::Clock;
use crate::proofs::Proofs;
use crate::set::{Entry, Freedom};
use crate::{Goal, Origin, Outcome, Params, Watch};

/// Duties to a task of simulation.
const TASK_DUTIES: usize = 1_024;

pub(crate) type Random = Xoshiro256PlusPlus;

/// A random index below `len`, the likelier the earlier.
pub(crate) fn early_index(len: usize, random: &mut Random) -> usize {
    random.random_range(0..len).min(random.random_range(0..len))
}

pub(crate) struct Run<'r> {
    pub(crate) model: &'r Model<'r>,
    pub(crate) params: &'r Params,
    pub(crate) watch: &'r Watch<'r>,
    pub(crate) simulator: Simulator<'r>,
    pub(crate) proofs: Proofs,
    pub(crate) random: Random,
    pub(crate) clock: Clock<'r>,
}

impl<'r> Run<'r> {
    pub(crate) fn new(model: &'r Model<'r>, params: &'r Params, watch: &'r Watch<'r>) -> Self {
        let simulator = Simulator::with_width(model, params.width);
        let random = Random::seed_from_u64(params.seed);
        let mut proofs = Proofs::new(model);
        params.proved.iter().for_each(|&(duty, origin)| proofs.record(duty, origin));
        Self { model, params, watch, simulator, proofs, random, clock: Clock::new(model, watch) }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopper()()
    }

    /// [`is_stopped`](Self::is_stopped), for other threads.
    pub(crate) fn stopper(&self) -> impl Fn() -> bool + Sync + use<'r> {
        let watch = self.clock.searching();
        move || watch.is_stopped()
    }

    pub(crate) fn random_patterns(&mut self, count: usize) -> Vec<Pattern> {
        random_patterns(self.model.circuit(), self.random.next_u64()).take(count).collect()
    }

    /// Refines `open`, a partition of what is left to do, and forgets what the goal does not ask for.
    pub(crate) fn advance(&mut self, open: &mut Partition, patterns: &[Pattern]) {
        self.advance_unless(open, patterns, &|| false);
    }

    /// [`advance`](Self::advance), which returns the work, or nothing if the run was stopped first.
    pub(crate) fn advance_in_time(
        &mut self,
        open: &mut Partition,
        patterns: &[Pattern],
    ) -> Option<u64> {
        self.advance_unless(open, patterns, &self.stopper())
    }

    /// [`advance_in_time`](Self::advance_in_time) by the `count` of `candidates` that `choose` picks, as
    /// in [`Simulator::refine_by_choice`].
    pub(crate) fn advance_by_choice(
        &mut self,
        open: &mut Partition,
        (candidates, count): (&[Pattern], usize),
        choose: impl FnOnce(Vec<(Duty, u64)>) -> u64,
    ) -> Option<u64> {
        let (started, stopped) = (Instant::now(), self.stopper());
        let work = self.simulator.refine_by_choice(open, candidates, choose, &stopped)?;
        self.conclude_batch(open, count, started);
        Some(work)
    }

    fn conclude_batch(&mut self, open: &mut Partition, patterns: usize, started: Instant) {
        self.clock.note(patterns, started.elapsed());
        if self.params.goal == Goal::Detect {
            open.forget_ties();
        }
    }

    fn advance_unless(
        &mut self,
        open: &mut Partition,
        patterns: &[Pattern],
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Option<u64> {
        let mut work = 0;
        // Batch by batch, so that faults are dropped between them.
        for batch in patterns.chunks(Simulator::BATCH) {
            let started = Instant::now();
            work += self.simulator.refine_unless(open, batch, stopped)?;
            self.conclude_batch(open, batch.len(), started);
        }
        Some(work)
    }

    /// Records SAT's proofs of `duties` and takes them out of `open`; false if there are none.
    pub(crate) fn rule_out(
        &mut self,
        open: &mut Partition,
        duties: impl IntoIterator<Item = Duty>,
    ) -> bool {
        let proofs = duties.into_iter().map(|duty| self.proofs.record(duty, Origin::Sat)).count();
        if proofs > 0 {
            open.retain(|fault| self.proofs.is_target(fault));
        }
        proofs > 0
    }

    /// What is left to do after the patterns of `set`.
    pub(crate) fn left_by(&mut self, set: &[Entry]) -> Partition {
        let mut open = Partition::of(self.proofs.targets());
        self.advance(&mut open, &set.iter().map(|entry| entry.pattern.clone()).collect::<Vec<_>>());
        open
    }

    /// Simulates `set` against all faults, trusting nothing that made it.
    pub(crate) fn conclude(mut self, set: Vec<Entry>) -> Outcome {
        let (stopped, watch) = (self.is_stopped(), self.clock.concluding());
        let kept = set.iter().take_while(|entry| entry.freedom == Freedom::Keep).count();
        let (mut patterns, mut origins): (Vec<_>, Vec<_>) =
            set.into_iter().map(|entry| (entry.pattern, entry.origin)).unzip();
        if self.model.circuit().inputs().iter().any(|input| input.held.is_some()) {
            patterns.iter_mut().for_each(|pattern| pattern.apply_holds(self.model.circuit()));
        }
        let mut settled_by = self.proofs.settled_by;
        let mut partition = Partition::new(self.model);
        let mut done = 0;
        for alike in origins.chunk_by(|a, b| a == b).flat_map(|all| all.chunks(Simulator::BATCH)) {
            let (before, batch) = (partition.classes(), &patterns[done..][..alike.len()]);
            let is_late = || done >= kept && watch.is_stopped();
            if self.simulator.refine_unless(&mut partition, batch, &is_late).is_none() {
                break;
            }
            settled_by.add(alike[0], partition.classes() - before);
            done += alike.len();
        }
        patterns.truncate(done);
        origins.truncate(done);
        let count_pairs = self.params.goal == Goal::Diagnose;
        let standing = self.proofs.standing(partition.clone(), &partition, count_pairs);
        Outcome { patterns, origins, standing, stopped, settled_by, zbdd: None }
    }
}

/// Duties that, all proved impossible, would settle `open`: each undetected fault, and each tied
/// fault against the one before it.
pub(crate) fn open_duties(open: &Partition) -> impl Iterator<Item = Duty> {
    let pairs =
        open.tied().flat_map(|class| class.windows(2)).map(|pair| Duty::Separate(pair[0], pair[1]));
    open.undetected().iter().map(|&fault| Duty::Detect(fault)).chain(pairs)
}

/// How many more splits would leave every fault of `open` detected and alone.
pub(crate) fn splits_left(open: &Partition) -> usize {
    open.undetected().len() + open.detected() - open.classes()
}

/// Adds patterns of `pool` to `set` until the rest of the pool could split nothing more of `open`.
pub(crate) fn top_up(
    run: &mut Run<'_>,
    set: &mut Vec<Entry>,
    open: &mut Partition,
    pool: &[Entry],
) {
    let watch = run.clock.choosing();
    let clock = run.clock.clone();
    // The latest patterns were made for the hardest duties, and meet easy ones in passing.
    for batch in pool.rchunks(Simulator::BATCH) {
        let patterns: Vec<Pattern> = batch.iter().map(|entry| entry.pattern.clone()).collect();
        let mut taken = Lanes::NONE;
        while !open.is_resolved() {
            let duties: Vec<Duty> = open_duties(open).collect();
            let Some(met) = judge(run, &patterns, &duties, &watch) else {
                // With no time to choose, all are taken.
                let rest = (0..batch.len()).filter(|&lane| !taken.get(lane));
                set.extend(rest.map(|lane| batch[lane].clone()));
                break;
            };
            let chosen = covering_lanes(&met) & !taken;
            if !chosen.any() {
                break;
            }
            taken |= chosen;
            set.extend(chosen.ones().map(|lane| batch[lane].clone()));
            let chosen: Vec<_> = chosen.ones().map(|lane| patterns[lane].clone()).collect();
            run.advance_unless(open, &chosen, &|| watch.is_stopped());
        }
    }
    // The pool's patterns were allowed for when they were made.
    run.clock = clock;
}

/// For each of `duties`, the patterns of `batch` that meet it; nothing if `watch` stops first.
pub(crate) fn judge(
    run: &mut Run<'_>,
    batch: &[Pattern],
    duties: &[Duty],
    watch: &Watch<'_>,
) -> Option<Vec<Lanes>> {
    if watch.is_stopped() {
        return None;
    }
    run.simulator.load(batch);
    let (model, simulator) = (run.model, &run.simulator);
    let region = |duty: Duty| model.region(duty.sides().0).map_or(0, |root| root.index() as u64);
    let mut order: Vec<u64> =
        (0..).zip(duties).map(|(at, &duty)| region(duty) << 32 | at).collect();
    order.par_sort_unstable();
    let place = |&key: &u64| key as u32 as usize;
    let judge = |keys: &[u64]| {
        let mut list = DutyList::new(model, keys.iter().map(|key| duties[place(key)]));
        (!watch.is_stopped()).then(|| simulator.judge(&mut list).to_vec())
    };
    let judged: Vec<Vec<Lanes>> =
        order.par_chunks(TASK_DUTIES).map(judge).collect::<Option<_>>()?;
    let mut met = vec![Lanes::NONE; duties.len()];
    order.iter().zip(judged.iter().flatten()).for_each(|(key, &lanes)| met[place(key)] = lanes);
    Some(met)
}

/// A few lanes, among them one of each of `met` that has any.
pub(crate) fn covering_lanes(met: &[Lanes]) -> Lanes {
    let mut met: Vec<&Lanes> = met.iter().filter(|lanes| lanes.any()).collect();
    met.sort_by_cached_key(|lanes| lanes.count());
    let mut chosen = Lanes::NONE;
    for &lanes in met {
        if !(lanes & chosen).any() {
            lanes.ones().take(1).for_each(|lane| chosen.toggle(lane));
        }
    }
    chosen
}

/// By node: whether it is in the miter of one of `faults`.
pub(crate) fn support(model: &Model<'_>, faults: &[FaultId]) -> Vec<bool> {
    let logic = model.logic();
    let mut matters = vec![false; logic.gates().len()];
    let flips = || faults.iter().flat_map(|&fault| model.flips(fault));
    flips().for_each(|flip| matters[flip.node.index()] = true);
    for node in logic.nodes() {
        if matters[node.index()] {
            logic.fanouts(node).iter().for_each(|reader| matters[reader.index()] = true);
        }
    }
    flips().flat_map(|flip| flip.when).for_each(|lit| matters[lit.node().index()] = true);
    for node in logic.nodes().rev() {
        if matters[node.index()] {
            let gate = logic.gate(node);
            [gate.a, gate.b].into_iter().for_each(|lit| matters[lit.node().index()] = true);
        }
    }
    matters[0] = true;
    matters
}
