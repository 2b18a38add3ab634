//! A complete answer for any duties, by the cheapest means that settles them.

use std::sync::Arc;

use faultlens_sim::logic::{Flip, Lit, NodeId};
use faultlens_sim::{Duty, Model, Pattern, Verdict};

use crate::cone::ConeSolver;
use crate::facts::Facts;
use crate::limit::Limit;
use crate::miter::{Encoder, Extent, Sides, sides};
use crate::search::{Outcome, Search};

/// A way to look for a pattern or a proof. Each has levels from 0, of about four times the cost each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The gates around the faults, with free inputs at the edge. It finds most proofs.
    Window,
    /// Changes the guiding pattern as little as it can. It finds most patterns.
    Repair,
    /// From the inputs to a little past the faults, leaving the rest of the way to chance.
    Activate,
    /// The whole miter, with the inputs that decide the most kept as the guiding pattern has them.
    Pinned,
    /// The whole miter.
    Miter,
    /// The whole miter with a difference literal at every node, on which long proofs can build.
    Paths,
}

/// What one [attempt](Prover::attempt) found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// An answer, or that the attempt gave up.
    Verdict(Verdict),
    /// This pattern activates the faults, and it or one like it may meet the duties.
    Candidate(Pattern),
}

const IMPOSSIBLE: Finding = Finding::Verdict(Verdict::Impossible);
/// At level 0: a window's nodes past the faults and fault-free nodes before them, and a repair's work.
const WINDOW: usize = 8;
const CONTEXT: usize = 24;
const REPAIR_WORK: usize = 20_000;
const MOST_ABORTS: usize = 2;
/// Nodes past the faults that get a difference literal each in a whole miter.
const NEAR_PATHS: usize = 40;
/// A step of the repairing search or the encoder takes about this many of the clause solver's.
pub(crate) const SEARCH_WORK: u64 = 4;

/// Finds a pattern or a proof. An answer depends only on the question, never on earlier ones.
pub struct Prover<'m> {
    model: &'m Model<'m>,
    facts: Arc<Facts>,
    search: Search,
    cone: ConeSolver,
    encoder: Encoder<'m>,
    near: Pattern,
    /// Roots of regions in the attempt under way, each with the literal for "a flip here is seen".
    observed: Vec<(NodeId, Lit)>,
}

impl<'m> Prover<'m> {
    /// A prover whose patterns are 0 in the inputs that do not matter.
    pub fn new(model: &'m Model<'m>) -> Self {
        Self::knowing(model, Arc::new(Facts::new(model.logic())))
    }

    /// As [`new`](Self::new), with `facts` about the model's circuit.
    pub fn knowing(model: &'m Model<'m>, facts: Arc<Facts>) -> Self {
        let near = Pattern::zeros(model.logic().input_count());
        let mut search = Search::new(model.logic().gates(), Arc::clone(&facts.wiring));
        search.know(&facts.constants().collect::<Vec<_>>());
        let encoder = Encoder::new(model, Arc::clone(&facts.wiring));
        Self { model, facts, search, cone: ConeSolver::new(), encoder, near, observed: Vec::new() }
    }

    /// Replaces its facts by `facts`, which include them.
    pub fn know(&mut self, facts: Arc<Facts>) {
        self.search.know(&facts.constants().collect::<Vec<_>>());
        self.facts = facts;
    }

    /// Makes later patterns take from `pattern` the inputs that do not matter.
    pub fn stay_near(&mut self, pattern: &Pattern) {
        if self.near != *pattern {
            self.search.restart(pattern);
            self.near.clone_from(pattern);
        }
    }

    /// Clauses visited since it was made: a measure of work that repeats exactly.
    pub fn work(&self) -> u64 {
        SEARCH_WORK * (self.search.work() + self.encoder.work) + self.cone.work()
    }

    /// One pattern that meets all of `duties`, or a proof that there is none.
    pub fn solve(&mut self, duties: &[Duty], limit: Limit<'_>) -> Verdict {
        use Method::{Miter, Repair, Window};
        let quick = [(Window, 0), (Window, 1), (Repair, 3)];
        let last = (0..).find(|&level| Miter.conflicts(level) >= limit.conflicts).unwrap_or(0);
        let thorough = (0..=last).flat_map(|level| [(Window, level + 2), (Miter, level)]);
        let mut attempts =
            quick.into_iter().chain(thorough.take_while(|_| !limit.is_interrupted()));
        let verdict = attempts.find_map(|(method, level)| {
            match self.try_goals(&[duties], method, level, limit).pop()? {
                Finding::Verdict(Verdict::GaveUp) | Finding::Candidate(_) => None,
                Finding::Verdict(verdict) => Some(verdict),
            }
        });
        let mut verdict = verdict.unwrap_or(Verdict::GaveUp);
        if let Verdict::Met(pattern) = &mut verdict {
            pattern.apply_holds(self.model.circuit());
        }
        verdict
    }

