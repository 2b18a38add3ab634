//! Shows how coverage and diagnostic resolution grow as random patterns are applied.
//!
//! Run with `cargo run -p faultlens-sim --example resolution [NETLIST.bench]`.

use faultlens_netlist::Circuit;
use faultlens_sim::{
    FaultList, FaultModel, Model, Partition, ResponseMode, Simulator, random_patterns,
};

const FULL_ADDER: &str = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(sum)\nOUTPUT(carry)
half = XOR(a, b)\nsum = XOR(half, c)\nboth = NAND(a, b)\nrippled = NAND(half, c)
carry = NAND(both, rippled)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).map(std::fs::read_to_string).transpose()?;
    let circuit = Circuit::from_bench(text.as_deref().unwrap_or(FULL_ADDER))?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);

    let (mut simulator, mut partition) = (Simulator::new(&model), Partition::new(&model));
    let patterns: Vec<_> = random_patterns(&circuit, 1).take(2048).collect();
    println!("{} faults\npatterns  detected  classes", model.faults().len());
    let mut applied = 0;
    for count in [2, 8, 32, 2048] {
        simulator.refine(&mut partition, &patterns[applied..count]);
        applied = count;
        println!("{count:8}  {:8}  {:7}", partition.detected(), partition.classes());
    }
    Ok(())
}
