//! The groups of options that several commands share, each with the code that acts on it.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use faultlens_netlist::{Circuit, Hold, Library, MuxOrder, ReadOptions};
use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode, VectorWidth};
use faultlens_tdp::{Goal, Params};

use crate::error::{Error, Result, warn_all};
use crate::files::Files;

/// The netlist, and what its file leaves unsaid.
#[derive(Args)]
pub struct NetlistOptions {
    /// The circuit: .bench, structural Verilog or BLIF, plain or gzip
    #[arg(value_name = "NETLIST")]
    pub path: PathBuf,
    /// A Liberty file that defines the netlist's cells; repeat it for several
    #[arg(long, value_name = "FILE", help_heading = "Netlist")]
    lib: Vec<PathBuf>,
    /// The top module, where several could be
    #[arg(long, value_name = "MODULE", help_heading = "Netlist")]
    top: Option<String>,
    /// Keep an input, an input bus or a flip-flop at one value; clocks and resets need none
    #[arg(long, value_name = "NET=0|1", help_heading = "Netlist")]
    hold: Vec<Hold>,
    /// Treat every instance of a cell or module, or one instance, as a scanned boundary
    #[arg(long, value_name = "CELL", help_heading = "Netlist")]
    cut: Vec<String>,
    /// The order of a .bench MUX's pins: s01 is select, input for 0, input for 1
    #[arg(long, value_name = "ORDER", help_heading = "Netlist")]
    mux_order: Option<MuxOrder>,
    /// Treat this net as one more primary output (repeatable)
    #[arg(long, value_name = "NET", help_heading = "Netlist")]
    pub observe: Vec<String>,
}

impl NetlistOptions {
    /// Reads the circuit and shows its warnings.
    pub fn load(&self, files: &mut Files) -> Result<Circuit> {
        let source = files.read(&self.path)?;
        let mut options = ReadOptions::default();
        options.mux_order = self.mux_order;
        options.observe = self.observe.clone();
        options.top = self.top.clone();
        options.holds = self.hold.clone();
        options.cuts = self.cut.clone();
        for path in &self.lib {
            let text = files.read(path)?;
            let library = Library::read(&text);
            options
                .libraries
                .push(library.map_err(|error| Error::quoting(&text, error.line, error))?);
        }
        let netlist = faultlens_netlist::read(&source, &options).map_err(|error| {
            // A cell is lowered when it is first used, so the line may be a library's.
            Error::quoting(&source, error.line.filter(|_| error.file == source.name()), error)
        })?;
        warn_all(&netlist.warnings);
        Ok(netlist.circuit)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FaultKind {
    StuckAt,
    Bridge,
}

/// Which kinds of fault there are.
#[derive(Args)]
pub struct FaultKinds {
    /// The kinds of fault, separated by commas; bridges join adjacent inputs of a gate
    #[arg(long, value_name = "KINDS", value_delimiter = ',', default_value = "stuck-at")]
    #[arg(help_heading = "Faults")]
    model: Vec<FaultKind>,
}

impl FaultKinds {
    pub fn fault_model(&self) -> FaultModel {
        let mut model = FaultModel::default();
        model.stuck_at = self.model.contains(&FaultKind::StuckAt);
        model.bridge = self.model.contains(&FaultKind::Bridge);
        model
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Response {
    Full,
    PassFail,
}

/// The faults under study, and what the tester sees of them.
#[derive(Args)]
pub struct ModelOptions {
    #[command(flatten)]
    kinds: FaultKinds,
    /// Use this fault list, as given, in place of the model's
    #[arg(long, value_name = "FILE", help_heading = "Faults")]
    faults: Option<PathBuf>,
    /// Whether the tester records which outputs failed, or only which patterns
    #[arg(long, value_name = "KIND", default_value = "full", help_heading = "Faults")]
    response: Response,
}

impl ModelOptions {
    pub fn build<'c>(&self, circuit: &'c Circuit, files: &mut Files) -> Result<Model<'c>> {
        let faults = match &self.faults {
            Some(path) => {
                let given =
                    files.parse(path, |text| faultlens_tester::read_faults(text, circuit))?;
                FaultList::as_given(circuit, given)
            }
            None => FaultList::collapsed(circuit, self.kinds.fault_model()),
        };
        let response = match self.response {
            Response::Full => ResponseMode::Full,
            Response::PassFail => ResponseMode::PassFail,
        };
        Ok(Model::new(circuit, faults, response))
    }
}

/// How much of the processor to use. Results never depend on it.
#[derive(Args)]
pub struct Machine {
    /// Threads to use [default: every core]
    #[arg(short, long, value_name = "N", help_heading = "Running")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// The widest vectors to simulate with [default: the processor's widest]
    #[arg(long, value_name = "BITS", env = "FAULTLENS_VECTOR_WIDTH", help_heading = "Running")]
    #[arg(value_parser = PossibleValuesParser::new(["64", "128", "256", "512"]).try_map(|bits| bits.parse::<u32>()))]
    vector_width: Option<u32>,
}

impl Machine {
    /// Starts the threads. Call it once, before any simulation.
    pub fn start(&self) -> Result<()> {
        // With this thread in the pool, a short run never waits for another to wake.
        let pool = rayon::ThreadPoolBuilder::new().use_current_thread();
        let pool = pool.num_threads(self.jobs.map_or(0, usize::from));
        pool.build_global().map_err(|cause| Error::new(format!("cannot start threads: {cause}")))
    }

    /// The widest that this processor has within the option's limit.
    pub fn width(&self) -> VectorWidth {
        let allowed =
            |width: &VectorWidth| self.vector_width.is_none_or(|bits| width.bits() <= bits);
        VectorWidth::available().into_iter().rfind(allowed).unwrap_or(VectorWidth::Bits64)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum GoalName {
    Diagnose,
    Detect,
}

/// What generating and proving have in common.
#[derive(Args)]
pub struct Search {
    /// Whether a set must tell faults apart, or only detect them
    #[arg(long, default_value = "diagnose")]
    goal: GoalName,
    /// Stop after this long, as Ctrl-C does: write the best so far and say what is left
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Running")]
    pub time_limit: Option<Duration>,
    /// The source of every random choice; the same seed gives the same bytes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Running")]
    seed: u64,
    #[command(flatten)]
    pub machine: Machine,
}

impl Search {
    pub fn params(&self) -> Params {
        let mut params = Params::default();
        params.goal = match self.goal {
            GoalName::Diagnose => Goal::Diagnose,
            GoalName::Detect => Goal::Detect,
        };
        params.seed = self.seed;
        params.width = self.machine.width();
        params
    }
}

fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 60 or 0.5")
}
