//! Fault models, names and lists.

mod collapse;
mod fault;
mod list;
mod names;

pub use fault::{BridgeKind, Fault, FaultModel};
pub use list::{FaultId, FaultList};
pub use names::{FaultNameError, FaultNames};
