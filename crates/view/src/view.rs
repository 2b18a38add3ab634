//! The test view: one combinational circuit for the engines, and its way back to the pins.

mod classify;
mod constraints;
mod inject;
mod pairs;

use std::sync::Arc;

use faultlens_netlist::{Circuit, Design, Input, InputId, SiteId};
use faultlens_sim::{Fault, FaultList, FaultModel, Lanes, Pattern, Simulator};

pub use self::classify::{Findings, Prover};
pub use self::inject::SerialLog;
use crate::procedure::Procedure;
use crate::roles::{self, Role, Roles};
use crate::sequential::StuckLine;
use crate::unroll::{Constraint, Known, Lowered, lower, unroll};
use crate::{
    Access, Cycle, Rule, ScanChain, TestClock, Transition, Vector, ViewError, ViewOptions,
    Violation, unknowns,
};

/// A design, the procedure that tests it, and the circuit that the procedure makes of it.
///
/// The circuit's inputs are what the tester sets, and its outputs what it compares. It has the
/// design's columns and sites under the same ids.
#[derive(Debug)]
pub struct View {
    procedure: Procedure,
    violations: Vec<Violation>,
    /// `None` where the design's own circuit is the view.
    lowered: Option<Lowered>,
    /// By site and stuck value; empty under direct access.
    roles: Vec<[Role; 2]>,
}

impl View {
    /// Finds the chains and the test mode of `design`, checks its rules, and builds the view.
    ///
    /// # Errors
    ///
    /// If access is through the pins and no chain can shift safely, or an option is wrong.
    pub fn new(design: Design, options: &ViewOptions) -> Result<Self, ViewError> {
        let view = Self::even_if_unsafe(design, options)?;
        view.refusal().map_or(Ok(view), Err)
    }

    /// The same, but a design whose chains cannot shift has a view in which no flip-flop is set or
    /// read. It is for reporting the [`violations`](Self::violations).
    ///
    /// # Errors
    ///
    /// If an option is wrong.
    pub fn even_if_unsafe(design: Design, options: &ViewOptions) -> Result<Self, ViewError> {
        let procedure = Procedure::plan(design, options)?;
        let violations = unknowns::violations(&procedure);
        let mut view = Self { procedure, violations, lowered: None, roles: Vec::new() };
        let is_plain = view.design().is_two_valued()
            && options.unknown_inputs.is_empty()
            && options.masked_outputs.is_empty();
        if !is_plain || view.access() == Access::Pins || view.transition().is_some() {
            view.build(options);
        }
        Ok(view)
    }

    fn build(&mut self, options: &ViewOptions) {
        let (procedure, design) = (&self.procedure, self.procedure.wiring.circuit());
        let classes = FaultList::collapse(design, self.all_faults().collect());
        let (unrolled, roles) = rayon::join(
            || unroll(procedure, options),
            || (procedure.access == Access::Pins).then(|| roles::assign(procedure, &classes)),
        );
        if let Some(roles) = roles {
            self.roles = vec![[Role::Capture; 2]; design.locations().len()];
            for (class, fault) in classes.all_members() {
                let (site, value) = fault.stuck().expect("the classes hold no bridge");
                self.roles[site.index()][usize::from(value)] = roles[class.index()];
            }
        }
        let placed = classes.leave_out(|fault| self.is_left_out(fault));
        let mut lowered = lower(procedure, &unrolled, &placed, &[]);
        let waived = constraints::unsatisfiable(&lowered);
        if !waived.is_empty() {
            lowered = lower(procedure, &unrolled, &placed, &waived);
        }
        for constraint in waived {
            if let Constraint::Contention(bus) = constraint {
                let what = "has drivers that no pattern is sure to keep from fighting";
                self.violations.retain(|violation| violation.unknown != [bus]);
                let wiring = &procedure.wiring;
                self.violations.push(unknowns::at_net(
                    wiring,
                    Rule::Contention,
                    bus,
                    what,
                    vec![bus],
                ));
            }
        }
        self.lowered = Some(lowered);
    }

