//! The fast simulators: many patterns at once in bit lanes, or one pattern against every fault.

mod batch;
mod duty_list;
mod lanes;
mod observer;
mod probe;
mod signature;
mod simulator;
mod steps;
mod sweep;
mod switching;
mod tracer;
mod vector;
mod width;

pub(crate) use batch::transpose;
pub use duty_list::DutyList;
pub use lanes::Lanes;
pub use probe::{Probe, Syndrome};
pub use simulator::{Failures, Simulator};
pub(crate) use steps::Steps;
pub use width::VectorWidth;
