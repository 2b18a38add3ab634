//! After step 11: drops a pattern wherever diagrams can fit its duties into the others.
//!
//! The paper has no such pass. A pattern's *essential* duties are those that no other meets, and
//! only the inputs that these need are kept fixed when it takes in more.
//!
//! Responses are compared by hash. A collision can only show a duty as open that is not, so the set
//! stays complete.

use faultlens_dd::{Answer, Cube};
use faultlens_sim::{Duty, FaultId, Pattern, Probe, Syndrome};
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Generator;
use crate::set::Freedom;
use crate::{Effort, Goal, Stage};

/// How often a host may learn of duties that a change would cost it, and try again.
const REPAIRS: usize = 3;

/// For each fault, the XOR over the set of a hash of its failures. The fault-free circuit has 0.
struct Signatures<'r> {
    probe: Probe<'r>,
    goal: Goal,
    faults: Vec<FaultId>,
    sums: Vec<u64>,
    work: u64,
}

impl Signatures<'_> {
    /// Adds `pattern`, at `place` in the set, or takes it away again.
    fn toggle(&mut self, place: usize, pattern: &Pattern) {
        self.work += self.probe.load(pattern) + self.faults.len() as u64;
        let key = SplitMix64::seed_from_u64(place as u64).next_u64();
        for (&fault, sum) in self.faults.iter().zip(&mut self.sums) {
            let syndrome = self.probe.syndrome(fault);
            if syndrome != Syndrome::PASS {
                *sum ^= SplitMix64::seed_from_u64(key.wrapping_add(syndrome.0)).next_u64();
            }
        }
    }

    /// Every duty that the patterns now added do not meet, ascending.
    fn open(&mut self) -> Vec<Duty> {
        self.work += 2 * self.faults.len() as u64;
        let mut keyed: Vec<(u64, FaultId)> =
            self.sums.iter().copied().zip(self.faults.iter().copied()).collect();
        if self.goal == Goal::Detect {
            keyed.retain(|&(sum, _)| sum == 0);
        }
        keyed.sort_unstable();
        let mut open = Vec::new();
        for class in keyed.chunk_by(|a, b| a.0 == b.0) {
            for (index, &(sum, fault)) in class.iter().enumerate() {
                open.extend((sum == 0).then_some(Duty::Detect(fault)));
                let rivals = if self.goal == Goal::Detect { &[] } else { &class[..index] };
                // Bounded, for a class that one pattern splits into hundreds.
                let nearest = rivals.iter().rev().take(8);
                open.extend(nearest.map(|&(_, rival)| Duty::Separate(rival, fault)));
            }
        }
        open.sort_unstable();
        open
    }
}

struct Merger<'g, 'r> {
    generator: &'g mut Generator<'r>,
    signatures: Signatures<'r>,
    dropped: Vec<bool>,
    /// By place: the values that its essential duties needed when it was first asked in this sweep.
    cubes: Vec<Option<Cube>>,
    essential: Vec<Vec<Duty>>,
}

impl Generator<'_> {
    pub(super) fn merge(&mut self) {
        let faults: Vec<FaultId> = self.run.proofs.targets().collect();
        let (probe, goal) = (Probe::new(self.run.model), self.run.params.goal);
        let mut signatures =
            Signatures { probe, goal, sums: vec![0; faults.len()], faults, work: 0 };
        for (place, listed) in self.set.iter().enumerate() {
            signatures.toggle(place, &listed.entry.pattern);
        }
        let nodes = self.run.model.logic().gates().len() as u64;
        let (share, patience) = match self.run.params.effort {
            Effort::Fast => (0, 0),
            Effort::Normal => (10_000, 0),
            Effort::Max => (100_000, 4),
        };
        let dropped = vec![false; self.set.len()];
        let mut merger = Merger {
            generator: self,
            signatures,
            dropped,
            cubes: Vec::new(),
            essential: Vec::new(),
        };
        let (start, budget) = (merger.work(), share * (nodes + 500));
        let mut idle = 0;
        while idle <= patience {
            idle = if merger.sweep(start, budget) { 0 } else { idle + 1 };
            if merger.is_spent(start, budget) {
                break;
            }
        }
        let mut dropped = merger.dropped.into_iter();
        self.set.retain(|_| dropped.next() == Some(false));
    }
}

