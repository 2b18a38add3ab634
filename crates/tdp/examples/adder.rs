//! Makes test and diagnosis patterns for a full adder, or for a `.bench` file.
//!
//! Run with `cargo run -p faultlens-tdp --example adder [NETLIST.bench]`.

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode};
use faultlens_tdp::{Params, Watch, generate};

const FULL_ADDER: &str = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(sum)\nOUTPUT(carry)
sum = XOR(a, b, c)\nab = AND(a, b)\nac = AND(a, c)\nbc = AND(b, c)\ncarry = OR(ab, ac, bc)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).map(std::fs::read_to_string).transpose()?;
    let circuit = Circuit::from_bench(text.as_deref().unwrap_or(FULL_ADDER))?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);

    let outcome = generate(&model, &Params::default(), &Watch::default());
    outcome.patterns.iter().for_each(|pattern| println!("{pattern}"));
    let standing = outcome.standing;
    println!(
        "{} faults in {} classes; {} redundant, {} equivalent pairs",
        model.faults().len(),
        standing.partition.classes(),
        standing.redundant.len(),
        standing.equivalent_pairs(),
    );
    Ok(())
}
