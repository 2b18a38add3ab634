//! The pattern-parallel simulator's public face.

use faultlens_netlist::{InputId, NetId, OutputId};

use super::signature::Engine;
use super::sweep::{Effect, Items, Need};
use super::{DutyList, Lanes, VectorWidth};
use crate::logic::{Lit, Logic};
use crate::{Duty, FaultId, Model, Partition, Pattern, Response};

/// Simulates up to [`BATCH`](Self::BATCH) patterns at once, one in each bit lane.
///
/// [`refine`](Self::refine), [`responses`](Self::responses) and [`meets`](Self::meets) take
/// patterns directly. The other methods look at the batch last given to [`load`](Self::load), take
/// `&self`, and may be called from several threads.
pub struct Simulator<'m> {
    model: &'m Model<'m>,
    width: VectorWidth,
    wide: Engine<8>,
    /// For 64 patterns or fewer, which would leave most of a wide batch idle.
    narrow: Engine<1>,
}

/// Where one fault fails in a batch.
#[derive(Clone, Copy)]
pub struct Failures<'s> {
    logic: &'s Logic,
    effect: Effect<'s, 8>,
}

impl Failures<'_> {
    /// The failing patterns.
    pub fn patterns(&self) -> Lanes {
        self.effect.failing
    }

    /// Each output that fails, with the patterns on which it does, by ascending output.
    pub fn outputs(&self) -> impl Iterator<Item = (OutputId, Lanes)> + '_ {
        self.effect.hits.iter().filter_map(|&(node, wrong)| {
            let wrong = wrong & self.effect.failing;
            self.logic.output_at(node).filter(|_| wrong.any()).map(|output| (output, wrong))
        })
    }
}

impl<'m> Simulator<'m> {
    /// The number of patterns in a batch, whatever the vector width.
    pub const BATCH: usize = Lanes::<8>::COUNT;

    /// A simulator that uses the widest vectors this processor has.
    pub fn new(model: &'m Model<'m>) -> Self {
        Self::with_width(model, VectorWidth::widest())
    }

    /// A simulator that uses vectors no wider than `width`.
    pub fn with_width(model: &'m Model<'m>, width: VectorWidth) -> Self {
        Self { model, width, wide: Engine::new(model, width), narrow: Engine::new(model, width) }
    }

    /// Splits the classes of `partition` by their response to `patterns`, on the threads of the
    /// current rayon pool. It replaces the loaded batch.
    pub fn refine(&mut self, partition: &mut Partition, patterns: &[Pattern]) {
        let batch = if self.width == VectorWidth::Bits64 { 64 } else { Self::BATCH };
        for batch in patterns.chunks(batch) {
            self.refine_unless(partition, batch, &|| false);
        }
    }

