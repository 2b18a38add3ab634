//! Line charts against the number of patterns.

use maud::{Markup, html};

use crate::words::count;

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 48.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 44.0;

#[derive(Clone, Copy)]
pub(crate) enum Scale {
    /// From 0 to 100.
    Percent,
    /// Powers of ten, with 0 at the bottom.
    Logarithmic,
}

pub(crate) struct Series {
    /// The CSS class of its colour.
    pub colour: &'static str,
    /// Patterns applied, ascending, and the value then.
    pub points: Vec<(usize, f64)>,
}

pub(crate) fn chart(description: &str, scale: Scale, series: &[Series]) -> Markup {
    let points = || series.iter().flat_map(|series| &series.points);
    let patterns = points().map(|point| point.0).max().unwrap_or(0).max(1);
    let decades = points().map(|point| point.1).fold(10.0, f64::max).log10().ceil();
    let x = |applied: usize| LEFT + (RIGHT - LEFT) * applied as f64 / patterns as f64;
    let y = |value: f64| {
        let height = match scale {
            Scale::Percent => value / 100.0,
            Scale::Logarithmic if value < 1.0 => 0.0,
            Scale::Logarithmic => (value.log10() + 1.0) / (decades + 1.0),
        };
        BOTTOM - (BOTTOM - TOP) * height
    };
    let levels: Vec<(f64, String)> = match scale {
        Scale::Percent => {
            (0..=5).map(|step| step * 20).map(|at| (f64::from(at), format!("{at}%"))).collect()
        }
        Scale::Logarithmic => {
            let powers =
                (0..=decades as u32).map(|power| (10f64.powi(power as i32), power_of_ten(power)));
            [(0.0, "0".into())].into_iter().chain(powers).collect()
        }
    };
    let round = |value: f64| format!("{value:.1}");
    html! {
        svg.chart viewBox=(format!("0 0 {WIDTH} {HEIGHT}")) role="img" aria-label=(description) {
            @for (level, label) in levels {
                line x1=(LEFT) x2=(RIGHT) y1=(round(y(level))) y2=(round(y(level))) {}
                text x=(LEFT - 8.0) y=(round(y(level) + 4.0)) text-anchor="end" { (label) }
            }
            @for applied in (0..=patterns).step_by(tick_step(patterns)) {
                line x1=(round(x(applied))) x2=(round(x(applied))) y1=(BOTTOM) y2=(BOTTOM + 5.0) {}
                text x=(round(x(applied))) y=(BOTTOM + 19.0) text-anchor="middle" { (count(applied)) }
            }
            text x=((LEFT + RIGHT) / 2.0) y=(HEIGHT - 6.0) text-anchor="middle" { "patterns applied" }
            @for Series { colour, points } in series {
                @let corners: Vec<String> = points.iter().map(|&(at, value)| format!("{:.1},{:.1}", x(at), y(value))).collect();
                polyline class=(colour) points=(corners.join(" ")) {}
                @if let Some(&(at, value)) = points.last() {
                    circle class=(colour) cx=(round(x(at))) cy=(round(y(value))) r="3.5" {}
                }
            }
        }
    }
}

/// 1, 2 or 5 times a power of ten, giving at most eight steps.
fn tick_step(last: usize) -> usize {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    steps.find(|step| last / step <= 8).unwrap_or(last)
}

fn power_of_ten(power: u32) -> String {
    let suffix = ["", "k", "M", "G", "T", "P", "E"][power as usize / 3];
    format!("{}{suffix}", 10u32.pow(power % 3))
}
