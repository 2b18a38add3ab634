//! Lower bounds: `--bound` finds a witness, and `--witness` proves one from a file again.

use std::path::{Path, PathBuf};

use faultlens_netlist::Source;
use faultlens_sim::{Duty, Model, Pattern};
use faultlens_tdp::{Goal, Params, WitnessCheck, lower_bound, verify_witness};
use faultlens_tester::{read_witness, write_witness};

use crate::error::{Error, Result, warn};
use crate::files::Files;
use crate::monitor::Monitor;
use crate::output::Output;

#[derive(clap::Args)]
pub struct BoundOption {
    /// Also prove a lower bound on the size of any complete set; FILE gets the witness
    #[arg(long, value_name = "FILE")]
    bound: Option<Option<PathBuf>>,
}

/// A search for a bound that the user asked for.
pub struct Bound {
    witness: Option<Output>,
}

impl BoundOption {
    pub fn claim(&self, files: &mut Files) -> Result<Option<Bound>> {
        let Some(path) = &self.bound else { return Ok(None) };
        Ok(Some(Bound { witness: files.optional_output(path.as_deref())? }))
    }
}

impl Bound {
    /// Finds the bound and writes its witness. `patterns` guide the search.
    pub fn prove(
        &self,
        model: &Model<'_>,
        patterns: &[Pattern],
        params: &Params,
        monitor: &Monitor,
    ) -> Result<usize> {
        let duties = monitor.watch(|watch| lower_bound(model, patterns, params, watch));
        if let Some(output) = &self.witness {
            output.write(|out| write_witness(out, model, &duties))?;
        }
        Ok(duties.len())
    }
}

/// A witness file whose claims are not proved yet.
pub struct Witness {
    source: Source,
    lines: Vec<u32>,
    duties: Vec<Duty>,
}

impl Witness {
    pub fn read(path: &Path, model: &Model<'_>, files: &mut Files) -> Result<Self> {
        files.parse(path, |source| {
            let (lines, duties) = read_witness(source, model)?.into_iter().unzip();
            Ok(Self { source: source.clone(), lines, duties })
        })
    }

    /// The bound that it proves; `None` if the run was ended first. A false claim is an error.
    pub fn prove(
        &self,
        model: &Model<'_>,
        params: &Params,
        monitor: &Monitor,
    ) -> Result<Option<usize>> {
        let name = self.source.name();
        let lines_of = |wanted: Duty| {
            let numbered = self.duties.iter().zip(&self.lines);
            numbered.filter(move |(duty, _)| **duty == wanted).map(|(_, &line)| line)
        };
        let check = monitor.watch(|watch| verify_witness(model, &self.duties, params, watch));
        let (duty, cause) = match check {
            WitnessCheck::Holds => return Ok(Some(self.duties.len())),
            WitnessCheck::NotRequired(duty @ Duty::Separate(..)) if params.goal == Goal::Detect => {
                (duty, "--goal detect does not ask for faults to be told apart".to_owned())
            }
            WitnessCheck::NotRequired(duty) => (duty, "no pattern does this".to_owned()),
            WitnessCheck::Shared(earlier, duty, pattern) => {
                let other = lines_of(earlier).next().unwrap_or_default();
                (duty, format!("one pattern does both this and line {other}: {pattern}"))
            }
            _ => {
                warn(format_args!("{name}: the run ended before the witness was proved"));
                return Ok(None);
            }
        };
        let line = lines_of(duty).next_back().unwrap_or_default();
        let message = format!("{name}:{line}: the witness does not hold: {cause}");
        Err(Error::quoting(&self.source, Some(line), message))
    }
}
