//! Circuits that the paper never meets.

use std::sync::atomic::AtomicBool;

use faultlens_hier::{BlockTables, combine, generate, levels};
use faultlens_netlist::{BlockId, Circuit, Library, ReadOptions, Source, read};
use faultlens_sim::{FaultModel, Partition, ResponseMode, Simulator};
use faultlens_tdp::{Effort, Goal, Params, Watch};

use crate::{assert_complete, verilog, with_bridges};

const CELLS: &str = r#"library (cells) {
  cell (ADD) {
    pin (A) { direction : input; } pin (B) { direction : input; } pin (C) { direction : input; }
    pin (S) { direction : output; function : "A^B^C"; }
    pin (CO) { direction : output; function : "A&B | A&C | B&C"; }
  }
  cell (PAIR) {
    pin (A) { direction : input; } pin (B) { direction : input; } pin (C) { direction : input; }
    pin (X) { direction : output; function : "!A"; }
    pin (Y) { direction : output; function : "B&C"; }
  }
}"#;

fn with_cells(text: &str, holds: &[&str]) -> Circuit {
    let mut options = ReadOptions::default();
    options.libraries.push(Library::read(&Source::new("cells.lib", CELLS)).unwrap());
    options.holds = holds.iter().map(|hold| hold.parse().unwrap()).collect();
    read(&Source::new("design.v", text), &options).unwrap().circuit
}

fn fast() -> Params {
    let mut params = Params::default();
    params.effort = Effort::Fast;
    params
}

#[track_caller]
fn assert_solved(circuit: &Circuit) {
    for response in [ResponseMode::Full, ResponseMode::PassFail] {
        let model = with_bridges(circuit, response);
        assert_complete(&model, &generate(&model, &fast(), &Watch::default()), Goal::Diagnose);
        let levels = levels(&model, &fast(), &Watch::default());
        assert!(levels.iter().all(|level| level.classes <= level.distinguishable));
    }
}

fn names(count: usize) -> String {
    (0..count).map(|index| format!("i{index}")).collect::<Vec<_>>().join(", ")
}

#[test]
fn no_gates_constants_and_dead_logic() {
    for text in [
        "INPUT(a)\nOUTPUT(a)",
        "OUTPUT(y)\ny = vdd",
        "q = DFF(q)",
        "INPUT(a)\nOUTPUT(y)\nz = gnd\nn = AND(a, z)\nm = XOR(a, a)\ny = OR(n, m, a)\ndead = NOT(y)",
        "INPUT(a, b, c, d)\nOUTPUT(z, w)\nz = gnd\nw = NOT(z)\nx = AND(a, b, z)\ny = AND(c, d, z)",
    ] {
        assert_solved(&Circuit::from_bench(text).unwrap());
    }
}

#[test]
fn cells_with_several_outputs_even_in_a_loop_of_cells() {
    let text = "module top (input a, b, c, d, output s, y);
      wire t, u, v;
      ADD low (.A(a), .B(b), .C(c), .S(t), .CO(u));
      ADD high (.A(t), .B(u), .C(d), .S(s), .CO());
      PAIR twice (.A(u), .X(v), .B(d), .C(v), .Y(y));
    endmodule";
    let circuit = with_cells(text, &[]);
    assert_solved(&circuit);
    let adder = circuit.blocks().iter().position(|block| &*block.kind == "ADD").unwrap();
    let tables = BlockTables::new(&circuit, BlockId::new(adder), FaultModel::STUCK_AT).unwrap();
    assert_eq!((tables.tests.len(), tables.outputs.len()), (8, 2));
}

#[test]
fn copies_that_share_a_held_input() {
    let text = "module top (input hold, input [2:0] a, b, output [2:0] s, c);
      wire on = !hold;
      ADD u0 (.A(a[0]), .B(b[0]), .C(on), .S(s[0]), .CO(c[0]));
      ADD u1 (.A(a[1]), .B(b[1]), .C(on), .S(s[1]), .CO(c[1]));
      ADD u2 (.A(a[2]), .B(b[2]), .C(hold), .S(s[2]), .CO(c[2]));
    endmodule";
    assert_solved(&with_cells(text, &["hold=0"]));
}

#[test]
fn a_table_too_wide_to_list_is_opened() {
    let table = "0x".to_owned() + &"6f1e".repeat(16) + &"80c3".repeat(16);
    let text = format!("INPUT({0})\nOUTPUT(y)\ny = LUT {table} ({0})", names(9));
    let circuit = Circuit::from_bench(&text).unwrap();
    assert_eq!(
        BlockTables::new(&circuit, BlockId::new(0), FaultModel::STUCK_AT).unwrap_err().inputs,
        9
    );
    assert_solved(&circuit);
}

#[test]
fn a_wide_gate_gets_one_test_for_each_pin() {
    let wide = |pins| {
        Circuit::from_bench(&format!("INPUT({0})\nOUTPUT(y)\ny = NOR({0})", names(pins))).unwrap()
    };
    let circuit = wide(100);
    let model = with_bridges(&circuit, ResponseMode::Full);
    let outcome = generate(&model, &fast(), &Watch::default());
    assert!(outcome.patterns.len() >= 101);
    assert_eq!(outcome.settled_by.hier, outcome.standing.partition.classes() as u64);

    // Past the size of a table, the rest is left to the top-up.
    let circuit = wide(300);
    let model = with_bridges(&circuit, ResponseMode::Full);
    let outcome = generate(&model, &fast(), &Watch::default());
    assert!(outcome.standing.is_settled() && outcome.patterns.len() >= 301);
}

#[test]
fn depth_costs_no_stack() {
    let depth = 30_000;
    let gates = (0..depth).map(|gate| format!("g{} = NOT(g{gate})\n", gate + 1));
    let circuit =
        Circuit::from_bench(&format!("INPUT(g0)\nOUTPUT(g{depth})\n{}", gates.collect::<String>()))
            .unwrap();
    let model = with_bridges(&circuit, ResponseMode::Full);
    let mut partition = Partition::new(&model);
    Simulator::new(&model).refine(&mut partition, &combine(&model, &fast(), &Watch::default()));
    assert!(partition.is_resolved());
}

#[test]
fn a_stopped_run_claims_nothing() {
    let circuit = verilog(include_str!("../../../../fixtures/rlb.v"));
    let model = with_bridges(&circuit, ResponseMode::Full);
    let stop = AtomicBool::new(true);
    let watch = Watch::default().stop_on(&stop);
    let standing = generate(&model, &fast(), &watch).standing;
    assert!(!standing.is_settled() && standing.equivalent.is_empty());
    assert_eq!(levels(&model, &fast(), &watch), []);
}
