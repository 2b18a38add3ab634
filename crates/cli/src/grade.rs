//! `faultlens grade`: what somebody's patterns achieve.

use std::path::PathBuf;

use faultlens_sim::{Partition, Simulator};

use crate::Status;
use crate::advice::AdviceOptions;
use crate::error::Result;
use crate::files::Files;
use crate::html::ReportOption;
use crate::lists::ListOptions;
use crate::monitor::Monitor;
use crate::options::{ModelOptions, NetlistOptions, Search};
use crate::summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// The patterns: a .test file, bare rows of inputs, or a table of either
    patterns: PathBuf,
    /// Also settle what is left: redundant or missed, equivalent or merely not separated
    #[arg(long)]
    prove: bool,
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
}

pub fn run(args: &Args) -> Result<Status> {
    let monitor = Monitor::new(args.search.time_limit);
    args.search.machine.start()?;
    let mut files = Files::default();
    if args.json {
        files.claim_stdout()?;
    }
    let lists = args.lists.claim(&mut files)?;
    let report = args
        .report
        .claim(&mut files, &[("Netlist", &args.netlist.path), ("Patterns", &args.patterns)])?;
    let circuit = args.netlist.load(&mut files)?;
    let model = args.model.build(&circuit, &mut files)?;
    let file = files.patterns(&args.patterns, &model)?;
    let (patterns, params) = (file.patterns(), args.search.params());

    args.advice.check(&model)?;
    let proves = args.prove || args.advice.advise.is_some() || args.lists.list_redundant.is_some();
    let prove = || monitor.watch(|watch| faultlens_tdp::prove(&model, patterns, &params, watch));
    let standing = proves.then(prove);
    let stop = monitor.stop().filter(|_| proves);
    let mut simulated = Partition::new(&model);
    if !proves {
        Simulator::with_width(&model, params.width).refine(&mut simulated, patterns);
    }

    let partition = standing.as_ref().map_or(&simulated, |standing| &standing.partition);
    let summary = Summary {
        standing: standing.as_ref(),
        advice: standing.as_ref().and_then(|proved| args.advice.points(&model, patterns, proved)),
        stop,
        ..Summary::new(&model, params.goal, patterns.len(), partition)
    };
    lists.write(&summary, patterns, file.numbers())?;
    report.write_set(&summary, patterns)?;
    summary.show(args.json, &files)
}
