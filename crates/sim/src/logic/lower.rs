//! Compiles a circuit to [`Logic`], remembering for each line how to flip it.

use faultlens_netlist::{Circuit, Forcing, GateKind, InputId, Line, NetId, OutputId};

use super::{Flip, Gate, LineIndex, Lit, Logic, NodeId, Op};
use crate::Fault;

/// Flipping a line is the same as flipping `node` on the patterns where `open` holds.
#[derive(Clone, Copy)]
struct Tap {
    node: NodeId,
    open: Lit,
}

/// A compiled circuit with the means to place faults in it.
pub(crate) struct Lowered<'c> {
    pub(crate) logic: Logic,
    circuit: &'c Circuit,
    lines: LineIndex,
    taps: Vec<Option<Tap>>,
    /// Nodes from here on reach no output.
    observable: usize,
    /// The nodes of the inputs, held ones too, come before this.
    sources: usize,
}

impl Lowered<'_> {
    /// The flips of `fault`; none if it has no path to an output.
    #[inline(always)]
    pub(crate) fn flips(&self, fault: Fault) -> [Option<Flip>; 2] {
        let value = |line| self.logic.net(self.circuit.net_of(line));
        match fault {
            Fault::StuckAt { .. } | Fault::Transition { .. } => {
                let (site, stuck) = fault.stuck().expect("it is on one site");
                let Forcing { line, value: forced, condition } = self.circuit.forcing(site, stuck);
                let condition = condition.map_or(Lit::TRUE, |(net, is)| self.logic.net(net) ^ !is);
                [self.flip(line, value(line) ^ forced, condition), None]
            }
            // When the two lines disagree, exactly one of them gives way.
            Fault::Bridge { left, right, kind } => [false, true].map(|left_value| {
                let [left, right] = [left, right].map(|site| self.circuit.location(site).line);
                let loser =
                    if kind.resolve(left_value, !left_value) == left_value { right } else { left };
                self.flip(loser, value(left) ^ !left_value, value(right) ^ left_value)
            }),
        }
    }

    #[inline(always)]
    fn flip(&self, line: Line, first: Lit, second: Lit) -> Option<Flip> {
        let Tap { node, open } = self.taps[self.lines.position(line)]?;
        (node.index() < self.observable && !self.is_unread(node))
            .then_some(Flip { node, when: [first, open, second] })
    }

    /// Inputs have their nodes whether or not an output reads them.
    #[inline(always)]
    fn is_unread(&self, node: NodeId) -> bool {
        node.index() < self.sources && self.logic.fanouts(node).is_empty()
    }
}

pub(crate) fn lower(circuit: &Circuit) -> Lowered<'_> {
    let lines = LineIndex::new(circuit);
    let inputs = circuit.inputs().len();
    let mut builder = Builder {
        circuit,
        gates: vec![Gate::SOURCE; inputs + 1],
        nets: vec![None; circuit.nets().len()],
        taps: vec![None; lines.len()],
        lines,
        stack: Vec::new(),
        operands: Vec::new(),
    };
    for (index, input) in circuit.inputs().iter().enumerate() {
        builder.add_input(InputId::new(index), input.net, input.held);
    }
    let sources = builder.gates.len();
    let outputs =
        (0..circuit.outputs().len()).map(|index| builder.add_output(OutputId::new(index)));
    let outputs = outputs.collect();
    let observable = builder.gates.len();
    circuit.nets().for_each(|net| _ = builder.add_cone(net));
    builder.resolve_folded_lines();
    let nets = builder.nets.into_iter().flatten().collect();
    let logic = Logic::new(builder.gates, inputs, observable, outputs, nets);
    Lowered { logic, circuit, lines: builder.lines, taps: builder.taps, observable, sources }
}

struct Builder<'c> {
    circuit: &'c Circuit,
    lines: LineIndex,
    gates: Vec<Gate>,
    nets: Vec<Option<Lit>>,
    taps: Vec<Option<Tap>>,
    stack: Vec<NetId>,
    operands: Vec<(Lit, Option<Line>)>,
}

