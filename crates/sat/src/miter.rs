//! Turns a duty into one literal that is true exactly when a pattern meets it.
//!
//! The literal is built from the outputs back: a difference at a node *escapes* if it passes into
//! some reader and escapes from there. Asserting it therefore implies the side inputs that every
//! path needs, which is what active-path clauses do for a CNF miter.
//!
//! Where the two circuits agree at a node they may still both differ from the fault-free one, so
//! each keeps its own value throughout the cone.

mod differences;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use faultlens_sim::logic::{Agenda, Flip, Lit, Logic, NodeId, Op};
use faultlens_sim::{Duty, Model, ResponseMode};

use crate::exits::Exit;
use crate::graph::Graph;
use crate::search::Wiring;

/// A window may be this many times its size, with the nodes between its faults.
const WINDOW_SLACK: usize = 8;

/// From this size on, a window on a pass-fail pair also compares the two verdicts.
const VERDICT_WINDOW: usize = 32;

/// The flips of the two circuits to tell apart.
pub(crate) type Sides<'f> = [&'f [Flip]; 2];

pub(crate) fn sides<'m>(model: &'m Model<'_>, duty: Duty) -> Sides<'m> {
    let (first, second) = duty.sides();
    [model.flips(first), second.map_or(&[], |fault| model.flips(fault))]
}

/// How much of the cone is encoded, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// About this many nodes past the faults, every way out counting as an output. The literal is
    /// then only necessary: if it cannot be true, that is a proof; if it can, that says nothing.
    Window(usize),
    /// The whole cone, with a difference literal at every node, on which proofs can build.
    Whole,
    /// As [`Whole`](Self::Whole), but only up to this dominator, which counts as an output.
    UpTo(NodeId),
    /// The whole cone, compared only at the outputs.
    Outputs,
    /// The whole cone less what known values block, with faulty values only where paths
    /// reconverge. It is the smallest, and the quickest to satisfy.
    Lean,
    /// As [`Lean`](Self::Lean), but only on the way to these outputs. The literal is only sufficient.
    Towards(Exit),
}

impl Extent {
    #[inline(always)]
    fn is_lean(self) -> bool {
        matches!(self, Self::Lean | Self::Towards(_))
    }
}

#[derive(Clone, Copy)]
struct ConeNode {
    node: NodeId,
    /// For each circuit: whether a flip lies upstream, and the node's value.
    affected: [bool; 2],
    values: [Lit; 2],
    is_site: bool,
    needs_values: bool,
    /// True when a difference at this node reaches an output.
    escapes: Lit,
    /// Readers that are in the cone.
    readers: u32,
}

pub(crate) struct Encoder<'m> {
    logic: &'m Logic,
    wiring: Arc<Wiring>,
    response: ResponseMode,
    /// By node: its place in `cone`, from 1.
    places: Vec<u32>,
    cone: Vec<ConeNode>,
    agenda: Agenda,
    by_level: BinaryHeap<Reverse<(u32, NodeId)>>,
    /// Nodes looked at so far.
    pub(crate) work: u64,
    /// Whether the last window left part of a cone out.
    pub(crate) cut_short: bool,
}

impl<'m> Encoder<'m> {
    pub(crate) fn new(model: &'m Model<'m>, wiring: Arc<Wiring>) -> Self {
        let nodes = model.logic().gates().len();
        Self {
            logic: model.logic(),
            wiring,
            response: model.response(),
            places: vec![0; nodes],
            cone: Vec::new(),
            agenda: Agenda::new(nodes),
            by_level: BinaryHeap::new(),
            work: 0,
            cut_short: false,
        }
    }

    /// The literal for telling `sides` apart, given that the literals `is_false` accepts are false.
    pub(crate) fn encode(
        &mut self,
        graph: &mut Graph,
        sides: Sides<'_>,
        extent: Extent,
        is_false: &impl Fn(Lit) -> bool,
    ) -> Lit {
        let is_local = matches!(extent, Extent::UpTo(_));
        if self.response == ResponseMode::Full || sides[1].is_empty() || is_local {
            return self.difference(graph, sides, extent, is_false);
        }
        let mut detections = |graph: &mut Graph, extent| {
            sides.map(|side| self.difference(graph, [side, &[]], extent, is_false))
        };
        let Extent::Window(size) = extent else {
            let [a, b] = detections(graph, extent);
            return graph.xor(a, b);
        };
        // One fault must leave its window while the other misses the nearest outputs. In an adder
        // the lowest bit that a fault reaches always shows it, so the rest need not be looked at.
        let mut one_only = Lit::TRUE;
        if size >= VERDICT_WINDOW {
            let [may_a, may_b] = detections(graph, Extent::Window(VERDICT_WINDOW));
            let [must_a, must_b] = sides.map(|side| {
                self.collect_cone([side, &[]], Extent::Outputs, is_false);
                let shows = self.nearest_outputs(graph, side, 1 + size.ilog2() as usize / 3);
                self.forget_cone();
                shows
            });
            let (only_a, only_b) = (graph.and(may_a, !must_b), graph.and(may_b, !must_a));
            one_only = graph.or(only_a, only_b);
        }
        // Different outputs are necessary for a different verdict, but not enough.
        let differs =
            self.difference(graph, sides, Extent::Window(size.min(8 * VERDICT_WINDOW)), is_false);
        self.cut_short = true;
        graph.and(one_only, differs)
    }

