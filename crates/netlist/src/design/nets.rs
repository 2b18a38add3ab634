//! The bits of every module instance, joined into nets across ports and plain assignments.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Module;
use crate::ScopeId;
use crate::draft::{Draft, Place, Wire};

/// A module instance.
pub(super) struct Frame<'d> {
    pub module: &'d Module<'d>,
    /// Instance names from the top down.
    pub path: Vec<&'d str>,
    /// What goes before a name inside it: `u1/u7/`.
    pub prefix: String,
    /// The number of its first bit among all the design's.
    pub base: u32,
}

/// Collects the frames and joins, until every net is known.
#[derive(Default)]
pub(super) struct Hierarchy<'d> {
    /// By scope.
    pub frames: Vec<Frame<'d>>,
    joined: UnionFind<u32>,
}

impl<'d> Hierarchy<'d> {
    pub fn enter(&mut self, module: &'d Module<'d>, path: Vec<&'d str>) -> ScopeId {
        let prefix = path.iter().flat_map(|name| [name, "/"]).collect();
        self.frames.push(Frame { module, path, prefix, base: self.joined.len() as u32 });
        for _ in 0..module.bit_count {
            self.joined.new_set();
        }
        ScopeId::new(self.frames.len() - 1)
    }

    /// The number in the whole design of a module's bit.
    pub fn bit(&self, scope: ScopeId, bit: u32) -> u32 {
        self.frames[scope.index()].base + bit
    }

    pub fn join(&mut self, a: u32, b: u32) {
        self.joined.union(a, b);
    }

    pub fn into_nets(self) -> Nets<'d> {
        let mut nets = self.joined.into_labeling();
        // A net goes by the name of a top port, or else by its first, which is the outermost.
        let mut names = vec![None; nets.len()];
        let ports = self.frames[0].module.ports.iter().flat_map(|port| port.bits.iter().copied());
        for bit in ports.chain(0..nets.len() as u32) {
            names[nets[bit as usize] as usize].get_or_insert(bit);
        }
        nets.iter_mut().for_each(|net| *net = names[*net as usize].unwrap_or(*net));
        Nets {
            frames: self.frames,
            wires: vec![None; nets.len()],
            uses: vec![Uses::default(); nets.len()],
            nets,
        }
    }
}

/// Gives each net a wire when it is first used, so that names which nothing uses cost no faults.
pub(super) struct Nets<'d> {
    pub frames: Vec<Frame<'d>>,
    /// By bit: the bit that stands for its net.
    nets: Vec<u32>,
    wires: Vec<Option<Wire>>,
    /// By bit.
    pub uses: Vec<Uses>,
}

/// What is connected to a bit under that very name.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub is_driven: bool,
    pub is_read: bool,
}

impl Nets<'_> {
    pub fn net(&self, scope: ScopeId, bit: u32) -> u32 {
        self.nets[(self.frames[scope.index()].base + bit) as usize]
    }

    pub fn uses(&mut self, scope: ScopeId, bit: u32) -> &mut Uses {
        &mut self.uses[(self.frames[scope.index()].base + bit) as usize]
    }

    /// The nets that something reads or drives.
    pub fn signal_nets(&self) -> FxHashSet<u32> {
        let used =
            self.uses.iter().zip(&self.nets).filter(|(uses, _)| uses.is_read || uses.is_driven);
        used.map(|(_, &net)| net).collect()
    }

    /// The name of a bit that is numbered in the whole design, and its net's wire.
    pub fn describe(&self, bit: u32) -> (String, Option<Wire>) {
        let frame = &self.frames[self.frames.partition_point(|frame| frame.base <= bit) - 1];
        (
            frame.module.bit_name(&frame.prefix, bit - frame.base),
            self.wires[self.nets[bit as usize] as usize],
        )
    }

    /// The net's wire, if anything has used it.
    pub fn used(&self, scope: ScopeId, bit: u32) -> Option<Wire> {
        self.wires[self.net(scope, bit) as usize]
    }

    pub fn name(&self, scope: ScopeId, bit: u32) -> String {
        let frame = &self.frames[scope.index()];
        frame.module.bit_name(&frame.prefix, bit)
    }

    pub fn wire(&mut self, draft: &mut Draft, place: Place, bit: u32) -> Wire {
        let net = self.net(place.scope, bit);
        *self.wires[net as usize].get_or_insert_with(|| {
            let frame = &self.frames[self.frames.partition_point(|frame| frame.base <= net) - 1];
            let write =
                |text: &mut _| frame.module.write_name(text, &frame.prefix, net - frame.base);
            let name = draft.names.add_with(write);
            draft.wire(Some(name), place)
        })
    }

    /// The wire for a driver whose site is named after the net, which then goes by the driver's name for it.
    pub fn driven_wire(&mut self, draft: &mut Draft, place: Place, bit: u32) -> Wire {
        let wire = self.wire(draft, place, bit);
        self.uses(place.scope, bit).is_driven = true;
        if self.net(place.scope, bit) != self.frames[place.scope.index()].base + bit {
            draft.rename(wire, &self.name(place.scope, bit));
        }
        wire
    }
}