impl Builder<'_> {
    fn push(&mut self, op: Op, a: Lit, b: Lit) -> Lit {
        self.gates.push(Gate { op, a, b });
        Lit::of(NodeId::new(self.gates.len() - 1))
    }

    fn tap(&mut self, line: Line) -> &mut Option<Tap> {
        &mut self.taps[self.lines.position(line)]
    }

    /// Makes `lit` the value of `net`, whose stem is then its node.
    fn own(&mut self, net: NetId, lit: Lit) {
        self.nets[net.index()] = Some(lit);
        *self.tap(Line::Stem(net)) = Some(Tap { node: lit.node(), open: Lit::TRUE });
    }

    /// Constants get a node each, since their stems carry faults too.
    fn constant(&mut self, value: bool) -> Lit {
        self.push(Op::And, Lit::FALSE, Lit::FALSE) ^ value
    }

    fn add_input(&mut self, input: InputId, net: NetId, held: Option<bool>) {
        let lit = match held {
            Some(value) => self.constant(value),
            None => Lit::of(NodeId::new(input.index() + 1)),
        };
        self.own(net, lit);
    }

    fn add_output(&mut self, output: OutputId) -> NodeId {
        let value = self.add_cone(self.circuit.output(output).net);
        let node = self.push(Op::And, value, Lit::TRUE).node();
        *self.tap(Line::Output(output)) = Some(Tap { node, open: Lit::TRUE });
        node
    }

    fn add_cone(&mut self, root: NetId) -> Lit {
        self.stack.push(root);
        while let Some(&net) = self.stack.last() {
            if self.nets[net.index()].is_some() {
                self.stack.pop();
                continue;
            }
            let waiting = self.stack.len();
            let fanins = self.circuit.fanins(net).iter().rev();
            self.stack.extend(fanins.filter(|fanin| self.nets[fanin.index()].is_none()));
            if self.stack.len() == waiting {
                self.add_gate(net);
            }
        }
        self.value(root)
    }

    fn value(&self, net: NetId) -> Lit {
        self.nets[net.index()].expect("fanins are lowered first")
    }

    fn add_gate(&mut self, net: NetId) {
        let kind = self.circuit.kind(net);
        match *self.circuit.fanins(net) {
            [] => {
                let lit = self.constant(kind == GateKind::Const(true));
                self.own(net, lit);
            }
            [source] => self.add_buffer(net, source, kind.inverts()),
            _ => self.add_tree(net, kind),
        }
    }

    /// A buffer needs a node only between two fanouts; otherwise its line is its neighbour's.
    fn add_buffer(&mut self, net: NetId, source: NetId, inverts: bool) {
        let value = self.value(source) ^ inverts;
        if self.circuit.readers(source).len() == 1 && self.tap(Line::Stem(source)).is_some() {
            self.own(net, value);
        } else if self.circuit.readers(net).len() <= 1 {
            self.nets[net.index()] = Some(value);
        } else {
            let lit = self.push(Op::And, value, Lit::TRUE);
            self.own(net, lit);
        }
    }

    fn add_tree(&mut self, net: NetId, kind: GateKind) {
        let is_or = kind.controlling_value() == Some(true);
        let op = if kind.controlling_value().is_some() { Op::And } else { Op::Xor };
        let mut operands = std::mem::take(&mut self.operands);
        operands.clear();
        operands.extend(
            self.circuit.fanins(net).iter().zip(0..).map(|(&fanin, pin)| {
                (self.value(fanin) ^ is_or, Some(Line::Pin { gate: net, pin }))
            }),
        );
        let mut next = 0;
        while let [(a, a_line), (b, b_line), ..] = operands[next..] {
            let lit = self.push(op, a, b);
            for (line, other) in [(a_line, b), (b_line, a)] {
                if let Some(line) = line {
                    let open = if op == Op::And { other } else { Lit::TRUE };
                    *self.tap(line) = Some(Tap { node: lit.node(), open });
                }
            }
            operands.push((lit, None));
            next += 2;
        }
        self.own(net, operands[next].0 ^ is_or ^ kind.inverts());
        self.operands = operands;
    }

    fn resolve_folded_lines(&mut self) {
        for net in self.circuit.nets().rev() {
            if self.circuit.fanins(net).len() == 1 {
                let reader = self.circuit.readers(net).first().and_then(|&line| *self.tap(line));
                let tap = self.tap(Line::Stem(net)).or(reader);
                *self.tap(Line::Stem(net)) = tap;
                *self.tap(Line::Pin { gate: net, pin: 0 }) = tap;
            }
        }
    }
}
