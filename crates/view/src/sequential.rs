//! Fault simulation cycle by cycle, for the faults that a view cannot be trusted with: those that
//! may spoil the shifting, and those that change when a cell is clocked or reset.

use std::ops::ControlFlow;

use faultlens_netlist::{Line, OutputId, StorageId};
use faultlens_sim::Lanes;
use rayon::prelude::*;

use crate::chip::{Chip, Chips, Drive, Stuck, lanes};
use crate::cycles::{Compare, Cycle, Vector, chain_test_bit, noise};
use crate::procedure::Procedure;
use crate::rails::Rails;

/// A line and the value that it is stuck at.
pub(crate) type StuckLine = (Line, bool);

/// A fault may keep a state from ever being set, so each is tried from this many power-up states:
/// all 0, all 1, a random one and its inverse.
const STARTS: usize = 4;

/// What a test makes of a faulty chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// From every power-up state that was tried.
    Fails,
    /// That depends on an unknown value or on the power-up state.
    MayFail,
    Passes,
}

/// The chips that have shown a wrong value, and an unknown one.
#[derive(Clone, Copy)]
struct Seen {
    wrong: Chips,
    unknown: Chips,
}

impl Seen {
    const NOTHING: Self = Self { wrong: Chips::NONE, unknown: Chips::NONE };

    fn compare(&mut self, value: Rails<Chips>, expected: Rails<Chips>) {
        self.wrong |= value.differs_from(expected);
        self.unknown |= value.unknowns() & !expected.unknowns();
    }

    /// For faults that have `copies` lanes each.
    fn outcomes(self, faults: usize, copies: usize) -> Vec<Outcome> {
        let outcome = |fault: usize| match fault * copies..(fault + 1) * copies {
            own if own.clone().all(|lane| self.wrong.get(lane)) => Outcome::Fails,
            mut own => match own.any(|lane| self.wrong.get(lane) || self.unknown.get(lane)) {
                true => Outcome::MayFail,
                false => Outcome::Passes,
            },
        };
        (0..faults).map(outcome).collect()
    }

    fn has_all(self, lanes: usize) -> bool {
        !(Chips::first(lanes) & !self.wrong).any()
    }
}

/// One lane for each of `items`, unknown where it has no `value`.
fn rails<T>(items: &[T], value: impl Fn(&T) -> Option<bool>) -> Rails<Chips> {
    Rails {
        high: lanes(items, |item| value(item) != Some(false)),
        low: lanes(items, |item| value(item) != Some(true)),
    }
}

