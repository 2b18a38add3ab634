//! Finds the input values that make the flip-flops shift, greedily, one or two inputs at a time.

use std::cmp::Reverse;

use faultlens_netlist::{Circuit, HoldReason, InputId};

use super::Chain;
use super::links::{Follower, Links};

/// How many inputs are tried alone in a round. An enable reaches many flip-flops, so it ranks high.
const SINGLES: usize = 32;
/// How many are tried in pairs, for an enable that is gated by a test mode.
const PAIRED: usize = 5;
/// A round must link this fraction of the flip-flops left, so a design without scan costs little.
const LEAST_GAIN: usize = 64;

type Setting = (InputId, bool);

/// The enables that chain the most flip-flops, and those chains.
pub(super) fn shift_mode(circuit: &Circuit) -> (Vec<Setting>, Vec<Chain>) {
    let ports = &circuit.inputs()[..circuit.primary_input_count()];
    let is_movable: Vec<bool> = ports
        .iter()
        .map(|port| matches!(port.hold_reason, None | Some(HoldReason::Requested)))
        .collect();
    let held: Vec<Option<bool>> = ports.iter().map(|port| port.held).collect();
    // `--hold` speaks of the capture cycle: a scan enable that is held off there must still shift.
    let released: Vec<Option<bool>> =
        held.iter().zip(&is_movable).map(|(held, movable)| held.filter(|_| !movable)).collect();

    let search = Search { circuit, follower: Follower::new(circuit), is_movable };
    let mut best = search.run(released.clone());
    if best.1.progress().0 < circuit.flip_flops().len() && held != released {
        let other = search.run(held);
        if other.1.progress().0 > best.1.progress().0 {
            best = other;
        }
    }
    (best.0, best.1.chains)
}

struct Search<'c> {
    circuit: &'c Circuit,
    follower: Follower<'c>,
    is_movable: Vec<bool>,
}

impl Search<'_> {
    fn run(&self, mut fixed: Vec<Option<bool>>) -> (Vec<Setting>, Links) {
        let flip_flops = self.circuit.flip_flops().len();
        let mut enables = Vec::new();
        let mut best = (Vec::new(), self.follower.links(&fixed));
        let mut links = self.follower.links(&fixed);
        while links.progress().0 < flip_flops {
            let inputs = self.candidates(&links, &enables);
            let settings = |count: usize| {
                inputs.iter().take(count).flat_map(|&input| [(input, true), (input, false)])
            };
            let singles = settings(SINGLES).map(|setting| vec![setting]);
            let pairs = settings(PAIRED).flat_map(|first| {
                let later = settings(PAIRED).filter(move |second| first.0 < second.0);
                later.map(move |second| vec![first, second])
            });
            let Some((step, next)) = self.best_step(&fixed, &links, singles.chain(pairs)) else {
                break;
            };
            step.iter().for_each(|&(input, value)| fixed[input.index()] = Some(value));
            enables.extend(step);
            links = next;
            // Inputs that completed no chain only happened to make some register copy another.
            if links.progress().0 > best.1.progress().0 {
                best = (enables.clone(), self.follower.links(&fixed));
            }
        }
        best.0.sort_unstable();
        best
    }

    /// The first of the steps that gain most, if that is enough.
    fn best_step(
        &self,
        fixed: &[Option<bool>],
        now: &Links,
        steps: impl Iterator<Item = Vec<Setting>>,
    ) -> Option<(Vec<Setting>, Links)> {
        let flip_flops = self.circuit.flip_flops().len();
        let (chained, linked) = now.progress();
        let enough = linked + (flip_flops - linked).div_ceil(LEAST_GAIN).max(1);
        let tried = steps.map(|step| {
            let mut fixed = fixed.to_vec();
            step.iter().for_each(|&(input, value)| fixed[input.index()] = Some(value));
            (step, self.follower.links(&fixed))
        });
        // A parallel load from ports makes chains too, but more and shorter ones.
        let best =
            tried.min_by_key(|(_, links)| (Reverse(links.progress()), links.chains.len()))?;
        let reached = best.1.progress();
        (reached.0 > chained || (reached.0 == chained && reached.1 >= enough)).then_some(best)
    }

    /// The inputs still free, those that reach the most unlinked flip-flops and ports first.
    fn candidates(&self, links: &Links, enables: &[Setting]) -> Vec<InputId> {
        let circuit = self.circuit;
        let flops = circuit.flip_flops().iter().zip(&links.is_linked);
        let mut targets: Vec<_> = flops
            .filter(|(_, linked)| !**linked)
            .map(|(flop, _)| circuit.output(flop.output))
            .collect();
        if targets.is_empty() {
            // Only a multiplexer in front of a shared scan-out pin can be missing.
            targets.extend(&circuit.outputs()[..circuit.primary_output_count()]);
        }
        let free: Vec<InputId> = (0..self.is_movable.len())
            .map(InputId::new)
            .filter(|&input| self.is_movable[input.index()])
            .filter(|&input| enables.iter().all(|&(enable, _)| enable != input))
            .collect();
        let mut ranked = Vec::new();
        for group in free.chunks(64) {
            let mut support = vec![0u64; circuit.nets().len()];
            for (bit, &input) in group.iter().enumerate() {
                support[circuit.input(input).net.index()] = 1 << bit;
            }
            for net in circuit.nets() {
                for read in circuit.fanins(net) {
                    support[net.index()] |= support[read.index()];
                }
            }
            ranked.extend(group.iter().enumerate().map(|(bit, &input)| {
                let reached = targets.iter().filter(|to| support[to.net.index()] >> bit & 1 == 1);
                (Reverse(reached.count()), input)
            }));
        }
        ranked.sort_unstable();
        ranked.into_iter().filter(|(reached, _)| reached.0 > 0).map(|(_, input)| input).collect()
    }
}
