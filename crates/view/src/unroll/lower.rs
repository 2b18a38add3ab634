//! From an unrolled procedure to a two-valued circuit on which every engine works as it is.
//!
//! - A line with one copy and one rail keeps its faults. Any other gets a constant 0 for each of
//!   them, which overrides all its copies when it is stuck at 1.
//! - An output that can be unknown shows the fault-free value unless it is known to be the
//!   opposite. That takes a fault-free copy of its cone.
//! - A pattern that breaks a constraint makes every output 0, so it detects nothing and no engine
//!   keeps it.

use faultlens_netlist::{
    BlockId, Circuit, Forcing, GateKind, InputId, Line, NetId, SiteId, ViewBuilder,
};
use faultlens_sim::FaultList;
use rustc_hash::FxHashMap;

use super::gates::{Bit, Gates, Signal};
use super::graph::{Node, NodeId, Op, Origin};
use super::{Constraint, Unrolled};
use crate::procedure::Procedure;

/// On which patterns a column has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Known {
    Always,
    Never,
    When(NetId),
}

#[derive(Debug)]
pub(crate) struct Lowered {
    pub circuit: Circuit,
    pub driven: Vec<Known>,
    pub compared: Vec<Known>,
    /// Each with a net that is 1 when it is kept.
    pub constraints: Vec<(Constraint, NetId)>,
    /// By output: a net that is 0 unless a fault makes it unknown where it is compared. Empty if no
    /// fault can.
    pub doubts: Vec<NetId>,
}

/// Places the `classes` of faults, and keeps every constraint but those in `waived`.
pub(crate) fn lower(
    procedure: &Procedure,
    unrolled: &Unrolled,
    classes: &FaultList,
    waived: &[Constraint],
) -> Lowered {
    let mut lowering = Lowering::new(procedure, unrolled);
    let placements = lowering.plan(classes);
    lowering.build();
    lowering.place(classes, &placements);
    lowering.finish(waived)
}

/// How often a net or an output line is in the view.
#[derive(Clone, Copy, Default)]
enum Copies {
    #[default]
    None,
    One(NodeId),
    Many,
}

struct Lowering<'a> {
    design: &'a Circuit,
    unrolled: &'a Unrolled,
    gates: Gates<'a>,
    /// By node: whether it is needed as the faulty chip has it, and as the fault-free one does.
    is_live: Vec<bool>,
    is_good_live: Vec<bool>,
    /// By node: whether no pattern and no fault can make it unknown.
    is_known: Vec<bool>,
    /// By net, then by output.
    copies: Vec<Copies>,
    /// By line and stuck value: the constant that forces it.
    switches: FxHashMap<Line, [Option<NetId>; 2]>,
    /// Where the pins and outputs with one copy and one rail are, beside `nets` for the stems.
    lines: FxHashMap<Line, Line>,
    nets: Vec<Option<NetId>>,
    faulty: Vec<Signal>,
    good: Vec<Signal>,
}

impl<'a> Lowering<'a> {
    fn new(procedure: &'a Procedure, unrolled: &'a Unrolled) -> Self {
        let (design, nodes) = (procedure.wiring.circuit(), &unrolled.graph.nodes);
        let mut builder = ViewBuilder::new(design);
        unrolled.extra_columns.iter().for_each(|name| _ = builder.add_input(name.clone()));
        for input in (0..procedure.column_count()).map(InputId::new) {
            procedure.describe(input, builder.input_mut(input));
        }
        let mut is_known = Vec::with_capacity(nodes.len());
        for node in nodes {
            is_known.push(match node.op {
                Op::Unknown | Op::Driver | Op::Bus | Op::Merge => false,
                Op::Floats | Op::Fights => true,
                _ => node.operands.iter().all(|operand| is_known[operand.index()]),
            });
        }
        let mut lowering = Self {
            design,
            unrolled,
            gates: Gates::new(builder),
            is_live: vec![false; nodes.len()],
            is_good_live: vec![false; nodes.len()],
            is_known,
            copies: vec![Copies::None; design.nets().len() + design.outputs().len()],
            switches: FxHashMap::default(),
            lines: FxHashMap::default(),
            nets: vec![None; design.nets().len()],
            faulty: Vec::new(),
            good: Vec::new(),
        };
        lowering.mark_live();
        lowering
    }

