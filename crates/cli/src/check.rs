//! `faultlens check`: the chains, the clocks, the test mode and the broken rules.

use std::io::{self, Write};

use faultlens_flow::{BrokenRule, Check, ScanEnable, TargetOptions, printable};

use crate::error::{Result, Status, warn_all};
use crate::files::Files;
use crate::options::NetlistOptions;
use crate::output::{print, print_json};
use crate::summary::counted;

/// How many places are listed for one rule.
const SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// List every place where a rule is broken, and not only the first 20 of each
    #[arg(long)]
    all: bool,
    /// Print one JSON object instead, with every place
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let check = args.netlist.read(
        TargetOptions::default(),
        &mut Files::default(),
        |_, source, options| Check::of(source, options),
    )?;
    warn_all(&check.warnings);
    let file = args.netlist.path.display().to_string();
    match args.json {
        true => print_json(&check)?,
        false => print(|out| write(out, &check, &file, if args.all { usize::MAX } else { SHOWN }))?,
    }
    Ok(if check.safe { Status::Done } else { Status::BadInput })
}

fn write(out: &mut dyn Write, check: &Check, file: &str, shown: usize) -> io::Result<()> {
    let scanned: usize =
        check.chains.iter().filter(|chain| chain.safe).map(|chain| chain.length).sum();
    let flip_flops = counted(check.flip_flops, "flip-flop");
    writeln!(
        out,
        "{}: {flip_flops}, {scanned} on chains that shift safely\n",
        printable(&check.circuit)
    )?;
    let mut lines = Vec::new();
    for chain in &check.chains {
        let (cells, state) =
            (counted(chain.length, "cell"), if chain.safe { "" } else { ", UNSAFE" });
        lines.push((
            chain.name.as_str(),
            format!("{cells} from {} to {}{state}", chain.scan_in, chain.scan_out),
        ));
    }
    for clock in &check.clocks {
        let choice = if clock.optional { "; each pattern chooses whether it pulses" } else { "" };
        let cells = counted(clock.cells, "cell");
        lines.push((
            "clock",
            format!("{} rests at {} and shifts {cells}{choice}", clock.input, clock.idle),
        ));
    }
    let pins = |pins: &[ScanEnable]| {
        pins.iter().map(|pin| format!("{}={}", pin.input, pin.value)).collect::<Vec<_>>().join(", ")
    };
    lines.push(("scan enable", pins(&check.scan_enables)));
    lines.push(("also in shift", pins(&check.shift_controls)));
    lines.push(("test mode", pins(&check.test_mode)));
    lines.retain(|line| !line.1.is_empty());
    lines.iter().try_for_each(|(label, text)| writeln!(out, "{label:<15}{}", printable(text)))?;
    if !lines.is_empty() {
        writeln!(out)?;
    }

    let mut rules: Vec<&str> = Vec::new();
    for violation in &check.violations {
        rules.extend((!rules.contains(&violation.rule)).then_some(violation.rule));
    }
    for rule in rules {
        let broken: Vec<&BrokenRule> = check.violations.iter().filter(|v| v.rule == rule).collect();
        let faults = counted(broken.iter().map(|violation| violation.faults).sum(), "fault");
        writeln!(out, "{rule}: {}, costing {faults}", counted(broken.len(), "place"))?;
        for BrokenRule { line, message, faults, .. } in broken.iter().take(shown) {
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            let place = format!("{file}{line}: {message} ({})", counted(*faults, "fault"));
            writeln!(out, "  {}", printable(&place))?;
        }
        if broken.len() > shown {
            writeln!(out, "  and {} more, which --all lists", broken.len() - shown)?;
        }
        let option =
            if matches!(rule, "shift-race" | "clock-crossing") { " (--balanced)" } else { "" };
        writeln!(out, "  Cure: {}{option}.\n", broken[0].cure)?;
    }
    writeln!(out, "{}", verdict(check))
}

fn verdict(check: &Check) -> &'static str {
    match (check.safe, check.chains.is_empty()) {
        (true, true) => "There is no flip-flop, so no chain is needed.",
        (true, _) if check.chains.iter().any(|chain| !chain.safe) => {
            "Some chains are unsafe, and are not used."
        }
        (true, _) if check.violations.is_empty() => {
            "Every chain shifts safely, and no rule is broken."
        }
        (true, _) => "Every chain shifts safely.",
        (false, true) => "No scan chain was found. `faultlens insert` adds them.",
        (false, false) => "No chain can shift safely.",
    }
}
