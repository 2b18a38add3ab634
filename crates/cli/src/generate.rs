//! `faultlens generate`: one compact, complete set of patterns.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use faultlens_sim::{Model, Pattern};
use faultlens_tdp::{Effort, Engine, Params};
use faultlens_tester::write_patterns;

use crate::Status;
use crate::advice::AdviceOptions;
use crate::bound::BoundOption;
use crate::error::{Result, warn};
use crate::files::Files;
use crate::html::ReportOption;
use crate::lists::ListOptions;
use crate::monitor::Monitor;
use crate::options::{ModelOptions, NetlistOptions, Search};
use crate::summary::{Summary, wrote};
use crate::zbdd::ZbddOptions;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// Write the patterns here; `-` is standard output
    #[arg(short, long, value_name = "PATTERNS")]
    output: Option<PathBuf>,
    /// How much work goes into making the set small; it is complete at any effort
    #[arg(long, default_value = "normal")]
    effort: EffortName,
    /// What makes the patterns and the proofs
    #[arg(long, default_value = "auto")]
    engine: EngineName,
    /// Keep these patterns, in order, and add only what is missing
    #[arg(long, value_name = "PATTERNS")]
    from: Option<PathBuf>,
    #[command(flatten)]
    bound: BoundOption,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    advice: AdviceOptions,
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    lists: ListOptions,
    #[command(flatten)]
    zbdd: ZbddOptions,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EffortName {
    Fast,
    Normal,
    Max,
}

impl From<EffortName> for Effort {
    fn from(name: EffortName) -> Self {
        match name {
            EffortName::Fast => Self::Fast,
            EffortName::Normal => Self::Normal,
            EffortName::Max => Self::Max,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EngineName {
    Auto,
    Zbdd,
    Sat,
    Hier,
}

impl Args {
    fn params(&self) -> Params {
        let mut params = self.search.params();
        params.effort = self.effort.into();
        params.engine = match self.engine {
            EngineName::Zbdd => Engine::Zbdd,
            EngineName::Auto | EngineName::Hier => Engine::Auto,
            EngineName::Sat => Engine::Sat,
        };
        params
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let monitor = Monitor::new(args.search.time_limit);
    args.search.machine.start()?;
    let mut files = Files::default();
    if args.json {
        files.claim_stdout()?;
    }
    let output = files.optional_output(args.output.as_deref())?;
    let bound = args.bound.claim(&mut files)?;
    let lists = args.lists.claim(&mut files)?;
    let report = args.report.claim(&mut files, &[("Netlist", &args.netlist.path)])?;
    let circuit = args.netlist.load(&mut files)?;
    let model = args.model.build(&circuit, &mut files)?;
    let mut params = args.params();
    params.zbdd = args.zbdd.params(args.engine == EngineName::Zbdd)?;
    args.advice.check(&model)?;
    if let Some(path) = &args.from {
        params.keep = read_kept(path, &model, &mut files)?;
    }

    let generate = match args.engine {
        EngineName::Hier => faultlens_hier::generate,
        _ => faultlens_tdp::generate,
    };
    let outcome = monitor.watch(|watch| generate(&model, &params, watch));
    let (patterns, standing) = (&outcome.patterns, &outcome.standing);
    if let Some(output) = &output {
        output.write(|out| write_patterns(out, &model, patterns))?;
    }
    let lower_bound = bound.map(|bound| bound.prove(&model, patterns, &params, &monitor));

    let is_piped = output.as_ref().is_some_and(|output| output.is_stdout());
    let summary = Summary {
        stop: monitor.stop(),
        standing: Some(standing),
        lower_bound: lower_bound.transpose()?,
        settled_by: Some(outcome.settled_by),
        zbdd: outcome.zbdd.as_ref(),
        advice: args.advice.points(&model, patterns, standing),
        footer: (!is_piped).then(|| wrote(output.as_ref().map(|output| output.path()))),
        ..Summary::new(&model, params.goal, patterns.len(), &standing.partition)
    };
    let numbers: Vec<u64> = (1..=patterns.len() as u64).collect();
    lists.write(&summary, patterns, &numbers)?;
    report.write_set(&summary, patterns)?;
    summary.show(args.json, &files)
}

fn read_kept(path: &Path, model: &Model<'_>, files: &mut Files) -> Result<Vec<Pattern>> {
    let file = files.patterns(path, model)?;
    if !file.numbers().iter().copied().eq(1..=file.numbers().len() as u64) {
        warn(format_args!("{}: its patterns get new numbers, from 1", path.display()));
    }
    Ok(file.patterns().to_vec())
}
