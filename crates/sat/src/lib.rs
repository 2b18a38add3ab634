//! The SAT engine: a pattern that meets some duties, or a proof that none exists.
//!
//! - [`Prover`] is complete. It tries a small window past the faults first, where most redundancies
//!   and equivalences show, and widens only if it must.
//! - [`Packer`] adds duties to one pattern, one after another, changing as little as it can. It is
//!   what makes pattern sets small.
//!
//! ```
//! use faultlens_netlist::Circuit;
//! use faultlens_sat::{Limit, Prover};
//! use faultlens_sim::{Duty, FaultList, FaultModel, Model, ResponseMode, Verdict};
//!
//! // y = a + ab, in which b does not matter.
//! let circuit = Circuit::from_bench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(a, n)")?;
//! let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
//! let model = Model::new(&circuit, faults, ResponseMode::Full);
//!
//! let mut prover = Prover::new(&model);
//! let redundant = model.faults().ids().filter(|&fault| {
//!     prover.solve(&[Duty::Detect(fault)], Limit::NONE) == Verdict::Impossible
//! });
//! assert_eq!(redundant.count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cdcl;
mod cone;
mod cube;
mod exits;
mod facts;
mod graph;
mod limit;
mod miter;
mod packer;
mod prover;
mod search;
mod table;

pub use cube::{MergedCube, TestCube};
pub use facts::Facts;
pub use limit::Limit;
pub use packer::{Fit, Packer};
pub use prover::{Finding, Method, Prover};
pub use table::TruthTables;
