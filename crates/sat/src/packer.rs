//! Dynamic compaction: as many duties as fit, in one pattern.

use std::sync::Arc;

use faultlens_sim::logic::{Flip, Lit, NodeId, Op};
use faultlens_sim::{Duty, Model, Pattern, ResponseMode};
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::cube::TestCube;
use crate::facts::Facts;
use crate::miter::{Encoder, Extent, sides};
use crate::search::{Outcome, Search, Wiring};

/// Whether a duty went into the pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The pattern now meets it, and every duty added before.
    Added,
    /// No pattern meets it together with the duties added before.
    Blocked,
    /// The conflicts allowed ran out.
    GaveUp,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Add,
    AddNearby,
    Ask,
}

/// Holds a pattern and the duties it must keep meeting.
///
/// No input is ever fixed: adding a duty may change any bit and reroute any earlier duty.
pub struct Packer<'m> {
    model: &'m Model<'m>,
    wiring: Arc<Wiring>,
    search: Search,
    encoder: Encoder<'m>,
    necessary: Vec<Lit>,
    /// The literal of each duty added.
    goals: Vec<Lit>,
    random: Xoshiro256PlusPlus,
    attempts: u64,
    most_work: u64,
}

impl<'m> Packer<'m> {
    /// A packer that holds the all-zero pattern and no duties.
    pub fn new(model: &'m Model<'m>) -> Self {
        Self::wired(model, Arc::new(Wiring::new(model.logic())))
    }

    /// As [`new`](Self::new), with `facts` about the model's circuit.
    pub fn knowing(model: &'m Model<'m>, facts: &Facts) -> Self {
        let mut packer = Self::wired(model, Arc::clone(&facts.wiring));
        packer.know(facts);
        packer
    }

    fn wired(model: &'m Model<'m>, wiring: Arc<Wiring>) -> Self {
        Self {
            model,
            search: Search::new(model.logic().gates(), Arc::clone(&wiring)),
            encoder: Encoder::new(model, Arc::clone(&wiring)),
            wiring,
            necessary: Vec::new(),
            goals: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(0),
            attempts: 0,
            most_work: u64::MAX,
        }
    }

    /// Makes a duty give up at its first conflict after this much [work](Self::work).
    pub fn limit_work(&mut self, work: u64) {
        self.most_work = work;
    }

    /// Drops all duties, and from now on rules out at once what `facts` do.
    pub fn know(&mut self, facts: &Facts) {
        self.goals.clear();
        self.search.know(&facts.constants().collect::<Vec<_>>());
    }

    /// Drops all duties and starts from `pattern`. What follows depends only on these arguments.
    pub fn start(&mut self, pattern: &Pattern, seed: u64) {
        self.goals.clear();
        self.search.restart(pattern);
        self.search.reseed(seed);
        self.random = Xoshiro256PlusPlus::seed_from_u64(!seed);
    }

    /// Drops all duties and keeps the pattern.
    pub fn release(&mut self) {
        self.goals.clear();
        self.search.undo(self.search.empty);
    }

    /// Tries to make the pattern meet `duty` as well. Unless that succeeds, nothing changes.
    pub fn add(&mut self, duty: Duty, conflicts: u32) -> Fit {
        self.attempt(duty, conflicts, Aim::Add)
    }

    /// As [`add`](Self::add), but the duty is to be met at a few outputs where that looks easy. This
    /// is several times as quick, and proves nothing. Returns whether it was added.
    pub fn add_nearby(&mut self, duty: Duty, conflicts: u32) -> bool {
        self.attempt(duty, conflicts, Aim::AddNearby) == Fit::Added
    }

    /// What [`add`](Self::add) would answer. Nothing changes.
    pub fn would_fit(&mut self, duty: Duty, conflicts: u32) -> Fit {
        self.attempt(duty, conflicts, Aim::Ask)
    }

    /// Drops all duties, and gives the care bits by which the current pattern meets them.
    pub fn take_cube(&mut self) -> TestCube {
        let bits = self.search.justify(&self.goals);
        self.release();
        let bit = |lit: Lit| Some((self.model.logic().input_at(lit.node())?, !lit.is_inverted()));
        bits.into_iter().filter_map(bit).collect()
    }

