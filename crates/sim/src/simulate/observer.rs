//! Carries the flips of several roots to the outputs at once, each in a plane of its own.
//!
//! An event costs far more in loads and branches than in logic, and neighbouring roots reach much the
//! same nodes, so a few more planes come nearly free.

use super::batch::Values;
use super::steps::Steps;
use super::vector::{Instructions, Kernel};
use super::{Lanes, VectorWidth};
use crate::logic::{Agenda, Gate, Lit, Logic, NodeId, Op};

const VECTORS: usize = 4;

/// An output node and the lanes in which it is wrong.
pub(super) type Hit<const N: usize> = (NodeId, Lanes<N>);

/// A root to flip in some lanes.
#[derive(Clone, Copy)]
pub(super) struct Stimulus<const N: usize> {
    pub(super) root: NodeId,
    pub(super) flipped: Lanes<N>,
    /// The lanes whose hits must be complete. Others are dropped once they are seen.
    pub(super) exact: Lanes<N>,
}

/// What became of a [`Stimulus`].
#[derive(Clone)]
pub(super) struct Observation<const N: usize> {
    /// The lanes in which some output is wrong.
    pub(super) seen: Lanes<N>,
    /// The outputs that it reached, ascending.
    pub(super) hits: Vec<Hit<N>>,
}

/// For each stimulus, the lanes in which a node differs from the fault-free circuit.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Planes([[u64; 8]; VECTORS]);

impl Planes {
    const NONE: Self = Self([[0; 8]; VECTORS]);

    #[inline(always)]
    fn planes<const N: usize>(&mut self) -> &mut [[u64; N]] {
        self.0.as_flattened_mut().as_chunks_mut().0
    }
}

pub(super) struct Observer<const N: usize> {
    agenda: Agenda,
    /// By node: its place in `stack`, whose first entry is the zero that all other nodes read.
    slots: Vec<u32>,
    stack: Vec<Planes>,
    stacked: Vec<NodeId>,
    /// The lanes that still matter.
    followed: Planes,
    /// By stimulus of the last [`observe`](Self::observe).
    pub(super) observations: Vec<Observation<N>>,
    /// Events so far.
    pub(super) work: u64,
}

impl<const N: usize> Observer<N> {
    /// The most stimuli at one time.
    pub(super) const PLANES: usize = 8 * VECTORS / N;

    pub(super) fn new(logic: &Logic) -> Self {
        let nothing = Observation { seen: Lanes::NONE, hits: Vec::new() };
        Self {
            agenda: Agenda::new(logic.gates().len()),
            slots: vec![0; logic.gates().len()],
            stack: vec![Planes::NONE],
            stacked: Vec::new(),
            followed: Planes::NONE,
            observations: vec![nothing; Self::PLANES],
            work: 0,
        }
    }

    /// Fills [`observations`](Self::observations) for `stimuli`, whose roots ascend strictly.
    #[inline(never)]
    pub(super) fn observe(
        &mut self,
        steps: &Steps,
        good: Values<'_, N>,
        stimuli: &[Stimulus<N>],
        width: VectorWidth,
    ) {
        for (plane, stimulus) in stimuli.iter().enumerate() {
            self.observations[plane].seen = Lanes::NONE;
            self.observations[plane].hits.clear();
            self.followed.planes()[plane] = stimulus.flipped.0;
            self.agenda.push(stimulus.root);
        }
        if !stimuli.is_empty() {
            width.dispatch(Propagation { observer: self, steps, good, stimuli });
        }
    }

    /// Notes that `output` is wrong, in the lanes that are still followed.
    #[inline(always)]
    fn hit(&mut self, output: NodeId, mut wrong: Planes, stimuli: &[Stimulus<N>]) {
        let planes = wrong.planes().iter().zip(self.followed.planes::<N>());
        for (((&wrong, followed), own), stimulus) in planes.zip(&mut self.observations).zip(stimuli)
        {
            let wrong = Lanes(wrong) & Lanes(*followed);
            if wrong.any() {
                own.hits.push((output, wrong));
                own.seen |= wrong;
                *followed = (Lanes(*followed) & (stimulus.exact | !wrong)).0;
            }
        }
    }
}

