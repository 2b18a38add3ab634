//! The view against the design itself, played through its ports cycle by cycle.

use std::collections::BTreeSet;

use faultlens_netlist::{Design, Library, ReadOptions, Source};
use faultlens_sim::{
    Failure, FaultModel, Model, Partition, Pattern, ResponseMode, Simulator, random_patterns,
};
use faultlens_view::testing::{LIBRARY, random_design};
use faultlens_view::{Access, Findings, Launch, Ports, Status, Transition, View, ViewOptions};

fn view(seed: u64, transition: Option<Transition>) -> View {
    let mut read = ReadOptions::default();
    read.libraries.push(Library::read(&Source::new("cells.lib", LIBRARY)).unwrap());
    let random = random_design(seed);
    let design = Design::read(&Source::new("chip.v", random.verilog.clone()), &read).unwrap();
    let mut options = ViewOptions::default();
    options.transition = transition;
    let view = View::new(design, &options)
        .unwrap_or_else(|e| panic!("seed {seed}: {e}\n{}", random.verilog));
    let cells: usize = view.chains().iter().map(|chain| chain.cells.len()).sum();
    assert_eq!(view.access(), Access::Pins, "seed {seed}\n{}", random.verilog);
    assert!(cells >= random.scan_cells, "seed {seed}: {cells} cells\n{}", random.verilog);
    view
}

fn legal_patterns(view: &View, count: usize) -> Vec<Pattern> {
    let patterns: Vec<Pattern> = random_patterns(view.circuit(), 1).take(40 * count).collect();
    let legal = patterns.iter().zip(view.hazards(&patterns)).filter(|(_, hazard)| hazard.is_none());
    legal.map(|(pattern, _)| pattern.clone()).take(count).collect()
}

#[test]
fn the_good_chip_gives_every_value_that_a_view_expects() {
    let tests = [
        None,
        Some(Transition::new(Launch::Capture, Ports::Held)),
        Some(Transition::new(Launch::Capture, Ports::AtSpeed)),
        Some(Transition::new(Launch::Shift, Ports::AtSpeed)),
    ];
    for (seed, test) in (0..400).zip(tests.into_iter().cycle()) {
        let view = view(seed, test);
        let patterns = legal_patterns(&view, 100);
        assert!(!patterns.is_empty(), "seed {seed}");
        view.verify(&patterns).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    }
}

#[test]
fn a_fault_fails_in_the_design_wherever_it_does_in_the_view() {
    let mut compared = 0;
    for seed in 0..16 {
        let view = view(seed, None);
        let patterns = legal_patterns(&view, 6);
        let model =
            Model::new(view.circuit(), view.faults(FaultModel::STUCK_AT), ResponseMode::Full);
        let mut simulator = Simulator::new(&model);
        simulator.load(&patterns);
        simulator.failures(&Vec::from_iter(model.faults().ids()), |id, failures| {
            let fault = *model.faults().members(id).last().unwrap();
            if view.needs_playing(fault) {
                return;
            }
            let played = view.play(&[fault], &patterns, usize::MAX);
            let seen: BTreeSet<Failure> = played.failures.into_iter().collect();
            let name = fault.name(view.circuit());
            assert!(played.chain_test.is_empty(), "seed {seed}: {name} spoils the shifting");
            for (output, lanes) in failures.outputs() {
                for pattern in lanes.ones() {
                    assert!(
                        seen.contains(&Failure { pattern, output: Some(output) }),
                        "seed {seed}: {name}"
                    );
                    compared += 1;
                }
            }
        });
    }
    assert!(compared > 2_000, "{compared}");
}

#[test]
fn the_chain_test_fails_with_every_fault_that_is_left_to_it() {
    for seed in 0..16 {
        let view = view(seed, None);
        let faults = view.faults(FaultModel::STUCK_AT);
        assert!(faults.left_out().len() > 20);
        for &fault in faults.left_out() {
            let played = view.play(&[fault], &[], usize::MAX);
            assert!(!played.chain_test.is_empty(), "seed {seed}: {}", fault.name(view.circuit()));
        }
    }
}

#[test]
fn stopping_takes_credit_from_faults_and_gives_none() {
    let mut lost = 0;
    for seed in 0..16 {
        let view = view(seed, None);
        let patterns = legal_patterns(&view, 20);
        let model =
            Model::new(view.circuit(), view.faults(FaultModel::STUCK_AT), ResponseMode::Full);
        let mut partition = Partition::new(&model);
        Simulator::new(&model).refine(&mut partition, &patterns);
        let findings =
            Findings { undetected: partition.undetected(), redundant: &[], blocked: &[] };
        let whole = view.statuses(&model, &patterns, findings, None);
        let stopped = view.statuses_unless(&model, &patterns, findings, None, &|| true);
        for (whole, stopped) in whole.faults().iter().zip(stopped.faults()) {
            assert!(whole.status.is_detected() || !stopped.status.is_detected(), "seed {seed}");
            lost += usize::from(
                whole.status != stopped.status && stopped.status == Status::NotDetected,
            );
        }
    }
    assert!(lost > 0);
}
