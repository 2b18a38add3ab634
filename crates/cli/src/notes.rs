//! What the figures assume about the design: which inputs are held and which cells are cut out.

use std::collections::BTreeMap;

use faultlens_netlist::{Circuit, HoldReason};
use faultlens_tester::printable;
use serde::Serialize;

/// How many names a line for people lists.
const NAMED: usize = 8;

#[derive(Serialize)]
pub struct Notes<'c> {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    held: Vec<Held<'c>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cut: Vec<Cut<'c>>,
}

#[derive(Serialize)]
struct Held<'c> {
    input: &'c str,
    value: u8,
    reason: &'static str,
}

#[derive(Serialize)]
struct Cut<'c> {
    instance: &'c str,
    cell: &'c str,
}

impl<'c> Notes<'c> {
    pub fn of(circuit: &'c Circuit) -> Self {
        let held = circuit.inputs().iter().filter_map(|input| {
            let reason = match input.hold_reason? {
                HoldReason::Clock => "clock",
                HoldReason::Asynchronous => "set or reset",
                HoldReason::Supply => "supply",
                _ => "requested",
            };
            Some(Held { input: &input.name, value: input.held?.into(), reason })
        });
        let cut = circuit.cuts().iter().map(|cut| Cut { instance: &cut.instance, cell: &cut.cell });
        Self { held: held.collect(), cut: cut.collect() }
    }

    /// One sentence for the holds and one for the cuts, where there are any.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.cut.iter().for_each(|cut| *counts.entry(cut.cell).or_default() += 1);
        let held =
            self.held.iter().map(|held| format!("{}={} ({})", held.input, held.value, held.reason));
        let cut = counts.iter().map(|(cell, count)| format!("{count} of {cell}"));
        [
            listed(held).map(|held| format!("Held in every pattern: {held}.")),
            listed(cut).map(|cut| {
                format!("Cut out and treated as scanned, with nothing inside tested: {cut}.")
            }),
        ]
        .into_iter()
        .flatten()
    }
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> Option<String> {
    let more = (items.len() > NAMED).then(|| format!("and {} more", items.len() - NAMED));
    let list = items.take(NAMED).chain(more).collect::<Vec<_>>().join(", ");
    (!list.is_empty()).then(|| printable(&list).into_owned())
}
