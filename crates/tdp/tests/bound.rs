//! Witnesses of lower bounds, against exhaustive simulation.

use faultlens_netlist::Circuit;
use faultlens_netlist::testing::random_bench;
use faultlens_sim::{Duty, FaultList, FaultModel, FaultNames, Model, ResponseMode, reference};
use faultlens_tdp::{
    Effort, Goal, Params, Watch, WitnessCheck, generate, lower_bound, verify_witness,
};

fn params(goal: Goal) -> Params {
    let mut params = Params::default();
    (params.goal, params.effort) = (goal, Effort::Fast);
    params
}

#[test]
fn no_pattern_meets_two_duties_of_a_witness() {
    for seed in 0..12 {
        let circuit = Circuit::from_bench(&random_bench(seed, 6, 14)).unwrap();
        let response = if seed % 3 == 0 { ResponseMode::PassFail } else { ResponseMode::Full };
        let model = Model::new(
            &circuit,
            FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES),
            response,
        );
        let (params, watch) =
            (params(if seed % 2 == 0 { Goal::Diagnose } else { Goal::Detect }), Watch::default());
        let patterns = generate(&model, &params, &watch).patterns;
        let witness = lower_bound(&model, &patterns, &params, &watch);
        assert!((2..=patterns.len()).contains(&witness.len()));
        assert_eq!(verify_witness(&model, &witness, &params, &watch), WitnessCheck::Holds);
        let all = reference::all_patterns(&circuit);
        for pattern in &all {
            assert!(
                witness.iter().filter(|&&duty| reference::meets(&model, pattern, duty)).count()
                    <= 1
            );
        }
        assert!(
            witness
                .iter()
                .all(|&duty| all.iter().any(|pattern| reference::meets(&model, pattern, duty)))
        );
    }
}

#[test]
fn a_wide_gate_is_proved_to_need_one_pattern_more_than_its_inputs() {
    let inputs: Vec<String> = (0..20).map(|index| format!("i{index}")).collect();
    let ports: String = inputs.iter().map(|name| format!("INPUT({name})\n")).collect();
    let circuit =
        Circuit::from_bench(&format!("{ports}OUTPUT(y)\ny = NAND({})", inputs.join(", "))).unwrap();
    let model = Model::new(
        &circuit,
        FaultList::collapsed(&circuit, FaultModel::STUCK_AT),
        ResponseMode::Full,
    );
    let (params, watch) = (params(Goal::Diagnose), Watch::default());
    let patterns = generate(&model, &params, &watch).patterns;
    assert_eq!((patterns.len(), lower_bound(&model, &patterns, &params, &watch).len()), (21, 21));
}

#[test]
fn a_false_witness_is_refused_with_the_reason() {
    let circuit =
        Circuit::from_bench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(a, n)").unwrap();
    let names = FaultNames::new(&circuit);
    let faults = ["a /0", "y /0", "a /1", "b /1"].map(|name| names.parse(name).unwrap());
    let model = Model::new(&circuit, FaultList::as_given(&circuit, faults), ResponseMode::Full);
    let ids: Vec<_> = model.faults().ids().collect();
    let [low, also_low, high, redundant] = [0, 1, 2, 3].map(|index| Duty::Detect(ids[index]));
    let check =
        |witness: &[Duty], goal| verify_witness(&model, witness, &params(goal), &Watch::default());
    assert_eq!(check(&[low, high], Goal::Diagnose), WitnessCheck::Holds);
    assert!(
        matches!(check(&[low, high, also_low], Goal::Diagnose), WitnessCheck::Shared(a, b, _) if (a, b) == (low, also_low))
    );
    assert!(matches!(check(&[low, low], Goal::Diagnose), WitnessCheck::Shared(..)));
    assert_eq!(check(&[low, redundant], Goal::Diagnose), WitnessCheck::NotRequired(redundant));
    let pair = Duty::separate(ids[0], ids[2]);
    assert_eq!(check(&[pair], Goal::Detect), WitnessCheck::NotRequired(pair));
}
