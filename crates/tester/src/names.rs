//! Names that we add to an exported file, kept apart from the user's.

use std::collections::HashSet;

use faultlens_netlist::Circuit;

/// Hands out each name once.
#[derive(Default)]
pub(crate) struct Namer {
    taken: HashSet<String>,
}

impl Namer {
    /// A namer that never gives the name of an input or output of `circuit`.
    pub fn avoiding_columns(circuit: &Circuit) -> Self {
        let inputs = circuit.inputs().iter().map(|input| input.name.clone());
        let outputs = circuit.outputs().iter().map(|output| output.name.clone());
        Self { taken: inputs.chain(outputs).collect() }
    }

    /// Takes `name`, and says whether it was free.
    pub fn claim(&mut self, name: &str) -> bool {
        self.taken.insert(name.to_owned())
    }

    /// `wanted`, with as many underscores after it as make it new.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.claim(&name) {
            name.push('_');
        }
        name
    }
}
