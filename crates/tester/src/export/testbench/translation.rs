//! A Verilog module for a circuit that was not read from Verilog, net for net.

use std::fmt::Write;

use faultlens_netlist::{Circuit, NetId};

use super::verilog::{expression, identifier};
use crate::names::Namer;

pub(super) struct Translation {
    /// The module `faultlens_circuit`, whose ports are a clock, the inputs and the outputs.
    pub module: String,
    /// The identifier of each net.
    pub nets: Vec<String>,
}

impl Translation {
    pub fn new(circuit: &Circuit) -> Self {
        let mut namer = Namer::default();
        let kept: Vec<Option<&str>> = circuit
            .nets()
            .map(|net| circuit.net_name(net).filter(|name| is_spellable(name) && namer.claim(name)))
            .collect();
        let mut fresh = |wanted: &str| identifier(&namer.fresh(wanted));
        let [clock, pi, po] = ["clock", "pi", "po"].map(&mut fresh);
        let name = |(index, kept): (usize, Option<&str>)| {
            kept.map_or_else(|| fresh(&format!("net${index}")), identifier)
        };
        let nets: Vec<String> = kept.into_iter().enumerate().map(name).collect();
        let net = |net: NetId| &nets[net.index()];

        let inputs = &circuit.inputs()[..circuit.primary_input_count()];
        let outputs = &circuit.outputs()[..circuit.primary_output_count()];
        let mut lines = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            lines.push(format!("wire {}= {pi}[{index}];", net(input.net)));
        }
        for input in &circuit.inputs()[inputs.len()..] {
            lines.push(format!("reg {};", net(input.net)));
        }
        for gate in circuit.nets() {
            let pins: Vec<String> =
                circuit.fanins(gate).iter().map(|&at| net(at).clone()).collect();
            if let Some(value) = expression(circuit.kind(gate), &pins) {
                lines.push(format!("wire {}= {value};", net(gate)));
            }
        }
        for flop in circuit.flip_flops() {
            let edge = match flop.clock {
                Some(own) => {
                    let edge = if own.rising { "posedge" } else { "negedge" };
                    format!("{edge} {}", net(circuit.input(own.input).net))
                }
                None => format!("posedge {clock}"),
            };
            let (state, next) = (circuit.input(flop.input).net, circuit.output(flop.output).net);
            lines.push(format!("always @({edge}) {}<= {};", net(state), net(next)));
        }
        for (index, output) in outputs.iter().enumerate() {
            lines.push(format!("assign {po}[{index}] = {};", net(output.net)));
        }

        let (last_pi, last_po) = (inputs.len().max(1) - 1, outputs.len().max(1) - 1);
        let mut module = format!(
            "\n// The netlist, translated net for net.\n\
             module faultlens_circuit (\n  input {clock},\n  input [0:{last_pi}] {pi},\n  \
             output [0:{last_po}] {po}\n);\n"
        );
        for line in lines {
            let _ = writeln!(module, "  {line}");
        }
        Self { module: module + "endmodule\n", nets }
    }
}

/// An escaped identifier takes any printable ASCII, but preprocessors act on macros, strings and
/// comments even there.
fn is_spellable(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_graphic())
        && !name.is_empty()
        && !["`", "\"", "//", "/*", "(*"].iter().any(|trigger| name.contains(trigger))
}