    fn mark_live(&mut self) {
        let unrolled = self.unrolled;
        for &node in &unrolled.observed {
            self.is_live[node.index()] = true;
            self.is_good_live[node.index()] |= !self.is_known[node.index()];
        }
        let constraints = unrolled.constraints.iter().map(|constraint| &constraint.1);
        let starts = unrolled.starts.iter().flatten().flatten();
        for node in unrolled.driven.iter().flatten().chain(constraints).chain(starts) {
            self.is_good_live[node.index()] = true;
        }
        for (index, node) in unrolled.graph.nodes.iter().enumerate().rev() {
            let (is_live, is_good) = (self.is_live[index], node.op == Op::Good);
            for operand in &node.operands {
                self.is_live[operand.index()] |= is_live && !is_good;
                self.is_good_live[operand.index()] |=
                    self.is_good_live[index] || is_live && is_good;
            }
            if let Some(slot) = self.slot(node.origin).filter(|_| is_live) {
                self.copies[slot] = match self.copies[slot] {
                    Copies::None => Copies::One(NodeId::new(index)),
                    _ => Copies::Many,
                };
            }
        }
    }

    fn slot(&self, origin: Origin) -> Option<usize> {
        match origin {
            Origin::Glue => None,
            Origin::Net(net) => Some(net.index()),
            Origin::Output(output) => Some(self.design.nets().len() + output.index()),
        }
    }

    fn copies_of(&self, line: Line) -> Copies {
        self.copies[match line {
            Line::Stem(net) | Line::Pin { gate: net, .. } => net.index(),
            Line::Output(output) => self.design.nets().len() + output.index(),
        }]
    }

    /// Whether `line` has one copy and one rail.
    fn is_plain(&self, line: Line) -> bool {
        let Copies::One(node) = self.copies_of(line) else { return false };
        let carrier = match line {
            Line::Pin { pin, .. } => self.unrolled.graph.node(node).operands[pin as usize],
            _ => node,
        };
        self.is_known[carrier.index()]
    }

    /// For each class, the member whose line stands for those that are not plain.
    fn plan(&mut self, classes: &FaultList) -> Vec<Option<(Line, bool)>> {
        let design = self.design;
        let plan = |class| {
            let members = classes.members(class).iter().filter_map(|fault| fault.stuck());
            let mut lines = members.map(|(site, value)| (design.location(site).line, value));
            if let Some(plain) = lines.clone().find(|&(line, _)| self.is_plain(line)) {
                return Some(plain);
            }
            let (line, value) =
                lines.rfind(|&(line, _)| !matches!(self.copies_of(line), Copies::None))?;
            let switch = self.gates.builder.gate(GateKind::Const(false), &[]);
            self.switches.entry(line).or_default()[usize::from(value)] = Some(switch);
            Some((line, value))
        };
        classes.ids().map(plan).collect()
    }

    fn build(&mut self) {
        let mut pins = Vec::new();
        for (index, node) in self.unrolled.graph.nodes.iter().enumerate() {
            let (mut good, mut faulty) = (Signal::UNKNOWN, Signal::UNKNOWN);
            let mut read = |values: &[Signal]| {
                pins.clear();
                pins.extend(node.operands.iter().map(|operand| values[operand.index()]));
                pins.clone()
            };
            if self.is_good_live[index] {
                good = self.gates.apply(node.op, &read(&self.good));
            }
            if self.is_live[index] {
                let pins = read(if node.op == Op::Good { &self.good } else { &self.faulty });
                faulty = match node.origin {
                    Origin::Glue => self.gates.apply(node.op, &pins),
                    Origin::Net(net) => self.copy(node, net, pins, self.is_known[index]),
                    Origin::Output(output) => self.carry(Line::Output(output), pins[0]),
                };
            }
            self.good.push(good);
            self.faulty.push(faulty);
        }
    }

    /// One copy of the gate `net`.
    fn copy(&mut self, node: &Node, net: NetId, mut pins: Vec<Signal>, is_known: bool) -> Signal {
        let lines =
            (0..self.design.fanins(net).len() as u32).map(|pin| Line::Pin { gate: net, pin });
        let value = match node.op {
            Op::Gate(kind) if is_known && self.is_plain(Line::Stem(net)) => {
                let fanins: Vec<NetId> = pins.iter().map(|pin| self.gates.net(pin.high)).collect();
                let gate = self.gates.builder.gate(kind, &fanins);
                self.gates.builder.name_after(gate, net);
                self.nets[net.index()] = Some(gate);
                return Signal::known(Bit::of(gate));
            }
            op => {
                lines.zip(&mut pins).for_each(|(line, pin)| *pin = self.carry(line, *pin));
                self.gates.apply(op, &pins)
            }
        };
        self.carry(Line::Stem(net), value)
    }

