//! Where each fault stands in the blocks' tables, and what those tables prove about it.

use faultlens_netlist::{Circuit, Line, SiteId};
use faultlens_sim::{Duty, Fault, FaultId, Model};

use super::network::{Network, NodeId, Terminal};
use crate::level::plain_line;
use crate::table::{PinFault, Tests};

/// A fault as a row of one node's diagnostic table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub node: NodeId,
    /// The first of the table's faults that fails the same tests.
    row: u16,
    /// False where the fault only resembles that one.
    is_exact: bool,
}

impl Place {
    /// The tests of the node that the fault fails.
    pub fn failing(self, network: &Network) -> Tests {
        network.node(self.node).1.faults[usize::from(self.row)].1
    }
}

/// By fault: its places, from the inputs to the outputs. A fault with none is left to the top-up.
pub(super) struct Places {
    starts: Vec<u32>,
    places: Vec<Place>,
}

impl Places {
    pub fn new(model: &Model<'_>, network: &Network) -> Self {
        let circuit = model.circuit();
        let sites = (0..circuit.locations().len()).map(SiteId::new);
        let pins: Vec<_> = sites.map(|site| pins_of(circuit, network, site)).collect();
        let pins = |site: SiteId| pins[site.index()].0.into_iter().flatten();
        let is_exact = |site| !matches!(circuit.location(site).line, Line::Output(_));
        let (mut starts, mut places, mut own) = (vec![0], Vec::new(), Vec::new());
        for id in model.faults().ids() {
            let mut add = |node: NodeId, fault: PinFault, is_exact: bool| {
                let (kind, table) = network.node(node);
                let is_exact = is_exact && kind.is_closed;
                own.push(Place { node, row: table.row_of(fault) as u16, is_exact });
            };
            for &fault in model.faults().members(id) {
                match fault {
                    Fault::StuckAt { site, value } => {
                        for &Terminal { node, pin, .. } in pins(site) {
                            add(node, PinFault::StuckAt { pin, value }, is_exact(site));
                        }
                    }
                    Fault::Bridge { left, right, kind } => {
                        for &Terminal { node, pin, .. } in pins(left) {
                            let is_next =
                                |next: &Terminal| (next.node, next.pin) == (node, pin + 1);
                            if pin + 1 < network.node(node).0.inputs.len()
                                && pins(right).any(is_next)
                            {
                                add(node, PinFault::Bridge { left: pin, kind }, true);
                            }
                        }
                    }
                    _ => {}
                }
            }
            own.sort_unstable();
            own.dedup();
            places.append(&mut own);
            starts.push(places.len() as u32);
        }
        Self { starts, places }
    }

    pub fn of(&self, fault: FaultId) -> &[Place] {
        &self.places[self.starts[fault.index()] as usize..self.starts[fault.index() + 1] as usize]
    }

    /// The duties that a table shows to be impossible, in every copy of its block: a fault that
    /// fails none of the block's tests is redundant, and two that fail the same are equivalent.
    pub fn proofs(&self, model: &Model<'_>, network: &Network) -> Vec<Duty> {
        let rows = |id| self.of(id).iter().filter(|place| place.is_exact).map(move |&at| (at, id));
        let mut rows: Vec<(Place, FaultId)> = model.faults().ids().flat_map(rows).collect();
        rows.sort_unstable();
        let mut proofs = Vec::new();
        for alike in rows.chunk_by(|a, b| a.0 == b.0) {
            let (place, first) = alike[0];
            match place.failing(network).any() {
                true => proofs.extend(alike[1..].iter().map(|&(_, id)| Duty::Separate(first, id))),
                false => proofs.extend(alike.iter().map(|&(_, id)| Duty::Detect(id))),
            }
        }
        proofs
    }
}

/// The pins on a site's line, and those on the line that carries the same faults.
struct Pins<'n>([&'n [Terminal]; 2]);

fn pins_of<'n>(circuit: &Circuit, network: &'n Network, site: SiteId) -> Pins<'n> {
    let Some(line) = plain_line(circuit, site) else { return Pins([&[]; 2]) };
    let net = circuit.net_of(line);
    let twin = match (line, circuit.readers(net)) {
        (Line::Stem(_), &[only]) => Some(only),
        (Line::Output(_), _) | (Line::Pin { .. }, [_]) => Some(Line::Stem(net)),
        _ => None,
    };
    Pins([network.terminals(line), twin.map_or(&[], |twin| network.terminals(twin))])
}
