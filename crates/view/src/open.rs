//! The circuit on which a fault is proved to change nothing at all.
//!
//! Nothing is held, every state and unknown value is a free input, and every pin of a storage
//! element, black box or bus that can reach a port is an output. A fault that no pattern detects
//! there cannot be seen under any procedure.

use faultlens_netlist::{
    Circuit, Forcing, GateKind, HoldReason, InputId, Line, NetFunction, NetId, SiteId, ViewBuilder,
};
use rustc_hash::FxHashMap;

use crate::wiring::Wiring;

/// What the stuck-at faults of the circuit stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    /// Themselves.
    Detection,
    /// A fault is detected whenever its line has the other value.
    Excitation,
}

pub(crate) fn open_circuit(wiring: &Wiring, question: Question) -> Circuit {
    let design = wiring.circuit();
    let mut builder = ViewBuilder::new(design);
    let mut nets: Vec<NetId> = Vec::with_capacity(design.nets().len());
    let matters = reaching_ports(wiring);
    // A line that is always observed, for the faults of which nothing can be proved.
    let probe = builder.gate(GateKind::Const(false), &[]);
    let mut outputs = vec![probe];
    for net in design.nets() {
        let pins: Vec<NetId> = design.fanins(net).iter().map(|pin| nets[pin.index()]).collect();
        let function = wiring.function(net);
        let observed = match function {
            NetFunction::Driver => &pins[1..],
            NetFunction::Bus => &pins[..],
            _ => &[],
        };
        outputs.extend(observed.iter().filter(|_| matters[net.index()]));
        nets.push(match (function, wiring.column(net)) {
            (_, Some(input)) => column(wiring, &mut builder, input),
            (NetFunction::Gate(kind), _) => builder.gate(kind, &pins),
            (NetFunction::Driver, _) => builder.gate(GateKind::And, &pins),
            _ => {
                let free = builder.add_input(String::new());
                builder.input_mut(free).net
            }
        });
    }
    let copies = design.outputs().iter().map(|output| nets[output.net.index()]);
    let lines: Vec<NetId> = copies.map(|net| builder.gate(GateKind::Buf, &[net])).collect();
    outputs.extend(wiring.output_ports().map(|port| lines[port.index()]));
    for cell in wiring.storage_ids().filter(|&cell| matters[wiring.state_net(cell).index()]) {
        outputs.push(lines[wiring.storage(cell).output.index()]);
        outputs.extend(wiring.controls(cell).map(|pin| nets[pin.index()]));
    }
    let cuts = design.cuts().iter().flat_map(|cut| &cut.outputs);
    outputs.extend(cuts.map(|(output, _)| lines[output.index()]));
    // What a black box does with its inputs is not known, so they all matter.
    let boxes = wiring.design.black_boxes().iter().flat_map(|black_box| &black_box.inputs);
    let loops = wiring.feedback.iter().map(|(_, source)| source).filter(|net| matters[net.index()]);
    outputs.extend(boxes.chain(loops).map(|net| nets[net.index()]));

    for (index, site) in design.locations().iter().enumerate() {
        let (line, is_provable) = match site.line {
            Line::Stem(net) => {
                let is_driver = wiring.function(net) == NetFunction::Driver && matters[net.index()];
                (Line::Stem(nets[net.index()]), !is_driver)
            }
            Line::Pin { gate, pin } => {
                let function = wiring.function(gate);
                let is_plain = matches!(function, NetFunction::Gate(_))
                    || function == NetFunction::Driver && pin == 0;
                (Line::Pin { gate: nets[gate.index()], pin }, is_plain)
            }
            Line::Output(output) => (Line::Stem(lines[output.index()]), true),
        };
        for value in [false, true] {
            let excited = (nets[design.net_of(site.line).index()], !value);
            let is_on_stem = matches!(site.line, Line::Stem(_));
            let forcing = match question {
                Question::Detection if is_provable => Forcing { line, value, condition: None },
                _ => {
                    let condition = (is_provable || !is_on_stem).then_some(excited);
                    Forcing { line: Line::Stem(probe), value: true, condition }
                }
            };
            builder.place(SiteId::new(index), value, forcing);
        }
    }
    builder.finish(&outputs)
}

fn column(wiring: &Wiring, builder: &mut ViewBuilder<'_>, input: InputId) -> NetId {
    let (declared, column) = (wiring.circuit().input(input), builder.input_mut(input));
    if declared.hold_reason == Some(HoldReason::Supply) {
        (column.held, column.hold_reason) = (declared.held, declared.hold_reason);
    }
    column.net
}

/// By net: whether any path leads from it to a port, a cut or a black box, over any number of cycles.
fn reaching_ports(wiring: &Wiring) -> Vec<bool> {
    let design = wiring.circuit();
    let mut behind: FxHashMap<NetId, Vec<NetId>> = FxHashMap::default();
    for cell in wiring.storage_ids() {
        let pins = wiring.controls(cell).chain([wiring.data_net(cell)]);
        behind.insert(wiring.state_net(cell), pins.collect());
    }
    let cuts = design.cuts().iter().flat_map(|cut| &cut.outputs).map(|&(output, _)| output);
    let ports = wiring.output_ports().chain(cuts).map(|output| wiring.output_net(output));
    let boxes = wiring.design.black_boxes().iter().flat_map(|black_box| &black_box.inputs);
    wiring.cone(ports.chain(boxes.copied()), |net| behind.get(&net).into_iter().flatten().copied())
}
