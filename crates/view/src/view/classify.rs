//! From what the engines found in the view to what is true on the pins.

use faultlens_netlist::Circuit;
use faultlens_sim::{
    Fault, FaultId, FaultList, Model, Partition, Pattern, ResponseMode, Simulator,
};

use super::View;
use crate::blame::Blame;
use crate::open::{Question, open_circuit};
use crate::roles::{Role, Roles};
use crate::sequential::{Outcome, StuckLine};
use crate::status::{Cause, PinFault, Status, Statuses};

/// The most net evaluations to spend on each batch of faults that may spoil the shifting. Small
/// designs get their whole test; a fault that the first patterns of a large one miss stays missed.
const SERIAL_WORK: usize = 1 << 29;

/// What the engines found out about the faults of a model. Each list is ascending.
#[derive(Clone, Copy, Debug)]
pub struct Findings<'a> {
    /// The faults that the patterns do not detect.
    pub undetected: &'a [FaultId],
    /// Those of them that no pattern detects, even with the model's holds let go.
    pub redundant: &'a [FaultId],
    /// Those of them that no pattern detects while the holds last.
    pub blocked: &'a [FaultId],
}

/// Says which faults of a model no pattern detects.
pub type Prover<'a> = &'a dyn Fn(&Model<'_>) -> Vec<FaultId>;

/// Equivalent faults, with their status so far.
struct Group<'m> {
    members: &'m [Fault],
    status: Status,
}

impl View {
    /// The status of each pin fault of `model`, a model of this view, under `patterns` and the chain
    /// test. Without a `prover`, no fault is proved undetectable beyond what `findings` show.
    pub fn statuses(
        &self,
        model: &Model<'_>,
        patterns: &[Pattern],
        findings: Findings<'_>,
        prover: Option<Prover<'_>>,
    ) -> Statuses {
        self.statuses_unless(model, patterns, findings, prover, &|| false)
    }

