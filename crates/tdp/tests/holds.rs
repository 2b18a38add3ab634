//! Held inputs: what they block is left out, never redundant.

use faultlens_netlist::testing::random_bench;
use faultlens_netlist::{Circuit, Hold, ReadOptions, Source, read};
use faultlens_sim::reference::{all_patterns, classify};
use faultlens_sim::{FaultId, FaultList, FaultModel, Model, ResponseMode};
use faultlens_tdp::{Params, Watch, generate, prove};

fn held(text: &str, holds: Vec<Hold>) -> Circuit {
    let mut options = ReadOptions::default();
    options.holds = holds;
    read(&Source::new("held", text), &options).unwrap().circuit
}

fn model(circuit: &Circuit) -> Model<'_> {
    Model::new(circuit, FaultList::collapsed(circuit, FaultModel::STUCK_AT), ResponseMode::Full)
}

fn untestable(circuit: &Circuit) -> Vec<FaultId> {
    classify(&model(circuit), &all_patterns(circuit)).0
}

#[test]
fn only_faults_that_no_pattern_at_all_detects_are_redundant() {
    let (mut redundant, mut left_out) = (0, 0);
    for seed in 0..30 {
        let text = random_bench(seed, 6, 14);
        let circuit = held(&text, vec![Hold { net: "i5".into(), value: seed % 2 == 0 }]);
        let always = untestable(&held(&text, Vec::new()));
        let mut while_held = untestable(&circuit);
        while_held.retain(|fault| !always.contains(fault));

        let (model, params, watch) = (model(&circuit), Params::default(), Watch::default());
        let outcome = generate(&model, &params, &watch);
        for standing in [prove(&model, &outcome.patterns, &params, &watch), outcome.standing] {
            assert_eq!((&standing.redundant, &standing.left_out), (&always, &while_held), "{text}");
            assert!(standing.is_settled());
        }
        (redundant, left_out) = (redundant + always.len(), left_out + while_held.len());
    }
    assert!(redundant > 0 && left_out > 0);
}

#[test]
fn a_reset_that_is_also_data_leaves_nothing_redundant() {
    let text = "module m(input clk, rst, d, output y);
        reg q;
        always @(posedge clk, posedge rst) if (rst) q <= 0; else q <= d;
        or (y, q, rst);
    endmodule";
    let circuit = held(text, Vec::new());
    let model = model(&circuit);
    let standing = generate(&model, &Params::default(), &Watch::default()).standing;
    let name = |&fault| model.faults().representative(fault).name(&circuit);
    assert_eq!(standing.redundant, []);
    assert_eq!(standing.left_out.iter().map(name).collect::<Vec<_>>(), ["rst->y /0"]);
    assert_eq!(model.faults().left_out().len(), 6, "clk, rst and rst->q, at both values");
}
