//! The one question every engine answers.

use crate::{FaultId, Pattern};

/// Two circuits that some pattern should tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Duty {
    /// Tell this fault from the fault-free circuit.
    Detect(FaultId),
    /// Tell these two faults from each other.
    Separate(FaultId, FaultId),
}

impl Duty {
    /// The duty to tell `a` from `b`, the same whichever comes first.
    pub fn separate(a: FaultId, b: FaultId) -> Self {
        Self::Separate(a.min(b), a.max(b))
    }

    /// The two circuits; `None` is the fault-free one.
    pub fn sides(self) -> (FaultId, Option<FaultId>) {
        match self {
            Self::Detect(fault) => (fault, None),
            Self::Separate(a, b) => (a, Some(b)),
        }
    }

    /// The one or two faults concerned.
    pub fn faults(self) -> impl Iterator<Item = FaultId> {
        let (first, second) = self.sides();
        std::iter::once(first).chain(second)
    }
}

/// An engine's answer about one or more duties.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// This pattern meets them.
    Met(Pattern),
    /// Proved: no pattern does. For one duty, the fault is redundant or the pair equivalent.
    Impossible,
    /// A limit was reached first. This proves nothing.
    GaveUp,
}
