//! The entry point: options in, a circuit and its warnings out.

use std::str::FromStr;

use crate::{Circuit, ReadError, Source, Warning, bench};

/// What a netlist file leaves unsaid. Start from `default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The order of a `.bench` `MUX`'s pins. Without it a `MUX` is refused.
    pub mux_order: Option<MuxOrder>,
}

/// Where a `.bench` `MUX` has its select and its two data pins.
///
/// Parsed from the characters `s`, `0` and `1` in pin order: `s01` is the select, then the input
/// chosen when it is 0, then the input chosen when it is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MuxOrder {
    pub(crate) select: usize,
    pub(crate) when_0: usize,
    pub(crate) when_1: usize,
}

impl FromStr for MuxOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pins = text.replace(',', "").to_ascii_lowercase();
        match (pins.len(), pins.find('s'), pins.find('0'), pins.find('1')) {
            (3, Some(select), Some(when_0), Some(when_1)) => Ok(Self { select, when_0, when_1 }),
            _ => Err("give `s`, `0` and `1` once each in pin order, such as s01 or 01s".into()),
        }
    }
}

/// A circuit, and what was odd about its file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Netlist {
    /// The full-scan view.
    pub circuit: Circuit,
    /// For the user to see.
    pub warnings: Vec<Warning>,
}

/// Reads a netlist.
///
/// # Errors
///
/// If the text is malformed, passes one of the [`limits`](crate::limits), or describes something
/// that is not a full-scan circuit.
pub fn read(source: &Source, options: &ReadOptions) -> Result<Netlist, ReadError> {
    bench::read(source, options)?.finish()
}

impl Circuit {
    /// Reads `.bench` text with the default options, dropping any warnings.
    ///
    /// # Errors
    ///
    /// As [`read`].
    pub fn from_bench(text: &str) -> Result<Self, ReadError> {
        let source = Source::new("circuit.bench", text);
        Ok(read(&source, &ReadOptions::default())?.circuit)
    }
}