    /// Whether the gates around the faults prove that no pattern meets all of `duties`. This is the
    /// cheap first step of [`solve`](Self::solve).
    pub fn refutes_locally(&mut self, duties: &[Duty]) -> bool {
        self.try_goals(&[duties], Method::Window, 0, Limit::NONE) == [IMPOSSIBLE]
    }

    /// One step of [`solve`](Self::solve) for each of `duties` alone, for callers that schedule many
    /// themselves. Held inputs are as in the guiding pattern.
    ///
    /// The duties share one solver and all that it learns, and those of one
    /// [region](Model::region) share their miter from its root on.
    pub fn attempt(
        &mut self,
        duties: &[Duty],
        method: Method,
        level: u32,
        limit: Limit<'_>,
    ) -> Vec<Finding> {
        self.try_goals(&duties.chunks(1).collect::<Vec<_>>(), method, level, limit)
    }

    /// Looks for a pattern on which two fault-free literals differ, as [`Method::Window`] does.
    pub fn tell_apart(&mut self, a: Lit, b: Lit, level: u32, limit: Limit<'_>) -> Verdict {
        let goal = self.search.graph.xor(a, b);
        self.encoder.cut_short = false;
        match self.solve_cone(&[goal], Method::Window, level, limit).pop() {
            Some(Finding::Verdict(verdict)) => verdict,
            _ => Verdict::GaveUp,
        }
    }

    /// A finding for each of `goals`, which are duties to be met together.
    fn try_goals(
        &mut self,
        goals: &[&[Duty]],
        method: Method,
        level: u32,
        limit: Limit<'_>,
    ) -> Vec<Finding> {
        if method == Method::Repair {
            return goals
                .iter()
                .map(|duties| Finding::Verdict(self.repair(duties, level, limit)))
                .collect();
        }
        self.encoder.cut_short = false;
        self.observed.clear();
        let shares = goals.len() > 1;
        let mut encode_all = |duties: &&[Duty]| {
            duties.iter().fold(Lit::TRUE, |all, &duty| {
                let goal = match self.common_root(duty).filter(|_| shares) {
                    Some(root) => self.encode_through(root, duty, method, level),
                    None => self.encode_for(sides(self.model, duty), method, level),
                };
                self.search.graph.and(all, goal)
            })
        };
        let goals: Vec<Lit> = goals.iter().map(&mut encode_all).collect();
        self.solve_cone(&goals, method, level, limit)
    }

    fn common_root(&self, duty: Duty) -> Option<NodeId> {
        let root = self.model.region(duty.sides().0);
        root.filter(|_| duty.faults().all(|fault| self.model.region(fault) == root))
    }

    /// The two circuits differ at `root`, and a flip there is seen.
    fn encode_through(&mut self, root: NodeId, duty: Duty, method: Method, level: u32) -> Lit {
        let known = self.observed.iter().find(|&&(node, _)| node == root).map(|&(_, seen)| seen);
        let seen = known.unwrap_or_else(|| {
            let flip = Flip { node: root, when: [Lit::TRUE; 3] };
            let seen = self.encode_for([&[flip], &[]], method, level);
            self.observed.push((root, seen));
            seen
        });
        let arrives = self.encode(sides(self.model, duty), Extent::UpTo(root));
        self.search.graph.and(arrives, seen)
    }

    fn encode_for(&mut self, sides: Sides<'_>, method: Method, level: u32) -> Lit {
        match method {
            Method::Window => self.encode(sides, Extent::Window(scaled(WINDOW, level))),
            Method::Activate => self.encode(sides, Extent::Window(NEAR_PATHS)),
            Method::Paths => self.encode(sides, Extent::Whole),
            Method::Repair => self.encode(sides, Extent::Lean),
            Method::Pinned | Method::Miter => {
                let was_cut = self.encoder.cut_short;
                let near = self.encode(sides, Extent::Window(NEAR_PATHS));
                self.encoder.cut_short = was_cut;
                let outputs = self.encode(sides, Extent::Outputs);
                self.search.graph.and(near, outputs)
            }
        }
    }

    fn encode(&mut self, sides: Sides<'_>, extent: Extent) -> Lit {
        let (graph, is_false) = self.search.encoding();
        self.encoder.encode(graph, sides, extent, &is_false)
    }

