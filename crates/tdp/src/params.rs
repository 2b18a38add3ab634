//! What the caller asks for.

use faultlens_sim::{Duty, Pattern, VectorWidth};

use crate::Origin;

/// How much work goes into making the set small. It never changes completeness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Build one set with light compaction.
    Fast,
    /// Build with full compaction, then shrink while that pays.
    #[default]
    Normal,
    /// Shrink for much longer.
    Max,
}

/// What makes the patterns and the proofs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Whatever mix measures best.
    #[default]
    Auto,
    /// SAT for every pattern and proof.
    Sat,
    /// Mohan and Anita's algorithm on decision diagrams. SAT gets only the duties whose diagrams
    /// pass their budget.
    Zbdd,
}

/// What the set must do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Detect the faults and tell them apart.
    #[default]
    Diagnose,
    /// Only detect them.
    Detect,
}

/// The settings of a run. Start from [`Params::default`] and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Params {
    /// How hard to work on the size of the set.
    pub effort: Effort,
    /// What makes the patterns and the proofs.
    pub engine: Engine,
    /// The settings of [`Engine::Zbdd`].
    pub zbdd: crate::ZbddParams,
    /// What the set must do.
    pub goal: Goal,
    /// The source of every random choice.
    pub seed: u64,
    /// The widest vectors to simulate with. It does not change the result.
    pub width: VectorWidth,
    /// Patterns that open the set, all of them, unchanged and in order.
    pub keep: Vec<Pattern>,
    /// Patterns from another engine. They follow `keep` and are never changed, but those that turn
    /// out needless are dropped.
    pub start: Vec<(Pattern, Origin)>,
    /// Whether few of `start` will be needless, so that a fast run need not look for them.
    pub start_is_compact: bool,
    /// Duties already proved impossible, and by what. They are trusted and not asked again; a run
    /// panics if its patterns meet one.
    pub proved: Vec<(Duty, Origin)>,
}
