//! Pages state the simulated figures, keep names as text and stay small.

use faultlens_diagnose::{Defect, Dictionary, Params};
use faultlens_netlist::testing::random_bench;
use faultlens_netlist::{Circuit, ReadOptions, Source};
use faultlens_report::{DiagnosisReport, ObservationPoint, Proofs, SetReport};
use faultlens_sim::{
    FailLog, FaultList, FaultModel, Model, Pattern, ResponseMode, random_patterns, reference,
};

/// `y` is just `a`, so some faults are redundant.
const ABSORBED: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nboth = AND(a, b)\ny = OR(a, both)";

fn model(circuit: &Circuit) -> Model<'_> {
    Model::new(circuit, FaultList::collapsed(circuit, FaultModel::WITH_BRIDGES), ResponseMode::Full)
}

/// A page for each detected fault of the model, with that fault's first member injected.
fn diagnoses(model: &Model<'_>, patterns: &[Pattern], name: &str) -> Vec<String> {
    let dictionary = Dictionary::new(model, patterns);
    let inject = |entry| {
        let defect = Defect::of(model.circuit(), model.faults().representative(entry));
        dictionary.injector().inject(&[defect])
    };
    let logs = model.faults().ids().map(inject).filter(|log| !log.failures().is_empty());
    let page = |log: FailLog| {
        let diagnosis = dictionary.diagnose(&log, &Params::default());
        let mut report = DiagnosisReport::new(model);
        report.add(name, &log, &diagnosis);
        report.add_refused(name);
        report.to_html()
    };
    logs.map(page).collect()
}

#[test]
fn a_set_is_called_complete_only_with_proofs() {
    let circuit = Circuit::from_bench(ABSORBED).unwrap();
    let (model, patterns) = (model(&circuit), reference::all_patterns(&circuit));
    let (redundant, classes) = reference::classify(&model, &patterns);
    let (faults, detected) = (model.faults().len(), model.faults().len() - redundant.len());

    let mut report = SetReport::new(&model, &patterns);
    let unproved = report.to_html();
    assert!(unproved.contains(&format!("{detected} of {faults} detected")));
    assert!(unproved.contains(&format!("{} classes among", classes.len())));
    assert!(unproved.contains("No proof was tried"));

    let mut proofs = Proofs::default();
    proofs.equivalent = classes.into_iter().filter(|class| class.len() > 1).collect();
    proofs.redundant = redundant;
    report.proofs = Some(proofs.clone());
    assert!(report.to_html().contains("The set is complete"));

    proofs.aborted.extend(proofs.redundant.pop());
    report.proofs = Some(proofs);
    let aborted = report.to_html();
    assert!(aborted.contains("1 undetected fault not proved") && aborted.contains(">aborted<"));
}

#[test]
fn an_empty_set_has_a_page_too() {
    let circuit = Circuit::from_bench(ABSORBED).unwrap();
    let page = SetReport::new(&model(&circuit), &[]).to_html();
    assert!(page.contains("<strong>0%</strong>") && !page.contains("NaN"));
}

#[test]
fn names_stay_text() {
    const NAME: &str = "<script>\"&</title>";
    let circuit = Circuit::from_bench(&ABSORBED.replace("both", NAME)).unwrap();
    let (model, patterns) = (model(&circuit), reference::all_patterns(&circuit));
    let mut report = SetReport::new(&model, &patterns[..2]);
    report.facts.push((NAME.into(), NAME.into()));
    report.advice = Some(circuit.nets().map(|net| ObservationPoint::new(net, 1, 1, 0)).collect());
    for page in diagnoses(&model, &patterns, NAME).into_iter().chain([report.to_html()]) {
        assert!(page.contains("&lt;script&gt;&quot;&amp;&lt;/title&gt;"));
        for active in ["<script", "src=", "url(", "http:", "https:", "@import"] {
            assert!(!page.contains(active), "{active}");
        }
    }
}

#[test]
fn every_fault_is_marked_in_its_drawing() {
    let counter = Source::new("counter.v", include_str!("../../../fixtures/scan_counter.v"));
    let counter = faultlens_netlist::read(&counter, &ReadOptions::default()).unwrap().circuit;
    let random = (0..6).map(|seed| Circuit::from_bench(&random_bench(seed, 6, 14)).unwrap());
    for circuit in random.chain([counter]) {
        let patterns: Vec<Pattern> = random_patterns(&circuit, 1).take(32).collect();
        let pages = diagnoses(&model(&circuit), &patterns, "chip");
        assert!(!pages.is_empty());
        for page in pages {
            assert!(page.contains("<g class=\"mark\"") && !page.contains("NaN"), "{page}");
        }
    }
}

#[test]
fn a_large_design_gives_a_small_page() {
    let inputs: Vec<String> = (0..900).map(|index| format!("i{index}")).collect();
    let gate = |input: &String| {
        format!("INPUT({input})\nOUTPUT(o{input})\no{input} = AND({input}, all)\n")
    };
    let gates: String = inputs.iter().map(gate).collect();
    let circuit = Circuit::from_bench(&format!("{gates}all = OR({})", inputs.join(", "))).unwrap();
    let model = model(&circuit);
    let patterns: Vec<Pattern> = random_patterns(&circuit, 1).take(3).collect();
    assert!(SetReport::new(&model, &patterns).to_html().len() < 200_000);

    let dictionary = Dictionary::new(&model, &patterns);
    let names = faultlens_sim::FaultNames::new(&circuit);
    let log = dictionary.injector().inject(&[Defect::parse(&circuit, &names, "all /0").unwrap()]);
    let diagnosis = dictionary.diagnose(&log, &Params::default());
    let mut report = DiagnosisReport::new(&model);
    (0..2000).for_each(|_| report.add("chip", &log, &diagnosis));
    let page = report.to_html();
    assert!(page.contains("10 of 900 inputs") && page.len() < 600_000, "{}", page.len());
}
