//! A drawing of the gates around some fault sites.
//!
//! [`wiring`] sees the circuit as the designer wrote it, [`excerpt`] picks what to show, [`layout`]
//! places it in columns and [`draw`] turns it into SVG.

mod draw;
mod excerpt;
mod layout;
mod symbol;
mod wiring;

use std::collections::BTreeMap;

use faultlens_netlist::{Line, OutputId};
use maud::Markup;

pub(crate) use self::wiring::Wiring;

/// A place to point at.
pub(crate) struct Mark {
    pub line: Line,
    /// One or two characters for the drawing.
    pub label: &'static str,
    /// The whole name, for a tooltip.
    pub name: String,
}

/// Draws the neighbourhood of `marks`, leaning towards the outputs that have `failures`.
pub(crate) fn schematic(
    wiring: &Wiring<'_>,
    marks: &[Mark],
    failures: &BTreeMap<OutputId, usize>,
) -> Markup {
    let excerpt = excerpt::Excerpt::new(wiring, marks, failures);
    draw::draw(&excerpt, &layout::Layout::new(&excerpt))
}
