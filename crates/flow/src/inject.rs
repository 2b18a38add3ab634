//! The fail log of a chip with chosen defects.

use std::io::{self, Write};

use faultlens_diagnose::{Defect, Injector};
use faultlens_netlist::Circuit;
use faultlens_sim::{ChainFailure, FailLog, Fault, FaultNames, ResponseMode};
use faultlens_tester::{PatternFile, write_fail_log};
use serde::{Serialize, Serializer};

use crate::target::check_model;
use crate::{Error, Result, Target};

/// The chip to simulate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InjectOptions {
    /// Its defects, such as `N10 /0`, or a bridge between any two nets, `N10 - N16 /left`.
    pub defects: Vec<String>,
    /// The share of the patterns, chosen at random, on which they are there; all by default.
    pub activity: Option<f64>,
    /// The source of that choice.
    pub seed: u64,
    /// The room in the tester's buffer: the log is cut off after this many failures.
    pub fail_limit: Option<usize>,
}

/// What a tester records of that chip. It serializes to the JSON of `inject`.
pub struct Injected<'t> {
    /// The failures.
    pub log: FailLog,
    /// The chains that fail the chain test.
    pub broken_chains: Vec<&'t str>,
    circuit: &'t Circuit,
    numbers: &'t [u64],
}

impl Target {
    /// Tests a defective chip with `patterns`.
    ///
    /// # Errors
    ///
    /// If a defect is misnamed, cannot be simulated, or contradicts another.
    pub fn inject<'t>(
        &'t self,
        patterns: &'t PatternFile,
        options: &InjectOptions,
    ) -> Result<Injected<'t>> {
        let (view, activity) = (self.view(), options.activity.unwrap_or(1.0));
        let faults = self.named_faults(&options.defects)?;
        let (mut log, mut broken_chains) = (FailLog::default(), Vec::new());
        if let Some(at) =
            faults.iter().position(|f| f.is_some_and(|fault| view.needs_playing(fault)))
        {
            // Only stuck lines that are always there can be played through the chains.
            let stuck: Option<Vec<Fault>> =
                faults.iter().map(|f| f.filter(|f| f.stuck().is_some())).collect();
            let stuck = stuck.filter(|_| activity >= 1.0);
            let stuck = stuck.ok_or_else(|| Error::OutsideModel(options.defects[at].clone()))?;
            let played =
                view.play(&stuck, patterns.patterns(), options.fail_limit.unwrap_or(usize::MAX));
            let is_full = self.model().response() == ResponseMode::Full;
            log = FailLog::new(played.failures.into_iter().map(|mut failure| {
                failure.output = failure.output.filter(|_| is_full);
                failure
            }));
            let failure = |&(cycle, chain): &(usize, usize)| {
                ChainFailure::new(Some(cycle), view.chains()[chain].scan_out)
            };
            log = log.with_chain_test(played.chain_test.iter().map(failure));
            let chains = view.chains().iter().enumerate();
            let chains = chains.filter(|(at, _)| played.chain_test.iter().any(|bit| bit.1 == *at));
            broken_chains = chains.map(|(_, chain)| chain.name.as_str()).collect();
        } else if !faults.is_empty() {
            let defects = self.defects(&options.defects, &faults)?;
            let injector = Injector::new(self.model(), patterns.patterns());
            log = injector.inject_sometimes(&defects, activity, options.seed);
        }
        if let Some(limit) = options.fail_limit {
            log.cut_off_at(limit);
        }
        Ok(Injected { log, broken_chains, circuit: self.circuit(), numbers: patterns.numbers() })
    }

    /// Each of `texts` as a modelled fault, or `None` if it is a bridge between any two nets.
    fn named_faults(&self, texts: &[String]) -> Result<Vec<Option<Fault>>> {
        let design = self.view().design().circuit();
        let names = FaultNames::new(design);
        let mut faults: Vec<Option<Fault>> = Vec::new();
        for text in texts {
            Defect::parse(design, &names, text)?;
            let fault = names.parse(text).ok();
            fault.iter().try_for_each(|&fault| check_model(self.view(), fault))?;
            let line = |fault: Option<Fault>| match fault? {
                Fault::StuckAt { site, value } => Some((design.location(site).line, value)),
                _ => None,
            };
            let opposite = line(fault).map(|(line, value)| (line, !value));
            if let Some(at) =
                faults.iter().position(|&other| opposite.is_some() && line(other) == opposite)
            {
                return Err(Error::ContradictoryDefects(texts[at].clone(), text.clone()));
            }
            faults.push(fault);
        }
        Ok(faults)
    }

    fn defects(&self, texts: &[String], faults: &[Option<Fault>]) -> Result<Vec<Defect>> {
        let (view, names) = (self.view(), FaultNames::new(self.circuit()));
        let defect = |(text, fault): (&String, &Option<Fault>)| {
            let outside = || Error::OutsideModel(text.clone());
            if let Some(fault) = *fault {
                let is_modelled = !view.given_faults([fault]).is_empty();
                return is_modelled.then(|| Defect::of(self.circuit(), fault)).ok_or_else(outside);
            }
            // A line that has no one copy in the view lies on a net that is constant and unread.
            let is_there = |line| {
                view.is_plain() || !self.circuit().readers(self.circuit().net_of(line)).is_empty()
            };
            match Defect::parse(self.circuit(), &names, text) {
                Ok(bridge @ Defect::Bridge { left, right, .. })
                    if is_there(left) && is_there(right) =>
                {
                    Ok(bridge)
                }
                _ => Err(outside()),
            }
        };
        texts.iter().zip(faults).map(defect).collect()
    }
}

impl Injected<'_> {
    /// Writes the log.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        self.broken_chains
            .iter()
            .try_for_each(|chain| writeln!(out, "# {chain} does not shift"))?;
        write_fail_log(out, self.circuit, self.numbers, &self.log)
    }
}

impl Serialize for Injected<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Log<'a> {
            failures: Vec<Failure<'a>>,
            truncated: bool,
            #[serde(skip_serializing_if = "Vec::is_empty")]
            chain_test: Vec<Cycle<'a>>,
        }
        #[derive(Serialize)]
        struct Cycle<'a> {
            cycle: Option<usize>,
            output: &'a str,
        }
        #[derive(Serialize)]
        struct Failure<'a> {
            pattern: u64,
            #[serde(skip_serializing_if = "Option::is_none")]
            output: Option<&'a str>,
        }
        let failures = self.log.failures().iter().map(|failure| Failure {
            pattern: self.numbers[failure.pattern],
            output: failure.output.map(|output| self.circuit.output(output).name.as_str()),
        });
        let chain_test = self.log.chain_test().iter().map(|failure| Cycle {
            cycle: failure.cycle,
            output: &self.circuit.output(failure.scan_out).name,
        });
        Log {
            failures: failures.collect(),
            chain_test: chain_test.collect(),
            truncated: self.log.is_cut_off(),
        }
        .serialize(serializer)
    }
}
