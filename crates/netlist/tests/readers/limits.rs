//! Depth costs no stack, and what passes a limit is refused before it is built.

use faultlens_netlist::{Circuit, Library, Source, limits};

use crate::report::{assert_refused, load, options, try_read};

fn module(body: &str) -> String {
    format!("module m(input a, output y);\n{body}\nendmodule\n")
}

/// Far deeper than a test thread's stack could recurse.
const CHAIN: usize = 100_000;

#[test]
fn a_long_chain_in_the_worst_order_is_read() {
    let gates: String = (0..CHAIN).map(|net| format!("n{net} = NOT(n{})\n", net + 1)).collect();
    let circuit = Circuit::from_bench(&format!("OUTPUT(n0)\n{gates}INPUT(n{CHAIN})")).unwrap();
    assert_eq!(circuit.nets().len(), CHAIN + 1);
    let message = Circuit::from_bench(&format!("OUTPUT(n0)\n{gates}n{CHAIN} = NOT(n0)"))
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("combinational loop: n0 -> n100000 -> ") && message.len() < 300,
        "{message}"
    );
}

#[test]
fn long_chains_of_operators_and_aliases_are_read() {
    let aliases: String =
        (0..CHAIN / 5).map(|net| format!("assign n{} = n{net};", net + 1)).collect();
    assert_eq!(
        load(&module(&format!("assign n0 = a; {aliases} assign y = n{};", CHAIN / 5)), "").truth(),
        "01"
    );
    assert_eq!(
        load(&module(&format!("assign y = a{};", " ^ a".repeat(CHAIN / 5))), "").truth(),
        "01"
    );
    assert_eq!(
        load(&module(&format!("assign y = {} 1;", "a ? 0 :".repeat(CHAIN / 5))), "").truth(),
        "10"
    );
}

#[test]
fn deep_nesting_is_refused() {
    for opening in ["(", "{", "~", "a ?", "a[(", "a & (", "{1"] {
        let body = format!("assign y = {};", format!("{opening} ").repeat(CHAIN / 10));
        assert_refused(&module(&body), "", "f:2: more than 200 levels of nesting");
    }
    assert_refused(&module("`define A `A\n`A"), "", "f:3: more than 200 levels of macros");
    let doubling: String =
        (0..40).map(|level| format!("`define M{} `M{level} `M{level}\n", level + 1)).collect();
    assert_refused(
        &module(&format!("`define M0 ;\n{doubling}`M40")),
        "",
        "f:43: macros expand to many times the size",
    );

    let groups = Library::read(&Source::new("l", "library (l) {".repeat(CHAIN))).unwrap_err();
    assert_eq!(groups.to_string(), "l:1: more than 200 levels of groups, which is the limit");
    let brackets = format!(
        "cell (C) {{ pin (Y) {{ direction : output; function : \"{}\" }} }}",
        "(".repeat(CHAIN)
    );
    let mut options = options("");
    options.libraries.push(Library::read(&Source::new("l", brackets)).unwrap());
    let error = try_read(&module("C u (.Y(y));"), &options).unwrap_err();
    assert_eq!(error.to_string(), "l:1: more than 200 levels of brackets, which is the limit");
}

#[test]
fn huge_buses_and_gates_are_refused() {
    for body in [
        "wire [999999999:0] n;",
        "assign y = {1000000000{a}};",
        "assign y = 1000000000'b0;",
        "assign y = {999{{999{{999{a}}}}}};",
    ] {
        assert_refused(
            &module(body),
            "",
            &format!("f:2: more than {} bits in one", limits::BUS_BITS),
        );
    }
    assert_refused(&module("wire [99999999999999:0] n;"), "", "f:2: more than 2147483647");
    let buses: String =
        (0..300).map(|bus| format!("wire [{}:1] n{bus};", limits::BUS_BITS)).collect();
    assert_refused(&module(&buses), "", "f:2: more than 67108864 nets and pins");
    let pins = "a,".repeat(limits::FAN_IN);
    assert_refused(
        &format!("INPUT(a)\ny = AND({pins}a)"),
        "",
        "f:2: more than 65536 inputs on one gate",
    );
    assert_refused(
        &module(&format!("and (y, {pins}a);")),
        "",
        "f:2: more than 65536 inputs on one gate",
    );
    assert_refused(
        &format!("INPUT(a)\ny = LUT 0x1 ({}a)", "a,".repeat(40)),
        "",
        "f:2: more than 16 inputs on one LUT",
    );
}

fn hierarchy(levels: usize, body: impl Fn(usize) -> String) -> String {
    let modules = (0..levels).map(|level| {
        format!("module m{level}(input a, output y); {} endmodule\n", body(level + 1))
    });
    modules.collect::<String>()
        + &format!("module m{levels}(input a, output y); not (y, a); endmodule")
}

#[test]
fn runaway_hierarchies_are_refused() {
    assert_refused(&module("m u (a, y);"), "", "f:2: module `m` contains itself: m -> m");
    let mutual = hierarchy(2, |inner| format!("m{} u (a, y);", inner % 2));
    assert_refused(&mutual, "top=m0", "f:2: module `m0` contains itself: m0 -> m1 -> m0");
    let doubling = hierarchy(64, |inner| format!("m{inner} u (a, n), v (n, y);"));
    assert_refused(&doubling, "", "f:...more than 67108864 nets and pins in the flattened design");
    let long_names =
        hierarchy(20, |inner| format!("m{inner} {0}u (a, n), {0}v (n, y);", "x".repeat(1000)));
    assert_refused(&long_names, "", "f:...bytes of names");
    let nested = |levels| hierarchy(levels, |inner| format!("m{inner} u (a, y);"));
    assert_eq!(load(&nested(limits::NESTING), "").truth(), "10");
    assert_refused(&nested(5_000), "", "f:201: more than 200 levels of hierarchy");
}
