//! The textbook fault simulator that the real one is measured against.
//!
//! One fault at a time, event-driven, 64 patterns a word, one thread. Like the real one, it drops a
//! fault once that is detected and alone in its class. It is plain but not careless: flat arrays,
//! no allocation for each fault, and no work for a fault that no pattern of the word excites.

mod word;

use faultlens_netlist::Circuit;
use faultlens_sim::{FaultId, FaultList, Partition, Pattern};

use crate::word::WordSimulator;

/// The faults by their response, in a form that both simulators can be brought to.
#[derive(Debug, PartialEq, Eq)]
pub struct Classes {
    undetected: Vec<FaultId>,
    /// The classes of two or more detected faults.
    tied: Vec<Vec<FaultId>>,
}

impl From<&Partition> for Classes {
    fn from(partition: &Partition) -> Self {
        let tied = partition.tied().map(<[FaultId]>::to_vec).collect();
        Self { undetected: partition.undetected().to_vec(), tied }
    }
}

/// Grades `patterns` on stuck-at `faults`.
pub fn baseline(circuit: &Circuit, faults: &FaultList, patterns: &[Pattern]) -> Classes {
    let mut simulator = WordSimulator::new(circuit);
    let mut classes = Classes { undetected: faults.ids().collect(), tied: Vec::new() };
    let mut keyed: Vec<(u64, FaultId)> = Vec::new();
    for word in patterns.chunks(64) {
        simulator.load(word);
        let mut sign = |fault| (simulator.signature(faults.representative(fault)), fault);
        let mut tied = Vec::with_capacity(classes.tied.len());
        keyed.clear();
        classes.undetected.retain(|&fault| {
            let signed = sign(fault);
            if signed.0 != 0 {
                keyed.push(signed);
            }
            signed.0 == 0
        });
        split(&mut keyed, &mut tied);
        for class in classes.tied {
            keyed.clear();
            keyed.extend(class.iter().map(|&fault| sign(fault)));
            if keyed.iter().all(|signed| signed.0 == keyed[0].0) {
                tied.push(class);
            } else {
                split(&mut keyed, &mut tied);
            }
        }
        classes.tied = tied;
    }
    classes.tied.sort_unstable();
    classes
}

/// Adds each group of two or more equal signatures to `tied`.
fn split(keyed: &mut [(u64, FaultId)], tied: &mut Vec<Vec<FaultId>>) {
    keyed.sort_unstable();
    let groups = keyed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
    tied.extend(groups.map(|group| group.iter().map(|signed| signed.1).collect()));
}

#[cfg(test)]
mod tests {
    use faultlens_netlist::testing::random_bench;
    use faultlens_sim::{FaultModel, Model, ResponseMode, Simulator, random_patterns};

    use super::*;

    #[test]
    fn the_baseline_finds_the_same_classes() {
        for (seed, count) in (0..20).zip([3, 64, 150].into_iter().cycle()) {
            let circuit = Circuit::from_bench(&random_bench(seed, 14, 120)).unwrap();
            let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
            let model = Model::new(&circuit, faults, ResponseMode::Full);
            let patterns: Vec<Pattern> = random_patterns(&circuit, seed).take(count).collect();
            let mut partition = Partition::new(&model);
            Simulator::new(&model).refine(&mut partition, &patterns);
            assert_eq!(baseline(&circuit, model.faults(), &patterns), Classes::from(&partition));
        }
    }
}
