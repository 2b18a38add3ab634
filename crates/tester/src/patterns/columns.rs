//! Matches the columns of a file with the circuit's inputs and outputs.
//!
//! Names win over positions. Names that the circuit lacks are forgiven only where the file's own
//! responses can prove that the positions are right.

use std::borrow::Cow;

use faultlens_netlist::{Circuit, InputId, OutputId, Source, Warning};
use rustc_hash::FxHashMap;

use super::scan::{Names, Scan};
use super::write::spelled;
use crate::text::{is_filler, words};
use crate::{FileError, Problem};

pub(super) struct Columns<'c> {
    pub circuit: &'c Circuit,
    /// Held inputs may be absent.
    pub inputs: Vec<InputId>,
    /// `None` for a column that the circuit lacks.
    pub outputs: Vec<Option<OutputId>>,
    /// The held inputs, with their places in `inputs` if they have any.
    pub held: Vec<(InputId, Option<usize>, bool)>,
    /// Whether `inputs` are all of the circuit's, in order.
    pub are_in_order: bool,
    /// What to report unless the file has responses that confirm the inputs' order.
    pub doubt: Option<FileError>,
}

/// Positions by name.
struct Index<'c>(FxHashMap<Cow<'c, str>, usize>);

impl<'c> Index<'c> {
    /// The later of two equal names wins.
    fn new(names: impl Iterator<Item = (usize, &'c str)>) -> Self {
        Self(names.map(|(position, name)| (spelled(name), position)).collect())
    }

    /// A spreadsheet may have left a quote or a separator on the name.
    fn find(&self, name: &str) -> Option<usize> {
        [name, name.trim_matches(is_filler)]
            .iter()
            .find_map(|name| self.0.get(&*spelled(name)))
            .copied()
    }
}

impl<'c> Columns<'c> {
    pub fn new(
        source: &Source,
        circuit: &'c Circuit,
        scan: &Scan<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, FileError> {
        let mut columns = Self {
            circuit,
            inputs: (0..circuit.inputs().len()).map(InputId::new).collect(),
            outputs: (0..circuit.outputs().len()).map(|at| Some(OutputId::new(at))).collect(),
            held: Vec::new(),
            are_in_order: false,
            doubt: None,
        };
        match &scan.inputs {
            Some(names) => columns.name_inputs(source, names, warnings)?,
            None => columns.allow_absent_holds(source, scan, warnings),
        }
        if let Some(names) = &scan.outputs {
            columns.name_outputs(source, names, warnings);
        }
        let mut places = vec![None; circuit.inputs().len()];
        columns.inputs.iter().enumerate().for_each(|(at, input)| places[input.index()] = Some(at));
        columns.are_in_order = places.iter().enumerate().all(|(at, &place)| place == Some(at));
        let inputs = circuit.inputs().iter().zip(places).enumerate();
        let held = inputs.filter_map(|(id, (input, at))| Some((InputId::new(id), at, input.held?)));
        columns.held = held.collect();
        columns.held.sort_by_key(|&(_, place, _)| place);
        Ok(columns)
    }

    fn name_inputs(
        &mut self,
        source: &Source,
        header: &Names<'_>,
        warnings: &mut Vec<Warning>,
    ) -> Result<(), FileError> {
        let inputs = self.circuit.inputs();
        let index = Index::new(inputs.iter().map(|input| &*input.name).enumerate());
        let found: Vec<Option<usize>> = header.names.iter().map(|name| index.find(name)).collect();
        match self.inputs_named(&header.names, &found) {
            Ok(inputs) => self.inputs = inputs,
            Err(_) if !header.binding => {}
            Err(cause) => {
                let error = FileError::new(source, header.line, cause);
                if found.len() != inputs.len() {
                    self.inputs.retain(|&input| inputs[input.index()].held.is_none());
                }
                if !in_place(&found, self.inputs.iter().map(|input| input.index())) {
                    return Err(error);
                }
                let message = "these are not the circuit's input names, but in its order the \
                               patterns give the responses in the file";
                warnings.push(Warning::new(source, header.line, message));
                self.doubt = Some(error);
            }
        }
        Ok(())
    }

    fn inputs_named(
        &self,
        names: &[&str],
        found: &[Option<usize>],
    ) -> Result<Vec<InputId>, Problem> {
        let inputs = self.circuit.inputs();
        let hint = match names.len() == inputs.len() {
            true => "if the columns are in the circuit's order all the same, delete their names",
            false => "are these the patterns of another circuit?",
        };
        let mut named = vec![false; inputs.len()];
        for (&name, position) in names.iter().zip(found) {
            let position =
                position.ok_or_else(|| Problem::UnknownInput { name: name.to_owned(), hint })?;
            if std::mem::replace(&mut named[position], true) {
                return Err(Problem::RepeatedInput(name.to_owned()));
            }
        }
        match inputs.iter().zip(named).find(|(input, named)| !named && input.held.is_none()) {
            Some((input, _)) => Err(Problem::MissingInput(input.name.clone())),
            None => Ok(found.iter().flatten().map(|&position| InputId::new(position)).collect()),
        }
    }

    /// Patterns made for a `.bench` file have no columns for the clocks of its Verilog twin.
    fn allow_absent_holds(
        &mut self,
        source: &Source,
        scan: &Scan<'_>,
        warnings: &mut Vec<Warning>,
    ) {
        let Some(&(line, text)) = scan.rows.first() else { return };
        let mut free = self.inputs.clone();
        free.retain(|&input| self.circuit.input(input).held.is_none());
        let bits = text.split_once(':').map_or(text, |(_, bits)| bits);
        let widths: Vec<usize> = words(bits).map(str::len).collect();
        let fits_free = widths == [free.len()] || widths == [free.len(), self.outputs.len()];
        if fits_free && free.len() < self.inputs.len() {
            let message = "the patterns have no bits for the held inputs, which keep their values";
            warnings.push(Warning::new(source, line, message));
            self.inputs = free;
        }
    }

    fn name_outputs(&mut self, source: &Source, header: &Names<'_>, warnings: &mut Vec<Warning>) {
        let outputs = self.circuit.outputs().iter().enumerate();
        // Tools that cut flip-flops call the new output after the net that it reads.
        let nets = outputs.clone().filter_map(|(at, o)| Some((at, self.circuit.net_name(o.net)?)));
        let index = Index::new(nets.chain(outputs.map(|(at, output)| (at, &*output.name))));
        let found: Vec<Option<usize>> = header.names.iter().map(|name| index.find(name)).collect();
        if let Some(unknown) = found.iter().position(Option::is_none) {
            let by_position = self.doubt.is_some() && found.len() == self.outputs.len();
            if !header.binding || by_position {
                return;
            }
            let message = format!(
                "the circuit has no output `{}`; columns that it lacks are not checked",
                header.names[unknown]
            );
            warnings.push(Warning::new(source, header.line, message));
        }
        self.outputs = found.into_iter().map(|position| position.map(OutputId::new)).collect();
    }

    /// Whether responses can confirm the order of the inputs: none of them goes unchecked.
    pub fn checks_every_output(&self) -> bool {
        self.outputs.iter().all(Option::is_some)
    }

    /// Compares a row's outputs with those that the circuit is known to give.
    pub fn check(&self, given: &[Option<bool>], known: &[Option<bool>]) -> Result<(), Problem> {
        for (&column, &given) in self.outputs.iter().zip(given) {
            if let (Some(output), Some(given)) = (column, given)
                && known[output.index()] == Some(!given)
            {
                let output = self.circuit.output(output).name.clone();
                return Err(Problem::WrongResponse { output, given });
            }
        }
        Ok(())
    }
}

/// Whether there is a name for each position, and every known name is at its own.
fn in_place(found: &[Option<usize>], positions: impl ExactSizeIterator<Item = usize>) -> bool {
    found.len() == positions.len()
        && found.iter().zip(positions).all(|(found, at)| found.is_none_or(|found| found == at))
}
