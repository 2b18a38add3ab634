//! A test as a tester plays it. In each cycle the inputs change, then the outputs are compared, and
//! then the clocks pulse; so the first bit out of a chain is what cell 0 captured.

use faultlens_netlist::{InputId, OutputId};

use crate::chains::{ScanChain, TestClock};
use crate::procedure::Procedure;
use crate::shift::Shift;
use crate::{Launch, Ports};

/// A pattern and its fault-free response, with `None` for what is not driven or not compared.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vector {
    /// By input column.
    pub inputs: Vec<Option<bool>>,
    /// By output column.
    pub outputs: Vec<Option<bool>>,
}

impl Vector {
    /// One with these columns.
    pub fn new(inputs: Vec<Option<bool>>, outputs: Vec<Option<bool>>) -> Self {
        Self { inputs, outputs }
    }
}

/// One cycle of a tester.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cycle {
    /// What it is for.
    pub kind: CycleKind,
    /// By primary input, with the clocks at their idle levels. `None` is not driven.
    pub drive: Vec<Option<bool>>,
    /// The clocks that pulse.
    pub pulses: Vec<InputId>,
    /// The outputs that are compared.
    pub compares: Vec<Compare>,
}

/// What a [`Cycle`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CycleKind {
    /// The chains move one step.
    Shift,
    /// No clock pulses, so that a slow line has time to settle.
    Wait,
    /// The first pulse of a transition test. The next cycle's must follow at speed.
    Launch,
    /// The pulse that takes the response into the chains.
    Capture,
}

/// An output port, and the value that a good chip shows there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compare {
    /// The port.
    pub port: OutputId,
    /// The value.
    pub expected: bool,
    /// The position of the pattern, and the column of its response; `None` in the chain test.
    pub response: Option<(usize, OutputId)>,
}

/// How many cycles of the chain test have every chain full of bits that are all compared later.
pub(crate) const WINDOW: usize = 64;

/// The bit that enters the chain at position `chain` in cycle `cycle` of the chain test: 0011 0011,
/// which has every change and lack of one, and then noise, so that a cell which takes its
/// functional input instead is bound to go wrong. Fail logs depend on it, so it must never change.
pub(crate) fn chain_test_bit(chain: usize, cycle: usize) -> bool {
    if cycle < 8 { cycle & 2 != 0 } else { noise((chain as u64) << 32 | cycle as u64) & 1 == 1 }
}

/// The bits that the chain test sends into the chain at position `chain`, where the longest has
/// `longest` cells. Each is compared when it comes out.
pub fn chain_test_stream(chain: usize, longest: usize) -> impl ExactSizeIterator<Item = bool> {
    (0..2 * longest + WINDOW).map(move |cycle| chain_test_bit(chain, cycle))
}

