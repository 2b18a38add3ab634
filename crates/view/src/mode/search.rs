//! Fixes ports, greedily, until no more flip-flops shift: first those that link the data inputs
//! into chains, then those that bring each cell's clock from a port and keep its resets off.
//!
//! Every latch is taken to be open here. The chains' timing is checked afterwards.

use std::cell::LazyCell;
use std::cmp::Reverse;

use faultlens_netlist::{HoldReason, InputId, NetId};
use rustc_hash::FxHashMap;

use super::links::Links;
use super::proposals::{Cube, propose};
use super::{Candidate, Copies, Setting, Value};
use crate::chains::sounds_like_scan;
use crate::frame::Frame;
use crate::wiring::Wiring;

/// How many of the cubes with the most votes are tried in a round.
const TRIED: usize = 12;
/// A round must link this fraction of the flip-flops left, so a design without scan costs little.
const LEAST_GAIN: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Mode {
    /// What links the cells: scan enables, ascending.
    pub enables: Vec<Setting>,
    /// What else their clocks and resets need, ascending.
    pub controls: Vec<Setting>,
    pub chains: Vec<Candidate>,
}

/// The mode that makes the most flip-flops shift.
pub(crate) fn find(wiring: &Wiring) -> Mode {
    let is_supply = |port| wiring.circuit().input(port).hold_reason == Some(HoldReason::Supply);
    let held = wiring.design.requested_holds().iter().filter(|hold| wiring.is_port(hold.0));
    let (supplies, holds): (Vec<Setting>, Vec<Setting>) = held.partition(|hold| is_supply(hold.0));
    let best = Search::new(wiring, &supplies, &holds).run();
    if holds.is_empty() {
        return best.1;
    }
    // A hold speaks of the capture cycle: a scan enable that is held off there must still shift.
    let released = Search::new(wiring, &supplies, &[]).run();
    if released.0 > best.0 { released.1 } else { best.1 }
}

/// How near a set of port values is to a shift mode. Earlier fields count first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// Scan cells that are linked, and once more those that are chained. A design's own registers
    /// may shift too, and must not win over them.
    scan_cells: usize,
    chained: usize,
    /// Clock and reset pins of the chained cells that are as shifting needs them.
    controlled: usize,
    linked: usize,
    /// Whether every chain starts at a port with a scan-like name, as one that a design's own shift
    /// register makes does not.
    is_named: bool,
    /// A parallel load from ports makes chains too, but more and shorter ones.
    chains: Reverse<usize>,
}

struct Search<'w> {
    wiring: &'w Wiring,
    frame: Frame<'w, Copies>,
    /// In the order they were fixed.
    fixed: Vec<Setting>,
}

impl<'w> Search<'w> {
    fn new(wiring: &'w Wiring, supplies: &[Setting], holds: &[Setting]) -> Self {
        let mut frame = Copies::frame(wiring, &[]);
        supplies.iter().for_each(|&(port, level)| frame.set(port, Value::Constant(level)));
        let mut search = Self { wiring, frame, fixed: Vec::new() };
        search.fix(holds);
        search
    }

    fn run(mut self) -> (Score, Mode) {
        while self.improve(Self::link_cubes, Self::gains_links) {}
        while self.improve(Self::control_cubes, |_, now, next| {
            next.chained >= now.chained && next.controlled > now.controlled
        }) {}
        let best = self.score();
        // Some ports only happened to make a register copy another.
        let mut mode = Mode::default();
        for setting in self.fixed.clone().into_iter().rev() {
            self.release(&[setting]);
            let without = self.score();
            if without.chained < best.chained {
                mode.enables.push(setting);
            } else if without.controlled < best.controlled {
                mode.controls.push(setting);
            } else {
                continue;
            }
            self.fix(&[setting]);
        }
        mode.enables.sort_unstable();
        mode.controls.sort_unstable();
        mode.chains = self.links().chains;
        (Score { linked: 0, ..best }, mode)
    }

    fn gains_links(&self, now: Score, next: Score) -> bool {
        let left = self.wiring.storage_ids().len() - now.linked;
        next.chained > now.chained
            || next.chained == now.chained
                && next.linked >= now.linked + left.div_ceil(LEAST_GAIN).max(1)
    }

    /// Fixes the best of the `cubes` that `gains` accepts, if there is one.
    fn improve(
        &mut self,
        cubes: fn(&Self, &Links) -> Vec<Cube>,
        gains: fn(&Self, Score, Score) -> bool,
    ) -> bool {
        let (now, links) = (self.score(), self.links());
        let cubes = cubes(self, &links);
        let mut best: Option<(Score, Cube)> = None;
        for cube in cubes {
            self.fix(&cube);
            let next = self.score();
            self.release(&cube);
            // A few cells that already form a chain must not win over many that lack a scan-out.
            let rank = |score: Score| (score.scan_cells, score.chained + score.linked, score);
            if gains(self, now, next) && best.as_ref().is_none_or(|b| rank(next) > rank(b.0)) {
                best = Some((next, cube));
            }
        }
        best.map(|(_, cube)| self.fix(&cube)).is_some()
    }

