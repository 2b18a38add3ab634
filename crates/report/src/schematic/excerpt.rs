//! Picks the few gates worth drawing and joins them up.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use faultlens_netlist::{BlockId, GateKind, Line, NetId, OutputId};

use super::Mark;
use super::symbol::{Flag, Symbol};
use super::wiring::{Reader, Spot, Wiring};
use crate::words::counted;

// The limits keep a drawing readable, whatever the size of the class, the fanout or the gates.
const MOST_MARKS: usize = 16;
const MOST_BLOCKS: usize = 16;
const MOST_READERS: usize = 3;
const MOST_PINS: usize = 10;
const LEVELS_BEFORE: usize = 1;
const LEVELS_AFTER: usize = 2;

/// A pin of a node: their positions.
pub(super) type Port = (usize, usize);

pub(super) struct Wire {
    pub from: Port,
    pub to: Port,
    /// Whether a marked fault can change its value.
    pub is_downstream: bool,
}

/// A mark with the pin it sits on.
pub(super) struct Pointer<'m> {
    pub port: Port,
    pub is_at_output: bool,
    pub marks: Vec<&'m Mark>,
}

/// Every wire runs from an earlier node to a later one.
#[derive(Default)]
pub(super) struct Excerpt<'m> {
    pub nodes: Vec<Symbol>,
    pub wires: Vec<Wire>,
    pub pointers: Vec<Pointer<'m>>,
    /// How many marks did not fit.
    pub omitted: usize,
}

struct Builder<'a, 'm> {
    wiring: &'a Wiring<'a>,
    failures: &'a BTreeMap<OutputId, usize>,
    /// By net: whether it leads to a failing output.
    is_relevant: Vec<bool>,
    spots: Vec<(Spot, Vec<&'m Mark>)>,
    excerpt: Excerpt<'m>,
    /// Where each net is drawn from, and whether a fault can change it.
    drivers: BTreeMap<NetId, (Port, bool)>,
}

impl<'m> Excerpt<'m> {
    pub fn new(
        wiring: &Wiring<'_>,
        marks: &'m [Mark],
        failures: &BTreeMap<OutputId, usize>,
    ) -> Self {
        let mut excerpt = Self::default();
        let mut spots: Vec<(Spot, Vec<&Mark>)> = Vec::new();
        // The members of a large class converge, so those nearest the outputs hang together.
        let mut marks: Vec<&Mark> = marks.iter().collect();
        marks.sort_by_key(|mark| match mark.line {
            Line::Stem(net) | Line::Pin { gate: net, .. } => Reverse(net.index()),
            Line::Output(_) => Reverse(usize::MAX),
        });
        for mark in marks {
            let spot = wiring.spot(mark.line);
            match spots.iter().position(|known| known.0 == spot) {
                Some(known) => spots[known].1.push(mark),
                None if spots.len() < MOST_MARKS => spots.push((spot, vec![mark])),
                None => excerpt.omitted += 1,
            }
        }
        let is_relevant = wiring.reaching(failures.keys().copied());
        let drivers = BTreeMap::new();
        let mut builder = Builder { wiring, failures, is_relevant, spots, excerpt, drivers };
        builder.choose_blocks().into_iter().for_each(|block| builder.add_block(block));
        builder.add_ends();
        builder.excerpt
    }
}

impl Builder<'_, '_> {
    /// The marked blocks and their neighbours, each after those it reads.
    fn choose_blocks(&self) -> Vec<BlockId> {
        let (wiring, circuit) = (self.wiring, self.wiring.circuit);
        let mut chosen = BTreeSet::new();
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for &(spot, _) in &self.spots {
            match spot {
                Spot::Driver(net) => {
                    chosen.extend(wiring.driver(net));
                    after.push(net);
                }
                Spot::Reader(_, Reader::Pin(block, _)) => chosen.extend([block]),
                Spot::Reader(net, Reader::Output(_)) => chosen.extend(wiring.driver(net)),
            }
        }
        let inputs = |block| circuit.block(block).inputs.iter().map(|pin| wiring.source(pin.net));
        let outputs = |block| circuit.block(block).outputs.iter().map(|pin| pin.net);
        for &block in &chosen {
            before.extend(inputs(block).take(MOST_PINS));
            after.extend(outputs(block));
        }
        for level in 0..LEVELS_BEFORE.max(LEVELS_AFTER) {
            let mut admit = |block: &BlockId| chosen.len() < MOST_BLOCKS && chosen.insert(*block);
            let readers = after.iter().flat_map(|&net| self.best_readers(net));
            let blocks = readers.filter_map(|reader| match reader {
                Reader::Pin(block, _) => Some(block),
                Reader::Output(_) => None,
            });
            after = blocks.filter(&mut admit).flat_map(outputs).collect();
            if level < LEVELS_BEFORE {
                let drivers = before.iter().filter_map(|&net| wiring.driver(net));
                before = drivers.filter(&mut admit).flat_map(inputs).collect();
            }
        }
        let mut chosen: Vec<BlockId> = chosen.into_iter().collect();
        chosen.sort_by_key(|&block| outputs(block).min());
        chosen
    }

