//! What is said of each kind of defect, on a twelve-bit adder.

use faultlens_diagnose::{Cut, Defect, Diagnosis, Dictionary, Finding, Params, recurring};
use faultlens_netlist::{Circuit, OutputId};
use faultlens_sim::{
    FailLog, Failure, FaultId, FaultList, FaultModel, FaultNames, Model, ResponseMode,
    random_patterns,
};

const PATTERNS: usize = 150;

struct Lab<'m> {
    model: &'m Model<'m>,
    dictionary: Dictionary<'m>,
}

fn with_adder(check: impl FnOnce(&Lab<'_>)) {
    let stage = |i: usize| {
        let next = i + 1;
        format!(
            "INPUT(a{i})\nINPUT(b{i})\nOUTPUT(s{i})\np{i} = XOR(a{i}, b{i})\ns{i} = XOR(p{i}, c{i})
             g{i} = NAND(a{i}, b{i})\nt{i} = NAND(p{i}, c{i})\nc{next} = NAND(g{i}, t{i})\n"
        )
    };
    let text = format!("INPUT(c0)\n{}OUTPUT(c12)", (0..12).map(stage).collect::<String>());
    let circuit = Circuit::from_bench(&text).unwrap();
    let faults = FaultList::collapsed(&circuit, FaultModel::STUCK_AT);
    let model = Model::new(&circuit, faults, ResponseMode::Full);
    let patterns: Vec<_> = random_patterns(&circuit, 7).take(PATTERNS).collect();
    check(&Lab { model: &model, dictionary: Dictionary::new(&model, &patterns) });
}

impl Lab<'_> {
    fn log(&self, defects: &[&str], share: f64) -> FailLog {
        let (circuit, names) = (self.model.circuit(), FaultNames::new(self.model.circuit()));
        let defects = defects.iter().map(|name| Defect::parse(circuit, &names, name).unwrap());
        self.dictionary.injector().inject_sometimes(&defects.collect::<Vec<_>>(), share, 3)
    }

    fn diagnose(&self, log: &FailLog) -> Diagnosis {
        self.dictionary.diagnose(log, &Params::default())
    }

    fn names(&self, entries: &[FaultId]) -> Vec<String> {
        let faults = entries.iter().flat_map(|&entry| self.model.faults().members(entry));
        faults.map(|fault| fault.name(self.model.circuit())).collect()
    }

    /// Checks the finding, and that the suspects are just the classes of `faults`.
    #[track_caller]
    fn expect(&self, log: &FailLog, finding: Finding, faults: &[&str]) -> Diagnosis {
        let diagnosis = self.diagnose(log);
        let suspects: Vec<_> = diagnosis.suspects().map(|s| self.names(&s.faults)).collect();
        let has = |fault: &&str| suspects.iter().flatten().any(|name| name == fault);
        assert_eq!(diagnosis.finding, finding, "{suspects:?}");
        assert!(faults.iter().all(has) && suspects.len() == faults.len(), "{suspects:?}");
        diagnosis
    }
}

#[test]
fn several_faults_are_all_named_even_when_they_meet() {
    with_adder(|lab| {
        for faults in [&["a3 /1", "b2 /1"][..], &["p1 /0", "g2 /1", "b9 /0", "s11 /1"]] {
            lab.expect(&lab.log(faults, 1.0), Finding::Several(faults.len()), faults);
        }
    });
}

#[test]
fn faults_that_another_makes_alike_tie() {
    with_adder(|lab| {
        // With the carry stuck, nothing shows whether `a3` is also wrong on its way there.
        let log = lab.log(&["a3 /1", "c4 /0"], 1.0);
        let diagnosis = lab.expect(&log, Finding::Several(2), &["a3 /1", "a3->p3 /1", "c4 /0"]);
        assert_eq!(diagnosis.suspects().map(|suspect| suspect.rank).collect::<Vec<_>>(), [1, 2, 2]);
        assert!(diagnosis.has_tie());
    });
}

#[test]
fn a_bridge_is_named_with_both_nets_and_its_kind() {
    with_adder(|lab| {
        for (bridge, faults) in [
            ("p2 - p9 /0", ["p2 /0", "p9 /0"]),
            ("a1 - p7 /1", ["a1 /1", "p7 /1"]),
            ("p5 - a10 /right", ["p5 /0", "p5 /1"]),
        ] {
            let diagnosis = lab.expect(&lab.log(&[bridge], 1.0), Finding::Bridge, &faults);
            let found = diagnosis.bridges[0].name(lab.model.circuit());
            assert_eq!(lab.log(&[&found], 1.0), lab.log(&[bridge], 1.0));
            assert_eq!(diagnosis.bridges_found, 1, "{found}");
        }
    });
}

#[test]
fn a_fault_or_net_that_comes_and_goes_is_intermittent() {
    with_adder(|lab| {
        let diagnosis = lab.expect(&lab.log(&["a4 /0"], 0.4), Finding::Intermittent, &["a4 /0"]);
        assert!(diagnosis.fit.unexplained == 0 && diagnosis.fit.mispredicted > 0);
        let both_ways = lab.log(&["a4 - b10 /right"], 0.5);
        lab.expect(&both_ways, Finding::Intermittent, &["a4 /0", "a4 /1"]);
    });
}

#[test]
fn an_unmarked_cut_is_recognised() {
    with_adder(|lab| {
        for (faults, finding, kept) in
            [(&["a6 /1"][..], Finding::Single, 40), (&["a2 /1", "p8 /0"], Finding::Several(2), 120)]
        {
            let start = FailLog::new(lab.log(faults, 1.0).failures()[..kept].iter().copied());
            assert_eq!(lab.expect(&start, finding, faults).cut, Some(Cut::Inferred));
        }
    });
}

#[test]
fn patterns_that_were_not_applied_count_for_nothing() {
    with_adder(|lab| {
        let mut log = lab.log(&["a6 /1"], 1.0);
        log.stop_after(70);
        let diagnosis = lab.expect(&log, Finding::Single, &["a6 /1"]);
        assert_eq!((diagnosis.cut, diagnosis.fit.mispredicted), (None, 0));
    });
}

#[test]
fn noise_is_explained_by_nothing_and_does_not_hide_a_fault() {
    let noise = |count: usize| {
        (1..=count).map(|n| Failure {
            pattern: n * n * 37 % PATTERNS,
            output: Some(OutputId::new(n * 5 % 13)),
        })
    };
    with_adder(|lab| {
        lab.expect(&FailLog::new(noise(30)), Finding::Unexplained, &[]);
        lab.expect(&FailLog::default(), Finding::Passed, &[]);
        let log = lab.log(&["a6 /1"], 1.0);
        let noisy = FailLog::new(log.failures().iter().copied().chain(noise(4)));
        lab.expect(&noisy, Finding::Partial, &["a6 /1"]);
    });
}

#[test]
fn suspects_that_recur_are_listed_most_frequent_first() {
    with_adder(|lab| {
        let chips: [&[&str]; 6] =
            [&["a1 /0"], &["b5 /1"], &["p9 /1"], &["b5 /1", "a1 /0"], &[], &["b5 /1"]];
        let diagnoses = chips.map(|faults| lab.diagnose(&lab.log(faults, 1.0)));
        let found: Vec<_> = recurring(&diagnoses)
            .into_iter()
            .map(|r| (lab.names(&r.faults).concat(), r.logs))
            .collect();
        assert_eq!(found, [("b5 /1".into(), vec![1, 3, 5]), ("a1 /0".into(), vec![0, 3])]);
    });
}
