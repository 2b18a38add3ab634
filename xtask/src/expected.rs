//! The figures that each benchmark must give, and the choice of benchmarks to run.

use anyhow::{Context, Result};
use serde::Deserialize;

/// One benchmark's entry in `data/expected.toml`.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expected {
    pub name: String,
    suite: Suite,
    pub faults: u64,
    pub redundant: u64,
    pub classes: u64,
    pub equivalent_pairs: u64,
    /// The size of a complete set made by another program.
    pub known_set: Option<u64>,
    /// A lower bound proved by that program.
    pub bound: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Suite {
    Iscas,
    Itc99,
}

/// Which benchmarks to run.
#[derive(clap::Args)]
pub struct Selection {
    /// Circuits by name [default: the 17 ISCAS circuits]
    #[arg(value_name = "CIRCUIT")]
    names: Vec<String>,
    /// Run the four ITC'99 circuits
    #[arg(long, conflicts_with = "names")]
    itc99: bool,
}

impl Selection {
    /// The circuits with these names, or the default ones if there are none.
    pub fn named(names: &[String]) -> Self {
        Self { names: names.to_vec(), itc99: false }
    }

    pub fn circuits(&self) -> Result<Vec<Expected>> {
        #[derive(Deserialize)]
        struct File {
            circuit: Vec<Expected>,
        }
        let mut all = toml::from_str::<File>(include_str!("../data/expected.toml"))?.circuit;
        if self.names.is_empty() {
            all.retain(|circuit| (circuit.suite == Suite::Itc99) == self.itc99);
            return Ok(all);
        }
        let find = |name: &String| {
            let found = all.iter().find(|circuit| circuit.name == *name).cloned();
            found.with_context(|| format!("xtask/data/expected.toml has no circuit {name}"))
        };
        self.names.iter().map(find).collect()
    }
}
