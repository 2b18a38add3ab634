//! The faults, grouped by their response to the patterns so far.
//!
//! Pairs are never stored, and a fault that is alone in its class is only counted, so memory and
//! simulation time fall as the classes split. The order of classes and members depends on the
//! classes alone, never on how patterns were batched.

use crate::{FaultId, Model};

/// Classes of faults that no pattern has told apart yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// The undetected faults, then each class of two or more; ascending within each.
    members: Vec<FaultId>,
    /// Where the undetected faults and each class end in `members`.
    ends: Vec<u32>,
    alone: usize,
}

impl Partition {
    /// Before any pattern: every fault is undetected.
    pub fn new(model: &Model<'_>) -> Self {
        Self::of(model.faults().ids())
    }

    /// Before any pattern, for these faults only.
    pub fn of(faults: impl IntoIterator<Item = FaultId>) -> Self {
        let mut members: Vec<FaultId> = faults.into_iter().collect();
        members.sort_unstable();
        members.dedup();
        Self { ends: vec![members.len() as u32], members, alone: 0 }
    }

    /// The faults that respond as the fault-free circuit does, ascending.
    pub fn undetected(&self) -> &[FaultId] {
        &self.members[..self.ends[0] as usize]
    }

    /// The classes of two or more detected faults, by their first member. Every other detected
    /// fault is alone in its class.
    pub fn tied(&self) -> impl ExactSizeIterator<Item = &[FaultId]> {
        self.ends.windows(2).map(|ends| &self.members[ends[0] as usize..ends[1] as usize])
    }

    /// How many faults are detected.
    pub fn detected(&self) -> usize {
        self.alone + self.members.len() - self.undetected().len()
    }

    /// How many distinct responses the detected faults have.
    pub fn classes(&self) -> usize {
        self.alone + self.tied().len()
    }

    /// How many pairs of detected faults have the same response.
    pub fn undistinguished_pairs(&self) -> u64 {
        self.tied().map(|class| class.len() as u64).map(|n| n * (n - 1) / 2).sum()
    }

    /// Whether every fault is detected and alone.
    pub fn is_resolved(&self) -> bool {
        self.members.is_empty()
    }

    /// Forgets the undetected and tied faults that `keep` rejects, such as those proved redundant.
    pub fn retain(&mut self, mut keep: impl FnMut(FaultId) -> bool) {
        let mut regrouped = Regrouping::new(self.alone);
        regrouped.members.extend(self.undetected().iter().filter(|&&fault| keep(fault)));
        regrouped.end_undetected();
        for class in self.tied() {
            regrouped.add(class.iter().copied().filter(|&fault| keep(fault)));
        }
        *self = regrouped.finish();
    }

    /// Stops following the tied classes, counting each as one fault: for runs that only detect.
    pub fn forget_ties(&mut self) {
        self.alone = self.classes();
        self.ends.truncate(1);
        self.members.truncate(self.ends[0] as usize);
    }

    /// The faults still worth simulating: the undetected ones, then the tied classes.
    pub(crate) fn members(&self) -> &[FaultId] {
        &self.members
    }

    /// Splits classes by a signature for each of [`members`](Self::members); 0 is fault-free.
    pub(crate) fn split(&mut self, signatures: &[u64]) {
        let mut regrouped = Regrouping::new(self.alone);
        let (undetected, mut rest) = signatures.split_at(self.undetected().len());
        let mut keyed = Vec::new();
        for (&signature, &fault) in undetected.iter().zip(self.undetected()) {
            match signature {
                0 => regrouped.members.push(fault),
                _ => keyed.push((signature, fault)),
            }
        }
        regrouped.end_undetected();
        regrouped.add_by_signature(&mut keyed);
        for class in self.tied() {
            let own;
            (own, rest) = rest.split_at(class.len());
            if own.iter().all(|&signature| signature == own[0]) {
                regrouped.add(class.iter().copied());
            } else {
                keyed.clear();
                keyed.extend(own.iter().copied().zip(class.iter().copied()));
                regrouped.add_by_signature(&mut keyed);
            }
        }
        *self = regrouped.finish();
    }
}

/// Collects the classes of a new partition in any order.
struct Regrouping {
    members: Vec<FaultId>,
    undetected: usize,
    /// Each class's first member, start and end.
    classes: Vec<(FaultId, u32, u32)>,
    alone: usize,
}

impl Regrouping {
    fn new(alone: usize) -> Self {
        Self { members: Vec::new(), undetected: 0, classes: Vec::new(), alone }
    }

    fn end_undetected(&mut self) {
        self.undetected = self.members.len();
    }

    fn add(&mut self, class: impl Iterator<Item = FaultId>) {
        let start = self.members.len();
        self.members.extend(class);
        match self.members[start..] {
            [] => {}
            [_] => {
                self.members.pop();
                self.alone += 1;
            }
            [first, ..] => self.classes.push((first, start as u32, self.members.len() as u32)),
        }
    }

    fn add_by_signature(&mut self, keyed: &mut [(u64, FaultId)]) {
        keyed.sort_unstable_by_key(|&(signature, _)| signature);
        for class in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            class.sort_unstable();
            self.add(class.iter().map(|&(_, fault)| fault));
        }
    }

    fn finish(mut self) -> Partition {
        // Nearly sorted already, which the stable sort exploits.
        self.classes.sort_by_key(|&(first, ..)| first);
        let mut members = Vec::with_capacity(self.members.len());
        members.extend_from_slice(&self.members[..self.undetected]);
        let mut ends = vec![members.len() as u32];
        for (_, start, end) in self.classes {
            members.extend_from_slice(&self.members[start as usize..end as usize]);
            ends.push(members.len() as u32);
        }
        Partition { members, ends, alone: self.alone }
    }
}
