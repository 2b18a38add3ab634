//! Writes a `.bench` circuit again in another form: repeated, disguised or without flip-flops.

use std::fs::File;
use std::path::Path;

use anyhow::Result;
use faultlens_netlist::{Circuit, GateKind, NetId, ReadOptions, Source};
use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

/// How to write the circuit. Every form has the same faults and classes in each copy.
pub struct Form {
    /// How many disjoint copies.
    pub copies: usize,
    /// The seed for renaming every net and shuffling all lines.
    pub shuffle: Option<u64>,
    /// Whether each flip-flop becomes an input and an output, for tools that read no `DFF`.
    pub cut_flip_flops: bool,
}

impl Form {
    pub fn write(&self, original: &Path, target: &Path) -> Result<()> {
        let source = Source::read(original.display().to_string(), File::open(original)?)?;
        let circuit = faultlens_netlist::read(&source, &ReadOptions::default())?.circuit;
        Ok(std::fs::write(target, self.text(&circuit))?)
    }

    fn text(&self, circuit: &Circuit) -> String {
        let nets = circuit.nets().len();
        let mut random = self.shuffle.map(Xoshiro256PlusPlus::seed_from_u64);
        let mut numbers: Vec<usize> = (0..nets * self.copies).collect();
        if let Some(random) = &mut random {
            numbers.shuffle(random);
        }
        let mut lines = Vec::new();
        for numbers in numbers.chunks(nets) {
            let name = |net: NetId| format!("n{}", numbers[net.index()]);
            self.add_copy(circuit, &name, &mut lines);
        }
        if let Some(random) = &mut random {
            lines.shuffle(random);
        }
        // Atalanta takes the circuit's name from the first line.
        format!("# {}\n{}\n", circuit.name(), lines.join("\n"))
    }

    fn add_copy(&self, circuit: &Circuit, name: &dyn Fn(NetId) -> String, lines: &mut Vec<String>) {
        let (inputs, states) = circuit.inputs().split_at(circuit.primary_input_count());
        let (outputs, next_states) = circuit.outputs().split_at(circuit.primary_output_count());
        let cut_states = if self.cut_flip_flops { states } else { &[] };
        for input in inputs.iter().chain(cut_states) {
            lines.push(format!("INPUT({})", name(input.net)));
        }
        for output in outputs {
            lines.push(format!("OUTPUT({})", name(output.net)));
        }
        for state in cut_states {
            lines.push(format!("OUTPUT({}_d)", name(state.net)));
        }
        for (state, next) in states.iter().zip(next_states) {
            let (state, next) = (name(state.net), name(next.net));
            // The buffer keeps the branch into the flip-flop a fault site.
            lines.push(match self.cut_flip_flops {
                true => format!("{state}_d = BUFF({next})"),
                false => format!("{state} = DFF({next})"),
            });
        }
        for net in circuit.nets() {
            let kind = match circuit.kind(net) {
                GateKind::Input => continue,
                GateKind::Const(false) => "GND",
                GateKind::Const(true) => "VDD",
                GateKind::Buf => "BUFF",
                GateKind::Not => "NOT",
                GateKind::And => "AND",
                GateKind::Nand => "NAND",
                GateKind::Or => "OR",
                GateKind::Nor => "NOR",
                GateKind::Xor => "XOR",
                GateKind::Xnor => "XNOR",
            };
            let fanins: Vec<String> = circuit.fanins(net).iter().map(|&net| name(net)).collect();
            lines.push(format!("{} = {kind}({})", name(net), fanins.join(", ")));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(copies: usize, shuffle: Option<u64>, cut_flip_flops: bool) -> String {
        let text = "INPUT(a)\nOUTPUT(y)\nq = DFF(y)\ny = NAND(a, q)";
        let form = Form { copies, shuffle, cut_flip_flops };
        form.text(&Circuit::from_bench(text).unwrap())
    }

    #[test]
    fn shuffled_copies_keep_every_site() {
        let (plain, shuffled) = (rewritten(3, None, false), rewritten(3, Some(1), false));
        assert_ne!(plain, shuffled);
        for text in [plain, shuffled] {
            let circuit = Circuit::from_bench(&text).unwrap();
            assert_eq!((circuit.inputs().len(), circuit.sites().len()), (6, 15));
        }
    }

    #[test]
    fn a_cut_flip_flop_is_an_input_and_an_output() {
        let circuit = Circuit::from_bench(&rewritten(1, None, true)).unwrap();
        assert_eq!(circuit.primary_input_count(), 2);
        assert_eq!(circuit.primary_output_count(), 2);
    }
}