struct Propagation<'a, const N: usize> {
    observer: &'a mut Observer<N>,
    steps: &'a Steps,
    good: Values<'a, N>,
    stimuli: &'a [Stimulus<N>],
}

impl<const N: usize> Kernel for Propagation<'_, N> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        let Self { observer, steps, good, stimuli } = self;
        let (mut started, mut events) = (0, 0);
        while let Some((group, mut pending)) = observer.agenda.pop_group() {
            let room = 1 + observer.stacked.len() + 64;
            if observer.stack.len() < room {
                observer.stack.resize(room, Planes::NONE);
            }
            while pending != 0 {
                let node = NodeId::new(group + pending.trailing_zeros() as usize);
                pending &= pending - 1;
                events += 1;
                let (step, top) = (steps.at(node), observer.stacked.len() + 1);
                let operand =
                    |lit: Lit| &observer.stack[observer.slots[lit.node().index()] as usize];
                let mut own =
                    evaluate(simd, good, step.gate, operand(step.gate.a), operand(step.gate.b));
                let mut any = simd.splat(0);
                for (own, &followed) in own.iter_mut().zip(&observer.followed.0) {
                    *own = simd.and(*own, simd.load(followed));
                    any = simd.or(any, *own);
                }
                store(simd, own, &mut observer.stack[top]);
                if let Some(stimulus) = stimuli.get(started).filter(|next| next.root == node) {
                    observer.stack[top].planes()[started] = stimulus.flipped.0;
                    started += 1;
                } else if !simd.any(any) {
                    continue;
                }
                if step.is_output {
                    observer.hit(node, observer.stack[top], stimuli);
                    continue;
                }
                observer.slots[node.index()] = top as u32;
                observer.stacked.push(node);
                pending |= step.near;
                steps.far(step).iter().for_each(|&reader| observer.agenda.push(reader));
            }
        }
        observer.work += events;
        observer.stacked.drain(..).for_each(|node| observer.slots[node.index()] = 0);
    }
}

/// The differences at `gate`, given those at its operands.
#[inline(always)]
fn evaluate<S: Instructions, const N: usize>(
    simd: S,
    good: Values<'_, N>,
    gate: Gate,
    a: &Planes,
    b: &Planes,
) -> [S::Vector; VECTORS] {
    let all = |is: bool| u64::from(is).wrapping_neg();
    let (is_xor, is_and) =
        (simd.splat(all(gate.op == Op::Xor)), simd.splat(all(gate.op != Op::Xor)));
    // Where a difference of the other operand alone gets through.
    let passes =
        [simd.or(is_xor, value(simd, good, gate.a)), simd.or(is_xor, value(simd, good, gate.b))];
    let mut own = [is_xor; VECTORS];
    for (at, own) in own.iter_mut().enumerate() {
        let (a, b) = (simd.load(a.0[at]), simd.load(b.0[at]));
        let through_a = simd.and(a, simd.xor(passes[1], simd.and(b, is_and)));
        *own = simd.xor(through_a, simd.and(b, passes[0]));
    }
    own
}

/// The fault-free value of `lit`, in every plane of a vector.
#[inline(always)]
fn value<S: Instructions, const N: usize>(simd: S, good: Values<'_, N>, lit: Lit) -> S::Vector {
    let words = &good.nodes[lit.node().index()];
    let value = match N {
        1 => simd.splat(words[0]),
        _ => simd.load(words[..].try_into().expect("a batch is one word or one vector")),
    };
    simd.xor(value, simd.splat(u64::from(lit.is_inverted()).wrapping_neg()))
}

#[inline(always)]
fn store<S: Instructions>(simd: S, vectors: [S::Vector; VECTORS], into: &mut Planes) {
    for (words, vector) in into.0.iter_mut().zip(vectors) {
        *words = simd.store(vector);
    }
}
