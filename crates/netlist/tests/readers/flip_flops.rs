//! Flip-flops, and the inputs that are held for their sake.

use faultlens_netlist::HoldReason;

use crate::report::{assert_refused, load};

fn module(body: &str) -> String {
    format!("module m(input clk, rst, a, d, output q);\n{body}\nendmodule\n")
}

#[test]
fn clock_and_reset_trees_are_traced_held_and_left_out() {
    let report = load(
        &module(
            "INV c (.A(clk), .Y(ck)); INV r (.A(rst), .Y(rn));\nREG f (.CK(ck), .RN(rn), .D(d), .QN(q));",
        ),
        "",
    );
    assert_eq!(report.columns(), "clk=1 rst=0 a d f -> q f/D");
    assert_eq!(report.truth(), "10101010 00110011");
    assert_eq!(
        report.sites(),
        "(clk) (c/A) (rst) (r/A) a d f/D (c/Y) (f/CK) (r/Y) (f/RN) f/QN q f/Q"
    );
    let circuit = &report.circuit;
    let reasons: Vec<_> = circuit.inputs()[..3].iter().map(|input| input.hold_reason).collect();
    assert_eq!(reasons, [Some(HoldReason::Clock), Some(HoldReason::Asynchronous), None]);
    let flop = &circuit.flip_flops()[0];
    assert_eq!(
        (flop.path.join("/"), flop.cell.as_deref(), flop.clock.map(|clock| clock.rising)),
        ("f".into(), Some("REG"), Some(false))
    );
    assert_eq!(
        flop.state_pins.iter().map(|pin| (&*pin.name, pin.inverted)).collect::<Vec<_>>(),
        [("Q", false), ("QN", true)]
    );
    assert_eq!(
        flop.data_pins
            .iter()
            .map(|pin| (&*pin.name, circuit.net_name(pin.net)))
            .collect::<Vec<_>>(),
        [("D", Some("d"))]
    );
}

#[test]
fn the_output_column_is_the_whole_next_state() {
    let scan = "module m(input ck, se, si, e, d, output q); SCAN f (.CK(ck), .SE(se), .SI(si), .E(e), .D(d), .Q(q)); endmodule";
    assert_eq!(load(scan, "hold=se=0 hold=si=0").truth(), "01010101 01010011");
    assert_eq!(load(scan, "hold=se=1 hold=e=1 hold=d=0").truth(), "0101 0011");
}

#[test]
fn a_cell_that_stores_the_inverse_has_columns_that_follow_its_data_pin() {
    assert_eq!(
        load(&module("INVERTED f (.CK(clk), .D(d), .QN(q));"), "hold=a=0 hold=rst=0").truth(),
        "1010 0011"
    );
}

#[test]
fn registers_need_no_library() {
    let plain = load(
        "module m(input c, input [1:0] d, output reg [1:0] q = 0); always @(negedge c) q <= #1 d; endmodule",
        "",
    );
    assert_eq!(plain.columns(), "c=1 d[1] d[0] q[1] q[0] -> q[1] q[0] q[1]/D q[0]/D");
    for body in [
        "always @(posedge clk or negedge rst) if (!rst) q <= 1'h1; else if (a) q <= d;",
        "\\$_DFFE_PN1P_ f (.C(clk), .R(rst), .E(a), .D(d), .Q(q));",
    ] {
        let report = load(&module(body), "");
        assert!(report.columns().starts_with("clk=0 rst=1 a d"));
        assert_eq!(report.truth(), "01010101 01010011");
    }
}

#[test]
fn initial_values_are_ignored() {
    let body = "reg r; always @ (posedge clk) begin r <= d; q <= r; end initial begin r <= 1'b0; q <= 1'b1; end";
    assert_eq!(load(&module(body), "").columns(), "clk=0 rst a d r q -> q r/D q/D");
}

#[test]
fn a_module_that_is_one_flip_flop_is_a_cell() {
    let with_body = |body| {
        module("ff f (clk, q, d);")
            + &format!("module ff(C, Q, D); input C, D; output Q; {body} endmodule")
    };
    let transistors =
        "trireg M, S; not (N, C); nmos (M, D, N); not (MN, M); nmos (S, MN, C); not (Q, S);";
    for body in ["reg Q; always @(posedge C) Q <= D;", transistors] {
        let report = load(&with_body(body), "");
        assert_eq!(
            (report.columns(), report.sites()),
            ("clk=0 rst a d f -> q f/D".into(), "(clk) (f/C) rst a d f/D f/Q q".into())
        );
    }
    // With both transistors on one phase it is a latch.
    assert_refused(&with_body(&transistors.replace("D, N", "D, C")), "", "f:4: ...a transistor");
}

