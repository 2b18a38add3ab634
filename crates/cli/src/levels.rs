//! `faultlens levels`: what the hierarchical engine achieves on each level, before any top-up.

use std::io::{self, Write};

use faultlens_hier::LevelReport;
use serde_json::json;

use crate::Status;
use crate::columns::write_columns;
use crate::error::{Result, warn};
use crate::files::Files;
use crate::generate::EffortName;
use crate::monitor::Monitor;
use crate::options::{ModelOptions, NetlistOptions, Search};
use crate::output::{print, print_json};

const LEGEND: &str = "
Vb  lines that fan out at the new layers' inputs
Fd  detectable faults up to this level
Tz  extra tests that would detect the rest
Te  tests after compaction
F%  detected, of Fd
C%  removed by compaction, of the different tests built
D%  distinct responses, of the non-equivalent faults";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// How many combinations each level tries
    #[arg(long, default_value = "normal")]
    effort: EffortName,
    /// Print one JSON object instead of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    search: Search,
}

pub fn run(args: &Args) -> Result<Status> {
    let monitor = Monitor::new(args.search.time_limit);
    args.search.machine.start()?;
    let mut files = Files::default();
    let circuit = args.netlist.load(&mut files)?;
    let model = args.model.build(&circuit, &mut files)?;
    let mut params = args.search.params();
    params.effort = args.effort.into();

    let levels = monitor.watch(|watch| faultlens_hier::levels(&model, &params, watch));
    let stop = monitor.stop();
    if args.json {
        let levels: Vec<_> = levels.iter().map(to_json).collect();
        print_json(&json!({ "levels": levels, "stopped": stop }))?;
    } else {
        print(|out| write_table(out, &levels))?;
    }
    if stop.is_some() {
        warn(format_args!("stopped early; the levels not yet measured are missing"));
        return Ok(Status::Unsettled);
    }
    Ok(Status::Done)
}

fn write_table(out: &mut dyn Write, levels: &[LevelReport]) -> io::Result<()> {
    let headings = ["level", "blocks", "pass-on", "Vb", "Fd", "Tz", "Te", "F%", "C%", "D%"];
    let mut lines = vec![headings.map(str::to_owned).to_vec()];
    lines.extend(levels.iter().map(|level| {
        let counts = [
            level.level,
            level.blocks,
            level.pass_on_blocks,
            level.fanout_lines,
            level.detectable,
            level.extra_tests,
            level.tests,
        ];
        let shares = [level.coverage(), level.compaction(), level.diagnosability()];
        counts.iter().map(usize::to_string).chain(shares.map(percent)).collect()
    }));
    write_columns(out, &lines, |_| true)?;
    writeln!(out, "{LEGEND}")
}

/// Rounded down, so that 100.0 means all.
fn percent(share: f64) -> String {
    format!("{:.1}", (1000.0 * share + 1e-9).floor() / 10.0)
}

fn to_json(level: &LevelReport) -> serde_json::Value {
    json!({
        "level": level.level,
        "blocks": level.blocks,
        "pass_on_blocks": level.pass_on_blocks,
        "fanout_lines": level.fanout_lines,
        "detectable": level.detectable,
        "detected": level.detected,
        "distinguishable": level.distinguishable,
        "classes": level.classes,
        "built": level.built,
        "tests": level.tests,
        "extra_tests": level.extra_tests,
    })
}
