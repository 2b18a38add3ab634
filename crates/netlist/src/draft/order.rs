//! Sorting the wires so that each follows its fanins, and naming what prevents it.

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Draft, Wire};
use crate::{Cause, GateKind, ReadError};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

impl Draft<'_> {
    /// Refuses an undriven wire that reaches an output or a flip-flop, and ties the others low.
    pub(super) fn settle_undriven(&mut self) -> Result<(), ReadError> {
        let wires = (0..self.wires.len()).map(Wire::new);
        let undriven: Vec<Wire> = wires.filter(|&wire| !self.is_driven(wire)).collect();
        if undriven.is_empty() && self.unknowns.is_empty() {
            return Ok(());
        }
        let columns = self.output_columns().map(|column| column.wire);
        let observed = self.cone(columns.chain(self.control_wires()).collect());
        if let Some(&wire) = undriven.iter().find(|wire| observed[wire.index()]) {
            let line = self.wires[wire.index()].place.line;
            return Err(self.source.error(line, Cause::Undriven(self.name_of(wire).to_owned())));
        }
        self.warn_of(&undriven, |net| format!("nothing drives `{net}`, which reaches no output"));
        let unknowns: Vec<Wire> =
            self.unknowns.iter().copied().filter(|wire| observed[wire.index()]).collect();
        self.warn_of(&unknowns, |net| {
            format!("`{net}` is set to x, which is read as 0; tie it low in the real design")
        });
        for wire in undriven {
            self.drive(wire, GateKind::Const(false), [], self.wires[wire.index()].place)?;
        }
        Ok(())
    }

    /// Warns of the first few of `wires`, and counts the rest.
    fn warn_of(&mut self, wires: &[Wire], message: fn(&str) -> String) {
        const NAMED: usize = 5;
        for (count, &wire) in (1..=NAMED).zip(wires) {
            let mut message = message(self.name_of(wire));
            if count == NAMED && wires.len() > NAMED {
                message += &format!(" (and {} more like it)", wires.len() - NAMED);
            }
            self.warn(Some(self.wires[wire.index()].place.line), message);
        }
    }

    /// Marks `roots` and every wire that they depend on.
    pub(super) fn cone(&self, mut roots: Vec<Wire>) -> Vec<bool> {
        let mut marked = vec![false; self.wires.len()];
        while let Some(wire) = roots.pop() {
            if !std::mem::replace(&mut marked[wire.index()], true) {
                roots.extend(self.fanins_of(wire));
            }
        }
        marked
    }

    fn predecessors(&self, wire: Wire) -> impl Iterator<Item = &Wire> {
        self.fanins_of(wire).iter().chain(self.ignored.get(&wire).map_or(&[][..], Vec::as_slice))
    }

    /// The inputs in column order, then the gates in file order as far as that is topological.
    pub(super) fn sorted(&self) -> Result<Vec<Wire>, ReadError> {
        let mut order = Vec::with_capacity(self.wires.len());
        let mut visits = vec![Visit::New; self.wires.len()];
        let mut stack: Vec<(Wire, usize)> = Vec::new();
        let columns = self.input_columns();
        for root in columns.map(|column| column.wire).chain(self.driven.iter().copied()) {
            if visits[root.index()] == Visit::New {
                stack.push((root, 0));
            }
            while let Some((wire, pin)) = stack.pop() {
                let Some(&fanin) = self.predecessors(wire).nth(pin) else {
                    visits[wire.index()] = Visit::Done;
                    order.push(wire);
                    continue;
                };
                visits[wire.index()] = Visit::Open;
                stack.push((wire, pin + 1));
                match visits[fanin.index()] {
                    Visit::New => stack.push((fanin, 0)),
                    Visit::Open => return Err(self.loop_through(fanin, wire)),
                    Visit::Done => {}
                }
            }
        }
        Ok(order)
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
        let names = nets.iter().filter_map(|net| net.name.clone()).collect();
        self.source.error(nets[0].place.line, Cause::Loop(names))
    }
}
