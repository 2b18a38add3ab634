//! Breaks a four-bit adder in four ways and diagnoses each chip from its failures alone.
//!
//! Run with `cargo run -p faultlens-diagnose --example find_the_defect`.

use faultlens_diagnose::{Defect, Dictionary, Params};
use faultlens_netlist::Circuit;
use faultlens_sim::{FaultList, FaultModel, FaultNames, Model, ResponseMode, random_patterns};

fn adder(bits: usize) -> String {
    let stage = |i: usize| {
        let next = i + 1;
        format!(
            "INPUT(a{i})\nINPUT(b{i})\nOUTPUT(s{i})\np{i} = XOR(a{i}, b{i})\ns{i} = XOR(p{i}, c{i})
             g{i} = NAND(a{i}, b{i})\nt{i} = NAND(p{i}, c{i})\nc{next} = NAND(g{i}, t{i})\n"
        )
    };
    format!("INPUT(c0)\n{}OUTPUT(c{bits})", (0..bits).map(stage).collect::<String>())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = Circuit::from_bench(&adder(4))?;
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let patterns: Vec<_> = random_patterns(&circuit, 1).take(100).collect();
    let (dictionary, names) = (Dictionary::new(&model, &patterns), FaultNames::new(&circuit));

    let chips: [(&[&str], f64); 4] =
        [(&["p1 /0"], 1.0), (&["a0 /1", "t2 /1"], 1.0), (&["p0 - g3 /0"], 1.0), (&["c2 /1"], 0.5)];
    for (chip, share) in chips {
        let defects = chip.iter().map(|name| Defect::parse(&circuit, &names, name));
        let defects = defects.collect::<Result<Vec<_>, _>>()?;
        let log = dictionary.injector().inject_sometimes(&defects, share, 1);
        let diagnosis = dictionary.diagnose(&log, &Params::default());
        println!("{chip:?}: {} failures. {}", diagnosis.failures, diagnosis.finding);
        for suspect in diagnosis.suspects() {
            let faults = suspect.faults.iter().flat_map(|&entry| model.faults().members(entry));
            let faults: Vec<String> = faults.map(|fault| fault.name(&circuit)).collect();
            println!("  {}. {}", suspect.rank, faults.join(", "));
        }
        diagnosis.bridges.iter().for_each(|bridge| println!("  bridge {}", bridge.name(&circuit)));
    }
    Ok(())
}
