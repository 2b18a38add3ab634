//! The Verilog reader: declarations, expressions and hierarchy.

use faultlens_netlist::{Direction, PortBit};

use crate::report::{assert_refused, load};

fn module(body: &str) -> String {
    format!("module m(input a, b, output y);\n{body}\nendmodule\n")
}

#[test]
fn gates_have_the_sites_of_their_bench_twin() {
    let verilog = "`timescale 1ns / 1ps
        (* top = \"*)\" *) module /* here */ m(a, b, y, n); // ports
        input a, b; output y, n; wire y;
        specify (a *> y) = (1.0, 2); endspecify
        not #1 (n, b);
        and (strong0, weak1) #(1, 2) g1 (y, a, n, a), g2 (implicit, a, 1'b1);
        endmodule";
    assert_eq!(
        load(verilog, "").sites(),
        "a a->y a->y:3 a->implicit b n n->y n->n_PO y 1'b1->implicit implicit"
    );
    assert_eq!(
        load("module m(input a, output y, z); not (y, z, a); endmodule", "").truth(),
        "10 10"
    );
}

#[test]
fn assignments_follow_the_rules_of_width_and_precedence() {
    for (expression, truth) in [
        ("a & ~b", "0010"),
        ("a | b & 1'b0", "0011"),
        ("a ^ b ~^ 1", "0110"),
        ("!a || b && a", "1101"),
        ("a ? b : 1", "1101"),
        ("a ? 1'b0 : b ? 1'b1 : 1'b0", "0100"),
        ("{a, b} == 2'd2", "0010"),
        ("{a, b} != 'h1", "1011"),
        ("^{a, {3{b}}}", "0110"),
        ("~&{a, b}", "1110"),
        ("{a, b}", "0101"),
        ("~a == 2'b01", "0000"),
        ("2'sb11 == 4'shf", "1111"),
        ("2'sb11 == 4'hf", "0000"),
        ("8 'b 0000_0001", "1111"),
        ("0", "0000"),
    ] {
        assert_eq!(
            load(&module(&format!("assign y = {expression};")), "").truth(),
            truth,
            "{expression}"
        );
    }
}

#[test]
fn an_operator_makes_one_block_and_a_plain_assignment_none() {
    let report = load(&module("wire n = a & b | ~a & ~b, unused = 1'bx; assign m = n, y = m;"), "");
    assert_eq!((report.sites(), report.circuit.blocks().len()), ("a b n y".into(), 1));
    assert_eq!(report.warnings, "");
}

#[test]
fn buses_run_either_way_from_any_index() {
    let report = load(
        "module m(input [5:4] a, input wire [-1:0] b, output [1:3] y, output z);
         assign {z, y[1:2]} = {a[4], b}, y[3] = a[5-:1];
         endmodule",
        "",
    );
    assert_eq!(report.columns(), "a[5] a[4] b[-1] b[0] -> y[1] y[2] y[3] z");
    assert_eq!(
        report.truth(),
        "0011001100110011 0101010101010101 0000000011111111 0000111100001111"
    );
    let port = &report.circuit.ports()[2];
    assert_eq!(
        (&*port.name, port.direction, port.range, port.bits.len()),
        ("y", Direction::Output, Some((1, 3)), 3)
    );
}

#[test]
fn an_escaped_scalar_is_not_a_bit_of_a_bus() {
    let report = load(
        r"module m(\a[0] , a, \wire ); input \a[0] ; input [0:0] \a ; output \wire ; assign \wire = \a[0] & ~\a [0]; endmodule",
        "",
    );
    assert_eq!((report.columns(), report.truth()), (r"\a[0] a[0] -> wire".into(), "0010".into()));
    let report = load(
        r"module m(.a({\a[1] , \a[0] }), y); input \a[1] , \a[0] ; output y; buf (y, \a[1] ); endmodule",
        "",
    );
    assert_eq!((report.columns(), report.truth()), ("a[1] a[0] -> y".into(), "0011".into()));
}

#[test]
fn macros_and_conditions_are_followed() {
    let body = "`define SIDE b // the other\n`ifdef POWER\n`ifdef SIDE junk `else junk `endif\n`elsif SIDE\nassign y = `SIDE;\n`else\njunk\n`endif";
    assert_eq!(load(&module(body), "").truth(), "0101");
}

const HIERARCHY: &str = "
    module top(input [1:0] a, output [1:0] y, output z);
      supply1 one;
      pair p (a, one, {y[0], y[1]}, );
      pick k (.s(a[1]), .d({1'b0, ~a[0]}), .y(z));
    endmodule
    module pair(input [1:0] in, input en, output [1:0] out, output spare);
      NAND2 n (.A(in[1]), .B(en), .Y(out[1]));
      buf (out[0], in[0]);
    endmodule
    module pick(input s, input [1:0] d, output y);
      assign y = low | s & d[1];
      assign low = ~s & d[0];
    endmodule";

#[test]
fn modules_are_opened_unless_they_are_small_blocks() {
    let report = load(HIERARCHY, "");
    assert_eq!(report.truth(), "0101 1100 1000");
    let circuit = &report.circuit;
    let scopes: Vec<_> =
        circuit.scopes().iter().map(|scope| (&*scope.path, &*scope.module)).collect();
    assert_eq!(scopes, [("", "top"), ("p", "pair")]);
    let block = |name: &str| circuit.blocks().iter().find(|block| block.name == name).unwrap();
    let pins: Vec<&str> =
        block("k").inputs.iter().map(|pin| &*circuit.site(pin.site).name).collect();
    assert_eq!((&*block("k").kind, pins), ("pick", vec!["k/s", "k/d[1]", "k/d[0]"]));
    assert!(!report.sites().contains("low"));
    assert_eq!(circuit.site(block("p/n").inputs[0].site).name, "p/n/A");
    assert_eq!(circuit.scope(circuit.site(block("p/n").inputs[0].site).scope).path, "p");
}

#[test]
fn the_top_module_is_the_one_that_nothing_uses() {
    let two = format!("{HIERARCHY}\nmodule other(input a, output y); not (y, a); endmodule");
    assert_refused(
        &two,
        "",
        "f:15: several modules could be the top one: `top`, `other`; choose with --top",
    );
    assert_eq!(load(&two, "top=pick").columns(), "s d[1] d[0] -> y");
    assert_refused(&two, "top=Top", "f: --top names `Top`, but the file has only `top`, `pair`");
}

#[test]
fn a_layout_netlist_needs_no_cleaning() {
    let report = load(
        "module m(VPWR, VGND, vccd2, a, y); input VPWR, a; inout VGND, vccd2; output y;
         TIE t (.HI(one), .LO());
         NAND2 n (.A(a), .B(one), .Y(y), .VDD(VPWR), .VGND(VGND));
         tap t1 (), t2 (.VPWR(VPWR), .VGND(VGND));
         antenna d1 (.DIODE(a)); DIODE d2 (.A(y));
         endmodule",
        "",
    );
    assert_eq!((report.columns(), report.truth()), ("VPWR=1 a -> y".into(), "10".into()));
    assert_eq!(report.sites(), "(VPWR) a n/A t/HI n/B t/LO n/Y y");
    assert_eq!(
        report.warnings,
        "f: skipped 4 instances with no signal output, of `DIODE`, `antenna`, `tap`\n"
    );
    assert_eq!(report.circuit.ports()[1].bits, [PortBit::Supply(false)]);
}

#[test]
fn doubtful_connections_are_read_with_a_warning() {
    assert!(
        load(&module("assign y = a & 1'bx;"), "")
            .warnings
            .starts_with("f:2: `y/B` is set to x, which is read as 0")
    );
    let narrow = load(
        &(module("pair p (.in(a), .en(b), .out({y, n}));")
            + &HIERARCHY[HIERARCHY.find("module pair").unwrap()..]),
        "top=m",
    );
    assert_eq!(
        narrow.warnings,
        "f:2: port `in` of instance `p` is 2 wide but is given 1; the low bits are connected\n"
    );
}

#[test]
fn rtl_is_refused_with_the_command_that_synthesises_it() {
    for (body, construct) in [
        ("assign y = a + b;", "the operator `+`"),
        ("always @* y = a;", "an `always` block"),
        ("always @(posedge a) y <= y ^ b;", "an `always` block"),
        ("always @(posedge a) case (b) 1: y <= 0; endcase", "an `always` block"),
        ("always @(posedge a) begin n = b; y = n; end", "an `always` block"),
        ("parameter W = 2; wire [W-1:0] n;", "the parameter `W`"),
        ("reg [1:0] words [0:3];", "the array `words`"),
        ("generate endgenerate", "`generate`"),
        ("initial begin $display(\"endmodule\"); end", "an `initial` block"),
        ("\\$add #(.A_WIDTH(1)) u (.A(a), .B(b), .Y(y));", "the word-level cell `$add`"),
    ] {
        assert_refused(
            &module(body),
            "",
            &format!("f:2: {construct}...behavioural RTL...yosys -p '...synth"),
        );
    }
    let with_bench = module("not (y, a);") + "module bench; initial $finish; m dut (); endmodule";
    assert_eq!(load(&with_bench, "top=m").truth(), "1100");
}

#[test]
fn mistakes_are_refused_with_line_and_cause() {
    for (body, message) in [
        ("not (y, a)", "f:3: expected `;`, found `endmodule`"),
        ("/* open", "f:2: expected `*/`"),
        ("assign y = `WHAT;", "f:2: the macro or directive `WHAT is not defined"),
        ("assign y = 2'b2;", "f:2: expected a constant"),
        ("assign y = a[0];", "f:2: `a` is indexed, but is not declared as a bus"),
        ("wire [3:0] n; assign y = n[4];", "f:2: `n` is declared [3:0], so it has no bit [4]"),
        ("wire [3:0] n; assign y = n[0:1];", "f:2: `n` is declared [3:0], so it has no part [0:1]"),
        ("wire [1:0] a;", "f:2: `a` has another range here"),
        ("input c;", "f:2: `c` has a direction but is not in the module's list"),
        ("assign 1'b0 = a;", "f:2: only nets can be driven"),
        ("assign y = a;\nassign y = b;", "f:1: `b` is driven twice"),
        (
            "not (y, a);\nINV u (.A(b), .Y(y));",
            "f:3: `y` is driven twice; its first driver is on line 2",
        ),
        ("NAND2 u (.A(a), .Y(y));", "f:2: nothing drives `u/B`"),
        ("INV u (.A(y), .Y(y));", "f:2: combinational loop: y -> y"),
        (
            "INV u (.A(a), .Z(y));",
            "f:2: instance `u` connects pin `Z`, but `INV` has only `A`, `Y`",
        ),
        ("INV u (.A(a), .A(b), .Y(y));", "f:2: pin `A` of instance `u` is connected twice"),
        ("INV u (.A(a), .Y(1'b0));", "f:2: output `Y` of instance `u` is connected to a constant"),
        ("INV u (y, a);", "f:2: instance `u` is connected by position"),
        (
            "INV u (.A(a), .Y(n));\nINV u (.A(n), .Y(y));",
            "f:3: there is already an instance `u`, on line 2",
        ),
        ("XOR9 u (.A(a), .Y(y));", "f:2: instance `u` is of `XOR9`...--lib...--cut XOR9"),
        ("TIE9 u (.Y(y));", "f:2: instance `u` is of `TIE9`"),
    ] {
        assert_refused(&module(body), "", message);
    }
    assert_refused(
        "module m(input a, output y);\nnot (y, a);",
        "",
        "f:2: expected `endmodule`, found the end of the file",
    );
    assert_refused("module m(a, y);\ninput a; endmodule", "", "f:1: port `y` is not declared");
    assert_refused(
        &module("not (y, a);").repeat(2),
        "",
        "f:4: `m` is defined twice, first on line 1",
    );
}