impl Procedure {
    fn chip(&self, faults: &[StuckLine], copies: usize) -> Chip<'_> {
        let mut stuck = Stuck::none(&self.wiring);
        for (at, &(line, value)) in faults.iter().enumerate() {
            let own = Chips::first((at + 1) * copies) & !Chips::first(at * copies);
            stuck.add(line, value, if copies == 0 { !Chips::NONE } else { own });
        }
        Chip::new(&self.wiring, &self.shift.clocks, stuck)
    }

    fn drive(&self, cycles: &[&Cycle]) -> Drive {
        Drive::new(&self.wiring, &self.shift.clocks, cycles)
    }

    /// Plays `cycles` on chips with `faults`, `copies` lanes each or with 0 all in one, which power
    /// up as `state` says.
    /// `see` is shown each value that is compared.
    pub fn play(
        &self,
        (faults, copies): (&[StuckLine], usize),
        state: impl Fn(StorageId) -> Rails<Chips>,
        cycles: impl Iterator<Item = Cycle>,
        mut see: impl FnMut(usize, &Compare, Rails<Chips>) -> ControlFlow<()>,
    ) {
        let mut chip = self.chip(faults, copies);
        chip.start(&self.drive(&[&self.shift.rest()]), state);
        for (number, cycle) in cycles.enumerate() {
            let drive = self.drive(&[&cycle]);
            chip.apply(&drive);
            for compare in &cycle.compares {
                if see(number, compare, chip.frame.read(compare.port)).is_break() {
                    return;
                }
            }
            chip.pulse(&drive);
        }
    }

    /// Simulates each of `faults` through every shift of `cycles`.
    pub fn simulate_serially<I: Iterator<Item = Cycle>>(
        &self,
        faults: &[StuckLine],
        cycles: impl Fn() -> I + Sync,
    ) -> Vec<Outcome> {
        let state = |cell: StorageId| {
            let random = if noise(cell.index() as u64) & 1 == 1 { 0b0110 } else { 0b1010 };
            Rails::known(Lanes([0x1111_1111_1111_1111 * random; 4]))
        };
        let simulate = |faults: &[StuckLine]| {
            let mut seen = Seen::NOTHING;
            self.play((faults, STARTS), state, cycles(), |_, compare, value| {
                seen.compare(value, Rails::splat(Some(compare.expected)));
                match seen.has_all(faults.len() * STARTS) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            });
            seen.outcomes(faults.len(), STARTS)
        };
        faults.par_chunks(Chips::COUNT / STARTS).flat_map_iter(simulate).collect()
    }

    /// For each of `faults`: whether, from an unknown state, it gives no value in the chain test against
    /// what `fails` says, and is sure to give at least half of the failures.
    pub fn fit_chain_test(
        &self,
        faults: &[StuckLine],
        fails: impl Fn(usize, OutputId) -> Option<bool> + Sync,
    ) -> Vec<bool> {
        let simulate = |faults: &[StuckLine]| {
            let (mut seen, mut failures, mut sure) = (Seen::NOTHING, 0, vec![0; Chips::COUNT]);
            self.play(
                (faults, 1),
                |_| Rails::unknown(),
                self.shift.chain_test(),
                |cycle, compare, value| {
                    let Some(fails) = fails(cycle, compare.port) else {
                        return ControlFlow::Continue(());
                    };
                    seen.compare(value, Rails::splat(Some(compare.expected != fails)));
                    if fails {
                        failures += 1;
                        (!value.unknowns()).ones().for_each(|lane| sure[lane] += 1);
                    }
                    if seen.has_all(faults.len()) {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                },
            );
            Vec::from_iter(
                (0..faults.len()).map(|lane| !seen.wrong.get(lane) && 2 * sure[lane] >= failures),
            )
        };
        faults.par_chunks(Chips::COUNT).flat_map_iter(simulate).collect()
    }

    /// Simulates the capture cycles alone, which is exact for `faults` that leave shifting as it is.
    pub fn simulate_captures(
        &self,
        faults: &[StuckLine],
        vectors: &[Vector],
        stopped: &(dyn Fn() -> bool + Sync),
    ) -> Vec<Outcome> {
        let simulate = |faults: &[StuckLine]| {
            let (mut chip, mut seen) = (self.chip(faults, 1), Seen::NOTHING);
            for vector in vectors {
                if !seen.has_all(faults.len()) && !stopped() {
                    self.capture(&mut chip, std::slice::from_ref(vector), &mut seen);
                }
            }
            seen.outcomes(faults.len(), 1)
        };
        faults.par_chunks(Chips::COUNT).flat_map_iter(simulate).collect()
    }

    /// Applies one of `vectors` to each chip, or one to all, with the chains loaded at a stroke.
    fn capture(&self, chip: &mut Chip<'_>, vectors: &[Vector], seen: &mut Seen) {
        let rest = self.drive(&[&self.shift.rest()]);
        chip.start(&rest, |cell| {
            rails(vectors, |vector| vector.inputs[self.wiring.storage(cell).input.index()])
        });
        let cycles: Vec<_> = vectors.iter().map(|vector| self.capture_cycles(0, vector)).collect();
        for at in 0..cycles[0].len() {
            let drive = self.drive(&cycles.iter().map(|own| &own[at]).collect::<Vec<_>>());
            chip.apply(&drive);
            if cycles[0][at].kind == crate::CycleKind::Capture {
                for port in self.wiring.output_ports() {
                    seen.compare(
                        chip.frame.read(port),
                        rails(vectors, |vector| vector.outputs[port.index()]),
                    );
                }
            }
            chip.pulse(&drive);
        }
        chip.apply(&rest);
        for cell in self.shift.chains.iter().flat_map(|chain| &chain.cells) {
            let expected = rails(vectors, |vector| vector.outputs[cell.output.index()]);
            seen.compare(chip.state(cell.storage), expected);
        }
    }

    /// Gives each chip one stretch of the chain test. It starts with the chains as they should be by
    /// then and all else unknown, and must leave them as the next one starts. False says nothing.
    fn passes_chain_test_in_stretches(&self) -> bool {
        let length = self.shift.chain_test_length().div_ceil(Chips::COUNT);
        let starts: Vec<usize> = (0..Chips::COUNT).map(|stretch| stretch * length).collect();
        let contents = |offset: usize| {
            let mut states = vec![Rails::unknown(); self.wiring.storage_ids().len()];
            for (at, chain) in self.shift.chains.iter().enumerate() {
                for (delay, cell) in (1..).zip(chain.cells.iter().rev()) {
                    let sent = |start: &usize| (start + offset).checked_sub(delay);
                    let bit =
                        |start: &usize| Some(chain_test_bit(at, sent(start)?) != cell.inverted);
                    states[cell.storage.index()] = rails(&starts, bit);
                }
            }
            states
        };
        let (mut chip, mut seen, first) = (self.chip(&[], 1), Seen::NOTHING, contents(0));
        chip.start(&self.drive(&[&self.shift.rest()]), |cell| first[cell.index()]);
        for offset in 0..length {
            let cycles: Vec<Cycle> =
                starts.iter().map(|start| self.shift.chain_test_cycle(start + offset)).collect();
            let drive = self.drive(&cycles.iter().collect::<Vec<_>>());
            chip.apply(&drive);
            for port in self.shift.chains.iter().map(|chain| chain.scan_out) {
                let expected = |cycle: &Cycle| {
                    cycle.compares.iter().find(|it| it.port == port).map(|it| it.expected)
                };
                seen.compare(chip.frame.read(port), rails(&cycles, expected));
            }
            chip.pulse(&drive);
        }
        let last = self.wiring.storage_ids().zip(contents(length));
        last.for_each(|(cell, expected)| seen.compare(chip.state(cell), expected));
        !(seen.wrong | seen.unknown).any()
    }

    /// What the fault-free chip fails first, from an unknown state: the chain test, or a vector.
    pub fn first_failure(&self, vectors: &[Vector]) -> Option<String> {
        let chain_test = || {
            (!self.passes_chain_test_in_stretches()).then_some(())?;
            let mut failure = None;
            let cycles = self.shift.chain_test();
            self.play(
                (&[], 1),
                |_| Rails::unknown(),
                cycles,
                |cycle, compare, value| {
                    if value == Rails::splat(Some(compare.expected)) {
                        return ControlFlow::Continue(());
                    }
                    let port = &self.wiring.circuit().output(compare.port).name;
                    failure = Some(format!("`{port}` is wrong in cycle {cycle} of the chain test"));
                    ControlFlow::Break(())
                },
            );
            failure
        };
        let batch = |(index, vectors): (usize, &[Vector])| {
            let mut seen = Seen::NOTHING;
            self.capture(&mut self.chip(&[], 1), vectors, &mut seen);
            let lane = ((seen.wrong | seen.unknown) & Chips::first(vectors.len())).ones().next()?;
            Some(format!("pattern {} has another response", index * Chips::COUNT + lane + 1))
        };
        let captures = || vectors.par_chunks(Chips::COUNT).enumerate().find_map_first(batch);
        let (first, second) = rayon::join(chain_test, captures);
        first.or(second)
    }
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::{Design, Library, ReadOptions, Source};

    use super::*;
    use crate::ViewOptions;
    use crate::testing::{LIBRARY, random_design};

    #[test]
    fn stretches_pass_most_good_chains_and_none_that_is_described_wrongly() {
        let mut read = ReadOptions::default();
        read.libraries.push(Library::read(&Source::new("cells.lib", LIBRARY)).unwrap());
        let mut passed = 0;
        for seed in 0..20 {
            let design = Design::read(&Source::new("chip.v", random_design(seed).verilog), &read);
            let mut procedure = Procedure::plan(design.unwrap(), &ViewOptions::default()).unwrap();
            passed += usize::from(procedure.passes_chain_test_in_stretches());
            procedure.shift.chains[0].cells[1].inverted ^= true;
            assert!(!procedure.passes_chain_test_in_stretches(), "seed {seed}");
            procedure.shift.chains[0].cells[1].inverted ^= true;
            procedure.shift.chains[0].inverts ^= true;
            assert!(procedure.first_failure(&[]).is_some(), "seed {seed}");
        }
        assert!(passed >= 15, "{passed}");
    }
}
