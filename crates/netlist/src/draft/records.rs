//! What is kept of a draft, to name its sites and list its blocks should anyone ask.
//!
//! Simulation needs neither, and together they take longer to make than the rest of the circuit.

use std::fmt::Write;
use std::sync::Arc;

use super::elements::{Element, ElementId};
use crate::names::{NameId, Names};
use crate::{Block, BlockPin, NetId, SiteId};

/// What a site is named after. A pin is a position among its element's inputs or outputs.
#[derive(Clone, Copy)]
pub(super) enum SiteLabel {
    Given(NameId),
    /// `u1/A` and `u1/Y`.
    Input(ElementId, u32),
    Output(ElementId, u32),
    /// `a->y`, where the gate `y` reads the net `a`.
    Branch(ElementId, u32),
}

pub(super) struct Records {
    pub names: Arc<Names>,
    /// By net.
    pub net_names: Vec<Option<NameId>>,
    pub elements: Vec<Element>,
    /// For each of the elements' input pins, and for each of their output pins.
    pub inputs: Vec<(NetId, SiteId)>,
    pub outputs: Vec<(NetId, SiteId)>,
    /// What [`Element::gates`] are ranges of.
    pub gates: Vec<NetId>,
    /// By site.
    pub labels: Vec<SiteLabel>,
}

impl Records {
    pub fn site_names(&self) -> Names {
        let net_name = |net: NetId| self.net_names[net.index()].map_or("", |id| self.names.get(id));
        let mut last_read = vec![None; self.elements.len()];
        let mut names = Names::default();
        for &label in &self.labels {
            names.add_with(|text| match label {
                SiteLabel::Given(name) => text.push_str(self.names.get(name)),
                SiteLabel::Input(id, pin) | SiteLabel::Output(id, pin) => {
                    let Element { name, pins, .. } = &self.elements[id.index()];
                    let is_input = matches!(label, SiteLabel::Input(..));
                    let pins = if is_input { &pins.inputs } else { &pins.outputs };
                    text.push_str(self.names.get(*name));
                    text.push('/');
                    text.push_str(&pins[pin as usize]);
                }
                SiteLabel::Branch(id, pin) => {
                    let element = &self.elements[id.index()];
                    let (net, _) = self.inputs[element.inputs()][pin as usize];
                    text.extend([
                        net_name(net),
                        "->",
                        net_name(self.outputs[element.outputs()][0].0),
                    ]);
                    if last_read[id.index()].replace(net) == Some(net) {
                        _ = write!(text, ":{}", pin + 1);
                    }
                }
            });
        }
        names.made_unique()
    }

    pub fn blocks(&self) -> Vec<Block> {
        self.elements.iter().filter_map(|element| self.block(element)).collect()
    }

    fn block(&self, element: &Element) -> Option<Block> {
        let range = element.gates.as_ref()?;
        let mut gates = self.gates[range.start as usize..range.end as usize].to_vec();
        gates.sort_unstable();
        let pins = |names: &[Arc<str>], connections: &[(NetId, SiteId)]| {
            let pins = names.iter().cloned().zip(connections);
            pins.map(|(name, &(net, site))| BlockPin { name, net, site }).collect()
        };
        Some(Block {
            name: self.names.get(element.name).to_owned(),
            kind: element.kind.clone(),
            inputs: pins(&element.pins.inputs, &self.inputs[element.inputs()]),
            outputs: pins(&element.pins.outputs, &self.outputs[element.outputs()]),
            gates,
            scope: element.place.scope,
        })
    }
}
