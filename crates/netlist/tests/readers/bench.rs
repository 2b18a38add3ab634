//! The `.bench` reader.

use faultlens_netlist::testing::random_bench;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::report::{assert_refused, load};

const PORTS: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\n";

#[test]
fn flip_flops_become_columns_after_the_ports() {
    let report = load("q = DFF(r)\nOUTPUT(q)\nr = DFF(a)\nINPUT(a)\nOUTPUT(a)\nOUTPUT(q)", "");
    assert_eq!(report.columns(), "a q r -> q a q/D r/D");
    assert_eq!(report.sites(), "a a->a_PO a->r q r");
    assert_eq!(report.truth(), "00110011 00001111 01010101 00001111");
}

#[test]
fn a_net_with_several_readers_has_a_branch_for_each() {
    let report = load(&format!("{PORTS}OUTPUT(n)\nn = NOT(b)\ny = AND(a, n, a)"), "");
    assert_eq!(report.sites(), "a a->y a->y:3 b n n->y n->n_PO y");
}

#[test]
fn every_gate_has_its_function() {
    for (gate, truth) in [
        ("AND(a, b)", "0001"),
        ("nand(a, b)", "1110"),
        ("Or(a,b)", "0111"),
        ("NOR ( a , b )", "1000"),
        ("XOR(a, b, b, b)", "0110"),
        ("XNOR(a, b)", "1001"),
        ("AND(a)", "0011"),
        ("NAND(a)", "1100"),
        ("BUFF(b)", "0101"),
        ("buf(b)", "0101"),
        ("NOT(b)", "1010"),
        ("vdd", "1111"),
        ("gnd", "0000"),
        ("VDD()", "1111"),
        ("LUT 0x2 ( a, b )", "0010"),
        ("LUT 0x1 (b)", "1010"),
        ("AND(a, a, a, a, a, a, a, a,\n b) # nine", "0001"),
    ] {
        assert_eq!(load(&format!("{PORTS}y = {gate}"), "").truth(), truth, "{gate}");
    }
}

#[test]
fn a_lut_of_any_table_computes_it() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let all_of_three = (0..256).map(|table| (0..8).map(|row| table >> row & 1 == 1).collect());
    let sparse = (0..200).map(|seed| {
        (0..16 << (seed % 5)).map(|_| random.random_bool([0.5, 0.1, 0.9][seed % 3])).collect()
    });
    for rows in all_of_three.chain(sparse) {
        let rows: Vec<bool> = rows;
        let digit = |nibble: &[bool]| {
            format!("{:x}", nibble.iter().rev().fold(0, |sum, &bit| 2 * sum + u8::from(bit)))
        };
        let pins: Vec<String> = (0..rows.len().ilog2()).map(|pin| format!("i{pin}")).collect();
        let ports: String = pins.iter().rev().map(|pin| format!("INPUT({pin})\n")).collect();
        let table: String = rows.chunks(4).rev().map(digit).collect();
        let report = load(&format!("{ports}OUTPUT(y)\ny = LUT 0x{table} ({})", pins.join(",")), "");
        assert_eq!(
            report.truth(),
            rows.iter().map(|&row| if row { '1' } else { '0' }).collect::<String>()
        );
        assert_eq!(report.circuit.sites().len(), pins.len() + 1, "only its pins are sites");
    }
}

#[test]
fn a_mux_needs_its_order_stated() {
    let text = "INPUT(p)\nINPUT(q)\nINPUT(r)\nOUTPUT(y)\ny = MUX(p, q, r)";
    assert_refused(text, "", "f:5: tools disagree...--mux-order");
    assert_eq!(load(text, "mux=s01").truth(), "00110101");
    assert_eq!(load(text, "mux=s10").truth(), "01010011");
    assert_eq!(load(text, "mux=0,1,s").truth(), "00011011");
    assert!("s00".parse::<faultlens_netlist::MuxOrder>().is_err());
}

#[test]
fn other_tools_spellings_are_read() {
    let report = load(
        "PINPUT(1'b0)\nPOUTPUT(u1.\\n[3])\nu1.\\n[3] = DFFRSE( 1'b0, gnd, gnd, gnd, gnd )",
        "",
    );
    assert_eq!(report.columns(), "1'b0 u1.\\n[3] -> u1.\\n[3] u1.\\n[3]/D");
}

#[test]
fn what_reaches_no_output_is_kept() {
    let report = load(&format!("{PORTS}y = NOT(a)\nspare = NOT(lost)"), "");
    assert_eq!(report.sites(), "a b y lost spare");
    assert_eq!(report.warnings, "f:5: nothing drives `lost`, which reaches no output\n");
}

#[test]
fn names_that_would_collide_are_numbered() {
    let report =
        load("INPUT(y)\nOUTPUT(y)\nOUTPUT(q/D)\ny_PO = NOT(y)\nq = DFF(y_PO)\nq/D = NOT(q)", "");
    assert_eq!(report.columns(), "y q -> y q/D q/D~2");
    assert_eq!(report.sites(), "y y->y_PO y->y_PO~2 q y_PO q/D");
}

#[test]
fn mistakes_are_refused_with_line_and_cause() {
    for (body, message) in [
        ("y = NAND(a, ", "f:4: expected a net's name, found the end of the file"),
        ("y = NAND(a, b\nz = NOT(a)", "f:4: expected `,` or `)`, found the end of the line"),
        ("y = NOT(a) z = NOT(b)", "f:4: expected the end of the line"),
        ("y = NADN(a, b)", "f:4: unknown gate `NADN`"),
        ("y = NOT(a, b)", "f:4: NOT takes one input, but has 2"),
        ("y = AND()", "f:4: AND takes at least one input"),
        ("y = NOT(a)\ny = NOT(b)", "f:5: `y` is driven twice; its first driver is on line 4"),
        ("a = NOT(b)", "f:4: `a` is driven twice"),
        ("y = AND(a, c)", "f:4: nothing drives `c`"),
        ("", "f:3: nothing drives `y`"),
        (
            "y = AND(a, m)\nn = NOT(y)\nm = LUT 0x6 (n, b)",
            "f:4: combinational loop: y -> n -> m -> y",
        ),
        ("y = AND(a, y)", "f:4: combinational loop: y -> y"),
        ("y = LUT 0xa (a, y)", "f:4: combinational loop: y -> y"),
        ("y = LUT 0x18 (a, b)", "f:4: the LUT's table has more than the 4 rows"),
        ("y = LUT 8 (a, b)", "f:4: expected a truth table"),
        (
            "y = DFFRSE(a, b, gnd, gnd, gnd)",
            "f:4: the DFFRSE that drives `y` uses its control pins",
        ),
    ] {
        assert_refused(&format!("{PORTS}{body}"), "", message);
    }
    assert_refused("# only a comment\n", "", "f: the file holds no circuit");
    assert_refused("INPUT(a)\n", "", "f: the circuit has no outputs");
}

#[test]
fn the_order_of_the_gates_changes_nothing() {
    for seed in 0..40 {
        let text = random_bench(seed, 5, 30);
        let (mut gates, mut lines): (Vec<&str>, Vec<&str>) =
            text.lines().partition(|line| line.starts_with('g'));
        gates.reverse();
        lines.extend(gates);
        let (first, second) = (load(&text, ""), load(&lines.join("\n"), ""));
        assert_eq!(first.circuit.inputs().len(), 5);
        assert_eq!(
            (first.truth(), first.circuit.sites().len()),
            (second.truth(), second.circuit.sites().len())
        );
    }
}
