//! Which duties a changing set leaves open, and which rest on one pattern alone.
//!
//! Each pattern adds a salted hash of its syndrome to the signature of each fault it detects, by
//! XOR, so a pattern can be taken out again. Faults with one signature are not told apart; the
//! fault-free circuit's is 0. A collision can only make a met duty look open.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use faultlens_sim::{Duty, FaultId, Pattern, Probe, Syndrome};
use rustc_hash::FxHashMap;

use crate::Goal;

/// In classes up to this size every pair is a duty; in larger ones only neighbours.
const ALL_PAIRS_UP_TO: usize = 5;

/// One pattern's share of the signatures of the faults it detects, ascending by fault.
#[derive(Default)]
pub(super) struct Column {
    faults: Vec<FaultId>,
    shares: Vec<u64>,
}

impl Column {
    /// Simulates `pattern`; `salt` is different for each column of a ledger. Also returns the work.
    pub(super) fn new(
        probe: &mut Probe<'_>,
        targets: &[FaultId],
        pattern: &Pattern,
        salt: usize,
    ) -> (Self, u64) {
        let work = probe.load(pattern) + targets.len() as u64;
        let key = scramble(salt as u64 + 1);
        let mut column =
            Self { faults: vec![FaultId::new(0); targets.len()], shares: vec![0; targets.len()] };
        let mut len = 0;
        for &fault in targets {
            let syndrome = probe.syndrome(fault);
            (column.faults[len], column.shares[len]) = (fault, scramble(syndrome.0 ^ key));
            len += usize::from(syndrome != Syndrome::PASS);
        }
        (
            Self { faults: column.faults[..len].to_vec(), shares: column.shares[..len].to_vec() },
            work,
        )
    }

    pub(super) fn len(&self) -> usize {
        self.faults.len()
    }

    fn iter(&self) -> impl Iterator<Item = (FaultId, u64)> {
        self.faults.iter().copied().zip(self.shares.iter().copied())
    }
}