    /// Whether the added duties imply that the fault-free `lit` is false.
    #[inline(always)]
    pub fn rules_out(&self, lit: Lit) -> bool {
        self.search.is_required(!lit)
    }

    /// The current pattern.
    pub fn pattern(&self) -> Pattern {
        self.search.pattern(self.model.logic().input_count())
    }

    /// Fault-free values that every pattern meeting the added duties has; not all such values.
    pub fn implied(&self) -> impl Iterator<Item = Lit> {
        self.search.implied()
    }

    /// Nodes visited since it was made: a measure of work that repeats exactly.
    pub fn work(&self) -> u64 {
        self.search.work() + self.encoder.work + 4 * self.attempts
    }

    fn attempt(&mut self, duty: Duty, conflicts: u32, aim: Aim) -> Fit {
        self.attempts += 1;
        if !self.list_necessary(duty) {
            return Fit::Blocked;
        }
        let (mark, goal) = (self.search.mark(), self.require(duty, aim));
        let fit = match goal.map(|_| self.search.solve(conflicts, self.most_work, || false)) {
            Some(Outcome::Satisfied) => Fit::Added,
            Some(Outcome::OutOfConflicts) => Fit::GaveUp,
            Some(Outcome::Refuted) | None => Fit::Blocked,
        };
        if aim != Aim::Ask && fit == Fit::Added {
            self.search.keep(mark);
            self.goals.extend(goal);
        } else {
            self.search.undo(mark);
        }
        fit
    }

    /// The literal of `duty`, unless requiring it leads straight to a contradiction.
    fn require(&mut self, duty: Duty, aim: Aim) -> Option<Lit> {
        // Most duties fail here, before their cone is walked; for the rest it prunes the cone.
        self.search.require(&self.necessary).then_some(())?;
        let extent = if aim == Aim::AddNearby { self.nearby(duty) } else { Extent::Lean };
        let (graph, is_false) = self.search.encoding();
        let goal = self.encoder.encode(graph, sides(self.model, duty), extent, &is_false);
        drop(is_false);
        self.search.require(&[goal]).then_some(goal)
    }

    fn nearby(&mut self, duty: Duty) -> Extent {
        // Two verdicts differ only if one of the faults shows at no output at all.
        if self.model.response() != ResponseMode::Full && duty.sides().1.is_some() {
            return Extent::Lean;
        }
        let is_false = |lit: Lit| self.search.is_required(!lit);
        let flips = sides(self.model, duty).into_iter().flatten();
        let flip =
            flips.filter(|flip| !flip.when.into_iter().any(is_false)).choose(&mut self.random);
        let (logic, exits) = (self.model.logic(), &self.wiring.exits);
        let exit =
            flip.and_then(|flip| exits.easy_from(logic, flip.node, is_false, &mut self.random));
        exit.map_or(Extent::Lean, Extent::Towards)
    }

    /// Lists values that `duty` plainly needs; false if one is ruled out already.
    fn list_necessary(&mut self, duty: Duty) -> bool {
        let (logic, search) = (self.model.logic(), &self.search);
        let can_fire = |flip: &&Flip| !flip.when.iter().any(|&lit| search.is_required(!lit));
        let mut flips = sides(self.model, duty).into_iter().flatten().filter(can_fire);
        let Some(first) = flips.next() else { return false };
        self.necessary.clear();
        self.necessary.extend(first.when);
        let mut gateway: Option<NodeId> = Some(first.node);
        for flip in flips {
            self.necessary.retain(|lit| flip.when.contains(lit));
            gateway = gateway.and_then(|node| logic.meeting_point(&[node, flip.node]));
        }
        while let Some(node) = gateway {
            if let &[reader] = logic.fanouts(node)
                && logic.gate(reader).op == Op::And
            {
                let side = logic.gate(reader).other(node);
                if search.is_required(!side) {
                    return false;
                }
                self.necessary.push(side);
            }
            gateway = logic.dominator(node);
        }
        true
    }
}