    /// `value` as it leaves `line`, whose faults it has met.
    fn carry(&mut self, line: Line, value: Signal) -> Signal {
        if self.is_plain(line) {
            let source = self.gates.net(value.high);
            let buffer = self.gates.builder.gate(GateKind::Buf, &[source]);
            self.lines.insert(line, Line::Stem(buffer));
            return Signal::known(Bit::of(buffer));
        }
        let Some(switches) = self.switches.get(&line) else { return value };
        let [zero, one] = switches.map(|switch| switch.map_or(Bit::ZERO, Bit::of));
        let high = self.gates.and_or([value.high, !zero], [one, Bit::ONE]);
        if value.is_known() {
            return Signal::known(high);
        }
        Signal { high, low: self.gates.and_or([value.low, !one], [zero, Bit::ONE]) }
    }

    /// Where a plain line is in the view.
    fn located(&self, line: Line) -> Option<Line> {
        let in_gate = match line {
            Line::Stem(net) => self.nets[net.index()].map(Line::Stem),
            Line::Pin { gate, pin } => self.nets[gate.index()].map(|gate| Line::Pin { gate, pin }),
            Line::Output(_) => None,
        };
        in_gate.or_else(|| self.lines.get(&line).copied())
    }

    fn place(&mut self, classes: &FaultList, placements: &[Option<(Line, bool)>]) {
        let design = self.design;
        for (index, site) in design.locations().iter().enumerate() {
            if let Some(line) = self.located(site.line) {
                self.gates.builder.locate(SiteId::new(index), line);
            }
        }
        for (class, fault) in classes.all_members() {
            let Some(((site, value), shared)) = fault.stuck().zip(placements[class.index()]) else {
                continue;
            };
            let own = design.location(site).line;
            let (line, stuck) = if self.is_plain(own) { (own, value) } else { shared };
            let condition = self.unrolled.start(design, line, stuck).map(|start| {
                match self.gates.has(self.good[start.index()], stuck) {
                    Bit::Net { net, inverted } => (net, !inverted),
                    constant => (self.gates.net(constant), true),
                }
            });
            let forcing = match self.located(line) {
                Some(line) => Forcing { line, value: stuck, condition },
                None => {
                    let switch = self.switches[&line][usize::from(stuck)];
                    let line = Line::Stem(switch.expect("a line that is not plain has a switch"));
                    Forcing { line, value: true, condition }
                }
            };
            self.gates.builder.place(site, value, forcing);
        }
        for block in (0..design.block_count()).map(BlockId::new) {
            self.gates.builder.keep_block(block, |net| self.nets[net.index()]);
        }
    }

    fn finish(mut self, waived: &[Constraint]) -> Lowered {
        let (unrolled, gates) = (self.unrolled, &mut self.gates);
        let (mut constraints, mut is_legal) = (Vec::new(), Bit::ONE);
        for &(constraint, is_broken) in &unrolled.constraints {
            let is_kept = gates.has(self.good[is_broken.index()], false);
            if is_kept != Bit::ONE && !waived.contains(&constraint) {
                constraints.push((constraint, gates.net(is_kept)));
                is_legal = gates.and(is_legal, is_kept);
            }
        }
        let (mut outputs, mut compared, mut doubts) = (Vec::new(), Vec::new(), Vec::new());
        for &node in &unrolled.observed {
            let (good, faulty) = (self.good[node.index()], self.faulty[node.index()]);
            let (shown, is_compared) = if self.is_known[node.index()] {
                doubts.push(Bit::ZERO);
                (faulty.high, Bit::ONE)
            } else {
                let [zero, one] = [false, true].map(|value| gates.has(good, value));
                let [is_zero, is_one] = [false, true].map(|value| gates.has(faulty, value));
                let is_compared = gates.or(zero, one);
                let counts = gates.and(is_compared, is_legal);
                let is_unknown = gates.and(!is_zero, !is_one);
                doubts.push(gates.and(counts, is_unknown));
                (gates.and_or([one, !is_zero], [zero, is_one]), is_compared)
            };
            let shown = gates.and(shown, is_legal);
            outputs.push(gates.net(shown));
            compared.push(known(gates, is_compared));
        }
        let has_doubts = doubts.iter().any(|&doubt| doubt != Bit::ZERO);
        let doubts = doubts.into_iter().filter(|_| has_doubts).map(|bit| gates.net(bit)).collect();
        let is_driven = |node: NodeId| self.good[node.index()].high;
        let driven =
            unrolled.driven.iter().map(|node| known(gates, node.map_or(Bit::ZERO, is_driven)));
        let driven = driven.collect();
        Lowered {
            circuit: self.gates.builder.finish(&outputs),
            driven,
            compared,
            constraints,
            doubts,
        }
    }
}

fn known(gates: &mut Gates<'_>, bit: Bit) -> Known {
    match bit {
        Bit::ONE => Known::Always,
        Bit::ZERO => Known::Never,
        _ => Known::When(gates.net(bit)),
    }
}
