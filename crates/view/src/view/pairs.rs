//! Pairs of faults that only an unknown value keeps apart.
//!
//! The engines see where a fault is sure to fail. If one fault fails where another makes the output
//! unknown, a real chip with the second may fail there too, so that bit tells nothing. Being tied in
//! this way is not transitive, so such pairs are found and settled one by one.

use std::collections::BTreeMap;

use faultlens_netlist::{Circuit, Forcing, GateKind, Line, NetId, SiteId, ViewBuilder};
use faultlens_sim::{Fault, FaultId, FaultList, Lanes, Model, Pattern, ResponseMode, Simulator};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::View;
use super::constraints::copy_of;

/// A batch of patterns, and an output; with pass-fail responses, always the first.
type Place = (usize, usize);
type Bits = BTreeMap<Place, Lanes>;

/// The most gates in one circuit of [`View::pair_circuit`].
const GATES: usize = 1 << 21;

#[derive(Default)]
struct Signature {
    fails: Bits,
    /// Where it fails or is unknown; empty if that is no more than `fails`.
    may_fail: Bits,
}

impl Signature {
    fn covers(&self, other: &Self) -> bool {
        let own = if self.may_fail.is_empty() { &self.fails } else { &self.may_fail };
        is_subset(&other.fails, own)
    }
}

fn is_subset(part: &Bits, whole: &Bits) -> bool {
    part.iter().all(|(place, &lanes)| whole.get(place).is_some_and(|&all| !(lanes & !all).any()))
}

fn add(bits: &mut Bits, more: &Bits) {
    more.iter().for_each(|(&place, &lanes)| *bits.entry(place).or_insert(Lanes::NONE) |= lanes);
}

/// Where each of `faults` fails, for those that never do outside `within`.
fn simulate(
    model: &Model<'_>,
    patterns: &[Pattern],
    faults: &[FaultId],
    within: Option<&Bits>,
) -> BTreeMap<FaultId, Bits> {
    let mut simulator = Simulator::new(model);
    let mut all: BTreeMap<FaultId, Bits> =
        faults.iter().map(|&fault| (fault, Bits::new())).collect();
    for (index, batch) in patterns.chunks(Simulator::BATCH).enumerate() {
        simulator.load(batch);
        simulator.failures(&Vec::from_iter(all.keys().copied()), |fault, failures| {
            let bits: Bits = match model.response() {
                ResponseMode::Full => {
                    failures.outputs().map(|(at, lanes)| ((index, at.index()), lanes)).collect()
                }
                _ => failures
                    .patterns()
                    .any()
                    .then(|| ((index, 0), failures.patterns()))
                    .into_iter()
                    .collect(),
            };
            match all.get_mut(&fault) {
                Some(own) if within.is_none_or(|within| is_subset(&bits, within)) => {
                    own.extend(bits)
                }
                _ => _ = all.remove(&fault),
            }
        });
    }
    all.retain(|_, bits| !bits.is_empty());
    all
}

