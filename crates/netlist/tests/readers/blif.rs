//! The BLIF reader.

use crate::report::{assert_refused, load};

const PORTS: &str = ".model m\n.inputs a \\\n b # two\n.outputs y\n";

#[test]
fn covers_compute_their_function() {
    for (cover, truth) in [
        (".names a b y\n1- 1\n-1 1", "0111"),
        (".names a b y\n10 0", "1101"),
        (".names a b y\n1\\\n1 1", "0001"),
        (".names a b y\n-- 1", "1111"),
        (".names a b y", "0000"),
        (".names y\n1", "1111"),
        (".names y\n 0", "0000"),
        (".area 3\n.names a y\n0 1\n.delay a INV 1 1\n.end", "1100"),
        (".gate NAND2 A=a B=b Y=y", "1110"),
        (".subckt $_XOR_ A=a B=b Y=n\n.attr src \"x\"\n.conn n y", "0110"),
    ] {
        assert_eq!(load(&format!("{PORTS}{cover}"), "").truth(), truth, "{cover}");
    }
}

#[test]
fn a_wide_cover_is_one_block() {
    let names: String = (0..40).map(|pin| format!("i{pin} ")).collect();
    let report = load(
        &format!(
            ".inputs {names}\n.outputs y\n.names {names} y\n{} 1\n{}0 1",
            "1".repeat(40),
            "-".repeat(39)
        ),
        "",
    );
    assert_eq!((report.circuit.blocks().len(), report.circuit.sites().len()), (1, 41));
    let with_zero_at = |pin| report.respond((0..40).map(|other| other != pin))[0];
    assert_eq!([with_zero_at(99), with_zero_at(39), with_zero_at(7)], [true, true, false]);
}

#[test]
fn latches_are_read_in_every_form() {
    let report = load(
        ".inputs d\n.clock c\n.outputs p\n.latch d p\n.latch p q 2\n.latch q r re c\n.latch r s re c 0\n.latch s t fe NIL 3",
        "",
    );
    assert_eq!(report.columns(), "d c=0 p q r s t -> p p/D q/D r/D s/D t/D");
    let level = ".inputs d g\n.outputs q\n.latch d q ah g 0";
    assert_refused(level, "", "f:3: ...`q`...a latch...--cut .latch");
    assert_eq!(load(level, "cut=.latch").columns(), "d g q/Y -> q q/A q/B");
}

#[test]
fn the_first_model_is_the_top() {
    let report = load(
        &format!(
            "{PORTS}.subckt half x=a y=b c=y\n.cname u1\n.model half\n.inputs x y\n.outputs c s\n.names x y c\n11 1\n.names x y s\n01 1\n10 1"
        ),
        "",
    );
    assert_eq!(
        (report.truth(), report.sites()),
        ("0001".into(), "a a->u1/c a->u1/s b b->u1/c b->u1/s u1/c y u1/s".into())
    );
}

#[test]
fn yosyss_constants_cost_nothing_unless_they_are_used() {
    let report = load(
        &format!("{PORTS}.names $false\n.names $true\n1\n.names $undef\n.names a $true y\n11 1"),
        "",
    );
    assert_eq!(
        (report.sites(), report.truth(), report.warnings),
        ("a b $true y".into(), "0011".into(), String::new())
    );
}

#[test]
fn dont_cares_are_skipped_with_a_warning() {
    let report =
        load(&format!("{PORTS}.names a y\n1 1\n.exdc\n.inputs c\n.names c y\n1 1\n.end"), "");
    assert_eq!(
        (report.truth(), report.warnings),
        ("0011".into(), "f:7: the don't-care network after `.exdc` is skipped\n".into())
    );
}

#[test]
fn mistakes_are_refused_with_line_and_cause() {
    for (body, message) in [
        (".names a b y\n11 1\n1", "f:7: expected a row of 2 of"),
        (".names a b y\n1x 1", "f:6: expected a row of 2 of"),
        (".names a b y\n11 1\n00 0", "f:7: the cover of `y` has rows for both 0 and 1"),
        (".names a c y\n11 1", "f:5: nothing drives `c`"),
        (".names", "f:5: expected the names that `.names` takes"),
        (".latch a y up b", "f:5: expected `.latch INPUT OUTPUT"),
        (".nmaes a y", "f:5: expected a directive such as `.names`, found `.nmaes`"),
        (".subckt what a=a y=y", "f:5: instance `what_0` is of `what`"),
        (".subckt m a=a b=b y=y", "f:5: module `m` contains itself"),
        (".start_kiss", "f:5: `.start_kiss` is not read"),
        (".end\n.names a y", "f:6: expected `.model` after `.end`"),
    ] {
        assert_refused(&format!("{PORTS}{body}"), "", message);
    }
}
