//! One line of a pattern file: a number, inputs and outputs, of which only the inputs are required.
//!
//! Bits may be grouped in any way, but the inputs must end where a group ends. That is what stops
//! the patterns of a wider circuit from being read as inputs followed by outputs.

use faultlens_netlist::{InputId, Source};
use faultlens_sim::Pattern;

use super::columns::Columns;
use super::heading::{Heading, Role};
use super::scan::Scan;
use crate::text::{self, is_filler};
use crate::{FileError, Problem};

/// A longer first word is bits, in a row that has lost its number.
const MAX_NUMBER_DIGITS: usize = 6;

/// The letters of a row. Nothing that tests them branches, since the bits are as good as random.
const LOW: [u8; 2] = *b"0L";
const HIGH: [u8; 2] = *b"1H";
const UNSPECIFIED: [u8; 3] = *b"xXN";

pub(super) struct Row {
    pub line: u32,
    pub number: u64,
    pub pattern: Pattern,
    /// In the file's columns, with `None` for an `X`. Empty if the row has no outputs.
    pub response: Vec<Option<bool>>,
    /// The inputs that are written `X` or `N`, and are 0 in `pattern`, each with whether it is `N`.
    pub unspecified: Vec<(InputId, bool)>,
}

impl Row {
    pub fn agrees_with(&self, other: &Self) -> bool {
        let same_outputs = self.response.iter().zip(&other.response).all(|(a, b)| a == b);
        self.pattern == other.pattern && same_outputs
    }
}

/// A line cut into its parts.
#[derive(Default)]
struct Fields<'s> {
    number: Option<&'s str>,
    inputs: Vec<&'s str>,
    outputs: Vec<&'s str>,
}

pub(super) fn is_bit(c: char) -> bool {
    matches!(c, '0' | '1' | 'x' | 'X')
}

pub(super) fn read_all(
    source: &Source,
    scan: &Scan<'_>,
    columns: &Columns<'_>,
) -> Result<Vec<Row>, FileError> {
    let numbered = first_word_is_number(scan, columns);
    let mut rows: Vec<Row> = Vec::with_capacity(scan.rows.len());
    for &(line, text) in &scan.rows {
        let fields = scan.heading.as_ref().and_then(|heading| Fields::under(heading, text));
        let fields = fields.unwrap_or_else(|| Fields::in_order(text, numbered, columns));
        let next = rows.last().map_or(1, |above| above.number.saturating_add(1));
        let row = fields.row(line, next, columns);
        rows.push(row.map_err(|cause| FileError::new(source, line, cause))?);
    }
    Ok(rows)
}

/// Without a colon, only the widths tell `1,0110` from a row that starts with its first bit.
fn first_word_is_number(scan: &Scan<'_>, columns: &Columns<'_>) -> bool {
    const SAMPLED: usize = 8;
    let fitting = |numbered| {
        let rows = scan.rows.iter().take(SAMPLED);
        let fits = |text| Fields::in_order(text, numbered, columns).row(0, 0, columns).is_ok();
        rows.filter(|row| fits(row.1)).count()
    };
    let counts_up = || {
        let first_words = scan.rows.iter().take(2).map(|row| text::words(row.1).next());
        first_words.eq([Some("1"), Some("2")])
    };
    fitting(true) > fitting(false) || counts_up()
}

impl<'s> Fields<'s> {
    fn in_order(text: &'s str, numbered: bool, columns: &Columns<'_>) -> Self {
        let mut marks = memchr::memchr3_iter(b'*', b'#', b'/', text.as_bytes());
        let remark = marks.find(|&at| text::comment(&text[at..]).is_some());
        let text = &text[..remark.unwrap_or(text.len())];
        let (mut number, bits) = match text.split_once(':') {
            Some((number, bits)) => (Some(number), bits),
            None => (None, text),
        };
        let mut groups = groups(bits).peekable();
        if numbered && number.is_none() {
            number = groups.next_if(|group| group.len() <= MAX_NUMBER_DIGITS);
        }
        let (mut fields, mut width) = (Self { number, ..Self::default() }, 0);
        let groups: Vec<&str> = groups.collect();
        // Two runs of bits are the inputs and the outputs, even if the first is too short.
        let halves = groups.len() == 2 && groups[0].len() + groups[1].len() != columns.inputs.len();
        for (at, group) in groups.into_iter().enumerate() {
            let is_input = if halves { at == 0 } else { width < columns.inputs.len() };
            width += group.len();
            if is_input { &mut fields.inputs } else { &mut fields.outputs }.push(group);
        }
        fields
    }

