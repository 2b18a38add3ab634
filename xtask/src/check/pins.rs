//! The pattern counts of the last accepted run, which make lost quality a failure.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

const HEADING: &str = "# Pattern counts by effort. A larger set fails `cargo xtask check`; \
                       `--pin` rewrites this file.\n";

/// Counts by effort, then by circuit.
pub struct Pins(BTreeMap<String, BTreeMap<String, u64>>);

fn path() -> PathBuf {
    crate::workspace_root().join("xtask/data/pins.toml")
}

impl Pins {
    pub fn load() -> Result<Self> {
        let load = || anyhow::Ok(Self(toml::from_str(&fs::read_to_string(path())?)?));
        load().with_context(|| format!("cannot read {}", path().display()))
    }

    pub fn get(&self, effort: &str, circuit: &str) -> Option<u64> {
        self.0.get(effort)?.get(circuit).copied()
    }

    pub fn set(&mut self, effort: &str, circuit: &str, patterns: u64) {
        let counts = self.0.entry(effort.to_owned()).or_default();
        counts.insert(circuit.to_owned(), patterns);
    }

    pub fn save(&self) -> Result<()> {
        let text = format!("{HEADING}\n{}", toml::to_string(&self.0)?);
        fs::write(path(), text).with_context(|| format!("cannot write {}", path().display()))
    }
}
