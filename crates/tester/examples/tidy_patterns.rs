//! Reads patterns as a spreadsheet saved them and prints them as a `.test` file.
//!
//! Run with `cargo run -p faultlens-tester --example tidy_patterns`.

use faultlens_netlist::{Circuit, Source};
use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode};
use faultlens_tester::{PatternFile, write_patterns};

const HALF_ADDER: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(sum)\nOUTPUT(carry)
sum = XOR(a, b)\ncarry = AND(a, b)";

/// The columns are swapped and the rows unsorted.
const SHEET: &str = "Pattern;b;a;carry\r\n3;1;1;1\r\n1;0;1;0\r\n;;;\r\n2;1;0;0\r\n";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::from_bench(HALF_ADDER)?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let file = PatternFile::read(&Source::new("sheet.csv", SHEET), &model)?;
    Ok(write_patterns(std::io::stdout().lock(), &model, file.patterns())?)
}
