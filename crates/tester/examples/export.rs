//! Prints STIL, or a testbench, with eight random patterns for a circuit.
//!
//! Run with `cargo run -p faultlens-tester --example export [stil|testbench [NETLIST.bench]]`.

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultList, Model, ResponseMode, random_patterns};
use faultlens_tester::{Scan, write_stil, write_testbench};

const TOGGLE: &str = "INPUT(flip)\nOUTPUT(state)\nstate = DFF(next)\nnext = XOR(state, flip)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(2).map(std::fs::read_to_string).transpose()?;
    let circuit = Circuit::from_bench(text.as_deref().unwrap_or(TOGGLE))?;
    let model = Model::new(&circuit, FaultList::as_given(&circuit, []), ResponseMode::Full);
    let patterns: Vec<_> = random_patterns(&circuit, 1).take(8).collect();

    let scan = Scan::trace(&circuit);
    let out = std::io::stdout().lock();
    let warnings = match std::env::args().nth(1).as_deref() {
        Some("testbench") => {
            write_testbench(out, &model, &scan, &patterns, &Vec::from_iter(1..=8))?
        }
        _ => write_stil(out, &model, &scan, &patterns)?,
    };
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
