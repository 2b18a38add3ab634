//! Gate-level circuits in their full-scan view, and readers for the netlists that people have.
//!
//! [`read`] takes `.bench`, structural Verilog, BLIF or AIGER, with any number of Liberty [`Library`]s,
//! and gives a [`Circuit`]: primitives in topological order, whose inputs and outputs include the
//! flip-flops. Beside them it keeps the design as it was written: the [`Site`]s that carry faults,
//! the gates and cells ([`Block`]), the hierarchy ([`Scope`]), the [`Port`]s and the [`FlipFlop`]s.
//!
//! ```
//! use faultlens_netlist::{Library, ReadOptions, Source, read};
//!
//! let cells = "library (demo) { cell (NAND2) {
//!     pin (A, B) { direction : input; }
//!     pin (Y) { direction : output; function : \"(A B)'\"; }
//! } }";
//! let design = "module top(input a, b, output y); NAND2 u1 (.A(a), .B(b), .Y(y)); endmodule";
//!
//! let mut options = ReadOptions::default();
//! options.libraries.push(Library::read(&Source::new("demo.lib", cells))?);
//! let circuit = read(&Source::new("top.v", design), &options)?.circuit;
//!
//! let sites: Vec<&str> = circuit.sites().iter().map(|site| site.name.as_str()).collect();
//! assert_eq!(sites, ["a", "u1/A", "b", "u1/B", "u1/Y", "y"]);
//! # Ok::<(), faultlens_netlist::ReadError>(())
//! ```
//!
//! Whatever the two-valued full-scan model cannot represent, and whatever passes the [`limits`], is
//! a [`ReadError`] with its file, line and cause.

mod aiger;
mod bench;
mod blif;
mod boundary;
mod circuit;
mod deferred;
mod design;
mod draft;
mod error;
mod excerpt;
mod ids;
mod liberty;
pub mod limits;
mod logic;
mod names;
mod parts;
mod read;
mod sequential;
mod sniff;
mod source;
#[cfg(feature = "testing")]
pub mod testing;
mod verilog;
mod view;

pub use boundary::{
    Clock, Cut, DataPin, Direction, FlipFlop, Format, HoldReason, PinName, Port, PortBit, StatePin,
};
pub use circuit::Circuit;
pub use error::{Cause, ReadError, Warning};
pub use excerpt::Excerpt;
pub use ids::{BlockId, InputId, NetId, OutputId, ScopeId, SiteId};
pub use liberty::{CellTraits, Library};
pub use parts::{Block, BlockPin, GateKind, Input, Line, Location, Output, Scope, Site};
pub use read::{Hold, MuxOrder, Netlist, ReadOptions, read};
pub use sequential::{
    BlackBox, Design, Instance, NetFunction, Pad, Storage, StorageId, StorageKind, UnknownCause,
};
pub use source::Source;
pub use verilog::{Lexeme, LexemeKind, verilog_lexemes};
pub use view::{Forcing, ViewBuilder};
