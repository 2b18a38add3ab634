//! The groups of options that several commands share, each with the code that acts on it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use faultlens_flow::{
    Access, Budget, Effort, FaultSelection, Goal, Hold, Launch, Library, MuxOrder, Order, Part,
    Ports, ResponseMode, RunOptions, Source, Target, TargetOptions, Transition, VectorWidth,
};

use crate::error::{Error, Result};
use crate::files::Files;
use crate::monitor::Monitor;
use crate::output::Output;

/// Parses one of the library's enums from its names.
pub fn one_of<T: Clone + Send + Sync + 'static, const N: usize>(
    choices: [(impl Into<PossibleValue>, T); N],
) -> impl TypedValueParser<Value = T> {
    let choices = choices.map(|(name, value)| (name.into(), value));
    PossibleValuesParser::new(choices.clone().map(|(name, _)| name)).map(move |given| {
        let choice = choices.iter().find(|(name, _)| name.matches(&given, false));
        choice.expect("clap accepts only these").1.clone()
    })
}

/// A name for [`one_of`] that `--help` explains.
pub fn explained(name: &'static str, help: &'static str) -> PossibleValue {
    PossibleValue::new(name).help(help)
}

pub fn efforts() -> impl TypedValueParser<Value = Effort> {
    one_of([("fast", Effort::Fast), ("normal", Effort::Normal), ("max", Effort::Max)])
}

pub fn orders() -> impl TypedValueParser<Value = Order> {
    one_of([
        (explained("coverage", "Each detects the most that is left"), Order::Coverage),
        (explained("power", "The fewest nets switch"), Order::Power),
    ])
}

pub fn parse_budget(text: &str) -> std::result::Result<usize, String> {
    let most = Budget::MAX.nodes();
    let nodes = text.parse().ok().filter(|nodes| (1..=most).contains(nodes));
    nodes.ok_or_else(|| format!("give a number of nodes from 1 to {most}"))
}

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
    /// Make the outputs of a cell or module unknown; a library's macro is one without asking
    #[arg(long, value_name = "CELL", help_heading = "Netlist")]
    black_box: Vec<String>,
    /// What a pattern sets and reads [default: as the pattern file says, or auto]
    #[arg(long, value_name = "HOW", help_heading = "Netlist", value_parser = one_of([
        (explained("pins", "Only ports, and flip-flops through their scan chains"), Some(Access::Pins)),
        (explained("direct", "Every flip-flop and latch, as if scan were inserted: an estimate"), Some(Access::Direct)),
        (explained("auto", "The pins if the netlist has scan chains, and otherwise direct"), None),
    ]))]
    access: Option<Chosen<Access>>,
    /// These clocks have no skew between them; repeat it for several groups
    #[arg(long, value_name = "CLK1,CLK2", help_heading = "Netlist")]
    balanced: Vec<String>,
    /// Let each pattern choose which clocks pulse, and with `--ports at-speed` in which cycles
    #[arg(long, help_heading = "Netlist")]
    free_clocks: bool,
    /// The order of a .bench MUX's pins: s01 is select, input for 0, input for 1
    #[arg(long, value_name = "ORDER", help_heading = "Netlist")]
    mux_order: Option<MuxOrder>,
    /// Treat this net as one more primary output (repeatable)
    #[arg(long, value_name = "NET", help_heading = "Netlist")]
    pub observe: Vec<String>,
}

/// A choice, or `None` to leave it to faultlens. The alias keeps clap from reading it as optional.
type Chosen<T> = Option<T>;

