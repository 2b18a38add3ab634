//! Gate-level circuits in their full-scan view.

mod bench;
mod boundary;
mod circuit;
mod draft;
mod error;
mod excerpt;
mod function;
mod ids;
pub mod limits;
mod parts;
mod read;
mod source;
#[cfg(feature = "testing")]
pub mod testing;

pub use boundary::{Clock, Cut, Direction, FlipFlop, Format, HoldReason, Port, PortBit, StatePin};
pub use circuit::Circuit;
pub use error::{Cause, ReadError, Warning};
pub use excerpt::Excerpt;
pub use ids::{BlockId, InputId, NetId, OutputId, ScopeId, SiteId};
pub use parts::{Block, BlockPin, GateKind, Input, Line, Output, Scope, Site};
pub use read::{MuxOrder, Netlist, ReadOptions, read};
pub use source::Source;
