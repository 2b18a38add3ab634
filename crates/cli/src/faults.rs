//! `faultlens faults`: the fault list.

use faultlens_sim::{Fault, FaultList};
use faultlens_tester::printable;
use serde::Serialize;

use crate::Status;
use crate::error::{Result, warn};
use crate::files::Files;
use crate::options::{FaultKinds, NetlistOptions};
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
}

#[derive(Serialize)]
struct Json {
    faults: usize,
    members: Vec<Vec<String>>,
    left_out: usize,
}

pub fn run(args: &Args) -> Result<Status> {
    let circuit = args.netlist.load(&mut Files::default())?;
    let kinds = args.kinds.fault_model();
    let list = match args.all {
        true => FaultList::as_given(&circuit, kinds.faults(&circuit)),
        false => FaultList::collapsed(&circuit, kinds),
    };
    let names = |faults: &[Fault]| faults.iter().map(|fault| fault.name(&circuit)).collect();
    let left_out = list.left_out().len();
    if args.json {
        let members = list.ids().map(|id| names(list.members(id))).collect();
        print_json(&Json { faults: list.len(), members, left_out })?;
        return Ok(Status::Done);
    }
    print(|out| {
        list.ids().try_for_each(|id| {
            let members = list.members(id);
            let names: Vec<String> = names(if args.members { members } else { &members[..1] });
            writeln!(out, "{}", printable(&names.join(" = ")))
        })
    })?;
    if left_out > 0 {
        warn(format_args!("{left_out} faults lie outside the full-scan model and are not listed"));
    }
    Ok(Status::Done)
}
