//! Boolean functions as short lists of primitives: what a cell, cover or expression computes.
//!
//! A function is flat, so nothing that walks it recurses.

use rustc_hash::FxHashMap;

use crate::GateKind;

/// A value inside a [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// An argument, by position.
    Argument(u32),
    /// The result of an earlier step.
    Step(u32),
}

/// Primitives in evaluation order. Whoever builds one keeps the terms that are its results.
#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    steps: Vec<(GateKind, Vec<Term>)>,
    inverses: FxHashMap<Term, Term>,
}

impl Function {
    pub fn steps(&self) -> &[(GateKind, Vec<Term>)] {
        &self.steps
    }

    pub fn gate(&mut self, kind: GateKind, inputs: Vec<Term>) -> Term {
        // An empty product is 1 and an empty sum 0, which is how covers spell constants.
        let kind = match kind {
            GateKind::And | GateKind::Nor if inputs.is_empty() => GateKind::Const(true),
            GateKind::Or | GateKind::Nand if inputs.is_empty() => GateKind::Const(false),
            GateKind::And | GateKind::Or if inputs.len() == 1 => return inputs[0],
            kind => kind,
        };
        self.steps.push((kind, inputs));
        Term::Step(self.steps.len() as u32 - 1)
    }

    pub fn constant(&mut self, value: bool) -> Term {
        self.gate(GateKind::Const(value), Vec::new())
    }

    pub fn not(&mut self, term: Term) -> Term {
        if let Some(&inverse) = self.inverses.get(&term) {
            return inverse;
        }
        let inverse = self.gate(GateKind::Not, vec![term]);
        self.inverses.insert(term, inverse);
        inverse
    }

    pub fn mux(&mut self, select: Term, when_0: Term, when_1: Term) -> Term {
        let unselected = self.not(select);
        let low = self.gate(GateKind::And, vec![unselected, when_0]);
        let high = self.gate(GateKind::And, vec![select, when_1]);
        self.gate(GateKind::Or, vec![low, high])
    }

    /// The function with this truth table, where argument 0 is the low bit of the row number.
    ///
    /// Shannon expansion with shared cofactors; it recurses once for each argument.
    pub fn table<'t>(&mut self, rows: &'t [bool], known: &mut FxHashMap<&'t [bool], Term>) -> Term {
        let all = |rows: &[bool], value| rows.iter().all(|&row| row == value);
        if all(rows, rows[0]) {
            return self.constant(rows[0]);
        }
        if let Some(&term) = known.get(rows) {
            return term;
        }
        let (low, high) = rows.split_at(rows.len() / 2);
        let select = Term::Argument(low.len().ilog2());
        let term = if low == high {
            self.table(low, known)
        } else if all(low, low[0]) && all(high, high[0]) {
            if high[0] { select } else { self.not(select) }
        } else if all(low, low[0]) || all(high, high[0]) {
            let high_is_fixed = all(high, high[0]);
            let (fixed, free) = if high_is_fixed { (high, low) } else { (low, high) };
            let kind = if fixed[0] { GateKind::Or } else { GateKind::And };
            let guard = if high_is_fixed == fixed[0] { select } else { self.not(select) };
            let free = self.table(free, known);
            self.gate(kind, vec![guard, free])
        } else if low.iter().zip(high).all(|(low, high)| low != high) {
            let low = self.table(low, known);
            self.gate(GateKind::Xor, vec![select, low])
        } else {
            let (low, high) = (self.table(low, known), self.table(high, known));
            self.mux(select, low, high)
        };
        known.insert(rows, term);
        term
    }
}
