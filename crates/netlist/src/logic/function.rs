//! Boolean functions as short lists of primitives.
//!
//! A function is flat, so nothing that walks it recurses.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::GateKind;

/// A value inside a [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Term {
    /// An argument, by position.
    Argument(u32),
    /// The result of an earlier step.
    Step(u32),
}

/// Primitives in evaluation order. Whoever builds one keeps the terms that are its results.
#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub steps: Vec<(GateKind, Vec<Term>)>,
    inverses: FxHashMap<Term, Term>,
}

impl Function {
    /// Adds exactly this primitive.
    pub fn push(&mut self, kind: GateKind, inputs: Vec<Term>) -> Term {
        self.steps.push((kind, inputs));
        Term::Step(self.steps.len() as u32 - 1)
    }

    /// Adds a gate of any width. An empty product is 1 and an empty sum 0.
    pub fn gate(&mut self, kind: GateKind, inputs: Vec<Term>) -> Term {
        match inputs[..] {
            [] => self.constant(matches!(kind, GateKind::And | GateKind::Nor | GateKind::Xnor)),
            [only] if kind.inverts() => self.not(only),
            [only] => only,
            _ => self.push(kind, inputs),
        }
    }

    pub fn constant(&mut self, value: bool) -> Term {
        self.push(GateKind::Const(value), Vec::new())
    }

    pub fn not(&mut self, term: Term) -> Term {
        if let Some(&inverse) = self.inverses.get(&term) {
            return inverse;
        }
        let inverse = self.push(GateKind::Not, vec![term]);
        self.inverses.extend([(term, inverse), (inverse, term)]);
        inverse
    }

    /// `term` where `value` is true, and otherwise its inverse.
    pub fn equals(&mut self, term: Term, value: bool) -> Term {
        if value { term } else { self.not(term) }
    }

    pub fn mux(&mut self, select: Term, when_0: Term, when_1: Term) -> Term {
        let unselected = self.not(select);
        let low = self.push(GateKind::And, vec![unselected, when_0]);
        let high = self.push(GateKind::And, vec![select, when_1]);
        self.push(GateKind::Or, vec![low, high])
    }

    /// The terms that `roots` depend on, themselves included: arguments first, then steps in order.
    pub fn cone(&self, roots: &[Term]) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut open = roots.to_vec();
        while let Some(term) = open.pop() {
            if let (true, Term::Step(index)) = (seen.insert(term), term) {
                open.extend(&self.steps[index as usize].1);
            }
        }
        let mut cone: Vec<Term> = seen.into_iter().collect();
        cone.sort_unstable();
        cone
    }

    /// Copies in what `roots` of `other` depend on, and points `roots` at the copies.
    ///
    /// `argument` is asked once for each argument that is used, in ascending order.
    pub fn import(
        &mut self,
        other: &Self,
        roots: &mut [Term],
        mut argument: impl FnMut(usize) -> Term,
    ) {
        let mut copies = FxHashMap::default();
        for term in other.cone(roots) {
            let copy = match term {
                Term::Argument(index) => argument(index as usize),
                Term::Step(index) => {
                    let (kind, inputs) = &other.steps[index as usize];
                    self.push(*kind, inputs.iter().map(|input| copies[input]).collect())
                }
            };
            copies.insert(term, copy);
        }
        roots.iter_mut().for_each(|root| *root = copies[root]);
    }

    /// Steps and their pins together: what one instance adds to a circuit.
    pub fn size(&self) -> usize {
        self.steps.iter().map(|(_, inputs)| inputs.len() + 1).sum()
    }

    /// The term at the start of the chain of buffers and inverters that ends in `term`, and
    /// whether the chain inverts.
    pub fn behind_inverters(&self, mut term: Term) -> (Term, bool) {
        let mut inverted = false;
        while let Term::Step(index) = term
            && let (kind @ (GateKind::Buf | GateKind::Not), inputs) = &self.steps[index as usize]
        {
            (term, inverted) = (inputs[0], inverted ^ kind.inverts());
        }
        (term, inverted)
    }
}
