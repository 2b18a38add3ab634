//! IEEE 1450 STIL, in the shape that scan tools write and read: groups `_pi` and `_po`, and a
//! `load_unload` and a capture procedure for each pattern.

mod signals;

use std::io::{self, Write};

use faultlens_netlist::{Circuit, OutputId};
use faultlens_sim::{Model, Pattern, Response, Simulator};

use self::signals::{Group, Name, Signals};
use super::{
    ExportError, ExportWarning, PERIOD, PULSE_END, PULSE_START, STROBE, digit, first_unchained,
    load, unload,
};
use crate::Scan;
use crate::scan::late_captures;

/// Data is broken into lines well under the 1,024 characters that a STIL token may have.
const DATA_LINE: usize = 512;

/// Writes `patterns` and their responses as STIL, labelled from 0 in the order given. `scan` is
/// the trace of the model's circuit.
///
/// # Errors
///
/// Those of `out`; and, before anything is written, if a tester could not apply the patterns
/// because of partial scan or a cut instance.
pub fn write_stil(
    mut out: impl Write,
    model: &Model<'_>,
    scan: &Scan,
    patterns: &[Pattern],
) -> Result<Vec<ExportWarning>, ExportError> {
    let circuit = model.circuit();
    if let Some(cut) = circuit.cuts().first() {
        return Err(ExportError::CutInstance(cut.instance.clone()));
    }
    let total = circuit.flip_flops().len();
    let mut warnings = Vec::new();
    if scan.is_assumed() {
        warnings.push(ExportWarning::AssumedChain(total));
    } else if let Some(first) = first_unchained(circuit, scan) {
        return Err(ExportError::PartialScan { count: scan.unchained().len(), total, first });
    }
    let masked = late_captures(circuit);
    warnings.extend(ExportWarning::late_capture(circuit, &masked));
    let signals = Signals::new(circuit, scan, &mut warnings);

    let mut stil = Stil { out: &mut out, circuit, scan, signals: &signals, masked: &masked };
    stil.header(patterns.len())?;
    stil.signals()?;
    stil.timing()?;
    stil.scan_structures()?;
    stil.procedures()?;
    stil.patterns(patterns, &Simulator::new(model).responses(patterns))?;
    Ok(warnings)
}

struct Stil<'a> {
    out: &'a mut dyn Write,
    circuit: &'a Circuit,
    scan: &'a Scan,
    signals: &'a Signals,
    masked: &'a [OutputId],
}

