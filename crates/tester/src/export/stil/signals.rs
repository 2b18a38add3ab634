//! The tester's pins, their groups and the scan cells, each with a name that STIL can spell.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use faultlens_netlist::Circuit;

use super::assign;
use crate::Scan;
use crate::export::{ExportWarning, cell_name, digit};
use crate::names::Namer;
use crate::scan::clocks;

/// A name that is safe between double quotes. It displays with them.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Name(String);

impl Name {
    /// STIL has no escapes, so what would end the string becomes `%` and its code. Some readers
    /// take a backslash before the closing quote for an escape, so that goes too.
    pub fn spell(name: &str) -> Self {
        let mut spelled = String::new();
        for (at, character) in name.char_indices() {
            let is_last = at + character.len_utf8() == name.len();
            if character == '"' || character.is_control() || (character == '\\' && is_last) {
                let _ = write!(spelled, "%{:02X}", u32::from(character));
            } else {
                spelled.push(character);
            }
        }
        Self(spelled)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0)
    }
}

pub(super) struct Group {
    pub name: Name,
    pub members: Vec<Name>,
}

impl Group {
    /// Gives every member the same waveform character.
    pub fn all(&self, character: char) -> String {
        match self.members.len() {
            0 => String::new(),
            1 => format!(" {}={character};", self.name),
            count => format!(" {}=\\r{count} {character};", self.name),
        }
    }
}

pub(super) struct ChainNames {
    pub scan_in: Name,
    pub scan_out: Name,
    pub clocks: Vec<Name>,
    /// From scan-out, as in the chain.
    pub cells: Vec<Name>,
}

pub(super) struct Signals {
    /// The primary inputs, in the order of a pattern's columns.
    pub pi: Group,
    /// The primary outputs, in the order of a response's columns.
    pub po: Group,
    /// The primary inputs, then any that are assumed.
    pub inputs: Group,
    /// The primary outputs, then any that is assumed.
    pub outputs: Group,
    pub clocks: Group,
    /// For each of `clocks`.
    pub idle_levels: Vec<bool>,
    /// For each of `inputs`, its value while the chains shift.
    pub shifting: Vec<bool>,
    resting: Vec<bool>,
    pub chains: Vec<ChainNames>,
}

impl Signals {
    pub fn new(circuit: &Circuit, scan: &Scan, warnings: &mut Vec<ExportWarning>) -> Self {
        let ports = &circuit.inputs()[..circuit.primary_input_count()];
        let port_outputs = &circuit.outputs()[..circuit.primary_output_count()];
        let mut namer = Namer::default();
        let names = ports.iter().map(|port| &port.name);
        let names = names.chain(port_outputs.iter().map(|port| &port.name));
        let mut pi = distinct(&mut namer, names.cloned().collect(), "_PO", warnings);
        let po = pi.split_off(ports.len());
        let mut fresh = |wanted: &str| Name(namer.fresh(wanted));

        let (mut inputs, mut outputs) = (pi.clone(), po.clone());
        let mut shifting = scan.shift_values(circuit);
        let mut add_input = |name: Name, while_shifting: bool| {
            inputs.push(name.clone());
            shifting.push(while_shifting);
            name
        };
        let (mut clock_names, mut idle_levels): (Vec<Name>, Vec<bool>) =
            clocks(circuit).into_iter().map(|(at, idle)| (pi[at.index()].clone(), idle)).unzip();
        let lacks_clock = circuit.flip_flops().iter().any(|flop| flop.clock.is_none());
        let added_clock = lacks_clock.then(|| add_input(fresh("clock"), false));
        if let Some(clock) = &added_clock {
            clock_names.push(clock.clone());
            idle_levels.push(false);
            if !scan.is_assumed() {
                warnings.push(ExportWarning::AssumedClock(clock.0.clone()));
            }
        }

        let cells = (0..circuit.flip_flops().len()).map(|index| cell_name(circuit, index));
        let cells = distinct(&mut Namer::default(), cells.collect(), "_", warnings);
        let mut chains = Vec::new();
        for chain in scan.chains() {
            let (scan_in, scan_out) = match chain.scan_in.zip(chain.scan_out) {
                Some((input, output)) => (pi[input.index()].clone(), po[output.index()].clone()),
                None => {
                    add_input(fresh("scan_enable"), true);
                    let scan_out = fresh(&chain.scan_out_name);
                    outputs.push(scan_out.clone());
                    (add_input(fresh("scan_in"), false), scan_out)
                }
            };
            let flops = chain.cells.iter().map(|cell| &circuit.flip_flops()[cell.flip_flop]);
            let roots: BTreeSet<_> = flops.map(|flop| Some(flop.clock?.input)).collect();
            let clocks = roots.into_iter().filter_map(|root| match root {
                Some(input) => Some(pi[input.index()].clone()),
                None => added_clock.clone(),
            });
            let cells = chain.cells.iter().map(|cell| cells[cell.flip_flop].clone()).collect();
            chains.push(ChainNames { scan_in, scan_out, clocks: clocks.collect(), cells });
        }

        let mut resting: Vec<bool> = ports.iter().map(|port| port.held == Some(true)).collect();
        resting.resize(inputs.len(), false);
        let mut group = |name, members| Group { name: fresh(name), members };
        Self {
            pi: group("_pi", pi),
            po: group("_po", po),
            inputs: group("_in", inputs),
            outputs: group("_out", outputs),
            clocks: group("_clk", clock_names),
            idle_levels,
            shifting,
            resting,
            chains,
        }
    }

    /// The groups that have members; STIL has no empty ones.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        let groups = [&self.pi, &self.po, &self.inputs, &self.outputs, &self.clocks];
        groups.into_iter().filter(|group| !group.members.is_empty())
    }

    /// Puts held inputs at their levels and the others at 0.
    pub fn at_rest(&self) -> String {
        assign(&self.inputs, self.resting.iter().copied().map(digit))
    }
}

/// Spells `names`. Those that need no change keep their names; a repeated one gets `suffix`.
fn distinct(
    namer: &mut Namer,
    names: Vec<String>,
    suffix: &str,
    warnings: &mut Vec<ExportWarning>,
) -> Vec<Name> {
    let is_kept: Vec<bool> =
        names.iter().map(|name| Name::spell(name).0 == *name && namer.claim(name)).collect();
    let spell = |(name, is_kept): (String, bool)| {
        if is_kept {
            return Name(name);
        }
        let Name(spelled) = Name::spell(&name);
        let written = namer.fresh(&if spelled == name { spelled + suffix } else { spelled });
        warnings.push(ExportWarning::Renamed { name, written: written.clone() });
        Name(written)
    };
    names.into_iter().zip(is_kept).map(spell).collect()
}
