//! Which part of the test answers for each fault: the chain test, the patterns as the view sees
//! them, or the patterns simulated cycle by cycle.

use faultlens_netlist::{Line, NetId, StorageId};
use faultlens_sim::{FaultId, FaultList, Lanes};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Access;
use crate::chains::Edge;
use crate::chip::Stuck;
use crate::cycles::{WINDOW, chain_test_bit};
use crate::frame::{Frame, Ternary};
use crate::procedure::Procedure;
use crate::rails::Rails;
use crate::scan_path::{Need, forcing_high, needs};
use crate::sequential::{Outcome, StuckLine};

/// Later ones take precedence among equivalent faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// The view is exact.
    Capture,
    /// It may change when a cell is clocked or reset in the capture cycle.
    Control,
    /// It may spoil the shifting, though the chain test passes.
    Shift,
    /// The procedure cannot test it.
    Outside,
    /// The chain test cannot pass with it.
    ChainTest,
}

/// The role of each of `classes`.
pub(crate) fn assign(procedure: &Procedure, classes: &FaultList) -> Vec<Role> {
    let judge = Roles::new(procedure);
    let lines = |class| {
        let members = classes.members(class).iter().filter_map(|fault| fault.stuck());
        members.map(|(site, value)| (procedure.wiring.circuit().location(site).line, value))
    };
    let role = |class| lines(class).map(|fault| judge.role(fault)).max().unwrap_or(Role::Capture);
    let mut roles: Vec<Role> = classes.ids().map(role).collect();

    let doubted = classes.ids().filter(|class| roles[class.index()] == Role::Shift);
    let mut doubted: Vec<(FaultId, StuckLine)> =
        doubted.filter_map(|class| Some((class, lines(class).next_back()?))).collect();
    if !doubted.is_empty() {
        let mut window = ChainTestWindow::new(procedure);
        doubted.retain(|&(class, fault)| {
            let is_shown = window.shows(fault);
            if is_shown {
                roles[class.index()] = Role::ChainTest;
            }
            !is_shown
        });
    }
    let faults: Vec<StuckLine> = doubted.iter().map(|doubt| doubt.1).collect();
    let outcomes = procedure.simulate_serially(&faults, || procedure.shift.chain_test());
    for (&(class, _), outcome) in doubted.iter().zip(outcomes) {
        if outcome == Outcome::Fails {
            roles[class.index()] = Role::ChainTest;
        }
    }
    roles
}

/// What structure alone says of a fault.
pub(crate) struct Roles<'p> {
    procedure: &'p Procedure,
    needs: FxHashMap<Line, Need>,
    /// What keeps a scan cell set or reset.
    resetting: FxHashSet<StuckLine>,
    /// By net: the value that all the holds give it.
    constants: Vec<Option<bool>>,
    /// By net: whether gates alone lead from it to a clock pin, a reset pin, and the clock pin of a
    /// flip-flop on the second edge.
    clocks: Vec<bool>,
    resets: Vec<bool>,
    late_clocks: Vec<bool>,
    /// By net: whether it reaches a clock or reset pin, through latches too.
    controls: Vec<bool>,
    /// By net: whether a clock port reaches it.
    pulsed: Vec<bool>,
}

