//! SAT sweeping: proves constant and equivalent nodes of the fault-free circuit, so that no miter
//! has to prove them again.

use std::hash::BuildHasher;
use std::sync::Arc;

use faultlens_sat::Limit;
use faultlens_sim::logic::{Lit, Logic, NodeId};
use faultlens_sim::{Duty, Lanes, Partition, Pattern, Simulator, Verdict};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Survey;
use super::worker::Worker;
use crate::run::{Run, open_duties, support};

/// The first sweep comes after this much work for each node, so that easy circuits have none.
const FIRST_DUE: u64 = 3_000;
/// Candidates tried at once. Each wave builds on the facts of those before it.
const WAVE: usize = 256;
const TASK: usize = 4;
/// A sweep ends once one part in this many of its allowance has proved nothing.
const PATIENCE: u64 = 4;

pub(super) struct Sweep {
    /// The survey's work at which the next sweep is due.
    due: u64,
    /// By node: the levels at which the prover has given up on it.
    tried: Vec<u8>,
}

impl Sweep {
    pub(super) fn new(logic: &Logic) -> Self {
        Self {
            due: FIRST_DUE * (logic.gates().len() as u64 + 10_000),
            tried: vec![0; logic.gates().len()],
        }
    }

    /// The work that a sweep may take, if one is due after `spent`.
    pub(super) fn due(&mut self, spent: u64) -> Option<u64> {
        (spent >= self.due).then(|| {
            self.due = 3 * spent;
            spent / 4
        })
    }
}

impl<'m> Survey<'m> {
    /// Proves what it can of the candidates within about `allowance`, and returns the work.
    pub(super) fn sweep(&mut self, run: &mut Run<'m>, open: &mut Partition, allowance: u64) -> u64 {
        let (mut candidates, mut work, mut proofs) = (self.candidates(run, open), 0, 0);
        let stopped = run.stopper();
        let (mut counterexamples, mut last_gain) = (Vec::new(), 0);
        while let Some(level) =
            candidates.iter().map(|(node, _)| self.sweep.tried[node.index()]).min()
        {
            let is_due = |(node, _): &mut (NodeId, Lit)| self.sweep.tried[node.index()] == level;
            let wave: Vec<_> = candidates
                .extract_if(.., is_due)
                .take((WAVE >> (2 * level).min(8)).max(2 * TASK))
                .collect();
            let results = self.try_wave(
                run,
                &wave,
                level,
                allowance / PATIENCE / wave.len().max(WAVE / 16) as u64,
            );
            let mut facts = (*self.facts).clone();
            for (&(node, earlier), (verdict, spent)) in wave.iter().zip(results) {
                work += spent;
                match verdict {
                    Verdict::Impossible => {
                        facts.record(node, earlier);
                        (proofs, last_gain) = (proofs + 1, work);
                    }
                    Verdict::Met(pattern) => counterexamples.push(pattern),
                    Verdict::GaveUp => {
                        self.sweep.tried[node.index()] += 1;
                        candidates.push((node, earlier));
                    }
                }
            }
            self.facts = Arc::new(facts);
            self.workers.each(|worker| worker.know(&self.facts));
            if work > allowance.min(last_gain + allowance / PATIENCE) || stopped() {
                break;
            }
        }
        work += self.keep(run, open, counterexamples, crate::Origin::Sat).unwrap_or(0);
        if proofs > 0 {
            self.retry_windows();
        } else {
            self.sweep.due *= 2;
        }
        work
    }

    fn try_wave(
        &self,
        run: &Run<'m>,
        wave: &[(NodeId, Lit)],
        level: u8,
        most: u64,
    ) -> Vec<(Verdict, u64)> {
        let (model, stopped) = (run.model, run.stopper());
        let guide = Pattern::zeros(model.logic().input_count());
        let new_worker = || Worker::new(model, &self.facts);
        let results = self.workers.map(wave.par_chunks(TASK), new_worker, |worker, task| {
            worker.prover.stay_near(&guide);
            let compare = |&(node, earlier): &(NodeId, Lit)| {
                let (before, limit) =
                    (worker.prover.work(), Limit::NONE.or_after(most).or_when(&stopped));
                let verdict = worker.prover.tell_apart(Lit::of(node), earlier, level.into(), limit);
                (verdict, worker.prover.work() - before)
            };
            task.iter().map(compare).collect::<Vec<_>>()
        });
        results.into_iter().flatten().collect()
    }

    /// The nodes that `open` depends on and that no pattern so far tells from an earlier literal.
    fn candidates(&self, run: &mut Run<'_>, open: &Partition) -> Vec<(NodeId, Lit)> {
        let logic = run.model.logic();
        let mut signatures = vec![0; logic.gates().len()];
        let mut phases = Vec::new();
        for batch in [&self.pool.patterns, &self.given]
            .into_iter()
            .flat_map(|all| all.chunks(Simulator::BATCH))
        {
            run.simulator.load(batch);
            if phases.is_empty() {
                phases.extend(logic.nodes().map(|node| run.simulator.lit(Lit::of(node)).get(0)));
            }
            for (node, signature) in logic.nodes().zip(&mut signatures) {
                let lanes: Lanes = run.simulator.lit(Lit::of(node) ^ phases[node.index()]);
                *signature = FxBuildHasher
                    .hash_one((*signature, lanes.0.map(u64::to_le_bytes).as_flattened()));
            }
        }
        let faults: Vec<_> = open_duties(open).flat_map(Duty::faults).collect();
        let (matters, mut first) = (support(run.model, &faults), FxHashMap::default());
        let nodes =
            logic.nodes().filter(|&node| matters[node.index()] && self.facts.is_first(node));
        let with_first = nodes.map(|node| {
            let phase = phases[node.index()];
            (node, *first.entry(signatures[node.index()]).or_insert(Lit::of(node) ^ phase) ^ phase)
        });
        with_first.filter(|&(node, first)| first.node() != node).collect()
    }
}
