//! What a fault is: one site, or two, taking another value.

use faultlens_netlist::{Block, BlockPin, Circuit, Line, NetId, SiteId};
use rustc_hash::FxHashSet;

/// A single modelled defect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The site always has `value`.
    StuckAt {
        /// Where.
        site: SiteId,
        /// The constant.
        value: bool,
    },
    /// Two input pins of one block are shorted.
    Bridge {
        /// The earlier pin.
        left: SiteId,
        /// The later pin.
        right: SiteId,
        /// What both read.
        kind: BridgeKind,
    },
    /// The site is slow to change, so that it keeps its value from the first cycle of a test to the
    /// second. Only a view of two cycles has such faults.
    Transition {
        /// Where.
        site: SiteId,
        /// Whether it is slow to rise, and not to fall.
        rising: bool,
    },
}

/// The value that both lines of a bridge take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BridgeKind {
    /// 0 dominates: wired AND.
    Zero,
    /// 1 dominates: wired OR.
    One,
    /// The left line dominates.
    Left,
    /// The right line dominates.
    Right,
}

impl BridgeKind {
    /// The four kinds.
    pub const ALL: [Self; 4] = [Self::Zero, Self::One, Self::Left, Self::Right];

    /// What both lines carry when they are driven to `left` and `right`.
    pub fn resolve(self, left: bool, right: bool) -> bool {
        match self {
            Self::Zero => left && right,
            Self::One => left || right,
            Self::Left => left,
            Self::Right => right,
        }
    }

    /// What follows the slash in the name of such a bridge.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Zero => "0",
            Self::One => "1",
            Self::Left => "left",
            Self::Right => "right",
        }
    }
}

impl Fault {
    /// The name users see: `N10 /0` for a stuck-at fault; `N10 /R` or `/F` for a transition; `a - b /0`, `/1`, `/left` or `/right` for
    /// a bridge, after what dominates.
    pub fn name(self, circuit: &Circuit) -> String {
        let mut name = String::new();
        self.write_name(circuit, &mut name);
        name
    }

    /// Appends its [`name`](Self::name) to `text`.
    pub fn write_name(self, circuit: &Circuit, text: &mut String) {
        let name = |site| circuit.site_name(site);
        match self {
            Self::StuckAt { site, value } => {
                text.extend([name(site), if value { " /1" } else { " /0" }]);
            }
            Self::Transition { site, rising } => {
                text.extend([name(site), if rising { " /R" } else { " /F" }]);
            }
            Self::Bridge { left, right, kind } => {
                text.extend([name(left), " - ", name(right), " /", kind.suffix()]);
            }
        }
    }

    /// The site of a stuck-at or transition fault, and the value that it keeps.
    #[inline]
    pub fn stuck(self) -> Option<(SiteId, bool)> {
        match self {
            Self::StuckAt { site, value } => Some((site, value)),
            Self::Transition { site, rising } => Some((site, !rising)),
            Self::Bridge { .. } => None,
        }
    }

    /// The one or two sites concerned.
    pub fn sites(self) -> impl Iterator<Item = SiteId> {
        let (first, second) = match self {
            Self::StuckAt { site, .. } | Self::Transition { site, .. } => (site, None),
            Self::Bridge { left, right, .. } => (left, Some(right)),
        };
        std::iter::once(first).chain(second)
    }

    pub(super) fn is_left_out(self, circuit: &Circuit) -> bool {
        self.sites().any(|site| circuit.location(site).left_out)
    }
}

/// Which kinds of fault a list holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaultModel {
    /// Both stuck-at faults on every site.
    pub stuck_at: bool,
    /// All four bridges between adjacent inputs of every block, unless both read the same net
    /// or one feeds the other.
    pub bridge: bool,
}

impl FaultModel {
    /// Stuck-at faults alone.
    pub const STUCK_AT: Self = Self { stuck_at: true, bridge: false };
    /// Stuck-at faults and bridges.
    pub const WITH_BRIDGES: Self = Self { stuck_at: true, bridge: true };

    /// Every fault of this model in `circuit`, uncollapsed, stuck-at faults first.
    pub fn faults(self, circuit: &Circuit) -> impl Iterator<Item = Fault> + '_ {
        let sites = if self.stuck_at { circuit.locations().len() } else { 0 };
        let stuck = (0..sites)
            .map(SiteId::new)
            .flat_map(|site| [false, true].map(|value| Fault::StuckAt { site, value }));
        let blocks = if self.bridge { circuit.blocks() } else { &[] };
        let bridges = blocks
            .iter()
            .flat_map(move |block| {
                block.inputs.windows(2).filter(move |pins| {
                    pins[0].net != pins[1].net && !is_feedback(circuit, block, &pins[0], &pins[1])
                })
            })
            .flat_map(|pins| {
                let (left, right) = (pins[0].site, pins[1].site);
                BridgeKind::ALL.map(|kind| Fault::Bridge { left, right, kind })
            });
        stuck.chain(bridges)
    }
}

/// Whether one pin feeds the other, by way of another output of their block. A bridge between them
/// would close a loop, which a combinational model cannot describe.
pub(super) fn is_feedback(circuit: &Circuit, block: &Block, a: &BlockPin, b: &BlockPin) -> bool {
    let feeds = |from: &BlockPin, to: NetId| {
        let (mut seen, mut lines) = (FxHashSet::default(), vec![circuit.location(from.site).line]);
        while let Some(line) = lines.pop() {
            let (Line::Stem(net) | Line::Pin { gate: net, .. }) = line else { continue };
            if net <= to && seen.insert(net) {
                lines.extend(circuit.readers(net));
            }
        }
        seen.contains(&to)
    };
    a.net != b.net && block.outputs.len() > 1 && (feeds(a, b.net) || feeds(b, a.net))
}

impl Default for FaultModel {
    fn default() -> Self {
        Self::STUCK_AT
    }
}
