//! Liberty cell libraries: pins, functions and `ff` groups. Timing and power are skipped.
//!
//! A cell is only lowered when a design uses it, so one that cannot be modelled harms nobody else.

mod expression;
mod lexer;
mod lower;
mod parse;
mod yosys;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use yosys::internal_cell;

use crate::{Direction, ReadError, Source};

/// The cells of one Liberty file. Cloning is cheap.
#[derive(Clone)]
pub struct Library {
    file: Arc<str>,
    cells: Arc<Vec<CellSpec>>,
    by_name: Arc<FxHashMap<String, usize>>,
}

impl Library {
    /// Reads a Liberty file.
    ///
    /// # Errors
    ///
    /// If its syntax is broken or it has no cells.
    pub fn read(source: &Source) -> Result<Self, ReadError> {
        crate::sniff::refuse_impostors(source)?;
        let cells = parse::cells(source)?;
        let by_name = cells
            .iter()
            .enumerate()
            .rev()
            .map(|(index, cell)| (cell.name.clone(), index))
            .collect();
        Ok(Self { file: source.name().into(), cells: Arc::new(cells), by_name: Arc::new(by_name) })
    }

    /// The names of its cells, in the file's order.
    pub fn cell_names(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.name.as_str())
    }

    /// The signal pins of a cell, in the file's order.
    pub fn pins(&self, cell: &str) -> impl Iterator<Item = (&str, Direction)> {
        let pins = self.cell(cell).into_iter().flat_map(|cell| &cell.pins);
        pins.filter_map(|pin| Some((pin.name.as_str(), pin.direction?)))
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    pub(crate) fn cell(&self, name: &str) -> Option<&CellSpec> {
        self.by_name.get(name).map(|&index| &self.cells[index])
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Library({:?}, {} cells)", self.file, self.cells.len())
    }
}

/// A Boolean expression as the library wrote it.
#[derive(Clone)]
struct Formula {
    text: String,
    line: u32,
}

#[derive(Clone, Default)]
pub(crate) struct PinSpec {
    pub name: String,
    /// `None` for an internal node.
    pub direction: Option<Direction>,
    pub is_bus: bool,
    function: Option<Formula>,
    /// Marked as a flip-flop's ordinary data pin.
    is_data: bool,
}

/// An `ff` group.
#[derive(Clone, Default)]
struct FlopSpec {
    /// The state's name, then its inverse's.
    variables: Vec<String>,
    next_state: Option<Formula>,
    clocked_on: Option<Formula>,
    asynchronous: Vec<Formula>,
}

#[derive(Clone, Default)]
pub(crate) struct CellSpec {
    pub name: String,
    pub pins: Vec<PinSpec>,
    /// Power pins, and whether each is the high one.
    pub supplies: Vec<(String, bool)>,
    flop: Option<FlopSpec>,
    /// What it is, if that is beyond the model.
    refusal: Option<&'static str>,
}

/// Whether a pin with this name is power or ground, if it is one of the names those go by.
pub(crate) fn supply_level(pin: &str) -> Option<bool> {
    let pin = pin.to_ascii_uppercase();
    let is = |prefixes: &[&str], names: &[&str]| {
        prefixes.iter().any(|prefix| pin.starts_with(prefix)) || names.contains(&&*pin)
    };
    if is(&["VDD", "VCC", "VPWR"], &["VPB", "VNW", "VBP", "KAPWR", "LOWLVPWR"]) {
        Some(true)
    } else {
        is(&["VSS", "GND", "VGND"], &["VNB", "VPW", "VBN"]).then_some(false)
    }
}
