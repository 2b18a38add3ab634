//! Picking the cells out of Liberty's nested groups, with a stack of its own and no tree.

use super::lexer::{Lexer, Token};
use super::{CellSpec, FlopSpec, Formula, PinSpec, supply_level};
use crate::{Cause, Direction, ReadError, Source, limits};

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Library,
    Cell,
    /// Declares the cell's pins from this one on.
    Pins(usize),
    /// A pin inside a bus whose own pins start at this one.
    BusMember(usize),
    Supply,
    Flop,
    /// Anything else, and all that is inside it: timing, power, and `test_cell` with its own pins.
    Skipped,
}

pub(super) fn cells(source: &Source) -> Result<Vec<CellSpec>, ReadError> {
    let mut lexer = Lexer::new(source);
    let mut cells: Vec<CellSpec> = Vec::new();
    let mut open: Vec<(Group, u32)> = Vec::new();
    let mut arguments = Vec::new();
    loop {
        let (name, parent) = (lexer.next()?, open.last().map(|&(group, _)| group));
        let line = lexer.line;
        let name = match (name, open.last()) {
            (Token::Symbol(b';'), _) => continue,
            (Token::Symbol(b'}'), Some(_)) => {
                open.pop();
                continue;
            }
            (Token::End, None) => break,
            (Token::End, Some((_, line))) => {
                return Err(
                    lexer.unexpected(&format!("`}}` to close the group on line {line}"), name)
                );
            }
            (Token::Text(name), Some(_)) | (Token::Text(name @ ("library" | "cell")), None) => name,
            (_, Some(_)) => return Err(lexer.unexpected("an attribute or a group", name)),
            (_, None) => return Err(lexer.unexpected("a Liberty `library (name) {`", name)),
        };
        match lexer.next()? {
            Token::Symbol(b':') => {
                let value = lexer.value()?;
                if let (Some(group), Some(cell)) = (parent, cells.last_mut()) {
                    attribute(cell, group, name, value, line);
                }
            }
            Token::Symbol(b'(') => {
                read_arguments(&mut lexer, &mut arguments)?;
                if lexer.eat(b'{')? {
                    open.push((enter(&mut cells, parent, name, &arguments), line));
                } else if name == "include_file" {
                    let message =
                        "`include_file` is not followed; put that file's text in its place"
                            .to_owned();
                    return Err(source.error(line, Cause::Unsupported(message)));
                }
                if open.len() > limits::NESTING {
                    return Err(
                        source.error(line, Cause::too_large("levels of groups", limits::NESTING))
                    );
                }
            }
            token => return Err(lexer.unexpected(&format!("`:` or `(` after `{name}`"), token)),
        }
    }
    cells.iter_mut().for_each(separate_supplies);
    if cells.is_empty() {
        return Err(ReadError::new(
            source.name(),
            None,
            Cause::Invalid("the library has no cells".into()),
        ));
    }
    Ok(cells)
}

/// Libraries from before `pg_pin` declare power and ground as ordinary pins.
fn separate_supplies(cell: &mut CellSpec) {
    let functions = cell.pins.iter().flat_map(|pin| &pin.function);
    let functions: String = functions.map(|function| &*function.text).collect();
    cell.pins.retain(|pin| {
        let level = supply_level(&pin.name)
            .filter(|_| pin.direction != Some(Direction::Output) && !functions.contains(&pin.name));
        cell.supplies.extend(level.map(|level| (pin.name.clone(), level)));
        level.is_none()
    });
}

fn read_arguments<'s>(
    lexer: &mut Lexer<'s>,
    arguments: &mut Vec<&'s str>,
) -> Result<(), ReadError> {
    arguments.clear();
    let mut depth = 1usize;
    while depth > 0 {
        match lexer.next()? {
            Token::Text(text) => arguments.push(text),
            Token::Symbol(b'(') => depth += 1,
            Token::Symbol(b')') => depth -= 1,
            Token::Symbol(b',' | b':') => {}
            token => return Err(lexer.unexpected("`)`", token)),
        }
    }
    Ok(())
}

fn enter(
    cells: &mut Vec<CellSpec>,
    parent: Option<Group>,
    name: &str,
    arguments: &[&str],
) -> Group {
    // `ff ("IQ, IQN")` is as common as `ff (IQ, IQN)`.
    let names = || {
        arguments
            .iter()
            .flat_map(|text| text.split([',', ' ']))
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
    };
    let cell = match (parent, name, cells.last_mut()) {
        (None, "library", _) => return Group::Library,
        (None | Some(Group::Library), "cell", _) => {
            cells
                .push(CellSpec { name: names().next().unwrap_or_default(), ..CellSpec::default() });
            return Group::Cell;
        }
        (Some(Group::Pins(first)), "pin", _) => return Group::BusMember(first),
        (Some(Group::Cell), _, Some(cell)) => cell,
        _ => return Group::Skipped,
    };
    let refusal = match name {
        "pin" | "bus" | "bundle" => {
            let (first, is_bus) = (cell.pins.len(), name != "pin");
            cell.pins.extend(names().map(|name| PinSpec { name, is_bus, ..PinSpec::default() }));
            return Group::Pins(first);
        }
        "pg_pin" => {
            cell.supplies.extend(names().map(|name| (name, true)));
            return Group::Supply;
        }
        "ff" if cell.flop.is_none() => {
            cell.flop = Some(FlopSpec { variables: names().collect(), ..FlopSpec::default() });
            return Group::Flop;
        }
        "ff" | "ff_bank" => "a flip-flop of several bits",
        "latch" | "latch_bank" => "a latch",
        "statetable" => "a cell described by a state table",
        "memory" => "a memory",
        _ => return Group::Skipped,
    };
    cell.refusal.get_or_insert(refusal);
    Group::Skipped
}

fn attribute(cell: &mut CellSpec, group: Group, name: &str, value: &str, line: u32) {
    let formula = || Formula { text: value.to_owned(), line };
    match (group, name, &mut cell.flop) {
        (Group::Cell, "clock_gating_integrated_cell", _) => cell.refusal = Some("a clock gate"),
        (Group::Pins(first) | Group::BusMember(first), "direction", _) => {
            let direction = match value {
                "input" => Some(Direction::Input),
                "output" => Some(Direction::Output),
                "inout" => Some(Direction::Inout),
                _ => None,
            };
            cell.pins[first..].iter_mut().for_each(|pin| pin.direction = direction);
        }
        (Group::Pins(first), "function", _) => {
            cell.pins[first..].iter_mut().for_each(|pin| pin.function = Some(formula()))
        }
        (Group::Pins(first), "nextstate_type", _) => {
            cell.pins[first..].iter_mut().for_each(|pin| pin.is_data = value == "data")
        }
        (Group::Pins(_), "three_state", _) => _ = cell.refusal.get_or_insert("a tri-state driver"),
        (Group::Supply, "pg_type", _) => {
            if let Some((name, level)) = cell.supplies.last_mut() {
                // Libraries disagree on which well is which, and agree on the names.
                *level = supply_level(name)
                    .unwrap_or(!value.contains("ground") && !value.contains("pwell"));
            }
        }
        (Group::Flop, "next_state", Some(flop)) => flop.next_state = Some(formula()),
        (Group::Flop, "clocked_on", Some(flop)) => flop.clocked_on = Some(formula()),
        (Group::Flop, "clear" | "preset", Some(flop)) => flop.asynchronous.push(formula()),
        (Group::Flop, "clocked_on_also", _) => {
            _ = cell.refusal.get_or_insert("a flip-flop with two clocks")
        }
        _ => {}
    }
}