impl Merger<'_, '_> {
    fn work(&self) -> u64 {
        self.signatures.work + self.generator.solver.stats().work
    }

    fn is_spent(&self, start: u64, budget: u64) -> bool {
        self.work() - start >= budget || self.generator.run.watch.is_stopped()
    }

    fn toggle(&mut self, place: usize) {
        self.signatures.toggle(place, &self.generator.set[place].entry.pattern);
    }

    fn places(&self, freedom: Freedom) -> Vec<usize> {
        let set = &self.generator.set;
        (0..set.len()).filter(|&at| !self.dropped[at] && set[at].entry.freedom >= freedom).collect()
    }

    /// Tries to drop each pattern, those with the fewest essential duties first. True if any went.
    fn sweep(&mut self, start: u64, budget: u64) -> bool {
        let (before, watch) = (self.places(Freedom::Keep).len(), self.generator.run.watch);
        self.cubes = vec![None; self.dropped.len()];
        self.essential = vec![Vec::new(); self.dropped.len()];
        for place in self.places(Freedom::Drop).into_iter().take_while(|_| !watch.is_stopped()) {
            self.toggle(place);
            self.essential[place] = self.signatures.open();
            self.dropped[place] = self.essential[place].is_empty();
            if !self.dropped[place] {
                self.toggle(place);
            }
        }
        let mut places = self.places(Freedom::Rework);
        places.sort_by_key(|&place| self.essential[place].len());
        for &victim in &places {
            if self.is_spent(start, budget) {
                break;
            }
            let size = self.places(Freedom::Keep).len();
            watch.report(Stage::Shrinking, self.work() - start, budget, size);
            self.toggle(victim);
            self.dropped[victim] = true;
            if !self.rehouse(&places) {
                self.dropped[victim] = false;
                self.toggle(victim);
            }
        }
        self.places(Freedom::Keep).len() < before
    }

    /// Moves each open duty into one of `hosts`, until one fits nowhere.
    fn rehouse(&mut self, hosts: &[usize]) -> bool {
        let mut open = self.signatures.open();
        while let Some(&duty) = open.first() {
            let moved = hosts.iter().rev().find_map(|&host| self.move_into(host, duty, &open));
            let Some(left) = moved else { return false };
            open = left;
        }
        true
    }

    /// Makes `host` meet `duty` too, and returns what is then left of `open`.
    fn move_into(&mut self, host: usize, duty: Duty, open: &[Duty]) -> Option<Vec<Duty>> {
        if self.dropped[host] {
            return None;
        }
        let Generator { solver, set, .. } = &mut *self.generator;
        let old = &mut set[host].entry.pattern;
        let cube = self.cubes[host].get_or_insert_with(|| {
            let mut cube = solver.empty_cube();
            self.essential[host].iter().for_each(|&own| _ = solver.relax(&mut cube, own, old));
            cube
        });
        for _ in 0..REPAIRS {
            let mut narrowed = cube.clone();
            if solver.fit(&mut narrowed, duty, old) != Answer::Met {
                break;
            }
            let mut new = old.clone();
            narrowed.impose(&mut new);
            self.signatures.toggle(host, old);
            self.signatures.toggle(host, &new);
            let left = self.signatures.open();
            let lost: Vec<Duty> =
                left.iter().copied().filter(|duty| open.binary_search(duty).is_err()).collect();
            if lost.is_empty() && left.len() < open.len() {
                (*cube, *old) = (narrowed, new);
                return Some(left);
            }
            self.signatures.toggle(host, &new);
            self.signatures.toggle(host, old);
            lost.iter().for_each(|&own| _ = solver.relax(cube, own, old));
        }
        None
    }
}
