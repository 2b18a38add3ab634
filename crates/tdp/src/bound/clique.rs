//! Tabu search for a large clique, which assumes a conflict until it is about to rely on one.

use rand::RngExt;

use super::conflicts::{Conflicts, Relation};
use crate::run::{Random, early_index};

/// Steps without growth after which the clique is shaken.
const PLATEAU_STEPS: u32 = 100;

/// Grows `start`, a clique, for `budget` work and returns the largest it saw. `go_on` is told
/// that size and the work done.
pub(super) fn improve(
    conflicts: &mut Conflicts<'_>,
    start: &[usize],
    budget: u64,
    go_on: impl Fn(usize, u64) -> bool,
    random: &mut Random,
) -> Vec<usize> {
    let (count, begun) = (conflicts.len(), conflicts.work());
    let mut clique = Clique {
        members: Vec::new(),
        rivals: vec![0; count],
        free_from: vec![0; count],
        step: 0,
        conflicts,
    };
    start.iter().for_each(|&member| _ = clique.admit(member, u32::MAX, random));
    let (mut best, mut near) = (clique.members.clone(), Vec::new());
    let (mut peak, mut last_gain) = (0, 0);
    while best.len() < count {
        let work =
            clique.conflicts.work() - begun + u64::from(clique.step) * (count as u64 / 8 + 50);
        if work >= budget || !go_on(best.len(), work) {
            break;
        }
        clique.step += 1;
        let stale = clique.step - last_gain > PLATEAU_STEPS;
        if !clique.try_move(0, &mut near, random)
            && (stale || !clique.try_move(1, &mut near, random))
        {
            // Mostly a small step aside, sometimes a jump to anywhere.
            let reach = random.random_range(2..8);
            if random.random_ratio(1, 30) || !clique.try_move(reach, &mut near, random) {
                let anywhere = early_index(count, random);
                if !clique.members.contains(&anywhere) {
                    clique.admit(anywhere, u32::MAX, random);
                }
            }
            if stale {
                (peak, last_gain) = (0, clique.step);
            }
        }
        if clique.members.len() > peak {
            (peak, last_gain) = (clique.members.len(), clique.step);
        }
        if clique.members.len() > best.len() {
            best.clone_from(&clique.members);
        }
    }
    best
}

struct Clique<'a, 'c> {
    conflicts: &'a mut Conflicts<'c>,
    members: Vec<usize>,
    /// By candidate: how many members are known to be compatible with it.
    rivals: Vec<u32>,
    /// By candidate: the step from which it may join again.
    free_from: Vec<u32>,
    step: u32,
}

impl Clique<'_, '_> {
    /// Admits some candidate at the cost of at most `evictions` members.
    fn try_move(&mut self, evictions: u32, near: &mut Vec<usize>, random: &mut Random) -> bool {
        near.clear();
        for (block, rivals) in self.rivals.chunks(32).enumerate() {
            // Tested a block at a time, which vectorises; few blocks have any.
            if rivals.iter().fold(false, |any, &rivals| any | (rivals <= evictions)) {
                let candidates = (32 * block..).zip(rivals);
                let is_near = |&(index, &rivals): &(usize, &u32)| {
                    rivals <= evictions && self.free_from[index] <= self.step
                };
                near.extend(candidates.filter(is_near).map(|(index, _)| index));
            }
        }
        while !near.is_empty() {
            // Harder candidates come first in the list, and conflict with more.
            let pick = early_index(near.len(), random);
            if self.admit(near.remove(pick), evictions, random) {
                return true;
            }
        }
        false
    }

    /// Proves `candidate` against the members, and lets it in unless more than `evictions` clash.
    fn admit(&mut self, candidate: usize, evictions: u32, random: &mut Random) -> bool {
        // Newest first: it has probably been tried against the older ones.
        for &member in self.members.iter().rev() {
            if self.conflicts.row(member)[candidate] == Relation::Unknown
                && self.conflicts.settle(member, candidate) == Relation::Compatible
            {
                self.rivals[candidate] += 1;
                if self.rivals[candidate] > evictions {
                    return false;
                }
            }
        }
        for index in (0..self.members.len()).rev() {
            let member = self.members[index];
            if self.conflicts.row(member)[candidate] == Relation::Compatible {
                self.members.remove(index);
                self.count(member, u32::wrapping_sub);
                self.free_from[member] = self.step + random.random_range(5..15);
            }
        }
        self.members.push(candidate);
        self.count(candidate, u32::wrapping_add);
        self.free_from[candidate] = u32::MAX;
        true
    }

    fn count(&mut self, member: usize, change: impl Fn(u32, u32) -> u32) {
        for (rivals, &relation) in self.rivals.iter_mut().zip(self.conflicts.row(member)) {
            *rivals = change(*rivals, u32::from(relation == Relation::Compatible));
        }
    }
}
