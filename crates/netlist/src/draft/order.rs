//! Sorting the wires so that each follows its fanins, with every loop opened.

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Draft, Stem, Wire};
use crate::{Cause, Format, GateKind, ReadError, UnknownCause, Warning};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

impl Draft<'_> {
    /// Makes undriven wires and `x` unknown where they reach anything, and ties the others low.
    /// Returns the warnings for a reader that takes `x` as 0.
    pub(super) fn settle_undriven(&mut self) -> Result<Vec<Warning>, ReadError> {
        let wires = (0..self.wires.len()).map(Wire::new);
        let undriven: Vec<Wire> = wires.filter(|&wire| !self.is_driven(wire)).collect();
        if undriven.is_empty() && self.unknowns.is_empty() {
            return Ok(Vec::new());
        }
        let forces = self.flops.iter().flat_map(|flop| flop.forces).flatten();
        let columns = self.output_columns().map(|column| column.wire);
        let observed = self.cone(columns.chain(self.control_wires()).chain(forces).collect());
        let (floating, unused): (Vec<Wire>, Vec<Wire>) =
            undriven.iter().partition(|wire| observed[wire.index()]);
        if let Some(&wire) = floating.first() {
            let line = self.wires[wire.index()].place.line;
            let error = self.source.error(line, Cause::Undriven(self.name_of(wire).to_owned()));
            if self.format != Format::Verilog {
                return Err(error);
            }
            self.refuse_full_scan(|_| error);
        }
        let warnings = [
            self.warnings_of(&floating, |net| {
                format!("nothing drives `{net}`, so its value is unknown")
            }),
            self.warnings_of(&unused, |net| {
                format!("nothing drives `{net}`, which reaches no output")
            }),
        ];
        self.warnings.extend(warnings.concat());
        let stated: Vec<Wire> =
            self.unknowns.iter().copied().filter(|wire| observed[wire.index()]).collect();
        stated.iter().for_each(|&wire| self.set_unknown(wire, UnknownCause::Stated));
        floating.iter().for_each(|&wire| self.set_unknown(wire, UnknownCause::Floating));
        for wire in undriven {
            self.drive(wire, GateKind::Const(false), [], self.wires[wire.index()].place)?;
            if self.wires[wire.index()].stem == Stem::Pin {
                self.set_stem(wire, Stem::Net);
            }
        }
        Ok(self.warnings_of(&stated, |net| {
            format!("`{net}` is set to x, which is read as 0; tie it low in the real design")
        }))
    }

    /// Warnings for the first few of `wires`, with a count of the rest.
    pub(super) fn warnings_of(&self, wires: &[Wire], message: fn(&str) -> String) -> Vec<Warning> {
        const NAMED: usize = 5;
        let warning = |(count, &wire): (usize, &Wire)| {
            let mut message = message(self.name_of(wire));
            if count == NAMED && wires.len() > NAMED {
                message += &format!(" (and {} more like it)", wires.len() - NAMED);
            }
            Warning::new(self.source, self.wires[wire.index()].place.line, message)
        };
        (1..=NAMED).zip(wires).map(warning).collect()
    }

    /// Marks `roots` and every wire that they depend on.
    pub(super) fn cone(&self, mut roots: Vec<Wire>) -> Vec<bool> {
        let mut marked = vec![false; self.wires.len()];
        while let Some(wire) = roots.pop() {
            if !std::mem::replace(&mut marked[wire.index()], true) {
                roots.extend(self.fanins_of(wire));
                if !self.opened.is_empty() {
                    let pins = 0..self.fanins_of(wire).len() as u32;
                    roots.extend(pins.filter_map(|pin| self.opened.get(&(wire, pin))));
                }
            }
        }
        marked
    }

    fn predecessors(&self, wire: Wire) -> impl Iterator<Item = &Wire> {
        self.fanins_of(wire).iter().chain(self.ignored.get(&wire).map_or(&[][..], Vec::as_slice))
    }

    /// The inputs in column order, then the gates in file order as far as that is topological.
    pub(super) fn sorted(&mut self) -> Result<Vec<Wire>, ReadError> {
        let mut order = Vec::with_capacity(self.wires.len());
        let mut visits = vec![Visit::New; self.wires.len()];
        // Each wire with how many of its predecessors have been entered.
        let mut stack: Vec<(Wire, usize)> = Vec::new();
        let columns: Vec<Wire> = self.input_columns().map(|column| column.wire).collect();
        let mut roots = 0usize..;
        while let Some(next) = roots.next()
            && let Some(&root) = columns.get(next).or_else(|| self.driven.get(next - columns.len()))
        {
            if visits[root.index()] == Visit::New {
                stack.push((root, 0));
            }
            while let Some((wire, pin)) = stack.pop() {
                let is_due = |(_, fanin): &(_, &Wire)| visits[fanin.index()] != Visit::Done;
                let due = self.predecessors(wire).enumerate().skip(pin).find(is_due);
                let Some((pin, &fanin)) = due else {
                    visits[wire.index()] = Visit::Done;
                    order.push(wire);
                    continue;
                };
                visits[wire.index()] = Visit::Open;
                stack.push((wire, pin + 1));
                match visits[fanin.index()] {
                    Visit::New => stack.push((fanin, 0)),
                    _ if self.format != Format::Verilog => {
                        return Err(self.loop_through(fanin, wire));
                    }
                    _ => {
                        self.refuse_full_scan(|draft| draft.loop_through(fanin, wire));
                        self.open_loop(&mut stack, &mut visits);
                    }
                }
            }
        }
        Ok(order)
    }

    /// Opens the loop that the top of `stack` closes, at the nearest pin that reads a net of the
    /// design, and goes back to that pin.
    fn open_loop(&mut self, stack: &mut Vec<(Wire, usize)>, visits: &mut Vec<Visit>) {
        while let Some((gate, entered)) = stack.pop() {
            let (pin, data) = (entered - 1, &self.wires[gate.index()]);
            let source = self.fanins_of(gate).get(pin).copied();
            let is_net = |source: &Wire| {
                let source = &self.wires[source.index()];
                source.name.is_some() && source.stem != Stem::Driver
            };
            let Some(source) = source.filter(is_net) else {
                visits[gate.index()] = Visit::New;
                continue;
            };
            let slot = data.fanins.start as usize + pin;
            self.fanins[slot] = self.gate_beside(gate, GateKind::Const(false), []);
            let tap = self.gate_beside(gate, GateKind::Buf, [source]);
            // It becomes a `Feedback` once the tap has its number.
            self.set_unknown(self.fanins[slot], UnknownCause::Floating);
            self.opened.insert((gate, pin as u32), tap);
            visits.resize(self.wires.len(), Visit::New);
            return stack.push((gate, pin));
        }
        unreachable!("every loop passes a pin");
    }

    /// The shortest loop in which `reader` reads `wire`, as the one that is easiest to follow.
    fn loop_through(&self, wire: Wire, reader: Wire) -> ReadError {
        let edges = self.driven.iter().flat_map(|&gate| {
            let edge = move |fanin: &Wire| (fanin.index() as u32, gate.index() as u32);
            self.predecessors(gate).map(edge)
        });
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let is_goal = |node: NodeIndex| node.index() == wire.index();
        let (_, path) = astar(&graph, NodeIndex::new(reader.index()), is_goal, |_| 1u32, |_| 0)
            .expect("the search came from `wire` to `reader` against the signal");
        let mut nets: Vec<_> = path.iter().map(|node| &self.wires[node.index()]).collect();
        let first = (0..nets.len()).min_by_key(|&step| nets[step].place.line).unwrap_or(0);
        nets.rotate_left(first);
        let names =
            nets.iter().filter_map(|net| Some(self.names.get(net.name?).to_owned())).collect();
        self.source.error(nets[0].place.line, Cause::Loop(names))
    }
}
