//! Follows a few faults together through the nets of the design.
//!
//! The fault simulator will not do for this: it sees outputs only, on a graph that has folded nets
//! away.

use std::collections::BTreeSet;

use faultlens_netlist::{Circuit, Forcing, GateKind, Line, NetId};
use faultlens_sim::{Fault, Lanes, Simulator};
use rustc_hash::FxHashMap;

/// Calls `report` for each net on which `members` differ in the `used` lanes of the loaded batch,
/// with the value that each gives it.
pub(super) fn compare(
    circuit: &Circuit,
    good: &Simulator<'_>,
    used: Lanes,
    members: &[Option<Fault>],
    mut report: impl FnMut(NetId, &[Lanes]),
) {
    let forced: Vec<Vec<(Line, Lanes)>> =
        members.iter().map(|&fault| forced_lines(circuit, good, fault)).collect();
    let mut agenda: BTreeSet<NetId> =
        forced.iter().flatten().filter_map(|&(line, _)| first_net(line)).collect();
    // Past this net, no site lies and no difference between members arrives.
    let mut horizon = agenda.last().copied();
    let mut changed: FxHashMap<NetId, Vec<Lanes>> = FxHashMap::default();
    while let Some(net) = agenda.pop_first().filter(|&net| Some(net) <= horizon) {
        let value = |(member, forced): (usize, &Vec<(Line, Lanes)>)| {
            let seen =
                |line, driven| forced.iter().find(|at| at.0 == line).map_or(driven, |at| at.1);
            let pins = circuit.fanins(net).iter().zip(0..).map(|(&fanin, pin)| {
                let driven = changed.get(&fanin).map_or_else(|| good.net(fanin), |all| all[member]);
                seen(Line::Pin { gate: net, pin }, driven)
            });
            let driven = evaluate(circuit.kind(net), pins).unwrap_or_else(|| good.net(net));
            seen(Line::Stem(net), driven) & used
        };
        let values: Vec<Lanes> = forced.iter().enumerate().map(value).collect();
        let readers = circuit.readers(net).iter().filter_map(|&line| first_net(line));
        if values.iter().any(|&value| value != values[0]) {
            report(net, &values);
            horizon = horizon.max(readers.clone().max());
        } else if values[0] == good.net(net) {
            continue;
        }
        agenda.extend(readers);
        changed.insert(net, values);
    }
}

/// The first net that a change on `line` can reach.
fn first_net(line: Line) -> Option<NetId> {
    match line {
        Line::Stem(net) | Line::Pin { gate: net, .. } => Some(net),
        Line::Output(_) => None,
    }
}

fn forced_lines(
    circuit: &Circuit,
    good: &Simulator<'_>,
    fault: Option<Fault>,
) -> Vec<(Line, Lanes)> {
    let line = |site| circuit.location(site).line;
    match fault {
        Some(Fault::Bridge { left, right, kind }) => {
            let [a, b] = [left, right].map(|site| good.net(circuit.net_of(line(site))));
            let wins = |left| Lanes::splat(kind.resolve(left, !left));
            let value = a & b | a & !b & wins(true) | !a & b & wins(false);
            vec![(line(left), value), (line(right), value)]
        }
        _ => Vec::from_iter(fault.and_then(Fault::stuck).map(|(site, value)| {
            let Forcing { line, value, condition } = circuit.forcing(site, value);
            let is_met =
                condition.map_or(!Lanes::NONE, |(net, is)| good.net(net) ^ Lanes::splat(!is));
            (line, Lanes::splat(value) & is_met | good.net(circuit.net_of(line)) & !is_met)
        })),
    }
}

/// `None` for a gate without inputs.
fn evaluate(kind: GateKind, pins: impl Iterator<Item = Lanes>) -> Option<Lanes> {
    let combined = pins.reduce(|a, b| match kind.controlling_value() {
        Some(false) => a & b,
        Some(true) => a | b,
        None => a ^ b,
    });
    Some(combined? ^ Lanes::splat(kind.inverts()))
}