impl Stil<'_> {
    fn header(&mut self, patterns: usize) -> io::Result<()> {
        let out = &mut self.out;
        writeln!(out, "STIL 1.0;\n\nHeader {{")?;
        writeln!(out, "  Title {};", Name::spell(self.circuit.name()))?;
        writeln!(out, "  Source \"faultlens\";\n}}\n")?;
        writeln!(out, "// {patterns} patterns, counted from 0. Cell 0 is next to scan-out.")?;
        if self.scan.is_assumed() {
            writeln!(out, "// The netlist has no scan chain: the chain and its pins are assumed.")?;
        }
        Ok(())
    }

    fn signals(&mut self) -> io::Result<()> {
        let (out, signals) = (&mut self.out, self.signals);
        writeln!(out, "\nSignals {{")?;
        for name in &signals.inputs.members {
            let is_scan = signals.chains.iter().any(|chain| chain.scan_in == *name);
            writeln!(out, "  {name} In{}", if is_scan { " { ScanIn; }" } else { ";" })?;
        }
        for name in &signals.outputs.members {
            let is_scan = signals.chains.iter().any(|chain| chain.scan_out == *name);
            writeln!(out, "  {name} Out{}", if is_scan { " { ScanOut; }" } else { ";" })?;
        }
        writeln!(out, "}}\n\nSignalGroups {{")?;
        for group in signals.groups() {
            write!(out, "  {} = '", group.name)?;
            for (index, name) in group.members.iter().enumerate() {
                let joint = match index {
                    0 => "",
                    _ if index % 8 == 0 => " +\n    ",
                    _ => " + ",
                };
                write!(out, "{joint}{name}")?;
            }
            writeln!(out, "';")?;
        }
        writeln!(out, "}}")
    }

    fn timing(&mut self) -> io::Result<()> {
        let (out, signals) = (&mut self.out, self.signals);
        writeln!(out, "\nTiming {{\n  WaveformTable \"cycle\" {{")?;
        writeln!(out, "    Period '{PERIOD}ns';\n    Waveforms {{")?;
        if !signals.inputs.members.is_empty() {
            writeln!(out, "      {} {{ 01 {{ '0ns' D/U; }} }}", signals.inputs.name)?;
        }
        for (name, &idle) in signals.clocks.members.iter().zip(&signals.idle_levels) {
            let (rest, active) = if idle { ('U', 'D') } else { ('D', 'U') };
            let edges =
                format!("'0ns' {rest}; '{PULSE_START}ns' {active}; '{PULSE_END}ns' {rest};");
            writeln!(out, "      {name} {{ P {{ {edges} }} }}")?;
        }
        if !signals.outputs.members.is_empty() {
            let name = &signals.outputs.name;
            writeln!(out, "      {name} {{ LHX {{ '0ns' X; '{STROBE}ns' L/H/X; }} }}")?;
        }
        writeln!(out, "    }}\n  }}\n}}")
    }

    fn scan_structures(&mut self) -> io::Result<()> {
        let out = &mut self.out;
        writeln!(out, "\nScanStructures {{")?;
        for (chain, names) in self.scan.chains().iter().zip(&self.signals.chains) {
            writeln!(out, "  ScanChain \"{}\" {{", chain.name)?;
            writeln!(out, "    ScanLength {};", chain.cells.len())?;
            writeln!(out, "    ScanIn {};\n    ScanOut {};", names.scan_in, names.scan_out)?;
            write!(out, "    ScanInversion {};\n    ScanCells", digit(chain.inverts()))?;
            // STIL lists the cells from scan-in, with `!` wherever the bit is inverted.
            let mut inverted = false;
            for (index, (cell, name)) in chain.cells.iter().zip(&names.cells).rev().enumerate() {
                let gap = if index % 6 == 0 { "\n      " } else { " " };
                let mark = if cell.inverted_from_scan_in == inverted { "" } else { "! " };
                write!(out, "{gap}{mark}{name}")?;
                inverted = cell.inverted_from_scan_in;
            }
            writeln!(out, "{};", if chain.inverts() == inverted { "" } else { " !" })?;
            let clocks: Vec<String> = names.clocks.iter().map(Name::to_string).collect();
            writeln!(out, "    ScanMasterClock {};\n  }}", clocks.join(" "))?;
        }
        writeln!(out, "}}\n\nPatternBurst \"burst\" {{\n  PatList {{ \"patterns\"; }}\n}}")?;
        writeln!(out, "\nPatternExec {{\n  PatternBurst \"burst\";\n}}")
    }

    fn procedures(&mut self) -> io::Result<()> {
        let (out, signals) = (&mut self.out, self.signals);
        let (pulse, ignore) = (signals.clocks.all('P'), signals.outputs.all('X'));
        writeln!(out, "\nProcedures {{")?;
        if !signals.chains.is_empty() {
            let shifting = assign(&signals.inputs, signals.shifting.iter().copied().map(digit));
            writeln!(out, "  \"load_unload\" {{\n    W \"cycle\";")?;
            writeln!(out, "    V {{{shifting}{ignore} }}")?;
            writeln!(out, "    Shift {{\n      V {{")?;
            for chain in &signals.chains {
                writeln!(out, "        {}=#; {}=#;", chain.scan_in, chain.scan_out)?;
            }
            writeln!(out, "       {pulse}\n      }}\n    }}\n  }}")?;
        }
        writeln!(out, "  \"static_capture\" {{\n    W \"cycle\";")?;
        writeln!(out, "    C {{{}{ignore} }}", signals.at_rest())?;
        writeln!(out, "    V {{{}{} }}", signals.pi.all('#'), signals.po.all('#'))?;
        if !signals.chains.is_empty() {
            writeln!(out, "    V {{{pulse}{ignore} }}")?;
        }
        writeln!(out, "  }}\n}}\n\nMacroDefs {{\n  \"test_setup\" {{\n    W \"cycle\";")?;
        writeln!(out, "    V {{{}{ignore} }}\n  }}\n}}", signals.at_rest())
    }

    fn patterns(&mut self, patterns: &[Pattern], responses: &[Response]) -> io::Result<()> {
        let signals = self.signals;
        writeln!(self.out, "\nPattern \"patterns\" {{\n  W \"cycle\";")?;
        writeln!(self.out, "  Macro \"test_setup\";")?;
        let mut captured = None;
        for (index, (pattern, response)) in patterns.iter().zip(responses).enumerate() {
            writeln!(self.out, "  \"pattern {index}\":")?;
            self.load_unload(Some(pattern), captured)?;
            let pi = assign(&signals.pi, pattern.iter().map(digit));
            let po = assign(&signals.po, response.iter().map(Some).map(level));
            writeln!(self.out, "  Call \"static_capture\" {{\n   {pi}\n   {po}\n  }}")?;
            captured = Some(response);
        }
        if captured.is_some() && !signals.chains.is_empty() {
            writeln!(self.out, "  \"last unload\":")?;
            self.load_unload(None, captured)?;
        }
        writeln!(self.out, "}}")
    }

    /// Shifts the next pattern in while the last response comes out.
    fn load_unload(&mut self, next: Option<&Pattern>, last: Option<&Response>) -> io::Result<()> {
        if self.signals.chains.is_empty() {
            return Ok(());
        }
        writeln!(self.out, "  Call \"load_unload\" {{")?;
        for (chain, names) in self.scan.chains().iter().zip(&self.signals.chains) {
            if let Some(response) = last {
                let levels = unload(chain, response, self.masked).map(level);
                writeln!(self.out, "    {}={};", names.scan_out, data(levels))?;
            }
            if let Some(pattern) = next {
                let digits = load(chain, pattern).map(digit);
                writeln!(self.out, "    {}={};", names.scan_in, data(digits))?;
            }
        }
        writeln!(self.out, "  }}")
    }
}

fn level(expected: Option<bool>) -> char {
    expected.map_or('X', |high| if high { 'H' } else { 'L' })
}

/// ` "group"=data;` with the first of `characters`, or nothing for an empty group.
fn assign(group: &Group, characters: impl Iterator<Item = char>) -> String {
    match group.members.len() {
        0 => String::new(),
        count => format!(" {}={};", group.name, data(characters.take(count))),
    }
}

fn data(characters: impl Iterator<Item = char>) -> String {
    let mut text = String::new();
    for (index, character) in characters.enumerate() {
        // Not indented: some readers drop line ends from data but keep spaces.
        if index > 0 && index % DATA_LINE == 0 {
            text.push('\n');
        }
        text.push(character);
    }
    text
}