impl NetlistOptions {
    /// Gives the netlist to `reader`, with these options added to `options`.
    pub fn read<T>(
        &self,
        mut options: TargetOptions,
        files: &mut Files,
        reader: impl FnOnce(&mut Files, &Source, &TargetOptions) -> faultlens_flow::Result<T>,
    ) -> Result<T> {
        let source = files.netlist(&self.path)?;
        let netlist = &mut options.netlist;
        netlist.mux_order = self.mux_order;
        netlist.observe = self.observe.clone();
        netlist.top = self.top.clone();
        netlist.holds = self.hold.clone();
        netlist.cuts = self.cut.clone();
        netlist.black_boxes = self.black_box.clone();
        for path in &self.lib {
            netlist.libraries.push(files.parse(path, Library::read)?);
        }
        let names = |group: &String| group.split(',').map(|name| name.trim().to_owned()).collect();
        options.view.balanced = self.balanced.iter().map(names).collect();
        options.view.access = self.access.flatten();
        options.view.free_clocks = self.free_clocks;
        files.follow_patterns(&mut options)?;
        reader(files, &source, &options).map_err(|error| match &options.faults {
            FaultSelection::Listed(list) => Error::quoting(&[&source, list], error),
            _ => Error::quoting(&[&source], error),
        })
    }

    /// Reads the circuit, adding these options to `options`, and shows its warnings.
    pub fn load(&self, options: TargetOptions, files: &mut Files) -> Result<Target> {
        self.read(options, files, Files::target)
    }

    /// An error about the circuit as a whole.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("{}: {cause}", self.path.display()))
    }

    /// [`load`](Self::load) for a command that needs no fault list.
    pub fn load_without_faults(&self, files: &mut Files) -> Result<Target> {
        let mut options = TargetOptions::default();
        options.faults = FaultSelection::Empty;
        self.load(options, files)
    }
}

/// Leaves `value` for the end of the process to free, which is quicker.
pub fn until_exit<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FaultKind {
    StuckAt,
    Bridge,
    Transition,
}

/// Which kinds of fault there are.
#[derive(Args)]
pub struct FaultKinds {
    /// The kinds of fault, separated by commas; bridges join adjacent inputs of a gate [default: as
    /// the pattern file says, or stuck-at]
    #[arg(long, value_name = "KINDS", value_delimiter = ',', help_heading = "Faults")]
    model: Vec<FaultKind>,
    /// What starts a transition [default: capture]
    #[arg(long, value_name = "HOW", help_heading = "Faults", value_parser = one_of([
        (explained("capture", "A first capture"), Launch::Capture),
        (explained("shift", "The last shift"), Launch::Shift),
    ]))]
    launch: Option<Launch>,
    /// What the ports do in a transition test [default: held, or at-speed without flip-flops]
    #[arg(long, value_name = "HOW", help_heading = "Faults", value_parser = one_of([
        (explained("held", "Inputs keep their values in both cycles, and outputs are not compared"), Ports::Held),
        (explained("at-speed", "Inputs may change, and outputs are compared"), Ports::AtSpeed),
    ]))]
    ports: Option<Ports>,
}

impl FaultKinds {
    pub fn options(&self, faults: FaultSelection) -> Result<TargetOptions> {
        let mut options = TargetOptions::default();
        let has = |kind| self.model.contains(&kind);
        if has(FaultKind::Transition) && (has(FaultKind::StuckAt) || has(FaultKind::Bridge)) {
            return Err(Error::usage(
                "transition faults need a set of their own: give --model transition alone",
            ));
        } else if !has(FaultKind::Transition) && (self.launch.is_some() || self.ports.is_some()) {
            return Err(Error::usage("--launch and --ports need --model transition"));
        }
        options.model.stuck_at = has(FaultKind::StuckAt) || !has(FaultKind::Bridge);
        options.model.bridge = has(FaultKind::Bridge);
        options.keeps_model = !self.model.is_empty();
        options.view.transition = has(FaultKind::Transition).then(|| {
            Transition::new(self.launch.unwrap_or_default(), self.ports.unwrap_or_default())
        });
        options.faults = faults;
        Ok(options)
    }
}

/// The faults under study, and what the tester sees of them.
#[derive(Args)]
pub struct ModelOptions {
    #[command(flatten)]
    kinds: FaultKinds,
    /// Use this fault list, as given, in place of the model's
    #[arg(long, value_name = "FILE", help_heading = "Faults")]
    faults: Option<PathBuf>,
    /// Whether the tester records which outputs failed, or only which patterns [default: full]
    #[arg(long, value_name = "KIND", help_heading = "Faults")]
    #[arg(value_parser = one_of([("full", ResponseMode::Full), ("pass-fail", ResponseMode::PassFail)]))]
    pub response: Option<ResponseMode>,
}

