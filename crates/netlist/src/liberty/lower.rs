//! From a library's description of a cell to primitives.

use rustc_hash::FxHashMap;

use super::{CellSpec, FlopSpec, Formula, PinSpec, expression};
use crate::logic::{Behaviour, Cell, Function, Storage, Term, WORD_ARGUMENTS};
use crate::{Direction, ReadError};

impl CellSpec {
    fn pins_going(&self, direction: Direction) -> impl Iterator<Item = &PinSpec> {
        self.pins.iter().filter(move |pin| pin.direction == Some(direction))
    }

    /// Whether it can put a value on a net, unlike a filler, an antenna diode or a bus holder.
    pub fn has_output(&self) -> bool {
        // A bidirectional pin beside other signal pins may be a pad's or an analogue switch's.
        let drives = |pin: &PinSpec| pin.function.is_some() || pin.is_bus || self.pins.len() > 1;
        self.pins_going(Direction::Output).next().is_some()
            || self.pins_going(Direction::Inout).any(drives)
    }

    /// What it is, if the model cannot represent it.
    pub fn refusal(&self) -> Option<&'static str> {
        let incomplete = |flop: &FlopSpec| flop.next_state.is_none() || flop.clocked_on.is_none();
        if self.refusal.is_some() {
            self.refusal
        } else if self.pins_going(Direction::Inout).next().is_some() {
            Some("a cell with a bidirectional pin")
        } else if self.pins.iter().any(|pin| pin.is_bus) {
            Some("a macro with bus pins")
        } else if self.pins_going(Direction::Output).any(|pin| pin.function.is_none()) {
            Some("a macro whose function the library does not give")
        } else {
            self.flop
                .as_ref()
                .is_some_and(incomplete)
                .then_some("a flip-flop without `next_state` or `clocked_on`")
        }
    }

    /// Lowers a cell that has no [`refusal`](Self::refusal). `file` is the library's name.
    pub fn lower(&self, file: &str) -> Result<Cell, ReadError> {
        let names = |direction| {
            self.pins_going(direction).map(|pin| pin.name.as_str().into()).collect::<Vec<_>>()
        };
        let (inputs, outputs) = (names(Direction::Input), names(Direction::Output));
        let mut behaviour = self.behaviour(file, false)?;
        if self.stores_inverse(&behaviour) {
            behaviour = self.behaviour(file, true)?;
        }
        let behaviour = behaviour.minimised(inputs.len());
        Ok(Cell::new(&self.name, inputs, outputs, behaviour))
    }

    /// Whether the state variable is the inverse of the data pin. The columns then follow the pin,
    /// so that a response shows what is at a flip-flop's data input whatever the library.
    fn stores_inverse(&self, behaviour: &Behaviour) -> bool {
        let Some(storage) = &behaviour.storage else {
            return false;
        };
        let (mut next, mut root, mut used) = (Function::default(), [storage.next], Vec::new());
        next.import(&behaviour.function, &mut root, |argument| {
            used.push(argument);
            Term::Argument(used.len() as u32 - 1)
        });
        let position = |is_it: fn(&PinSpec) -> bool| {
            let pin = self.pins_going(Direction::Input).position(is_it)?;
            used.iter().position(|&argument| argument == pin)
        };
        let data = position(|pin| pin.is_data)
            .or_else(|| position(|pin| pin.name == "D"))
            .or((used.len() == 1).then_some(0));
        used.len() <= WORD_ARGUMENTS && data.is_some_and(|data| next.falls_with(root[0], data))
    }

    fn behaviour(&self, file: &str, invert_state: bool) -> Result<Behaviour, ReadError> {
        let mut function = Function::default();
        let pins = self.pins_going(Direction::Input).map(|pin| pin.name.as_str());
        let mut known: FxHashMap<&str, Term> = pins.zip((0..).map(Term::Argument)).collect();
        let state = Term::Argument(self.pins_going(Direction::Input).count() as u32);
        let variables = self.flop.iter().flat_map(|flop| &flop.variables);
        for (name, plain) in variables.zip([!invert_state, invert_state]) {
            known.insert(name, function.equals(state, plain));
        }
        let build = |formula: &Formula, function: &mut Function, known: &FxHashMap<&str, Term>| {
            let term = expression::build(&formula.text, function, &|name| known.get(name).copied());
            term.map_err(|cause| ReadError::new(file, Some(formula.line), cause))
        };
        // A function may read other output pins and internal nodes, in any order.
        const ROUNDS: usize = 4;
        for _ in 0..ROUNDS {
            for pin in &self.pins {
                if let (Some(formula), false) = (&pin.function, known.contains_key(&*pin.name))
                    && let Ok(term) = build(formula, &mut function, &known)
                {
                    known.insert(&pin.name, term);
                }
            }
        }
        let formulas = self.pins_going(Direction::Output).flat_map(|pin| &pin.function);
        let outputs = formulas
            .map(|formula| build(formula, &mut function, &known))
            .collect::<Result<_, _>>()?;
        let mut storage = None;
        if let Some(FlopSpec {
            next_state: Some(next),
            clocked_on: Some(clock),
            asynchronous,
            ..
        }) = &self.flop
        {
            let next = build(next, &mut function, &known)?;
            storage = Some(Storage {
                next: function.equals(next, !invert_state),
                clock: Some(build(clock, &mut function, &known)?),
                asynchronous: asynchronous
                    .iter()
                    .map(|formula| build(formula, &mut function, &known))
                    .collect::<Result<_, _>>()?,
            });
        }
        Ok(Behaviour { function, outputs, storage })
    }
}
