//! `faultlens inject`: the fail log of a chip with chosen defects.

use std::path::PathBuf;

use faultlens_diagnose::{Defect, Injector};
use faultlens_netlist::Circuit;
use faultlens_sim::{FailLog, FaultNames};
use serde::Serialize;

use crate::Status;
use crate::error::{Error, Result, warn};
use crate::files::Files;
use crate::options::{Machine, ModelOptions, NetlistOptions};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// The patterns that the chip is tested with
    patterns: PathBuf,
    /// A defect, such as 'N10 /0', or a bridge between any two nets, 'N10 - N16 /0|1|left|right';
    /// repeat it for several at once
    #[arg(long, value_name = "FAULT", required = true, allow_hyphen_values = true)]
    fault: Vec<String>,
    /// The share of the patterns, chosen at random, on which the defects are there
    #[arg(long, value_name = "SHARE", default_value = "1", value_parser = parse_share)]
    activity: f64,
    /// The room in the tester's buffer: cut the log off after this many failures
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    fail_limit: Option<u32>,
    /// Where to write the log
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Write one JSON object instead of the log
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelOptions,
    /// The source of the choice that --activity makes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Running")]
    seed: u64,
    #[command(flatten)]
    machine: Machine,
}

fn parse_share(text: &str) -> std::result::Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("give a number from 0 to 1, such as 0.5")
}

pub fn run(args: &Args) -> Result<Status> {
    args.machine.start()?;
    let mut files = Files::default();
    let output = files.output(&args.output)?;
    let circuit = args.netlist.load(&mut files)?;
    let defects = defects(&circuit, &args.fault)?;
    let model = args.model.build(&circuit, &mut files)?;
    let file = files.patterns(&args.patterns, &model)?;

    let injector = Injector::new(&model, file.patterns());
    let mut log = injector.inject_sometimes(&defects, args.activity, args.seed);
    if let Some(limit) = args.fail_limit {
        log.cut_off_at(limit as usize);
    }
    output.write(|out| {
        if !args.json {
            return faultlens_tester::write_fail_log(out, &circuit, file.numbers(), &log);
        }
        serde_json::to_writer(&mut *out, &Json::new(&circuit, file.numbers(), &log))?;
        writeln!(out)
    })?;
    if log.failures().is_empty() {
        warn("this chip passes every pattern, so its log is empty");
    }
    Ok(Status::Done)
}

fn defects(circuit: &Circuit, texts: &[String]) -> Result<Vec<Defect>> {
    let names = FaultNames::new(circuit);
    let mut defects = Vec::new();
    for text in texts {
        let defect = Defect::parse(circuit, &names, text)
            .map_err(|cause| Error::new(format!("{cause}; `faultlens faults --all` lists them")))?;
        let is_left_out = |site| circuit.site(site).left_out;
        if names.parse(text).is_ok_and(|fault| fault.sites().any(is_left_out)) {
            return Err(Error::new(format!(
                "`{text}` lies outside the full-scan model, as a clock pin does, so its effect \
                 cannot be simulated"
            )));
        }
        if let Defect::StuckAt { line, value } = defect
            && let Some(at) =
                defects.iter().position(|d| *d == Defect::StuckAt { line, value: !value })
        {
            return Err(Error::usage(format!("no chip has both `{}` and `{text}`", texts[at])));
        }
        defects.push(defect);
    }
    Ok(defects)
}

#[derive(Serialize)]
struct Json<'a> {
    failures: Vec<JsonFailure<'a>>,
    truncated: bool,
}

#[derive(Serialize)]
struct JsonFailure<'a> {
    pattern: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<&'a str>,
}

impl<'a> Json<'a> {
    fn new(circuit: &'a Circuit, numbers: &[u64], log: &FailLog) -> Self {
        let failures = log.failures().iter().map(|failure| JsonFailure {
            pattern: numbers[failure.pattern],
            output: failure.output.map(|output| circuit.output(output).name.as_str()),
        });
        Self { failures: failures.collect(), truncated: log.is_cut_off() }
    }
}
