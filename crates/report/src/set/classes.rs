//! How large the classes are, and which nets would split them.

use std::cmp::Reverse;

use faultlens_sim::{FaultId, Model, Partition};
use maud::{Markup, html};
use rustc_hash::FxHashSet;

use super::{ObservationPoint, Proofs};
use crate::page::{Tone, badge, bar, fault_names, rest};
use crate::words::{count, counted, percent, share};

const CLASSES_SHOWN: usize = 50;
const POINTS_SHOWN: usize = 50;

/// Classes of `least` to `most` faults.
struct Bin {
    least: usize,
    most: usize,
    classes: usize,
    faults: usize,
}

/// Sizes 1 to 4 have a bin each; after that each bin is twice as wide as the last.
fn bins(partition: &Partition) -> Vec<Bin> {
    let alone = partition.classes() - partition.tied().len();
    let mut bins = vec![Bin { least: 1, most: 1, classes: alone, faults: alone }];
    let largest = partition.tied().map(<[_]>::len).max().unwrap_or(1);
    let mut most = 1;
    while most < largest {
        let least = most + 1;
        most = if most < 4 { least } else { 2 * most };
        let sizes =
            || partition.tied().map(<[_]>::len).filter(|size| (least..=most).contains(size));
        bins.push(Bin { least, most, classes: sizes().count(), faults: sizes().sum() });
    }
    bins
}

pub(super) fn section(model: &Model<'_>, partition: &Partition, proofs: Option<&Proofs>) -> Markup {
    let mut tied: Vec<&[FaultId]> = partition.tied().collect();
    tied.sort_by_key(|class| Reverse(class.len()));
    let groups = proofs.iter().flat_map(|proofs| &proofs.equivalent);
    let equivalent: FxHashSet<&[FaultId]> = groups.map(Vec::as_slice).collect();
    html! {
        section {
            h2 { "Class sizes" }
            p.muted { "Diagnosis narrows a fault down to its class and no further." }
            table {
                tr { th.tight { "Faults in class" } th.n { "Classes" } th.n { "Faults" } th.n { "Share" } th {} }
                @for bin in bins(partition) {
                    tr {
                        td.tight { (count(bin.least)) @if bin.most > bin.least { " to " (count(bin.most)) } }
                        td.n { (count(bin.classes)) }
                        td.n { (count(bin.faults)) }
                        td.n { (percent(bin.faults, partition.detected())) }
                        td { (bar(&[(if bin.most == 1 { "teal" } else { "amber" }, share(bin.faults, partition.detected()))])) }
                    }
                }
            }
            @if !tied.is_empty() {
                details {
                    summary { "The largest classes, with all their members" }
                    table {
                        tr { th.n { "Faults" } th {} th { "Members" } }
                        @for class in tied.iter().take(CLASSES_SHOWN) {
                            tr {
                                td.n { (count(class.len())) }
                                td.tight {
                                    @if equivalent.contains(class) { (badge(Tone::Good, "equivalent")) }
                                    @else { (badge(Tone::Warning, "not separated")) }
                                }
                                td { (fault_names(model, class)) }
                            }
                        }
                    }
                    (rest(tied.len(), CLASSES_SHOWN))
                }
            }
        }
    }
}

pub(super) fn advice(
    model: &Model<'_>,
    partition: &Partition,
    points: Option<&[ObservationPoint]>,
) -> Markup {
    let total = partition.undistinguished_pairs();
    let running =
        points.unwrap_or_default().iter().take(POINTS_SHOWN).scan(total, |left, point| {
            *left = left.saturating_sub(point.pairs);
            Some((point, *left))
        });
    html! {
        section {
            h2 { "Observation points" }
            @match points {
                _ if partition.is_resolved() => p.muted { "Every fault is detected and alone in its class, so none is needed." },
                None => p.muted { "None were looked for. The advice starts from proofs of what no pattern can detect or tell apart, and needs a tester that records outputs." },
                Some([]) => p.muted { "No net was found whose observation would split equivalent faults or expose a redundant one." },
                Some(points) => {
                    p.muted {
                        "What no pattern can do in the design as built, a further output can. Each row is what "
                        "simulation showed it to gain on top of the rows above, starting from "
                        (counted(total, "undistinguished pair")) "."
                    }
                    table {
                        tr {
                            th { "Net to observe" } th.n { "Redundant faults exposed" } th.n { "Classes gained" }
                            th.n { "Pairs split" } th.n { "Pairs left" } th.fit {}
                        }
                        @for (point, left) in running {
                            tr {
                                td.name { (model.circuit().net_name(point.net).unwrap_or_default()) }
                                td.n { (count(point.redundant)) }
                                td.n { (count(point.classes)) }
                                td.n { (count(point.pairs)) }
                                td.n { (count(left)) }
                                td.fit { (bar(&[("amber", 100.0 * left as f64 / total.max(1) as f64)])) }
                            }
                        }
                    }
                    (rest(points.len(), POINTS_SHOWN))
                }
            }
        }
    }
}