impl ModelOptions {
    /// Reads the circuit and lists these faults of it.
    pub fn load(&self, netlist: &NetlistOptions, files: &mut Files) -> Result<Target> {
        self.load_for(None, netlist, files)
    }

    /// The same, taking from `part` whatever these options leave unsaid.
    pub fn load_for(
        &self,
        part: Option<&Part>,
        netlist: &NetlistOptions,
        files: &mut Files,
    ) -> Result<Target> {
        let listed = self.faults.as_deref().map(|path| files.read(path)).transpose()?;
        let options = self.kinds.options(listed.map(FaultSelection::Listed).unwrap_or_default())?;
        netlist.read(options, files, |files, source, options| {
            let mut options = options.clone();
            part.iter().try_for_each(|part| part.follow(&mut options))?;
            options.response = self.response.unwrap_or(options.response);
            files.target(source, &options)
        })
    }
}

#[derive(Args)]
pub struct ReportOption {
    /// Also write a report for people: one HTML file that needs no network
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// The file of `--report`, and the input files that its page names.
pub type Report = (Output, Vec<(String, String)>);

impl ReportOption {
    pub fn claim(&self, files: &mut Files, inputs: &[(&str, &Path)]) -> Result<Option<Report>> {
        // A page gets passed around, and has no need to show where its author keeps things.
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let facts = inputs.iter().map(|&(label, path)| (label.to_owned(), name(path))).collect();
        Ok(files.optional_output(self.report.as_deref())?.map(|output| (output, facts)))
    }
}

/// How much of the processor to use. Results never depend on it.
#[derive(Args)]
pub struct Machine {
    /// Threads to use [default: the CPUs of a Slurm job, or every core]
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
        let pool = pool.num_threads(self.jobs.or_else(allotted_cpus).map_or(0, usize::from));
        pool.build_global().map_err(|cause| Error::new(format!("cannot start threads: {cause}")))
    }

    /// The widest that this processor has within the option's limit.
    pub fn width(&self) -> VectorWidth {
        let allowed =
            |width: &VectorWidth| self.vector_width.is_none_or(|bits| width.bits() <= bits);
        VectorWidth::available().into_iter().rfind(allowed).unwrap_or(VectorWidth::Bits64)
    }
}

/// What Slurm gave this job. A cluster need not bind a job to its CPUs, so the cores may be more.
fn allotted_cpus() -> Option<u16> {
    let count = |name| std::env::var(name).ok()?.parse().ok();
    count("SLURM_CPUS_PER_TASK").or_else(|| count("SLURM_CPUS_ON_NODE"))
}

/// What generating and proving have in common.
#[derive(Args)]
pub struct Search {
    /// Whether a set must tell faults apart, or only detect them [default: diagnose]
    #[arg(long)]
    #[arg(value_parser = one_of([("diagnose", Goal::Diagnose), ("detect", Goal::Detect)]))]
    goal: Option<Goal>,
    /// Stop after this long, as Ctrl-C does: write the best so far and say what is left
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Running")]
    time_limit: Option<Duration>,
    /// The source of every random choice; the same seed gives the same bytes [default: 0]
    #[arg(long, value_name = "N", help_heading = "Running")]
    seed: Option<u64>,
    #[command(flatten)]
    machine: Machine,
}

impl Search {
    /// Starts the clock.
    pub fn monitor(&self) -> Monitor {
        Monitor::new(self.time_limit)
    }

    /// Starts the threads, and puts what was asked for into `options`.
    pub fn options(&self, mut options: RunOptions) -> Result<RunOptions> {
        self.machine.start()?;
        options.goal = self.goal.unwrap_or(options.goal);
        options.seed = self.seed.unwrap_or(options.seed);
        options.width = self.machine.width();
        Ok(options)
    }

    /// Starts both, with the default options for the rest.
    pub fn start(&self) -> Result<(Monitor, RunOptions)> {
        Ok((self.monitor(), self.options(RunOptions::default())?))
    }
}

pub fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 60 or 0.5")
}
