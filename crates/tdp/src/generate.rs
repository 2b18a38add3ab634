//! The stages of a run, in order.

use faultlens_sim::{Model, Partition, Pattern};

use crate::build::build;
use crate::run::Run;
use crate::set::{opening, top_up};
use crate::shrink::shrink;
use crate::survey::{PATIENCE, Survey};
use crate::zbdd::take_over;
use crate::{Goal, Outcome, Params, Standing, Watch};

/// Makes a compact set that meets every duty of the goal that any pattern can meet, and proves the
/// others impossible. Only `watch` can make it give up.
///
/// # Panics
///
/// If a pattern in `params` has not the circuit's number of inputs.
pub fn generate(model: &Model<'_>, params: &Params, watch: &Watch<'_>) -> Outcome {
    if params.engine == crate::Engine::Zbdd {
        return crate::zbdd::generate(model, params, watch);
    }
    let mut run = Run::new(model, params, watch);
    let mut set = opening(params);
    let mut open = run.left_by(&set);

    let (mut survey, mut unsettled) = (Survey::default(), open.clone());
    survey.sample(&mut run, &mut unsettled);
    survey.settle(&mut run, &mut unsettled, PATIENCE);
    survey.pool.extend(take_over(&mut run, &mut unsettled));
    open.retain(|fault| run.proofs.is_target(fault));

    build(&mut run, &mut set, &mut open, &survey.stubborn);
    if !open.is_resolved() {
        survey.settle(&mut run, &mut unsettled, u64::MAX);
        open.retain(|fault| run.proofs.is_target(fault));
        top_up(&mut run, &mut set, &mut open, &survey.pool);
    }
    drop(survey);

    if open.is_resolved() {
        set = shrink(&mut run, set);
    }
    run.conclude(set)
}

/// Simulates `patterns` and settles what they leave: each undetected fault is redundant or missed,
/// and each pair with one response is equivalent or merely not separated.
///
/// Of `params` only the engine, goal, seed and width matter.
///
/// # Panics
///
/// If a pattern has not the circuit's number of inputs.
pub fn prove(
    model: &Model<'_>,
    patterns: &[Pattern],
    params: &Params,
    watch: &Watch<'_>,
) -> Standing {
    let mut run = Run::new(model, params, watch);
    let mut partition = Partition::new(model);
    run.simulator.refine(&mut partition, patterns);
    let (mut survey, mut unsettled) = (Survey::default(), partition.clone());
    survey.sample(&mut run, &mut unsettled);
    survey.settle(&mut run, &mut unsettled, PATIENCE);
    take_over(&mut run, &mut unsettled);
    survey.settle(&mut run, &mut unsettled, u64::MAX);
    let mut standing = run.proofs.standing(partition, &unsettled, params.goal == Goal::Diagnose);
    crate::holds::set_aside(model, &mut standing, watch);
    standing
}
