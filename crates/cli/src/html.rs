//! `--report`: the HTML page of a command that judges patterns or diagnoses chips.

use std::path::{Path, PathBuf};

use faultlens_report::{DiagnosisReport, ObservationPoint, Proofs, SetReport};
use faultlens_sim::{Model, Pattern, ResponseMode};
use faultlens_tdp::Standing;

use crate::error::Result;
use crate::files::Files;
use crate::output::Output;
use crate::summary::Summary;

/// How many observation points a page offers.
const POINTS: usize = 10;

#[derive(clap::Args)]
pub struct ReportOption {
    /// Also write a report for people: one HTML file that needs no network
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// The page to write, if one was asked for.
pub struct Report {
    output: Option<Output>,
    facts: Vec<(String, String)>,
}

impl ReportOption {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    /// Claims the file. `sources` are the input files that the page names, each with a label.
    pub fn claim(&self, files: &mut Files, sources: &[(&str, &Path)]) -> Result<Report> {
        // A page gets passed around, and has no need to show where its author keeps things.
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let facts = sources.iter().map(|&(label, path)| (label.to_owned(), name(path))).collect();
        Ok(Report { output: files.optional_output(self.report.as_deref())?, facts })
    }
}

impl Report {
    fn facts(&self, model: &Model<'_>) -> Vec<(String, String)> {
        let mut facts = self.facts.clone();
        if model.response() == ResponseMode::PassFail {
            facts.push(("Response".into(), "pass or fail only".into()));
        }
        facts
    }

    /// Writes the page for the chips that `fill` adds.
    pub fn write_diagnosis<'a>(
        &self,
        model: &'a Model<'a>,
        fill: impl FnOnce(&mut DiagnosisReport<'a>),
    ) -> Result<()> {
        let Some(output) = &self.output else { return Ok(()) };
        let mut report = DiagnosisReport::new(model);
        report.facts = self.facts(model);
        fill(&mut report);
        output.write(|out| out.write_all(report.to_html().as_bytes()))
    }

    /// Writes the page for the `patterns` that `summary` describes.
    pub fn write_set(&self, summary: &Summary<'_>, patterns: &[Pattern]) -> Result<()> {
        let Some(output) = &self.output else { return Ok(()) };
        let mut report = SetReport::new(summary.model, patterns);
        report.facts = self.facts(summary.model);
        if let Some(bound) = summary.lower_bound {
            report.facts.push(("Proved lower bound".into(), format!("{bound} patterns")));
        }
        if let Some(standing) = summary.standing {
            let mut proofs = Proofs::default();
            proofs.redundant.clone_from(&standing.redundant);
            proofs.equivalent.clone_from(&standing.equivalent);
            proofs.aborted.clone_from(&standing.aborted);
            proofs.held.clone_from(&standing.left_out);
            report.proofs = Some(proofs);
            report.advice = advice(summary.model, patterns, standing);
        }
        let page = report.to_html();
        output.write(|out| out.write_all(page.as_bytes()))
    }
}

fn advice(
    model: &Model<'_>,
    patterns: &[Pattern],
    standing: &Standing,
) -> Option<Vec<ObservationPoint>> {
    let shown = |point: faultlens_tdp::ObservationPoint| {
        ObservationPoint::new(point.net, point.classes, point.pairs, point.redundant)
    };
    let points = faultlens_tdp::observation_points(model, patterns, standing, POINTS);
    (model.response() == ResponseMode::Full).then(|| points.into_iter().map(shown).collect())
}
