//! Every fast path must agree with the reference simulator on random circuits.

use faultlens_netlist::testing::random_bench;
use faultlens_netlist::{Circuit, OutputId};
use faultlens_sim::{
    Duty, DutyList, FaultId, FaultList, FaultModel, Model, Partition, Pattern, Probe, ResponseMode,
    Simulator, Syndrome, VectorWidth, random_patterns, reference,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn circuits() -> impl Strategy<Value = Circuit> {
    (any::<u64>(), 2..9usize, 1..30usize).prop_map(|(seed, inputs, gates)| {
        Circuit::from_bench(&random_bench(seed, inputs, gates)).unwrap()
    })
}

fn responses() -> impl Strategy<Value = ResponseMode> {
    prop_oneof![Just(ResponseMode::Full), Just(ResponseMode::PassFail)]
}

fn with_bridges(circuit: &Circuit, response: ResponseMode) -> Model<'_> {
    Model::new(circuit, FaultList::collapsed(circuit, FaultModel::WITH_BRIDGES), response)
}

fn some_patterns(circuit: &Circuit, count: usize) -> Vec<Pattern> {
    random_patterns(circuit, 7).take(count).collect()
}

/// Each fault against the fault-free circuit, its neighbour and a distant one.
fn some_duties(model: &Model<'_>) -> Vec<Duty> {
    let other = |fault: FaultId, step| FaultId::new((fault.index() + step) % model.faults().len());
    let of = |f| [Duty::Detect(f), Duty::separate(f, other(f, 1)), Duty::separate(f, other(f, 17))];
    model.faults().ids().flat_map(of).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_width_finds_the_reference_classes(
        circuit in circuits(), response in responses(), count in 1..100usize,
    ) {
        let model = with_bridges(&circuit, response);
        let patterns = some_patterns(&circuit, count);
        let (undetected, classes) = reference::classify(&model, &patterns);
        let tied: Vec<&[FaultId]> = classes.iter().filter(|c| c.len() > 1).map(|c| &c[..]).collect();
        for width in VectorWidth::available() {
            for step in [3, 512] {
                let mut partition = Partition::new(&model);
                let mut simulator = Simulator::with_width(&model, width);
                patterns.chunks(step).for_each(|chunk| simulator.refine(&mut partition, chunk));
                prop_assert_eq!(partition.undetected(), &undetected);
                prop_assert_eq!(&partition.tied().collect::<Vec<_>>(), &tied);
                prop_assert_eq!(partition.classes(), classes.len());
            }
        }
    }

    #[test]
    fn refining_by_a_choice_is_refining_by_the_chosen(
        circuit in circuits(), response in responses(), choices: [u64; 3],
    ) {
        let model = with_bridges(&circuit, response);
        let mut simulator = Simulator::new(&model);
        let (mut by_choice, mut plain) = (Partition::new(&model), Partition::new(&model));
        for (candidates, choice) in some_patterns(&circuit, 3 * 40).chunks(40).zip(choices) {
            let choice = choice & choice >> 11 & choice >> 23 & ((1 << 40) - 1);
            let choose = |met: Vec<(Duty, u64)>| {
                for (duty, lanes) in met {
                    let first = &candidates[lanes.trailing_zeros() as usize];
                    assert!(reference::meets(&model, first, duty));
                }
                choice
            };
            simulator.refine_by_choice(&mut by_choice, candidates, choose, &|| false).unwrap();
            let chosen = (0..40).filter(|lane| choice >> lane & 1 == 1);
            simulator.refine(&mut plain, &Vec::from_iter(chosen.map(|at| candidates[at].clone())));
            prop_assert_eq!(&by_choice, &plain);
        }
    }

    #[test]
    fn every_member_of_a_collapsed_fault_fails_where_the_simulator_says(circuit in circuits()) {
        let model = with_bridges(&circuit, ResponseMode::Full);
        let patterns = some_patterns(&circuit, 12);
        let mut simulator = Simulator::new(&model);
        let good = simulator.responses(&patterns);
        let faults: Vec<FaultId> = model.faults().ids().collect();
        let mut faulty = vec![good; faults.len()];
        simulator.failures(&faults, |fault, failures| {
            for (output, lanes) in failures.outputs() {
                for lane in lanes.ones() {
                    let response = &mut faulty[fault.index()][lane];
                    response.set(output, !response.get(output));
                }
            }
        });
        for (id, fault) in model.faults().all_members() {
            for (pattern, response) in patterns.iter().zip(&faulty[id.index()]) {
                prop_assert_eq!(&reference::respond(&circuit, pattern, Some(fault)), response);
            }
        }
    }

    #[test]
    fn panels_and_probes_judge_duties_as_the_reference_does(
        circuit in circuits(), response in responses(),
    ) {
        let model = with_bridges(&circuit, response);
        let (patterns, duties) = (some_patterns(&circuit, 8), some_duties(&model));
        let (mut simulator, mut probe) = (Simulator::new(&model), Probe::new(&model));
        simulator.load(&patterns);
        let mut list = DutyList::new(&model, duties.iter().copied());
        let met = simulator.judge(&mut list);
        for (lane, pattern) in patterns.iter().enumerate() {
            probe.load(pattern);
            for (&duty, lanes) in duties.iter().zip(met) {
                let expected = reference::meets(&model, pattern, duty);
                prop_assert_eq!(lanes.get(lane), expected);
                let (first, second) = duty.sides();
                let second = second.map_or(Syndrome::PASS, |fault| probe.syndrome(fault));
                prop_assert_eq!(probe.syndrome(first) != second, expected);
            }
        }
    }
}

#[test]
fn a_large_circuit_splits_alike_on_any_number_of_threads() {
    let circuit = Circuit::from_bench(&random_bench(3, 150, 2500)).unwrap();
    let model = with_bridges(&circuit, ResponseMode::Full);
    let patterns = some_patterns(&circuit, 700);
    let on = |threads, width| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut partition = Partition::new(&model);
        pool.install(|| Simulator::with_width(&model, width).refine(&mut partition, &patterns));
        partition
    };
    assert_eq!(on(1, VectorWidth::Bits64), on(3, VectorWidth::widest()));

    let mut simulator = Simulator::new(&model);
    simulator.load(&patterns[..512]);
    for lane in [0, 63, 64, 300, 511] {
        let outputs = (0..circuit.outputs().len()).map(OutputId::new);
        let fast: Vec<bool> = outputs.map(|output| simulator.output(output).get(lane)).collect();
        assert!(reference::respond(&circuit, &patterns[lane], None).iter().eq(fast));
    }
}
