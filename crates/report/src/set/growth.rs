//! Coverage and resolution as the patterns are applied in order.

use faultlens_sim::{Model, Partition, Pattern, Simulator};
use maud::{Markup, html};

use crate::chart::{Scale, Series, chart};
use crate::page::legend;
use crate::words::share;

/// About how many points a curve has once the set is larger than that.
const POINTS: usize = 200;

struct Point {
    applied: usize,
    detected: usize,
    classes: usize,
    pairs: u64,
}

pub(super) struct Growth {
    points: Vec<Point>,
    /// After the last pattern.
    pub partition: Partition,
}

impl Growth {
    pub fn new(model: &Model<'_>, patterns: &[Pattern]) -> Self {
        let (mut simulator, mut partition) = (Simulator::new(model), Partition::new(model));
        let mut points = vec![Point { applied: 0, detected: 0, classes: 0, pairs: 0 }];
        let mut applied = 0;
        while applied < patterns.len() {
            // The curves bend most at the start, so the steps start small.
            let step = (applied / 4).min(patterns.len() / POINTS).max(1);
            let next = patterns.len().min(applied + step);
            simulator.refine(&mut partition, &patterns[applied..next]);
            applied = next;
            let (detected, classes) = (partition.detected(), partition.classes());
            points.push(Point {
                applied,
                detected,
                classes,
                pairs: partition.undistinguished_pairs(),
            });
        }
        Self { points, partition }
    }

    pub fn section(&self, faults: usize) -> Markup {
        let series = |colour, from: usize, value: &dyn Fn(&Point) -> f64| Series {
            colour,
            points: self.points[from..].iter().map(|point| (point.applied, value(point))).collect(),
        };
        let shares = [
            series("blue", 0, &|point| share(point.detected, faults)),
            series("teal", 0, &|point| share(point.classes, faults)),
        ];
        // No pair is counted until faults are detected, so that curve starts at the first pattern.
        let remains = [
            series("blue", 0, &|point| (faults - point.detected) as f64),
            series("teal", 1, &|point| point.pairs as f64),
        ];
        html! {
            section {
                h2 { "Coverage and resolution" }
                p.muted { "A class is a group of detected faults with the same response. The more classes, the finer the diagnosis." }
                div.charts {
                    figure {
                        (legend(&[("blue", "detected faults"), ("teal", "classes, as a share of all faults")]))
                        (chart("Detected faults and classes against the number of patterns", Scale::Percent, &shares))
                    }
                    figure {
                        (legend(&[("blue", "undetected faults"), ("teal", "undistinguished pairs")]))
                        (chart("Undetected faults and undistinguished pairs against the number of patterns", Scale::Logarithmic, &remains))
                    }
                }
            }
        }
    }
}
