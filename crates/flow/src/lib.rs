//! Everything that the `faultlens` command does, as calls with options in and results out.
//!
//! A [`Target`] is a netlist with its faults, and each command is one of its methods. Nothing here
//! prints or opens a file: text comes in as a [`Source`] and leaves through any
//! [`Write`](std::io::Write), and results serialize to the command's JSON. Work runs on the current
//! rayon pool, and a [`Watch`] follows a long run or ends it early.
//!
//! ```
//! use faultlens_flow::{Finding, RunOptions, Source, Target, Watch};
//!
//! let netlist = Source::new("nand.bench", "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NAND(a, b)");
//! let target = Target::read(&netlist, &Default::default())?;
//! let test = target.generate(&RunOptions::default(), &Watch::default());
//! assert_eq!((test.summary.patterns, test.summary.is_complete()), (3, true));
//!
//! let diagnoser = target.diagnoser(&test.patterns, &Default::default());
//! let chip = diagnoser.diagnose(&Source::new("chip.log", "2 y"))?;
//! assert_eq!(chip.diagnosis.finding, Finding::Single);
//! # Ok::<(), faultlens_flow::Error>(())
//! ```

mod bound;
mod check;
mod coverage;
mod diagnose;
mod diagram;
mod error;
mod export;
mod faults;
mod generate;
mod graded;
mod hier;
mod inject;
mod insert;
mod lot;
mod options;
mod order;
mod part;
mod summary;
mod tally;
mod target;
mod ties;

pub use faultlens_dd::Budget;
pub use faultlens_diagnose::{
    BrokenChain, Candidate, ChainDefect, Cut, Diagnosis, Finding, Fit, Recurrence, Separation,
    SuspectCell,
};
pub use faultlens_hier::{BlockTables, LevelReport, Value};
pub use faultlens_insert::{
    Added, Division, InsertError, InsertOptions, InsertedChain, Insertion, LeftOut, Replaced, Role,
    TestPort,
};
pub use faultlens_netlist::{
    Circuit, Hold, Library, MuxOrder, ReadError, ReadOptions, Source, Warning, limits,
};
pub use faultlens_sim::{FailLog, FaultId, FaultModel, Order, Pattern, ResponseMode, VectorWidth};
pub use faultlens_tdp::{
    Effort, Goal, Progress, SettledBy, Shard, Stage, Watch, ZbddParams, ZbddReport,
};
pub use faultlens_tester::{ExportError, ExportWarning, Numbering, PatternFile, printable};
pub use faultlens_view::{
    Access, Cause, Launch, Ports, Rule, Status, StatusCounts, Statuses, Transition, View,
    ViewError, ViewOptions,
};

pub use bound::Witness;
pub use check::{BrokenRule, Check, CheckedChain, CheckedClock};
pub use coverage::{CauseLoss, Coverage, ModuleLoss};
pub use diagnose::{Chip, DiagnoseOptions, Diagnoser};
pub use diagram::{DiagramKind, Subject};
pub use error::{Error, Result, WitnessFlaw};
pub use export::{Export, ExportedCell, ExportedChain, Format, ScanEnable};
pub use faults::FaultListing;
pub use graded::{Graded, List};
pub use hier::{KindTables, Levels, Tables};
pub use inject::{InjectOptions, Injected};
pub use insert::insert;
pub use lot::{Lot, Refused};
pub use options::{Engine, FaultSelection, RunOptions, TargetOptions};
pub use order::Reordered;
pub use part::{Part, PartFlaw, PartSummary};
pub use summary::{CutInstance, HeldInput, ObservationPoint, Proofs, Stop, Summary};
pub use tally::{RecurringPlace, Tally};
pub use target::{FaultUniverse, Target};