    /// Why the pins reach no flip-flop, if they should and do not.
    pub fn refusal(&self) -> Option<ViewError> {
        let flip_flops = self.flip_flop_count();
        (self.access() == Access::Pins && self.chains().is_empty() && flip_flops > 0).then(|| {
            let first = self.violations.iter().find(|violation| violation.rule.stops_shift());
            first.map_or(ViewError::NoChains(flip_flops), |first| {
                ViewError::Unsafe(first.clone().into())
            })
        })
    }

    /// Under direct access to a design that has chains: why a good chip could fail the patterns if
    /// they were shifted through those.
    pub fn direct_access_problem(&self) -> Option<String> {
        self.procedure.direct_access_problem()
    }

    /// The circuit for the engines.
    pub fn circuit(&self) -> &Circuit {
        self.lowered.as_ref().map_or(self.design().circuit(), |lowered| &lowered.circuit)
    }

    /// The inputs of that circuit that a pattern file has: all but those that mark a value as unknown.
    pub fn columns(&self) -> &[Input] {
        &self.circuit().inputs()[..self.procedure.column_count()]
    }

    /// The design that it is a view of.
    pub fn design(&self) -> &Design {
        &self.procedure.wiring.design
    }

    /// How many of the design's storage elements are not latches.
    pub fn flip_flop_count(&self) -> usize {
        self.design().storage().len() - self.procedure.wiring.latches.len()
    }

    /// What the patterns set and read.
    pub fn access(&self) -> Access {
        self.procedure.access
    }

    /// The kind of two-cycle test that it is for, if it is for transition faults.
    pub fn transition(&self) -> Option<Transition> {
        self.procedure.transition
    }

    /// Whether the circuit is the design's own, with every column always set and compared.
    pub fn is_plain(&self) -> bool {
        self.lowered.is_none()
    }

    /// The chains that shift safely; none under direct access.
    pub fn chains(&self) -> &[ScanChain] {
        &self.procedure.shift.chains
    }

    /// The chains that break a rule of shifting, and are not used.
    pub fn unsafe_chains(&self) -> &[ScanChain] {
        &self.procedure.shift.broken
    }

    /// The ports that shift the chains.
    pub fn clocks(&self) -> &[TestClock] {
        &self.procedure.shift.clocks
    }

    /// Whether it was made with [`ViewOptions::free_clocks`].
    pub fn has_free_clocks(&self) -> bool {
        self.procedure.free_clocks && self.access() == Access::Pins
    }

    /// The ports that link the cells into chains, with their values: the scan enables.
    pub fn enables(&self) -> &[(InputId, bool)] {
        &self.procedure.shift.enables
    }

    /// The other ports that shifting needs, to pass the clocks and keep the resets off.
    pub fn shift_controls(&self) -> &[(InputId, bool)] {
        &self.procedure.shift.controls
    }

    /// Those of both kinds that keep their values during capture too.
    pub fn test_mode(&self) -> &[(InputId, bool)] {
        &self.procedure.capture.test_mode
    }

    /// The rules that the design breaks, those of shifting first.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// The collapsed faults of `model` that the patterns answer for. Those that the chain test
    /// detects, and those that the view cannot hold, are [left out](FaultList::left_out). In a view
    /// for transition faults they are those, whatever `model` says.
    pub fn faults(&self, model: FaultModel) -> FaultList {
        let design = self.design().circuit();
        if self.is_plain() {
            return FaultList::collapsed(design, model);
        }
        self.restrict(&FaultList::collapse(design, self.uncollapsed_faults(model)))
    }

    /// The same before collapsing, and with none left out.
    pub fn uncollapsed_faults(&self, model: FaultModel) -> Vec<Fault> {
        match self.transition() {
            Some(_) => self.all_faults().collect(),
            None => model.faults(self.design().circuit()).collect(),
        }
    }

    /// These faults, in order and one to an entry, but for those that are left out.
    pub fn given_faults(&self, faults: impl IntoIterator<Item = Fault>) -> FaultList {
        let list = FaultList::as_given(self.circuit(), faults);
        if self.is_plain() { list } else { self.restrict(&list) }
    }