    fn repair(&mut self, duties: &[Duty], level: u32, limit: Limit<'_>) -> Verdict {
        self.search.reseed(0);
        let goal = duties.iter().fold(Lit::TRUE, |all, &duty| {
            let goal = self.encode(sides(self.model, duty), Extent::Lean);
            self.search.graph.and(all, goal)
        });
        let conflicts = u32::try_from(Method::Repair.conflicts(level)).unwrap_or(u32::MAX);
        let work = (scaled(REPAIR_WORK, level) as u64).min(limit.work / SEARCH_WORK);
        let stopped = || limit.is_interrupted();
        let verdict =
            match self.search.require(&[goal]).then(|| self.search.solve(conflicts, work, stopped))
            {
                None | Some(Outcome::Refuted) => Verdict::Impossible,
                Some(Outcome::Satisfied) => Verdict::Met(self.search.pattern(self.near.len())),
                Some(Outcome::OutOfConflicts) => Verdict::GaveUp,
            };
        self.search.undo(self.search.empty);
        verdict
    }

    fn solve_cone(
        &mut self,
        goals: &[Lit],
        method: Method,
        level: u32,
        limit: Limit<'_>,
    ) -> Vec<Finding> {
        let context = if method == Method::Window { scaled(CONTEXT, level) } else { usize::MAX };
        let limit = limit.at_most(method.conflicts(level));
        let guide = |node| self.search.value(node);
        let reaches_inputs = self.cone.load(&self.search.graph, &self.facts, goals, context, guide);
        self.search.undo(self.search.empty);
        let mut aborts = 0;
        let mut solve = |index| {
            // Goals that share a solver are alike, so a few aborts speak for the rest.
            let limit = if aborts < MOST_ABORTS { limit } else { limit.at_most(0) };
            match self.cone.solve(index, method == Method::Pinned, limit) {
                Outcome::Refuted => IMPOSSIBLE,
                Outcome::Satisfied
                    if reaches_inputs && method != Method::Window && self.encoder.cut_short =>
                {
                    Finding::Candidate(self.solution())
                }
                Outcome::Satisfied if reaches_inputs && !self.encoder.cut_short => {
                    Finding::Verdict(Verdict::Met(self.solution()))
                }
                outcome => {
                    aborts += usize::from(outcome == Outcome::OutOfConflicts);
                    Finding::Verdict(Verdict::GaveUp)
                }
            }
        };
        (0..goals.len()).map(&mut solve).collect()
    }

    fn solution(&self) -> Pattern {
        let (logic, mut pattern) = (self.model.logic(), self.near.clone());
        for lit in self.cone.solution() {
            logic.input_at(lit.node()).inspect(|&input| pattern.set(input, !lit.is_inverted()));
        }
        pattern
    }
}

impl Method {
    /// The conflicts that a duty may take. The more there is to load, the more are worth trying.
    fn conflicts(self, level: u32) -> u64 {
        let base = if matches!(self, Self::Window | Self::Repair) { 20 } else { 200 };
        scaled(base, level) as u64
    }
}

fn scaled(base: usize, level: u32) -> usize {
    base.saturating_mul(4usize.saturating_pow(level))
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::{Circuit, testing::random_bench};
    use faultlens_sim::{FaultId, FaultList, FaultModel, ResponseMode, reference};

    use super::*;

    /// Small circuits never get past the quick search, so the general solver is asked directly.
    #[test]
    fn the_general_solver_and_tiny_windows_agree_with_the_quick_search() {
        let mut proofs = 0;
        for (seed, response) in
            (0..12).zip([ResponseMode::Full, ResponseMode::PassFail].into_iter().cycle())
        {
            let circuit = Circuit::from_bench(&random_bench(seed, 7, 30)).unwrap();
            let model = Model::new(
                &circuit,
                FaultList::collapsed(&circuit, FaultModel::WITH_BRIDGES),
                response,
            );
            let (mut prover, mut tables) = (Prover::new(&model), crate::TruthTables::new(&model));
            for fault in model.faults().ids().skip(1) {
                for duty in
                    [Duty::Detect(fault), Duty::separate(FaultId::new(fault.index() - 1), fault)]
                {
                    let impossible = prover.solve(&[duty], Limit::NONE) == Verdict::Impossible;
                    for method in [Method::Pinned, Method::Miter, Method::Paths] {
                        match prover.attempt(&[duty], method, 3, Limit::NONE).remove(0) {
                            Finding::Verdict(Verdict::Met(pattern)) => {
                                assert!(!impossible && reference::meets(&model, &pattern, duty))
                            }
                            finding => assert!(impossible && finding == IMPOSSIBLE),
                        }
                    }
                    let mut refutes = |level| {
                        prover.attempt(&[duty], Method::Window, level, Limit::NONE) == [IMPOSSIBLE]
                    };
                    let local = refutes(0) | refutes(2) | tables.refutes(duty);
                    assert!(impossible || !local);
                    proofs += usize::from(local);
                }
            }
        }
        assert!(proofs > 100);
    }
}
