//! Collapsing, and fault names in both directions.

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultList, FaultModel, FaultNameError, FaultNames};

fn assert_collapses(bench: &str, expected: &str) {
    let circuit = Circuit::from_bench(bench).unwrap();
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let class = |id| {
        let names: Vec<_> =
            faults.members(id).iter().map(|f| f.name(&circuit).replace(' ', "")).collect();
        format!("{{{}}}", names.join(" "))
    };
    assert_eq!(faults.ids().map(class).collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn faults_collapse_through_inverters_and_controlling_values() {
    assert_collapses("INPUT(a)\nOUTPUT(y)\ny = NOT(a)", "{a/0 y/1} {a/1 y/0}");
    assert_collapses("INPUT(a)\nOUTPUT(y)\ny = AND(a)", "{a/0 y/0} {a/1 y/1}");
    assert_collapses(
        "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NOR(a, b)",
        "{a/0} {a/1 b/1 y/0} {b/0} {y/1}",
    );
}

#[test]
fn faults_do_not_collapse_through_fanout_or_xor() {
    assert_collapses(
        "INPUT(a)\nOUTPUT(y)\ny = XOR(a, a)",
        "{a/0} {a/1} {a->y/0} {a->y/1} {a->y:2/0} {a->y:2/1} {y/0} {y/1}",
    );
}

const GATES: &str = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nn = AND(a, b, c)\ny = OR(n, a)";

#[test]
fn every_name_reads_back() {
    let circuit = Circuit::from_bench(GATES).unwrap();
    let names = FaultNames::new(&circuit);
    let faults: Vec<_> = FaultModel::WITH_BRIDGES.faults(&circuit).collect();
    assert_eq!(faults.len(), 2 * 7 + 4 * 3);
    for fault in faults {
        assert_eq!(names.parse(&fault.name(&circuit)), Ok(fault));
    }
    assert_eq!(names.parse(" b/1 "), names.parse("b /1"));
    assert_eq!(names.parse("c - b /left"), names.parse("b - c /right"));
}

#[test]
fn a_wrong_name_says_what_is_wrong() {
    let circuit = Circuit::from_bench(GATES).unwrap();
    let names = FaultNames::new(&circuit);
    assert_eq!(names.parse("d /0"), Err(FaultNameError::UnknownSite("d".into())));
    assert_eq!(names.parse("b /2"), Err(FaultNameError::Malformed("b /2".into())));
    assert_eq!(names.parse("b - n /0"), Err(FaultNameError::NotOneBlock("b".into(), "n".into())));
}
