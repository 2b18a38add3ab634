//! The SVG of a placed excerpt: wires, then outlines, then marks.

use std::fmt::Write;

use maud::{Markup, html};

use super::excerpt::{Excerpt, Pointer};
use super::layout::Layout;
use super::symbol::LEAD;
use crate::words::counted;

/// A wide drawing shrinks to this share of its size, and after that scrolls.
const SMALLEST: f64 = 0.7;
const LARGEST: f64 = 1.25;

pub(super) fn draw(excerpt: &Excerpt<'_>, layout: &Layout) -> Markup {
    let Layout { width, height, .. } = layout;
    let size = format!("min-width:{:.0}px;max-width:{:.0}px", width * SMALLEST, width * LARGEST);
    let mut wires: Vec<_> = excerpt.wires.iter().zip(&layout.wires).collect();
    wires.sort_by_key(|(wire, _)| wire.is_downstream);
    html! {
        div.sheet {
            svg.schematic viewBox=(format!("0 0 {width} {height}")) style=(size) role="img" aria-label="The gates around the suspected sites" {
                // An output that nothing drawn reads still has its stub.
                @for (node, (left, centre)) in excerpt.nodes.iter().zip(&layout.nodes) {
                    @for (x, y) in &node.outputs { path.wire d=(format!("M{} {}h{LEAD}", left + x, centre + y)) {} }
                }
                @for (wire, stretches) in wires {
                    path.wire.downstream[wire.is_downstream] d=(route(stretches)) {}
                }
                @for (node, (x, y)) in excerpt.nodes.iter().zip(&layout.nodes) {
                    g transform=(format!("translate({x} {y})")) { (node.outline) }
                }
                @for pointer in &excerpt.pointers { (mark(excerpt, layout, pointer)) }
            }
        }
        @if excerpt.omitted > 0 { p.muted { "Not drawn: " (counted(excerpt.omitted, "more site")) " of this class." } }
    }
}

fn route(stretches: &[(f64, f64, f64)]) -> String {
    let mut path = String::new();
    let mut last: Option<(f64, f64)> = None;
    for &(left, right, y) in stretches {
        let _ = match last {
            None => write!(path, "M{left} {y}H{right}"),
            Some((x, from)) => {
                let middle = (x + left) / 2.0;
                write!(path, "C{middle} {from} {middle} {y} {left} {y}H{right}")
            }
        };
        last = Some((right, y));
    }
    path
}

fn mark(excerpt: &Excerpt<'_>, layout: &Layout, pointer: &Pointer<'_>) -> Markup {
    let (node, pin) = pointer.port;
    let (symbol, (left, centre)) = (&excerpt.nodes[node], layout.nodes[node]);
    let (x, y) = match pointer.is_at_output {
        true => (symbol.outputs[pin].0 + LEAD / 2.0, symbol.outputs[pin].1),
        false => (LEAD / 2.0 - 3.0, symbol.inputs[pin].1),
    };
    let first = pointer.marks[0].label;
    let label = if pointer.marks.iter().all(|mark| mark.label == first) { first } else { "*" };
    let names: Vec<&str> = pointer.marks.iter().map(|mark| mark.name.as_str()).collect();
    html! {
        g.mark transform=(format!("translate({} {})", left + x, centre + y)) {
            title { (names.join("\n")) }
            rect x="-10" y="-7.5" width="20" height="15" rx="7.5" {}
            text y="3.5" text-anchor="middle" { (label) }
        }
    }
}
