//! Telling redundant faults from those that only a held input keeps from being tested.
//!
//! Every engine treats a held input as a constant, so its proofs hold only while the input does.
//! A fault is called redundant only if it is proved so again with the inputs let go.

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultList, Model};

use crate::{Goal, Params, Standing, Watch, prove};

/// Moves the faults of `standing` that are not redundant without the holds to its `left_out`.
pub(crate) fn set_aside(model: &Model<'_>, standing: &mut Standing, watch: &Watch<'_>) {
    let released = Some(model.circuit()).filter(|_| !standing.redundant.is_empty());
    let Some(released) = released.and_then(Circuit::without_holds) else { return };
    let doubted = std::mem::take(&mut standing.redundant);
    let faults = doubted.iter().map(|&fault| model.faults().representative(fault));
    let free = Model::new(&released, FaultList::as_given(&released, faults), model.response());
    let params = Params { goal: Goal::Detect, ..Params::default() };
    let proved = prove(&free, &[], &params, watch).redundant;
    standing.redundant = proved.iter().map(|fault| doubted[fault.index()]).collect();
    standing.left_out = doubted;
    standing.left_out.retain(|fault| standing.redundant.binary_search(fault).is_err());
}