    /// `None` if the row has not the heading's shape, as when `1: 0110 10` stands under `inputs`.
    fn under(heading: &Heading<'_>, text: &'s str) -> Option<Self> {
        let cells = text::cells(text);
        let needed = heading.roles.iter().rposition(|&role| role == Role::Inputs)? + 1;
        if cells.len() < needed || cells.iter().skip(heading.roles.len()).any(|c| !c.is_empty()) {
            return None;
        }
        let mut fields = Self::default();
        for (role, cell) in heading.roles.iter().zip(cells) {
            match role {
                Role::Number => fields.number = Some(cell.trim_end_matches(':')),
                _ if cell.contains(':') && *role != Role::Other => return None,
                Role::Inputs => fields.inputs.extend(groups(cell)),
                Role::Outputs => fields.outputs.extend(groups(cell)),
                Role::Other => {}
            }
        }
        Some(fields)
    }

    fn row(&self, line: u32, next: u64, columns: &Columns<'_>) -> Result<Row, Problem> {
        let number = match self.number.map(|number| number.trim_matches(is_filler)) {
            None | Some("") => next,
            Some(text) => (text.strip_suffix(".0").unwrap_or(text).parse())
                .map_err(|_| Problem::syntax("a pattern's number", text))?,
        };
        let inputs = letters("input", &self.inputs, columns.inputs.len())?;
        let response = match self.outputs.is_empty() {
            true => Vec::new(),
            false => letters("output", &self.outputs, columns.outputs.len())?,
        };
        let response = response.into_iter().map(bit).collect();
        let mut pattern = Pattern::zeros(columns.circuit.inputs().len());
        if columns.are_in_order {
            pattern = packed(&inputs);
        } else {
            columns.inputs.iter().zip(&inputs).for_each(|(&id, &it)| pattern.set(id, is_high(it)));
        }
        for &(input, place, held) in &columns.held {
            if place.is_some_and(|place| bit(inputs[place]) == Some(!held)) {
                return Err(Problem::Held {
                    input: columns.circuit.input(input).name.clone(),
                    held,
                });
            }
            pattern.set(input, held);
        }
        let [x, upper_x, n] = UNSPECIFIED;
        let unspecified = memchr::memchr3_iter(x, upper_x, n, &inputs)
            .map(|place| (columns.inputs[place], inputs[place] == n))
            .filter(|&(input, _)| columns.circuit.input(input).held.is_none())
            .collect();
        Ok(Row { line, number, pattern, response, unspecified })
    }
}

/// Spreadsheets keep leading zeros by writing `'0110` or `="0110"`, and may write 1 as `1.0`.
fn groups(text: &str) -> impl Iterator<Item = &str> {
    let bare = text::words(text).map(|word| word.trim_matches(['\'', '=']));
    bare.map(|word| word.strip_suffix(".0").unwrap_or(word)).filter(|word| !word.is_empty())
}

#[inline(always)]
fn is_among<const N: usize>(letters: [u8; N], letter: u8) -> bool {
    letters.iter().fold(false, |is, &own| is | (own == letter))
}

#[inline(always)]
fn is_high(letter: u8) -> bool {
    is_among(HIGH, letter)
}

#[inline(always)]
fn bit(letter: u8) -> Option<bool> {
    (is_high(letter) | is_among(LOW, letter)).then_some(is_high(letter))
}

/// The pattern that is 1 where `letters` are high.
fn packed(letters: &[u8]) -> Pattern {
    let mut bits: Vec<u8> = letters.iter().map(|&letter| u8::from(is_high(letter))).collect();
    bits.resize(letters.len().next_multiple_of(8), 0);
    // The product has the low bit of each of eight bytes in its top byte.
    let byte = |&eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    let bytes: Vec<u8> = bits.as_chunks().0.iter().map(byte).collect();
    Pattern::from_bytes(&bytes, letters.len()).expect("the padding is 0")
}

/// The `expected` letters of `groups`.
fn letters(side: &'static str, groups: &[&str], expected: usize) -> Result<Vec<u8>, Problem> {
    let mut bits = Vec::with_capacity(expected);
    for group in groups {
        let is_slip = |byte: u8| bit(byte).is_none() & !is_among(UNSPECIFIED, byte);
        if group.bytes().fold(false, |slips, byte| slips | is_slip(byte)) {
            if group.contains("E+") {
                return Err(Problem::syntax("bits, saved as text and not as a number", group));
            }
            let slip = group.bytes().position(is_slip).unwrap_or(0);
            let shown = if group.len() > 40 { &group[slip..] } else { group };
            return Err(Problem::syntax("the bits 0, 1 or X", shown));
        }
        bits.extend_from_slice(group.as_bytes());
    }
    let hint = match bits.first().copied().map(bit) {
        _ if bits.len() == expected => return Ok(bits),
        _ if bits.len() > expected => "are these the patterns of another circuit?",
        Some(Some(false)) if bits.len() > 1 => "is the line cut short, or for another circuit?",
        _ => "is the line cut short, for another circuit, or did a spreadsheet drop leading zeros?",
    };
    Err(Problem::Width { side, found: bits.len(), expected, hint })
}
