//! The hierarchical method, and the top-up that makes its set complete (end of section 6).

use std::ops::Range;

use faultlens_sim::{Model, Pattern};
use faultlens_tdp::{Engine, Origin, Outcome, Params, Watch};

use crate::copies::Folded;
use crate::directed::{self, Combined};

/// The patterns that combining alone gives.
///
/// Without fanout they detect every detectable fault and tell apart all non-equivalent faults of
/// one block, as long as each block is a gate or has at most 8 inputs. Elsewhere
/// they may miss faults and pairs.
///
/// Of `params` only the goal, effort, seed, width and kept patterns matter.
pub fn combine(model: &Model<'_>, params: &Params, watch: &Watch<'_>) -> Vec<Pattern> {
    directed::combine(model, params, watch).patterns
}

/// A complete set, as [`faultlens_tdp::generate`] makes, that starts from the patterns of
/// [`combine`]. Those have [`Origin::Hier`] and are never reworked; `params.engine` adds the rest.
///
/// Unconnected parts of the circuit that are copies of each other are combined, topped up and
/// proved once. The result is simulated on the whole circuit all the same.
///
/// # Panics
///
/// If a pattern in `params` has not the circuit's number of inputs.
pub fn generate(model: &Model<'_>, params: &Params, watch: &Watch<'_>) -> Outcome {
    let Some(folded) = Folded::new(model) else {
        return faultlens_tdp::generate(model, &combined(model, params.clone(), watch), watch);
    };
    let core_model = folded.model(model.response());
    let mut core_params = combined(&core_model, settings(params), watch);
    // With one engine on the core, it is known whose proofs are handed on.
    core_params.engine = Engine::Sat;
    let core = faultlens_tdp::generate(&core_model, &core_params, watch);

    let mut stretches = Vec::new();
    for alike in core.origins.chunk_by(|a, b| a == b) {
        let start = stretches.last().map_or(0, |last: &Range<usize>| last.end);
        stretches.push(start..start + alike.len());
    }
    let patterns = folded.unfold(model, &core.patterns, &stretches, params.seed);
    let mut params = params.clone();
    params.start.extend(patterns.into_iter().zip(core.origins.iter().copied()));
    params.start_is_compact = core.origins.iter().all(|&origin| origin == Origin::Hier);
    let by_tables = folded.in_every_copy(core_params.proved.iter().map(|&(duty, _)| duty));
    params.proved.extend(by_tables.into_iter().map(|duty| (duty, Origin::Simulation)));
    params.proved.extend(
        folded
            .in_every_copy(core.standing.impossible())
            .into_iter()
            .map(|duty| (duty, Origin::Sat)),
    );
    faultlens_tdp::generate(model, &params, watch)
}

/// `params` with the patterns and proofs of combining.
fn combined(model: &Model<'_>, mut params: Params, watch: &Watch<'_>) -> Params {
    let Combined { patterns, proved } = directed::combine(model, &params, watch);
    // A table is an exhaustive simulation of its block.
    params.proved.extend(proved.into_iter().map(|duty| (duty, Origin::Simulation)));
    params.start_is_compact = params.start.is_empty();
    params.start.extend(patterns.into_iter().map(|pattern| (pattern, Origin::Hier)));
    params
}

/// `params` without what belongs to one circuit.
pub(crate) fn settings(params: &Params) -> Params {
    let mut settings = params.clone();
    (settings.keep, settings.start, settings.proved) = Default::default();
    settings
}