    fn difference(
        &mut self,
        graph: &mut Graph,
        sides: Sides<'_>,
        extent: Extent,
        is_false: &impl Fn(Lit) -> bool,
    ) -> Lit {
        match extent {
            Extent::Window(size) if !self.collect_window(sides, size) => {
                self.forget_cone();
                return Lit::TRUE;
            }
            Extent::Window(_) => {}
            _ => self.collect_cone(sides, extent, is_false),
        }
        if extent.is_lean() {
            self.mark_needed_values();
        } else {
            self.cone.iter_mut().for_each(|entry| entry.needs_values = true);
        }
        self.add_values(graph, sides, extent);
        let goal = match extent {
            Extent::Outputs => self.compare_outputs(graph),
            _ => self.add_paths(graph, sides, extent),
        };
        self.forget_cone();
        goal
    }

    fn forget_cone(&mut self) {
        self.cone.drain(..).for_each(|entry| self.places[entry.node.index()] = 0);
    }

    #[inline(always)]
    fn place(&self, lit: Lit) -> Option<usize> {
        (self.places[lit.node().index()] as usize).checked_sub(1)
    }

    /// The places of the operands of `node` that are in the cone.
    #[inline(always)]
    fn sources(&self, node: NodeId) -> [Option<usize>; 2] {
        [self.place(self.logic.gate(node).a), self.place(self.logic.gate(node).b)]
    }

    #[inline(always)]
    fn value(&self, lit: Lit, side: usize) -> Lit {
        self.place(lit).map_or(lit, |place| self.cone[place].values[side] ^ lit.is_inverted())
    }

    #[inline(always)]
    fn admit(&mut self, node: NodeId, flipped: [bool; 2]) {
        let mut affected = flipped;
        for place in self.sources(node).into_iter().flatten() {
            let source = &mut self.cone[place];
            source.readers += 1;
            affected = [affected[0] | source.affected[0], affected[1] | source.affected[1]];
        }
        self.cone.push(ConeNode {
            node,
            affected,
            values: [Lit::of(node); 2],
            is_site: flipped != [false; 2],
            needs_values: false,
            escapes: Lit::FALSE ^ self.logic.fanouts(node).is_empty(),
            readers: 0,
        });
        self.places[node.index()] = self.cone.len() as u32;
    }

    /// Step 1: the nodes that a flip can reach, in topological order.
    fn collect_cone(&mut self, sides: Sides<'_>, extent: Extent, is_false: &impl Fn(Lit) -> bool) {
        let can_fire = |flip: &&Flip| !flip.when.iter().any(|&lit| is_false(lit));
        let mut last_site = NodeId::new(0);
        for flip in sides.into_iter().flatten().filter(can_fire) {
            self.agenda.push(flip.node);
            last_site = last_site.max(flip.node);
        }
        while let Some(node) = self.agenda.pop() {
            self.work += 1;
            let flips = |side: &[Flip]| side.iter().filter(can_fire).any(|flip| flip.node == node);
            let flipped = if node <= last_site { sides.map(flips) } else { [false; 2] };
            let gate = self.logic.gate(node);
            let blocks = |lit| is_false(lit) && self.place(lit).is_none();
            if flipped == [false; 2] && gate.op == Op::And && (blocks(gate.a) || blocks(gate.b)) {
                continue;
            }
            self.admit(node, flipped);
            if extent == Extent::UpTo(node) {
                self.cone.last_mut().expect("it was just admitted").escapes = Lit::TRUE;
                continue;
            }
            self.work += self.logic.fanouts(node).len() as u64 / 8;
            for &fanout in self.logic.fanouts(node) {
                if !matches!(extent, Extent::Towards(exit) if !self.wiring.exits.reaches(fanout, exit))
                {
                    self.agenda.push(fanout);
                }
            }
        }
    }

    /// Step 1 for a window: level by level, so that every cone node upstream of a taken one is taken.
    /// False if the faults lie too far apart for a window of this size.
    fn collect_window(&mut self, sides: Sides<'_>, size: usize) -> bool {
        let key = |node| Reverse((self.logic.level(node), node));
        self.by_level.extend(sides.into_iter().flatten().map(|flip| key(flip.node)));
        let last_site = self.by_level.iter().min().copied();
        let mut past_sites = 0;
        let most = size.saturating_mul(WINDOW_SLACK);
        while past_sites < size
            && self.cone.len() < most
            && let Some(next @ Reverse((_, node))) = self.by_level.pop()
        {
            if self.place(Lit::of(node)).is_none() {
                self.work += 4;
                self.admit(node, sides.map(|side| side.iter().any(|flip| flip.node == node)));
                self.by_level.extend(self.logic.fanouts(node).iter().map(|&fanout| key(fanout)));
                past_sites += usize::from(Some(next) < last_site);
            }
        }
        self.by_level.clear();
        if past_sites == 0 && self.cone.len() >= most {
            self.cut_short = true;
            return false;
        }
        for entry in &mut self.cone {
            if (entry.readers as usize) < self.logic.fanouts(entry.node).len() {
                entry.escapes = Lit::TRUE;
                self.cut_short = true;
            }
        }
        true
    }

