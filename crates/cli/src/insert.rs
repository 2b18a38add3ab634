//! `faultlens insert`: the netlist with scan.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use faultlens_flow::{self as flow, Division, InsertOptions, Insertion, TargetOptions, printable};

use crate::error::{Result, Status, warn, warn_all};
use crate::files::Files;
use crate::options::NetlistOptions;
use crate::output::print_json;
use crate::summary::counted;

#[derive(clap::Args)]
#[command(mut_arg("path", |arg| arg.help("The circuit: structural Verilog, plain or gzip")))]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "hold" | "cut" | "access" | "mux_order" | "observe" => arg.hide(true).conflicts_with("path"),
    _ => arg,
}))]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// Write the netlist with scan here; `-` is standard output
    #[arg(short, long, value_name = "OUT.v")]
    output: PathBuf,
    /// How many chains to make [default: 1, or one for each --scan-in]
    #[arg(long, value_name = "N")]
    chains: Option<NonZeroUsize>,
    /// Make as few chains as have at most this many cells
    #[arg(long, value_name = "N", conflicts_with = "chains")]
    max_length: Option<NonZeroUsize>,
    /// Never add this cell; `*` stands for any characters (repeatable)
    #[arg(long, value_name = "CELL")]
    dont_use: Vec<String>,
    /// Print one JSON object, with the cells of each chain, instead of the summary
    #[arg(long)]
    json: bool,
    /// The input that is 1 to shift [default: scan_enable]
    #[arg(long, value_name = "PORT", help_heading = PINS)]
    scan_enable: Option<String>,
    /// The input that is 1 all through the test, if anything needs it [default: test_mode]
    #[arg(long, value_name = "PORT", help_heading = PINS)]
    test_mode: Option<String>,
    /// The input of each chain, separated by commas [default: scan_in_0 and so on]
    #[arg(long, value_name = "PORTS", value_delimiter = ',', help_heading = PINS)]
    scan_in: Vec<String>,
    /// The output of each chain, separated by commas [default: scan_out_0 and so on]
    #[arg(long, value_name = "PORTS", value_delimiter = ',', help_heading = PINS)]
    scan_out: Vec<String>,
    /// The input that stands in for clocks that logic makes [default: the main clock]
    #[arg(long, value_name = "PORT", help_heading = PINS)]
    test_clock: Option<String>,
}

const PINS: &str = "Test pins (each a new port, or a port or a bit of one to share)";

pub fn run(args: &Args) -> Result<Status> {
    let mut files = Files::new(args.json);
    let output = files.output(&args.output)?;
    let mut options = InsertOptions::default();
    let division = args.chains.map(Division::Chains).or(args.max_length.map(Division::MaxLength));
    (options.division, options.dont_use) = (division.unwrap_or_default(), args.dont_use.clone());
    (options.scan_enable, options.test_mode) = (args.scan_enable.clone(), args.test_mode.clone());
    (options.scan_in, options.scan_out) = (args.scan_in.clone(), args.scan_out.clone());
    options.test_clock.clone_from(&args.test_clock);
    let insertion =
        args.netlist.read(TargetOptions::default(), &mut files, |_, source, given| {
            options.balanced.clone_from(&given.view.balanced);
            flow::insert(source, &given.netlist, &options)
        })?;

    output.write_text(&insertion.netlist)?;
    warn_all(&insertion.warnings);
    if let Some(first) = insertion.left_out.first() {
        let count = counted(insertion.left_out.len(), "flip-flop");
        warn(format_args!(
            "{count} could not be scanned, `{}` because {}",
            first.instance, first.reason
        ));
    }
    match args.json {
        true => print_json(&insertion)?,
        false => files.summarise(|out| write(out, &insertion, output.wrote()))?,
    }
    Ok(Status::Done)
}

fn write(out: &mut dyn Write, insertion: &Insertion, footer: Option<String>) -> io::Result<()> {
    let scanned: usize = insertion.chains.iter().map(|chain| chain.cells.len()).sum();
    let (name, chains) = (printable(&insertion.circuit), counted(insertion.chains.len(), "chain"));
    match insertion.flip_flops {
        0 => writeln!(out, "{name}: there is no flip-flop, so no chain is needed\n")?,
        count => writeln!(out, "{name}: {}, {scanned} on {chains}\n", counted(count, "flip-flop"))?,
    }
    let mut lines = Vec::new();
    for chain in &insertion.chains {
        let cells = counted(chain.cells.len(), "cell");
        lines.push((&*chain.name, format!("{cells} from {} to {}", chain.scan_in, chain.scan_out)));
    }
    for (label, shared) in [("new ports", false), ("shared ports", true)] {
        let ports = insertion.ports.iter().filter(|port| port.shared == shared);
        let ports = ports.map(|port| {
            if shared { format!("{} as {}", port.name, port.role) } else { port.name.clone() }
        });
        lines.push((label, ports.collect::<Vec<_>>().join(", ")));
    }
    for (count, label, what) in [
        (insertion.multiplexers, "multiplexers", "for flip-flops that have no scan cell"),
        (insertion.lockup_latches, "lock-up latches", "between clocks"),
        (insertion.clock_gates_opened, "clock gates", "opened by scan enable"),
        (insertion.clocks_bypassed, "clock pins", "bypassed in test mode"),
        (insertion.resets_bypassed, "reset pins", "bypassed in test mode"),
        (insertion.latches_opened, "latches", "held open in test mode"),
    ] {
        lines.extend((count > 0).then(|| (label, format!("{count} {what}"))));
    }
    lines.push(("new modules", insertion.copied_modules.join(", ")));
    let replaced = insertion.replaced.iter();
    lines.extend(replaced.map(|it| ("replaced", format!("{} {} by {}", it.count, it.from, it.to))));
    lines.extend(insertion.added.iter().map(|it| ("added", format!("{} {}", it.count, it.cell))));
    let (before, after) = (insertion.area_before, insertion.area_after);
    if before > 0.0 {
        let growth = 100.0 * (after / before - 1.0);
        lines.push(("area", format!("{before:.1} before, {after:.1} after: {growth:+.1}%")));
    }
    lines.retain(|line| !line.1.is_empty());
    for (at, (label, text)) in lines.iter().enumerate() {
        let label = if at > 0 && lines[at - 1].0 == *label { "" } else { label };
        writeln!(out, "{label:<17}{}", printable(text))?;
    }
    footer.iter().try_for_each(|footer| {
        writeln!(out, "{}{footer}", if lines.is_empty() { "" } else { "\n" })
    })
}
