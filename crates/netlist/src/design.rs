//! A hierarchical netlist bit by bit, as the Verilog and BLIF readers both leave it, and the way
//! from there to a flat [`Draft`](crate::draft::Draft).
//!
//! Bits are always listed from left to right.

mod arrays;
mod assigns;
mod bind;
mod boundary;
mod fill;
mod flatten;
mod leaf;
mod nets;
mod size;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use flatten::flatten;

use crate::draft::Wiring;
pub(crate) use crate::ids::{index_at, width_of};
use crate::logic::Cell;
use crate::{Direction, Format};

pub(crate) struct Design<'s> {
    pub format: Format,
    pub modules: Vec<Module<'s>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bit {
    /// A bit of one of the module's signals.
    Net(u32),
    Const(bool),
    /// Verilog's `x`.
    Unknown,
    /// Verilog's `z`: no connection.
    Open,
}

/// A scalar or a bus.
pub(crate) struct Signal<'s> {
    pub name: Cow<'s, str>,
    pub range: Option<(i32, i32)>,
    /// The number of its left bit among the module's bits.
    pub first: u32,
    /// Whether its name needs its backslash to differ from a bus's bit, as `\a[0] ` from `a[0]`.
    pub shadows_bit: bool,
}

pub(crate) struct ModulePort<'s> {
    pub name: &'s str,
    pub direction: Direction,
    pub range: Option<(i32, i32)>,
    pub is_signed: bool,
    pub bits: Vec<u32>,
    pub line: u32,
}

pub(crate) struct Connection<'s> {
    /// `None` if it is connected by position.
    pub pin: Option<&'s str>,
    /// None at all if the pin is left open.
    pub bits: SmallVec<[Bit; 1]>,
    pub is_signed: bool,
}

pub(crate) struct Instance<'s> {
    pub of: &'s str,
    pub name: Cow<'s, str>,
    /// The indices of an array of instances.
    pub range: Option<(i32, i32)>,
    pub connections: Vec<Connection<'s>>,
}

/// A gate, cover, register or bit of an assignment, whose sites are named after its nets.
pub(crate) struct Logic<'s> {
    pub cell: Arc<Cell>,
    /// A gate's instance name.
    pub name: Option<Cow<'s, str>>,
    pub inputs: Vec<Bit>,
    pub output: u32,
    pub is_assignment: bool,
    /// Whether it gives way to other drivers when it drives 0, and 1.
    pub weak: [bool; 2],
}

impl Logic<'_> {
    pub fn new(cell: Arc<Cell>, inputs: Vec<Bit>, output: u32) -> Self {
        Self { cell, name: None, inputs, output, is_assignment: false, weak: [false; 2] }
    }
}

pub(crate) enum Content<'s> {
    /// `to` is another name for `from`, or is tied to a constant.
    Assign {
        to: u32,
        from: Bit,
    },
    Logic(Logic<'s>),
    Instance(Instance<'s>),
}

pub(crate) struct Item<'s> {
    pub line: u32,
    pub content: Content<'s>,
}

#[derive(Default)]
pub(crate) struct Module<'s> {
    pub name: &'s str,
    pub line: u32,
    pub signals: Vec<Signal<'s>>,
    pub bit_count: u32,
    /// By bit: its place in `signals`.
    pub owners: Vec<u32>,
    pub ports: Vec<ModulePort<'s>>,
    pub items: Vec<Item<'s>>,
    /// The bits of `tri0`, `wand` and the like.
    pub wirings: BTreeMap<u32, Wiring>,
    /// The first behavioural construct in it, which matters only if the design uses the module.
    pub behavioural: Option<(u32, String)>,
    /// The names in the text that was skipped after that, some of which may be modules.
    pub mentions: Vec<&'s str>,
    /// For the user to see if the design uses the module.
    pub warnings: Vec<(u32, String)>,
}

impl<'s> Module<'s> {
    /// Adds a signal and returns the number of its left bit.
    pub fn add_signal(&mut self, name: Cow<'s, str>, range: Option<(i32, i32)>) -> u32 {
        let first = self.bit_count;
        self.owners.resize(first as usize + width_of(range), self.signals.len() as u32);
        self.signals.push(Signal { name, range, first, shadows_bit: false });
        self.bit_count += width_of(range) as u32;
        first
    }

    pub fn add(&mut self, line: u32, content: Content<'s>) {
        self.items.push(Item { line, content });
    }

    /// The signal that `bit` belongs to, and its index if that is a bus.
    pub fn locate(&self, bit: u32) -> (&Signal<'s>, Option<i32>) {
        let signal = &self.signals[self.owners[bit as usize] as usize];
        (signal, signal.range.map(|range| index_at(range, (bit - signal.first) as usize)))
    }

    /// The name of `bit` after `prefix`.
    pub fn bit_name(&self, prefix: &str, bit: u32) -> String {
        let mut name = String::new();
        self.write_name(&mut name, prefix, bit);
        name
    }

    /// Appends that name to `text`.
    pub fn write_name(&self, text: &mut String, prefix: &str, bit: u32) {
        let (signal, index) = self.locate(bit);
        text.push_str(prefix);
        if signal.shadows_bit && index.is_none() {
            text.push('\\');
        }
        text.push_str(&signal.name);
        index.into_iter().for_each(|index| _ = write!(text, "[{index}]"));
    }

    pub fn instances(&self) -> impl Iterator<Item = (u32, &Instance<'s>)> {
        self.items.iter().filter_map(|item| match &item.content {
            Content::Instance(instance) => Some((item.line, instance)),
            _ => None,
        })
    }
}

impl ModulePort<'_> {
    /// The name of the bit that is `offset` from the left.
    pub fn bit_name(&self, offset: usize) -> String {
        match self.range {
            Some(range) => format!("{}[{}]", self.name, index_at(range, offset)),
            None => self.name.to_owned(),
        }
    }
}
