//! The outlines of gates, cells and flags. Each is drawn from its left edge, centred on y = 0.

use faultlens_netlist::{Block, Circuit, GateKind};
use maud::{Markup, html};

/// The widths of a character in the drawing's two monospaced sizes.
const CHARACTER: f64 = 6.7;
const SMALL_CHARACTER: f64 = 5.5;
const LONGEST_LABEL: usize = 22;
const PIN_PITCH: f64 = 18.0;
const GATE_WIDTH: f64 = 38.0;
/// The straight wire on either side of an outline, where a mark can sit.
pub(super) const LEAD: f64 = 24.0;

/// What a named end of a wire stands for.
#[derive(Clone, Copy)]
pub(super) enum Flag {
    /// A port or flip-flop.
    Column,
    /// An output with this many failures in the log.
    Failing(usize),
    /// Logic that is not drawn.
    Beyond,
}

pub(super) struct Symbol {
    pub outline: Markup,
    /// With all labels.
    pub width: f64,
    pub height: f64,
    /// Where a wire meets the outline, for each pin.
    pub inputs: Vec<(f64, f64)>,
    pub outputs: Vec<(f64, f64)>,
}

/// The end of a long name, which is where hierarchical names differ.
fn shortened(name: &str) -> String {
    match name.chars().count().checked_sub(LONGEST_LABEL) {
        None | Some(0) => name.to_owned(),
        Some(extra) => std::iter::once('…').chain(name.chars().skip(extra + 1)).collect(),
    }
}

fn span(text: &str, character: f64) -> f64 {
    (text.chars().count() as f64 * character).ceil()
}

fn spread(count: usize, x: f64) -> Vec<(f64, f64)> {
    (0..count).map(|pin| (x, (pin as f64 - (count as f64 - 1.0) / 2.0) * PIN_PITCH)).collect()
}

impl Symbol {
    /// A flag that a wire starts from.
    pub fn start(name: &str, flag: Flag) -> Self {
        let (outline, width) = pennant(name, flag, 0.0);
        Self {
            outline,
            width: width + LEAD,
            height: 20.0,
            inputs: vec![],
            outputs: vec![(width, 0.0)],
        }
    }

    /// A flag that a wire ends at.
    pub fn end(name: &str, flag: Flag) -> Self {
        let (outline, width) = pennant(name, flag, LEAD);
        Self { outline, width, height: 20.0, inputs: vec![(LEAD, 0.0)], outputs: vec![] }
    }

    /// A gate or cell with these of its input pins.
    pub fn block(circuit: &Circuit, block: &Block, pins: &[usize]) -> Self {
        let is_whole = pins.len() == block.inputs.len();
        let primitive = match block.gates.as_slice() {
            &[gate] if is_whole && circuit.fanins(gate).len() == pins.len() => {
                Some(circuit.kind(gate))
            }
            _ => None,
        };
        let mut symbol =
            primitive.and_then(|kind| gate(kind, pins.len())).unwrap_or_else(|| cell(block, pins));
        let nets: Vec<&str> =
            block.outputs.iter().map(|pin| circuit.net_name(pin.net).unwrap_or_default()).collect();
        let mut caption = if nets.contains(&block.name.as_str()) {
            String::new()
        } else {
            shortened(&block.name)
        };
        if !is_whole {
            caption += &format!(" ({} of {} inputs)", pins.len(), block.inputs.len());
        }
        let label_x = symbol.width + LEAD;
        let longest = nets.iter().map(|net| span(&shortened(net), CHARACTER)).fold(0.0, f64::max);
        symbol.outline = html! {
            title { (block.name) " (" (block.kind) ")" }
            (symbol.outline)
            @if !caption.is_empty() { text.small x=(LEAD) y=(-symbol.height / 2.0 - 6.0) { (caption) } }
            @for (net, (_, y)) in nets.iter().zip(&symbol.outputs) {
                text x=(label_x) y=(y - 7.0) { title { (net) } (shortened(net)) }
            }
        };
        symbol.width = (label_x + longest).max(LEAD + span(&caption, SMALL_CHARACTER));
        symbol.height += if caption.is_empty() { 0.0 } else { 20.0 };
        symbol
    }
}

