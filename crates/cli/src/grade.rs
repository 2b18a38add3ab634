//! `faultlens grade`: what somebody's patterns achieve.

use std::path::PathBuf;

use faultlens_sim::{Partition, Simulator};

use crate::Status;
use crate::advice::AdviceOptions;
use crate::bound::{BoundOption, Witness};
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
    #[command(flatten)]
    bound: BoundOption,
    /// Prove again the lower bound that this file, written by --bound, claims
    #[arg(long, value_name = "FILE", conflicts_with = "bound")]
    witness: Option<PathBuf>,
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

impl Args {
    /// Whether an option implies `--prove`. Only a set that is proved complete can be minimal.
    fn needs_proofs(&self) -> bool {
        self.witness.is_some()
            || self.advice.advise.is_some()
            || self.lists.list_redundant.is_some()
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let monitor = Monitor::new(args.search.time_limit);
    args.search.machine.start()?;
    let mut files = Files::default();
    if args.json {
        files.claim_stdout()?;
    }
    let bound = args.bound.claim(&mut files)?;
    let lists = args.lists.claim(&mut files)?;
    let report = args
        .report
        .claim(&mut files, &[("Netlist", &args.netlist.path), ("Patterns", &args.patterns)])?;
    let circuit = args.netlist.load(&mut files)?;
    let model = args.model.build(&circuit, &mut files)?;
    let file = files.patterns(&args.patterns, &model)?;
    let witness = args.witness.as_deref().map(|path| Witness::read(path, &model, &mut files));
    let witness = witness.transpose()?;
    let (patterns, params) = (file.patterns(), args.search.params());

    args.advice.check(&model)?;
    let proves = args.prove || args.needs_proofs() || bound.is_some();
    let prove = || monitor.watch(|watch| faultlens_tdp::prove(&model, patterns, &params, watch));
    let standing = proves.then(prove);
    let lower_bound = match (&bound, &witness) {
        (Some(bound), _) => Some(bound.prove(&model, patterns, &params, &monitor)?),
        (_, Some(witness)) => witness.prove(&model, &params, &monitor)?,
        _ => None,
    };
    let stop = monitor.stop().filter(|_| proves);
    let mut simulated = Partition::new(&model);
    if !proves {
        Simulator::with_width(&model, params.width).refine(&mut simulated, patterns);
    }

    let partition = standing.as_ref().map_or(&simulated, |standing| &standing.partition);
    let summary = Summary {
        standing: standing.as_ref(),
        advice: standing.as_ref().and_then(|proved| args.advice.points(&model, patterns, proved)),
        lower_bound,
        stop,
        ..Summary::new(&model, params.goal, patterns.len(), partition)
    };
    lists.write(&summary, patterns, file.numbers())?;
    report.write_set(&summary, patterns)?;
    let status = summary.show(args.json, &files)?;
    Ok(if witness.is_some() && lower_bound.is_none() { Status::Unsettled } else { status })
}
