//! Gate-level circuits in their full-scan view.

mod bench;
mod blif;
mod boundary;
mod circuit;
mod design;
mod draft;
mod error;
mod excerpt;
mod ids;
mod liberty;
pub mod limits;
mod logic;
mod parts;
mod read;
mod sniff;
mod source;
#[cfg(feature = "testing")]
pub mod testing;
mod verilog;

pub use boundary::{
    Clock, Cut, DataPin, Direction, FlipFlop, Format, HoldReason, PinName, Port, PortBit, StatePin,
};
pub use circuit::Circuit;
pub use error::{Cause, ReadError, Warning};
pub use excerpt::Excerpt;
pub use ids::{BlockId, InputId, NetId, OutputId, ScopeId, SiteId};
pub use liberty::Library;
pub use parts::{Block, BlockPin, GateKind, Input, Line, Output, Scope, Site};
pub use read::{Hold, MuxOrder, Netlist, ReadOptions, read};
pub use source::Source;
