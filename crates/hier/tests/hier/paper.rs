//! Tables 1, 2 and 3 of the paper.

use std::collections::BTreeMap;

use faultlens_hier::{BlockTables, generate, levels};
use faultlens_netlist::{BlockId, Circuit};
use faultlens_sim::{FaultModel, ResponseMode};
use faultlens_tdp::{Origin, Params, Watch};

use crate::{verilog, with_bridges};

fn stand_in() -> Circuit {
    verilog(include_str!("../../../../fixtures/rlb.v"))
}

fn multiplexer() -> BlockTables {
    let circuit = stand_in();
    let block = circuit.blocks().iter().position(|block| &*block.kind == "mux2").unwrap();
    BlockTables::new(&circuit, BlockId::new(block), FaultModel::WITH_BRIDGES).unwrap()
}

#[test]
fn table_1() {
    let tables = multiplexer();
    let tests = tables.tests.iter().map(|test| {
        let values = test.inputs.iter().chain(&test.outputs).map(|value| format!("{value:3}"));
        values.collect::<String>() + &test.faults.join(" ")
    });
    let expected = [
        "0  D' 0  D' A/1 Y/1",
        "D' D' 1  D' S/1 A/1 Y/1 A<-B A-B/1",
        "D' D  0  D  S/1 A/0 Y/0 S<-A S->A S-A/0 S-A/1 A<-B A-B/0",
        "0  D  1  D  A/0 Y/0 S->A S-A/0",
        "1  0  D' D' B/1 Y/1",
        "D  0  D  D  S/0 B/0 Y/0 S<-A S-A/0 A->B A-B/0",
        "D  1  D' D' S/0 B/1 Y/1 A->B A-B/1",
        "1  1  D  D  B/0 Y/0",
    ];
    assert_eq!(tests.collect::<Vec<_>>(), expected);
}

#[test]
fn table_2() {
    let tables = multiplexer();
    let rows = tables.rows.iter().map(|row| {
        let fails: String = row.fails.iter().map(|&fails| if fails { '1' } else { '0' }).collect();
        [vec![fails], row.faults.clone()].concat().join(" ")
    });
    let expected = [
        "00000000",
        "00000101 B/0",
        "00000110 S/0 A->B",
        "00001010 B/1",
        "00100000 S-A/1",
        "00100100 S<-A A-B/0",
        "00110000 A/0 S->A",
        "00110100 S-A/0",
        "00110101 Y/0",
        "01000010 A-B/1",
        "01100000 S/1 A<-B",
        "11000000 A/1",
        "11001010 Y/1",
    ];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
}

#[test]
fn compaction_takes_t2_first_and_ends_with_the_papers_seven_tests() {
    let choices = multiplexer().compacted;
    let sorted = |choices: &[faultlens_hier::Choice]| {
        let mut tests: Vec<_> =
            choices.iter().map(|choice| (choice.test, choice.essential)).collect();
        tests.sort_unstable();
        tests
    };
    assert_eq!(choices[0].test, 2);
    assert_eq!(sorted(&choices[..5]), [1, 2, 3, 5, 7].map(|test| (test, true)));
    assert_eq!(sorted(&choices[5..]), [4, 6].map(|test| (test, false)));
}

#[test]
fn the_stand_in_has_the_papers_parts() {
    let circuit = stand_in();
    let mut parts = BTreeMap::new();
    circuit
        .blocks()
        .iter()
        .for_each(|block| *parts.entry(block.kind.to_lowercase()).or_insert(0) += 1);
    let parts: Vec<(&str, i32)> = parts.iter().map(|(kind, &count)| (&**kind, count)).collect();
    assert_eq!(parts, [("and", 1), ("buf", 7), ("mux2", 10), ("mux4", 29), ("or", 1)]);
    assert_eq!(circuit.flip_flops().len(), 74 + 2);
}

#[test]
fn the_stand_in_does_as_well_as_table_3() {
    let circuit = stand_in();
    for response in [ResponseMode::PassFail, ResponseMode::Full] {
        let model = with_bridges(&circuit, response);
        let levels = levels(&model, &Params::default(), &Watch::default());
        assert_eq!(
            levels.iter().map(|level| level.level).collect::<Vec<_>>(),
            [1, 2, 3, 4, 5, 6, 7, 8, 9]
        );
        for level in &levels {
            assert!(level.fanout_lines > 0, "{level:?}");
            assert!(level.coverage() >= 0.97 && level.diagnosability() >= 0.94, "{level:?}");
        }

        let outcome = generate(&model, &Params::default(), &Watch::default());
        let standing = &outcome.standing;
        assert!(standing.is_settled() && outcome.patterns.len() <= 121);
        assert_eq!(standing.partition.classes(), levels[8].distinguishable);
        assert_eq!(standing.partition.detected(), levels[8].detectable);
        assert_eq!(outcome.origins[0], Origin::Hier);
    }
}
