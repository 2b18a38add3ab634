//! A kind of element, lowered to primitives once and then copied for each instance.
//!
//! Each input pin is read in exactly one place and nothing inside reads an output pin, so every
//! pin has a line of its own for its faults. Buffers are added where that needs them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Behaviour, Function, Loaded, Priority, State, Term};
use crate::{GateKind, NetFunction, StorageKind, UnknownCause};

/// Where a cell reads one of its input pins.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tap {
    Step {
        step: u32,
        position: u32,
    },
    /// The pin is, as it stands, the next value of this state.
    Next(u32),
}

/// What a state's overrides come to, once it is settled which of them wins.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forces {
    pub clear: Option<Term>,
    pub preset: Option<Term>,
    pub upset: Option<Term>,
}

/// The names of a cell's pins, which all its instances share.
#[derive(Debug, Default)]
pub(crate) struct Pinout {
    pub inputs: Vec<Arc<str>>,
    pub outputs: Vec<Arc<str>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub kind: Arc<str>,
    pub pins: Arc<Pinout>,
    pub behaviour: Behaviour,
    /// One for each input pin.
    pub taps: Vec<Tap>,
    /// One for each state.
    pub forces: Vec<Forces>,
    /// The steps whose primitive only stands in for a driver or an unknown.
    pub special_steps: Vec<(Term, NetFunction)>,
    /// The buffers on pins that the function ignores.
    pub idle_steps: Vec<u32>,
    /// What it is, such as "a latch", if a two-valued full-scan circuit cannot represent it.
    pub beyond_full_scan: Option<&'static str>,
    /// Whether it computes nothing, and can only be cut out or made a black box.
    pub is_opaque: bool,
    pub is_scan_cell: bool,
}

impl Cell {
    pub fn new(
        kind: &str,
        inputs: Vec<Arc<str>>,
        outputs: Vec<Arc<str>>,
        mut behaviour: Behaviour,
    ) -> Self {
        isolate_inputs(&mut behaviour, inputs.len() as u32);
        isolate_results(&mut behaviour, inputs.len() as u32);
        let uses = uses(&mut behaviour);
        let idle_steps = (0..behaviour.function.steps.len() as u32)
            .filter(|&step| !uses.contains_key(&Term::Step(step)))
            .collect();
        let special_steps = add_special_steps(&mut behaviour);
        let Behaviour { function, states, .. } = &mut behaviour;
        let forces = states.iter().map(|state| forces(function, state)).collect();
        let taps = taps(&behaviour, inputs.len());
        let beyond_full_scan = match special_steps.last() {
            Some((_, NetFunction::Driver)) => Some("a tri-state driver"),
            Some(_) => Some("a cell whose value can be unknown"),
            None => {
                behaviour.states.iter().any(|s| s.kind == StorageKind::Latch).then_some("a latch")
            }
        };
        Self {
            kind: kind.into(),
            pins: Arc::new(Pinout { inputs, outputs }),
            behaviour,
            taps,
            forces,
            special_steps,
            idle_steps,
            beyond_full_scan,
            is_opaque: false,
            is_scan_cell: false,
        }
    }

    /// A cell whose pins have no names of their own, and so are `A`, `B` and so on, and `Y`.
    pub fn unnamed(kind: &str, inputs: usize, behaviour: Behaviour) -> Self {
        let name = |index: usize| match index {
            0..24 => char::from(b'A' + index as u8).to_string().into(),
            _ => format!("I{}", index + 1).into(),
        };
        Self::new(kind, (0..inputs).map(name).collect(), vec!["Y".into()], behaviour)
    }

    pub fn is_sequential(&self) -> bool {
        !self.behaviour.states.is_empty()
    }

    /// Whether the output pin can float.
    pub fn floats(&self, output: usize) -> bool {
        self.special_steps.contains(&(self.behaviour.outputs[output], NetFunction::Driver))
    }

    /// Whether the output pin shows `state` inverted, if it shows it at all.
    pub fn shows_state(&self, output: usize, state: usize) -> Option<bool> {
        let Behaviour { function, outputs, .. } = &self.behaviour;
        let (term, inverted) = function.behind_inverters(outputs[output]);
        (term == Term::Argument((self.pins.inputs.len() + state) as u32)).then_some(inverted)
    }
}

