//! What can be wrong with a chip: any modelled fault, and bridges that no fault list holds.

use faultlens_netlist::{Circuit, Forcing, Line, NetId, SiteId};
use faultlens_sim::{BridgeKind, Fault, FaultNameError, FaultNames};

/// One thing wrong with a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Defect {
    /// The line always has `value`.
    StuckAt {
        /// Where.
        line: Line,
        /// The constant.
        value: bool,
    },
    /// Any two lines are shorted. When they are driven to different values, one gives way.
    ///
    /// If that line feeds the other's driver, a real chip may oscillate. Here the change travels
    /// forward once and does not come round again.
    Bridge {
        /// One line.
        left: Line,
        /// The other.
        right: Line,
        /// Which gives way.
        kind: BridgeKind,
    },
    /// The line has `value` on the patterns that give a net of the fault-free chip a certain value,
    /// as a slow line keeps the value that it had in the cycle before.
    Conditional {
        /// Where.
        line: Line,
        /// What it keeps.
        value: bool,
        /// That net, and its value.
        condition: (NetId, bool),
    },
}

impl Defect {
    /// The defect that `fault` models.
    pub fn of(circuit: &Circuit, fault: Fault) -> Self {
        let line = |site| circuit.location(site).line;
        match fault {
            Fault::StuckAt { site, value } => Self::stuck(circuit, site, value),
            Fault::Transition { site, rising } => Self::stuck(circuit, site, !rising),
            Fault::Bridge { left, right, kind } => {
                Self::Bridge { left: line(left), right: line(right), kind }
            }
            _ => unreachable!("every kind of fault is a kind of defect"),
        }
    }

    fn stuck(circuit: &Circuit, site: SiteId, value: bool) -> Self {
        match circuit.forcing(site, value) {
            Forcing { line, value, condition: None } => Self::StuckAt { line, value },
            Forcing { line, value, condition: Some(condition) } => {
                Self::Conditional { line, value, condition }
            }
        }
    }

    /// The defect called `text`: `PLACE /0|1|R|F` or `PLACE - PLACE /0|1|left|right`, where a
    /// place is a fault site or a net.
    ///
    /// # Errors
    ///
    /// If it has another form, or names something that the circuit lacks.
    pub fn parse(
        circuit: &Circuit,
        names: &FaultNames<'_>,
        text: &str,
    ) -> Result<Self, FaultNameError> {
        let line = |name: &str| names.site(name.trim()).map(|site| circuit.location(site).line);
        let malformed = || FaultNameError::Malformed(text.trim().to_owned());
        let (place, suffix) = text.rsplit_once('/').ok_or_else(malformed)?;
        if let Ok(slow @ Fault::Transition { .. }) = names.parse(text) {
            return Ok(Self::of(circuit, slow));
        }
        let kind = BridgeKind::ALL.into_iter().find(|kind| kind.suffix() == suffix.trim());
        let kind = kind.ok_or_else(malformed)?;
        match (line(place), place.split_once(" - "), kind) {
            (Err(_), Some((left, right)), _) => {
                Ok(Self::Bridge { left: line(left)?, right: line(right)?, kind })
            }
            (_, _, BridgeKind::Zero | BridgeKind::One) => {
                Ok(Self::stuck(circuit, names.site(place.trim())?, kind == BridgeKind::One))
            }
            _ => Err(malformed()),
        }
    }
}