impl View {
    /// The pairs of detected faults of `model` that fail differently on `patterns`, but nowhere
    /// that both are known. They are ascending.
    pub fn pairs_tied_by_unknowns(
        &self,
        model: &Model<'_>,
        patterns: &[Pattern],
    ) -> Vec<(FaultId, FaultId)> {
        let Some(circuit) = self.doubt_circuit() else { return Vec::new() };
        let doubts = Model::new(&circuit, model.faults().clone(), model.response());
        let all: Vec<FaultId> = model.faults().ids().collect();
        let unknown = simulate(&doubts, patterns, &all, None);
        let doubted: Vec<FaultId> = unknown.keys().copied().collect();
        let (mut signatures, mut anywhere) = (BTreeMap::<FaultId, Signature>::new(), Bits::new());
        for (fault, fails) in simulate(model, patterns, &doubted, None) {
            let mut may_fail = unknown[&fault].clone();
            add(&mut may_fail, &fails);
            add(&mut anywhere, &may_fail);
            signatures.insert(fault, Signature { fails, may_fail });
        }
        let doubted: Vec<FaultId> = signatures.keys().copied().collect();
        for (fault, fails) in simulate(model, patterns, &all, Some(&anywhere)) {
            signatures.entry(fault).or_insert(Signature { fails, may_fail: Bits::new() });
        }

        // A fault can be tied only with one that may fail where it first does.
        let mut by_first: FxHashMap<(Place, usize), Vec<FaultId>> = FxHashMap::default();
        for (&fault, signature) in &signatures {
            let first = signature
                .fails
                .iter()
                .find_map(|(&place, lanes)| Some((place, lanes.ones().next()?)));
            by_first.entry(first.expect("only detected faults are kept")).or_default().push(fault);
        }
        let ties = doubted.par_iter().flat_map_iter(|&fault| {
            let own = &signatures[&fault];
            let bits = own
                .may_fail
                .iter()
                .flat_map(|(&place, lanes)| lanes.ones().map(move |lane| (place, lane)));
            let others = bits.filter_map(|bit| by_first.get(&bit)).flatten().copied();
            let is_tied = |other: &FaultId| {
                let other = &signatures[other];
                own.covers(other) && other.covers(own) && own.fails != other.fails
            };
            others
                .filter(is_tied)
                .map(|other| (fault.min(other), fault.max(other)))
                .collect::<Vec<_>>()
        });
        let mut ties: Vec<_> = ties.collect();
        ties.sort_unstable();
        ties.dedup();
        ties
    }

    /// A circuit with this view's inputs, and a fault for each of the first of `pairs`, as many as
    /// fit. A pattern detects that fault exactly if it tells the pair apart on known values.
    ///
    /// # Panics
    ///
    /// If the view has no unknown values, and so no such pairs.
    pub fn pair_circuit(
        &self,
        model: &Model<'_>,
        pairs: &[(FaultId, FaultId)],
    ) -> (Circuit, FaultList) {
        let view = self.circuit();
        let (mut builder, good) = copy_of(view);
        let doubts = &self.lowered.as_ref().expect("a plain view has no unknown value").doubts;
        let mut copies = Copies { view, doubts, good, made: FxHashMap::default() };
        let (mut outputs, mut faults) = (Vec::new(), Vec::new());
        for (site, &(a, b)) in (0..view.locations().len()).map(SiteId::new).zip(pairs) {
            let [first, second] = [a, b].map(|id| copies.responses(&mut builder, model, id));
            let mut differences = Vec::new();
            for (own, other) in [(&first, &second), (&second, &first)] {
                for (output, &(fails, _)) in own {
                    let passes = other
                        .get(output)
                        .map(|&(_, may_fail)| builder.gate(GateKind::Not, &[may_fail]));
                    differences.push(
                        builder.gate(
                            GateKind::And,
                            &Vec::from_iter([fails].into_iter().chain(passes)),
                        ),
                    );
                }
            }
            let differs = builder.gate(GateKind::Or, &differences);
            builder.place(
                site,
                false,
                Forcing { line: Line::Stem(differs), value: false, condition: None },
            );
            outputs.push(differs);
            faults.push(Fault::StuckAt { site, value: false });
            if differs.index() > view.nets().len() + GATES {
                break;
            }
        }
        let circuit = builder.finish(&outputs);
        let faults = FaultList::as_given(&circuit, faults);
        (circuit, faults)
    }
}

/// By output that a fault reaches: a net that is 1 if it fails there, and one if it may.
type Responses = BTreeMap<usize, (NetId, NetId)>;

/// Makes the cone of each fault once.
struct Copies<'v> {
    view: &'v Circuit,
    doubts: &'v [NetId],
    good: Vec<NetId>,
    made: FxHashMap<FaultId, Responses>,
}

