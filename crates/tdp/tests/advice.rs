//! The advice, checked by building the observed circuit and enumerating its patterns.

use faultlens_netlist::Circuit;
use faultlens_netlist::testing::random_bench;
use faultlens_sim::reference::{all_patterns, respond};
use faultlens_sim::{FaultId, FaultList, FaultModel, FaultNames, Model, Response, ResponseMode};
use faultlens_tdp::{Effort, Params, Watch, generate, observation_points};

#[test]
fn every_promised_gain_is_there_once_the_nets_are_outputs() {
    let mut checked = 0;
    for seed in 0..30 {
        let mut text = random_bench(seed, 5, 20);
        let circuit = Circuit::from_bench(&text).unwrap();
        let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
        let model = Model::new(&circuit, faults, ResponseMode::Full);
        let mut params = Params::default();
        params.effort = Effort::Fast;
        let outcome = generate(&model, &params, &Watch::default());
        let standing = &outcome.standing;

        let (mut classes, mut pairs, mut redundant) =
            (standing.equivalent.len(), standing.equivalent_pairs(), standing.redundant.len());
        for point in observation_points(&model, &outcome.patterns, standing, 3) {
            text += &format!("OUTPUT({})\n", circuit.net_name(point.net).unwrap());
            let observed = Circuit::from_bench(&text).unwrap();
            let (names, all) = (FaultNames::new(&observed), all_patterns(&observed));
            let log = |fault: Option<&FaultId>| -> Vec<Response> {
                let name = fault.map(|&id| model.faults().representative(id).name(&circuit));
                let fault = name.map(|name| names.parse(&name).unwrap());
                all.iter().map(|pattern| respond(&observed, pattern, fault)).collect()
            };
            let mut sizes = Vec::new();
            for class in &standing.equivalent {
                let mut logs: Vec<_> = class.iter().map(|fault| log(Some(fault))).collect();
                logs.sort();
                sizes.extend(logs.chunk_by(|a, b| a == b).map(|alike| alike.len() as u64));
            }
            let hidden = standing.redundant.iter().filter(|&fault| log(Some(fault)) == log(None));

            (classes, pairs) = (classes + point.classes, pairs - point.pairs);
            redundant -= point.redundant;
            let found = (sizes.len(), sizes.iter().map(|n| n * (n - 1) / 2).sum(), hidden.count());
            assert_eq!(found, (classes, pairs, redundant), "seed {seed}");
            checked += point.classes;
        }
    }
    assert!(checked > 30, "only {checked} splits were advised");
}
