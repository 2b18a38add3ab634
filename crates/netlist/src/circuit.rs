//! The frozen, flat, full-scan view of a design.
//!
//! Nets are numbered in topological order and nothing is simplified, so every pin stays a site.

use std::sync::{Arc, OnceLock};

use crate::deferred::Deferred;
use crate::names::{NameId, Names};
use crate::{
    Block, BlockId, Cut, FlipFlop, Forcing, Format, GateKind, HoldReason, Input, InputId, Line,
    Location, NetId, Output, OutputId, Port, Scope, ScopeId, Site, SiteId,
};

/// A combinational circuit whose inputs and outputs include its scanned flip-flops.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(crate) name: String,
    pub(crate) kinds: Vec<GateKind>,
    pub(crate) names: Arc<Names>,
    pub(crate) net_names: Vec<Option<NameId>>,
    pub(crate) fanin_starts: Vec<u32>,
    pub(crate) fanins: Vec<NetId>,
    pub(crate) reader_starts: Vec<u32>,
    pub(crate) readers: Vec<Line>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) primary_inputs: usize,
    pub(crate) primary_outputs: usize,
    /// By site. The third is the first two together.
    pub(crate) locations: Vec<Location>,
    pub(crate) site_names: Deferred<Names>,
    pub(crate) sites: OnceLock<Vec<Site>>,
    pub(crate) blocks: Deferred<Vec<Block>>,
    pub(crate) block_count: usize,
    pub(crate) scopes: Vec<Scope>,
    pub(crate) format: Format,
    pub(crate) ports: Vec<Port>,
    pub(crate) flip_flops: Vec<FlipFlop>,
    pub(crate) cuts: Vec<Cut>,
    /// By site and stuck value; empty unless this is a view.
    pub(crate) forcings: Vec<[Forcing; 2]>,
}

impl Circuit {
    /// The top module's name, or the file's where the format has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// All nets, each after the nets its gate reads.
    pub fn nets(&self) -> impl DoubleEndedIterator<Item = NetId> + ExactSizeIterator + use<> {
        (0..self.kinds.len()).map(NetId::new)
    }

    /// The primitive that drives `net`.
    #[inline]
    pub fn kind(&self, net: NetId) -> GateKind {
        self.kinds[net.index()]
    }

    /// The nets that the gate driving `net` reads, in pin order.
    #[inline]
    pub fn fanins(&self, net: NetId) -> &[NetId] {
        let starts = &self.fanin_starts[net.index()..];
        &self.fanins[starts[0] as usize..starts[1] as usize]
    }

    /// The gate pins and outputs that read `net`.
    #[inline]
    pub fn readers(&self, net: NetId) -> &[Line] {
        let starts = &self.reader_starts[net.index()..];
        &self.readers[starts[0] as usize..starts[1] as usize]
    }

    /// The net's name in the design; `None` inside a lowered cell.
    #[inline]
    pub fn net_name(&self, net: NetId) -> Option<&str> {
        self.net_names[net.index()].map(|name| self.names.get(name))
    }

    /// The net whose value `line` carries.
    #[inline]
    pub fn net_of(&self, line: Line) -> NetId {
        match line {
            Line::Stem(net) => net,
            Line::Pin { gate, pin } => self.fanins(gate)[pin as usize],
            Line::Output(output) => self.output(output).net,
        }
    }

    /// Primary inputs as declared, then flip-flops as declared.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// One of [`inputs`](Self::inputs).
    #[inline]
    pub fn input(&self, id: InputId) -> &Input {
        &self.inputs[id.index()]
    }

    /// Primary outputs as declared, then the flip-flops' data inputs.
    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    /// One of [`outputs`](Self::outputs).
    #[inline]
    pub fn output(&self, id: OutputId) -> &Output {
        &self.outputs[id.index()]
    }

    /// How many of the inputs are ports of the design.
    pub fn primary_input_count(&self) -> usize {
        self.primary_inputs
    }

    /// How many of the outputs are ports of the design.
    pub fn primary_output_count(&self) -> usize {
        self.primary_outputs
    }

    /// Every place that carries faults. The first call makes a string for each, which
    /// [`locations`](Self::locations) and [`site_name`](Self::site_name) do not.
    pub fn sites(&self) -> &[Site] {
        let site = |(index, &Location { line, scope, left_out })| Site {
            name: self.site_name(SiteId::new(index)).to_owned(),
            line,
            scope,
            left_out,
        };
        self.sites.get_or_init(|| self.locations.iter().enumerate().map(site).collect())
    }

    /// One of [`sites`](Self::sites).
    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites()[id.index()]
    }

    /// Where each site is.
    pub fn locations(&self) -> &[Location] {
        &self.locations
    }

    /// One of [`locations`](Self::locations).
    #[inline]
    pub fn location(&self, id: SiteId) -> Location {
        self.locations[id.index()]
    }

    /// The [name](Site::name) of a site.
    #[inline]
    pub fn site_name(&self, id: SiteId) -> &str {
        self.site_names.get(NameId::new(id.index()))
    }

    /// The gates, covers and cells as the designer wrote them.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// How many [`blocks`](Self::blocks) there are, without listing them.
    pub fn block_count(&self) -> usize {
        self.block_count
    }

    pub(crate) fn set_blocks(&mut self, blocks: Vec<Block>) {
        (self.block_count, self.blocks) = (blocks.len(), blocks.into());
    }

    /// One of [`blocks`](Self::blocks).
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    /// The module instances, each after its parent.
    pub fn scopes(&self) -> &[Scope] {
        &self.scopes
    }

    /// One of [`scopes`](Self::scopes).
    pub fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.index()]
    }

    /// The language it was read from.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The top module's ports as declared.
    pub fn ports(&self) -> &[Port] {
        &self.ports
    }

    /// The flip-flops as declared.
    pub fn flip_flops(&self) -> &[FlipFlop] {
        &self.flip_flops
    }

    /// The instances that were cut out. Their columns follow the flip-flops'.
    pub fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// A copy in which only the supplies are held, unless no other held input reaches an output.
    pub fn without_holds(&self) -> Option<Self> {
        let can_go =
            |input: &Input| input.held.is_some() && input.hold_reason != Some(HoldReason::Supply);
        let mut reached = vec![false; self.kinds.len()];
        self.inputs.iter().for_each(|input| reached[input.net.index()] = can_go(input));
        for net in self.nets() {
            reached[net.index()] |= self.fanins(net).iter().any(|fanin| reached[fanin.index()]);
        }
        self.outputs.iter().any(|output| reached[output.net.index()]).then(|| {
            let mut copy = self.clone();
            for input in copy.inputs.iter_mut().filter(|input| can_go(input)) {
                (input.held, input.hold_reason) = (None, None);
            }
            copy
        })
    }
}
