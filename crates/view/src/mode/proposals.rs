//! For every net, a few sets of port values that would make it 0, make it 1, or make it copy a
//! column. It is ATPG's backtrace, done for all nets at once and with only the ports to set.

use std::ops::Index;

use faultlens_netlist::{GateKind, InputId, NetFunction, NetId};
use smallvec::{SmallVec, smallvec};

use super::{Setting, Value};
use crate::wiring::Wiring;

/// The most ports in one proposal: the widest decoder of a test mode that is found.
const WIDTH: usize = 8;
/// The most proposals that are kept for one aim on one net.
const KEPT: usize = 8;

/// Settings of different ports, ascending.
pub(super) type Cube = SmallVec<[Setting; 2]>;

#[derive(Clone, PartialEq)]
pub(super) struct Proposal {
    pub cube: Cube,
    /// The column that the net then copies, where that is the aim.
    pub source: Option<InputId>,
}

#[derive(Clone, Default)]
pub(super) struct Proposals {
    /// By value. For a tri-state driver, the first is for floating.
    pub constant: [Vec<Proposal>; 2],
    pub copy: Vec<Proposal>,
}

/// The proposals of each net. Most nets have none.
pub(super) struct ByNet(Vec<Option<Box<Proposals>>>);

impl Index<NetId> for ByNet {
    type Output = Proposals;

    fn index(&self, net: NetId) -> &Proposals {
        static NONE: Proposals = Proposals { constant: [Vec::new(), Vec::new()], copy: Vec::new() };
        self.0[net.index()].as_deref().unwrap_or(&NONE)
    }
}

/// The proposals beyond the ports that are already fixed in `values`.
pub(super) fn propose(wiring: &Wiring, values: &[Value]) -> ByNet {
    let mut all = ByNet(vec![None; values.len()]);
    let mut has_constant = vec![false; values.len()];
    // A latch passes on what the pass before found for its data.
    for _ in 0..if wiring.latches.is_empty() { 1 } else { 3 } {
        for net in wiring.circuit().nets() {
            let stored = wiring.column(net).and_then(|input| wiring.stored_in(input));
            let fanins = wiring.circuit().fanins(net);
            // A gate of several pins passes nothing on unless ports can fix one of them.
            let is_closed = fanins.len() > 1 && fanins.iter().all(|pin| !has_constant[pin.index()]);
            let own = match (values[net.index()], stored, wiring.function(net)) {
                (Value::Other, Some(latch), _) => all[wiring.data_net(latch)].clone(),
                (Value::Other, None, NetFunction::Gate(_)) if is_closed => continue,
                (Value::Other, None, _) => of_gate(wiring, net, &all),
                (value, ..) => of_value(wiring, value),
            };
            has_constant[net.index()] = own.constant.iter().any(|ways| !ways.is_empty());
            all.0[net.index()] =
                (has_constant[net.index()] || !own.copy.is_empty()).then(|| Box::new(own));
        }
    }
    all
}

fn of_value(wiring: &Wiring, value: Value) -> Proposals {
    let one = |cube, source| vec![Proposal { cube, source }];
    let mut proposals = Proposals::default();
    match value {
        Value::Constant(value) => proposals.constant[usize::from(value)] = one(Cube::new(), None),
        Value::Floating => proposals.constant[0] = one(Cube::new(), None),
        Value::Copy { of, inverted } => {
            proposals.copy = one(Cube::new(), Some(of));
            if wiring.is_port(of) {
                proposals.constant = [inverted, !inverted].map(|to| one(smallvec![(of, to)], None));
            }
        }
        Value::Other => {}
    }
    proposals
}

