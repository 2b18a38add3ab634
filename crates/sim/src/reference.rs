//! A slow, plain simulator that checks the fast one and every engine.
//!
//! It walks the [`Circuit`] gate by gate for one pattern and shares no evaluation code with the
//! rest of the crate.

use std::collections::BTreeMap;

use faultlens_netlist::{Circuit, Forcing, GateKind, Line, NetId, OutputId};

use crate::{Duty, Fault, FaultId, Model, Pattern, Response, ResponseMode};

/// The response to `pattern` of `circuit` with `fault`, or without any.
pub fn respond(circuit: &Circuit, pattern: &Pattern, fault: Option<Fault>) -> Response {
    let line = |site| circuit.location(site).line;
    let forced = match fault {
        None => vec![],
        Some(fault @ (Fault::StuckAt { .. } | Fault::Transition { .. })) => {
            let (site, value) = fault.stuck().expect("it is on one site");
            let Forcing { line, value, condition } = circuit.forcing(site, value);
            let is_met =
                |(net, is): (NetId, bool)| net_values(circuit, pattern, &[])[net.index()] == is;
            Vec::from_iter(condition.is_none_or(is_met).then_some((line, value)))
        }
        Some(Fault::Bridge { left, right, kind }) => {
            let values = net_values(circuit, pattern, &[]);
            let driven = |site| values[circuit.net_of(line(site)).index()];
            let value = kind.resolve(driven(left), driven(right));
            vec![(line(left), value), (line(right), value)]
        }
    };
    let values = net_values(circuit, pattern, &forced);
    let outputs = circuit.outputs().iter().enumerate();
    outputs
        .map(|(index, output)| {
            seen(&forced, Line::Output(OutputId::new(index)), values[output.net.index()])
        })
        .collect()
}

/// Whether `pattern` meets `duty`.
pub fn meets(model: &Model<'_>, pattern: &Pattern, duty: Duty) -> bool {
    let (first, second) = duty.sides();
    recorded(model, pattern, Some(first)) != recorded(model, pattern, second)
}

/// The undetected faults under `patterns`, and every class of detected ones by its first member.
pub fn classify(model: &Model<'_>, patterns: &[Pattern]) -> (Vec<FaultId>, Vec<Vec<FaultId>>) {
    let log = |fault| -> Vec<Response> {
        patterns.iter().map(|pattern| recorded(model, pattern, fault)).collect()
    };
    let mut classes: BTreeMap<Vec<Response>, Vec<FaultId>> = BTreeMap::new();
    for fault in model.faults().ids() {
        classes.entry(log(Some(fault))).or_default().push(fault);
    }
    let undetected = classes.remove(&log(None)).unwrap_or_default();
    let mut classes: Vec<_> = classes.into_values().collect();
    classes.sort();
    (undetected, classes)
}

/// Every pattern that respects the holds of `circuit`.
///
/// # Panics
///
/// If more than 24 inputs are free.
pub fn all_patterns(circuit: &Circuit) -> Vec<Pattern> {
    let free = circuit.inputs().iter().filter(|input| input.held.is_none()).count();
    assert!(free <= 24, "{free} inputs are too many to enumerate");
    let pattern = |number: u32| {
        let mut bits = (0..free).rev().map(|bit| number >> bit & 1 == 1);
        circuit.inputs().iter().filter_map(|input| input.held.or_else(|| bits.next())).collect()
    };
    (0..1 << free).map(pattern).collect()
}

/// What the tester records: the response, or one bit for failing.
fn recorded(model: &Model<'_>, pattern: &Pattern, fault: Option<FaultId>) -> Response {
    let fault = fault.map(|id| model.faults().representative(id));
    let response = respond(model.circuit(), pattern, fault);
    match model.response() {
        ResponseMode::Full => response,
        ResponseMode::PassFail => {
            Response::from_iter([response != respond(model.circuit(), pattern, None)])
        }
    }
}

fn seen(forced: &[(Line, bool)], line: Line, driven: bool) -> bool {
    forced.iter().find(|(at, _)| *at == line).map_or(driven, |&(_, value)| value)
}

fn net_values(circuit: &Circuit, pattern: &Pattern, forced: &[(Line, bool)]) -> Vec<bool> {
    let mut values = vec![false; circuit.nets().len()];
    for (input, value) in circuit.inputs().iter().zip(pattern.iter()) {
        values[input.net.index()] = input.held.unwrap_or(value);
    }
    for gate in circuit.nets() {
        let fanins = circuit.fanins(gate);
        let is_high = |&(net, pin): &(&NetId, u32)| {
            seen(forced, Line::Pin { gate, pin }, values[net.index()])
        };
        let ones = fanins.iter().zip(0..).filter(is_high).count();
        let driven = match circuit.kind(gate) {
            GateKind::Input => values[gate.index()],
            GateKind::Const(value) => value,
            GateKind::Buf | GateKind::Or => ones > 0,
            GateKind::Not | GateKind::Nor => ones == 0,
            GateKind::And => ones == fanins.len(),
            GateKind::Nand => ones < fanins.len(),
            GateKind::Xor => ones % 2 == 1,
            GateKind::Xnor => ones % 2 == 0,
        };
        values[gate.index()] = seen(forced, Line::Stem(gate), driven);
    }
    values
}
