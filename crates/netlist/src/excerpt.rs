//! A part of a circuit as a circuit of its own, for engines that work on one piece at a time.

use std::sync::{Arc, OnceLock};

use crate::draft::link_readers;
use crate::names::Names;
use crate::{
    Block, BlockPin, Circuit, Forcing, GateKind, Input, InputId, Line, Location, NetId, Output,
    OutputId, ScopeId, SiteId,
};

/// Some of a circuit's gates, with every net they read from elsewhere turned into an input.
///
/// Nets, sites and blocks keep their names and their order. There are no ports and no flip-flops:
/// every column counts as primary.
#[derive(Clone, Debug)]
pub struct Excerpt {
    circuit: Circuit,
    /// By net of the excerpt: the net it was.
    sources: Vec<NetId>,
    /// By site of the whole: the site it became.
    sites: Vec<Option<SiteId>>,
}

impl Excerpt {
    /// The part.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// The net of the whole circuit that `net` of the part stands for.
    pub fn source(&self, net: NetId) -> NetId {
        self.sources[net.index()]
    }

    /// What `site` of the whole circuit is in the part, if its line is there.
    pub fn site(&self, site: SiteId) -> Option<SiteId> {
        self.sites[site.index()]
    }

    /// A site on the stem of `input`. Every input has one, even where the whole circuit has none.
    pub fn input_site(&self, input: InputId) -> SiteId {
        SiteId::new(self.circuit.locations.len() - self.circuit.inputs.len() + input.index())
    }
}

impl Circuit {
    /// The part made of `gates` and observed at `outputs`. `held` gives the value, if any, at
    /// which to hold each net that becomes an input.
    pub fn excerpt(
        &self,
        gates: &[NetId],
        outputs: &[OutputId],
        held: impl Fn(NetId) -> Option<bool>,
    ) -> Excerpt {
        let mut is_kept = vec![false; self.kinds.len()];
        gates.iter().for_each(|gate| is_kept[gate.index()] = true);
        let mut is_present = is_kept.clone();
        let read = gates.iter().flat_map(|&gate| self.fanins(gate)).copied();
        let observed = outputs.iter().map(|&output| self.output(output).net);
        read.chain(observed).for_each(|net| is_present[net.index()] = true);
        let sources: Vec<NetId> = self.nets().filter(|net| is_present[net.index()]).collect();
        let mut map = Renumbering {
            is_kept,
            nets: vec![None; self.kinds.len()],
            outputs: vec![None; self.outputs.len()],
        };
        for (index, source) in sources.iter().enumerate() {
            map.nets[source.index()] = Some(NetId::new(index));
        }
        for (index, output) in outputs.iter().enumerate() {
            map.outputs[output.index()] = Some(OutputId::new(index));
        }

        let mut part = self.emptied();
        for &source in &sources {
            let kind =
                if map.is_kept[source.index()] { self.kind(source) } else { GateKind::Input };
            if kind == GateKind::Input {
                let (name, net) =
                    (self.net_name(source).unwrap_or_default().to_owned(), map.net(source));
                part.inputs.push(Input { held: held(source), ..Input::new(name, net) });
            } else {
                part.fanins.extend(self.fanins(source).iter().map(|&fanin| map.net(fanin)));
            }
            part.kinds.push(kind);
            part.net_names.push(self.net_names[source.index()]);
            part.fanin_starts.push(part.fanins.len() as u32);
        }
        for &output in outputs {
            let Output { name, net } = self.output(output);
            part.outputs.push(Output { name: name.clone(), net: map.net(*net) });
        }
        (part.primary_inputs, part.primary_outputs) = (part.inputs.len(), part.outputs.len());
        link_readers(&mut part);

        let mut names = Names::default();
        // A site of a view whose faults force some other line is no site of the part.
        let mut add_site = |(index, site): (usize, &Location)| {
            let is_plain = |value| {
                self.forcing(SiteId::new(index), value)
                    == Forcing { line: site.line, value, condition: None }
            };
            (is_plain(false) && is_plain(true)).then_some(())?;
            part.locations.push(Location { line: map.line(site.line)?, ..*site });
            Some(SiteId::new(names.add(self.site_name(SiteId::new(index))).index()))
        };
        let sites: Vec<_> = self.locations.iter().enumerate().map(&mut add_site).collect();
        for input in &part.inputs {
            let (line, scope) = (Line::Stem(input.net), ScopeId::new(0));
            part.locations.push(Location { line, scope, left_out: false });
            names.add(&input.name);
        }
        part.site_names = names.into();
        part.set_blocks(self.blocks.iter().filter_map(|block| map.block(block, &sites)).collect());
        Excerpt { circuit: part, sources, sites }
    }