impl<'p> Roles<'p> {
    pub fn new(procedure: &'p Procedure) -> Self {
        let (wiring, circuit) = (&procedure.wiring, procedure.wiring.circuit());
        let is_direct = procedure.access == Access::Direct;
        let is_clock = |port| match is_direct {
            true => circuit.input(port).hold_reason == Some(faultlens_netlist::HoldReason::Clock),
            false => procedure.shift.clocks.iter().any(|clock| clock.input == port),
        };
        let mut frame = Frame::new(wiring, Ternary);
        for input in wiring.ports().chain(wiring.design.storage().iter().map(|cell| cell.input)) {
            frame.set(input, Rails::splat(procedure.held(input).filter(|_| !is_clock(input))));
        }
        frame.propagate_through_latches(|_, data| data);
        let constants: Vec<_> = frame.values().iter().map(|value| value.constant()).collect();
        let mut pulsed = vec![false; constants.len()];
        for net in circuit.nets() {
            pulsed[net.index()] =
                wiring.column(net).is_some_and(|at| wiring.is_port(at) && is_clock(at))
                    || circuit.fanins(net).iter().any(|pin| pulsed[pin.index()]);
        }

        let is_scanned = |cell: &StorageId| procedure.sets(wiring.storage(*cell).input);
        let timing = |cell: StorageId| procedure.capture.timings.get(cell.index());
        let is_modelled =
            |cell: &StorageId| is_scanned(cell) || timing(*cell).is_some_and(|t| t.is_clean());
        let is_late = |&cell: &StorageId| {
            !wiring.is_latch(cell) && timing(cell).is_some_and(|t| t.rises != Some(Edge::Leading))
        };
        let cells = wiring.storage_ids().filter(is_modelled);
        let clock = |cell| wiring.storage(cell).clock;
        let through_latches = |net: NetId| {
            let stored = wiring.column(net).and_then(|input| wiring.stored_in(input));
            stored.filter(|&cell| wiring.is_latch(cell)).map(|cell| wiring.data_net(cell))
        };
        let mut resets = vec![false; constants.len()];
        cells
            .clone()
            .flat_map(|cell| wiring.asynchronous(cell))
            .for_each(|pin| resets[pin.index()] = true);
        for net in circuit.nets().rev().filter(|net| constants[net.index()].is_none()) {
            let is_reset = resets[net.index()];
            circuit.fanins(net).iter().for_each(|pin| resets[pin.index()] |= is_reset);
        }
        let forced = wiring.storage_ids().filter(is_scanned).map(|cell| wiring.storage(cell));
        Self {
            procedure,
            needs: needs(wiring, &procedure.shift),
            resetting: forcing_high(
                wiring,
                forced.flat_map(|cell| cell.clear.into_iter().chain(cell.preset)),
            ),
            constants,
            clocks: wiring.cone(cells.clone().filter_map(clock), |_| None),
            resets,
            late_clocks: wiring.cone(cells.filter(is_late).filter_map(clock), |_| None),
            controls: wiring
                .cone(wiring.storage_ids().flat_map(|c| wiring.controls(c)), through_latches),
            pulsed,
        }
    }

    /// The value that the holds give `net`.
    pub fn constant(&self, net: NetId) -> Option<bool> {
        self.constants[net.index()]
    }

    /// Whether `line` leads to a clock or reset pin.
    pub fn is_control(&self, line: Line) -> bool {
        is_in(&self.controls, line)
    }

    /// Whether shifting or clocking depends on `line` at all.
    pub fn is_needed(&self, line: Line) -> bool {
        self.needs.contains_key(&line) || is_in(&self.clocks, line)
    }

    pub fn role(&self, fault @ (line, value): StuckLine) -> Role {
        let net = self.procedure.wiring.circuit().net_of(line).index();
        let is_clock = self.pulsed[net] && is_in(&self.clocks, line);
        let need = self.needs.get(&line).copied();
        match (self.procedure.access, self.procedure.transition) {
            (Access::Direct, None) if is_clock || self.resetting.contains(&fault) => {
                Role::ChainTest
            }
            (Access::Direct, _) => Role::Outside,
            (_, Some(_)) if is_clock => self.slow_clock_role(fault, need),
            // A reset that comes late still comes, before the chains unload.
            (_, Some(_)) if is_in(&self.resets, line) && !self.resetting.contains(&fault) => {
                Role::Outside
            }
            (_, Some(_)) => Role::Capture,
            _ if need == Some(Need::Path) || self.resetting.contains(&fault) => Role::ChainTest,
            _ if need.is_some_and(|need| need != Need::Side(Some(value))) => Role::Shift,
            _ if is_in(&self.clocks, line) => Role::Control,
            _ if self.is_control(line) && self.constants[net] == Some(!value) => Role::Control,
            _ => Role::Capture,
        }
    }

    /// A line that is slow to leave its idle level swallows every pulse. One that is slow to return
    /// joins the launch pulse to the capture pulse, which the view shows for first-edge cells.
    fn slow_clock_role(&self, (line, value): StuckLine, need: Option<Need>) -> Role {
        let shift = &self.procedure.shift;
        let copied = shift.values[self.procedure.wiring.circuit().net_of(line).index()].copied();
        let idle = copied.and_then(|(port, inverted)| {
            Some(shift.clocks.iter().find(|clock| clock.input == port)?.idle ^ inverted)
        });
        match idle.filter(|_| need == Some(Need::Path)) {
            Some(idle) if idle == value => Role::ChainTest,
            Some(_) if !is_in(&self.late_clocks, line) => Role::Capture,
            _ => Role::Outside,
        }
    }
}

