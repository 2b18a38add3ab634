//! Deciding which inputs keep one value: the user's, the asynchronous controls' and the clocks'.
//!
//! The full-scan view is right only if no flip-flop is set or reset during a test and each sees
//! its clock's edge. Both are checked by propagating the held values. A clock or reset that fails
//! is taken as bypassed, and holds nothing.

use rustc_hash::FxHashSet;

use super::elements::Flop;
use super::{Draft, Naming, Wire};
use crate::{
    Cause, Clock, GateKind, Hold, HoldReason, InputId, NetFunction, PortBit, ReadError,
    StorageKind, UnknownCause, Warning,
};

pub(super) struct Held {
    /// By input column.
    pub inputs: Vec<Option<(bool, HoldReason)>>,
    /// By flip-flop.
    pub clocks: Vec<Option<Clock>>,
    /// The holds of the user and of the supplies.
    pub requested: Vec<(InputId, bool)>,
    /// The clocks, sets and resets that no holds make safe.
    pub bypassed: FxHashSet<Wire>,
    pub races: Vec<Warning>,
}

/// By wire: the value it has whatever the pattern, if the holds decide that.
type Constants = Vec<Option<bool>>;

struct Tracer<'a> {
    draft: &'a Draft<'a>,
    order: &'a [Wire],
    /// By wire: the column it is.
    columns: Vec<Option<InputId>>,
    held: Held,
    /// Why the first control was taken as bypassed.
    refusal: Option<ReadError>,
}

impl Draft<'_> {
    /// The clock and asynchronous pins of every flip-flop.
    pub(super) fn control_wires(&self) -> impl Iterator<Item = Wire> {
        self.flops.iter().flat_map(|flop| flop.clock.iter().chain(&flop.asynchronous)).copied()
    }

    pub(super) fn hold_inputs(
        &mut self,
        order: &[Wire],
        holds: &[Hold],
    ) -> Result<Held, ReadError> {
        let mut held = Held {
            inputs: vec![None; self.input_columns().count()],
            clocks: vec![None; self.flops.len()],
            requested: Vec::new(),
            bypassed: FxHashSet::default(),
            races: Vec::new(),
        };
        for &(input, level) in &self.supplies {
            held.inputs[input.index()] = Some((level, HoldReason::Supply));
        }
        for hold in holds {
            for input in self.columns_named(hold)? {
                let earlier =
                    held.inputs[input.index()].replace((hold.value, HoldReason::Requested));
                if earlier == Some((!hold.value, HoldReason::Requested)) {
                    let message = format!("--hold gives `{}` both values", hold.net);
                    return Err(ReadError::new(self.source.name(), None, Cause::Invalid(message)));
                }
            }
        }
        let levels = held.inputs.iter().enumerate();
        held.requested =
            levels.filter_map(|(at, held)| Some((InputId::new(at), (*held)?.0))).collect();
        if self.control_wires().next().is_none() {
            return Ok(held);
        }
        let mut columns = vec![None; order.len()];
        for (index, column) in self.input_columns().enumerate() {
            columns[column.wire.index()] = Some(InputId::new(index));
        }
        let mut tracer = Tracer { draft: self, order, columns, held, refusal: None };
        let constants = tracer.hold_asynchronous();
        tracer.hold_clocks(&constants);
        tracer.held.races = tracer.races();
        let Tracer { held, refusal, .. } = tracer;
        self.refusal = self.refusal.take().or(refusal);
        Ok(held)
    }

    /// The column with that name or net, or all the bits of the port with that name.
    fn columns_named(&self, hold: &Hold) -> Result<Vec<InputId>, ReadError> {
        for name in [&*hold.net, hold.net.trim_start_matches('\\').trim_end()] {
            let by_name = self.input_columns().position(|column| column.name == name);
            let by_net =
                || self.input_columns().position(|column| self.name_of(column.wire) == name);
            if let Some(index) = by_name.or_else(by_net) {
                return Ok(vec![InputId::new(index)]);
            }
            let bits =
                self.ports.iter().filter(|port| port.name == name).flat_map(|port| &port.bits);
            let inputs: Vec<InputId> = bits
                .filter_map(|bit| if let PortBit::Input(id) = bit { Some(*id) } else { None })
                .collect();
            if !inputs.is_empty() {
                return Ok(inputs);
            }
        }
        let message = format!(
            "--hold names `{}`, which is not an input or a flip-flop of `{}`",
            hold.net, self.scopes[0].module
        );
        Err(ReadError::new(self.source.name(), None, Cause::Invalid(message)))
    }
}

