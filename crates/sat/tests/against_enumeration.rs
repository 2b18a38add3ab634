//! On small random circuits, every verdict must be the one that trying all patterns gives.

use faultlens_netlist::Circuit;
use faultlens_netlist::testing::random_bench;
use faultlens_sat::{Finding, Fit, Limit, Method, Packer, Prover};
use faultlens_sim::{
    Duty, DutyList, FaultId, FaultList, FaultModel, Lanes, Model, ResponseMode, Simulator, Verdict,
    random_patterns, reference,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Calls `check` with a random model and some duties, each with the patterns that meet it.
fn with_truth(
    seed: u64,
    gates: usize,
    pass_fail: bool,
    check: impl Fn(&Model<'_>, &[(Duty, Lanes)]),
) {
    let circuit = Circuit::from_bench(&random_bench(seed, 9, gates)).unwrap();
    let response = if pass_fail { ResponseMode::PassFail } else { ResponseMode::Full };
    let model =
        Model::new(&circuit, FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES), response);
    let other = |fault: FaultId, step| FaultId::new((fault.index() + step) % model.faults().len());
    let of = |f| [Duty::Detect(f), Duty::separate(f, other(f, 1)), Duty::separate(f, other(f, 7))];
    let duties: Vec<Duty> = model.faults().ids().flat_map(of).collect();
    let mut simulator = Simulator::new(&model);
    simulator.load(&reference::all_patterns(&circuit));
    let mut list = DutyList::new(&model, duties.iter().copied());
    let truth: Vec<_> =
        duties.into_iter().zip(simulator.judge(&mut list).iter().copied()).collect();
    check(&model, &truth);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_prover_settles_duties_alone_and_in_pairs(seed: u64, gates in 1..60usize, pass_fail: bool) {
        with_truth(seed, gates, pass_fail, |model, truth| {
            let mut prover = Prover::new(model);
            for group in truth.chunks(1).chain(truth.windows(2).step_by(2)) {
                let duties: Vec<Duty> = group.iter().map(|&(duty, _)| duty).collect();
                match prover.solve(&duties, Limit::NONE) {
                    Verdict::Met(pattern) => {
                        assert!(duties.iter().all(|&duty| reference::meets(model, &pattern, duty)));
                    }
                    Verdict::Impossible => assert!(!(group[0].1 & group[group.len() - 1].1).any()),
                    Verdict::GaveUp => panic!("gave up without a limit"),
                }
            }
        });
    }

    #[test]
    fn the_packer_adds_exactly_the_duties_that_fit(seed: u64, gates in 1..60usize, pass_fail: bool) {
        with_truth(seed, gates, pass_fail, |model, truth| {
            let mut packer = Packer::new(model);
            for (offset, start) in random_patterns(model.circuit(), seed).take(11).enumerate() {
                packer.start(&start, seed);
                let (mut possible, mut added) = (Lanes::splat(true), Vec::new());
                for &(duty, lanes) in truth.iter().rev().skip(offset).step_by(11) {
                    let fits = (possible & lanes).any();
                    assert_eq!(packer.add(duty, u32::MAX), if fits { Fit::Added } else { Fit::Blocked });
                    if fits {
                        possible &= lanes;
                        added.push(duty);
                    }
                }
                let pattern = packer.pattern();
                assert!(added.iter().all(|&duty| reference::meets(model, &pattern, duty)));
            }
        });
    }

    #[test]
    fn every_fill_of_a_cube_meets_the_duties_added_nearby(seed: u64, gates in 1..60usize, pass_fail: bool) {
        with_truth(seed, gates, pass_fail, |model, truth| {
            let mut packer = Packer::new(model);
            let mut fills = random_patterns(model.circuit(), seed);
            let mut count = 0;
            for offset in 0..5 {
                packer.start(&fills.next().unwrap(), seed);
                let duties = truth.iter().skip(offset).step_by(5).map(|&(duty, _)| duty);
                let added: Vec<Duty> = duties.filter(|&duty| packer.add_nearby(duty, 50)).collect();
                let cube = packer.take_cube();
                for pattern in fills.by_ref().take(4).map(|fill| cube.filled(fill)) {
                    assert!(added.iter().all(|&duty| reference::meets(model, &pattern, duty)));
                }
                count += added.len();
            }
            assert!(count > 0 || truth.iter().all(|(_, lanes)| !lanes.any()));
        });
    }
}

/// Three rows of three bits added up, by adders whose XORs are built in each of the usual ways.
fn adder_array() -> Circuit {
    let mut text: String = (0..9).map(|input| format!("INPUT(i{input})\n")).collect();
    let mut gates = 0;
    let mut gate = |kind: &str, inputs: &[&str]| {
        gates += 1;
        text += &format!("g{gates} = {kind}({})\n", inputs.join(", "));
        format!("g{gates}")
    };
    let mut xor = |style: usize, a: &str, b: &str| match style % 3 {
        0 => {
            let both = gate("NAND", &[a, b]);
            let halves = [gate("NAND", &[a, &both]), gate("NAND", &[&both, b])];
            (gate("NAND", &[&halves[0], &halves[1]]), gate("NOT", &[&both]))
        }
        1 => {
            let (both, neither) = (gate("AND", &[a, b]), gate("NOR", &[a, b]));
            (gate("NOR", &[&both, &neither]), both)
        }
        _ => (gate("XOR", &[a, b]), gate("AND", &[a, b])),
    };
    let mut sums: Vec<String> = (0..3).map(|input| format!("i{input}")).collect();
    let mut outputs = Vec::new();
    for row in 1..3 {
        let mut carry = "i0".to_owned();
        for (bit, sum) in sums.iter_mut().enumerate() {
            let (half, generated) = xor(row + bit, sum, &format!("i{}", 3 * row + bit));
            let (whole, passed) = xor(bit, &half, &carry);
            (*sum, carry) = (whole, xor(2, &generated, &passed).0);
        }
        outputs.push(carry);
    }
    text.extend(sums.iter().chain(&outputs).map(|net| format!("OUTPUT({net})\n")));
    Circuit::from_bench(&text).unwrap()
}

#[test]
fn windows_prove_only_true_ties_of_verdicts_among_adders() {
    let circuit = adder_array();
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::PassFail);
    let ids = || model.faults().ids();
    let near = |a: FaultId| ids().skip(a.index() + 1).take(24).map(move |b| Duty::separate(a, b));
    let duties: Vec<Duty> = ids().flat_map(near).collect();
    let mut simulator = Simulator::new(&model);
    simulator.load(&reference::all_patterns(&circuit));
    let mut list = DutyList::new(&model, duties.iter().copied());
    let (mut prover, mut ties, mut proofs) = (Prover::new(&model), 0, 0);
    for (&duty, lanes) in duties.iter().zip(simulator.judge(&mut list)) {
        let found = prover.attempt(&[duty], Method::Window, 1, Limit::NONE);
        let is_proved = found == [Finding::Verdict(Verdict::Impossible)];
        assert!(!(is_proved && lanes.any()), "{duty:?}");
        (ties, proofs) = (ties + usize::from(!lanes.any()), proofs + usize::from(is_proved));
    }
    assert!(ties > 20 && 10 * proofs >= 9 * ties, "{proofs} of {ties}");
}
