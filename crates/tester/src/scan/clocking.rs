//! When in a tester cycle each flip-flop captures.
//!
//! All clocks pulse together, away from their idle levels and back. A flip-flop on the way back
//! sees what the others have just captured, which the one-frame model of a pattern does not.

use faultlens_netlist::{Circuit, FlipFlop, InputId, OutputId};

/// Each primary input that clocks a flip-flop, ascending, with its idle level.
pub(crate) fn clocks(circuit: &Circuit) -> Vec<(InputId, bool)> {
    let mut inputs: Vec<InputId> =
        circuit.flip_flops().iter().filter_map(|flop| Some(flop.clock?.input)).collect();
    inputs.retain(|input| input.index() < circuit.primary_input_count());
    inputs.sort_unstable();
    inputs.dedup();
    inputs.into_iter().map(|input| (input, idle_level(circuit, input))).collect()
}

/// Whether a pulse on the ports reaches `flop`, as it does unless its clock comes from a cut.
pub(crate) fn is_pulsed(circuit: &Circuit, flop: &FlipFlop) -> bool {
    flop.clock.is_none_or(|clock| clock.input.index() < circuit.primary_input_count())
}

fn idle_level(circuit: &Circuit, clock: InputId) -> bool {
    circuit.input(clock).held == Some(true)
}

/// Whether `flop` captures on the second edge of a pulse.
pub(super) fn is_late(circuit: &Circuit, flop: &FlipFlop) -> bool {
    flop.clock.is_some_and(|clock| clock.rising == idle_level(circuit, clock.input))
}

/// The columns of flip-flops that capture on the second edge from logic that the first edge has
/// changed, ascending. What they capture is not the pattern's response.
pub(crate) fn late_captures(circuit: &Circuit) -> Vec<OutputId> {
    let (late, early): (Vec<_>, Vec<_>) =
        circuit.flip_flops().iter().partition(|flop| is_late(circuit, flop));
    let mut is_changed = vec![false; circuit.nets().len()];
    for flop in early {
        is_changed[circuit.input(flop.input).net.index()] = true;
    }
    for net in circuit.nets() {
        is_changed[net.index()] |= circuit.fanins(net).iter().any(|read| is_changed[read.index()]);
    }
    let outputs = late.into_iter().map(|flop| flop.output);
    outputs.filter(|&output| is_changed[circuit.output(output).net.index()]).collect()
}
