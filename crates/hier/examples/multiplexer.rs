//! Prints the paper's test table for a two-way multiplexer, then tests a tree of three of them.

use faultlens_hier::{BlockTables, levels};
use faultlens_netlist::{BlockId, Circuit};
use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode};
use faultlens_tdp::{Params, Watch};

/// `LUT 0xe4 (s, a, b)` is `s ? b : a`.
const TREE: &str = "
INPUT(s, t, a, b, c, d)
OUTPUT(y)
low = LUT 0xe4 (s, a, b)
high = LUT 0xe4 (s, c, d)
y = LUT 0xe4 (t, low, high)
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::from_bench(TREE)?;
    let tables = BlockTables::new(&circuit, BlockId::new(0), FaultModel::WITH_BRIDGES)?;
    for (number, test) in tables.tests.iter().enumerate() {
        let values: String =
            test.inputs.iter().chain(&test.outputs).map(|v| format!("{v:3}")).collect();
        println!("T{number}  {values} {}", test.faults.join(", "));
    }
    println!("{} of these tell all {} rows apart\n", tables.compacted.len(), tables.rows.len());

    let faults = FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES);
    let model = Model::new(&circuit, faults, ResponseMode::PassFail);
    for level in levels(&model, &Params::default(), &Watch::default()) {
        println!(
            "level {}: {} tests detect {} of {} faults, with {} of {} possible responses",
            level.level,
            level.tests,
            level.detected,
            level.detectable,
            level.classes,
            level.distinguishable
        );
    }
    Ok(())
}