impl Copies<'_> {
    fn responses(
        &mut self,
        builder: &mut ViewBuilder<'_>,
        model: &Model<'_>,
        id: FaultId,
    ) -> Responses {
        if let Some(made) = self.made.get(&id) {
            return made.clone();
        }
        let faulty = self.cone(builder, model.faults().representative(id));
        let mut responses = Responses::new();
        for (at, (output, doubt)) in self.view.outputs().iter().zip(self.doubts).enumerate() {
            if faulty.contains_key(&output.net) || faulty.contains_key(doubt) {
                let net = |net: NetId| faulty.get(&net).copied().unwrap_or(self.good[net.index()]);
                let fails =
                    builder.gate(GateKind::Xor, &[net(output.net), self.good[output.net.index()]]);
                responses.insert(at, (fails, builder.gate(GateKind::Or, &[fails, net(*doubt)])));
            }
        }
        if model.response() != ResponseMode::Full && !responses.is_empty() {
            let (fails, may_fail): (Vec<NetId>, Vec<NetId>) = responses.into_values().unzip();
            let [fails, may_fail] = [fails, may_fail].map(|nets| builder.gate(GateKind::Or, &nets));
            responses = Responses::from([(0, (fails, may_fail))]);
        }
        self.made.insert(id, responses.clone());
        responses
    }

    /// Each line that `fault` overrides, with a net that has the new value and one that says when.
    fn overrides(
        &self,
        builder: &mut ViewBuilder<'_>,
        fault: Fault,
    ) -> Vec<(Line, NetId, Option<NetId>)> {
        if let Fault::Bridge { left, right, kind } = fault {
            let lines = [left, right].map(|site| self.view.location(site).line);
            let [left, right] = lines.map(|line| self.good[self.view.net_of(line).index()]);
            let value = match (kind.resolve(true, false), kind.resolve(false, true)) {
                (false, false) => builder.gate(GateKind::And, &[left, right]),
                (true, true) => builder.gate(GateKind::Or, &[left, right]),
                (true, false) => left,
                (false, true) => right,
            };
            return lines.map(|line| (line, value, None)).to_vec();
        }
        let (site, value) = fault.stuck().expect("any other fault is on one site");
        let Forcing { line, value, condition } = self.view.forcing(site, value);
        let kind = |is| if is { GateKind::Buf } else { GateKind::Not };
        let when = condition.map(|(net, is)| builder.gate(kind(is), &[self.good[net.index()]]));
        vec![(line, builder.gate(GateKind::Const(value), &[]), when)]
    }

    /// The copy of each net that `fault` can change.
    fn cone(&self, builder: &mut ViewBuilder<'_>, fault: Fault) -> BTreeMap<NetId, NetId> {
        let (view, overrides) = (self.view, self.overrides(builder, fault));
        let gate_of = |line: &Line| match *line {
            Line::Stem(net) | Line::Pin { gate: net, .. } => Some(net),
            Line::Output(_) => None,
        };
        let carry = |builder: &mut ViewBuilder<'_>, line, driven| match overrides
            .iter()
            .find(|o| o.0 == line)
        {
            None => driven,
            Some(&(_, value, None)) => value,
            Some(&(_, value, Some(when))) => {
                let change = builder.gate(GateKind::Xor, &[driven, value]);
                let change = builder.gate(GateKind::And, &[change, when]);
                builder.gate(GateKind::Xor, &[driven, change])
            }
        };
        let mut waiting: std::collections::BTreeSet<NetId> =
            overrides.iter().filter_map(|o| gate_of(&o.0)).collect();
        let mut faulty = BTreeMap::new();
        while let Some(gate) = waiting.pop_first() {
            let pins = view.fanins(gate).iter().zip(0..).map(|(net, pin)| {
                let driven = faulty.get(net).copied().unwrap_or(self.good[net.index()]);
                carry(builder, Line::Pin { gate, pin }, driven)
            });
            let pins: Vec<NetId> = pins.collect();
            let driven = if pins.is_empty() {
                self.good[gate.index()]
            } else {
                builder.gate(view.kind(gate), &pins)
            };
            faulty.insert(gate, carry(builder, Line::Stem(gate), driven));
            waiting.extend(view.readers(gate).iter().filter_map(gate_of));
        }
        faulty
    }
}
