//! Bridges on cells with several outputs, whose two pins reach the outputs by separate ways.

use faultlens_netlist::{Circuit, Library, ReadOptions, Source, read};
use faultlens_sim::{
    FaultList, FaultModel, FaultNameError, FaultNames, Model, Partition, ResponseMode, Simulator,
    reference,
};

const TWIN: &str = r#"library (twins) { cell (TWIN) {
    pin (A) { direction : input; } pin (B) { direction : input; }
    pin (X) { direction : output; function : "!A"; } pin (Y) { direction : output; function : "!B"; }
} }"#;

/// `apart` has unrelated pins; `chained` feeds its second pin from its first output.
const DESIGN: &str = "module top(input a, b, c, output x, y, z);
    TWIN apart(.A(a), .B(b), .X(x), .Y(y));
    TWIN chained(.A(c), .X(n), .B(n), .Y(z));
endmodule";

fn design() -> Circuit {
    let mut options = ReadOptions::default();
    options.libraries.push(Library::read(&Source::new("twins.lib", TWIN)).unwrap());
    read(&Source::new("top.v", DESIGN), &options).unwrap().circuit
}

#[test]
fn a_bridge_across_two_cones_is_simulated_in_both() {
    let circuit = design();
    let model = Model::new(
        &circuit,
        FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES),
        ResponseMode::Full,
    );
    let patterns = reference::all_patterns(&circuit);
    for count in 1..=patterns.len() {
        let mut partition = Partition::new(&model);
        Simulator::new(&model).refine(&mut partition, &patterns[..count]);
        let (undetected, classes) = reference::classify(&model, &patterns[..count]);
        assert_eq!((partition.undetected(), partition.classes()), (&undetected[..], classes.len()));
    }
}

#[test]
fn a_bridge_that_would_close_a_loop_is_neither_listed_nor_accepted() {
    let circuit = design();
    let names = FaultModel::WITH_BRIDGES.faults(&circuit).map(|fault| fault.name(&circuit));
    let bridges: Vec<String> = names.filter(|name| name.contains(" - ")).collect();
    assert_eq!(
        bridges,
        ["0", "1", "left", "right"].map(|kind| format!("apart/A - apart/B /{kind}"))
    );
    let refused = FaultNames::new(&circuit).parse("chained/A - chained/B /0");
    assert!(matches!(refused, Err(FaultNameError::Feedback(..))));
}
