//! The frame and the small parts that both reports share.

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultId, Model};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::words::{count, counted};

/// The most fault names shown for one class.
const NAMES_SHOWN: usize = 24;

/// How good a piece of news is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    Good,
    Plain,
    Warning,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Plain => "plain",
            Self::Warning => "warning",
        }
    }
}

/// A whole document. `facts` are the labels and values that say what was run.
pub(crate) fn page(
    kind: &str,
    circuit: &Circuit,
    facts: &[(String, String)],
    body: Markup,
) -> String {
    let size = [
        counted(circuit.primary_input_count(), "input"),
        counted(circuit.primary_output_count(), "output"),
        counted(circuit.flip_flops().len(), "flip-flop"),
        counted(circuit.block_count(), "gate"),
    ];
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                // Should a name ever get past the escaping, the browser still runs and fetches nothing.
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (circuit.name()) " · " (kind) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header {
                    p.kind { "faultlens · " (kind) }
                    h1 { (circuit.name()) }
                    p.muted { (size.join(" · ")) }
                    @if !facts.is_empty() {
                        dl.facts { @for (label, value) in facts { div { dt { (label) } dd { (value) } } } }
                    }
                }
                main { (body) }
            }
        }
    };
    document.into_string() + "\n"
}

pub(crate) fn verdict(tone: Tone, text: &str) -> Markup {
    html! { p class={ "verdict " (tone.class()) } { (text) } }
}

pub(crate) fn badge(tone: Tone, text: &str) -> Markup {
    html! { span class={ "badge " (tone.class()) } { (text) } }
}

/// A headline figure.
pub(crate) fn tile(label: &str, figure: &str, detail: &str) -> Markup {
    html! { div.tile { span.label { (label) } strong { (figure) } span.muted { (detail) } } }
}

/// A bar of coloured parts, each a CSS class and a width from 0 to 100.
pub(crate) fn bar(parts: &[(&str, f64)]) -> Markup {
    html! {
        span.bar {
            @for (class, width) in parts.iter().filter(|part| part.1 > 0.0) {
                i class=(class) style=(format!("width:{width:.1}%")) {}
            }
        }
    }
}

/// A key to the colours of bars or lines.
pub(crate) fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { p.legend { @for (class, label) in entries { span { i class=(class) {} (label) } } } }
}

/// The names of all members of these entries of the fault list.
pub(crate) fn fault_names(model: &Model<'_>, entries: &[FaultId]) -> Markup {
    let members = || entries.iter().flat_map(|&entry| model.faults().members(entry));
    html! {
        @for fault in members().take(NAMES_SHOWN) { code { (fault.name(model.circuit())) } " " }
        @if members().count() > NAMES_SHOWN {
            span.muted { "and " (count(members().count() - NAMES_SHOWN)) " more " }
        }
    }
}

/// Says that a list was cut, if it was.
pub(crate) fn rest(total: usize, shown: usize) -> Markup {
    html! { @if total > shown { p.muted { "The first " (count(shown)) " of " (count(total)) " are shown." } } }
}
