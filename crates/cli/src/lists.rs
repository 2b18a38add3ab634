//! The optional files that list faults by what became of them.

use std::path::PathBuf;

use faultlens_sim::{FaultId, Pattern};
use faultlens_tester::{printable, write_detections, write_fault_classes, write_faults};

use crate::error::Result;
use crate::files::Files;
use crate::output::Output;
use crate::summary::Summary;

#[derive(clap::Args)]
#[command(next_help_heading = "Lists")]
pub struct ListOptions {
    /// Write the faults that are proved redundant
    #[arg(long, value_name = "FILE")]
    pub list_redundant: Option<PathBuf>,
    /// Write the undetected faults that are not proved redundant
    #[arg(long, value_name = "FILE")]
    list_undetected: Option<PathBuf>,
    /// Write the faults left out: on clock and reset lines, or blocked by held inputs
    #[arg(long, value_name = "FILE")]
    list_left_out: Option<PathBuf>,
    /// Write each class of two or more faults, and whether it is proved equivalent
    #[arg(long, value_name = "FILE")]
    list_classes: Option<PathBuf>,
    /// Write the patterns that detect each fault
    #[arg(long, value_name = "FILE")]
    list_detections: Option<PathBuf>,
}

pub struct Lists {
    redundant: Option<Output>,
    undetected: Option<Output>,
    left_out: Option<Output>,
    classes: Option<Output>,
    detections: Option<Output>,
}

impl ListOptions {
    pub fn claim(&self, files: &mut Files) -> Result<Lists> {
        Ok(Lists {
            redundant: files.optional_output(self.list_redundant.as_deref())?,
            undetected: files.optional_output(self.list_undetected.as_deref())?,
            left_out: files.optional_output(self.list_left_out.as_deref())?,
            classes: files.optional_output(self.list_classes.as_deref())?,
            detections: files.optional_output(self.list_detections.as_deref())?,
        })
    }
}

impl Lists {
    pub fn write(
        &self,
        summary: &Summary<'_>,
        patterns: &[Pattern],
        numbers: &[u64],
    ) -> Result<()> {
        let (model, partition) = (summary.model, summary.partition);
        let redundant = summary.standing.map_or(&[][..], |standing| &standing.redundant);
        let equivalent = summary.standing.map_or(&[][..], |standing| &standing.equivalent);
        if let Some(output) = &self.redundant {
            output.write(|out| write_faults(out, model, redundant))?;
        }
        if let Some(output) = &self.undetected {
            let mut faults = partition.undetected().to_vec();
            faults.retain(|fault| redundant.binary_search(fault).is_err());
            output.write(|out| write_faults(out, model, &faults))?;
        }
        if let Some(output) = &self.left_out {
            let blocked = summary.standing.map_or(&[][..], |standing| &standing.left_out);
            output.write(|out| {
                let mut names =
                    model.faults().left_out().iter().map(|fault| fault.name(model.circuit()));
                names.try_for_each(|name| writeln!(out, "{}", printable(&name)))?;
                write_faults(out, model, blocked)
            })?;
        }
        if let Some(output) = &self.classes {
            let remark = |class: &[FaultId]| {
                let group = equivalent.binary_search_by_key(&class[0], |group| group[0]);
                match group.is_ok_and(|group| equivalent[group].len() == class.len()) {
                    true => "proved equivalent",
                    false => "not told apart by these patterns",
                }
            };
            let classes = partition.tied().map(|class| (class, remark(class)));
            output.write(|out| write_fault_classes(out, model, classes))?;
        }
        if let Some(output) = &self.detections {
            output.write(|out| write_detections(out, model, patterns, numbers))?;
        }
        Ok(())
    }
}
