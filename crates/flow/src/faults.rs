//! The fault list, by name.

use std::collections::BTreeSet;
use std::io::{self, Write};

use faultlens_dd::{Budget, detection_shares, random_test_length};
use faultlens_sim::FaultId;
use faultlens_tdp::{Stage, Watch};
use faultlens_tester::printable;
use rayon::prelude::*;
use serde::Serialize;

use crate::{FaultUniverse, Target};

/// Lines to a piece of work, and pieces that are held at one time.
const LINES: usize = 4_096;
const PIECES: usize = 64;

/// The faults under study. It serializes to the JSON of `faults`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FaultListing {
    /// The entries of the fault list.
    pub faults: usize,
    /// For each entry, the names of the faults that it stands for, its own first.
    pub members: Vec<Vec<String>>,
    /// Uncollapsed faults on clock, set, reset and supply lines, which are not listed.
    pub left_out: usize,
    /// If they were counted: for each entry, the share of all patterns that detect it, or `None`
    /// where the diagrams passed their budget or the run was ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shares: Option<Vec<Option<f64>>>,
    /// How many random patterns detect all faults with a known share above 0, with a chance of 95%.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub random_test_length: Option<f64>,
}

impl FaultUniverse {
    /// How many uncollapsed faults lie outside the list, as [`FaultListing::left_out`].
    pub fn left_out(&self) -> usize {
        self.faults.left_out().len()
    }

    /// Writes a line for each entry of the list: its first fault, or all its `members`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, mut out: impl Write, members: bool) -> io::Result<()> {
        let (list, circuit) = (&self.faults, self.view.circuit());
        let piece = |first: usize| {
            let (mut text, mut line) = (String::new(), String::new());
            for id in (first..list.len().min(first + LINES)).map(FaultId::new) {
                line.clear();
                list.representative(id).write_name(circuit, &mut line);
                for fault in list.members(id).iter().skip(1).filter(|_| members) {
                    line.push_str(" = ");
                    fault.write_name(circuit, &mut line);
                }
                text.push_str(&printable(&line));
                text.push('\n');
            }
            text
        };
        let firsts: Vec<usize> = (0..list.len()).step_by(LINES).collect();
        firsts.chunks(PIECES).try_for_each(|firsts| {
            let pieces: Vec<String> = firsts.par_iter().map(|&first| piece(first)).collect();
            pieces.iter().try_for_each(|text| out.write_all(text.as_bytes()))
        })
    }
}

impl Target {
    /// The fault list.
    pub fn faults(&self) -> FaultListing {
        let list = self.model().faults();
        let members = list.ids().map(|id| self.fault_names(&[id])).collect();
        let (faults, left_out) = (list.len(), list.left_out().len());
        FaultListing { faults, members, left_out, shares: None, random_test_length: None }
    }

    /// The fault list, with the exact share of all patterns that detect each fault. `budget` limits
    /// the diagrams that are kept at one time.
    pub fn counted_faults(&self, budget: Budget, watch: &Watch<'_>) -> FaultListing {
        let faults: Vec<FaultId> = self.model().faults().ids().collect();
        let shares = detection_shares(self.model(), &faults, budget, |done, _| {
            watch.report(Stage::Counting, done as u64, faults.len() as u64, 0);
            !watch.is_stopped()
        });
        let length = random_test_length(&Vec::from_iter(shares.iter().flatten().copied()));
        FaultListing { shares: Some(shares), random_test_length: Some(length), ..self.faults() }
    }

    /// The names of all the faults that these entries of the list stand for.
    pub fn fault_names(&self, faults: &[FaultId]) -> Vec<String> {
        let members = faults.iter().flat_map(|&id| self.model().faults().members(id));
        members.map(|fault| fault.name(self.circuit())).collect()
    }

    /// The named nets that those faults lie on, each once.
    pub fn fault_nets(&self, faults: &[FaultId]) -> Vec<&str> {
        let (circuit, list) = (self.view().design().circuit(), self.model().faults());
        let sites = faults.iter().flat_map(|&id| list.members(id)).flat_map(|fault| fault.sites());
        let mut seen = BTreeSet::new();
        let nets = sites.map(|site| circuit.net_of(circuit.location(site).line));
        nets.filter(|&net| seen.insert(net)).filter_map(|net| circuit.net_name(net)).collect()
    }
}
