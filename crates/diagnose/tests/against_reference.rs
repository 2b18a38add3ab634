//! Random circuits, checked against simulators that share no code with this crate.

use std::collections::BTreeSet;

use faultlens_diagnose::{Defect, Dictionary, Finding, Injector, Params};
use faultlens_netlist::{Circuit, OutputId, testing::random_bench};
use faultlens_sim::{
    FailLog, Failure, Fault, FaultList, FaultModel, FaultNames, Model, Pattern, Response,
    ResponseMode, random_patterns, reference,
};

fn log_of(model: &Model<'_>, patterns: &[Pattern], chip: impl Fn(&Pattern) -> Response) -> FailLog {
    let full = model.response() == ResponseMode::Full;
    let mut failures = Vec::new();
    for (pattern, bits) in patterns.iter().enumerate() {
        let (good, seen) = (reference::respond(model.circuit(), bits, None), chip(bits));
        let wrong = (0..good.len()).map(OutputId::new).filter(|&o| good.get(o) != seen.get(o));
        failures.extend(wrong.map(|output| Failure { pattern, output: full.then_some(output) }));
    }
    FailLog::new(failures)
}

fn reference_log(model: &Model<'_>, patterns: &[Pattern], fault: Fault) -> FailLog {
    log_of(model, patterns, |pattern| reference::respond(model.circuit(), pattern, Some(fault)))
}

/// Both kinds of tester, and sets that end inside a word, on its edge and in a second batch.
fn for_random_tests(check: impl Fn(&Model<'_>, &[Pattern])) {
    for (seed, count) in (0..).zip([5, 64, 70, 9, 530, 20, 1, 130]) {
        let circuit = Circuit::from_bench(&random_bench(seed, 9, 24)).unwrap();
        let patterns: Vec<_> = random_patterns(&circuit, seed).take(count).collect();
        for response in [ResponseMode::Full, ResponseMode::PassFail] {
            let faults = FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES);
            check(&Model::new(&circuit, faults, response), &patterns);
        }
    }
}

#[test]
fn every_fault_is_injected_as_the_reference_does_and_its_class_ranked_first_alone() {
    for_random_tests(|model, patterns| {
        let dictionary = Dictionary::new(model, patterns);
        let (undetected, classes) = reference::classify(model, patterns);
        for id in model.faults().ids() {
            let expected = reference_log(model, patterns, model.faults().representative(id));
            for &fault in model.faults().members(id) {
                let defect = Defect::of(model.circuit(), fault);
                assert_eq!(dictionary.injector().inject(&[defect]), expected, "{fault:?}");
            }
            let diagnosis = dictionary.diagnose(&expected, &Params::default());
            if undetected.contains(&id) {
                assert_eq!((diagnosis.finding, diagnosis.candidates.len()), (Finding::Passed, 0));
                continue;
            }
            let first = diagnosis.candidates.iter().filter(|candidate| candidate.rank == 1);
            let class = classes.iter().find(|class| class.contains(&id)).unwrap();
            assert_eq!(first.map(|candidate| &candidate.faults).collect::<Vec<_>>(), [class]);
            assert_eq!((diagnosis.finding, diagnosis.cut), (Finding::Single, None));
        }
    });
}

#[test]
fn the_counts_of_every_candidate_are_those_of_its_own_log() {
    for_random_tests(|model, patterns| {
        let dictionary = Dictionary::new(model, patterns);
        let fault = |id| model.faults().representative(id);
        let ids: Vec<_> = model.faults().ids().step_by(29).collect();
        for pair in ids.windows(2) {
            let defects = [pair[0], pair[1]].map(|id| Defect::of(model.circuit(), fault(id)));
            let log = dictionary.injector().inject(&defects);
            let diagnosis = dictionary.diagnose(&log, &Params::default());
            let seen: BTreeSet<_> = log.failures().iter().collect();
            for candidate in diagnosis.candidates.iter().filter(|_| diagnosis.cut.is_none()) {
                let own = reference_log(model, patterns, fault(candidate.faults[0]));
                let both = own.failures().iter().filter(|failure| seen.contains(failure)).count();
                let fit = candidate.fit;
                assert_eq!(
                    (fit.explained, fit.unexplained, fit.mispredicted),
                    (both, seen.len() - both, own.failures().len() - both)
                );
            }
        }
    });
}

#[test]
fn a_log_marked_as_cut_off_keeps_the_true_fault_first() {
    for_random_tests(|model, patterns| {
        let dictionary = Dictionary::new(model, patterns);
        for (id, limit) in model.faults().ids().zip([1, 3, 20].into_iter().cycle()) {
            let defect = Defect::of(model.circuit(), model.faults().representative(id));
            let mut log = dictionary.injector().inject(&[defect]);
            log.cut_off_at(limit);
            let diagnosis = dictionary.diagnose(&log, &Params::default());
            let own = diagnosis.candidates.iter().find(|candidate| candidate.faults.contains(&id));
            assert_eq!(own.map(|own| own.rank), (!log.failures().is_empty()).then_some(1));
        }
    });
}

#[test]
fn several_defects_act_as_they_would_if_wired_into_the_netlist() {
    let ports = "INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nOUTPUT(y)\nOUTPUT(z)\n";
    let sound = "p = NAND(a, b)\nq = XOR(c, d)\nr = NOR(p, c)\ns = AND(a, d)
                 y = XOR(r, q)\nz = OR(s, p)";
    let broken = "one = vdd\np0 = NAND(a, one)\nq0 = XOR(c, d)\np = OR(p0, q0)\nq = OR(p0, q0)
                  r0 = NOR(p, c)\ns0 = AND(a, d)\nr = BUFF(r0)\ns = BUFF(r0)
                  y = XOR(r, q)\nz = OR(s, p)";
    let [circuit, broken] =
        [sound, broken].map(|gates| Circuit::from_bench(&format!("{ports}{gates}")).unwrap());
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let patterns = reference::all_patterns(&circuit);
    let names = FaultNames::new(&circuit);
    // The bridge named first is fed by the second.
    let defects = ["r - s /left", "p - q /1", "b /1"]
        .map(|name| Defect::parse(&circuit, &names, name).unwrap());

    let expected = log_of(&model, &patterns, |pattern| reference::respond(&broken, pattern, None));
    assert!(!expected.failures().is_empty());
    assert_eq!(Injector::new(&model, &patterns).inject(&defects), expected);
}
