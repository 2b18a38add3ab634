//! `faultlens faults`: the fault list.

use std::time::Duration;

use faultlens_flow::{Budget, FaultSelection, FaultUniverse, TargetOptions, printable};

use crate::error::{Result, Status, warn, warn_all};
use crate::files::Files;
use crate::monitor::Monitor;
use crate::options::{FaultKinds, NetlistOptions, parse_budget, parse_seconds, until_exit};
use crate::output::{print, print_json};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// Print every fault, uncollapsed
    #[arg(long)]
    all: bool,
    /// Print all the members of each collapsed fault on its line
    #[arg(long, conflicts_with = "all")]
    members: bool,
    /// Print one JSON object instead, with the members of each fault
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    kinds: FaultKinds,
    /// Print beside each fault the exact share of all patterns that detect it, or `?`
    #[arg(long, help_heading = "Counting")]
    count: bool,
    /// How many nodes the diagrams may hold at one time, past which a share is `?`
    #[arg(long, value_name = "NODES", value_parser = parse_budget, help_heading = "Counting")]
    #[arg(requires = "count", default_value_t = 1 << 22)]
    node_budget: usize,
    /// Stop counting after this long, as Ctrl-C does; the shares that are left are `?`
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Counting")]
    #[arg(requires = "count")]
    time_limit: Option<Duration>,
}

pub fn run(args: &Args) -> Result<Status> {
    let faults = if args.all { FaultSelection::Uncollapsed } else { FaultSelection::Collapsed };
    let options = args.kinds.options(faults)?;
    if args.count {
        return count(args, options);
    } else if args.json {
        let target = until_exit(args.netlist.load(options, &mut Files::default())?);
        return print_json(&target.faults()).map(|()| Status::Done);
    }
    let universe = args.netlist.read(options, &mut Files::default(), |_, source, options| {
        FaultUniverse::read(source, options)
    })?;
    let universe = until_exit(universe);
    warn_all(universe.warnings());
    print(|out| universe.write(out, args.members))?;
    warn_of_left_out(universe.left_out());
    Ok(Status::Done)
}

fn count(args: &Args, options: TargetOptions) -> Result<Status> {
    let monitor = Monitor::new(args.time_limit);
    let target = until_exit(args.netlist.load(options, &mut Files::default())?);
    let (listing, is_stopped) = monitor.watch(|watch| {
        (target.counted_faults(Budget::of(args.node_budget), watch), watch.is_stopped())
    });
    let shares = listing.shares.as_deref().unwrap_or_default();
    let unknown = shares.iter().filter(|share| share.is_none()).count();
    let status = Status::done_if(unknown == 0 || !is_stopped);
    if args.json {
        return print_json(&listing).map(|()| status);
    }
    print(|out| {
        listing.members.iter().zip(shares).try_for_each(|(members, &own)| {
            let names = if args.members { &members[..] } else { &members[..1] };
            writeln!(out, "{}\t{}", printable(&names.join(" = ")), share(own))
        })
    })?;
    if unknown > 0 {
        let cause =
            if is_stopped { "the run was ended" } else { "they need a larger --node-budget" };
        warn(format_args!("{unknown} of {} faults are not counted: {cause}", listing.faults));
    }
    warn_of_left_out(listing.left_out);
    Ok(status)
}

fn warn_of_left_out(count: usize) {
    if count > 0 {
        warn(format_args!("{count} faults lie outside the full-scan model and are not listed"));
    }
}

/// The share of a fault, in the fewest digits that read back.
fn share(share: Option<f64>) -> String {
    match share {
        None => "?".to_owned(),
        Some(share) if share > 0.0 && share < 1e-4 => format!("{share:e}"),
        Some(share) => share.to_string(),
    }
}
