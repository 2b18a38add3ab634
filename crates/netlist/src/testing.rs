//! Seeded random circuits for property tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// `.bench` text of a random circuit with `gates` gates and exactly `inputs` pattern columns, some
/// of which may be flip-flops.
///
/// Over a range of seeds it has every kind of gate, one to four inputs a gate, repeated pins,
/// reconvergent fanout, inputs that are outputs, dangling gates, constants and LUTs.
///
/// # Panics
///
/// If `inputs` is 0.
pub fn random_bench(seed: u64, inputs: usize, gates: usize) -> String {
    assert!(inputs > 0, "a circuit needs an input");
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let flops = rng.random_range(0..=inputs / 3);
    let mut nets: Vec<String> = (flops..inputs).map(|index| format!("i{index}")).collect();
    let mut lines: Vec<String> = nets.iter().map(|net| format!("INPUT({net})")).collect();
    nets.extend((0..flops).map(|index| format!("q{index}")));
    let mut is_read = vec![false; inputs + gates];
    for index in 0..gates {
        let wide = [1, 2, 2, 2, 2, 2, 3, 3, 3, 4][rng.random_range(0..10)];
        let (kind, count) = match rng.random_range(0..40) {
            0 => (["vdd", "gnd"][rng.random_range(0..2)].to_owned(), 0),
            1..4 => (format!("LUT {:#x} ", rng.random_range(0..1u32 << (1 << wide))), wide),
            4..8 => ("NOT".to_owned(), 1),
            8..10 => ("BUFF".to_owned(), 1),
            roll => (["AND", "NAND", "OR", "NOR", "XOR", "XNOR"][roll % 6].to_owned(), wide),
        };
        let pins: Vec<&str> = (0..count)
            .map(|_| {
                // Recent nets give depth, and the others reconvergence.
                let oldest = if rng.random_bool(0.5) { nets.len().saturating_sub(6) } else { 0 };
                let net = rng.random_range(oldest..nets.len());
                is_read[net] = true;
                nets[net].as_str()
            })
            .collect();
        lines.push(format!("g{index} = {kind}({})", pins.join(", ")));
        nets.push(format!("g{index}"));
    }
    for index in 0..flops {
        let data = rng.random_range(0..nets.len());
        is_read[data] = true;
        lines.push(format!("q{index} = DFF({})", nets[data]));
    }
    for (index, net) in nets.iter().enumerate() {
        let chance = if is_read[index] { 0.08 } else { 0.85 };
        if index + 1 == nets.len() || rng.random_bool(chance) {
            lines.push(format!("OUTPUT({net})"));
        }
    }
    lines.join("\n") + "\n"
}
