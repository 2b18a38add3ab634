//! `--advise`: the nets whose observation would gain most, for people and as JSON.

use std::io::{self, Write};

use faultlens_netlist::Circuit;
use faultlens_sim::{Model, Pattern, ResponseMode};
use faultlens_tdp::{ObservationPoint, Standing, observation_points};
use faultlens_tester::printable;
use serde::Serialize;

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct AdviceOptions {
    /// Name up to N nets whose observation would split equivalent faults or detect redundant ones
    #[arg(long, value_name = "N")]
    pub advise: Option<usize>,
}

impl AdviceOptions {
    /// Refuses, before any work is done, what cannot be advised on.
    pub fn check(&self, model: &Model<'_>) -> Result<()> {
        match self.advise.is_some() && model.response() != ResponseMode::Full {
            true => Err(Error::usage("--advise needs --response full")),
            false => Ok(()),
        }
    }

    pub fn points(
        &self,
        model: &Model<'_>,
        patterns: &[Pattern],
        standing: &Standing,
    ) -> Option<Vec<ObservationPoint>> {
        self.advise.map(|count| observation_points(model, patterns, standing, count))
    }
}

#[derive(Serialize)]
pub struct Json<'a> {
    net: &'a str,
    classes: usize,
    pairs: u64,
    redundant: usize,
}

pub fn json<'a>(circuit: &'a Circuit, points: &[ObservationPoint]) -> Vec<Json<'a>> {
    let describe = |&ObservationPoint { net, classes, pairs, redundant, .. }| Json {
        net: circuit.net_name(net).unwrap_or_default(),
        classes,
        pairs,
        redundant,
    };
    points.iter().map(describe).collect()
}

pub fn write(
    circuit: &Circuit,
    points: &[ObservationPoint],
    out: &mut dyn Write,
) -> io::Result<()> {
    if points.is_empty() {
        return writeln!(out, "\nSimulation found no net whose observation would gain anything.");
    }
    writeln!(out, "\nObserving these nets would gain, each on top of those above it:\n")?;
    writeln!(out, "classes  pairs split  redundant detected  net")?;
    for Json { net, classes, pairs, redundant } in json(circuit, points) {
        writeln!(out, "{classes:>7}  {pairs:>11}  {redundant:>18}  {}", printable(net))?;
    }
    writeln!(out, "\nTry them with --observe NET.")
}