fn of_gate(wiring: &Wiring, net: NetId, all: &ByNet) -> Proposals {
    let fanins = wiring.circuit().fanins(net);
    let pins = || fanins.iter().map(|pin| &all[*pin]);
    match wiring.function(net) {
        NetFunction::Gate(GateKind::Input) => Proposals::default(),
        NetFunction::Gate(kind) => {
            let mut result = match kind.controlling_value() {
                Some(controlling) => controlled(usize::from(controlling), pins()),
                None => pins().cloned().reduce(|a, b| parity(&a, &b)).unwrap_or_default(),
            };
            if kind.inverts() {
                result.constant.swap(0, 1);
            }
            result
        }
        NetFunction::Driver => {
            let [value, enable] = [0, 1].map(|pin| &all[fanins[pin]]);
            let copy = both(&value.copy, &enable.constant[1]);
            Proposals { constant: [enable.constant[0].clone(), Vec::new()], copy }
        }
        NetFunction::Bus => {
            let (tester, drivers): (Vec<NetId>, Vec<_>) =
                fanins.iter().partition(|&&pin| wiring.is_pad_input(pin));
            let from_design = controlled(1, drivers.iter().map(|pin| &all[*pin]));
            let tester = tester.first().map(|pin| all[*pin].clone()).unwrap_or_default();
            let released = |list: &[Proposal]| both(list, &from_design.constant[0]);
            let copy = either(&[from_design.copy.clone(), released(&tester.copy)]);
            Proposals { constant: tester.constant.each_ref().map(|list| released(list)), copy }
        }
        _ => Proposals::default(),
    }
}

/// For an AND or an OR: one pin at the controlling value, all at the other, or all but one.
fn controlled<'a>(controlling: usize, mut pins: impl Iterator<Item = &'a Proposals>) -> Proposals {
    let neutral = 1 - controlling;
    let first = pins.next().cloned().unwrap_or_default();
    pins.fold(first, |a, b| {
        let mut result = Proposals::default();
        result.constant[controlling] = either(&[&a, b].map(|p| p.constant[controlling].clone()));
        result.constant[neutral] = both(&a.constant[neutral], &b.constant[neutral]);
        result.copy =
            either(&[both(&a.copy, &b.constant[neutral]), both(&b.copy, &a.constant[neutral])]);
        result
    })
}

fn parity(a: &Proposals, b: &Proposals) -> Proposals {
    let constant =
        [0, 1].map(|sum| either(&[0, 1].map(|at| both(&a.constant[at], &b.constant[at ^ sum]))));
    let copies = [(a, b, 0), (a, b, 1), (b, a, 0), (b, a, 1)];
    let copy = either(&copies.map(|(on, side, at)| both(&on.copy, &side.constant[at])));
    Proposals { constant, copy }
}

/// Takes from the lists in turn, so that many ways through one pin do not crowd out another pin.
fn either(lists: &[Vec<Proposal>]) -> Vec<Proposal> {
    let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
    first_distinct((0..longest).flat_map(|at| lists.iter().filter_map(move |list| list.get(at))))
}

/// The smallest ways to meet one of `a` and one of `b`.
fn both(a: &[Proposal], b: &[Proposal]) -> Vec<Proposal> {
    let joined = a.iter().flat_map(|a| b.iter().filter_map(move |b| join(a, b)));
    let mut joined: Vec<Proposal> = joined.collect();
    joined.sort_by_key(|proposal| proposal.cube.len());
    first_distinct(joined.iter())
}

fn first_distinct<'a>(proposals: impl Iterator<Item = &'a Proposal>) -> Vec<Proposal> {
    let mut kept = Vec::new();
    for proposal in proposals {
        if kept.len() < KEPT && !kept.contains(proposal) {
            kept.push(proposal.clone());
        }
    }
    kept
}

fn join(a: &Proposal, b: &Proposal) -> Option<Proposal> {
    let mut cube: Cube = a.cube.iter().chain(&b.cube).copied().collect();
    cube.sort_unstable();
    cube.dedup();
    let source = a.source.or(b.source);
    let contradicts = cube.windows(2).any(|pair| pair[0].0 == pair[1].0)
        || cube.iter().any(|&(port, _)| Some(port) == source);
    (!contradicts && cube.len() <= WIDTH).then_some(Proposal { cube, source })
}
