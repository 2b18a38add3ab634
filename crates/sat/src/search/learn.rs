//! Conflict analysis to the first unique implication point.

use faultlens_sim::logic::Lit;

use super::trail::{Conflict, Trail};

#[derive(Default)]
pub(super) struct Learner {
    /// By node.
    seen: Vec<bool>,
    clause: Vec<Lit>,
}

impl Learner {
    /// The clause to learn, in the order [`Trail::learn`] wants, and the level to return to.
    pub(super) fn analyse(&mut self, trail: &mut Trail, conflict: Conflict) -> (&[Lit], u32) {
        self.seen.resize(trail.node_count(), false);
        self.clause.clear();
        self.clause.push(Lit::FALSE);
        let mut unresolved = 0;
        self.note(trail, !conflict.lit, &mut unresolved);
        trail.for_each_antecedent(conflict.reason, |lit| self.note(trail, lit, &mut unresolved));
        let mut steps = 0;
        for &lit in trail.since(0).iter().rev() {
            if !std::mem::take(&mut self.seen[lit.node().index()]) {
                continue;
            }
            steps += 1;
            unresolved -= 1;
            if unresolved == 0 {
                self.clause[0] = !lit;
                break;
            }
            let (_, reason) = trail.cause(lit.node());
            trail.for_each_antecedent(reason, |lit| self.note(trail, lit, &mut unresolved));
        }
        trail.work += 2 * (steps + self.clause.len() as u64);
        for lit in &self.clause {
            self.seen[lit.node().index()] = false;
        }
        let level = |index: usize| trail.cause(self.clause[index].node()).0;
        let Some(latest) = (1..self.clause.len()).max_by_key(|&index| level(index)) else {
            return (&self.clause, 0);
        };
        let level = level(latest);
        self.clause.swap(1, latest);
        (&self.clause, level)
    }

    #[inline(always)]
    fn note(&mut self, trail: &Trail, lit: Lit, unresolved: &mut u32) {
        let (level, _) = trail.cause(lit.node());
        if level == 0 || std::mem::replace(&mut self.seen[lit.node().index()], true) {
            return;
        }
        if level == trail.level() {
            *unresolved += 1;
        } else {
            self.clause.push(!lit);
        }
    }
}