    /// Step 2: faulty values are needed only where paths reconverge, and upstream of there.
    fn mark_needed_values(&mut self) {
        for place in (0..self.cone.len()).rev() {
            let entry = self.cone[place];
            let sources = self.sources(entry.node);
            let paths = sources.iter().flatten().count() + usize::from(entry.is_site);
            if entry.needs_values || paths > 1 {
                self.cone[place].needs_values = true;
                for source in sources.into_iter().flatten() {
                    self.cone[source].needs_values = true;
                }
            }
        }
    }

    /// Step 3: the value of each node in each of the two circuits.
    fn add_values(&mut self, graph: &mut Graph, sides: Sides<'_>, extent: Extent) {
        for place in 0..self.cone.len() {
            let entry = self.cone[place];
            let gate = self.logic.gate(entry.node);
            for side in (0..2).filter(|&side| entry.needs_values && entry.affected[side]) {
                let (a, b) = (self.value(gate.a, side), self.value(gate.b, side));
                let mut value = if (a, b) == (gate.a, gate.b) {
                    Lit::of(entry.node)
                } else if extent.is_lean() {
                    graph.apply(gate.op, a, b)
                } else {
                    graph.shared(gate.op, a, b)
                };
                if entry.is_site {
                    let fires = self.fires(graph, sides[side], entry.node);
                    value = graph.shared(Op::Xor, value, fires);
                }
                self.cone[place].values[side] = value;
            }
        }
    }

    /// The literal for "one of `flips` inverts `node`".
    fn fires(&self, graph: &mut Graph, flips: &[Flip], node: NodeId) -> Lit {
        let gate = self.logic.gate(node);
        let mut any = Lit::FALSE;
        for &Flip { when: [a, b, c], .. } in flips.iter().filter(|flip| flip.node == node) {
            // Reusing the node itself lets a pin stuck at 0 fold to a constant.
            let is_gate =
                gate.op == Op::And && ((a, b) == (gate.a, gate.b) || (b, a) == (gate.a, gate.b));
            let both = if is_gate { Lit::of(node) } else { graph.shared(Op::And, a, b) };
            let all = graph.shared(Op::And, both, c);
            any = !graph.shared(Op::And, !any, !all);
        }
        any
    }

    /// Step 4 for [`Extent::Outputs`].
    fn compare_outputs(&self, graph: &mut Graph) -> Lit {
        let mut outputs: Vec<_> =
            self.cone.iter().filter(|entry| entry.escapes == Lit::TRUE).collect();
        outputs.sort_by_key(|entry| self.logic.level(entry.node));
        outputs.into_iter().fold(Lit::FALSE, |any, &ConeNode { values: [first, second], .. }| {
            let differs = graph.xor(first, second);
            graph.or(any, differs)
        })
    }

    /// Step 4, from the outputs back: the literal for "a difference at a site reaches an output".
    fn add_paths(&mut self, graph: &mut Graph, sides: Sides<'_>, extent: Extent) -> Lit {
        let mut goal = Lit::FALSE;
        for place in (0..self.cone.len()).rev() {
            let entry = self.cone[place];
            if entry.escapes != Lit::FALSE {
                let differs = self.differs(graph, sides, extent, entry);
                let passes = graph.and(differs, entry.escapes);
                if entry.is_site {
                    goal = graph.or(goal, passes);
                }
                for source in self.sources(entry.node).into_iter().flatten() {
                    self.cone[source].escapes = graph.or(self.cone[source].escapes, passes);
                }
            }
        }
        goal
    }

    /// The literal for "the two circuits differ at `entry`".
    #[inline(always)]
    fn differs(&self, graph: &mut Graph, sides: Sides<'_>, extent: Extent, entry: ConeNode) -> Lit {
        let (gate, [first, second]) = (self.logic.gate(entry.node), entry.values);
        match self.sources(entry.node) {
            [None, None] if !entry.needs_values => {
                let [first, second] = sides.map(|side| self.fires(graph, side, entry.node));
                graph.xor(first, second)
            }
            _ if !extent.is_lean() || entry.is_site => graph.xor(first, second),
            // From here on, given that one operand differs.
            [Some(_), Some(_)] if gate.op == Op::And => graph.or(first, second),
            [Some(_), Some(_)] => graph.xor(first, second),
            _ if gate.op == Op::Xor => Lit::TRUE,
            [Some(_), None] => gate.b,
            _ => gate.a,
        }
    }
}
