//! What a gate, cover or cell computes, apart from where it is used.

mod cell;
mod decompose;
mod function;
mod shelf;

pub(crate) use cell::{Behaviour, Cell, Storage, Tap};
pub(crate) use decompose::WORD_ARGUMENTS;
pub(crate) use function::{Function, Term};
pub(crate) use shelf::{Load, Register, Shelf, primitive_named};
