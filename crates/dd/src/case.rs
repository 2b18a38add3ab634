//! A duty taken apart by which faults are active.
//!
//! Within a case each side is the fault-free circuit with at most one node inverted, and the
//! conditions for that are plain values on fault-free nodes, which cofactor every diagram.
//! Together the cases of a duty hold exactly the patterns that meet it.

use faultlens_sim::logic::{Lit, NodeId};
use faultlens_sim::{Duty, FaultId, Model};

#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// What holds in the fault-free circuit.
    pub(crate) given: Vec<Lit>,
    /// The node that each side inverts.
    pub(crate) flipped: [Option<NodeId>; 2],
}

impl Case {
    /// This case, narrowed to where `lits` hold too.
    pub(crate) fn with(&self, lits: &[Lit]) -> Self {
        Self { given: [&self.given, lits].concat(), flipped: self.flipped }
    }
}

/// All cases of `duty`, those with one active fault first.
pub(crate) fn cases(model: &Model<'_>, duty: Duty) -> Vec<Case> {
    let (first, second) = duty.sides();
    let mut cases = one_active(model, first, second);
    if let Some(second) = second {
        cases.extend(one_active(model, second, Some(first)));
        for a in model.flips(first) {
            for b in model.flips(second).iter().filter(|b| b.node != a.node) {
                let flipped = [Some(a.node), Some(b.node)];
                cases.push(Case { given: [a.when, b.when].concat(), flipped });
            }
        }
    }
    cases
}

/// The cases in which `active` is active and `silent`, if there is one, is not.
pub(crate) fn one_active(model: &Model<'_>, active: FaultId, silent: Option<FaultId>) -> Vec<Case> {
    let flips = model.flips(active).iter();
    let mut cases: Vec<Case> = flips
        .map(|flip| Case { given: flip.when.to_vec(), flipped: [Some(flip.node), None] })
        .collect();
    for flip in silent.into_iter().flat_map(|silent| model.flips(silent)) {
        let mut silenced = Vec::new();
        for case in cases {
            if flip.when.iter().any(|&lit| case.given.contains(&!lit)) {
                silenced.push(case);
            } else {
                let open = |lit: &&Lit| **lit != Lit::TRUE && !case.given.contains(lit);
                silenced.extend(flip.when.iter().filter(open).map(|&lit| case.with(&[!lit])));
            }
        }
        cases = silenced;
    }
    cases
}
