//! Reads a netlist and lists its columns and fault sites.
//!
//! `cargo run -p faultlens-netlist --example describe [NETLIST [LIBERTY]...]`

use std::fs::File;

use faultlens_netlist::{Library, ReadOptions, Source, read};

const HALF_ADDER: &str = "
    INPUT(a)
    INPUT(b)
    OUTPUT(sum)
    sum = XOR(a, b)
    carry = AND(a, b)
    q = DFF(carry)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = match std::env::args().nth(1) {
        Some(path) => Source::read(&path, File::open(&path)?)?,
        None => Source::new("half-adder.bench", HALF_ADDER),
    };
    let mut options = ReadOptions::default();
    for path in std::env::args().skip(2) {
        options.libraries.push(Library::read(&Source::read(&path, File::open(&path)?)?)?);
    }
    let netlist = read(&source, &options).map_err(|error| error.to_string())?;
    for warning in &netlist.warnings {
        eprintln!("warning: {warning}");
    }
    for input in netlist.circuit.inputs() {
        println!("input  {}", input.name);
    }
    for output in netlist.circuit.outputs() {
        println!("output {}", output.name);
    }
    for site in netlist.circuit.sites() {
        println!("site   {}", site.name);
    }
    Ok(())
}