    /// [`statuses`](Self::statuses), where the faults that need simulating cycle by cycle get no more
    /// cycles once `stopped` says so. Those that have not failed by then are not detected.
    pub fn statuses_unless(
        &self,
        model: &Model<'_>,
        patterns: &[Pattern],
        findings: Findings<'_>,
        prover: Option<Prover<'_>>,
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Statuses {
        let list = model.faults();
        let group = |id| Group { members: list.members(id), status: Status::Detected };
        let mut groups: Vec<Group<'_>> = list.ids().map(group).collect();
        // Where the view is the netlist itself, the engines' proofs need no second look.
        let is_exact = self.lowered.is_none() && self.design().bypassed().is_empty();
        let redundant = if is_exact { Status::Undetectable } else { Status::Untestable };
        for (ids, status) in [
            (findings.undetected, Status::NotDetected),
            (findings.blocked, Status::Untestable),
            (findings.redundant, redundant),
        ] {
            ids.iter().for_each(|id| groups[id.index()].status = status);
        }
        self.find_unknown_outputs(&mut groups, findings.undetected, patterns);
        self.simulate_controls(&mut groups, patterns, stopped);

        let mut roles = None;
        for fault in list.left_out().iter().filter(|fault| fault.stuck().is_some()) {
            let role = self.role(*fault).unwrap_or_else(|| {
                roles.get_or_insert_with(|| Roles::new(&self.procedure)).role(self.line(*fault))
            });
            let status = if role == Role::ChainTest { Status::Implied } else { Status::Untestable };
            groups.push(Group { members: std::slice::from_ref(fault), status });
        }
        if let Some(prover) = prover {
            self.prove(&mut groups[if is_exact { list.len() } else { 0 }..], prover);
        }
        let undetectable =
            list.ids().filter(|id| groups[id.index()].status == Status::Undetectable);
        Statuses { undetectable: undetectable.collect(), faults: self.pin_faults(&groups, roles) }
    }

    fn find_unknown_outputs(
        &self,
        groups: &mut [Group<'_>],
        undetected: &[FaultId],
        patterns: &[Pattern],
    ) {
        let Some(circuit) = self.doubt_circuit() else { return };
        let model = model_of(&circuit, undetected.iter().map(|id| groups[id.index()].members[0]));
        let mut partition = Partition::new(&model);
        Simulator::new(&model).refine(&mut partition, patterns);
        for (at, id) in undetected.iter().enumerate() {
            if partition.undetected().binary_search(&FaultId::new(at)).is_err() {
                groups[id.index()].status = Status::PossiblyDetected;
            }
        }
    }

    /// Has simulation, cycle by cycle, overrule the view where the view is not exact.
    fn simulate_controls(
        &self,
        groups: &mut [Group<'_>],
        patterns: &[Pattern],
        stopped: &(dyn Fn() -> bool + Sync),
    ) {
        let procedure = &self.procedure;
        let mut vectors = None;
        for role in [Role::Control, Role::Shift] {
            let has_role = |group: &&mut Group<'_>| self.role(group.members[0]) == Some(role);
            let own: Vec<&mut Group<'_>> = groups.iter_mut().filter(has_role).collect();
            if own.is_empty() {
                continue;
            }
            let vectors = vectors.get_or_insert_with(|| self.vectors(patterns).collect::<Vec<_>>());
            let faults: Vec<StuckLine> =
                own.iter().map(|group| self.line(group.members[0])).collect();
            let outcomes = if role == Role::Control {
                procedure.simulate_captures(&faults, vectors, stopped)
            } else {
                let cycles = SERIAL_WORK / procedure.wiring.circuit().nets().len();
                procedure.simulate_serially(&faults, || {
                    procedure.cycles(vectors).take(cycles).take_while(|_| !stopped())
                })
            };
            for (group, outcome) in own.into_iter().zip(outcomes) {
                group.status = match (outcome, group.status) {
                    (Outcome::Fails, _) => Status::Detected,
                    (Outcome::MayFail, _) => Status::PossiblyDetected,
                    (Outcome::Passes, Status::Detected) => Status::NotDetected,
                    (Outcome::Passes, status) => status,
                };
            }
        }
    }

    /// Promotes the untestable faults that no procedure at all could detect.
    fn prove(&self, groups: &mut [Group<'_>], prover: Prover<'_>) {
        // A transition is also undetectable if its line never has the value that it starts from.
        let questions = [Question::Detection, Question::Excitation];
        for question in questions.into_iter().take(1 + usize::from(self.transition().is_some())) {
            let is_open = |group: &&mut Group<'_>| {
                group.status == Status::Untestable && group.members[0].stuck().is_some()
            };
            let mut open: Vec<&mut Group<'_>> = groups.iter_mut().filter(is_open).collect();
            if open.is_empty() {
                return;
            }
            let faults = open.iter().filter_map(|group| group.members[0].stuck());
            let faults = faults.map(|(site, value)| Fault::StuckAt {
                site,
                value: value ^ (question == Question::Excitation),
            });
            let circuit = open_circuit(&self.procedure.wiring, question);
            for id in prover(&model_of(&circuit, faults)) {
                open[id.index()].status = Status::Undetectable;
            }
        }
    }

    fn pin_faults<'p>(
        &'p self,
        groups: &[Group<'_>],
        mut roles: Option<Roles<'p>>,
    ) -> Vec<PinFault> {
        let (design, procedure) = (self.design(), &self.procedure);
        let mut blame = None;
        let has_holds = self.circuit().inputs().iter().any(|input| {
            input.held.is_some() && input.hold_reason != Some(faultlens_netlist::HoldReason::Clock)
        });
        let mut cause = |fault: Fault, status| {
            if status == Status::NotDetected {
                return Cause::Missed;
            }
            let stuck @ (line, value) = self.line(fault);
            let roles = roles.get_or_insert_with(|| Roles::new(procedure));
            let blamed =
                blame.get_or_insert_with(|| Blame::new(procedure, &self.violations)).of(stuck);
            let rule =
                |id: crate::blame::ViolationId| Cause::Rule(self.violations[id.index()].rule);
            match blamed {
                Some((id, true)) => rule(id),
                _ if roles.is_control(line) => Cause::ClockOrReset,
                _ if roles.constant(design.circuit().net_of(line)) == Some(value) => Cause::Hold,
                Some((id, false)) => rule(id),
                None if has_holds && self.transition().is_none() => Cause::Hold,
                None => Cause::Procedure,
            }
        };
        let mut slots = vec![None; 2 * design.circuit().locations().len()];
        for &Group { members, status } in groups {
            for (site, value) in members.iter().filter_map(|fault| fault.stuck()) {
                slots[2 * site.index() + usize::from(value)] = Some(status);
            }
        }
        let mut faults = Vec::with_capacity(slots.len());
        self.all_faults().for_each(|fault| {
            if let Some((site, value)) = fault.stuck()
                && let Some(status) = slots[2 * site.index() + usize::from(value)]
                && design.is_pin(site)
            {
                let scope = design.circuit().location(site).scope;
                let cause = status.is_lost().then(|| cause(fault, status));
                faults.push(PinFault { fault, scope, status, cause });
            }
        });
        faults
    }

    /// For each of the [violations](Self::violations), how many pin faults it keeps from being set
    /// up or observed at all. Unknown values usually cost more, by hiding others.
    pub fn violation_costs(&self) -> Vec<usize> {
        let mut costs = vec![0; self.violations.len()];
        let blame = Blame::new(&self.procedure, &self.violations);
        for fault in self.all_faults() {
            if fault.stuck().is_some_and(|(site, _)| self.design().is_pin(site))
                && self.role(fault) != Some(Role::ChainTest)
                && let Some((id, true)) = blame.of(self.line(fault))
            {
                costs[id.index()] += 1;
            }
        }
        costs
    }
}

pub(super) fn model_of(circuit: &Circuit, faults: impl Iterator<Item = Fault>) -> Model<'_> {
    Model::new(circuit, FaultList::as_given(circuit, faults), ResponseMode::Full)
}
