//! Screens mutants on a few easy faults before they are simulated on all the hard ones.
//!
//! A fault far below a rounding point shows only if a long carry chain is open. So does one a little
//! below it, and far more often. Patterns that miss the second need not be tried on the first.

use faultlens_sim::{Duty, DutyList, FaultId, Lanes, Model, Pattern, Simulator};

use super::mutation::{FAULTY_NODE, loading_work};
use crate::run::{Run, judge};

/// A screen is chosen to pass this many of the latest finds,
pub(super) const EXAMPLES: usize = 96;
/// and about one other mutant in this many.
const FINENESS: u32 = 32;
/// It is the faults of this many regions, out of a sample from about this many nodes.
const REGIONS: usize = 4;
const SAMPLE: usize = 6_000;

/// Choosing one costs about as much as loading this many batches.
const CHOOSING: u64 = 100;

/// Faults, one of which a pattern must detect.
pub(super) struct Screen(DutyList);

impl Screen {
    /// One that passes many of `examples` and few of `mutants`, if there is one; and the work.
    pub(super) fn new(
        run: &mut Run<'_>,
        examples: &[Pattern],
        mutants: impl Iterator<Item = Pattern>,
        seed: u64,
    ) -> (Option<Self>, u64) {
        let (model, watch) = (run.model, run.clock.searching());
        let step = model.logic().gates().len().div_ceil(SAMPLE);
        let is_sampled = |&fault: &FaultId| {
            model.region(fault).is_some_and(|root| root.index() % step == seed as usize % step)
        };
        let mut faults: Vec<FaultId> = model.faults().ids().filter(is_sampled).collect();
        faults.sort_by_key(|&fault| model.region(fault));
        let duties: Vec<Duty> = faults.iter().copied().map(Duty::Detect).collect();
        let batch: Vec<_> =
            examples.iter().cloned().chain(mutants).take(Simulator::BATCH).collect();
        let mut met = judge(run, &batch, &duties, &watch).unwrap_or_default().into_iter();
        let regions = faults.chunk_by(|&a, &b| model.region(a) == model.region(b));
        let with_lanes =
            |faults: &'_ [FaultId]| met.by_ref().take(faults.len()).fold(Lanes::NONE, |a, b| a | b);
        let lanes: Vec<Lanes> = regions.clone().map(with_lanes).collect();
        let regions: Vec<(&[FaultId], Lanes)> = regions.zip(lanes).collect();

        let (wanted, mut passed, mut chosen) =
            (Lanes::first(examples.len()), Lanes::NONE, Vec::new());
        // Finds for the work, which is that of the screen and that of the patterns which pass it.
        let rate = |passed: Lanes| {
            let others = (passed & !wanted).count() + Simulator::BATCH as u32 / FINENESS;
            ((passed & wanted).count() << 16) / others
        };
        for _ in 0..REGIONS {
            let best = regions.iter().max_by_key(|(_, lanes)| rate(passed | *lanes));
            if let Some((faults, lanes)) =
                best.filter(|(_, lanes)| rate(passed | *lanes) > rate(passed))
            {
                passed |= *lanes;
                chosen.extend(faults.iter().copied().map(Duty::Detect));
            }
        }
        let screen =
            (rate(passed) > rate(!Lanes::NONE)).then(|| Self(DutyList::new(model, chosen)));
        (screen, CHOOSING * loading_work(model))
    }

    /// Up to a batch of `mutants` that pass, and the work.
    pub(super) fn apply(
        &self,
        model: &Model<'_>,
        simulator: &mut Simulator<'_>,
        mut mutants: impl Iterator<Item = Pattern>,
    ) -> (Vec<Pattern>, u64) {
        let (mut faults, mut passed, mut work) = (self.0.clone(), Vec::new(), 0);
        for _ in 0..2 * FINENESS {
            let batch: Vec<Pattern> = mutants.by_ref().take(Simulator::BATCH).collect();
            simulator.load(&batch);
            let (met, spent) = simulator.judge_counting(&mut faults);
            let lanes = met.iter().fold(Lanes::NONE, |any, &lanes| any | lanes);
            passed.extend(lanes.ones().map(|lane| batch[lane].clone()));
            work += loading_work(model) + FAULTY_NODE * spent;
            if passed.len() >= Simulator::BATCH {
                break;
            }
        }
        passed.truncate(Simulator::BATCH);
        (passed, work)
    }
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::{Circuit, InputId};
    use faultlens_sim::{FaultList, FaultModel, ResponseMode, random_patterns};

    use super::*;
    use crate::{Params, Watch};

    #[test]
    fn a_screen_passes_the_patterns_that_share_the_rare_condition_of_its_examples() {
        let inputs: String = (0..8).map(|input| format!("INPUT(i{input})\n")).collect();
        let gates = "open = AND(i0, i1, i2, i3, i4)\nd = XOR(i5, i6)\ny = AND(open, d)\n\
                     z = AND(open, i7)\nw = NOT(i6)\nv = XOR(d, i7)\nu = AND(v, open)\n";
        let text = format!("{inputs}OUTPUT(y)\nOUTPUT(z)\nOUTPUT(w)\nOUTPUT(u)\n{gates}");
        let circuit = Circuit::from_bench(&text).unwrap();
        let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
        let model = Model::new(&circuit, faults, ResponseMode::Full);
        let (params, watch) = (Params::default(), Watch::default());
        let is_open = |pattern: &Pattern| (0..5).all(|input| pattern.get(InputId::new(input)));
        let examples = Vec::from_iter(random_patterns(&circuit, 1).filter(is_open).take(EXAMPLES));

        let mut run = Run::new(&model, &params, &watch);
        let (screen, _) = Screen::new(&mut run, &examples, random_patterns(&circuit, 2), 0);
        let (passed, _) =
            screen.unwrap().apply(&model, &mut run.simulator, random_patterns(&circuit, 3));
        assert!(passed.len() == Simulator::BATCH && passed.iter().all(is_open));
    }
}
