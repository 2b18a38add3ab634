//! The graph laid out for event-driven simulation: all that one event needs, in half a cache line.
//!
//! Nodes are numbered depth first, so most readers lie in the same word of the agenda as the node
//! they read. Those are scheduled by one OR into a register; only the rest go through memory.

use crate::logic::{Gate, Logic, NodeId};

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Step {
    pub(super) gate: Gate,
    pub(super) is_output: bool,
    /// The readers in the node's own group of 64.
    pub(super) near: u64,
    far: (u32, u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Steps {
    steps: Vec<Step>,
    far: Vec<NodeId>,
}

impl Steps {
    pub(crate) fn new(logic: &Logic) -> Self {
        let mut far = Vec::new();
        let step = |node: NodeId| {
            let (mut near, start) = (0, far.len() as u32);
            for &reader in logic.fanouts(node) {
                if reader.index() / 64 == node.index() / 64 {
                    near |= 1 << (reader.index() % 64);
                } else {
                    far.push(reader);
                }
            }
            Step {
                gate: logic.gate(node),
                is_output: logic.output_at(node).is_some(),
                near,
                far: (start, far.len() as u32),
            }
        };
        Self { steps: logic.nodes().map(step).collect(), far }
    }

    #[inline(always)]
    pub(super) fn at(&self, node: NodeId) -> &Step {
        &self.steps[node.index()]
    }

    /// The readers that are not in [`Step::near`].
    #[inline(always)]
    pub(super) fn far(&self, step: &Step) -> &[NodeId] {
        &self.far[step.far.0 as usize..step.far.1 as usize]
    }
}
