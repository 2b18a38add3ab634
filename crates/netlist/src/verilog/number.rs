//! Verilog's constants.

use crate::design::Bit;
use crate::{Cause, limits};

/// The width of a constant that states none.
const UNSIZED_BITS: usize = 32;

/// The bits of `SIZE'BASE DIGITS` from left to right, and whether they are signed.
pub(super) fn parse(size: Option<&str>, based: Option<&str>) -> Result<(Vec<Bit>, bool), Cause> {
    let text = [size.unwrap_or_default(), based.unwrap_or_default()].concat();
    let malformed = || Cause::syntax("a constant such as `4'b0101`", &text, "");
    let lower = text.to_ascii_lowercase().replace(['_', ' ', '\t'], "");
    let (size, value) = lower.split_once('\'').unwrap_or(("", &lower));
    let (is_signed, value) =
        value.strip_prefix('s').map_or((based.is_none(), value), |value| (true, value));
    let (base, digits) = if based.is_some() {
        value.split_at_checked(1).ok_or_else(malformed)?
    } else {
        ("d", value)
    };
    let unknown = |digit| match digit {
        'x' => Some(Bit::Unknown),
        'z' | '?' => Some(Bit::Open),
        _ => None,
    };
    let binary =
        |value: u128, bits: u32| (0..bits).map(move |bit| Bit::Const(value >> bit & 1 == 1));
    // From the right, until the end.
    let mut bits = Vec::new();
    match (base, digits) {
        ("0" | "1" | "x" | "z", "") => {
            return Err(Cause::Behavioural(format!("the fill constant `{text}`")));
        }
        (_, "") => return Err(malformed()),
        ("d", "x" | "z" | "?") => bits.extend(digits.chars().filter_map(unknown)),
        ("d", _) => {
            let value: u128 = digits.parse().map_err(|_| malformed())?;
            bits.extend(binary(value, 128 - value.leading_zeros()).chain([Bit::Const(false)]));
        }
        _ => {
            let width =
                ["b", "", "o", "h"].iter().position(|known| *known == base).ok_or_else(malformed)?
                    as u32
                    + 1;
            for digit in digits.chars().rev().take(limits::BUS_BITS + 1) {
                match unknown(digit) {
                    Some(bit) => bits.extend((0..width).map(|_| bit)),
                    None => bits.extend(binary(
                        digit.to_digit(1 << width).ok_or_else(malformed)?.into(),
                        width,
                    )),
                }
            }
        }
    }
    let width = match size {
        "" => bits.len().max(UNSIZED_BITS),
        _ if size.contains('.') => return Err(malformed()),
        _ => size.parse().unwrap_or(usize::MAX),
    };
    if width > limits::BUS_BITS {
        return Err(Cause::too_large("bits in one constant", limits::BUS_BITS));
    }
    let padding = bits
        .last()
        .copied()
        .filter(|bit| !matches!(bit, Bit::Const(_)))
        .unwrap_or(Bit::Const(false));
    bits.resize(width, padding);
    bits.reverse();
    if width == 0 { Err(malformed()) } else { Ok((bits, is_signed)) }
}
