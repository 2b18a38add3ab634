//! Hands a hard question to a general CDCL solver, as clauses for the cone of its goal.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, Var, lbool};
use faultlens_sim::logic::{Gate, Lit, Logic, NodeId, Op};
use faultlens_sim::{Pattern, Verdict};
use rustc_hash::FxHashMap;

use crate::graph::Graph;

/// When a [`Prover`](crate::Prover) gives up.
#[derive(Clone, Copy)]
pub struct Limit<'s> {
    conflicts: u64,
    interrupted: Option<&'s (dyn Fn() -> bool + Sync)>,
}

impl<'s> Limit<'s> {
    /// Never.
    pub const NONE: Self = Self::conflicts(u64::MAX);

    /// After this many conflicts on one encoding, which repeats exactly.
    pub const fn conflicts(conflicts: u64) -> Self {
        Self { conflicts, interrupted: None }
    }

    /// Also as soon as `interrupted` says so. It is asked at each conflict.
    pub fn or_when(self, interrupted: &'s (dyn Fn() -> bool + Sync)) -> Self {
        Self { interrupted: Some(interrupted), ..self }
    }

    pub(crate) fn at_most(self, conflicts: u64) -> Self {
        Self { conflicts: self.conflicts.min(conflicts), ..self }
    }

    pub(crate) fn is_interrupted(self) -> bool {
        self.interrupted.is_some_and(|interrupted| interrupted())
    }
}

struct Countdown<'s>(Limit<'s>);

impl Callbacks for Countdown<'_> {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            let left = &mut self.0;
            left.conflicts =
                if left.is_interrupted() { 0 } else { left.conflicts.saturating_sub(1) };
        }
    }

    fn stop(&self) -> bool {
        self.0.conflicts == 0
    }
}

/// A pattern that makes `goal` true, with the bits of `near` in the inputs that do not matter.
pub(crate) fn solve(
    logic: &Logic,
    graph: &Graph,
    goal: Lit,
    near: &Pattern,
    limit: Limit<'_>,
) -> Verdict {
    let mut cnf = Cnf {
        solver: Solver::new(SolverOpts::default(), Countdown(limit)),
        variables: FxHashMap::default(),
        nodes: Vec::new(),
        clause: Vec::new(),
    };
    cnf.add(&[Lit::TRUE]);
    cnf.add(&[goal]);
    let mut next = 0;
    while let Some(&node) = cnf.nodes.get(next) {
        next += 1;
        defining(node, graph.gate(node)).for_each(|clause| cnf.add(&clause));
    }
    let answer = cnf.solver.solve_limited(&[]);
    if answer == lbool::TRUE {
        let mut pattern = near.clone();
        for &node in &cnf.nodes {
            if let Some(input) = logic.input_at(node) {
                pattern.set(input, cnf.solver.value_var(cnf.variables[&node]) == lbool::TRUE);
            }
        }
        Verdict::Met(pattern)
    } else if answer == lbool::FALSE {
        Verdict::Impossible
    } else {
        Verdict::GaveUp
    }
}

/// The clauses that tie `node` to its operands, padded with [`Lit::FALSE`].
#[inline]
pub(crate) fn defining(node: NodeId, gate: Gate) -> impl Iterator<Item = [Lit; 3]> {
    let (out, a, b, no) = (Lit::of(node), gate.a, gate.b, Lit::FALSE);
    let (clauses, count) = match gate.op {
        Op::Source => ([[no; 3]; 4], 0),
        Op::And => ([[!out, a, no], [!out, b, no], [out, !a, !b], [no; 3]], 3),
        Op::Xor => ([[!out, a, b], [!out, !a, !b], [out, !a, b], [out, a, !b]], 4),
    };
    clauses.into_iter().take(count)
}

struct Cnf<'s> {
    solver: Solver<Countdown<'s>>,
    variables: FxHashMap<NodeId, Var>,
    /// The nodes that have a variable, in the order they were met.
    nodes: Vec<NodeId>,
    clause: Vec<batsat::Lit>,
}

impl Cnf<'_> {
    fn add(&mut self, lits: &[Lit]) {
        self.clause.clear();
        for lit in lits {
            let variable = *self.variables.entry(lit.node()).or_insert_with(|| {
                self.nodes.push(lit.node());
                self.solver.new_var_default()
            });
            self.clause.push(batsat::Lit::new(variable, !lit.is_inverted()));
        }
        // An empty clause shows in the solver's answer.
        self.solver.add_clause_reuse(&mut self.clause);
    }
}
