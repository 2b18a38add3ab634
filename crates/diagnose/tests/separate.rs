//! The second visit to the tester, checked by exhaustive simulation.

use faultlens_diagnose::{Defect, Dictionary, Params, separate};
use faultlens_netlist::{Circuit, testing::random_bench};
use faultlens_sim::{FaultList, FaultModel, Model, ResponseMode, random_patterns, reference};

#[test]
fn extra_patterns_leave_only_equivalent_faults_tied() {
    let (mut broken, mut unbreakable) = (0, 0);
    for seed in 0..4 {
        let circuit = Circuit::from_bench(&random_bench(seed, 6, 20)).unwrap();
        let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
        let model = Model::new(&circuit, faults, ResponseMode::Full);
        let (_, equivalent) = reference::classify(&model, &reference::all_patterns(&circuit));
        let too_few: Vec<_> = random_patterns(&circuit, seed).take(12).collect();
        let dictionary = Dictionary::new(&model, &too_few);
        for class in &equivalent {
            let defect = Defect::of(&circuit, model.faults().representative(class[0]));
            let log = dictionary.injector().inject(&[defect]);
            let diagnosis = dictionary.diagnose(&log, &Params::default());
            let Some(first) = diagnosis.candidates.first() else { continue };
            let separation = separate(&model, [&diagnosis], 1);
            (broken, unbreakable) =
                (broken + separation.broken, unbreakable + separation.unbreakable);
            assert_eq!(separation.patterns.is_empty(), first.faults == *class);
            if !separation.patterns.is_empty() {
                assert_eq!(separation.faults, first.faults);
                let (_, after) = reference::classify(&model, &separation.patterns);
                let own = after.iter().find(|after| after.contains(&class[0])).unwrap();
                assert!(own.iter().filter(|fault| first.faults.contains(fault)).eq(class));
            }
        }
    }
    assert!(broken > 10 && unbreakable > 0, "{broken} and {unbreakable}");
}