fn pennant(name: &str, flag: Flag, left: f64) -> (Markup, f64) {
    let (class, label) = match flag {
        Flag::Column => ("flag", shortened(name)),
        Flag::Failing(count) => ("flag failing", format!("{} ×{count}", shortened(name))),
        Flag::Beyond => ("flag beyond", shortened(name)),
    };
    let body = span(&label, CHARACTER) + 10.0;
    let outline = html! {
        title { (name) }
        path class=(class) d=(format!("M{left} -10h{body}l8 10l-8 10h-{body}z")) {}
        text.inside x=(left + 6.0) y="3" { (label) }
    };
    (outline, left + body + 8.0)
}

/// The distinctive shape of a primitive that has one.
fn gate(kind: GateKind, pins: usize) -> Option<Symbol> {
    let is_single = matches!(kind, GateKind::Buf | GateKind::Not);
    let half = if is_single { 12.0 } else { (pins.max(2) as f64 * PIN_PITCH) / 2.0 };
    let (left, right) = (LEAD, LEAD + if is_single { 24.0 } else { GATE_WIDTH });
    let (middle, hollow) = (left + 18.0, left + 12.0);
    let shield = format!(
        "M{left} -{half}Q{bulge} -{half} {right} 0Q{bulge} {half} {left} {half}Q{hollow} 0 {left} -{half}z",
        bulge = right - 12.0
    );
    let body = match kind {
        GateKind::Input | GateKind::Const(_) => return None,
        GateKind::Buf | GateKind::Not => format!("M{left} -{half}L{right} 0L{left} {half}z"),
        GateKind::And | GateKind::Nand => {
            format!(
                "M{left} -{half}H{middle}A{} {half} 0 0 1 {middle} {half}H{left}z",
                right - middle
            )
        }
        GateKind::Or | GateKind::Nor | GateKind::Xor | GateKind::Xnor => shield,
    };
    let outline = html! {
        path.body d=(body) {}
        @if matches!(kind, GateKind::Xor | GateKind::Xnor) {
            path.body.open d=(format!("M{0} -{half}Q{1} 0 {0} {half}", left - 5.0, hollow - 5.0)) {}
        }
        @if kind.inverts() { circle.body cx=(right + 3.5) cy="0" r="3.5" {} }
    };
    let width = right + if kind.inverts() { 7.0 } else { 0.0 };
    // Wires end under the outline, so they meet a hollow back too.
    let inputs = spread(pins, left + 8.0);
    Some(Symbol { outline, width, height: 2.0 * half, inputs, outputs: spread(1, width) })
}

/// A box with its kind on top and its pins' names inside.
fn cell(block: &Block, pins: &[usize]) -> Symbol {
    // A library's prefix, as in `sky130_fd_sc_hd__a21oi_1`, is the same on every cell.
    let kind = shortened(block.kind.rsplit("__").next().unwrap_or_default());
    let ins: Vec<String> = pins.iter().map(|&pin| shortened(&block.inputs[pin].name)).collect();
    let outs: Vec<String> = block.outputs.iter().map(|pin| shortened(&pin.name)).collect();
    let widest =
        |names: &[String]| names.iter().map(|name| span(name, SMALL_CHARACTER)).fold(0.0, f64::max);
    let body = (span(&kind, CHARACTER) + 12.0).max(widest(&ins) + widest(&outs) + 20.0);
    let height = ins.len().max(outs.len()) as f64 * PIN_PITCH + 20.0;
    let lowered =
        |pins: Vec<(f64, f64)>| pins.into_iter().map(|(x, y)| (x, y + 8.0)).collect::<Vec<_>>();
    let (inputs, outputs) =
        (lowered(spread(ins.len(), LEAD)), lowered(spread(outs.len(), LEAD + body)));
    let outline = html! {
        rect.body x=(LEAD) y=(-height / 2.0) width=(body) height=(height) rx="4" {}
        text.inside x=(LEAD + body / 2.0) y=(14.0 - height / 2.0) text-anchor="middle" { (kind) }
        @for (name, (x, y)) in ins.iter().zip(&inputs) { text.small x=(x + 4.0) y=(y + 3.0) { (name) } }
        @for (name, (x, y)) in outs.iter().zip(&outputs) { text.small x=(x - 4.0) y=(y + 3.0) text-anchor="end" { (name) } }
    };
    Symbol { outline, width: LEAD + body, height, inputs, outputs }
}
