//! From truth tables to few gates.
//!
//! Libraries spell an AND-OR-invert cell as a sum of inverted products. Splitting its table into
//! factors with no variable in common gives back the two gates it really is, which simulate
//! faster and let its pins' faults collapse, however the function was written.
//!
//! A table is a word whose bit `row` is the value when argument `i` is bit `i` of `row`.

use rustc_hash::FxHashMap;

use super::{Function, Term};
use crate::GateKind;

/// How many arguments a table in one word can have.
pub(crate) const WORD_ARGUMENTS: usize = 6;

const ARGUMENTS: [u64; WORD_ARGUMENTS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

fn cofactors(table: u64, argument: usize) -> (u64, u64) {
    let (low, high) = (table & !ARGUMENTS[argument], table & ARGUMENTS[argument]);
    (low | low << (1 << argument), high | high >> (1 << argument))
}

fn members(set: u32) -> impl Iterator<Item = usize> {
    (0..WORD_ARGUMENTS).filter(move |argument| set >> argument & 1 == 1)
}

/// The set of arguments that `table` depends on.
fn support(table: u64) -> u32 {
    let matters = |&argument: &usize| cofactors(table, argument).0 != table;
    (0..WORD_ARGUMENTS).filter(matters).map(|argument| 1 << argument).sum()
}

/// Splits `table` into the most factors on disjoint arguments that `join` puts back together.
/// `remove` takes one argument out of a table, given its cofactors.
fn factors(mut table: u64, remove: fn(u64, u64) -> u64, join: fn(u64, u64) -> u64) -> Vec<u64> {
    let without = |table, set| {
        members(set).fold(table, |table, argument| {
            let (low, high) = cofactors(table, argument);
            remove(low, high)
        })
    };
    let mut found = Vec::new();
    loop {
        let all = support(table);
        let parts = (1..all).filter(|part| part & !all == 0);
        let mut splits = parts.map(|part| (without(table, all & !part), without(table, part)));
        let Some((factor, rest)) = splits.find(|&(factor, rest)| join(factor, rest) == table)
        else {
            found.push(table);
            return found;
        };
        found.push(factor);
        table = rest;
    }
}

/// Builds gates for tables, sharing what they have in common.
#[derive(Default)]
pub(super) struct Decomposer<'t> {
    pub function: Function,
    words: FxHashMap<u64, Term>,
    rows: FxHashMap<&'t [bool], Term>,
}

impl<'t> Decomposer<'t> {
    /// A table of any size. It recurses once for each argument.
    pub fn rows(&mut self, rows: &'t [bool]) -> Term {
        if rows.len() <= 64 {
            return self.word((0..64).map(|row| u64::from(rows[row % rows.len()]) << row).sum());
        }
        if let Some(&term) = self.rows.get(rows) {
            return term;
        }
        let select = Term::Argument(rows.len().ilog2() - 1);
        let (low, high) = rows.split_at(rows.len() / 2);
        let (low, high) = (self.rows(low), self.rows(high));
        let term = if low == high { low } else { self.function.mux(select, low, high) };
        self.rows.insert(rows, term);
        term
    }

    pub fn word(&mut self, table: u64) -> Term {
        if let Some(&term) = self.words.get(&table) {
            return term;
        }
        let term = self.decompose(table);
        self.words.insert(table, term);
        term
    }

    fn gate(&mut self, kind: GateKind, tables: impl IntoIterator<Item = u64>) -> Term {
        let inputs = tables.into_iter().map(|table| self.word(table)).collect();
        self.function.push(kind, inputs)
    }

    fn decompose(&mut self, table: u64) -> Term {
        let all = support(table);
        if all == 0 {
            return self.function.constant(table != 0);
        }
        if all.is_power_of_two() {
            return self.function.equals(Term::Argument(all.ilog2()), table & 1 == 0);
        }
        for (product, direct, dual) in
            [(table, GateKind::And, GateKind::Nor), (!table, GateKind::Nand, GateKind::Or)]
        {
            let factors = factors(product, |low, high| low | high, |a, b| a & b);
            if factors.len() > 1 {
                let plain = factors.iter().filter(|&factor| ARGUMENTS.contains(factor)).count();
                let inverted =
                    factors.iter().filter(|&factor| ARGUMENTS.contains(&!factor)).count();
                return match inverted > plain {
                    true => self.gate(dual, factors.iter().map(|factor| !factor)),
                    false => self.gate(direct, factors),
                };
            }
        }
        let (kind, sum) =
            if table & 1 == 0 { (GateKind::Xor, table) } else { (GateKind::Xnor, !table) };
        let terms = factors(sum, |low, _| low, |a, b| a ^ b);
        if terms.len() > 1 {
            return self.gate(kind, terms);
        }
        let left_over = |&argument: &usize| {
            let (low, high) = cofactors(table, argument);
            support(low).count_ones() + support(high).count_ones()
        };
        let select = members(all).min_by_key(left_over).expect("the support is not empty");
        let (low, high) = cofactors(table, select);
        let (low, high) = (self.word(low), self.word(high));
        self.function.mux(Term::Argument(select as u32), low, high)
    }
}

impl Function {
    /// The tables of `roots`, in a function of at most [`WORD_ARGUMENTS`] arguments.
    pub fn tables(&self, roots: &[Term]) -> Vec<u64> {
        let mut steps = Vec::with_capacity(self.steps.len());
        let table = |term: &Term, steps: &[u64]| match *term {
            Term::Argument(index) => ARGUMENTS[index as usize],
            Term::Step(index) => steps[index as usize],
        };
        for (kind, inputs) in &self.steps {
            let inputs = inputs.iter().map(|input| table(input, &steps));
            let value = match kind {
                GateKind::Const(true) | GateKind::And | GateKind::Nand => {
                    inputs.fold(!0, |a, b| a & b)
                }
                GateKind::Xor | GateKind::Xnor => inputs.fold(0, |a, b| a ^ b),
                _ => inputs.fold(0, |a, b| a | b),
            };
            steps.push(if kind.inverts() { !value } else { value });
        }
        roots.iter().map(|root| table(root, &steps)).collect()
    }

    /// Whether `root` depends on `argument`, and only ever falls when that rises.
    pub fn falls_with(&self, root: Term, argument: usize) -> bool {
        let (low, high) = cofactors(self.tables(&[root])[0], argument);
        low != high && high & !low == 0
    }

    /// What `roots` depend on, in as few gates as are easily found. `roots` are pointed into it.
    pub(super) fn minimised(&self, arguments: usize, roots: &mut [Term]) -> Self {
        let mut written = Self::default();
        written.import(self, roots, |index| Term::Argument(index as u32));
        if arguments > WORD_ARGUMENTS {
            return written;
        }
        let mut decomposer = Decomposer::default();
        let tables = written.tables(roots).into_iter();
        let terms: Vec<Term> = tables.map(|table| decomposer.word(table)).collect();
        if decomposer.function.size() > written.size() {
            return written;
        }
        roots.copy_from_slice(&terms);
        decomposer.function
    }
}
