//! A diagnosis for programs: one JSON object a line, one for each log.

use std::collections::HashMap;
use std::io::{self, Write};

use faultlens_diagnose::{Bridge, Candidate, Cut, Diagnosis, Fit};
use faultlens_sim::{FaultId, Model};
use rayon::prelude::*;
use serde::Serialize;

use super::{Chip, Lot, nets};

#[derive(Serialize)]
struct Diagnosed<'a> {
    log: &'a str,
    finding: &'static str,
    failures: usize,
    truncated: Option<&'static str>,
    #[serde(flatten)]
    fit: JsonFit,
    candidates: Vec<JsonCandidate<'a>>,
    bridges: Vec<JsonBridge<'a>>,
    bridges_found: usize,
}

#[derive(Serialize)]
struct Refused<'a> {
    log: &'a str,
    finding: &'static str,
    error: String,
    candidates: [(); 0],
}

#[derive(Serialize)]
struct JsonCandidate<'a> {
    rank: usize,
    faults: Vec<String>,
    #[serde(flatten)]
    fit: JsonFit,
    nets: Vec<&'a str>,
    suspect: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    recurs_in: Option<usize>,
}

#[derive(Serialize)]
struct JsonFit {
    explained: usize,
    unexplained: usize,
    mispredicted: usize,
}

#[derive(Serialize)]
struct JsonBridge<'a> {
    name: String,
    nets: [Option<&'a str>; 2],
}

impl From<Fit> for JsonFit {
    fn from(Fit { explained, unexplained, mispredicted, .. }: Fit) -> Self {
        Self { explained, unexplained, mispredicted }
    }
}

pub(super) fn write(out: &mut dyn Write, lot: &Lot<'_>) -> io::Result<()> {
    let recurs = lot.recurring.iter().map(|found| (found.faults[0], found.logs.len()));
    let writer = Writer { model: lot.model, recurs: recurs.collect() };
    let lines: Vec<_> = lot.chips.par_iter().map(|chip| writer.line(chip)).collect();
    lines.into_iter().try_for_each(|line| writeln!(out, "{}", line?))
}

struct Writer<'a> {
    model: &'a Model<'a>,
    /// By a class's first fault, the number of logs in which it is a suspect.
    recurs: HashMap<FaultId, usize>,
}

impl<'a> Writer<'a> {
    fn line(&self, chip: &'a Chip) -> serde_json::Result<String> {
        let log = &chip.name;
        match &chip.outcome {
            Ok(diagnosis) => serde_json::to_string(&self.diagnosed(log, diagnosis)),
            Err(error) => {
                let error = error.message().to_owned();
                serde_json::to_string(&Refused { log, finding: "error", error, candidates: [] })
            }
        }
    }

    fn diagnosed(&self, log: &'a str, diagnosis: &Diagnosis) -> Diagnosed<'a> {
        let circuit = self.model.circuit();
        let bridge = |bridge: &Bridge| JsonBridge {
            name: bridge.name(circuit),
            nets: [bridge.left, bridge.right].map(|net| circuit.net_name(net)),
        };
        Diagnosed {
            log,
            finding: diagnosis.finding.keyword(),
            failures: diagnosis.failures,
            truncated: diagnosis
                .cut
                .map(|cut| if cut == Cut::Stated { "stated" } else { "inferred" }),
            fit: diagnosis.fit.into(),
            candidates: diagnosis.candidates.iter().map(|found| self.candidate(found)).collect(),
            bridges: diagnosis.bridges.iter().map(bridge).collect(),
            bridges_found: diagnosis.bridges_found,
        }
    }

    fn candidate(&self, candidate: &Candidate) -> JsonCandidate<'a> {
        let members = candidate.faults.iter().flat_map(|&id| self.model.faults().members(id));
        JsonCandidate {
            rank: candidate.rank,
            faults: members.map(|fault| fault.name(self.model.circuit())).collect(),
            fit: candidate.fit.into(),
            nets: nets(self.model, &candidate.faults),
            suspect: candidate.suspect,
            recurs_in: self.recurs.get(&candidate.faults[0]).copied(),
        }
    }
}
