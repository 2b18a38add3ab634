//! Observation points: the circuit as it would be with some inner nets brought out.

use super::{Draft, Wire};
use crate::{Cause, Direction, ReadError};

impl Draft<'_> {
    /// Adds an output port for each of `nets`, unless one already reads it. Like any other reader
    /// it makes branches, and so fault sites, of its own.
    pub fn observe(&mut self, nets: &[String]) -> Result<(), ReadError> {
        for net in nets {
            let find = |name: &str| {
                self.wires
                    .iter()
                    .position(|w| w.name.is_some_and(|own| self.names.get(own) == name))
            };
            let unescaped = net.trim_start_matches('\\').trim_end();
            let Some(wire) = find(net).or_else(|| find(unescaped)).map(Wire::new) else {
                let top = &self.scopes[0].module;
                let message = format!("--observe names `{net}`, which is not a net of `{top}`");
                return Err(ReadError::new(self.source.name(), None, Cause::Invalid(message)));
            };
            if self.outputs.iter().all(|column| column.wire != wire) {
                let (name, line) =
                    (self.name_of(wire).to_owned(), self.wires[wire.index()].place.line);
                self.scalar_port(&name, Direction::Output, wire, line)?;
            }
        }
        Ok(())
    }
}
