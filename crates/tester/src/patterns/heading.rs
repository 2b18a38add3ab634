//! The header row of a table, which says what each cell below it is.

use faultlens_netlist::Circuit;
use rustc_hash::FxHashSet;

use super::row::is_bit;
use crate::text::{SEPARATORS, cells, comment, words};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Number,
    /// One input or all of them.
    Inputs,
    Outputs,
    /// A note or an empty column.
    Other,
}

pub(super) struct Heading<'s> {
    pub text: &'s str,
    pub roles: Vec<Role>,
    /// The names, where the table has a column for each input or output.
    pub inputs: Vec<&'s str>,
    pub outputs: Vec<&'s str>,
}

impl<'s> Heading<'s> {
    /// `pattern,inputs,outputs` and the like, or a row that names most of the circuit's inputs.
    pub fn recognise(text: &'s str, circuit: &Circuit) -> Option<Self> {
        let cells = cells(text);
        let is_comment =
            comment(text).is_some() && !text.starts_with("#,") && !text.starts_with("#;");
        if is_comment || cells.iter().all(|cell| cell.chars().all(is_bit)) {
            return None;
        }
        let mut inputs: FxHashSet<&str> = circuit.inputs().iter().map(|i| &*i.name).collect();
        let outputs: FxHashSet<&str> = circuit.outputs().iter().map(|o| &*o.name).collect();
        let named = cells.iter().copied().collect::<FxHashSet<_>>().intersection(&inputs).count();
        let free = circuit.inputs().iter().filter(|input| input.held.is_none()).count();
        if 2 * named <= free || cells[0].contains(':') && !inputs.contains(cells[0]) {
            return Self::of_keywords(text, &cells);
        }
        let mut heading = Self { text, roles: Vec::new(), inputs: Vec::new(), outputs: Vec::new() };
        for cell in cells {
            // An input that is also an output is named twice.
            heading.roles.push(if inputs.remove(cell) {
                heading.inputs.push(cell);
                Role::Inputs
            } else if outputs.contains(cell) {
                heading.outputs.push(cell);
                Role::Outputs
            } else {
                role_of(cell)
            });
        }
        Some(heading)
    }

    fn of_keywords(text: &'s str, cells: &[&str]) -> Option<Self> {
        let mut roles: Vec<Role> = cells.iter().map(|cell| role_of(cell)).collect();
        let is_table =
            text.contains(SEPARATORS) && cells.iter().filter(|c| !c.is_empty()).count() > 1;
        if !is_table {
            // It may be a title such as `Test vectors`, so it says nothing of the columns' order.
            if words(text).any(|word| role_of(word) == Role::Other) {
                return None;
            }
            roles.clear();
        } else if !roles.contains(&Role::Inputs) {
            // Beside `response`, a column called `pattern` holds the bits and not their number.
            *roles.iter_mut().rfind(|role| **role == Role::Number)? = Role::Inputs;
        }
        Some(Self { text, roles, inputs: Vec::new(), outputs: Vec::new() })
    }
}

fn role_of(cell: &str) -> Role {
    let lower = cell.to_ascii_lowercase().replace(['_', '.', ':'], " ");
    let has = |list: &str| words(&lower).any(|word| list.split(' ').any(|known| known == word));
    if has("# n no nr num number index id") {
        Role::Number
    } else if has("output outputs out po response responses expected") {
        Role::Outputs
    } else if has("input inputs in pi stimulus stimuli vector vectors bits") {
        Role::Inputs
    } else if has("pattern patterns test") {
        Role::Number
    } else {
        Role::Other
    }
}
