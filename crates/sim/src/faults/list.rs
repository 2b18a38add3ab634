//! The faults under study, each entry a group of structurally equivalent faults.

use faultlens_netlist::{Circuit, index_type};
use rustc_hash::FxHashSet;

use super::collapse::Equivalence;
use super::{Fault, FaultModel};

index_type! {
    /// An entry of a [`FaultList`].
    pub FaultId
}

/// A list of collapsed faults.
#[derive(Clone, Debug)]
pub struct FaultList {
    members: Vec<Fault>,
    starts: Vec<u32>,
    left_out: Vec<Fault>,
}

impl FaultList {
    /// Every fault of `model`, collapsed by structural equivalence. Bridges stay one to an entry.
    pub fn collapsed(circuit: &Circuit, model: FaultModel) -> Self {
        let (mut left_out, mut faults) = (Vec::new(), Vec::new());
        faults.reserve(2 * circuit.locations().len());
        model.faults(circuit).for_each(|fault| {
            if fault.is_left_out(circuit) { &mut left_out } else { &mut faults }.push(fault);
        });
        Self { left_out, ..Self::collapse(circuit, faults) }
    }

    /// These faults, collapsed by structural equivalence, whether their sites are left out or not.
    /// They must not mix stuck-at and transition faults.
    pub fn collapse(circuit: &Circuit, faults: Vec<Fault>) -> Self {
        let has_transitions = faults.iter().any(|fault| matches!(fault, Fault::Transition { .. }));
        let equivalence = Equivalence::new(circuit, has_transitions);
        // By set: its entry, from 1.
        let mut entry_of_set = vec![0u32; equivalence.len()];
        let (mut starts, mut count) = (vec![0u32; faults.len() + 2], 0);
        let mut enter = |fault: &Fault| {
            let mut alone = 0;
            let entry = fault.stuck().map_or(&mut alone, |(site, value)| {
                let forcing = circuit.forcing(site, value);
                &mut entry_of_set[equivalence.set_of(forcing.line, forcing.value)]
            });
            count += u32::from(*entry == 0);
            *entry = if *entry == 0 { count } else { *entry };
            *entry
        };
        let entries: Vec<u32> = faults.iter().map(&mut enter).collect();
        starts.truncate(count as usize + 2);
        entries.iter().for_each(|&entry| starts[entry as usize + 1] += 1);
        for entry in 1..starts.len() {
            starts[entry] += starts[entry - 1];
        }
        let mut members = faults.clone();
        for (fault, entry) in faults.into_iter().zip(entries) {
            members[starts[entry as usize] as usize] = fault;
            starts[entry as usize] += 1;
        }
        starts.pop();
        Self { members, starts, left_out: Vec::new() }
    }

    /// The list without the faults that `is_outside` picks, which join those [left
    /// out](Self::left_out). The entries that remain keep their order.
    #[must_use]
    pub fn leave_out(&self, is_outside: impl Fn(Fault) -> bool) -> Self {
        let mut list =
            Self { members: Vec::new(), starts: vec![0], left_out: self.left_out.clone() };
        for id in self.ids() {
            for &fault in self.members(id) {
                if is_outside(fault) { &mut list.left_out } else { &mut list.members }.push(fault);
            }
            list.starts.push(list.members.len() as u32);
        }
        list.starts.dedup();
        list.left_out.sort_unstable();
        list
    }

    /// These faults, in order and one to an entry. A fault given twice is listed once.
    pub fn as_given(circuit: &Circuit, faults: impl IntoIterator<Item = Fault>) -> Self {
        let mut seen = FxHashSet::default();
        let (left_out, members): (Vec<_>, Vec<_>) = faults
            .into_iter()
            .filter(|&fault| seen.insert(fault))
            .partition(|fault| fault.is_left_out(circuit));
        Self { starts: (0..=members.len() as u32).collect(), members, left_out }
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All entries, in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = FaultId> + ExactSizeIterator + use<> {
        (0..self.len()).map(FaultId::new)
    }

    /// The fault that stands for an entry: its first member.
    pub fn representative(&self, id: FaultId) -> Fault {
        self.members(id)[0]
    }

    /// The structurally equivalent faults of an entry.
    #[inline]
    pub fn members(&self, id: FaultId) -> &[Fault] {
        &self.members[self.starts[id.index()] as usize..self.starts[id.index() + 1] as usize]
    }

    /// Every fault of every entry, with its entry.
    pub fn all_members(&self) -> impl Iterator<Item = (FaultId, Fault)> + '_ {
        self.ids().flat_map(|id| self.members(id).iter().map(move |&fault| (id, fault)))
    }

    /// The uncollapsed faults on sites outside the full-scan model. They belong to no entry.
    pub fn left_out(&self) -> &[Fault] {
        &self.left_out
    }
}
