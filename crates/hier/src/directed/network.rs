//! The circuit as nodes of one output and at most eight inputs, each with its kind's table.
//!
//! A block with several outputs is a node for each, a gate that belongs to no block is a node of
//! its own, and a wider gate is a tree of them. So every net that reaches an output has a table.

use faultlens_netlist::{Circuit, GateKind, Line, NetId, index_type};
use faultlens_tdp::Goal;
use rustc_hash::FxHashMap;

use crate::layers::{self, layers};
use crate::table::{Body, ENUMERATED_INPUTS, Table, Tie, TruthTable};

index_type! {
    /// A node of a [`Network`]. It comes after the nodes that drive it.
    pub(super) NodeId
}

/// The inputs of each node in the tree of a wide gate.
const BRANCHING: usize = 4;

pub(super) struct Node {
    pub table: usize,
    pub inputs: Vec<NetId>,
    pub output: NetId,
    /// Whether faults on its pins change its output and nothing else, so that its table is a proof.
    pub is_closed: bool,
}

/// A line as one of a node's pins, which are numbered inputs first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Terminal {
    pub line: Line,
    pub node: NodeId,
    pub pin: usize,
}

/// Its nets are the circuit's, then those inside wide gates and before inputs.
pub(super) struct Network {
    pub tables: Vec<Table>,
    pub nodes: Vec<Node>,
    /// By net: its value, if that is the same under every pattern.
    pub constants: Vec<Option<bool>>,
    /// By net: the nodes that drive or read it, each with its pin.
    pub touching: Vec<Vec<(NodeId, u8)>>,
    /// Sorted.
    terminals: Vec<Terminal>,
    kinds: FxHashMap<(Body, Vec<Tie>), usize>,
}

impl Network {
    pub fn new(circuit: &Circuit) -> Self {
        let nets = circuit.nets().len();
        let (tables, nodes, terminals, kinds) = Default::default();
        let (constants, touching) = (vec![None; nets], vec![Vec::new(); nets]);
        let mut network = Self { tables, nodes, constants, touching, terminals, kinds };
        // An input has no block, so a buffer stands for it and carries its stem's faults.
        for input in circuit.inputs() {
            network.constants[input.net.index()] = input.held;
            if !matches!(circuit.readers(input.net), [] | [Line::Pin { .. }]) {
                let pad = network.new_net(input.held);
                network.add(Body::of_kind(GateKind::Buf, 1), &[(pad, None)], input.net, true);
            }
        }
        for node in layers(circuit).iter().flatten().rev() {
            match node.block {
                Some(_) => network.add_block(circuit, node),
                None => network.add_gate(circuit, node.outputs[0]),
            }
        }
        network.terminals.sort_unstable();
        network
    }

    pub fn node(&self, id: NodeId) -> (&Node, &Table) {
        let node = &self.nodes[id.index()];
        (node, &self.tables[node.table])
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    /// The pins that lie on `line`.
    pub fn terminals(&self, line: Line) -> &[Terminal] {
        let rest = &self.terminals[self.terminals.partition_point(|other| other.line < line)..];
        &rest[..rest.iter().take_while(|other| other.line == line).count()]
    }

    fn add_block(&mut self, circuit: &Circuit, node: &layers::Node<'_>) {
        let (Some(block), body) = (node.block, node.body(circuit)) else { return };
        let pins = block.inputs.iter().map(|pin| (pin.net, Some(circuit.location(pin.site).line)));
        let pins: Vec<(NetId, Option<Line>)> = pins.collect();
        let is_inside = |line: &Line| match line {
            Line::Pin { gate, .. } => block.gates.binary_search(gate).is_ok(),
            _ => false,
        };
        let is_private = |&(net, line): &(NetId, Option<Line>)| match line {
            Some(Line::Stem(stem)) => stem == net && circuit.readers(net).iter().all(is_inside),
            line => line.is_some_and(|line| is_inside(&line) && circuit.net_of(line) == net),
        };
        // An observation point, or a gate of a test view, may read a net inside the block.
        let is_hidden =
            |net: &NetId| node.outputs == [*net] || circuit.readers(*net).iter().all(is_inside);
        let is_closed = node.outputs.len() == 1
            && pins.iter().all(is_private)
            && block.gates.iter().all(is_hidden);
        for (index, &output) in node.outputs.iter().enumerate() {
            self.add(body.with_only(index), &pins, output, is_closed);
        }
    }

    fn add_gate(&mut self, circuit: &Circuit, gate: NetId) {
        let kind = circuit.kind(gate);
        let pins = circuit.fanins(gate).iter().zip(0..);
        let mut pins: Vec<_> =
            pins.map(|(&net, pin)| (net, Some(Line::Pin { gate, pin }))).collect();
        let inner = match kind.controlling_value() {
            Some(false) => GateKind::And,
            Some(true) => GateKind::Or,
            None => GateKind::Xor,
        };
        while pins.len() > ENUMERATED_INPUTS {
            let branch = |pins: &[(NetId, Option<Line>)]| {
                let net = self.new_net(None);
                self.add(Body::of_kind(inner, pins.len()), pins, net, true);
                (net, None)
            };
            pins = pins.chunks(BRANCHING).map(branch).collect();
        }
        self.add(Body::of_kind(kind, pins.len()), &pins, gate, true);
    }

    fn new_net(&mut self, constant: Option<bool>) -> NetId {
        self.constants.push(constant);
        self.touching.push(Vec::new());
        NetId::new(self.constants.len() - 1)
    }

    fn add(&mut self, body: Body, pins: &[(NetId, Option<Line>)], output: NetId, is_closed: bool) {
        let node = NodeId::new(self.nodes.len());
        let inputs: Vec<NetId> = pins.iter().map(|&(net, _)| net).collect();
        let kind = (body, Tie::of(&inputs, &self.constants));
        let table = *self.kinds.entry(kind).or_insert_with_key(|(body, ties)| {
            self.tables.push(Table::new(body, TruthTable::new(body, ties), true, Goal::Detect));
            self.tables.len() - 1
        });
        self.constants[output.index()] = self.tables[table].truth.constant(0);
        let lines = pins.iter().map(|&(_, line)| line).chain([Some(Line::Stem(output))]);
        let terminal =
            |(pin, line): (usize, Option<Line>)| Some(Terminal { line: line?, node, pin });
        self.terminals.extend(lines.enumerate().filter_map(terminal));
        for (net, pin) in inputs.iter().chain([&output]).zip(0..) {
            self.touching[net.index()].push((node, pin));
        }
        self.nodes.push(Node { table, inputs, output, is_closed });
    }
}
