//! Where in the design the undetected faults are.
//!
//! A collapsed fault can span instances, so these tables count uncollapsed faults, each at its site.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultId, Model, Partition};
use maud::{Markup, html};

use super::Proofs;
use crate::page::{Tone, badge, bar, fault_names, legend, rest};
use crate::words::{count, counted, percent, share};

const INSTANCES_SHOWN: usize = 100;
const KINDS_SHOWN: usize = 40;
const GATES_SHOWN: usize = 100;
const FAULTS_SHOWN: usize = 200;

#[derive(Clone, Copy, Default)]
struct FaultCounts {
    faults: usize,
    detected: usize,
    untestable: usize,
}

impl FaultCounts {
    fn add(&mut self, other: Self) {
        self.faults += other.faults;
        self.detected += other.detected;
        self.untestable += other.untestable;
    }

    fn left(self) -> usize {
        self.faults - self.detected - self.untestable
    }
}

struct Row<'a> {
    name: &'a str,
    kind: &'a str,
    counts: FaultCounts,
}

fn is_untestable(proofs: Option<&Proofs>, fault: FaultId) -> bool {
    let mut lists = proofs.iter().flat_map(|proofs| [&proofs.redundant, &proofs.held]);
    lists.any(|list| list.binary_search(&fault).is_ok())
}

/// A bridge counts at its first site.
fn by_site(model: &Model<'_>, partition: &Partition, proofs: Option<&Proofs>) -> Vec<FaultCounts> {
    let mut by_site = vec![FaultCounts::default(); model.circuit().locations().len()];
    for (entry, fault) in model.faults().all_members() {
        let detected = partition.undetected().binary_search(&entry).is_err();
        let untestable = !detected && is_untestable(proofs, entry);
        let counts =
            FaultCounts { faults: 1, detected: detected.into(), untestable: untestable.into() };
        fault.sites().take(1).for_each(|site| by_site[site.index()].add(counts));
    }
    by_site
}

pub(super) fn by_instance(
    circuit: &Circuit,
    model: &Model<'_>,
    partition: &Partition,
    proofs: Option<&Proofs>,
) -> Markup {
    let sites = by_site(model, partition, proofs);

    let mut modules: Vec<Row<'_>> = (circuit.scopes().iter())
        .map(|scope| Row { name: &scope.path, kind: &scope.module, counts: FaultCounts::default() })
        .collect();
    for (site, &counts) in circuit.sites().iter().zip(&sites) {
        modules[site.scope.index()].counts.add(counts);
    }
    for (index, scope) in circuit.scopes().iter().enumerate().rev() {
        let counts = modules[index].counts;
        match scope.parent {
            Some(parent) => modules[parent.index()].counts.add(counts),
            None => modules[index].name = "(whole design)",
        }
    }

    let mut kinds: BTreeMap<&str, FaultCounts> = BTreeMap::new();
    let mut gates = Vec::new();
    for block in circuit.blocks() {
        let mut counts = FaultCounts::default();
        block
            .inputs
            .iter()
            .chain(&block.outputs)
            .for_each(|pin| counts.add(sites[pin.site.index()]));
        kinds.entry(&block.kind).or_default().add(counts);
        if counts.detected < counts.faults {
            gates.push(Row { name: &block.name, kind: &block.kind, counts });
        }
    }
    let kinds = kinds.into_iter().map(|(name, counts)| Row { name, kind: "", counts }).collect();

    let proved = proofs.is_some();
    let key = [("blue", "detected"), ("amber", "left undetected"), ("grey", "proved untestable")];
    html! {
        section {
            h2 { "Coverage by instance" }
            p.muted { "Uncollapsed faults, worst first. An instance includes those inside it; a gate counts the faults on its pins." }
            (legend(&key[..2 + usize::from(proved)]))
            (table(["Instance", "Module"], modules, INSTANCES_SHOWN, proved))
            @if !gates.is_empty() {
                details open[circuit.scopes().len() == 1 && gates.len() <= 12] {
                    summary { (counted(gates.len(), "gate")) " with undetected faults" }
                    (table(["Gate", "Kind"], gates, GATES_SHOWN, proved))
                }
            }
            details {
                summary { "By kind of gate or cell" }
                (table(["Kind", ""], kinds, KINDS_SHOWN, proved))
            }
        }
    }
}

fn table(headings: [&str; 2], mut rows: Vec<Row<'_>>, shown: usize, proved: bool) -> Markup {
    rows.retain(|row| row.counts.faults > 0);
    rows.sort_by_key(|row| Reverse((row.counts.left(), row.counts.untestable)));
    html! {
        table {
            tr {
                th { (headings[0]) } th { (headings[1]) } th.n { "Faults" } th.n { "Detected" }
                @if proved { th.n { "Untestable" } }
                th.n { "Left" }
                th.n { "Coverage" } th.wide {}
            }
            @for Row { name, kind, counts } in rows.iter().take(shown) {
                @let width = |part| share(part, counts.faults);
                tr {
                    td.name { (name) }
                    td.name.muted { (kind) }
                    td.n { (count(counts.faults)) }
                    td.n { (count(counts.detected)) }
                    @if proved { td.n { (count(counts.untestable)) } }
                    td.n { (count(counts.left())) }
                    td.n { (percent(counts.detected, counts.faults)) }
                    td.wide { (bar(&[("blue", width(counts.detected)), ("amber", width(counts.left())), ("grey", width(counts.untestable))])) }
                }
            }
        }
        (rest(rows.len(), shown))
    }
}

pub(super) fn undetected(
    model: &Model<'_>,
    partition: &Partition,
    proofs: Option<&Proofs>,
) -> Markup {
    let mut faults = partition.undetected().to_vec();
    faults.sort_by_key(|&fault| is_untestable(proofs, fault));
    let status = |fault| match proofs {
        None => badge(Tone::Plain, "undetected"),
        Some(proofs) if proofs.held.binary_search(&fault).is_ok() => {
            badge(Tone::Plain, "held input")
        }
        Some(_) if is_untestable(proofs, fault) => badge(Tone::Good, "redundant"),
        Some(proofs) if proofs.aborted.binary_search(&fault).is_ok() => {
            badge(Tone::Warning, "aborted")
        }
        Some(_) => badge(Tone::Warning, "missed"),
    };
    let left_out = model.faults().left_out().len();
    html! {
        section {
            h2 { "Undetected faults" }
            @if faults.is_empty() { p.muted { "None." } }
            @if left_out > 0 {
                p.muted { "Outside the full-scan model, and not counted anywhere on this page: " (counted(left_out, "fault")) " on clock pins and the like." }
            }
            @if !faults.is_empty() {
                details open[faults.len() <= 12] {
                    summary { (counted(faults.len(), "collapsed fault")) }
                    table {
                        @for &fault in faults.iter().take(FAULTS_SHOWN) {
                            tr { td.tight { (status(fault)) } td { (fault_names(model, &[fault])) } }
                        }
                    }
                    (rest(faults.len(), FAULTS_SHOWN))
                }
            }
        }
    }
}
