//! The published figures of one circuit, and the runs that give ours.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::expected::Expected;
use crate::process::Cost;
use crate::product::{self, Figures, Product};

/// `data/mohan-anita.toml`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paper {
    pub references: BTreeMap<u32, String>,
    pub circuit: BTreeMap<String, Published>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Published {
    pub faults: u64,
    pub pairs: u64,
    pub seconds: f64,
    pub patterns: u64,
    pub bdd_nodes: u64,
    pub zbdd_nodes: u64,
    pub zbdd_milliseconds: u64,
    pub remaining_pairs: u64,
    pub backtracks: u64,
    /// Which of Tables 4 and 5 has the circuit.
    pub table: Option<u32>,
    #[serde(default)]
    pub others: BTreeMap<u32, u64>,
}

impl Paper {
    pub fn load() -> Result<Self> {
        Ok(toml::from_str(include_str!("../../../data/mohan-anita.toml"))?)
    }
}

/// The `zbdd` object of the JSON.
#[derive(Default, Deserialize)]
pub struct Counts {
    pub tdp: u64,
    pub dp: u64,
    pub patterns_before_merging: u64,
    pub remaining_pairs: u64,
    pub remaining_distinguishable_pairs: u64,
    pub max_backtracks: u64,
    pub engine_calls: u64,
    pub sat_calls: u64,
}

#[derive(Deserialize)]
struct Json {
    #[serde(flatten)]
    figures: Figures,
    #[serde(default)]
    zbdd: Counts,
}

pub struct Generated {
    pub figures: Figures,
    pub counts: Counts,
    pub cost: Cost,
}

/// The size of a circuit's diagrams, unless they are over budget.
pub struct Counted {
    pub nodes: Option<u64>,
    pub cost: Cost,
}

pub struct Runs {
    pub zbdd: Generated,
    pub ungrouped: Generated,
    pub default: Generated,
    pub bdds: Counted,
    pub zbdds: Counted,
}

impl Runs {
    pub fn make(product: &Product, netlist: &Path, expected: &Expected) -> Result<Self> {
        let generate = |options: &[&str]| -> Result<Generated> {
            let mut command = product.command("generate", netlist);
            let finished = product::run(command.args(["--json", "-j1"]).args(options))?;
            let Json { figures, zbdd } = finished.json()?;
            let found = (figures.redundant, figures.classes, figures.equivalent_pairs);
            let wanted =
                (Some(expected.redundant), expected.classes, Some(expected.equivalent_pairs));
            ensure!(found == wanted, "{command:?} is incomplete or wrong: {figures:?}");
            Ok(Generated { figures, counts: zbdd, cost: finished.cost })
        };
        let count = |kind: &str| -> Result<Counted> {
            let mut command = product.command("diagram", netlist);
            let finished = product::run(command.args(["--json", "--count", kind]))?;
            let nodes = finished.json::<serde_json::Value>()?["nodes"].as_u64();
            Ok(Counted { nodes, cost: finished.cost })
        };
        Ok(Self {
            zbdd: generate(&["--engine", "zbdd"])?,
            ungrouped: generate(&["--engine", "zbdd", "--no-grouping"])?,
            default: generate(&[])?,
            bdds: count("bdd")?,
            zbdds: count("zbdd")?,
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_published_comparison_names_its_source() {
        let paper = super::Paper::load().unwrap();
        assert_eq!(paper.circuit.len(), 14);
        for published in paper.circuit.values() {
            assert_eq!(published.table.is_some(), !published.others.is_empty());
            assert!(published.others.keys().all(|number| paper.references.contains_key(number)));
        }
    }
}
