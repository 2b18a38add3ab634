//! Draws a diagram in Graphviz's dot language.

use std::fmt::Write;

use faultlens_netlist::Circuit;

use crate::Diagram;
use crate::diagram::{BASE, EMPTY};

impl Diagram {
    /// The diagram for Graphviz, with the input names of `circuit`. Dashed edges are 0, solid edges
    /// are 1, and an input with no node on a path is 0 there.
    pub fn to_dot(&self, circuit: &Circuit) -> String {
        let mut text = String::from("digraph zbdd {\n  node [shape=ellipse];\n");
        let mut line = |line: String| _ = writeln!(text, "  {line}");
        let is_reached =
            |id| self.root == id || self.nodes[2..].iter().any(|node| node.children.contains(&id));
        for terminal in [EMPTY, BASE].into_iter().filter(|&terminal| is_reached(terminal)) {
            line(format!("{{ rank=sink; n{terminal} [shape=box, label=\"{terminal}\"]; }}"));
        }
        for (level, input) in self.inputs().enumerate() {
            let name = escaped(&circuit.input(input).name);
            // A row for every input, so that the skipped ones can be seen.
            let mut row = format!("{{ rank=same; l{level} [shape=plaintext, label=\"{name}\"];");
            for (id, _) in self.nodes.iter().enumerate().filter(|(_, node)| node.level == level) {
                _ = write!(row, " n{id} [label=\"{name}\"];");
            }
            line(row + " }");
            let below = match level + 1 < self.variables.len() {
                true => format!("l{}", level + 1),
                false => format!("n{}", if self.is_empty() { EMPTY } else { BASE }),
            };
            line(format!("l{level} -> {below} [style=invis];"));
        }
        for (id, node) in self.nodes.iter().enumerate().skip(2) {
            line(format!("n{id} -> n{} [style=dashed];", node.children[0]));
            line(format!("n{id} -> n{};", node.children[1]));
        }
        text + "}\n"
    }
}

/// Graphviz reads backslash codes and HTML entities inside a quoted label.
fn escaped(name: &str) -> String {
    name.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