    /// [`refine`](Self::refine) by at most one batch. It returns the nodes evaluated, a measure of work
    /// that repeats exactly, or gives up and leaves `partition` as it was once `stopped` says so.
    pub fn refine_unless(
        &mut self,
        partition: &mut Partition,
        batch: &[Pattern],
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Option<u64> {
        match batch.len() {
            0 => Some(0),
            1..=64 => self.narrow.refine(self.model, partition, batch, stopped),
            _ => self.wide.refine(self.model, partition, batch, stopped),
        }
    }

    /// [`refine_unless`](Self::refine_unless) by some of up to 64 `candidates`, for little more than
    /// the cost of one. `choose` is shown open duties, each with a bit for the candidates that are
    /// sure to meet it, and returns a bit for each candidate to use.
    ///
    /// # Panics
    ///
    /// If there are more than 64.
    pub fn refine_by_choice(
        &mut self,
        partition: &mut Partition,
        candidates: &[Pattern],
        choose: impl FnOnce(Vec<(Duty, u64)>) -> u64,
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Option<u64> {
        self.narrow.refine_by_choice(self.model, partition, candidates, choose, stopped)
    }

    /// The fault-free response to each pattern. It replaces the loaded batch.
    pub fn responses(&mut self, patterns: &[Pattern]) -> Vec<Response> {
        let outputs = self.model.circuit().outputs().len();
        let mut responses = Vec::with_capacity(patterns.len());
        for batch in patterns.chunks(Self::BATCH) {
            self.load(batch);
            let columns: Vec<Lanes> =
                (0..outputs).map(|index| self.output(OutputId::new(index))).collect();
            let row = |lane| columns.iter().map(|column| column.get(lane)).collect::<Response>();
            responses.extend((0..batch.len()).map(row));
        }
        responses
    }

    /// Whether `pattern` meets `duty`. It replaces the loaded batch.
    pub fn meets(&mut self, pattern: &Pattern, duty: Duty) -> bool {
        self.load(std::slice::from_ref(pattern));
        self.judge(&mut DutyList::new(self.model, [duty]))[0].any()
    }

    /// Makes `patterns` the batch, the first in lane 0.
    ///
    /// # Panics
    ///
    /// If there are more than [`BATCH`](Self::BATCH), or one has not the circuit's number of inputs.
    pub fn load(&mut self, patterns: &[Pattern]) {
        self.wide.batch.load(self.model.logic(), patterns, self.width);
    }

    /// Makes a full batch from the values of each input, asked for in order.
    pub fn load_lanes(&mut self, lanes: impl FnMut(InputId) -> Lanes) {
        self.wide.batch.load_lanes(self.model.logic(), lanes, self.width);
    }

    /// The fault-free value of `net` in the batch.
    pub fn net(&self, net: NetId) -> Lanes {
        self.lit(self.model.logic().net(net))
    }

    /// The fault-free value of `lit` in the batch.
    pub fn lit(&self, lit: Lit) -> Lanes {
        self.wide.batch.values().lit(lit) & self.wide.batch.used
    }

    /// The same for each net that has a name, which those inside a cell do not.
    pub(crate) fn named_nets(&self) -> impl Iterator<Item = Lanes> {
        let circuit = self.model.circuit();
        circuit.nets().filter(|&net| circuit.net_name(net).is_some()).map(|net| self.net(net))
    }

    /// The fault-free value of `output` in the batch.
    pub fn output(&self, output: OutputId) -> Lanes {
        self.net(self.model.circuit().output(output).net)
    }

    /// Calls `report` once for each of `faults`, in an order of its own, with its failures in the
    /// batch. Faults given together share work.
    pub fn failures(&self, faults: &[FaultId], mut report: impl FnMut(FaultId, Failures<'_>)) {
        let mut items = Items::default();
        faults.iter().for_each(|&fault| items.add(self.model, fault, Need::Outputs));
        self.report(items, &mut report);
    }

    fn report(&self, items: Items, report: &mut dyn FnMut(FaultId, Failures<'_>)) {
        let (items, logic) = (items.sorted(), self.model.logic());
        self.wide.with_sweeper(self.model, |sweeper| {
            self.width.run(
                #[inline(always)]
                || {
                    sweeper.sweep(self.model, self.wide.batch.values(), &items, |item, effect| {
                        report(item.fault, Failures { logic, effect });
                    });
                },
            );
        });
    }

    /// For each duty of `list`, in order, the patterns of the batch that meet it.
    pub fn judge<'p>(&self, list: &'p mut DutyList) -> &'p [Lanes] {
        self.judge_counting(list).0
    }

    /// [`judge`](Self::judge), with the number of nodes it evaluated: a measure of work that
    /// repeats exactly.
    pub fn judge_counting<'p>(&self, list: &'p mut DutyList) -> (&'p [Lanes], u64) {
        self.wide.with_sweeper(self.model, |sweeper| {
            let met = self.width.run(
                #[inline(always)]
                || list.judge(self.model, self.wide.batch.values(), sweeper),
            );
            (met, sweeper.take_work())
        })
    }
}
