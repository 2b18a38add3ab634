//! The options of `--engine zbdd`, and what it adds to the summary.

use std::io::{self, Write};

use faultlens_tdp::{ZbddParams, ZbddReport};
use serde::Serialize;

use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "ZBDD engine")]
pub struct ZbddOptions {
    /// How many nodes one diagram may create before its duty goes to SAT [default: 262144]
    #[arg(long, value_name = "NODES", value_parser = parse_budget)]
    node_budget: Option<usize>,
    /// Make a diagnosis pattern for each pair, not for each group of pairs
    #[arg(long)]
    no_grouping: bool,
}

impl ZbddOptions {
    pub fn params(&self, is_chosen: bool) -> Result<ZbddParams> {
        if !is_chosen && (self.no_grouping || self.node_budget.is_some()) {
            return Err(Error::usage("--node-budget and --no-grouping need --engine zbdd"));
        }
        let mut params = ZbddParams::default();
        params.node_budget = self.node_budget.unwrap_or(params.node_budget);
        params.grouping = !self.no_grouping;
        Ok(params)
    }
}

pub fn parse_budget(text: &str) -> std::result::Result<usize, String> {
    let most = faultlens_dd::Budget::MAX.nodes();
    let nodes = text.parse().ok().filter(|nodes| (1..=most).contains(nodes));
    nodes.ok_or_else(|| format!("give a number of nodes from 1 to {most}"))
}

#[derive(Serialize)]
pub struct Json {
    tdp: usize,
    dp: usize,
    patterns_before_merging: usize,
    remaining_pairs: u64,
    remaining_distinguishable_pairs: u64,
    groups: usize,
    max_backtracks: u32,
    difficult_pairs: u64,
    engine_calls: u64,
    sat_calls: u64,
    diagrams: u64,
    nodes: u64,
}

pub fn json(report: &ZbddReport) -> Json {
    Json {
        tdp: report.tdp.len(),
        dp: report.dp.len(),
        patterns_before_merging: report.patterns_before_merging,
        remaining_pairs: report.remaining_pairs,
        remaining_distinguishable_pairs: report.remaining_distinguishable_pairs,
        groups: report.groups,
        max_backtracks: report.max_backtracks,
        difficult_pairs: report.difficult_pairs,
        engine_calls: report.engine_calls,
        sat_calls: report.sat_calls,
        diagrams: report.diagrams,
        nodes: report.nodes,
    }
}

pub fn write(report: &ZbddReport, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "ZBDD engine: {} TDP and {} DP; {} of {} calls went to SAT.",
        report.tdp.len(),
        report.dp.len(),
        report.sat_calls,
        report.engine_calls
    )
}
