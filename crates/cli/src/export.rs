//! `faultlens export`: patterns for a tester or a simulator.

use std::io;
use std::path::PathBuf;

use clap::ValueEnum;
use faultlens_sim::{FaultList, Model, ResponseMode};
use faultlens_tester::{ExportError, Scan, printable, write_stil, write_testbench, write_vectors};
use serde::Serialize;

use crate::Status;
use crate::error::{Error, Result, warn_all};
use crate::files::Files;
use crate::options::{Machine, NetlistOptions};
use crate::output::{print, print_json};
use crate::summary::wrote;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    netlist: NetlistOptions,
    /// The patterns: a .test file, bare rows of inputs, or a table of either
    patterns: PathBuf,
    /// The format to write
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// Where to write it; `-` is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Print one JSON object, with the scan chains, instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    /// IEEE 1450, with signals, timing, scan structures and load/unload procedures
    Stil,
    /// Self-checking Verilog that prints its mismatches as a fail log
    Testbench,
    /// Bare rows of input bits
    Vec,
}

#[derive(Serialize)]
struct Json<'a> {
    circuit: &'a str,
    format: Format,
    patterns: usize,
    scan_enables: Vec<JsonEnable<'a>>,
    chains: Vec<JsonChain<'a>>,
    unchained: usize,
}

#[derive(Serialize)]
struct JsonEnable<'a> {
    input: &'a str,
    value: u8,
}

#[derive(Serialize)]
struct JsonChain<'a> {
    name: &'a str,
    scan_in: &'a str,
    scan_out: &'a str,
    cells: Vec<JsonCell<'a>>,
}

#[derive(Serialize)]
struct JsonCell<'a> {
    input: &'a str,
    output: &'a str,
    inverted_from_scan_in: bool,
    inverted_to_scan_out: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    if let Some(net) = args.netlist.observe.first().filter(|_| args.to != Format::Vec) {
        let message = format!(
            "--observe only tries a net out; to test `{net}`, make it an output of the netlist"
        );
        return Err(Error::usage(message));
    }
    args.machine.start()?;
    let mut files = Files::default();
    if args.json {
        files.claim_stdout()?;
    }
    let output = files.output(&args.output)?;
    let circuit = args.netlist.load(&mut files)?;
    let model = Model::new(&circuit, FaultList::as_given(&circuit, []), ResponseMode::Full);
    let file = files.patterns(&args.patterns, &model)?;
    let (patterns, scan) = (file.patterns(), Scan::trace(&circuit));

    let mut outcome = Ok(Vec::new());
    let written = output.write(|out| {
        let result = match args.to {
            Format::Stil => write_stil(out, &model, &scan, patterns),
            Format::Testbench => write_testbench(out, &model, &scan, patterns, file.numbers()),
            Format::Vec => return write_vectors(out, patterns),
        };
        if let Err(ExportError::Io(cause)) = result {
            return Err(cause);
        }
        outcome = result;
        // Failing here is what keeps a file that exists as it is.
        outcome.as_ref().map(drop).map_err(|_| io::ErrorKind::InvalidInput.into())
    });
    let netlist = args.netlist.path.display();
    let warnings = outcome.map_err(|cause| Error::new(format!("{netlist}: {cause}")))?;
    written?;
    warn_all(&warnings);

    let summary = describe(&model, &scan, args.to, patterns.len());
    if args.json {
        print_json(&summary)?;
    } else if !output.is_stdout() {
        print(|out| summary.write(out, &wrote(Some(output.path()))))?;
    }
    Ok(Status::Done)
}

fn describe<'a>(model: &Model<'a>, scan: &'a Scan, format: Format, patterns: usize) -> Json<'a> {
    let circuit = model.circuit();
    let chains = scan.chains().iter().filter_map(|chain| {
        let cells = chain.cells.iter().map(|cell| JsonCell {
            input: &circuit.input(cell.input).name,
            output: &circuit.output(cell.output).name,
            inverted_from_scan_in: cell.inverted_from_scan_in,
            inverted_to_scan_out: cell.inverted_to_scan_out,
        });
        let scan_in = &circuit.input(chain.scan_in?).name;
        let (name, scan_out) = (&chain.name, &chain.scan_out_name);
        Some(JsonChain { name, scan_in, scan_out, cells: cells.collect() })
    });
    let enable =
        |&(input, value)| JsonEnable { input: &circuit.input(input).name, value: u8::from(value) };
    Json {
        circuit: circuit.name(),
        format,
        patterns,
        scan_enables: scan.enables().iter().map(enable).collect(),
        chains: chains.collect(),
        unchained: scan.unchained().len(),
    }
}

impl Json<'_> {
    fn write(&self, out: &mut dyn io::Write, footer: &str) -> io::Result<()> {
        let plural = |count| if count == 1 { "" } else { "s" };
        let (name, patterns) = (printable(self.circuit), self.patterns);
        writeln!(out, "{name}: {patterns} pattern{}", plural(patterns))?;
        if self.format != Format::Vec {
            for JsonChain { name, scan_in, scan_out, cells } in &self.chains {
                let (from, to, length) = (printable(scan_in), printable(scan_out), cells.len());
                writeln!(out, "{name}: {length} cell{} from {from} to {to}", plural(length))?;
            }
            let enables = self.scan_enables.iter();
            let enables: Vec<String> =
                enables.map(|pin| format!("{}={}", printable(pin.input), pin.value)).collect();
            if !enables.is_empty() {
                writeln!(out, "shifting with {}", enables.join(", "))?;
            }
        }
        writeln!(out, "{footer}")
    }
}
