//! The compiled graph. Node 0 is constant false, the inputs follow in order, then the gates,
//! depth first from the outputs.

use std::ops::{BitXor, Not};

use faultlens_netlist::{InputId, NetId, OutputId, index_type};

index_type! {
    /// A node of a [`Logic`]. A gate's fanins have smaller ids than the gate.
    pub NodeId
}

/// A node's value, or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// Always 0.
    pub const FALSE: Self = Self(0);
    /// Always 1.
    pub const TRUE: Self = Self(1);

    /// The value of `node`, not inverted.
    #[inline(always)]
    pub const fn of(node: NodeId) -> Self {
        Self(2 * node.index() as u32)
    }

    /// The node it reads.
    #[inline(always)]
    pub const fn node(self) -> NodeId {
        NodeId::new((self.0 / 2) as usize)
    }

    /// Whether it is the inverse of its node.
    #[inline(always)]
    pub const fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// Twice the node's index, plus one if inverted: an index for tables of literals.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Nothing: it is an input, or node 0.
    Source,
    /// `a AND b`. An output is a node of its own, with `b` true.
    And,
    /// `a XOR b`.
    Xor,
}

/// A node's operation and operands. Both operands may read the same node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    /// The operation.
    pub op: Op,
    /// The first operand.
    pub a: Lit,
    /// The second operand.
    pub b: Lit,
}

impl Gate {
    /// The gate of an input.
    pub const SOURCE: Self = Self { op: Op::Source, a: Lit::FALSE, b: Lit::FALSE };

    /// The result when the operands have the values `a` and `b`.
    #[inline(always)]
    pub fn evaluate(self, a: bool, b: bool) -> bool {
        if self.op == Op::Xor { a ^ b } else { a & b }
    }

    /// The operand other than the one that reads `node`.
    #[inline(always)]
    pub fn other(self, node: NodeId) -> Lit {
        if self.a.node() == node { self.b } else { self.a }
    }
}

/// Part of a fault: `node` is inverted whenever all of `when` hold in the fault-free circuit.
///
/// The flips of one fault never fire on the same pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flip {
    /// The node that is inverted. It always has a path to an output.
    pub node: NodeId,
    /// The condition, padded with [`Lit::TRUE`].
    pub when: [Lit; 3],
}

/// A circuit compiled to two-input nodes. Held inputs are constants here.
#[derive(Clone, Debug)]
pub struct Logic {
    gates: Vec<Gate>,
    inputs: usize,
    fanout_starts: Vec<u32>,
    fanouts: Vec<NodeId>,
    outputs: Vec<NodeId>,
    output_at: Vec<Option<OutputId>>,
    dominators: Vec<Option<NodeId>>,
    levels: Vec<u32>,
    nets: Vec<Lit>,
}

impl Logic {
    /// Nodes from `observable` on reach no output, so they appear in no fanout list.
    pub(super) fn new(
        gates: Vec<Gate>,
        inputs: usize,
        observable: usize,
        outputs: Vec<NodeId>,
        nets: Vec<Lit>,
    ) -> Self {
        let edges = || {
            let readers = gates[..observable].iter().enumerate();
            readers
                .flat_map(|(reader, gate)| [gate.a, gate.b].map(|lit| (lit.node().index(), reader)))
                .filter(|&(source, _)| source != 0)
        };
        let mut fanout_starts = vec![0u32; gates.len() + 1];
        edges().for_each(|(source, _)| fanout_starts[source + 1] += 1);
        for node in 0..gates.len() {
            fanout_starts[node + 1] += fanout_starts[node];
        }
        let mut next = fanout_starts.clone();
        let mut fanouts = vec![NodeId::new(0); fanout_starts[gates.len()] as usize];
        for (source, reader) in edges() {
            fanouts[next[source] as usize] = NodeId::new(reader);
            next[source] += 1;
        }
        let mut output_at = vec![None; gates.len()];
        for (index, node) in outputs.iter().enumerate() {
            output_at[node.index()] = Some(OutputId::new(index));
        }
        let mut levels = vec![0; gates.len()];
        for (node, gate) in gates.iter().enumerate().skip(inputs + 1) {
            levels[node] = 1 + levels[gate.a.node().index()].max(levels[gate.b.node().index()]);
        }
        let dominators = vec![None; gates.len()];
        let mut logic = Self {
            gates,
            inputs,
            fanout_starts,
            fanouts,
            outputs,
            output_at,
            dominators,
            levels,
            nets,
        };
        for node in logic.nodes().rev() {
            logic.dominators[node.index()] = logic.meeting_point(logic.fanouts(node));
        }
        logic
    }

    /// The nearest node on every path from all of `nodes` to any output; it may be one of them.
    pub fn meeting_point(&self, nodes: &[NodeId]) -> Option<NodeId> {
        let (&first, rest) = nodes.split_first()?;
        rest.iter().try_fold(first, |mut a, &(mut b)| {
            while a != b {
                (a, b) = (self.dominator(a.min(b))?, a.max(b));
            }
            Some(a)
        })
    }

    /// All nodes, in topological order.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (0..self.gates.len()).map(NodeId::new)
    }

    /// The gates of all nodes, by index.
    #[inline(always)]
    pub fn gates(&self) -> &[Gate] {
        &self.gates
    }

    /// What `node` computes.
    #[inline(always)]
    pub fn gate(&self, node: NodeId) -> Gate {
        self.gates[node.index()]
    }

    /// The readers of `node` that reach an output, ascending, once for each operand that reads it.
    #[inline(always)]
    pub fn fanouts(&self, node: NodeId) -> &[NodeId] {
        let starts = &self.fanout_starts[node.index()..node.index() + 2];
        &self.fanouts[starts[0] as usize..starts[1] as usize]
    }

    /// The nearest node on every path from `node` to any output.
    #[inline(always)]
    pub fn dominator(&self, node: NodeId) -> Option<NodeId> {
        self.dominators[node.index()]
    }

    /// The length of the longest path from an input to `node`.
    #[inline(always)]
    pub fn level(&self, node: NodeId) -> u32 {
        self.levels[node.index()]
    }

    /// The number of inputs, held ones included.
    pub fn input_count(&self) -> usize {
        self.inputs
    }

    /// The node of `input`. Nothing reads it if the input is held.
    #[inline(always)]
    pub fn input_node(&self, input: InputId) -> NodeId {
        NodeId::new(input.index() + 1)
    }

    /// The input that `node` is, if any.
    #[inline(always)]
    pub fn input_at(&self, node: NodeId) -> Option<InputId> {
        (1..=self.inputs).contains(&node.index()).then(|| InputId::new(node.index() - 1))
    }

    /// The node of `output`, which nothing reads.
    #[inline(always)]
    pub fn output_node(&self, output: OutputId) -> NodeId {
        self.outputs[output.index()]
    }

    /// The output that `node` is, if any.
    #[inline(always)]
    pub fn output_at(&self, node: NodeId) -> Option<OutputId> {
        self.output_at[node.index()]
    }

    /// The fault-free value of a net of the circuit.
    #[inline(always)]
    pub fn net(&self, net: NetId) -> Lit {
        self.nets[net.index()]
    }
}
