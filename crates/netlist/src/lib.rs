//! Gate-level circuits in their full-scan view.

mod circuit;
mod ids;
mod parts;

pub use circuit::Circuit;
pub use ids::{BlockId, InputId, NetId, OutputId, ScopeId, SiteId};
pub use parts::{Block, BlockPin, GateKind, Input, Line, Output, Scope, Site};
