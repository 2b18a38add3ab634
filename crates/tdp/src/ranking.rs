//! Estimates how hard duties are from the random patterns that detect each fault.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faultlens_sim::{Duty, FaultId, Lanes, Panel, Partition, Simulator};

use crate::run::Run;

/// Lower is harder: the random patterns that meet a duty, then a scatter that mixes equal duties
/// from all over the circuit.
type Ease = u32;

fn ease(met: Lanes, fault: FaultId) -> Ease {
    met.count() << 20 | (fault.index() as u32).wrapping_mul(0x9e37_79b9) >> 12
}

pub(crate) struct Ranking {
    /// By fault.
    failing: Vec<Lanes>,
    detection: Vec<Ease>,
    class: Vec<FaultId>,
}

impl Ranking {
    pub(crate) fn new(run: &mut Run<'_>, open: &Partition) -> Self {
        let patterns = run.random_patterns(Simulator::BATCH);
        run.simulator.load(&patterns);
        let faults = || open.undetected().iter().chain(open.tied().flatten());
        let mut panel = Panel::new(run.model, faults().map(|&fault| Duty::Detect(fault)));
        let mut failing = vec![Lanes::NONE; run.model.faults().len()];
        for (fault, &lanes) in faults().zip(run.simulator.judge(&mut panel)) {
            failing[fault.index()] = lanes;
        }
        let detection =
            run.model.faults().ids().map(|fault| ease(failing[fault.index()], fault)).collect();
        Self { failing, detection, class: Vec::new() }
    }

    /// The detections of `open`, and enough of its pairs to chain each class.
    pub(crate) fn hardest_first(&mut self, open: &Partition) -> impl Iterator<Item = Duty> + use<> {
        let failing = |fault: FaultId| &self.failing[fault.index()];
        let detect =
            |&fault: &FaultId| Reverse((self.detection[fault.index()], Duty::Detect(fault)));
        let mut duties: Vec<_> = open.undetected().iter().map(detect).collect();
        for class in open.tied() {
            // Faults that fail alike become neighbours, and neighbours are the pairs to separate.
            self.class.clear();
            self.class.extend(class);
            self.class.sort_by_key(|&fault| (failing(fault).0[0], failing(fault).0[1]));
            duties.extend(self.class.windows(2).map(|pair| {
                Reverse((
                    ease(*failing(pair[0]) ^ *failing(pair[1]), pair[1]),
                    Duty::separate(pair[0], pair[1]),
                ))
            }));
        }
        // A pattern is full long before the list is, so it is never sorted whole.
        let mut duties = BinaryHeap::from(duties);
        std::iter::from_fn(move || duties.pop().map(|Reverse((_, duty))| duty))
    }
}