fn scramble(x: u64) -> u64 {
    let product = u128::from(x ^ 0x2d35_8dcc_aa6c_78a5) * 0x8bb8_4b93_962e_acc9;
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

/// Finds the hashes that a list may hold twice, with two bitmaps small enough to stay in cache.
#[derive(Default)]
struct Repeats {
    /// The bits that one hash has picked, and those that several have.
    words: Vec<[u64; 2]>,
}

impl Repeats {
    fn count(&mut self, hashes: impl ExactSizeIterator<Item = u64>) {
        self.words.clear();
        self.words.resize(hashes.len().next_power_of_two(), [0; 2]);
        for hash in hashes {
            let (word, bit) = self.place(hash);
            let [once, twice] = &mut self.words[word];
            *twice |= *once & bit;
            *once |= bit;
        }
    }

    fn may_repeat(&self, hash: u64) -> bool {
        let (word, bit) = self.place(hash);
        self.words[word][1] & bit != 0
    }

    fn place(&self, hash: u64) -> (usize, u64) {
        ((hash / 64) as usize & (self.words.len() - 1), 1 << (hash % 64))
    }
}

pub(super) struct Ledger {
    goal: Goal,
    /// By fault.
    signatures: Vec<u64>,
    /// The first fault with each signature; `next` links the rest. When only detection counts,
    /// signature 0 is the only one listed.
    first: FxHashMap<u64, FaultId>,
    next: Vec<Option<FaultId>>,
    /// The signatures whose faults have open duties.
    open: BTreeSet<u64>,
    repeats: Repeats,
}

impl Ledger {
    pub(super) fn new<'c>(
        goal: Goal,
        targets: &[FaultId],
        columns: impl Iterator<Item = &'c Column>,
    ) -> Self {
        let faults = targets.last().map_or(0, |last| last.index() + 1);
        let mut signatures = vec![0; faults];
        columns
            .flat_map(Column::iter)
            .for_each(|(fault, share)| signatures[fault.index()] ^= share);
        let (first, open, repeats) = Default::default();
        let mut ledger = Self { goal, signatures, first, next: vec![None; faults], open, repeats };
        targets.iter().for_each(|&fault| ledger.list(fault));
        ledger
    }

    /// Takes `old` out of the signatures and puts `new` in.
    pub(super) fn replace(&mut self, old: &Column, new: &Column) {
        let mut old = old.iter().peekable();
        for (fault, share) in new.iter() {
            while let Some((dropped, share)) = old.next_if(|&(other, _)| other < fault) {
                self.change(dropped, share);
            }
            self.change(
                fault,
                share ^ old.next_if(|&(other, _)| other == fault).map_or(0, |(_, share)| share),
            );
        }
        old.for_each(|(dropped, share)| self.change(dropped, share));
    }

    /// The duties that no pattern meets.
    pub(super) fn open_duties(&self) -> Vec<Duty> {
        let (mut duties, mut class) = (Vec::new(), Vec::new());
        for &signature in &self.open {
            class.clear();
            class.extend(self.members(signature).map(|fault| (fault, 0)));
            self.add_duties(signature, &mut class, &mut duties, |_, _| true);
        }
        duties
    }

    /// The duties that only the pattern of `column` meets.
    pub(super) fn essential_duties(&mut self, column: &Column) -> Vec<Duty> {
        let without =
            |(fault, share): (FaultId, u64)| (self.signatures[fault.index()] ^ share, fault);
        // The signatures that may be shared without this pattern, with their faults in the column.
        let mut shared: Vec<(u64, FaultId)> = column.iter().map(without).collect();
        if self.goal == Goal::Diagnose {
            self.repeats.count(shared.iter().map(|&(signature, _)| signature));
            shared.retain(|&(signature, _)| {
                signature == 0
                    || self.repeats.may_repeat(signature)
                    || self.first.contains_key(&signature)
            });
        } else {
            shared.retain(|&(signature, _)| signature == 0);
        }
        shared.sort_unstable();
        let (mut duties, mut class) = (Vec::new(), Vec::new());
        for group in shared.chunk_by(|a, b| a.0 == b.0) {
            let without = group[0].0;
            let faults = group.iter().map(|&(_, fault)| fault).chain(self.members(without));
            class.clear();
            class.extend(faults.map(|fault| (fault, self.signatures[fault.index()] ^ without)));
            self.add_duties(without, &mut class, &mut duties, |a, b| a != b);
        }
        duties
    }

    /// Adds the duties within `class`, faults with a share each, whose two shares `counts` accepts.
    fn add_duties(
        &self,
        signature: u64,
        class: &mut [(FaultId, u64)],
        duties: &mut Vec<Duty>,
        counts: impl Fn(u64, u64) -> bool,
    ) {
        class.sort_unstable_by_key(|&(fault, share)| (share, fault));
        if signature == 0 {
            duties.extend(
                class
                    .iter()
                    .filter(|&&(_, share)| counts(share, 0))
                    .map(|&(fault, _)| Duty::Detect(fault)),
            );
        }
        if self.goal == Goal::Diagnose {
            let reach = if class.len() <= ALL_PAIRS_UP_TO { ALL_PAIRS_UP_TO } else { 1 };
            for (index, &(fault, share)) in class.iter().enumerate() {
                // An undetected fault against a detected one is the detection over again.
                let repeats = |other: u64| signature == 0 && (share == 0) != (other == 0);
                let others = class[index + 1..].iter().take(reach);
                let others = others.filter(|&&(_, other)| counts(share, other) && !repeats(other));
                duties.extend(others.map(|&(other, _)| Duty::separate(fault, other)));
            }
        }
    }

    fn members(&self, signature: u64) -> impl Iterator<Item = FaultId> {
        std::iter::successors(self.first.get(&signature).copied(), |fault| self.next[fault.index()])
    }

    fn is_listed(&self, signature: u64) -> bool {
        signature == 0 || self.goal == Goal::Diagnose
    }

    fn change(&mut self, fault: FaultId, difference: u64) {
        if difference != 0 {
            self.unlist(fault);
            self.signatures[fault.index()] ^= difference;
            self.list(fault);
        }
    }

    fn list(&mut self, fault: FaultId) {
        let signature = self.signatures[fault.index()];
        if self.is_listed(signature) {
            self.next[fault.index()] = self.first.insert(signature, fault);
            if signature == 0 || self.next[fault.index()].is_some() {
                self.open.insert(signature);
            }
        }
    }

    fn unlist(&mut self, fault: FaultId) {
        let signature = self.signatures[fault.index()];
        if !self.is_listed(signature) {
            return;
        }
        let Entry::Occupied(mut first) = self.first.entry(signature) else {
            unreachable!("every target is listed")
        };
        let after = self.next[fault.index()];
        if *first.get() != fault {
            let mut before = *first.get();
            while let Some(next) = self.next[before.index()].filter(|&next| next != fault) {
                before = next;
            }
            self.next[before.index()] = after;
        } else if let Some(after) = after {
            first.insert(after);
        } else {
            first.remove();
            if signature == 0 {
                self.open.remove(&0);
            }
            return;
        }
        if signature != 0 && self.next[first.get().index()].is_none() {
            self.open.remove(&signature);
        }
    }
}
