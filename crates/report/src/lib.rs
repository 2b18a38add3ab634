//! Reports for people, each one HTML file with inline SVG, no script and no reference to any other.
//!
//! A [`SetReport`] shows what a pattern set detects and tells apart. A [`DiagnosisReport`] shows
//! the candidates for failing chips and draws the logic around the best. Every name from a design
//! is escaped, and every list is cut at a fixed length, so a large design gives a small page.
//!
//! ```
//! use faultlens_netlist::Circuit;
//! use faultlens_report::SetReport;
//! use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode};
//!
//! let circuit = Circuit::from_bench("INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NAND(a, b)")?;
//! let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
//! let model = Model::new(&circuit, faults, ResponseMode::Full);
//!
//! let html = SetReport::new(&model, &["11".parse()?, "01".parse()?]).to_html();
//! assert!(html.contains("75%"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chart;
mod diagnosis;
mod page;
mod schematic;
mod set;
mod words;

pub use diagnosis::DiagnosisReport;
pub use set::{ObservationPoint, Proofs, SetReport};
