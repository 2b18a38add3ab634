//! Which port clocks each flip-flop in test, and which pins test mode has to take over.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use faultlens_netlist::{Design, InputId, Line, NetId, StorageId, StorageKind};
use rustc_hash::FxHashMap;

use crate::edit::Editor;
use crate::elements::{Control, Element, Pin};
use crate::trace::{ClockPath, Tracer};

/// A port that the tester pulses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Clock {
    Port(InputId),
    /// The design has none that will do.
    Added,
}

/// How a flip-flop is clocked while it shifts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Domain {
    pub clock: Clock,
    /// Whether it captures as that port falls.
    pub falls: bool,
    /// Whether a gate or a bypass delays the pulse.
    pub is_late: bool,
    pub is_gated: bool,
}

/// What test mode puts on a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Drive {
    Clock { inverted: bool },
    Reset { port: InputId, inverted: bool },
    Constant(bool),
}

impl Drive {
    fn inverted_if(self, invert: bool) -> Self {
        match self {
            Self::Clock { inverted } => Self::Clock { inverted: inverted ^ invert },
            Self::Reset { port, inverted } => Self::Reset { port, inverted: inverted ^ invert },
            Self::Constant(value) => Self::Constant(value ^ invert),
        }
    }
}

pub(crate) struct Plan {
    /// What clocks the flip-flops whose own clocks are bypassed.
    pub test_clock: Clock,
    pub domains: BTreeMap<StorageId, Domain>,
    /// The latch of each clock gate to open, with the value that does.
    pub gates: BTreeSet<(StorageId, bool)>,
    pub bypasses: Vec<(Pin, Drive)>,
    pub clocks_bypassed: usize,
    pub resets_bypassed: usize,
    pub latches_opened: usize,
}

pub(crate) struct Planner<'a> {
    pub design: &'a Design,
    pub tracer: &'a Tracer<'a>,
    pub elements: &'a [Element],
    /// The inputs that are to be scan enable, test mode or a scan-in.
    pub shared: &'a [InputId],
}

