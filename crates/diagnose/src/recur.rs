//! Suspects that turn up on more than one chip, which points at the design or the process.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_sim::FaultId;

use crate::Diagnosis;

/// A class that is a suspect in several logs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recurrence {
    /// The entries of the fault list, ascending.
    pub faults: Vec<FaultId>,
    /// The positions of those logs' diagnoses, ascending.
    pub logs: Vec<usize>,
}

/// The classes that are suspects in two or more of `diagnoses`, most frequent first. All must come
/// from one [`Dictionary`](crate::Dictionary).
pub fn recurring<'d>(diagnoses: impl IntoIterator<Item = &'d Diagnosis>) -> Vec<Recurrence> {
    let mut logs_of: BTreeMap<&[FaultId], Vec<usize>> = BTreeMap::new();
    for (log, diagnosis) in diagnoses.into_iter().enumerate() {
        for suspect in diagnosis.suspects() {
            logs_of.entry(&suspect.faults).or_default().push(log);
        }
    }
    let repeated = logs_of.into_iter().filter(|(_, logs)| logs.len() > 1);
    let mut found: Vec<_> =
        repeated.map(|(faults, logs)| Recurrence { faults: faults.to_vec(), logs }).collect();
    found.sort_by_key(|recurrence| Reverse(recurrence.logs.len()));
    found
}
