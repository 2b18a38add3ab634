//! A level as a circuit of its own, on which its tests are simulated and compacted.

use faultlens_netlist::{
    Circuit, Excerpt, Forcing, GateKind, InputId, Line, NetId, OutputId, SiteId,
};
use faultlens_sim::{
    Fault, FaultId, FaultList, Model, Pattern, ResponseMode, Simulator, VectorWidth,
};
use faultlens_tdp::{Goal, Params};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::division::{self, Column, Failure, mix};
use crate::plan::{Plan, Slot};
use crate::test::Test;

/// Faults to a task of the simulation.
const TASK_FAULTS: usize = 2048;

/// The layers nearest the outputs, with the nets they read from further layers as inputs.
pub(crate) struct Level {
    excerpt: Excerpt,
    response: ResponseMode,
    /// By input.
    slots: Vec<Slot>,
    /// The inputs that a further layer drives.
    inner_inputs: Vec<InputId>,
    /// One fault for each entry of the caller's list that reaches into the level.
    faults: Vec<Fault>,
}

impl Level {
    /// The level made of `gates`, the primitives of the first few layers of `plan`.
    pub fn new(model: &Model<'_>, plan: &Plan, gates: &[NetId]) -> Self {
        let whole = model.circuit();
        let outputs: Vec<OutputId> = (0..whole.outputs().len()).map(OutputId::new).collect();
        let excerpt = whole.excerpt(gates, &outputs, |net| plan.constants[net.index()]);
        let sources: Vec<NetId> =
            excerpt.circuit().inputs().iter().map(|input| excerpt.source(input.net)).collect();
        let slot = |net: &NetId| plan.slots[net.index()].expect("every line read has a slot");
        let is_inner = |&input: &usize| whole.kind(sources[input]) != GateKind::Input;
        let inside = |id| {
            let mut members = model.faults().members(id).iter();
            members.find_map(|&fault| moved(fault, |site| excerpt.site(site)))
        };
        Self {
            response: model.response(),
            slots: sources.iter().map(slot).collect(),
            inner_inputs: (0..sources.len()).filter(is_inner).map(InputId::new).collect(),
            faults: model.faults().ids().filter_map(inside).collect(),
            excerpt,
        }
    }

    pub fn circuit(&self) -> &Circuit {
        self.excerpt.circuit()
    }

    /// The level with the caller's faults.
    pub fn model(&self) -> Model<'_> {
        self.model_of(self.faults.iter().copied())
    }

    fn model_of(&self, faults: impl Iterator<Item = Fault>) -> Model<'_> {
        Model::new(self.circuit(), FaultList::as_given(self.circuit(), faults), self.response)
    }

    pub fn pattern(&self, test: &Test) -> Pattern {
        self.slots.iter().map(|&slot| test.value(slot)).collect()
    }

    /// Keeps the tests that recursive division chooses, and returns how many different ones there
    /// were.
    pub fn compact(&self, tests: &mut Vec<Test>, params: &Params) -> usize {
        let all: Vec<Pattern> = tests.par_iter().map(|test| self.pattern(test)).collect();
        let mut known = FxHashSet::default();
        let distinct = tests.drain(..).zip(&all).filter(|&(_, pattern)| known.insert(pattern));
        let patterns: Vec<Pattern>;
        (*tests, patterns) = distinct.map(|(test, pattern)| (test, pattern.clone())).unzip();

        // Faults of further layers will show as errors on these inputs. So their stuck-at faults
        // are the first rows, whether the caller lists them or not.
        let sites = self.inner_inputs.iter().map(|&input| self.excerpt.input_site(input));
        let errors =
            sites.flat_map(|site| [false, true].map(|value| Fault::StuckAt { site, value }));
        let model = self.model_of(errors.chain(self.faults.iter().copied()));
        let by_output = self.response == ResponseMode::Full && params.goal != Goal::Detect;
        let columns = diagnostic_table(&model, &patterns, by_output, params.width);
        let choices = division::compact(model.faults().len(), &columns, params.goal);

        let slot = |input: &InputId| self.slots[input.index()];
        let marked = |chosen: usize| {
            let mut test = tests[chosen].clone();
            self.inner_inputs.iter().for_each(|input| test.set_observed(slot(input), false));
            let seen =
                columns[chosen].iter().filter_map(|f| self.inner_inputs.get(f.row as usize / 2));
            seen.for_each(|input| test.set_observed(slot(input), true));
            test
        };
        // With no fault to test yet, the next level still needs a test to extend.
        if !choices.is_empty() {
            *tests = choices.iter().map(|choice| marked(choice.test)).collect();
        }
        patterns.len()
    }
}

/// The line of `site`, unless its faults act somewhere else, as they may in a test view.
pub(crate) fn plain_line(circuit: &Circuit, site: SiteId) -> Option<Line> {
    let line = circuit.location(site).line;
    let is_plain = |value| circuit.forcing(site, value) == Forcing { line, value, condition: None };
    (is_plain(false) && is_plain(true)).then_some(line)
}

/// `fault` on the sites that `site` gives for its own, if it gives them all.
pub(crate) fn moved(fault: Fault, site: impl Fn(SiteId) -> Option<SiteId>) -> Option<Fault> {
    match fault {
        Fault::StuckAt { site: own, value } => Some(Fault::StuckAt { site: site(own)?, value }),
        Fault::Bridge { left, right, kind } => {
            Some(Fault::Bridge { left: site(left)?, right: site(right)?, kind })
        }
        _ => None,
    }
}

/// A column for each of `patterns`, with a row for each fault of `model`.
fn diagnostic_table(
    model: &Model<'_>,
    patterns: &[Pattern],
    by_output: bool,
    width: VectorWidth,
) -> Vec<Column> {
    let faults: Vec<FaultId> = model.faults().ids().collect();
    let mut simulator = Simulator::with_width(model, width);
    let mut columns = Vec::with_capacity(patterns.len());
    for batch in patterns.chunks(Simulator::BATCH) {
        simulator.load(batch);
        let simulate = |faults: &[FaultId]| {
            let mut part = vec![Column::new(); batch.len()];
            let mut outcomes = [0u32; Simulator::BATCH];
            simulator.failures(faults, |fault, failures| {
                if by_output {
                    for (output, wrong) in failures.outputs() {
                        let key = mix(output.index() as u64) as u32;
                        wrong.ones().for_each(|lane| outcomes[lane] ^= key);
                    }
                }
                failures.patterns().ones().for_each(|lane| {
                    let outcome = std::mem::take(&mut outcomes[lane]);
                    part[lane].push(Failure { row: fault.index() as u32, outcome });
                });
            });
            part
        };
        let parts: Vec<Vec<Column>> = faults.par_chunks(TASK_FAULTS).map(simulate).collect();
        let column = |lane: usize| parts.iter().flat_map(|part| &part[lane]).copied().collect();
        columns.extend((0..batch.len()).map(column));
    }
    columns
}