impl Tracer<'_> {
    fn propagate(&self) -> Constants {
        let mut values: Constants = vec![None; self.order.len()];
        for &wire in self.order {
            if let Some(function) = self.draft.functions.get(&wire) {
                values[wire.index()] = match function {
                    NetFunction::Unknown(UnknownCause::Stated) => Some(false),
                    _ => common(self.sources(wire, &values), &values),
                };
                continue;
            }
            let kind = self.draft.kind_of(wire);
            let mut inputs = self.draft.fanins_of(wire).iter().map(|fanin| values[fanin.index()]);
            let value = match (kind, kind.controlling_value()) {
                (GateKind::Input, _) => self.columns[wire.index()]
                    .and_then(|id| self.held.inputs[id.index()])
                    .map(|held| held.0),
                (GateKind::Const(value), _) => Some(value),
                (_, Some(control)) if inputs.clone().any(|input| input == Some(control)) => {
                    Some(control)
                }
                (_, Some(control)) => inputs.all(|input| input.is_some()).then_some(!control),
                (_, None) => inputs.try_fold(false, |parity, input| Some(parity ^ input?)),
            };
            values[wire.index()] = value.map(|value| value ^ kind.inverts());
        }
        values
    }

    /// The wires that a bus is a copy of, if `wire` is one and it is known which drivers are on.
    fn sources(&self, wire: Wire, constants: &Constants) -> Vec<Wire> {
        let (draft, mut sources) = (self.draft, Vec::new());
        let is_bus = draft.functions.get(&wire) == Some(&NetFunction::Bus);
        for &driver in draft.fanins_of(wire).iter().filter(|_| is_bus) {
            match (draft.functions.get(&driver), draft.fanins_of(driver)) {
                (Some(NetFunction::Driver), &[value, enable]) => match constants[enable.index()] {
                    Some(is_on) => sources.extend(is_on.then_some(value)),
                    None => return Vec::new(),
                },
                _ => sources.push(driver),
            }
        }
        sources
    }

    /// The one input that decides a gate, and whether the gate inverts it.
    fn free_input(&self, wire: Wire, constants: &Constants) -> Option<(Wire, bool)> {
        let (kind, fanins) = (self.draft.kind_of(wire), self.draft.fanins_of(wire));
        if let [only] = *fanins {
            return Some((only, kind.inverts()));
        }
        let mut free = fanins.iter().filter(|fanin| constants[fanin.index()].is_none());
        let (None, Some(&input), None) = (constants[wire.index()], free.next(), free.next()) else {
            return None;
        };
        let ones = fanins.iter().filter(|fanin| constants[fanin.index()] == Some(true)).count();
        Some((input, kind.inverts() ^ (kind.controlling_value().is_none() && ones % 2 == 1)))
    }

    /// The column that `wire` is, unless it is a flip-flop's: those change as the chains shift.
    fn steady_column(&self, wire: Wire) -> Option<InputId> {
        let flops = self.draft.inputs.len()..self.draft.inputs.len() + self.draft.flops.len();
        self.columns[wire.index()].filter(|id| !flops.contains(&id.index()))
    }

    /// Holds the inputs that keep the sets and resets inactive, for those where that is enough.
    fn hold_asynchronous(&mut self) -> Constants {
        let (requested, draft) = (self.held.inputs.clone(), self.draft);
        let mut constants = Vec::new();
        for _ in 0..2 {
            self.held.inputs.clone_from(&requested);
            self.hold_needs();
            constants = self.propagate();
            for flop in &draft.flops {
                for &wire in &flop.asynchronous {
                    let problem = match constants[wire.index()] {
                        Some(false) => continue,
                        Some(true) => {
                            "is active because of a constant, a --hold or another flip-flop's opposite need; remove the cause"
                        }
                        None => {
                            "is driven by logic or by a flip-flop; make it inactive with --hold NET=0|1"
                        }
                    };
                    self.bypass(flop, "asynchronous set or reset", wire, problem);
                }
            }
            if self.held.bypassed.is_empty() {
                break;
            }
        }
        constants
    }

    /// Holds every input whose value follows from the sets and resets being inactive.
    fn hold_needs(&mut self) {
        let (draft, constants) = (self.draft, self.propagate());
        let controls = draft.flops.iter().flat_map(|flop| &flop.asynchronous);
        let controls = controls.filter(|wire| !self.held.bypassed.contains(wire));
        let mut needs: Vec<(Wire, bool)> = controls.rev().map(|&wire| (wire, false)).collect();
        let mut seen = vec![false; self.order.len()];
        while let Some((wire, value)) = needs.pop() {
            if constants[wire.index()].is_some() || std::mem::replace(&mut seen[wire.index()], true)
            {
                continue;
            }
            let kind = draft.kind_of(wire);
            let before_inverter = value ^ kind.inverts();
            if let Some(id) = self.steady_column(wire) {
                self.held.inputs[id.index()] = Some((value, HoldReason::Asynchronous));
            } else if draft.functions.contains_key(&wire) {
                needs.extend(self.sources(wire, &constants).into_iter().map(|wire| (wire, value)));
            } else if kind.controlling_value() == Some(!before_inverter) {
                needs.extend(draft.fanins_of(wire).iter().map(|&fanin| (fanin, before_inverter)));
            } else if let Some((input, inverted)) = self.free_input(wire, &constants) {
                needs.push((input, value ^ inverted));
            }
        }
    }

    /// By wire: the edge of one of `roots` that makes it rise. With `through_gates`, that is so
    /// also behind a gate that other signals can close.
    fn edges(
        &self,
        constants: &Constants,
        roots: impl Fn(InputId) -> bool,
        through_gates: bool,
    ) -> Vec<Option<Clock>> {
        let (draft, mut edges) = (self.draft, vec![None; self.order.len()]);
        for &wire in self.order {
            let kind = draft.kind_of(wire);
            let gated = || {
                let can_pass = through_gates
                    && kind.controlling_value().is_some()
                    && constants[wire.index()].is_none();
                let clocks = draft
                    .fanins_of(wire)
                    .iter()
                    .copied()
                    .filter(|&fanin| can_pass && edges[fanin.index()].is_some());
                Some((common(clocks, &edges)?, kind.inverts()))
            };
            let behind =
                |(edge, inverted): (Clock, bool)| Clock { rising: edge.rising ^ inverted, ..edge };
            edges[wire.index()] = match self.steady_column(wire) {
                Some(input) => roots(input).then_some(Clock { input, rising: true }),
                None if draft.functions.contains_key(&wire) => {
                    common(self.sources(wire, constants), &edges)
                }
                None => match self.free_input(wire, constants) {
                    Some((input, inverted)) => {
                        edges[input.index()].map(|edge| behind((edge, inverted)))
                    }
                    None => gated().map(behind),
                },
            };
        }
        edges
    }

    fn hold_clocks(&mut self, constants: &Constants) {
        let can_tick = |input: InputId| {
            !matches!(
                self.held.inputs[input.index()],
                Some((_, HoldReason::Asynchronous | HoldReason::Supply))
            )
        };
        let (edges, flops) = (self.edges(constants, can_tick, false), &self.draft.flops);
        for (index, flop) in flops.iter().enumerate() {
            let Some(wire) = flop.clock else { continue };
            self.held.clocks[index] = edges[wire.index()];
            let problem = match (edges[wire.index()], constants[wire.index()]) {
                (Some(_), _) => continue,
                (None, Some(_)) => {
                    "never changes, because of a constant or a held input; remove the cause"
                }
                (None, None) => {
                    "is gated or generated; open a path to it from one input with --hold NET=0|1"
                }
            };
            self.bypass(flop, "clock", wire, problem);
        }
        if !self.held.bypassed.is_empty() {
            // A clock gate's own latch shows which of its inputs is the clock.
            let roots: FxHashSet<InputId> =
                self.held.clocks.iter().flatten().map(|edge| edge.input).collect();
            let gated = self.edges(constants, |input| roots.contains(&input), true);
            for (clock, flop) in self.held.clocks.iter_mut().zip(flops) {
                *clock = clock.or_else(|| gated[flop.clock?.index()]);
            }
        }
        // A clock rests low unless all its flip-flops capture as it falls, or the user said otherwise.
        for kind in [StorageKind::FlipFlop, StorageKind::Latch] {
            for rising in [true, false] {
                let clocks =
                    self.held.clocks.iter().zip(flops).filter(|(_, flop)| flop.kind == kind);
                for edge in
                    clocks.filter_map(|(edge, _)| *edge).filter(|edge| edge.rising == rising)
                {
                    let held = &mut self.held.inputs[edge.input.index()];
                    *held = Some((held.map_or(!rising, |(level, _)| level), HoldReason::Clock));
                }
            }
        }
    }

    fn bypass(&mut self, flop: &Flop, control: &str, wire: Wire, problem: &str) {
        self.held.bypassed.insert(wire);
        if self.refusal.is_none() {
            self.refusal = Some(self.refuse(flop, control, wire, problem));
        }
    }

    fn refuse(&self, flop: &Flop, control: &str, wire: Wire, problem: &str) -> ReadError {
        let draft = self.draft;
        let label = &draft.elements[flop.element.index()];
        // Name the net at the root of the tree of buffers, and offer to cut what drives that.
        let mut root = wire;
        let mut named = wire;
        loop {
            if !draft.name_of(root).is_empty() {
                named = root;
            }
            let [only] = *draft.fanins_of(root) else {
                break;
            };
            root = only;
        }
        let driver = draft.wires[named.index()].owner;
        let cut = driver.map_or(label, |driver| &draft.elements[driver.index()]);
        let kind = if cut.naming == Naming::Pins {
            format!(" (or every `{}` by that name)", cut.kind)
        } else {
            String::new()
        };
        let net = if named == wire && draft.name_of(wire).is_empty() {
            String::new()
        } else {
            format!(", from `{}`,", draft.name_of(named))
        };
        let message = format!(
            "the {control} of flip-flop `{}`{net} {problem}, or treat `{1}` as a scanned boundary with --cut {1}{kind}",
            draft.names.get(label.name),
            draft.names.get(cut.name)
        );
        draft.source.error(label.place.line, Cause::Unsupported(message))
    }

    /// Warnings for flip-flops whose data changes during the capture pulse.
    fn races(&self) -> Vec<Warning> {
        let draft = self.draft;
        let is_first = |edge: &Clock| {
            self.held.inputs[edge.input.index()].is_some_and(|(idle, _)| idle != edge.rising)
        };
        let (mut reads_clock, mut reads_first) =
            (vec![false; self.order.len()], vec![false; self.order.len()]);
        for (column, held) in draft.input_columns().zip(&self.held.inputs) {
            reads_clock[column.wire.index()] = matches!(held, Some((_, HoldReason::Clock)));
        }
        for ((column, edge), flop) in
            draft.scanned_inputs.iter().zip(&self.held.clocks).zip(&draft.flops)
        {
            reads_first[column.wire.index()] =
                flop.kind == StorageKind::FlipFlop && edge.as_ref().is_some_and(is_first);
        }
        for &wire in self.order {
            for fanin in draft.fanins_of(wire) {
                reads_clock[wire.index()] |= reads_clock[fanin.index()];
                reads_first[wire.index()] |= reads_first[fanin.index()];
            }
        }
        let data = |flop: usize| draft.scanned_outputs[flop].wire.index();
        let is_second = |flop: usize| self.held.clocks[flop].is_some_and(|edge| !is_first(&edge));
        let flops =
            || (0..draft.flops.len()).filter(|&at| draft.flops[at].kind == StorageKind::FlipFlop);
        let races = [
            (
                flops().find(|&flop| reads_clock[data(flop)]),
                "reads a clock as data; the patterns assume the clock's idle level",
            ),
            (
                flops().find(|&flop| is_second(flop) && reads_first[data(flop)]),
                "captures on the second edge of the clock pulse what others change on the first; \
                 the patterns assume that all flip-flops capture at once",
            ),
        ];
        let describe = |(flop, race): (Option<usize>, &str)| {
            let label = &draft.elements[draft.flops[flop?].element.index()];
            Some(Warning::new(
                draft.source,
                label.place.line,
                format!("flip-flop `{}` {race}", draft.names.get(label.name)),
            ))
        };
        races.into_iter().filter_map(describe).collect()
    }
}

/// What all of `wires` have in `values`, if there are any and they agree.
fn common<T: Copy + PartialEq>(
    wires: impl IntoIterator<Item = Wire>,
    values: &[Option<T>],
) -> Option<T> {
    let mut values = wires.into_iter().map(|wire| values[wire.index()]);
    let first = values.next()?;
    first.filter(|_| values.all(|value| value == first))
}