fn uses(behaviour: &mut Behaviour) -> FxHashMap<Term, u32> {
    let mut uses = FxHashMap::default();
    behaviour.roots().for_each(|root| *uses.entry(*root).or_default() += 1);
    let pins = behaviour.function.steps.iter().flat_map(|(_, inputs)| inputs);
    pins.for_each(|term| *uses.entry(*term).or_default() += 1);
    uses
}

fn isolate_inputs(behaviour: &mut Behaviour, inputs: u32) {
    let uses = uses(behaviour);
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
    for (kind, inputs) in &behaviour.function.steps {
        function.push(*kind, inputs.iter().copied().map(moved).collect());
    }
    behaviour.function = function;
    behaviour.roots().for_each(|root| *root = moved(*root));
}

fn isolate_results(behaviour: &mut Behaviour, inputs: u32) {
    let uses = uses(behaviour);
    let Behaviour { function, outputs, enables, states, unobserved, .. } = behaviour;
    for output in outputs {
        if matches!(*output, Term::Argument(index) if index < inputs) || uses[output] > 1 {
            *output = function.push(GateKind::Buf, vec![*output]);
        }
    }
    let enables = enables.iter_mut().map(|(_, enable)| enable);
    for control in states.iter_mut().flat_map(State::controls).chain(enables).chain(unobserved) {
        if let Term::Argument(_) = control {
            *control = function.push(GateKind::Buf, vec![*control]);
        }
    }
}

/// Puts the unknowns and then the enables into the function, behind what was minimised.
fn add_special_steps(behaviour: &mut Behaviour) -> Vec<(Term, NetFunction)> {
    let Behaviour { function, outputs, enables, unknowns, states, .. } = behaviour;
    let mut special = Vec::new();
    let mut spoil = |value: &mut Term, when: Term| {
        let unknown = function.constant(false);
        special.push((unknown, NetFunction::Unknown(UnknownCause::Stated)));
        let change = function.push(GateKind::And, vec![when, unknown]);
        *value = function.push(GateKind::Xor, vec![*value, change]);
    };
    unknowns.drain(..).for_each(|(output, when)| spoil(&mut outputs[output], when));
    for state in states {
        state.next_unknown.take().into_iter().for_each(|when| spoil(&mut state.next, when));
    }
    for (output, enable) in enables.drain(..) {
        outputs[output] = function.push(GateKind::Xor, vec![outputs[output], enable]);
        special.push((outputs[output], NetFunction::Driver));
    }
    special
}

fn forces(function: &mut Function, state: &State) -> Forces {
    let (mut clear, mut preset, mut upset) = (Vec::new(), Vec::new(), Vec::new());
    let mut ranked: Vec<_> = state.overrides.iter().collect();
    if state.priority == Priority::Last {
        ranked.reverse();
    }
    for (rank, &&(mut when, loaded)) in ranked.iter().enumerate() {
        if rank > 0 && state.priority != Priority::None {
            let stronger = ranked[..rank].iter().map(|(when, _)| *when).collect();
            let none = function.push(GateKind::Nor, stronger);
            when = function.push(GateKind::And, vec![when, none]);
        }
        match loaded {
            Loaded::Constant(false) => clear.push(when),
            Loaded::Constant(true) => preset.push(when),
            Loaded::Unknown => upset.push(when),
            Loaded::Value(value) => {
                let inverse = function.push(GateKind::Not, vec![value]);
                clear.push(function.push(GateKind::And, vec![when, inverse]));
                preset.push(function.push(GateKind::And, vec![when, value]));
            }
        }
    }
    let mut any =
        |terms: Vec<Term>| (!terms.is_empty()).then(|| function.gate(GateKind::Or, terms));
    Forces { clear: any(clear), preset: any(preset), upset: any(upset) }
}

fn taps(behaviour: &Behaviour, inputs: usize) -> Vec<Tap> {
    let steps = (0..).zip(&behaviour.function.steps).flat_map(|(step, (_, terms))| {
        (0..).zip(terms).map(move |(position, &term)| (term, Tap::Step { step, position }))
    });
    let states = (0..).zip(&behaviour.states).map(|(index, state)| (state.next, Tap::Next(index)));
    let mut taps = vec![Tap::Next(0); inputs];
    for (term, reader) in steps.chain(states) {
        if let Term::Argument(index) = term
            && let Some(tap) = taps.get_mut(index as usize)
        {
            *tap = reader;
        }
    }
    taps
}
