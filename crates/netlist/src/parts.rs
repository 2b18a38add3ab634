//! The records a [`Circuit`](crate::Circuit) is made of.

use std::sync::Arc;

use crate::{HoldReason, NetId, OutputId, ScopeId, SiteId};

/// The primitive that drives a net. Every cell and cover is lowered to these, so the set is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GateKind {
    /// Set by the pattern.
    Input,
    /// Always this value.
    Const(bool),
    /// Copies its one input.
    Buf,
    /// Inverts its one input.
    Not,
    /// 1 when all of its one or more inputs are 1.
    And,
    /// The inverse of [`And`](Self::And).
    Nand,
    /// 1 when any of its one or more inputs is 1.
    Or,
    /// The inverse of [`Or`](Self::Or).
    Nor,
    /// 1 when an odd number of its one or more inputs are 1.
    Xor,
    /// The inverse of [`Xor`](Self::Xor).
    Xnor,
}

impl GateKind {
    /// Whether the gate inverts its result.
    #[inline]
    pub fn inverts(self) -> bool {
        matches!(self, Self::Not | Self::Nand | Self::Nor | Self::Xnor)
    }

    /// The input value that decides the output alone, if the gate has one.
    #[inline]
    pub fn controlling_value(self) -> Option<bool> {
        match self {
            Self::And | Self::Nand => Some(false),
            Self::Or | Self::Nor => Some(true),
            _ => None,
        }
    }
}

/// A stretch of wire whose value a fault can replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Line {
    /// A net at its driver: every reader sees the change.
    Stem(NetId),
    /// One input of one gate.
    Pin {
        /// The gate that reads the line.
        gate: NetId,
        /// The position among the gate's inputs, from 0.
        pin: u32,
    },
    /// The wire into one output.
    Output(OutputId),
}

/// A column of a pattern.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// The name in the design.
    pub name: String,
    /// The net it drives, whose gate is [`GateKind::Input`].
    pub net: NetId,
    /// The value it has in every pattern, for clocks, resets and inputs the user pinned.
    pub held: Option<bool>,
    /// Why it is held, if it is.
    pub hold_reason: Option<HoldReason>,
    /// The value that most patterns should give it, since the other hides most faults, as an
    /// active reset does.
    pub usual: Option<bool>,
}

impl Input {
    pub(crate) fn new(name: String, net: NetId) -> Self {
        Self { name, net, held: None, hold_reason: None, usual: None }
    }
}

/// A column of a response.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// The name in the design.
    pub name: String,
    /// The net it reads.
    pub net: NetId,
}

/// A named line that carries faults. Several sites may name one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    /// The name without a fault value: `N10`, `N3->N10` or `u1/u7/A`.
    pub name: String,
    /// Where it is in the flat circuit.
    pub line: Line,
    /// The module instance it belongs to.
    pub scope: ScopeId,
    /// Whether it lies outside the full-scan model, as a clock pin does. Its faults are counted
    /// apart and never simulated.
    pub left_out: bool,
}

/// A [`Site`] without its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Location {
    /// As [`Site::line`].
    pub line: Line,
    /// As [`Site::scope`].
    pub scope: ScopeId,
    /// As [`Site::left_out`].
    pub left_out: bool,
}

/// A connection of a [`Block`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlockPin {
    /// The pin's name on the block's kind, such as `A`.
    pub name: Arc<str>,
    /// The net outside the block.
    pub net: NetId,
    /// The pin's site. The line of an input's site feeds this block and nothing else.
    pub site: SiteId,
}

/// A combinational element as the designer wrote it: a gate, a cover, a cell or a small module.
///
/// Only its pins carry faults, however many primitives it was lowered to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// The instance's name, or the driven net's where the format has no instance names.
    pub name: String,
    /// The gate, cell or module it is an instance of.
    pub kind: Arc<str>,
    /// Input pins in their declared order, which decides what is adjacent.
    pub inputs: Vec<BlockPin>,
    /// Output pins.
    pub outputs: Vec<BlockPin>,
    /// The primitives it was lowered to, in ascending order.
    pub gates: Vec<NetId>,
    /// The module instance that holds it.
    pub scope: ScopeId,
}

/// A module instance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scope {
    /// The instance path, such as `u1/u7`; empty for the top module.
    pub path: String,
    /// The module it is an instance of.
    pub module: Arc<str>,
    /// The instance that holds it; `None` for the top module.
    pub parent: Option<ScopeId>,
}
