//! Lists the tests of one fault of a small circuit and prints their ZBDD for Graphviz.
//!
//! `cargo run -p faultlens-dd --example test_diagram | dot -Tsvg > tests.svg`

use faultlens_dd::{Budget, Diagram};
use faultlens_netlist::Circuit;
use faultlens_sim::{Duty, FaultId, FaultList, FaultNames, Model, ResponseMode};

const MAJORITY: &str = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)
ab = AND(a, b)\nac = AND(a, c)\nbc = AND(b, c)\ny = OR(ab, ac, bc)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::from_bench(MAJORITY)?;
    let fault = FaultNames::new(&circuit).parse("a /0")?;
    let model = Model::new(&circuit, FaultList::as_given(&circuit, [fault]), ResponseMode::Full);

    let tests = Diagram::of_tests(&model, Duty::Detect(FaultId::new(0)), Budget::default())?;
    for cube in tests.cubes(circuit.inputs().len()) {
        println!("// {cube} detects {}", fault.name(&circuit));
    }
    print!("{}", tests.to_dot(&circuit));
    Ok(())
}