    fn link_cubes(&self, links: &Links) -> Vec<Cube> {
        let wiring = self.wiring;
        let proposals = LazyCell::new(|| propose(wiring, self.frame.values()));
        let unlinked = wiring.storage_ids().filter(|cell| links.feeds[cell.index()].is_none());
        let feeds = unlinked.filter(|&cell| !wiring.is_latch(cell)).flat_map(|cell| {
            let ways = proposals[wiring.data_net(cell)].copy.iter();
            ways.filter(move |way| way.source != Some(wiring.storage(cell).input))
        });
        let mut cubes = most_wanted(feeds.map(|way| (&way.cube, 1)));
        // A multiplexer in front of a shared scan-out pin is worth the cells behind it.
        let outputs = wiring.output_ports().map(|output| wiring.output_net(output));
        let exits = outputs.flat_map(|net| &proposals[net].copy).filter_map(|way| {
            Some((&way.cube, links.places[wiring.stored_in(way.source?)?.index()]?.depth))
        });
        cubes.extend(most_wanted(exits));
        cubes
    }

    fn control_cubes(&self, links: &Links) -> Vec<Cube> {
        let wiring = self.wiring;
        let proposals = LazyCell::new(|| propose(wiring, self.frame.values()));
        let clocks = links.chained().filter_map(|cell| wiring.storage(cell).clock);
        let clocks = clocks.filter(|&net| !self.is_clocked(net));
        let clocks = clocks.flat_map(|net| &proposals[net].copy);
        let clocks = clocks.filter(|way| way.source.is_some_and(|input| wiring.is_port(input)));
        let resets = links.chained().flat_map(|cell| wiring.asynchronous(cell));
        let resets = resets.flat_map(|net| &proposals[net].constant[0]);
        let mut cubes = most_wanted(clocks.map(|way| (&way.cube, 1)));
        cubes.extend(most_wanted(resets.map(|way| (&way.cube, 1))));
        cubes
    }

    fn is_clocked(&self, net: NetId) -> bool {
        self.frame.get(net).copied().is_some_and(|(of, _)| self.wiring.is_port(of))
    }

    fn fix(&mut self, settings: &[Setting]) {
        settings.iter().for_each(|&(port, value)| self.frame.set(port, Value::Constant(value)));
        self.fixed.extend(settings);
    }

    fn release(&mut self, settings: &[Setting]) {
        let free = |port: InputId| Value::column(port, None);
        settings.iter().for_each(|&(port, _)| self.frame.set(port, free(port)));
        self.fixed.retain(|setting| !settings.contains(setting));
    }

    fn links(&mut self) -> Links {
        self.frame.propagate_through_latches(|_, data| data);
        Links::new(self.wiring, self.frame.values())
    }

    fn score(&mut self) -> Score {
        let (wiring, links) = (self.wiring, self.links());
        let controlled = |cell| {
            let is_off = |&net: &NetId| self.frame.get(net) == Value::Constant(false);
            let is_clocked = wiring.storage(cell).clock.is_some_and(|net| self.is_clocked(net));
            // A value that keeps one pin off is no help if it turns another on.
            let is_forced =
                wiring.asynchronous(cell).any(|net| self.frame.get(net) == Value::Constant(true));
            usize::from(is_clocked)
                + wiring.asynchronous(cell).filter(|net| !is_forced && is_off(net)).count()
        };
        let linked = wiring.storage_ids().filter(|cell| links.feeds[cell.index()].is_some());
        let mut scan_ins = links.chains.iter().map(|chain| wiring.input_name(chain.scan_in));
        Score {
            scan_cells: linked
                .chain(links.chained())
                .filter(|&cell| wiring.is_scan_cell(cell))
                .count(),
            chained: links.chained().count(),
            controlled: links.chained().map(controlled).sum(),
            linked: links.feeds.iter().flatten().count(),
            is_named: scan_ins.all(sounds_like_scan),
            chains: Reverse(links.chains.len()),
        }
    }
}

fn most_wanted<'a>(votes: impl Iterator<Item = (&'a Cube, usize)>) -> Vec<Cube> {
    let mut counts: FxHashMap<&Cube, usize> = FxHashMap::default();
    for (cube, weight) in votes.filter(|(cube, _)| !cube.is_empty()) {
        *counts.entry(cube).or_default() += weight;
    }
    let mut ranked: Vec<_> = counts.into_iter().collect();
    ranked.sort_unstable_by_key(|&(cube, count)| (Reverse(count), cube.len(), cube));
    ranked.into_iter().take(TRIED).map(|(cube, _)| cube.clone()).collect()
}
