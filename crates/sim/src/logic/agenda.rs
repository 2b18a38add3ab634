//! The event queue of every cone walk.

use super::NodeId;

/// A set of nodes that hands out the smallest first, which is topological order.
///
/// Two levels of bitmap: a push is two ORs with no test for duplicates, and a pop skips 4,096 idle
/// nodes a step.
#[derive(Clone, Debug, Default)]
pub struct Agenda {
    words: Vec<u64>,
    summary: Vec<u64>,
    /// Summary words outside `first..end` are zero.
    first: usize,
    end: usize,
}

impl Agenda {
    /// An empty agenda for nodes below `nodes`.
    pub fn new(nodes: usize) -> Self {
        let mut agenda = Self::default();
        agenda.reserve(nodes);
        agenda
    }

    /// Makes room for nodes below `nodes`.
    pub fn reserve(&mut self, nodes: usize) {
        if nodes > 64 * self.words.len() {
            self.summary.resize(nodes.div_ceil(4096), 0);
            self.words.resize(64 * self.summary.len(), 0);
        }
    }

    /// Adds `node`, unless it is there.
    #[inline(always)]
    pub fn push(&mut self, node: NodeId) {
        let (word, group) = (node.index() / 64, node.index() / 4096);
        self.words[word] |= 1 << (node.index() % 64);
        self.summary[group] |= 1 << (word % 64);
        self.first = self.first.min(group);
        self.end = self.end.max(group + 1);
    }

    /// Removes and returns the smallest node.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<NodeId> {
        let word = self.lowest_word()?;
        let bits = self.words[word];
        let rest = bits & (bits - 1);
        self.words[word] = rest;
        self.summary[self.first] ^= u64::from(rest == 0) << (word % 64);
        Some(NodeId::new(64 * word + bits.trailing_zeros() as usize))
    }

    /// Removes the lowest group of 64 that has any nodes: its first index, and a bit for each node.
    #[inline(always)]
    pub(crate) fn pop_group(&mut self) -> Option<(usize, u64)> {
        let word = self.lowest_word()?;
        self.summary[self.first] &= !(1 << (word % 64));
        Some((64 * word, std::mem::take(&mut self.words[word])))
    }

    #[inline(always)]
    fn lowest_word(&mut self) -> Option<usize> {
        while self.first < self.end {
            match self.summary[self.first] {
                0 => self.first += 1,
                group => return Some(64 * self.first + group.trailing_zeros() as usize),
            }
        }
        (self.first, self.end) = (usize::MAX, 0);
        None
    }
}
