//! The Liberty reader, and Yosys's own cells.

use faultlens_netlist::{GateKind, Library, Source};

use crate::report::{assert_refused, load, options, try_read};

fn instance(cell: &str, inputs: &str, outputs: &str) -> String {
    let pins: Vec<String> = inputs
        .split_terminator(',')
        .chain(outputs.split(','))
        .map(|pin| format!(".{pin}({pin})"))
        .collect();
    let inputs = if inputs.is_empty() { String::new() } else { format!("input {inputs}, ") };
    format!("module m({inputs}output {outputs});\n\\{cell} u ({});\nendmodule", pins.join(", "))
}

#[test]
fn every_spelling_of_a_function_is_read() {
    for (cell, inputs, outputs, truth) in [
        ("INV", "A", "Y", "10"),
        ("AND2", "A,B", "Y", "0001"),
        ("NAND2", "A,B", "Y", "1110"),
        ("OR2", "A,B", "Y", "0111"),
        ("AOI21", "A1,A2,B", "Y", "10101000"),
        ("MUX2", "S,A,B", "Y", "00110101"),
        ("HA", "A,B", "S,C,CN", "0110 0001 1110"),
        ("TIE", "", "HI,LO", "1 0"),
        ("$_ANDNOT_", "A,B", "Y", "0010"),
        ("$_MUX_", "S,A,B", "Y", "00110101"),
    ] {
        assert_eq!(load(&instance(cell, inputs, outputs), "").truth(), truth, "{cell}");
    }
}

#[test]
fn xor_binds_tighter_than_and_and_the_first_library_wins() {
    let text = "library (l) { cell (AOI21) { pin (A, B, C) { direction : input } pin (Y) { direction : output; function : \"A B ^ C\" } } }";
    let mut options = options("");
    options.libraries.insert(0, Library::read(&Source::new("first.lib", text)).unwrap());
    let design = "module m(input a, b, c, output y); AOI21 u (.A(a), .B(b), .C(c), .Y(n)); INV v (.A(n), .Y(y)); endmodule";
    let report = crate::report::Report {
        circuit: try_read(design, &options).unwrap().circuit,
        warnings: String::new(),
    };
    assert_eq!(report.truth(), "11111001");
}

#[test]
fn a_cell_is_its_fewest_gates_with_sites_on_its_pins_alone() {
    let report = load(&instance("AOI21", "A1,A2,B", "Y"), "");
    assert_eq!(report.sites(), "A1 u/A1 A2 u/A2 B u/B u/Y Y");
    let gates: Vec<GateKind> =
        report.circuit.blocks()[0].gates.iter().map(|&gate| report.circuit.kind(gate)).collect();
    assert_eq!(gates, [GateKind::And, GateKind::Nor]);
}

#[test]
fn a_stub_gives_the_order_of_a_cells_pins() {
    let text = "module INV(Y, A); output Y; input A; endmodule module m(input a, output y); INV u (y, a); endmodule";
    assert_eq!(load(text, "").truth(), "10");
}

#[test]
fn a_bad_cell_matters_only_when_it_is_used() {
    let line = crate::report::CELLS.lines().position(|line| line.contains("BROKEN")).unwrap() + 1;
    assert_refused(
        &instance("BROKEN", "A", "Y"),
        "",
        &format!("cells.lib:{line}: expected a pin of the cell, found `Z`"),
    );
    assert_refused(
        &instance("DFF_BY_NAME_ONLY", "CK,D", "Q"),
        "",
        "f:2: ...whose function the library does not give",
    );
}

#[test]
fn a_broken_library_is_refused_with_line_and_cause() {
    for (text, message) in [
        (
            "library (l) {\ncell (a) {\n",
            "l:3: expected `}` to close the group on line 2, found the end of the file",
        ),
        (
            "library (l) {\ncell (a) { area 1; } }",
            "l:2: expected `:` or `(` after `area`, found `1`",
        ),
        (
            "library (l) {\ncomment : \"open;\n}",
            "l:2: expected `\"` to close this string, found the end of the file",
        ),
        ("library (l) { }", "l: the library has no cells"),
        ("module m; endmodule", "l:1: expected a Liberty `library (name) {`, found `module`"),
    ] {
        assert_eq!(Library::read(&Source::new("l", text)).unwrap_err().to_string(), message);
    }
}
