//! What each flip-flop copies once some inputs are fixed, and the chains those copies form.

use faultlens_netlist::{Circuit, GateKind, InputId, NetId, OutputId};

use super::clocking::{is_late, is_pulsed};
use super::{Chain, ScanCell, sounds_like_scan};

/// What is known of a net. One of which nothing is known is a copy of itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Constant(bool),
    Copy { of: NetId, inverted: bool },
}

impl Value {
    fn xor(self, flip: bool) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value != flip),
            Self::Copy { of, inverted } => Self::Copy { of, inverted: inverted != flip },
        }
    }
}

/// The AND or OR of `pins`, if that is a constant or a copy.
fn controlled(controlling: bool, pins: impl Iterator<Item = Value>) -> Option<Value> {
    let neutral = Value::Constant(!controlling);
    let (mut result, mut is_simple) = (neutral, true);
    for pin in pins.filter(|&pin| pin != neutral) {
        if pin == Value::Constant(controlling) || pin == result.xor(true) {
            return Some(Value::Constant(controlling));
        }
        is_simple &= result == neutral || result == pin;
        result = pin;
    }
    is_simple.then_some(result)
}

/// The XOR of `pins`, if that is a constant or a copy.
fn parity(mut pins: impl Iterator<Item = Value>) -> Option<Value> {
    pins.try_fold(Value::Constant(false), |sum, pin| match (sum, pin) {
        (Value::Constant(flip), other) | (other, Value::Constant(flip)) => Some(other.xor(flip)),
        _ if sum == pin || sum == pin.xor(true) => Some(Value::Constant(sum != pin)),
        _ => None,
    })
}

fn propagate(circuit: &Circuit, fixed: &[Option<bool>]) -> Vec<Value> {
    let mut values: Vec<Value> =
        circuit.nets().map(|of| Value::Copy { of, inverted: false }).collect();
    for (input, value) in circuit.inputs().iter().zip(fixed) {
        if let Some(value) = value {
            values[input.net.index()] = Value::Constant(*value);
        }
    }
    for net in circuit.nets() {
        let kind = circuit.kind(net);
        let pins = circuit.fanins(net).iter().map(|read| values[read.index()]);
        let known = match (kind, kind.controlling_value()) {
            (GateKind::Input, _) => None,
            (GateKind::Const(value), _) => Some(Value::Constant(value)),
            (_, Some(controlling)) => controlled(controlling, pins),
            (_, None) => parity(pins),
        };
        if let Some(value) = known {
            values[net.index()] = value.xor(kind.inverts());
        }
    }
    values
}

/// A column that can feed a scan cell.
#[derive(Clone, Copy)]
enum Feed {
    Port(InputId),
    FlipFlop(usize),
}

/// The chains under one choice of fixed inputs.
pub(super) struct Links {
    /// For each flip-flop, whether it copies another column.
    pub is_linked: Vec<bool>,
    pub chains: Vec<Chain>,
}

impl Links {
    /// Flip-flops in whole chains, then flip-flops that copy at all: more is nearer a shift mode.
    pub fn progress(&self) -> (usize, usize) {
        let chained = self.chains.iter().map(|chain| chain.cells.len()).sum();
        (chained, self.is_linked.iter().filter(|&&linked| linked).count())
    }
}

/// Follows copies through one circuit, under any number of choices of fixed inputs.
pub(super) struct Follower<'c> {
    circuit: &'c Circuit,
    feeds: Vec<Option<Feed>>,
}