    /// The same name, format and scopes, and nothing else.
    pub(crate) fn emptied(&self) -> Self {
        Self {
            name: self.name.clone(),
            kinds: Vec::new(),
            names: Arc::clone(&self.names),
            net_names: Vec::new(),
            fanin_starts: vec![0],
            fanins: Vec::new(),
            reader_starts: Vec::new(),
            readers: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            primary_inputs: 0,
            primary_outputs: 0,
            locations: Vec::new(),
            site_names: Names::default().into(),
            sites: OnceLock::new(),
            blocks: Vec::new().into(),
            block_count: 0,
            scopes: self.scopes.clone(),
            format: self.format,
            ports: Vec::new(),
            flip_flops: Vec::new(),
            cuts: Vec::new(),
            forcings: Vec::new(),
        }
    }
}

/// From the ids of the whole circuit to those of the part.
struct Renumbering {
    is_kept: Vec<bool>,
    nets: Vec<Option<NetId>>,
    outputs: Vec<Option<OutputId>>,
}

impl Renumbering {
    fn net(&self, net: NetId) -> NetId {
        self.nets[net.index()].expect("the part holds every net that it reads")
    }

    fn line(&self, line: Line) -> Option<Line> {
        match line {
            Line::Stem(net) => self.nets[net.index()].map(Line::Stem),
            Line::Pin { gate, pin } => {
                self.is_kept[gate.index()].then(|| Line::Pin { gate: self.net(gate), pin })
            }
            Line::Output(output) => self.outputs[output.index()].map(Line::Output),
        }
    }

    /// A block that is only partly there is no block of the part.
    fn block(&self, block: &Block, sites: &[Option<SiteId>]) -> Option<Block> {
        if !block.gates.iter().all(|gate| self.is_kept[gate.index()]) {
            return None;
        }
        let pin = |pin: &BlockPin| {
            let (net, site) = (self.nets[pin.net.index()]?, sites[pin.site.index()]?);
            Some(BlockPin { name: pin.name.clone(), net, site })
        };
        Some(Block {
            inputs: block.inputs.iter().map(pin).collect::<Option<_>>()?,
            outputs: block.outputs.iter().map(pin).collect::<Option<_>>()?,
            name: block.name.clone(),
            kind: block.kind.clone(),
            gates: block.gates.iter().map(|&gate| self.net(gate)).collect(),
            scope: block.scope,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nets_from_outside_become_inputs_and_sites_follow() {
        let text = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(a)\nm = OR(n, b)\ny = AND(m, n)";
        let whole = Circuit::from_bench(text).unwrap();
        let named = |name| whole.nets().find(|&net| whole.net_name(net) == Some(name)).unwrap();
        let held = |net| (net == named("m")).then_some(true);
        let excerpt = whole.excerpt(&[named("y")], &[OutputId::new(0)], held);
        let part = excerpt.circuit();

        let inputs: Vec<_> = part.inputs().iter().map(|input| (&*input.name, input.held)).collect();
        assert_eq!(inputs, [("n", None), ("m", Some(true))]);
        assert_eq!(excerpt.source(part.inputs()[1].net), named("m"));
        assert_eq!(part.site(excerpt.input_site(InputId::new(1))).name, "m");
        let kept = (0..whole.sites().len()).filter_map(|site| excerpt.site(SiteId::new(site)));
        let names: Vec<&str> = kept.map(|site| &*part.site(site).name).collect();
        assert_eq!(names, ["n", "n->y", "m", "y"]);
        assert_eq!(part.blocks().len(), 1);
    }
}
