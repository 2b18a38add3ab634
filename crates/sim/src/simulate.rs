//! The fast simulators: many patterns at once in bit lanes, or one pattern against every fault.

mod batch;
mod lanes;
mod panel;
mod probe;
mod signature;
mod simulator;
mod steps;
mod sweep;
mod tracer;
mod width;

pub use lanes::Lanes;
pub use panel::Panel;
pub use probe::{Probe, Syndrome};
pub use simulator::{Failures, Simulator};
pub(crate) use steps::Steps;
pub use width::VectorWidth;