impl<'c> Follower<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        let mut feeds = vec![None; circuit.nets().len()];
        for (index, input) in circuit.inputs()[..circuit.primary_input_count()].iter().enumerate() {
            feeds[input.net.index()] = Some(Feed::Port(InputId::new(index)));
        }
        for (index, flop) in circuit.flip_flops().iter().enumerate() {
            feeds[circuit.input(flop.input).net.index()] = Some(Feed::FlipFlop(index));
        }
        Self { circuit, feeds }
    }

    /// `fixed` has an entry for each primary input.
    pub fn links(&self, fixed: &[Option<bool>]) -> Links {
        let (circuit, flops) = (self.circuit, self.circuit.flip_flops());
        let values = propagate(circuit, fixed);
        let copied = |output: OutputId| match values[circuit.output(output).net.index()] {
            Value::Copy { of, inverted } => Some((self.feeds[of.index()]?, inverted)),
            Value::Constant(_) => None,
        };
        let link = |index: usize| {
            copied(flops[index].output).filter(|&(feed, _)| match feed {
                _ if !is_pulsed(circuit, &flops[index]) => false,
                Feed::Port(_) => true,
                // A bit would pass an early cell and the late one after it in the same pulse.
                Feed::FlipFlop(from) => {
                    from != index
                        && (is_late(circuit, &flops[from]) || !is_late(circuit, &flops[index]))
                }
            })
        };
        let links: Vec<Option<(Feed, bool)>> = (0..flops.len()).map(link).collect();
        let places = places(&links);

        // A port can load one chain only: the longest that some output shows.
        let mut ends = vec![None; circuit.primary_input_count()];
        for output in (0..circuit.primary_output_count()).map(OutputId::new) {
            if let Some((Feed::FlipFlop(last), inverted)) = copied(output)
                && let Some(place) = places[last]
            {
                // Only breaks the tie with a functional output of the last cell. Either would work.
                let is_named_so = sounds_like_scan(&circuit.output(output).name);
                let end = Some((place.depth, is_named_so, output, last, inverted));
                ends[place.port.index()] = end.max(ends[place.port.index()]);
            }
        }

        let mut chains = Vec::new();
        for (port, end) in ends.into_iter().enumerate() {
            let Some((_, _, scan_out, last, mut inverted_to_scan_out)) = end else { continue };
            let (mut cells, mut at) = (Vec::new(), Feed::FlipFlop(last));
            while let Feed::FlipFlop(index) = at
                && let (Some(place), Some((before, inverted))) = (places[index], links[index])
            {
                cells.push(ScanCell {
                    flip_flop: index,
                    input: flops[index].input,
                    output: flops[index].output,
                    inverted_from_scan_in: place.inverted,
                    inverted_to_scan_out,
                });
                inverted_to_scan_out ^= inverted;
                at = before;
            }
            chains.push(Chain {
                name: format!("chain{}", chains.len() + 1),
                scan_in: Some(InputId::new(port)),
                scan_out: Some(scan_out),
                scan_out_name: circuit.output(scan_out).name.clone(),
                cells,
            });
        }
        Links { is_linked: links.iter().map(Option::is_some).collect(), chains }
    }
}

/// How a flip-flop is reached from a port.
#[derive(Clone, Copy)]
struct Place {
    port: InputId,
    depth: usize,
    inverted: bool,
}

/// `None` for a flip-flop whose links end in logic or go round in a ring.
fn places(links: &[Option<(Feed, bool)>]) -> Vec<Option<Place>> {
    let mut places = vec![None; links.len()];
    let mut is_seen = vec![false; links.len()];
    let mut path = Vec::new();
    for start in 0..links.len() {
        let mut at = start;
        let mut place = loop {
            if std::mem::replace(&mut is_seen[at], true) {
                break places[at];
            }
            let Some((feed, inverted)) = links[at] else { break None };
            path.push((at, inverted));
            match feed {
                Feed::Port(port) => break Some(Place { port, depth: 0, inverted: false }),
                Feed::FlipFlop(before) => at = before,
            }
        };
        while let Some((index, flip)) = path.pop() {
            place = place.map(|Place { port, depth, inverted }| Place {
                port,
                depth: depth + 1,
                inverted: inverted != flip,
            });
            places[index] = place;
        }
    }
    places
}
