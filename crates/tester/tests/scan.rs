//! Chains are found by what the gates do, and what is found really shifts.

use faultlens_netlist::{Circuit, InputId};
use faultlens_sim::{Pattern, random_patterns, reference};
use faultlens_tester::Scan;

/// A flip-flop `q` that takes `shifted` while `enable` is 1 and otherwise some logic.
fn scan_cell(q: &str, enable: &str, shifted: &str) -> String {
    format!(
        "{q} = DFF({q}_m)\n{q}_d = XOR({q}, x)\n{q}_n = NOT({enable})\n\
         {q}_a = NAND({q}_d, {q}_n)\n{q}_b = NAND({shifted}, {enable})\n{q}_m = NAND({q}_a, {q}_b)\n"
    )
}

/// `a=1 | si > q1 > !q2 > so`: the enables, then each chain; `!` where the bit is the inverse of
/// the one at scan-in. It also shifts a random pattern in and out, one reference cycle at a time.
fn traced(bench: &str) -> String {
    let circuit = Circuit::from_bench(bench).unwrap();
    let scan = Scan::trace(&circuit);
    let name = |input: InputId| &circuit.input(input).name;
    let not = |inverted| if inverted { "!" } else { "" };
    let mut parts: Vec<String> = scan
        .enables()
        .iter()
        .map(|&(at, value)| format!("{}={}", name(at), u8::from(value)))
        .collect();
    for chain in scan.chains() {
        let mut row = vec![chain.scan_in.map_or("assumed", |input| name(input)).to_owned()];
        let cells = chain.cells.iter().rev();
        row.extend(
            cells.map(|cell| format!("{}{}", not(cell.inverted_from_scan_in), name(cell.input))),
        );
        row.push(format!("{}{}", not(chain.inverts()), chain.scan_out_name));
        parts.push(row.join(" > "));
    }
    if !scan.is_assumed() {
        assert_shifts(&circuit, &scan);
    }
    parts.join(" | ")
}

fn assert_shifts(circuit: &Circuit, scan: &Scan) {
    let mut random = random_patterns(circuit, 5);
    for chain in scan.chains().iter().cycle().take(8) {
        let (before, wanted) = (random.next().unwrap(), random.next().unwrap());
        let mut state: Pattern = before.clone();
        for cell in &chain.cells {
            scan.enables().iter().for_each(|&(input, value)| state.set(input, value));
            state.set(chain.scan_in.unwrap(), wanted.get(cell.input) != cell.inverted_from_scan_in);
            let response = reference::respond(circuit, &state, None);
            let out = response.get(chain.scan_out.unwrap());
            assert_eq!(out, before.get(cell.input) != cell.inverted_to_scan_out);
            state = random.next().unwrap();
            circuit
                .flip_flops()
                .iter()
                .for_each(|flop| state.set(flop.input, response.get(flop.output)));
        }
        assert!(chain.cells.iter().all(|cell| state.get(cell.input) == wanted.get(cell.input)));
    }
}

const PORTS: &str = "INPUT(x)\nINPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\n";

#[test]
fn order_and_inversions_come_from_the_wiring() {
    let cells = [scan_cell("q3", "a", "n2"), scan_cell("q1", "a", "b"), scan_cell("q2", "a", "n1")];
    let between = "n1 = NOT(q1)\nb2 = BUFF(q2)\nn2 = BUFF(b2)\ny = NOT(q3)\n";
    assert_eq!(
        traced(&format!("{PORTS}{between}{}", cells.concat())),
        "a=1 | b > q1 > !q2 > !q3 > y"
    );
}

#[test]
fn chains_may_have_their_own_enables_of_either_polarity() {
    let cells = [scan_cell("p1", "a", "b"), scan_cell("p2", "a", "p1"), scan_cell("q1", "on", "c")];
    let rest = "INPUT(off)\nOUTPUT(z)\non = NOT(off)\ny = NOT(q1)\nz = BUFF(p2)\n";
    let found = traced(&format!("{PORTS}{rest}{}", cells.concat()));
    assert_eq!(found, "a=1 | off=0 | b > p1 > p2 > z | c > q1 > !y");
}

#[test]
fn an_enable_may_be_gated_and_scan_out_shared() {
    let cells = [scan_cell("q1", "e", "b"), scan_cell("q2", "e", "q1")].concat();
    let gated = "e = AND(a, c)\ny = BUFF(q2)\n";
    assert_eq!(traced(&format!("{PORTS}{gated}{cells}")), "a=1 | c=1 | b > q1 > q2 > y");
    let shared = "e = BUFF(a)\nf = AND(c, x)\ny = OR(f, q2)\n";
    assert!(traced(&format!("{PORTS}{shared}{cells}")).ends_with("=0 | a=1 | b > q1 > q2 > y"));
}

#[test]
fn scan_out_is_preferred_to_a_functional_output_of_the_last_cell() {
    let rest = "OUTPUT(scan_o)\nOUTPUT(z)\ny = BUFF(q)\nscan_o = BUFF(q)\nz = BUFF(q)\n";
    assert_eq!(
        traced(&format!("{PORTS}{rest}{}", scan_cell("q", "a", "b"))),
        "a=1 | b > q > scan_o"
    );
}

#[test]
fn flip_flops_off_the_chain_are_listed() {
    let cells = [scan_cell("q1", "a", "b"), scan_cell("q2", "a", "q1")].concat();
    let bench = format!("{PORTS}y = BUFF(q2)\nr = DFF(s)\ns = XOR(r, q1)\n{cells}");
    assert_eq!(traced(&bench), "assumed > r > q1 > q2 > scan_out", "it may be a shift register");
    let bench = bench + "OUTPUT(SO)\nSO = BUFF(q2)\n";
    assert_eq!(traced(&bench), "a=1 | b > q1 > q2 > SO");
    assert_eq!(Scan::trace(&Circuit::from_bench(&bench).unwrap()).unchained(), [0]);
}

#[test]
fn without_stitching_one_chain_is_assumed() {
    let ring = "INPUT(scan_out)\nOUTPUT(p)\np = DFF(q)\nq = DFF(p)\n";
    assert_eq!(traced(ring), "assumed > p > q > scan_out_");
    let fork = "INPUT(a)\nOUTPUT(p)\nOUTPUT(q)\np = DFF(a)\nq = DFF(a)\n";
    assert_eq!(traced(fork), "assumed > p > q > scan_out");
    assert_eq!(traced("INPUT(a)\nOUTPUT(y)\ny = NOT(a)"), "");
}

#[test]
fn whatever_is_traced_in_random_logic_shifts() {
    let benches = (0..600).map(|seed| faultlens_netlist::testing::random_bench(seed, 7, 6));
    let benches = benches.map(|bench| bench.replace('i', "scan"));
    let real = benches
        .map(|bench| traced(&bench))
        .filter(|found| found.contains('>') && !found.contains("assumed"));
    assert!(real.count() > 5);
}
