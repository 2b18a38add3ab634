//! What a gate, cover or cell computes, apart from where it is used.

mod behaviour;
mod cell;
mod decompose;
mod function;
mod shelf;
mod table;

pub(crate) use behaviour::{Behaviour, Loaded, Priority, State};
pub(crate) use cell::{Cell, Pinout, Tap};
pub(crate) use decompose::WORD_ARGUMENTS;
pub(crate) use function::{Function, Term};
pub(crate) use shelf::{Register, Shelf, Strength, primitive_named};
pub(crate) use table::{TABLE_VARIABLES, Table};
