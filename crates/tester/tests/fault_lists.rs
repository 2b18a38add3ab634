//! Fault lists and witnesses, written and read.

use faultlens_netlist::{Circuit, Source};
use faultlens_sim::{Duty, FaultId, FaultList, FaultModel, Model, ResponseMode};
use faultlens_tester::{
    read_faults, read_witness, write_detections, write_fault_classes, write_witness,
};

const CIRCUIT: &str =
    "INPUT(from)\nINPUT(*b)\nOUTPUT(y)\nOUTPUT(z)\ny = AND(from, *b)\nz = NOT(*b)";

fn with_model<R>(faults: FaultModel, work: impl FnOnce(&Model<'_>) -> R) -> R {
    let circuit = Circuit::from_bench(CIRCUIT).unwrap();
    work(&Model::new(&circuit, FaultList::collapsed(&circuit, faults), ResponseMode::Full))
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn read(text: &str) -> String {
    let circuit = Circuit::from_bench(CIRCUIT).unwrap();
    match read_faults(&Source::new("f", text), &circuit) {
        Ok(faults) => faults.iter().map(|f| f.name(&circuit)).collect::<Vec<_>>().join(", "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn every_form_gives_the_same_faults() {
    for text in [
        "*b->y /1\nfrom /0",
        "* a remark\n\n  *b -> y /1  # why\r\nfrom/0\r\n",
        "fault,,\n\"*b->y /1\",,\n,,\nfrom /0,,",
        "site;value\n*b->y;/1\nfrom;0",
        "*b->y\t/1\nfrom->y /0",
        "*b->y /1\nfrom /0 = y /0",
        "*b->y /1\t1 0\nfrom /0\t",
    ] {
        assert_eq!(read(text), "*b->y /1, from /0", "{text}");
    }
}

#[test]
fn mistakes_are_refused_with_their_line() {
    assert_eq!(read("# nothing"), "f: the file holds no faults");
    assert_eq!(read("y /0\nw /1"), "f:2: the circuit has no fault site named `w`");
    assert_eq!(read("from->z /1"), "f:1: the circuit has no fault site named `from->z`");
    assert!(read("y /2").starts_with("f:1: `y /2` is not a fault"));
}

#[test]
fn classes_list_every_member_and_read_back() {
    let text = with_model(FaultModel::STUCK_AT, |model| {
        let class = [FaultId::new(0), FaultId::new(1)];
        written(|out| write_fault_classes(out, model, [(&class[..], "tied")]))
    });
    assert_eq!(text, "# class 1: tied\nfrom /0 = *b->y /0 = y /0\nfrom /1\n");
    assert_eq!(read(&text), "from /0, from /1");
}

#[test]
fn detections_use_the_patterns_numbers() {
    let patterns = ["11", "01", "11"].map(|bits| bits.parse().unwrap());
    let text = with_model(FaultModel::STUCK_AT, |model| {
        written(|out| write_detections(out, model, &patterns, &[4, 5, 9]))
    });
    assert!(text.starts_with("from /0 = *b->y /0 = y /0\t4 9\nfrom /1\t5\n"), "{text}");
    assert!(text.contains("\n*b /1\t\n"), "{text}");
}

#[test]
fn a_witness_reads_back_only_for_its_faults() {
    let text = with_model(FaultModel::WITH_BRIDGES, |model| {
        let (stuck, bridge) = (FaultId::new(0), model.faults().ids().last().unwrap());
        let duties = [Duty::Detect(stuck), Duty::separate(stuck, bridge)];
        let text = written(|out| write_witness(out, model, &duties));
        let read = read_witness(&Source::new("w", &*text), model).unwrap();
        assert_eq!(read, [(4, duties[0]), (5, duties[1])]);
        text
    });
    let refusal = |text: &str| {
        let source = Source::new("w", text);
        with_model(FaultModel::STUCK_AT, |model| read_witness(&source, model).unwrap_err())
    };
    assert!(refusal(&text).to_string().starts_with("w:5: `from - *b->y /right` is not in the"));
    assert!(refusal("1: 01").to_string().starts_with("w:1: expected `detect FAULT`"));
    assert!(refusal("# faultlens witness format 2").to_string().contains("newer"));
}
