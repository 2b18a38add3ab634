//! Prints the report on random patterns for a circuit, or on the diagnosis of a fault in it.
//!
//! Run with `cargo run -p faultlens-report --example reports [NETLIST.bench [FAULT]] > page.html`.

use faultlens_diagnose::{Defect, Dictionary, Params};
use faultlens_netlist::Circuit;
use faultlens_report::{DiagnosisReport, SetReport};
use faultlens_sim::{FaultList, FaultModel, FaultNames, Model, ResponseMode, random_patterns};

const COMPARATOR: &str = "INPUT(a0)\nINPUT(a1)\nINPUT(b0)\nINPUT(b1)\nOUTPUT(same)
low = XNOR(a0, b0)\nhigh = XNOR(a1, b1)\nsame = AND(low, high)";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let text = arguments.next().map(std::fs::read_to_string).transpose()?;
    let circuit = Circuit::from_bench(text.as_deref().unwrap_or(COMPARATOR))?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let patterns: Vec<_> = random_patterns(&circuit, 1).take(64).collect();

    let Some(fault) = arguments.next() else {
        print!("{}", SetReport::new(&model, &patterns).to_html());
        return Ok(());
    };
    let dictionary = Dictionary::new(&model, &patterns);
    let defect = Defect::parse(&circuit, &FaultNames::new(&circuit), &fault)?;
    let log = dictionary.injector().inject(&[defect]);
    let diagnosis = dictionary.diagnose(&log, &Params::default());
    let mut report = DiagnosisReport::new(&model);
    report.add("injected chip", &log, &diagnosis);
    print!("{}", report.to_html());
    Ok(())
}
