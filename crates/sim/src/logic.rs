//! The circuit as engines see it: two-input AND and XOR nodes, and faults as conditional flips.
//!
//! Buffers and inverters are folded into the edges, and wide gates become trees. Every fault is
//! then at most two [`Flip`]s, so an engine needs to know neither sites nor fault models:
//!
//! ```text
//! faulty(node) = gate(faulty fanins) XOR (all of `when` hold in the fault-free circuit)
//! ```

mod agenda;
mod graph;
mod lines;
mod lower;

pub use agenda::Agenda;
pub use graph::{Flip, Gate, Lit, Logic, NodeId, Op};
pub(crate) use lines::LineIndex;
pub(crate) use lower::lower;
