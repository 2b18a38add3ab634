//! Spells names and bits so that a Verilog compiler takes them for nothing else.

use std::fmt::Write;

use faultlens_netlist::GateKind;

/// Compilers limit the length of a token, so a long row is a concatenation of literals this wide.
const LITERAL_BITS: usize = 256;

/// An escaped identifier, which no keyword can be mistaken for. `name` has no white space.
pub(super) fn identifier(name: &str) -> String {
    format!("\\{name} ")
}

/// A signal, or a bit of one, in the instance at `path` under `dut`.
pub(super) fn reference(path: &[String], signal: &str, bit: Option<i32>) -> String {
    let mut text = String::from("dut");
    for name in path.iter().map(String::as_str).chain([signal]) {
        text = text + "." + &identifier(name);
    }
    match bit {
        Some(bit) => format!("{text}[{bit}]"),
        None => text,
    }
}

/// A string literal that prints as `text` through `%s`.
pub(super) fn string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        if (b' '..=b'~').contains(&byte) && !b"\"\\`".contains(&byte) {
            literal.push(char::from(byte));
        } else {
            let _ = write!(literal, "\\{byte:03o}");
        }
    }
    literal + "\""
}

/// A vector of these digits, the first leftmost. With none it is one unknown bit.
pub(super) fn literal(digits: impl Iterator<Item = char>) -> String {
    let digits: Vec<char> = digits.collect();
    let parts: Vec<String> = digits
        .chunks(LITERAL_BITS)
        .map(|part| format!("{}'b{}", part.len(), String::from_iter(part)))
        .collect();
    match parts.as_slice() {
        [] => "1'bx".into(),
        [part] => part.clone(),
        _ => format!("{{\n      {}}}", parts.join(",\n      ")),
    }
}

/// The value of a gate whose pins have the values `operands`; `None` for an input.
pub(super) fn expression(kind: GateKind, operands: &[String]) -> Option<String> {
    let operator = match kind {
        GateKind::Input => return None,
        GateKind::Const(value) => return Some(format!("1'b{}", u8::from(value))),
        GateKind::Buf | GateKind::Not | GateKind::And | GateKind::Nand => " & ",
        GateKind::Or | GateKind::Nor => " | ",
        GateKind::Xor | GateKind::Xnor => " ^ ",
    };
    let not = if kind.inverts() { "~" } else { "" };
    Some(format!("{not}({})", operands.join(operator)))
}
