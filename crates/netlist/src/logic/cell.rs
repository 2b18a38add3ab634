//! A kind of element, lowered to primitives once and then copied for each instance.
//!
//! Each input pin is read in exactly one place and nothing inside reads an output pin, so every
//! pin has a line of its own for its faults. Buffers are added where that needs them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Function, Term};
use crate::GateKind;

/// The terms that make a cell a flip-flop. Its state is the argument after the input pins.
#[derive(Clone, Debug)]
pub(crate) struct Storage {
    pub next: Term,
    /// Captures when this rises.
    pub clock: Option<Term>,
    /// Sets or resets while one of these is 1.
    pub asynchronous: Vec<Term>,
}

/// What a cell computes from its input pins.
#[derive(Clone, Debug)]
pub(crate) struct Behaviour {
    pub function: Function,
    pub outputs: Vec<Term>,
    pub storage: Option<Storage>,
}

impl Behaviour {
    pub fn combinational(function: Function, output: Term) -> Self {
        Self { function, outputs: vec![output], storage: None }
    }

    /// Every result: the outputs, then the next state, the clock and the asynchronous controls.
    fn roots(&mut self) -> impl Iterator<Item = &mut Term> {
        let stored = self.storage.iter_mut().flat_map(|Storage { next, clock, asynchronous }| {
            std::iter::once(next).chain(clock).chain(asynchronous)
        });
        self.outputs.iter_mut().chain(stored)
    }

    /// The same behaviour of `inputs` pins in fewer gates.
    pub fn minimised(mut self, inputs: usize) -> Self {
        let mut roots: Vec<Term> = self.roots().map(|root| *root).collect();
        let arguments = inputs + usize::from(self.storage.is_some());
        self.function = self.function.minimised(arguments, &mut roots);
        self.roots().zip(roots).for_each(|(root, term)| *root = term);
        self
    }

    fn uses(&mut self) -> FxHashMap<Term, u32> {
        let mut uses = FxHashMap::default();
        self.roots().for_each(|root| *uses.entry(*root).or_default() += 1);
        let pins = self.function.steps.iter().flat_map(|(_, inputs)| inputs);
        pins.for_each(|term| *uses.entry(*term).or_default() += 1);
        uses
    }

    fn isolate_inputs(&mut self, inputs: u32) {
        let uses = self.uses();
        let mut function = Function::default();
        let pins: Vec<Term> = (0..inputs)
            .map(Term::Argument)
            .map(|pin| match uses.get(&pin) {
                Some(1) => pin,
                _ => function.push(GateKind::Buf, vec![pin]),
            })
            .collect();
        let buffers = function.steps.len() as u32;
        let moved = |term| match term {
            Term::Argument(index) => pins.get(index as usize).copied().unwrap_or(term),
            Term::Step(index) => Term::Step(index + buffers),
        };
        for (kind, inputs) in &self.function.steps {
            function.push(*kind, inputs.iter().copied().map(moved).collect());
        }
        self.function = function;
        self.roots().for_each(|root| *root = moved(*root));
    }

    fn isolate_results(&mut self, inputs: u32) {
        let uses = self.uses();
        let is_pin = |term| matches!(term, Term::Argument(index) if index < inputs);
        for output in &mut self.outputs {
            if is_pin(*output) || uses[output] > 1 {
                *output = self.function.push(GateKind::Buf, vec![*output]);
            }
        }
        if let Some(storage) = &mut self.storage {
            let controls = storage.clock.iter_mut().chain(&mut storage.asynchronous);
            for control in controls.filter(|control| is_pin(**control)) {
                *control = self.function.push(GateKind::Buf, vec![*control]);
            }
        }
    }
}

/// Where a cell reads one of its input pins.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tap {
    Step {
        step: u32,
        position: u32,
    },
    /// The pin is the next state as it stands.
    Next,
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub kind: Arc<str>,
    pub inputs: Vec<Arc<str>>,
    pub outputs: Vec<Arc<str>>,
    pub behaviour: Behaviour,
    /// One for each input pin.
    pub taps: Vec<Tap>,
    /// The buffers on pins that the function ignores.
    pub idle_steps: Vec<u32>,
    /// What it is, such as "a latch", if the model cannot represent it. It then computes nothing.
    pub refusal: Option<&'static str>,
}

impl Cell {
    pub fn new(
        kind: &str,
        inputs: Vec<Arc<str>>,
        outputs: Vec<Arc<str>>,
        mut behaviour: Behaviour,
    ) -> Self {
        behaviour.isolate_inputs(inputs.len() as u32);
        behaviour.isolate_results(inputs.len() as u32);
        let mut taps = vec![Tap::Next; inputs.len()];
        for (step, (_, terms)) in (0..).zip(&behaviour.function.steps) {
            for (position, term) in (0..).zip(terms) {
                if let Term::Argument(index) = term
                    && let Some(tap) = taps.get_mut(*index as usize)
                {
                    *tap = Tap::Step { step, position };
                }
            }
        }
        let uses = behaviour.uses();
        let idle_steps = (0..behaviour.function.steps.len() as u32)
            .filter(|&step| !uses.contains_key(&Term::Step(step)))
            .collect();
        Self { kind: kind.into(), inputs, outputs, behaviour, taps, idle_steps, refusal: None }
    }

    /// A cell whose pins have no names of their own, and so are `A`, `B` and so on, and `Y`.
    pub fn unnamed(kind: &str, inputs: usize, behaviour: Behaviour) -> Self {
        let name = |index: usize| match index {
            0..24 => char::from(b'A' + index as u8).to_string().into(),
            _ => format!("I{}", index + 1).into(),
        };
        Self::new(kind, (0..inputs).map(name).collect(), vec!["Y".into()], behaviour)
    }

    /// The term that stands for a flip-flop's state.
    pub fn state(&self) -> Term {
        Term::Argument(self.inputs.len() as u32)
    }

    /// Whether the output pin shows the state inverted, if it shows the state at all.
    pub fn shows_state(&self, output: usize) -> Option<bool> {
        let Behaviour { function, outputs, .. } = &self.behaviour;
        let (term, inverted) = function.behind_inverters(outputs[output]);
        (term == self.state()).then_some(inverted)
    }
}
