//! The largest inputs that the readers accept. Anything past them is refused before it is built.

/// Bytes in a file, both before and after decompression.
pub const FILE_BYTES: u64 = 1 << 30;

/// Inputs of one gate, cover or cell.
pub const FAN_IN: usize = 1 << 16;

/// Inputs of a `.bench` `LUT`, whose table doubles with each.
pub const LUT_INPUTS: usize = 16;
