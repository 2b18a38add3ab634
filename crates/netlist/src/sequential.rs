//! A design as it was written: its storage elements, clocks, tri-state drivers and unknowns.
//!
//! A [`Design`] is a [`Circuit`] that is cut at every storage element, and the tables that say what
//! the cuts stand for. It assumes no test procedure, so it refuses nothing that a chip can hold.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{BlockId, Circuit, GateKind, InputId, Line, NetId, OutputId, ScopeId, SiteId, Warning};

crate::index_type! {
    /// A flip-flop or latch: an index into [`Design::storage`] and [`Circuit::flip_flops`].
    pub StorageId
}

/// What decides the value of a net of a [`Design`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NetFunction {
    /// The primitive that [`Circuit::kind`] names.
    Gate(GateKind),
    /// Nothing that a tester can know or set.
    Unknown(UnknownCause),
    /// The output pin of a tri-state driver. Its two fanins are the value and the enable, and it
    /// floats while the enable is 0. Only a [`Bus`](Self::Bus) reads it.
    Driver,
    /// A net that may float or has several drivers. Its fanins are [`Driver`](Self::Driver)s, nets
    /// that always drive, and the input column of a [`Pad`].
    Bus,
    /// Where a combinational loop was opened: it has the value of that later net.
    Feedback(NetId),
}

/// Why a net is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum UnknownCause {
    /// It is an output of a macro or a black box.
    BlackBox,
    /// Nothing drives it.
    Floating,
    /// The netlist or the library says so, as with `x_function`.
    Stated,
}

/// When a [`Storage`] takes its next state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageKind {
    /// As its clock rises.
    FlipFlop,
    /// While its clock is 1.
    Latch,
}

/// An instance, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// Its path, or the driven net's name where it has none.
    pub name: String,
    /// The gate, cell or module it is an instance of.
    pub cell: Arc<str>,
    /// The file that it is written in: [`Design::file`], or one that that includes.
    pub file: Arc<str>,
    /// Its line there.
    pub line: u32,
    /// The module instance that holds it.
    pub scope: ScopeId,
}

/// A flip-flop or a latch, such as the one inside a clock gate.
///
/// The control nets lie inside the cell, behind its pins, so a fault on a pin reaches them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Storage {
    /// Edge or level.
    pub kind: StorageKind,
    /// The column whose net is its state.
    pub input: InputId,
    /// The column that reads its next state.
    pub output: OutputId,
    /// `None` where the format has no clock pins.
    pub clock: Option<NetId>,
    /// The state is 0 while this is 1.
    pub clear: Option<NetId>,
    /// The state is 1 while this is 1. With `clear` as well it is unknown.
    pub preset: Option<NetId>,
    /// The state is unknown once this has been 1, as when a retention cell restores.
    pub upset: Option<NetId>,
    /// Whether its library calls it a scan cell.
    pub is_scan_cell: bool,
}

/// An `inout` port bit that the design drives only at times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pad {
    /// What the tester drives, while the design does not.
    pub input: InputId,
    /// What the tester compares, while the design drives it.
    pub output: OutputId,
    /// The [`NetFunction::Bus`] that both are on.
    pub bus: NetId,
}

/// A macro or black box. One with no outputs may be the part of a cell that is not modelled, such
/// as a retention latch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlackBox {
    /// The instance.
    pub instance: Instance,
    /// For each input pin, a net behind the pin that nothing reads.
    pub inputs: Vec<NetId>,
    /// The unknown nets behind its output pins.
    pub outputs: Vec<NetId>,
}

/// An instance; a block's name and cell are in the circuit already, so only its place is kept.
#[derive(Clone, Debug)]
pub(crate) enum Owner {
    Block(BlockId, Arc<str>, u32),
    Other(Box<Instance>),
}

/// Which pin or port a site is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SitePin {
    None,
    /// The one that it is named after.
    Own,
    /// The output port that its line leads to.
    Port,
}

impl SitePin {
    pub fn own_if(is_pin: bool) -> Self {
        if is_pin { Self::Own } else { Self::None }
    }
}

/// A netlist with nothing assumed about how it is tested.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) circuit: Circuit,
    pub(crate) file: String,
    pub(crate) functions: FxHashMap<NetId, NetFunction>,
    pub(crate) storage: Vec<Storage>,
    pub(crate) pads: Vec<Pad>,
    pub(crate) black_boxes: Vec<BlackBox>,
    pub(crate) requested: Vec<(InputId, bool)>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) races: Vec<Warning>,
    pub(crate) bypassed: Vec<StorageId>,
    /// By net: an index into `instances`.
    pub(crate) owners: Vec<Option<u32>>,
    pub(crate) instances: Vec<Owner>,
    /// By site.
    pub(crate) pins: Vec<SitePin>,
}

impl Design {
    /// The logic between the storage elements, with the holds of direct access. It is a circuit to
    /// simulate only if the design [`is_two_valued`](Self::is_two_valued).
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The name of the file it was read from.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// What was odd about that file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The circuit alone.
    pub fn into_circuit(self) -> Circuit {
        self.circuit
    }

    /// Where direct access, in which all flip-flops capture at once, is not true of the design.
    pub fn direct_access_warnings(&self) -> &[Warning] {
        &self.races
    }

    /// The elements whose clock, set or reset direct access takes as bypassed, since logic makes it.
    pub fn bypassed(&self) -> &[StorageId] {
        &self.bypassed
    }

    /// Whether every net is a plain gate or a column.
    pub fn is_two_valued(&self) -> bool {
        self.functions.is_empty()
    }

    /// What decides `net`.
    #[inline]
    pub fn function(&self, net: NetId) -> NetFunction {
        self.functions.get(&net).copied().unwrap_or(NetFunction::Gate(self.circuit.kind(net)))
    }

    /// The flip-flops and latches as declared.
    pub fn storage(&self) -> &[Storage] {
        &self.storage
    }

    /// The bidirectional port bits.
    pub fn pads(&self) -> &[Pad] {
        &self.pads
    }

    /// The macros and black boxes.
    pub fn black_boxes(&self) -> &[BlackBox] {
        &self.black_boxes
    }

    /// The holds that the user asked for, and those of the supplies.
    pub fn requested_holds(&self) -> &[(InputId, bool)] {
        &self.requested
    }

    /// The instance that `net` lies in or that drives it; `None` for a port or an undriven net.
    pub fn instance_of(&self, net: NetId) -> Option<Instance> {
        Some(match &self.instances[self.owners[net.index()]? as usize] {
            Owner::Other(instance) => (**instance).clone(),
            &Owner::Block(block, ref file, line) => {
                let block = self.circuit.block(block);
                Instance {
                    name: block.name.clone(),
                    cell: block.kind.clone(),
                    file: file.clone(),
                    line,
                    scope: block.scope,
                }
            }
        })
    }

    /// The name of `site` in a status list, such as `u1/A` or a port's. `None` if it is no
    /// connected pin or port, or if another site stands for the same one.
    pub fn pin_name(&self, site: SiteId) -> Option<Cow<'_, str>> {
        match (self.pins[site.index()], self.circuit.location(site).line) {
            (SitePin::None, _) => None,
            (SitePin::Port, Line::Output(port)) => {
                Some(Cow::Borrowed(&self.circuit.output(port).name))
            }
            _ => Some(Cow::Borrowed(self.circuit.site_name(site))),
        }
    }

    /// Whether `site` has a [`pin_name`](Self::pin_name).
    #[inline]
    pub fn is_pin(&self, site: SiteId) -> bool {
        self.pins[site.index()] != SitePin::None
    }
}