/// SplitMix64's output function.
pub(crate) fn noise(seed: u64) -> u64 {
    let mut bits = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

impl Shift {
    /// A cycle with the ports at their shift values and no pulse.
    pub fn rest(&self) -> Cycle {
        let drive = self.levels.clone();
        Cycle { kind: CycleKind::Wait, drive, pulses: Vec::new(), compares: Vec::new() }
    }

    /// A shift cycle in which each chain takes a bit and may show one.
    fn cycle(&self, bits: impl Fn(usize, &ScanChain) -> (bool, Option<Compare>)) -> Cycle {
        let pulses = self.clocks.iter().map(|clock| clock.input).collect();
        let mut cycle = Cycle { kind: CycleKind::Shift, pulses, ..self.rest() };
        for (at, chain) in self.chains.iter().enumerate() {
            let (bit, compare) = bits(at, chain);
            cycle.drive[chain.scan_in.index()] = Some(bit);
            cycle.compares.extend(compare);
        }
        cycle
    }

    /// One stream through each chain, of which every bit that comes out is compared.
    pub fn chain_test(&self) -> impl Iterator<Item = Cycle> + Clone {
        (0..self.chain_test_length()).map(|cycle| self.chain_test_cycle(cycle))
    }

    pub fn chain_test_length(&self) -> usize {
        if self.chains.is_empty() { 0 } else { chain_test_stream(0, self.length()).len() }
    }

    pub fn chain_test_cycle(&self, cycle: usize) -> Cycle {
        self.cycle(|at, chain| {
            let compare = cycle.checked_sub(chain.cells.len()).map(|sent| Compare {
                port: chain.scan_out,
                expected: chain_test_bit(at, sent) != chain.inverts,
                response: None,
            });
            (chain_test_bit(at, cycle), compare)
        })
    }

    /// Shifts `next` in while the response to `last`, with its position, comes out.
    pub fn load_unload(&self, next: Option<&Vector>, last: Option<(usize, &Vector)>) -> Vec<Cycle> {
        let length = self.length();
        let step = |step: usize| {
            self.cycle(|_, chain| {
                let loaded =
                    (step + chain.cells.len()).checked_sub(length).map(|at| chain.cells[at]);
                let bit = loaded.zip(next).and_then(|(cell, next)| {
                    Some(next.inputs[cell.input.index()]? != cell.inverted)
                });
                let compare =
                    chain.cells.get(step).zip(last).and_then(|(cell, (position, last))| {
                        let expected =
                            last.outputs[cell.output.index()]? ^ cell.inverted ^ chain.inverts;
                        let response = Some((position, cell.output));
                        Some(Compare { port: chain.scan_out, expected, response })
                    });
                (bit.unwrap_or(false), compare)
            })
        };
        (0..length).map(step).collect()
    }
}

impl Procedure {
    /// The cycles between the load of `vector`, which is at `position`, and its unload.
    pub fn capture_cycles(&self, position: usize, vector: &Vector) -> Vec<Cycle> {
        let (wiring, clocks) = (&self.wiring, &self.shift.clocks);
        let ports = |column: &dyn Fn(InputId) -> InputId| {
            let mut drive: Vec<_> =
                wiring.ports().map(|at| vector.inputs[column(at).index()]).collect();
            clocks.iter().for_each(|clock| drive[clock.input.index()] = Some(clock.idle));
            drive
        };
        let pulses = |column: fn(&TestClock) -> InputId| {
            let pulsed = clocks.iter().filter(|clock| {
                !clock.is_optional || vector.inputs[column(clock).index()] == Some(!clock.idle)
            });
            pulsed.map(|clock| clock.input).collect()
        };
        let compares = wiring.output_ports().filter_map(|port| {
            let expected = vector.outputs[port.index()]?;
            Some(Compare { port, expected, response: Some((position, port)) })
        });
        let capture = Cycle {
            kind: CycleKind::Capture,
            drive: ports(&|port| self.second_column(port)),
            pulses: pulses(|clock| clock.capture_column),
            compares: compares.collect(),
        };
        let Some(test) = self.transition else { return vec![capture] };
        let mut drive = ports(&|port| port);
        if test.launch == Launch::Shift {
            let settings = self.shift.enables.iter().chain(&self.shift.controls);
            settings.for_each(|&(port, value)| drive[port.index()] = Some(value));
        }
        debug_assert!(test.ports == Ports::AtSpeed || capture.compares.is_empty());
        let before = Cycle { drive: drive.clone(), ..self.shift.rest() };
        let pulses = pulses(|clock| clock.input);
        let launch = Cycle { kind: CycleKind::Launch, pulses, ..before.clone() };
        vec![before, launch, capture, self.shift.rest()]
    }

    /// The whole test: the chain test, then each of `vectors`, then the last unload.
    pub fn cycles<'a>(&'a self, vectors: &'a [Vector]) -> impl Iterator<Item = Cycle> + 'a {
        let count = if vectors.is_empty() { 0 } else { vectors.len() + 1 };
        let patterns = (0..count).flat_map(move |position| {
            let (next, last) = (vectors.get(position), position.checked_sub(1));
            let mut cycles = self.shift.load_unload(next, last.map(|last| (last, &vectors[last])));
            cycles.extend(next.into_iter().flat_map(|next| self.capture_cycles(position, next)));
            cycles
        });
        self.shift.chain_test().chain(patterns)
    }
}