impl Planner<'_> {
    fn flip_flops(&self) -> impl Iterator<Item = &Element> + Clone {
        self.elements.iter().filter(|element| element.kind == StorageKind::FlipFlop)
    }

    /// The way from a port to the clock of `element`, if every gate on it can be opened.
    fn path(&self, element: &Element) -> Option<ClockPath> {
        let mut path = self.tracer.clock(element.clock.net?)?.clone();
        let is_editable = |latch| self.elements.binary_search_by_key(latch, |it| it.id).is_ok();
        path.inverted ^= !element.clock.level;
        path.gates.iter().all(|gate| is_editable(&gate.0)).then_some(path)
    }

    /// The port that clocks the most flip-flops.
    pub fn main_clock(&self) -> Option<InputId> {
        most_common(self.flip_flops().filter_map(|flop| Some(self.path(flop)?.port)))
    }

    pub fn plan(&self, editor: &Editor<'_>, test_clock: Option<Clock>) -> Plan {
        let circuit = self.design.circuit();
        let data = self.flip_flops().map(|flop| self.design.storage()[flop.id.index()].output);
        let is_data = self.tracer.ports_behind(data.map(|output| circuit.output(output).net));
        let resets = self.flip_flops().flat_map(|flop| &flop.resets).filter_map(|pin| pin.net);
        let is_reset = self.tracer.ports_behind(resets);
        // A clock is idle when the inputs are applied, so as anything else it could have one value only.
        let is_spare = |port: InputId| {
            !is_data[port.index()] && !is_reset[port.index()] && !self.shared.contains(&port)
        };
        let behind = self.tracer.ports_behind(self.flip_flops().filter_map(|flop| flop.clock.net));
        let mut behind = (0..behind.len()).filter(|&port| behind[port]).map(InputId::new);
        let found = self.main_clock().or_else(|| behind.find(|&port| is_spare(port)));
        let mut plan = Plan {
            test_clock: test_clock.or(found.map(Clock::Port)).unwrap_or(Clock::Added),
            domains: BTreeMap::new(),
            gates: BTreeSet::new(),
            bypasses: Vec::new(),
            clocks_bypassed: 0,
            resets_bypassed: 0,
            latches_opened: 0,
        };
        for flop in self.flip_flops() {
            let is_clock = |port| plan.test_clock == Clock::Port(port) || is_spare(port);
            let domain = match self.path(flop).filter(|path| is_clock(path.port)) {
                Some(ClockPath { port, inverted, gates }) => {
                    let is_gated = !gates.is_empty();
                    plan.gates.extend(gates);
                    Domain {
                        clock: Clock::Port(port),
                        falls: inverted,
                        is_late: is_gated,
                        is_gated,
                    }
                }
                None => {
                    let drive = Drive::Clock { inverted: !flop.clock.level };
                    plan.bypasses.push((flop.clock.pin.clone(), drive));
                    plan.clocks_bypassed += 1;
                    Domain { clock: plan.test_clock, falls: false, is_late: true, is_gated: false }
                }
            };
            plan.domains.insert(flop.id, domain);
        }
        let latches = self.open_latches(&mut plan);
        self.bypass_resets(&mut plan, self.flip_flops().chain(latches).collect());
        plan.bypasses = self.lifted(editor, std::mem::take(&mut plan.bypasses));
        plan
    }

    /// Holds open the latches that hold data, which would otherwise be unknown in every pattern.
    /// It gives those, and the ones that are open between pulses as they are.
    fn open_latches(&self, plan: &mut Plan) -> Vec<&Element> {
        let (in_loop, mut open) = (self.tracer.latches_in_loops(), Vec::new());
        for latch in self.elements.iter().filter(|element| element.kind == StorageKind::Latch) {
            let is_gate =
                [false, true].iter().any(|&value| plan.gates.contains(&(latch.id, value)));
            if is_gate || in_loop[latch.id.index()] || latch.cell.showing(latch.state).is_empty() {
                continue;
            }
            let is_tied = latch.clock.net.and_then(|net| self.tracer.constant(net))
                == Some(latch.clock.level);
            let rests_open = self.path(latch).is_some_and(|path| {
                let mut domains = plan.domains.values();
                path.inverted
                    && path.gates.is_empty()
                    && domains.any(|it| it.clock == Clock::Port(path.port) && !it.falls)
            });
            if !is_tied && !rests_open {
                plan.bypasses.push((latch.clock.pin.clone(), Drive::Constant(latch.clock.level)));
                plan.latches_opened += 1;
            }
            open.push(latch);
        }
        open
    }

    /// A set or reset that ports alone can keep off stays. Any other comes from the main reset port in
    /// test mode, so that the pins behind the bypass are still tested, or if there is none is kept off.
    fn bypass_resets(&self, plan: &mut Plan, elements: Vec<&Element>) {
        let clocks: BTreeSet<Clock> = plan.domains.values().map(|domain| domain.clock).collect();
        let is_free = |port| !clocks.contains(&Clock::Port(port)) && !self.shared.contains(&port);
        let mut known = FxHashMap::default();
        let mut causes = |reset: &Control| {
            let (net, level) = (reset.net?, reset.level);
            Some(
                known.entry((net, level)).or_insert_with(|| self.tracer.causes(net, level)).clone(),
            )
        };
        let all = elements.iter().flat_map(|element| &element.resets).filter_map(&mut causes);
        let votes: Vec<_> =
            all.flat_map(|causes| causes.ports).filter(|it| is_free(it.0)).collect();
        let mut levels = FxHashMap::default();
        let mut is_active = |(port, level): (InputId, bool)| {
            let own = || most_common(votes.iter().filter(|vote| vote.0 == port).map(|vote| vote.1));
            *levels.entry(port).or_insert_with(own) == Some(level)
        };
        let main = most_common(votes.iter().copied().filter(|&vote| is_active(vote)));
        for element in elements {
            let is_kept = |causes: crate::trace::Causes| {
                !causes.has_logic && causes.ports.into_iter().all(&mut is_active)
            };
            let kept: Vec<bool> = element
                .resets
                .iter()
                .map(&mut causes)
                .map({
                    let mut is_kept = is_kept;
                    move |causes| causes.is_some_and(&mut is_kept)
                })
                .collect();
            let is_live =
                |reset: &Control| reset.net.is_some_and(|net| self.tracer.constant(net).is_none());
            // One port must not both set and reset.
            let has_port =
                element.resets.iter().zip(&kept).any(|(reset, &kept)| kept && is_live(reset));
            let mut port = main.filter(|_| !has_port);
            for (reset, _) in element.resets.iter().zip(kept).filter(|(_, kept)| !kept) {
                let drive = match port.take() {
                    Some((port, level)) => Drive::Reset { port, inverted: level != reset.level },
                    None => Drive::Constant(!reset.level),
                };
                plan.bypasses.push((reset.pin.clone(), drive));
                plan.resets_bypassed += 1;
            }
        }
    }

    /// Moves `bypasses` towards the roots of the buffer trees that feed nothing else, so that a tree
    /// needs one gate and is itself tested.
    fn lifted(&self, editor: &Editor<'_>, bypasses: Vec<(Pin, Drive)>) -> Vec<(Pin, Drive)> {
        let circuit = self.design.circuit();
        let (open, connected): (Vec<_>, Vec<_>) =
            bypasses.into_iter().partition(|it| it.0.line.is_none());
        let mut by_line: BTreeMap<Line, (Pin, Drive)> =
            connected.into_iter().filter_map(|it| Some((it.0.line?, it))).collect();
        let mut buffers: Vec<_> = circuit
            .blocks()
            .iter()
            .filter(|it| it.inputs.len() == 1 && it.outputs.len() == 1)
            .collect();
        buffers.sort_by_key(|block| Reverse(block.outputs[0].net));
        // The inputs of buffers that only balance the load of a tree.
        let mut dummies = BTreeSet::new();
        for block in buffers {
            let (input, output) = (&block.inputs[0], block.outputs[0].net);
            let line = circuit.location(input.site).line;
            let readers: Vec<&Line> =
                circuit.readers(output).iter().filter(|it| !dummies.contains(*it)).collect();
            let Some(first) = readers.first() else {
                dummies.insert(line);
                continue;
            };
            let drive = |reader: &Line| by_line.get(reader).map(|bypass| bypass.1);
            if let Some(own) =
                drive(first).filter(|&own| readers.iter().all(|it| drive(it) == Some(own)))
                && let Some(place) = editor.locate(block.scope, &block.name)
                && editor.net(place, &input.name).is_some()
                && let Some(inverts) = self.inversion(output, input.net)
            {
                readers.into_iter().for_each(|reader| _ = by_line.remove(reader));
                let pin = Pin { place, name: input.name.to_string(), line: Some(line) };
                by_line.insert(line, (pin, own.inverted_if(inverts)));
            }
        }
        let mut all: Vec<_> = by_line.into_values().chain(open).collect();
        all.sort_by(|a, b| (a.0.place, &a.0.name).cmp(&(b.0.place, &b.0.name)));
        all.dedup_by(|a, b| (a.0.place, &a.0.name) == (b.0.place, &b.0.name));
        all
    }

    /// Whether `net` is the inverse of `from`, if only buffers and inverters lie between them.
    fn inversion(&self, mut net: NetId, from: NetId) -> Option<bool> {
        let (circuit, mut inverts) = (self.design.circuit(), false);
        while net != from {
            let (faultlens_netlist::NetFunction::Gate(kind), &[before]) =
                (self.design.function(net), circuit.fanins(net))
            else {
                return None;
            };
            (net, inverts) = (before, inverts ^ kind.inverts());
        }
        Some(inverts)
    }
}

/// Of those that tie, the least.
fn most_common<T: Ord + Copy>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts: BTreeMap<T, usize> = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts.into_iter().min_by_key(|&(_, count)| Reverse(count)).map(|(item, _)| item)
}