    /// The first few readers of `net`, those on the way to a failure first.
    fn best_readers(&self, net: NetId) -> Vec<Reader> {
        let mut readers = self.wiring.readers(net).to_vec();
        readers.sort_by_key(|reader| match *reader {
            Reader::Output(output) if self.failures.contains_key(&output) => 0,
            Reader::Output(_) => 2,
            Reader::Pin(block, _) => {
                let mut outputs = self.wiring.circuit.block(block).outputs.iter();
                if outputs.any(|pin| self.is_relevant[pin.net.index()]) { 1 } else { 3 }
            }
        });
        readers.truncate(MOST_READERS);
        readers
    }

    fn is_marked(&self, spot: Spot) -> bool {
        self.spots.iter().any(|known| known.0 == spot)
    }

    /// Puts a pointer on `port` if `spot` is marked, and says whether it is.
    fn point(&mut self, spot: Spot, port: Port) -> bool {
        let Some((_, marks)) = self.spots.iter().find(|known| known.0 == spot) else {
            return false;
        };
        let is_at_output = matches!(spot, Spot::Driver(_));
        self.excerpt.pointers.push(Pointer { port, is_at_output, marks: marks.clone() });
        true
    }

    fn add_node(&mut self, symbol: Symbol) -> usize {
        self.excerpt.nodes.push(symbol);
        self.excerpt.nodes.len() - 1
    }

    /// Where `net` is drawn from: its block if that is shown, or else a flag with its name.
    fn driver(&mut self, net: NetId) -> (Port, bool) {
        if let Some(&driver) = self.drivers.get(&net) {
            return driver;
        }
        let circuit = self.wiring.circuit;
        let column = circuit.inputs().iter().find(|input| input.net == net);
        let (name, flag) = match (circuit.net_name(net), column, circuit.kind(net)) {
            (_, Some(column), _) => (column.name.as_str(), Flag::Column),
            (None, _, GateKind::Const(value)) => (if value { "1" } else { "0" }, Flag::Column),
            (name, ..) => (name.unwrap_or_default(), Flag::Beyond),
        };
        let port = (self.add_node(Symbol::start(name, flag)), 0);
        let driver = (port, self.point(Spot::Driver(net), port));
        self.drivers.insert(net, driver);
        driver
    }

    fn add_block(&mut self, id: BlockId) {
        let block = self.wiring.circuit.block(id);
        let nets: Vec<NetId> = block.inputs.iter().map(|pin| self.wiring.source(pin.net)).collect();
        let spot = |pin: usize| Spot::Reader(nets[pin], Reader::Pin(id, pin));
        let mut pins: Vec<usize> = (0..nets.len()).collect();
        pins.sort_by_cached_key(|&pin| {
            !self.is_marked(spot(pin)) && !self.is_marked(Spot::Driver(nets[pin]))
        });
        pins.truncate(MOST_PINS);
        pins.sort_unstable();

        let drivers: Vec<(Port, bool)> = pins.iter().map(|&pin| self.driver(nets[pin])).collect();
        let node = self.add_node(Symbol::block(self.wiring.circuit, block, &pins));
        let mut is_reached = false;
        for (position, (&pin, (from, is_downstream))) in pins.iter().zip(drivers).enumerate() {
            is_reached |= self.point(spot(pin), (node, position)) | is_downstream;
            self.excerpt.wires.push(Wire { from, to: (node, position), is_downstream });
        }
        for (position, pin) in block.outputs.iter().enumerate() {
            let is_downstream = self.point(Spot::Driver(pin.net), (node, position)) | is_reached;
            self.drivers.entry(pin.net).or_insert(((node, position), is_downstream));
        }
    }

    /// Adds the outputs that the drawn nets feed, and says where a fault's effect leaves the sheet.
    fn add_ends(&mut self) {
        let mut ends = BTreeSet::new();
        for (spot, _) in self.spots.clone() {
            let (Spot::Driver(net) | Spot::Reader(net, _)) = spot;
            self.driver(net);
            if let Spot::Reader(_, Reader::Output(output)) = spot {
                ends.insert((net, output));
            }
        }
        let reached: Vec<NetId> =
            self.drivers.iter().filter(|(_, at)| at.1).map(|(&net, _)| net).collect();
        for &net in &reached {
            for reader in self.best_readers(net) {
                if let Reader::Output(output) = reader {
                    ends.insert((net, output));
                }
            }
        }
        for (net, output) in ends {
            let name = &self.wiring.circuit.output(output).name;
            let flag =
                self.failures.get(&output).map_or(Flag::Column, |&count| Flag::Failing(count));
            let to = self.add_end(net, Symbol::end(name, flag));
            self.point(Spot::Reader(net, Reader::Output(output)), to);
        }
        for net in reached {
            let from = self.drivers[&net].0;
            let drawn = self.excerpt.wires.iter().filter(|wire| wire.from == from).count();
            let hidden = self.wiring.readers(net).len().saturating_sub(drawn);
            if hidden > 0 {
                let label =
                    if drawn == 0 { counted(hidden, "reader") } else { format!("{hidden} more") };
                self.add_end(net, Symbol::end(&label, Flag::Beyond));
            }
        }
    }

    fn add_end(&mut self, net: NetId, symbol: Symbol) -> Port {
        let (from, is_downstream) = self.driver(net);
        let to = (self.add_node(symbol), 0);
        self.excerpt.wires.push(Wire { from, to, is_downstream });
        to
    }
}
