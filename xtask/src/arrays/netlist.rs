//! Square arrays of the stand-in FPGA block, as Verilog.

use std::fmt::Write;

const BLOCK: &str = include_str!("../../../fixtures/rlb.v");

/// How the blocks of an array are joined. They always share the clock and the configuration chain.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Wiring {
    /// Each block has pins of its own
    Separate,
    /// Each block drives its neighbours to the east and the south, with no flip-flop between
    Mesh,
}

impl Wiring {
    pub fn name(self) -> &'static str {
        match self {
            Self::Separate => "separate",
            Self::Mesh => "mesh",
        }
    }
}

/// A file with the block's modules and an array of `side` by `side` blocks.
pub fn array(side: usize, wiring: Wiring) -> String {
    let blocks = side * side;
    let (edge, long_lines) = if wiring == Wiring::Mesh { (side, 1) } else { (blocks, blocks) };
    let (lines, carries, long_lines) = (4 * edge - 1, edge - 1, 2 * long_lines - 1);
    let mut text = format!(
        "// {blocks} copies of the stand-in of rlb.v, written by `cargo xtask arrays --write`.

module rlb_array (
  input clk,
  input config_in,
  input [{long_lines}:0] long_line,
  input [{lines}:0] west,
  input [{lines}:0] north,
  input [{carries}:0] carry_in,
  output config_out,
  output [{lines}:0] east,
  output [{lines}:0] south,
  output [{carries}:0] carry_out
);
"
    );
    let mut instances = String::new();
    for block in 0..blocks {
        let (row, column) = (block / side, block % side);
        // A link is a port's bits at the array's edge, and a wire anywhere else.
        let mut link = |port: &str, width: usize, place: usize, driver: Option<usize>| {
            let Some(driver) = driver.filter(|_| wiring == Wiring::Mesh) else {
                let low = width * if wiring == Wiring::Mesh { place } else { block };
                return format!("{port}[{}:{low}]", low + width - 1);
            };
            let name = match port {
                "west" | "east" => format!("east{driver}"),
                "north" | "south" => format!("south{driver}"),
                _ => format!("carry{driver}"),
            };
            if driver == block {
                _ = writeln!(text, "  wire [{}:0] {name};", width - 1);
            }
            name
        };
        let (left, above) = ((column > 0).then(|| block - 1), block.checked_sub(side));
        let (right, below) =
            ((column + 1 < side).then_some(block), (row + 1 < side).then_some(block));
        let inputs = [
            link("long_line", 2, 0, None),
            link("west", 4, row, left),
            link("north", 4, column, above),
            link("carry_in", 1, column, above),
        ];
        let outputs = [
            link("east", 4, row, right),
            link("south", 4, column, below),
            link("carry_out", 1, column, below),
        ];
        _ = writeln!(
            instances,
            "  rlb r{row}c{column} (clk, chain[{block}], {}, chain[{}], {});",
            inputs.join(", "),
            block + 1,
            outputs.join(", ")
        );
    }
    format!(
        "{text}  wire [{blocks}:0] chain;
  assign chain[0] = config_in;
  assign config_out = chain[{blocks}];

{instances}endmodule

{BLOCK}"
    )
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::{ReadOptions, Source, read};

    use super::*;

    #[test]
    fn the_fixture_is_the_current_mesh_of_16() {
        assert_eq!(array(4, Wiring::Mesh), include_str!("../../../fixtures/rlb_array16.v"));
    }

    #[test]
    fn only_the_edges_of_a_mesh_have_pins() {
        for (wiring, outputs) in [(Wiring::Mesh, 9 * 3 + 1), (Wiring::Separate, 9 * 9 + 1)] {
            let netlist =
                read(&Source::new("a.v", array(3, wiring)), &ReadOptions::default()).unwrap();
            assert!(netlist.warnings.is_empty());
            assert_eq!(netlist.circuit.blocks().len(), 9 * 48);
            assert_eq!(netlist.circuit.primary_output_count(), outputs);
        }
    }
}
