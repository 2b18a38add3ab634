//! The cells that a netlist spells out in place: gates, tables, expressions and registers.
//! Each distinct one is lowered once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::decompose::Decomposer;
use super::{Behaviour, Cell, Function, Storage, Term, WORD_ARGUMENTS};
use crate::GateKind;

const PRIMITIVES: [(&str, GateKind); 10] = [
    ("AND", GateKind::And),
    ("NAND", GateKind::Nand),
    ("OR", GateKind::Or),
    ("NOR", GateKind::Nor),
    ("XOR", GateKind::Xor),
    ("XNOR", GateKind::Xnor),
    ("NOT", GateKind::Not),
    ("BUF", GateKind::Buf),
    ("VDD", GateKind::Const(true)),
    ("GND", GateKind::Const(false)),
];

/// The primitive with this name, in either case.
pub(crate) fn primitive_named(name: &str) -> Option<GateKind> {
    let found = PRIMITIVES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|&(_, kind)| kind)
}

fn name_of(kind: GateKind) -> &'static str {
    let found = PRIMITIVES.iter().find(|&&(_, known)| known == kind);
    found.expect("an input is not a gate").0
}

/// What a register loads in one branch of its `if`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Load {
    Pin,
    Constant(bool),
}

/// The shape of a flip-flop that is written as a register.
///
/// Its pins are the clock, the asynchronous controls, and for each branch its condition and data.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Register {
    /// Whether the active edge is the rising one, if it has a clock pin.
    pub rising: Option<bool>,
    /// The active level of each asynchronous control.
    pub asynchronous: Vec<bool>,
    /// In order of priority: the level of the condition, if there is one, and what is loaded.
    pub branches: Vec<(Option<bool>, Load)>,
}

impl Register {
    /// Loads its last pin on every edge.
    pub fn plain(rising: Option<bool>) -> Self {
        Self { rising, asynchronous: Vec::new(), branches: vec![(None, Load::Pin)] }
    }

    fn cell(&self) -> Cell {
        let mut names: Vec<Arc<str>> = Vec::new();
        let mut pin = |name: &str| {
            let earlier = names.iter().filter(|known| known.starts_with(name)).count();
            names.push(if earlier == 0 { name.into() } else { format!("{name}{earlier}").into() });
            Term::Argument(names.len() as u32 - 1)
        };
        let mut function = Function::default();
        let clock = self.rising.map(|rising| function.equals(pin("C"), rising));
        let asynchronous =
            self.asynchronous.iter().map(|&level| function.equals(pin("R"), level)).collect();
        let mut branches = Vec::new();
        for &(level, load) in &self.branches {
            let condition = level.map(|level| function.equals(pin("E"), level));
            branches.push(match load {
                Load::Pin => (condition, pin("D")),
                Load::Constant(value) => (condition, function.constant(value)),
            });
        }
        let state = Term::Argument(names.len() as u32);
        let next = branches.iter().rev().fold(state, |otherwise, &(condition, data)| {
            condition.map_or(data, |condition| function.mux(condition, otherwise, data))
        });
        let storage = Some(Storage { next, clock, asynchronous });
        let behaviour =
            Behaviour { function, outputs: vec![state], storage }.minimised(names.len());
        Cell::new("DFF", names, vec!["Q".into()], behaviour)
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Primitive(GateKind, usize),
    Table(Vec<bool>),
    Function(Vec<(GateKind, Vec<Term>)>, Term, usize),
    Register(Register),
    Refused(&'static str, usize),
}

#[derive(Default)]
pub(crate) struct Shelf {
    cells: FxHashMap<Key, Arc<Cell>>,
}

impl Shelf {
    fn get(&mut self, key: Key, make: impl FnOnce() -> Cell) -> Arc<Cell> {
        self.cells.entry(key).or_insert_with(|| Arc::new(make())).clone()
    }

    /// Exactly one primitive.
    pub fn primitive(&mut self, kind: GateKind, inputs: usize) -> Arc<Cell> {
        self.get(Key::Primitive(kind, inputs), || {
            let mut function = Function::default();
            let output = function.push(kind, (0..inputs as u32).map(Term::Argument).collect());
            Cell::unnamed(name_of(kind), inputs, Behaviour::combinational(function, output))
        })
    }

    /// A truth table, whose first input is the low bit of the row's number.
    pub fn table(&mut self, rows: &[bool]) -> Arc<Cell> {
        let serial = self.cells.len();
        self.get(Key::Table(rows.to_vec()), || {
            let mut decomposer = Decomposer::default();
            let output = decomposer.rows(rows);
            described(
                Behaviour::combinational(decomposer.function, output),
                rows.len().ilog2() as usize,
                serial,
            )
        })
    }

    pub fn function(&mut self, function: Function, output: Term, inputs: usize) -> Arc<Cell> {
        let serial = self.cells.len();
        self.get(Key::Function(function.steps.clone(), output, inputs), || {
            described(Behaviour::combinational(function, output).minimised(inputs), inputs, serial)
        })
    }

    pub fn register(&mut self, register: &Register) -> Arc<Cell> {
        self.get(Key::Register(register.clone()), || register.cell())
    }

    /// A primitive with one output that can only be cut out. `what` is as [`Cell::refusal`].
    pub fn refused(&mut self, kind: &'static str, inputs: usize, what: &'static str) -> Arc<Cell> {
        self.get(Key::Refused(kind, inputs), || {
            let mut function = Function::default();
            let output = function.constant(false);
            let cell = Cell::unnamed(kind, inputs, Behaviour::combinational(function, output));
            Cell { refusal: Some(what), ..cell }
        })
    }
}

/// Makes a cell whose kind says what it computes, so that different functions never share a kind.
fn described(behaviour: Behaviour, inputs: usize, serial: usize) -> Cell {
    let kind = match &behaviour.function.steps[..] {
        [] if inputs == 1 => name_of(GateKind::Buf).to_owned(),
        [(kind, terms)] if terms.iter().copied().eq((0..inputs as u32).map(Term::Argument)) => {
            name_of(*kind).to_owned()
        }
        _ if inputs <= WORD_ARGUMENTS => {
            let table = behaviour.function.tables(&behaviour.outputs)[0];
            format!("LUT{inputs}_{:x}", table >> (64 - (1 << inputs)))
        }
        _ => format!("LOGIC{inputs}_{serial}"),
    };
    Cell::unnamed(&kind, inputs, behaviour)
}