#[test]
fn a_gated_clock_is_refused_until_a_hold_or_a_cut_opens_it() {
    let gated = module("AND2 g (.A(clk), .B(a), .Y(ck));\nFALL f (.CK(ck), .D(d), .Q(q));");
    assert_refused(
        &gated,
        "",
        "f:3: the clock of flip-flop `f`, from `ck`, is gated or generated...--hold...--cut g",
    );
    assert_refused(&gated, "hold=a=0", "f:3: the clock of flip-flop `f`...never changes");
    assert_eq!(load(&gated, "hold=a=1").columns(), "clk=1 rst a=1 d f -> q f/D");
    assert_eq!(load(&gated, "cut=g").columns(), "clk rst a d f g/Y=1 -> q f/D g/A g/B");
    let muxed =
        module("MUX2 g (.A(d), .B(clk), .S(a), .Y(ck));\nFALL f (.CK(ck), .D(rst), .Q(q));");
    assert_eq!(load(&muxed, "hold=a=1").columns(), "clk=1 rst a=1 d f -> q f/D");
    let divided = module("FALL half (.CK(clk), .D(a), .Q(ck));\nFALL f (.CK(ck), .D(d), .Q(q));");
    assert_refused(&divided, "", "f:3: the clock of flip-flop `f`...--cut half");
}

#[test]
fn a_reset_from_logic_is_held_only_where_that_is_forced() {
    let through = |gate| {
        module(&format!(
            "{gate} g (.A(rst), .B(a), .Y(rn));\nREG f (.CK(clk), .RN(rn), .D(d), .Q(q));"
        ))
    };
    assert_eq!(load(&through("AND2"), "").columns(), "clk=0 rst=1 a=1 d f -> q f/D");
    assert_refused(
        &through("OR2"),
        "",
        "f:3: the asynchronous set or reset of flip-flop `f`, from `rn`, is driven by logic...--hold",
    );
    assert_eq!(load(&through("OR2"), "hold=a=1").columns(), "clk=0 rst a=1 d f -> q f/D");
    assert_eq!(load(&through("OR2"), "hold=a=0").columns(), "clk=0 rst=1 a=0 d f -> q f/D");
    assert_refused(&through("AND2"), "hold=a=0", "f:3: the asynchronous set or reset...is active");
    let opposed = module(
        "INV i (.A(rst), .Y(rn)); REG e (.CK(clk), .RN(rst), .D(a));\nREG f (.CK(clk), .RN(rn), .D(d), .Q(q));",
    );
    assert_refused(&opposed, "", "f:3: the asynchronous set or reset of flip-flop `f`...is active");
    assert_refused(&module("REG f (.CK(clk), .D(d), .Q(q));"), "", "f:2: nothing drives `f/RN`");
}

#[test]
fn races_in_the_capture_pulse_are_warned_of() {
    let both_edges =
        module("REG e (.CK(clk), .RN(1'b1), .D(d), .Q(n));\nFALL f (.CK(clk), .D(n), .Q(q));");
    assert!(
        load(&both_edges, "")
            .warnings
            .starts_with("f:3: flip-flop `f` captures on the second edge")
    );
    assert_eq!(load(&both_edges, "hold=clk=1").warnings, "");
    assert!(
        load(&module("FALL f (.CK(clk), .D(clk), .Q(q));"), "")
            .warnings
            .starts_with("f:2: flip-flop `f` reads a clock as data")
    );
}

#[test]
fn holds_take_inputs_buses_and_flip_flops() {
    let text = "module m(input c, input [1:0] a, b, output y); FALL f (.CK(c), .D(a[0]), .Q(y)); endmodule";
    assert_eq!(
        load(text, "hold=a=1 hold=b[0]=0 hold=f=1").columns(),
        "c=1 a[1]=1 a[0]=1 b[1] b[0]=0 f=1 -> y f/D"
    );
    assert_refused(
        text,
        "hold=z=1",
        "f: --hold names `z`, which is not an input or a flip-flop of `m`",
    );
    assert_refused(text, "hold=a=1 hold=a[0]=0", "f: --hold gives `a[0]` both values");
    assert!("a=2".parse::<faultlens_netlist::Hold>().is_err());
}
