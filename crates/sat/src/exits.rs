//! Which outputs each node reaches, roughly, and its easiest way to one.
//!
//! A fault needs only one output to show at. Leaving out the paths to the others makes its miter a
//! fraction of the size.

use faultlens_sim::logic::{Lit, Logic, NodeId, Op};
use rand::Rng;

use crate::search::Costs;

/// Outputs are dealt into as many groups as an [`Exit`] can name.
const WORDS: usize = 256 / 64;

/// The most readers of one node that a path chooses among.
const LOOKED_AT: usize = 32;

/// A group of outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exit(u8);

pub(crate) struct Exits {
    /// By node: a bit for each group with an output that it reaches.
    reached: Vec<[u64; WORDS]>,
    /// By node: roughly how many inputs must be set to see it at an output.
    costs: Vec<u32>,
    setting: Costs,
}

impl Exits {
    pub(crate) fn new(logic: &Logic, setting: Costs) -> Self {
        let nodes = logic.gates().len();
        let mut exits = Self { reached: vec![[0; WORDS]; nodes], costs: vec![0; nodes], setting };
        for node in logic.nodes().rev() {
            let (mut reached, readers) = ([0; WORDS], logic.fanouts(node));
            if let Some(Exit(group)) = exit_at(logic, node) {
                reached[usize::from(group) / 64] = 1 << (group % 64);
            }
            for reader in readers {
                reached.iter_mut().zip(exits.reached[reader.index()]).for_each(|(a, b)| *a |= b);
            }
            let costs = readers.iter().map(|&reader| exits.cost(logic, node, reader));
            exits.costs[node.index()] = costs.min().unwrap_or(0);
            exits.reached[node.index()] = reached;
        }
        exits
    }

    /// The costs that it was made with.
    pub(crate) fn setting(&self) -> &Costs {
        &self.setting
    }

    #[inline(always)]
    pub(crate) fn reaches(&self, node: NodeId, Exit(group): Exit) -> bool {
        self.reached[node.index()][usize::from(group) / 64] >> (group % 64) & 1 == 1
    }

    /// The cost of seeing `node` by way of `reader`.
    fn cost(&self, logic: &Logic, node: NodeId, reader: NodeId) -> u32 {
        let gate = logic.gate(reader);
        let side = if gate.op == Op::And { self.setting.of(gate.other(node)) } else { 0 };
        self.costs[reader.index()].saturating_add(1 + side)
    }

    /// The end of one of the easier paths from `node`, past no gate that a false literal shuts.
    pub(crate) fn easy_from(
        &self,
        logic: &Logic,
        mut node: NodeId,
        is_false: impl Fn(Lit) -> bool,
        random: &mut impl Rng,
    ) -> Option<Exit> {
        let first = random.next_u32() as usize;
        loop {
            let price = |&&reader: &&NodeId| {
                let gate = logic.gate(reader);
                let noise = 64 + (random.next_u64() & 63);
                let is_shut = gate.op == Op::And && is_false(gate.other(node));
                (is_shut, u64::from(self.cost(logic, node, reader)) * noise)
            };
            node = match logic.fanouts(node) {
                [] => return exit_at(logic, node),
                &[only] => only,
                readers if readers.len() <= LOOKED_AT => *readers.iter().min_by_key(price)?,
                readers => *readers[first % (readers.len() - LOOKED_AT + 1)..][..LOOKED_AT]
                    .iter()
                    .min_by_key(price)?,
            };
        }
    }
}

fn exit_at(logic: &Logic, node: NodeId) -> Option<Exit> {
    logic.output_at(node).map(|output| Exit(output.index() as u8))
}