    /// `list`, a list for the design, without the faults that this view leaves out.
    pub fn restrict(&self, list: &FaultList) -> FaultList {
        // A bridge needs both pins to have one copy and one rail, and to leave the shifting alone.
        let mut can_bridge = Vec::new();
        if list.all_members().any(|(_, fault)| fault.stuck().is_none()) {
            let (design, roles) = (self.design().circuit(), Roles::new(&self.procedure));
            can_bridge.resize(design.locations().len(), false);
            for pin in self.circuit().blocks().iter().flat_map(|block| &block.inputs) {
                let site = design.location(pin.site);
                can_bridge[pin.site.index()] = !site.left_out && !roles.is_needed(site.line);
            }
        }
        list.leave_out(|fault| match fault.stuck() {
            Some(_) => self.is_left_out(fault),
            None => fault.sites().any(|site| !can_bridge[site.index()]),
        })
    }

    /// Both stuck-at faults, or both transition faults, on every site.
    fn all_faults(&self) -> impl Iterator<Item = Fault> + use<> {
        let is_transition = self.transition().is_some();
        (0..self.design().circuit().locations().len()).map(SiteId::new).flat_map(move |site| {
            [false, true].map(|value| match is_transition {
                true => Fault::Transition { site, rising: !value },
                false => Fault::StuckAt { site, value },
            })
        })
    }

    fn role(&self, fault: Fault) -> Option<Role> {
        let (site, value) = fault.stuck()?;
        Some(self.roles.get(site.index())?[usize::from(value)])
    }

    fn is_left_out(&self, fault: Fault) -> bool {
        match self.role(fault) {
            Some(role) => role >= Role::Outside,
            None => fault.sites().any(|site| self.design().circuit().location(site).left_out),
        }
    }

    /// The line of the design that `fault`, which is no bridge, is on.
    fn line(&self, fault: Fault) -> StuckLine {
        let (site, value) = fault.stuck().expect("a bridge has no status");
        (self.design().circuit().location(site).line, value)
    }

    /// The view with outputs that are 0 unless a fault makes a compared value unknown, if one can.
    fn doubt_circuit(&self) -> Option<Circuit> {
        let lowered = self.lowered.as_ref().filter(|lowered| !lowered.doubts.is_empty())?;
        Some(lowered.circuit.clone().observing(&lowered.doubts))
    }

