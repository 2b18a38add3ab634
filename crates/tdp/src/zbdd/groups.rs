//! Step 6: groups of pairs whose propagation cannot conflict (section 3.2 of the paper).
//!
//! Condition 1 joins pairs whose observation cones share no output. Condition 2 joins pairs whose
//! cones overlap, as long as one fault of each reaches no output of the other pair: that fault is
//! activated and its partner deactivated.

use faultlens_netlist::OutputId;
use faultlens_sim::logic::Agenda;
use faultlens_sim::{FaultId, Model};
use rustc_hash::FxHashSet;

/// The fault to activate, then the fault to deactivate.
pub(super) type Roles = [FaultId; 2];

#[derive(Default)]
struct Group {
    pairs: Vec<Roles>,
    /// The outputs that an active fault reaches, and those that any fault does.
    active: FxHashSet<OutputId>,
    reached: FxHashSet<OutputId>,
}

impl Group {
    fn meets_condition_1(&self, cones: [&[OutputId]; 2]) -> bool {
        cones.iter().all(|cone| is_clear_of(cone, &self.reached))
    }

    fn meets_condition_2(&self, [active, silent]: [&[OutputId]; 2]) -> bool {
        is_clear_of(active, &self.reached) && is_clear_of(silent, &self.active)
    }
}

fn is_clear_of(cone: &[OutputId], outputs: &FxHashSet<OutputId>) -> bool {
    !cone.iter().any(|output| outputs.contains(output))
}

/// Puts each pair, given as the one or two ways it can be cast, in the first group that takes it.
pub(super) fn group(model: &Model<'_>, pairs: &[Vec<Roles>]) -> Vec<Vec<Roles>> {
    let mut agenda = Agenda::new(model.logic().gates().len());
    let mut groups: Vec<Group> = Vec::new();
    for castings in pairs {
        let faults = castings[0];
        let cones = faults.map(|fault| observation_cone(model, fault, &mut agenda));
        let cones_of =
            |roles: Roles| roles.map(|fault| &cones[usize::from(fault != faults[0])][..]);
        let place = groups.iter().enumerate().find_map(|(index, group)| {
            let joins = |&&roles: &&Roles| {
                group.meets_condition_1(cones_of(roles)) || group.meets_condition_2(cones_of(roles))
            };
            castings.iter().find(joins).map(|&roles| (index, roles))
        });
        let (index, roles) = place.unwrap_or_else(|| {
            groups.push(Group::default());
            (groups.len() - 1, faults)
        });
        groups[index].pairs.push(roles);
        groups[index].active.extend(cones_of(roles)[0]);
        groups[index].reached.extend(cones.iter().flatten());
    }
    groups.into_iter().map(|group| group.pairs).collect()
}

/// The outputs to which `fault` has a path.
fn observation_cone(model: &Model<'_>, fault: FaultId, agenda: &mut Agenda) -> Vec<OutputId> {
    model.flips(fault).iter().for_each(|flip| agenda.push(flip.node));
    let mut cone = Vec::new();
    while let Some(node) = agenda.pop() {
        cone.extend(model.logic().output_at(node));
        model.logic().fanouts(node).iter().for_each(|&reader| agenda.push(reader));
    }
    cone
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::Circuit;
    use faultlens_sim::{FaultList, FaultNames, ResponseMode};

    use super::*;

    /// `a` reaches x; `b` reaches x and y; `c` reaches y and z; `d` reaches z; `e` reaches w.
    #[test]
    fn pairs_join_by_either_condition_and_by_no_other() {
        let circuit = Circuit::from_bench(
            "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nINPUT(e)\nOUTPUT(x)\nOUTPUT(y)\nOUTPUT(z)\n\
             OUTPUT(w)\nx = XOR(a, b)\ny = XOR(b, c)\nz = XOR(c, d)\nw = NOT(e)",
        )
        .unwrap();
        let names = FaultNames::new(&circuit);
        let faults = ["a/0", "b/0", "c/0", "d/0", "e/0", "e/1"].map(|f| names.parse(f).unwrap());
        let model = Model::new(&circuit, FaultList::as_given(&circuit, faults), ResponseMode::Full);
        let [a, b, c, d, e0, e1] = std::array::from_fn(FaultId::new);

        assert_eq!(group(&model, &[vec![[b, a]], vec![[e0, e1]]]), [[[b, a], [e0, e1]]]);
        assert_eq!(group(&model, &[vec![[a, b]], vec![[c, d], [d, c]]]), [[[a, b], [d, c]]]);
        assert_eq!(group(&model, &[vec![[a, b]], vec![[c, d]]]).len(), 2);
        assert_eq!(group(&model, &[vec![[b, a]], vec![[d, c]]]).len(), 2);
    }
}
