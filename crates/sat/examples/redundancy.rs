//! Finds a test for each fault of a circuit, or proves the fault redundant.
//!
//! Run with `cargo run -p faultlens-sat --example redundancy`.

use faultlens_netlist::Circuit;
use faultlens_sat::{Limit, Prover};
use faultlens_sim::{Duty, FaultList, FaultModel, Model, ResponseMode, Verdict};

/// A multiplexer with its consensus term, which removes a hazard and cannot be tested.
const MULTIPLEXER: &str = "INPUT(s)\nINPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(s)
low = AND(n, a)\nhigh = AND(s, b)\nconsensus = AND(a, b)\ny = OR(low, high, consensus)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::from_bench(MULTIPLEXER)?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let mut prover = Prover::new(&model);
    for fault in model.faults().ids() {
        let name = model.faults().representative(fault).name(&circuit);
        match prover.solve(&[Duty::Detect(fault)], Limit::NONE) {
            Verdict::Met(pattern) => println!("{name:18} {pattern}"),
            Verdict::Impossible => println!("{name:18} redundant"),
            Verdict::GaveUp => println!("{name:18} unsettled"),
        }
    }
    Ok(())
}