    /// Calls `visit` for each batch of `patterns`, simulated on the fault-free view. A batch waits
    /// until it is asked for, since the responses of a large set take more memory than the set.
    fn simulate<'a, T>(
        &'a self,
        patterns: &'a [Pattern],
        visit: impl Fn(&Simulator<'_>, &'a [Pattern]) -> T,
    ) -> impl Iterator<Item = T> {
        let model = classify::model_of(self.circuit(), [].into_iter());
        patterns.chunks(Simulator::BATCH).map(move |batch| {
            let mut simulator = Simulator::new(&model);
            simulator.load(batch);
            visit(&simulator, batch)
        })
    }

    /// Each of `patterns` as a tester has it, with its fault-free response.
    pub fn vectors<'a>(&'a self, patterns: &'a [Pattern]) -> impl Iterator<Item = Vector> + 'a {
        let circuit = self.circuit();
        let batches = self.simulate(patterns, move |simulator, batch| {
            let lanes = |known: &[Known], at: usize| match known.get(at) {
                None | Some(Known::Always) => !Lanes::NONE,
                Some(Known::Never) => Lanes::NONE,
                Some(&Known::When(net)) => simulator.net(net),
            };
            let (driven, compared) = self
                .lowered
                .as_ref()
                .map_or((&[][..], &[][..]), |all| (&all.driven, &all.compared));
            let driven = (0..self.procedure.column_count()).map(|at| lanes(driven, at));
            let outputs = circuit.outputs().iter().enumerate();
            let outputs =
                outputs.map(|(at, output)| (lanes(compared, at), simulator.net(output.net)));
            (batch, driven.collect::<Vec<Lanes>>(), outputs.collect::<Vec<(Lanes, Lanes)>>())
        });
        let groups = batches.flat_map(|(batch, driven, outputs)| {
            batch.chunks(64).enumerate().map(move |(word, group)| {
                let driven: Vec<u64> = driven.iter().map(|is| is.0[word]).collect();
                let outputs = outputs.iter().map(|(is, bits)| (is.0[word], bits.0[word]));
                (group, driven, outputs.collect::<Vec<_>>())
            })
        });
        let inputs = circuit.inputs().iter().take(self.procedure.column_count()).enumerate();
        let held: Arc<[(usize, bool)]> =
            inputs.filter_map(|(at, input)| Some((at, input.held?))).collect();
        groups.flat_map(move |(group, driven, outputs)| {
            let held = Arc::clone(&held);
            group.iter().enumerate().map(move |(lane, pattern)| {
                let bit = |word: u64| word >> lane & 1 == 1;
                let inputs = driven.iter().zip(pattern.iter());
                let mut inputs: Vec<_> =
                    inputs.map(|(&is, value)| bit(is).then_some(value)).collect();
                held.iter().for_each(|&(at, value)| inputs[at] = inputs[at].and(Some(value)));
                let outputs = outputs.iter().map(|&(is, bits)| bit(is).then_some(bit(bits)));
                Vector { inputs, outputs: outputs.collect() }
            })
        })
    }

    /// For each of `patterns`, what it does that no pattern may. Such a pattern detects nothing.
    pub fn hazards(&self, patterns: &[Pattern]) -> Vec<Option<String>> {
        let constraints = self.lowered.as_ref().map_or(&[][..], |lowered| &lowered.constraints);
        if constraints.is_empty() {
            return vec![None; patterns.len()];
        }
        let wiring = &self.procedure.wiring;
        let describe = |constraint| match constraint {
            Constraint::Contention(bus) => {
                let name = wiring.circuit().net_name(bus).unwrap_or_default();
                format!("lets the drivers of `{name}` fight")
            }
            Constraint::Crossing(a, b) => {
                let [a, b] = [a, b].map(|port| wiring.input_name(port));
                format!("pulses both `{a}` and `{b}`, which are skewed and exchange data")
            }
        };
        let batches = self.simulate(patterns, |simulator, batch| {
            let kept: Vec<Lanes> = constraints.iter().map(|&(_, net)| simulator.net(net)).collect();
            let first =
                |lane| Some(describe(constraints[kept.iter().position(|is| !is.get(lane))?].0));
            (0..batch.len()).map(first).collect::<Vec<_>>()
        });
        batches.flatten().collect()
    }

    /// The whole test through the pins: the chain test, then `vectors`, then the last unload.
    pub fn cycles<'a>(&'a self, vectors: &'a [Vector]) -> impl Iterator<Item = Cycle> + 'a {
        self.procedure.cycles(vectors)
    }

    /// The cycles between the load of `vector` and its unload.
    pub fn capture_cycles(&self, vector: &Vector) -> Vec<Cycle> {
        self.procedure.capture_cycles(0, vector)
    }

    /// By primary input, its value while the chains shift; `None` for a pad that is left alone.
    pub fn shift_levels(&self) -> &[Option<bool>] {
        &self.procedure.shift.levels
    }

    /// Simulates the fault-free design, cycle by cycle and from an unknown state, on the chain test
    /// and on `patterns`. It shares no analysis with the view, and so checks it.
    ///
    /// # Errors
    ///
    /// If a compared value is not the one that the view gives. Under direct access it never is.
    pub fn verify(&self, patterns: &[Pattern]) -> Result<(), ViewError> {
        let vectors = || self.vectors(patterns).collect::<Vec<_>>();
        let is_serial = self.access() == Access::Pins;
        let failure = is_serial.then(|| self.procedure.first_failure(&vectors())).flatten();
        failure.map_or(Ok(()), |failure| Err(ViewError::GoodChipFails(failure)))
    }
}
