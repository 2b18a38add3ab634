//! Building the circuit that a test procedure makes of another one.
//!
//! A view keeps the columns, ports, scopes and sites of its original, under the same ids. Its gates
//! are its own, and a table says which line each fault forces.

use crate::draft::link_readers;
use crate::{
    Block, BlockId, BlockPin, Circuit, GateKind, Input, InputId, Line, Location, NetId, Output,
    SiteId,
};

/// What a fault does to a circuit: `line` has `value`, on the patterns that meet `condition`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Forcing {
    /// The line that is overridden.
    pub line: Line,
    /// What it is overridden with.
    pub value: bool,
    /// A net, and the value that it must have in the fault-free circuit.
    pub condition: Option<(NetId, bool)>,
}

/// A view under construction. Gates are added in topological order.
#[derive(Debug)]
pub struct ViewBuilder<'c> {
    original: &'c Circuit,
    view: Circuit,
    blocks: Vec<Block>,
}

impl<'c> ViewBuilder<'c> {
    /// A view with the inputs of `original`, none of them held, and no gate yet. Its sites all lie
    /// on a net that nothing reads.
    pub fn new(original: &'c Circuit) -> Self {
        let mut builder = Self { original, view: original.emptied(), blocks: Vec::new() };
        for input in &original.inputs {
            builder.add_input(input.name.clone());
        }
        let line = Line::Stem(builder.gate(GateKind::Const(false), &[]));
        let view = &mut builder.view;
        let moved = |&location| Location { line, left_out: false, ..location };
        view.locations = original.locations.iter().map(moved).collect();
        view.site_names = original.site_names.clone();
        let unplaced = Forcing { line, value: false, condition: None };
        view.forcings = vec![[unplaced; 2]; view.locations.len()];
        builder
    }

    /// Adds a column after those that there are.
    pub fn add_input(&mut self, name: String) -> InputId {
        let net = self.gate(GateKind::Input, &[]);
        self.view.inputs.push(Input::new(name, net));
        InputId::new(self.view.inputs.len() - 1)
    }

    /// A column, whose holds are the caller's to set.
    pub fn input_mut(&mut self, input: InputId) -> &mut Input {
        &mut self.view.inputs[input.index()]
    }

    /// Adds a gate that reads earlier nets.
    pub fn gate(&mut self, kind: GateKind, fanins: &[NetId]) -> NetId {
        self.view.add_gate(kind, fanins)
    }

    /// Says that `net` is the one copy of the net `original`, whose name it takes.
    pub fn name_after(&mut self, net: NetId, original: NetId) {
        self.view.net_names[net.index()] = self.original.net_names[original.index()];
    }

    /// Says that `line` is the one copy of the line of `site`.
    pub fn locate(&mut self, site: SiteId, line: Line) {
        self.view.locations[site.index()].line = line;
    }

    /// Says what `site` being stuck at `value` does to the view.
    pub fn place(&mut self, site: SiteId, value: bool, forcing: Forcing) {
        self.view.forcings[site.index()][usize::from(value)] = forcing;
    }

    /// Keeps a block of the original, if `copy` gives the one copy of each of its gates and of the
    /// nets on its pins.
    pub fn keep_block(&mut self, block: BlockId, copy: impl Fn(NetId) -> Option<NetId>) {
        let block = self.original.block(block);
        let pins = |pins: &[BlockPin]| -> Option<Vec<BlockPin>> {
            pins.iter().map(|pin| Some(BlockPin { net: copy(pin.net)?, ..pin.clone() })).collect()
        };
        let kept = || {
            let mut gates: Vec<NetId> =
                block.gates.iter().map(|&gate| copy(gate)).collect::<Option<_>>()?;
            gates.sort_unstable();
            let (inputs, outputs) = (pins(&block.inputs)?, pins(&block.outputs)?);
            let (name, kind) = (block.name.clone(), block.kind.clone());
            Some(Block { name, kind, inputs, outputs, gates, scope: block.scope })
        };
        self.blocks.extend(kept());
    }

    /// The view, with a net for each output of the original, or else with any number of nets.
    pub fn finish(self, outputs: &[NetId]) -> Circuit {
        let Self { original, mut view, blocks } = self;
        view.set_blocks(blocks);
        (view.primary_inputs, view.primary_outputs) =
            (original.primary_inputs, original.primary_outputs);
        (view.ports, view.cuts) = (original.ports.clone(), original.cuts.clone());
        view.flip_flops = original.flip_flops.clone();
        // Those pins name nets of the original.
        view.flip_flops.iter_mut().for_each(|flop| flop.data_pins = Vec::new());
        view.outputs = original.outputs.clone();
        view.observing(outputs)
    }
}

impl Circuit {
    /// The same gates, with `nets` as the outputs. Unless there are as many as before, they have no
    /// names and the circuit has no ports or flip-flops.
    ///
    /// # Panics
    ///
    /// If it is not a view, whose sites never lie on outputs.
    #[must_use]
    pub fn observing(mut self, nets: &[NetId]) -> Self {
        assert_eq!(
            self.forcings.len(),
            self.locations.len(),
            "only a view's outputs can be replaced"
        );
        if nets.len() == self.outputs.len() {
            self.outputs.iter_mut().zip(nets).for_each(|(output, &net)| output.net = net);
        } else {
            self.outputs = nets.iter().map(|&net| Output { name: String::new(), net }).collect();
            (self.ports, self.flip_flops, self.cuts) = (Vec::new(), Vec::new(), Vec::new());
            self.primary_outputs = nets.len();
        }
        self.attach_conditions();
        link_readers(&mut self);
        self
    }

    /// The engines follow implications only through gates that reach an output. So the conditions
    /// that reach none are joined to the first, behind a gate that is always shut.
    fn attach_conditions(&mut self) {
        let Some(first) = self.outputs.first().map(|output| output.net) else { return };
        let (mut is_condition, mut is_live) =
            (vec![false; self.kinds.len()], vec![false; self.kinds.len()]);
        let conditions = self.forcings.iter().flatten().filter_map(|forcing| forcing.condition);
        conditions.for_each(|(net, _)| is_condition[net.index()] = true);
        self.outputs.iter().for_each(|output| is_live[output.net.index()] = true);
        let mut loose = Vec::new();
        for net in self.nets().rev() {
            if is_condition[net.index()] && !is_live[net.index()] {
                loose.push(net);
            }
            if is_condition[net.index()] || is_live[net.index()] {
                self.fanins(net).iter().for_each(|fanin| is_live[fanin.index()] = true);
            }
        }
        if !loose.is_empty() {
            let (any, shut) =
                (self.add_gate(GateKind::Or, &loose), self.add_gate(GateKind::Const(false), &[]));
            let never = self.add_gate(GateKind::And, &[any, shut]);
            self.outputs[0].net = self.add_gate(GateKind::Or, &[first, never]);
        }
    }

    fn add_gate(&mut self, kind: GateKind, fanins: &[NetId]) -> NetId {
        let net = NetId::new(self.kinds.len());
        assert!(fanins.iter().all(|&fanin| fanin < net), "a gate reads a later net");
        self.kinds.push(kind);
        self.net_names.push(None);
        self.fanins.extend(fanins);
        self.fanin_starts.push(self.fanins.len() as u32);
        net
    }

    /// What `site` being stuck at `value` does. Only in a view is it anything but that.
    #[inline]
    pub fn forcing(&self, site: SiteId, value: bool) -> Forcing {
        match self.forcings.get(site.index()) {
            Some(forcings) => forcings[usize::from(value)],
            None => Forcing { line: self.location(site).line, value, condition: None },
        }
    }
}
