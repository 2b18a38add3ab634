//! Placing and naming the fault sites.
//!
//! Every named net has a stem, and a branch for each reader when it has more than one. Sites are
//! listed net by net, the stem first.

use super::{Draft, Wire};
use crate::{Block, BlockPin, Circuit, Line, NetId, Site, SiteId};

impl Draft<'_> {
    pub(super) fn add_sites_and_blocks(
        &mut self,
        circuit: &mut Circuit,
        order: &[Wire],
        nets: &[NetId],
    ) {
        // For each gate pin: the element it belongs to and its position there.
        let mut owners = vec![(0u32, 0u32); circuit.fanins.len()];
        let slot = |circuit: &Circuit, gate: NetId, pin: u32| {
            (circuit.fanin_starts[gate.index()] + pin) as usize
        };
        for (index, element) in self.elements.iter().enumerate() {
            for (position, pin) in element.inputs.iter().enumerate() {
                owners[slot(circuit, nets[pin.gate.index()], pin.position)] =
                    (index as u32, position as u32);
            }
        }
        let mut sites = Vec::new();
        let mut stems = vec![SiteId::new(0); order.len()];
        let mut pin_sites = vec![SiteId::new(0); circuit.fanins.len()];
        let mut last_read = vec![None; self.elements.len()];
        for net in circuit.nets() {
            let Some(name) = circuit.net_name(net) else {
                continue;
            };
            let scope = self.wires[order[net.index()].index()].scope;
            let mut add = |name, line, scope| {
                sites.push(Site { name, line, scope, left_out: false });
                SiteId::new(sites.len() - 1)
            };
            let stem = add(name.to_owned(), Line::Stem(net), scope);
            stems[net.index()] = stem;
            let branches = circuit.readers(net).len() > 1;
            for &line in circuit.readers(net) {
                match line {
                    Line::Pin { gate, pin } if !branches => {
                        pin_sites[slot(circuit, gate, pin)] = stem
                    }
                    Line::Pin { gate, pin } => {
                        let (index, position) = owners[slot(circuit, gate, pin)];
                        let element = &self.elements[index as usize];
                        let driven = circuit
                            .net_name(nets[element.outputs[0].1.index()])
                            .unwrap_or_default();
                        let branch = if last_read[index as usize].replace(net) == Some(net) {
                            format!("{name}->{driven}:{}", position + 1)
                        } else {
                            format!("{name}->{driven}")
                        };
                        pin_sites[slot(circuit, gate, pin)] =
                            add(branch, line, element.label.place.scope);
                    }
                    Line::Output(output) if branches => {
                        let branch = match output.index().checked_sub(self.outputs.len()) {
                            Some(flop) => format!("{name}->{}", self.flops[flop].state.name),
                            None => format!("{name}->{}_PO", circuit.output(output).name),
                        };
                        add(branch, line, scope);
                    }
                    _ => {}
                }
            }
        }
        let blocks = std::mem::take(&mut self.elements).into_iter().map(|element| {
            let inputs = element.inputs.into_iter().map(|pin| {
                let slot = slot(circuit, nets[pin.gate.index()], pin.position);
                BlockPin { name: pin.name, net: circuit.fanins[slot], site: pin_sites[slot] }
            });
            let outputs = element.outputs.into_iter().map(|(name, wire)| {
                let net = nets[wire.index()];
                BlockPin { name, net, site: stems[net.index()] }
            });
            let mut gates: Vec<NetId> =
                self.driven[element.gates].iter().map(|wire| nets[wire.index()]).collect();
            gates.sort_unstable();
            Block {
                name: element.label.name,
                kind: element.label.kind,
                inputs: inputs.collect(),
                outputs: outputs.collect(),
                gates,
                scope: element.label.place.scope,
            }
        });
        circuit.blocks = blocks.collect();
        circuit.sites = sites;
    }
}
