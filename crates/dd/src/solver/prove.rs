//! The cases that small diagrams left open: windows and exact diagrams under a growing budget.

use faultlens_sim::Pattern;
use faultlens_sim::logic::NodeId;

use super::{Answer, Found, QUICK, Solver, value_in};
use crate::case::Case;
use crate::formula::Formula;
use crate::order::Order;
use crate::window::{TO_THE_INPUTS, frontier};
use crate::{Budget, Cube, OverBudget};

/// How many gates a window reaches past the flips, and how many it goes back from there.
#[derive(Clone, Copy)]
struct Window {
    reach: u32,
    depth: u32,
}

/// Smallest first. Most redundancies and equivalences show in the first two.
const WINDOWS: [Window; 7] = [
    Window { reach: 3, depth: 2 },
    Window { reach: 6, depth: 5 },
    Window { reach: 0, depth: TO_THE_INPUTS },
    Window { reach: 12, depth: 3 },
    Window { reach: 4, depth: TO_THE_INPUTS },
    Window { reach: 12, depth: 12 },
    Window { reach: 12, depth: TO_THE_INPUTS },
];

/// Each round's budget is this many times the last.
const GROWTH: usize = 8;
/// A duty may create this many times the budget of one diagram, over all of its diagrams.
const DIAGRAMS_PER_DUTY: u64 = 12;

/// What is still to be tried for a case.
struct Open {
    case: Case,
    windows: Vec<Window>,
    targets: Vec<Option<NodeId>>,
}

impl Solver<'_> {
    /// Whether one of the smallest windows proves the entered case impossible.
    pub(super) fn is_refuted_nearby(&mut self, cube: &Cube) -> bool {
        WINDOWS[..2].iter().any(|&window| {
            let formula = self.window_formula(cube, window);
            self.build(&formula, Order::Interleaved, QUICK).is_ok_and(|tests| tests.is_empty())
        })
    }

    pub(super) fn settle_cases(
        &mut self,
        cube: &mut Cube,
        cases: Vec<Case>,
        guide: &Pattern,
    ) -> Answer {
        let mut open = Vec::new();
        for case in cases {
            if !self.miter.enter(cube, &case, None) {
                continue;
            }
            let (targets, formula) = (self.targets(&case), self.exact_formula(cube, &case));
            let near = self.satisfy_near(&formula, guide);
            if let Some(values) = near.or_else(|| formula.justify(|input| value_in(guide, input))) {
                cube.commit(self.model.logic(), values);
                return Answer::Met;
            }
            open.push(Open { case, windows: WINDOWS.to_vec(), targets });
        }
        let allowance = self.stats.nodes + DIAGRAMS_PER_DUTY * self.budget.nodes() as u64;
        let mut budget = QUICK;
        loop {
            for open in &mut open {
                if self.advance(cube, open, guide, Round { budget, allowance }) {
                    return Answer::Met;
                }
            }
            open.retain(|open| !open.targets.is_empty());
            if open.is_empty() {
                return Answer::Impossible;
            } else if budget >= self.budget {
                return Answer::GaveUp;
            }
            budget = Budget::of(GROWTH * budget.nodes());
        }
    }

    /// Strikes from `open` what this round can settle. True if it found a test.
    fn advance(&mut self, cube: &mut Cube, open: &mut Open, guide: &Pattern, round: Round) -> bool {
        let entered = self.miter.enter(cube, &open.case, None);
        debug_assert!(entered, "it was entered before");
        for window in std::mem::take(&mut open.windows) {
            let formula = self.window_formula(cube, window);
            match self.in_any_order(&formula, round, |_| false) {
                Ok(None) => {
                    open.targets.clear();
                    return false;
                }
                Ok(Some(_)) => {}
                Err(OverBudget) => open.windows.push(window),
            }
        }
        for focus in std::mem::take(&mut open.targets) {
            if !self.miter.enter(cube, &open.case, focus) {
                continue;
            }
            let formula = self.exact_formula(cube, &open.case);
            match self.in_any_order(&formula, round, |input| value_in(guide, input)) {
                Ok(Some(values)) => {
                    cube.commit(self.model.logic(), values);
                    return true;
                }
                Ok(None) => {}
                Err(OverBudget) => open.targets.push(focus),
            }
        }
        false
    }

    fn window_formula(&mut self, cube: &Cube, window: Window) -> Formula {
        let mut roots = self.miter.obligations(cube);
        roots.push(self.miter.differs(cube, &frontier(&self.miter, window.reach)));
        self.cutter.cut(&self.miter, cube, &roots, window.depth)
    }

    fn in_any_order(
        &mut self,
        formula: &Formula,
        round: Round,
        preferred: impl Fn(NodeId) -> bool,
    ) -> Found {
        for order in Order::ALL {
            if self.stats.nodes > round.allowance || (self.stop)() {
                break;
            } else if let Ok(diagram) = self.build(formula, order, round.budget) {
                return Ok(diagram.widest_cube(preferred));
            }
        }
        Err(OverBudget)
    }
}

#[derive(Clone, Copy)]
struct Round {
    /// For each diagram.
    budget: Budget,
    /// The solver's count of nodes at which the duty is given up.
    allowance: u64,
}
