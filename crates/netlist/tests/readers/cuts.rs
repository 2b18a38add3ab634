//! What the model cannot represent is refused by instance and line, and can be cut out.

use crate::report::{assert_refused, load};

fn module(body: &str) -> String {
    format!("module m(input a, b, output y);\n{body}\nendmodule\n")
}

#[test]
fn each_refusal_names_a_cut_that_works() {
    for (body, what, cut, columns) in [
        ("LATCH u (.D(a), .G(b), .Q(y));", "a latch", "LATCH", "a b u/Q -> y u/D u/G"),
        (
            "\\$_DLATCH_P_ u (.D(a), .E(b), .Q(y));",
            "a latch",
            "$_DLATCH_P_",
            "a b u/Q -> y u/E u/D",
        ),
        (
            "TBUF u (.A(a), .EN(b), .Y(y)), v (.A(b), .EN(a), .Y(y));",
            "a tri-state",
            "TBUF",
            "a b u/Y -> y u/A u/EN v/A v/EN",
        ),
        ("bufif1 u (y, a, b);", "a tri-state", "bufif1", "a b u/Y -> y u/A u/B"),
        ("GATE u (.CK(a), .EN(b), .GCK(y));", "a clock gate", "GATE", "a b u/GCK -> y u/CK u/EN"),
        (
            "RAM u (.ADDR({a, b}), .DATA({y, n}));",
            "a macro",
            "RAM",
            "a b u/DATA[1] u/DATA[0] -> y u/ADDR[1] u/ADDR[0]",
        ),
        ("pll u (.in(a), .out(y));", "no module or library", "pll", "a b u/out -> y u/in"),
        (
            "box u (a, y); endmodule module box(input i, output o);",
            "no body",
            "box",
            "a b u/o -> y u/i",
        ),
    ] {
        assert_refused(&module(body), "", &format!("f:2: ...instance `u`...{what}...--cut {cut}"));
        let report = load(&module(body), &format!("cut={cut}"));
        assert_eq!(report.columns(), columns);
        assert_eq!(
            (&*report.circuit.cuts()[0].instance, &*report.circuit.cuts()[0].cell),
            ("u", cut)
        );
    }
    assert_refused(
        &module("assign y = a ? b : 1'bz;"),
        "",
        "f:2: ...`y`...a tri-state driver...--cut tri",
    );
}

#[test]
fn a_cuts_pins_are_sites_and_its_columns_follow_the_flip_flops() {
    let report =
        load(&module("LATCH u (.D(a), .G(1'b1), .Q(n)); FALL f (.CK(b), .D(n), .Q(y));"), "cut=u");
    assert_eq!(report.columns(), "a b=1 f u/Q -> y f/D u/D u/G");
    assert_eq!(report.sites(), "a u/D (b) (f/CK) f/Q y u/Q f/D u/G");
    let cut = &report.circuit.cuts()[0];
    assert_eq!(
        (cut.inputs[0].0.index(), cut.outputs[1].0.index(), cut.outputs[1].1.to_string()),
        (3, 3, "G".into())
    );
}

#[test]
fn a_behavioural_module_can_be_cut_out() {
    let text = module("ram #(.W(1)) u (.d(a), .q(y));")
        + "module ram #(parameter W = 2) (input [W-1:0] d, output q); endmodule";
    assert_refused(&text, "", "f:4: the parameter `W` in module `ram` is behavioural RTL");
    assert_eq!(load(&text, "cut=ram").columns(), "a b u/q -> y u/d");
}

#[test]
fn a_cut_that_matches_nothing_is_a_mistake() {
    assert_refused(
        &module("not (y, a);"),
        "cut=LACTH",
        "f: --cut names `LACTH`, which is neither a cell nor an instance",
    );
}
