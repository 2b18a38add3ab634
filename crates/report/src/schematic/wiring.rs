//! The circuit as gates, cells and scanned pins joined by nets, without the primitives inside them.

use faultlens_netlist::{BlockId, Circuit, GateKind, Line, NetId, OutputId};
use rustc_hash::FxHashMap;

/// Where a wire ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Reader {
    /// An input pin of a block.
    Pin(BlockId, usize),
    /// A primary output, or any data pin of a flip-flop.
    Output(OutputId),
}

/// Where on a wire a fault is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spot {
    Driver(NetId),
    Reader(NetId, Reader),
}

pub(crate) struct Wiring<'c> {
    pub(super) circuit: &'c Circuit,
    /// By net: the block whose primitive drives it.
    owners: Vec<Option<BlockId>>,
    /// By net: the net that it is another name for, or itself.
    sources: Vec<NetId>,
    readers: FxHashMap<NetId, Vec<Reader>>,
    /// The reader that each branch leads to.
    branches: FxHashMap<Line, Reader>,
}

impl<'c> Wiring<'c> {
    pub(crate) fn new(circuit: &'c Circuit) -> Self {
        let mut owners = vec![None; circuit.nets().len()];
        for (index, block) in circuit.blocks().iter().enumerate() {
            block.gates.iter().for_each(|gate| owners[gate.index()] = Some(BlockId::new(index)));
        }
        let mut sources: Vec<NetId> = circuit.nets().collect();
        for net in circuit.nets() {
            if owners[net.index()].is_none() && circuit.kind(net) == GateKind::Buf {
                sources[net.index()] = sources[circuit.fanins(net)[0].index()];
            }
        }
        let (readers, branches) = Default::default();
        let mut wiring = Self { circuit, owners, sources, readers, branches };
        for (index, block) in circuit.blocks().iter().enumerate() {
            for (position, pin) in block.inputs.iter().enumerate() {
                let reader = Reader::Pin(BlockId::new(index), position);
                wiring.connect(pin.net, circuit.location(pin.site).line, reader);
            }
        }
        for output in (0..circuit.outputs().len()).map(OutputId::new) {
            // A scan or enable multiplexer is part of its flip-flop: unnamed, and in no block.
            let mut lines = vec![Line::Output(output)];
            let mut inner = Vec::new();
            while let Some(line) = lines.pop() {
                let net = circuit.net_of(line);
                if circuit.net_name(net).is_some() || circuit.fanins(net).is_empty() {
                    wiring.connect(net, line, Reader::Output(output));
                } else if !inner.contains(&net) {
                    inner.push(net);
                    let pins = 0..circuit.fanins(net).len() as u32;
                    lines.extend(pins.rev().map(|pin| Line::Pin { gate: net, pin }));
                }
            }
        }
        wiring
    }

    fn connect(&mut self, net: NetId, line: Line, reader: Reader) {
        let readers = self.readers.entry(self.sources[net.index()]).or_default();
        if readers.last() != Some(&reader) {
            readers.push(reader);
        }
        if !matches!(line, Line::Stem(_)) {
            self.branches.insert(line, reader);
        }
    }

    /// The net that stands for `net` and its aliases.
    pub(super) fn source(&self, net: NetId) -> NetId {
        self.sources[net.index()]
    }

    pub(super) fn driver(&self, source: NetId) -> Option<BlockId> {
        self.owners[source.index()]
    }

    pub(super) fn readers(&self, source: NetId) -> &[Reader] {
        self.readers.get(&source).map_or(&[], Vec::as_slice)
    }

    pub(super) fn spot(&self, line: Line) -> Spot {
        let net = self.source(self.circuit.net_of(line));
        self.branches.get(&line).map_or(Spot::Driver(net), |&reader| Spot::Reader(net, reader))
    }

    /// By net: whether it can reach one of `outputs`.
    pub(super) fn reaching(&self, outputs: impl Iterator<Item = OutputId>) -> Vec<bool> {
        let circuit = self.circuit;
        let mut reaches = vec![false; circuit.nets().len()];
        outputs.for_each(|output| reaches[circuit.output(output).net.index()] = true);
        for net in circuit.nets().rev() {
            if reaches[net.index()] {
                circuit.fanins(net).iter().for_each(|read| reaches[read.index()] = true);
            }
        }
        reaches
    }
}
