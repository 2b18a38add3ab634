//! Changes one pattern so that it meets open duties while keeping its own.

use std::cmp::Reverse;

use faultlens_sat::{Fit, Packer};
use faultlens_sim::{Duty, FaultId, Model, Pattern, Probe};

use super::ledger::Column;
use crate::Origin;
use crate::set::Entry;

pub(super) type Weight = u32;

pub(super) struct Task {
    pub(super) slot: usize,
    pub(super) pattern: Pattern,
    /// The duties that only this pattern meets.
    pub(super) essential: Vec<(Duty, Weight)>,
    /// The duties that no pattern meets.
    pub(super) open: Vec<(Duty, Weight)>,
    /// Essential duties of other patterns, which are freer if this one meets them too.
    pub(super) spare: Vec<Duty>,
    pub(super) seed: u64,
}

pub(super) struct Reworked {
    pub(super) slot: usize,
    pub(super) change: Option<(Entry, Column)>,
    pub(super) work: u64,
}

pub(super) struct Worker<'m> {
    targets: &'m [FaultId],
    packer: Packer<'m>,
    probe: Probe<'m>,
}

impl<'m> Worker<'m> {
    pub(super) fn new(model: &'m Model<'m>, targets: &'m [FaultId]) -> Self {
        Self { targets, packer: Packer::new(model), probe: Probe::new(model) }
    }

    pub(super) fn rework(&mut self, mut task: Task) -> Reworked {
        let before = self.packer.work();
        self.packer.start(&task.pattern, task.seed);
        task.open.sort_by_key(|&(_, weight)| Reverse(weight));
        let duties =
            task.essential.iter().chain(&task.open).map(|&(duty, _)| duty).chain(task.spare);
        let added = duties.filter(|&duty| self.packer.add(duty, 20) == Fit::Added).count();
        let (pattern, mut work) = (self.packer.pattern(), self.packer.work() - before);
        let change = (added > 0 && pattern != task.pattern).then(|| {
            let (column, probing) = Column::new(&mut self.probe, self.targets, &pattern, task.slot);
            work += probing;
            (Entry::new(pattern, Origin::Sat), column)
        });
        Reworked { slot: task.slot, change, work }
    }
}