fn is_in(cone: &[bool], line: Line) -> bool {
    matches!(line, Line::Stem(net) | Line::Pin { gate: net, .. } if cone[net.index()])
}

/// The cycles of the chain test in which all chains are full, side by side.
///
/// Take a fault that can change only what one cell captures. If the chain test passes, every cell
/// has its right value in those cycles. So it cannot pass if, from the right values, the fault
/// makes that cell capture a wrong one.
struct ChainTestWindow<'p> {
    procedure: &'p Procedure,
    frame: Frame<'p, Stuck<Lanes<1>>>,
    reach: Vec<Reach>,
    first_edge: Option<Edge>,
}

/// What a net leads to.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Nothing,
    Cell(StorageId),
    More,
}

impl<'p> ChainTestWindow<'p> {
    fn new(procedure: &'p Procedure) -> Self {
        let (wiring, shift) = (&procedure.wiring, &procedure.shift);
        let mut frame = Frame::new(wiring, Stuck::none(wiring));
        for port in wiring.ports() {
            let level = shift.levels[port.index()];
            frame.set(port, level.map_or(Rails::FLOATING, |level| Rails::splat(Some(level))));
        }
        for (index, chain) in shift.chains.iter().enumerate() {
            let stream = |delay: usize| {
                let bit =
                    |at: usize| u64::from(chain_test_bit(index, shift.length() + at - delay)) << at;
                Rails::known(Lanes([(0..WINDOW).map(bit).sum()]))
            };
            frame.set(chain.scan_in, stream(0));
            for (delay, cell) in (1..).zip(chain.cells.iter().rev()) {
                frame.set(cell.input, stream(delay).inverted_if(cell.inverted));
            }
        }
        frame.propagate_through_latches(|clock, data| clock.select(data, Rails::unknown()));

        let mut reach = vec![Reach::Nothing; wiring.circuit().nets().len()];
        let join = |a, b| {
            if a == Reach::Nothing || a == b {
                b
            } else if b == Reach::Nothing {
                a
            } else {
                Reach::More
            }
        };
        let mut add = |net: NetId, to| reach[net.index()] = join(reach[net.index()], to);
        wiring.output_ports().for_each(|port| add(wiring.output_net(port), Reach::More));
        wiring.feedback.iter().for_each(|&(_, source)| add(source, Reach::More));
        for cell in wiring.storage_ids() {
            add(wiring.data_net(cell), Reach::Cell(cell));
            wiring.controls(cell).for_each(|pin| add(pin, Reach::More));
        }
        for net in wiring.circuit().nets().rev() {
            for pin in wiring.circuit().fanins(net) {
                reach[pin.index()] = join(reach[pin.index()], reach[net.index()]);
            }
        }
        let cells = shift.chains.iter().flat_map(|chain| &chain.cells);
        let first_edge = cells.filter_map(|cell| shift.edge(wiring, cell.storage)).min();
        Self { procedure, frame, reach, first_edge }
    }

    fn shows(&mut self, (line, value): StuckLine) -> bool {
        let (wiring, shift) = (&self.procedure.wiring, &self.procedure.shift);
        let (Line::Stem(net) | Line::Pin { gate: net, .. }) = line else { return false };
        let Reach::Cell(cell) = self.reach[net.index()] else { return false };
        let storage = wiring.storage(cell);
        // A cell on the second edge sees what the others have just captured.
        let is_first = shift.edge(wiring, cell) == self.first_edge;
        if wiring.is_source(net) || !self.procedure.sets(storage.input) || !is_first {
            return false;
        }
        let good = self.frame.read(storage.output);
        self.frame.algebra.add(line, value, !Lanes::NONE);
        self.frame.schedule(net);
        self.frame.propagate_gates();
        let is_shown = self.frame.read(storage.output).differs_from(good).any();
        self.frame.algebra.clear();
        self.frame.schedule(net);
        self.frame.propagate_gates();
        is_shown
    }
}
