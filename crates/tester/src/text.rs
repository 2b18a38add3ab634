//! Lines and cells, as editors and spreadsheets save them.

use std::borrow::Cow;

use faultlens_netlist::Source;

use crate::Problem;

/// What spreadsheets put between cells.
pub(crate) const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// Whether `c` may stand between or around values without being part of one.
pub(crate) fn is_filler(c: char) -> bool {
    c.is_whitespace() || SEPARATORS.contains(&c) || c == '"' || c == '\u{200b}'
}

/// The lines that hold anything but filler, trimmed, with their numbers from 1.
pub(crate) fn lines(source: &Source) -> impl Iterator<Item = (u32, &str)> {
    let numbered = (1..).zip(source.text().lines().map(|line| line.trim_matches([' ', '\u{a0}'])));
    // Excel's `sep=;` line only announces the separator.
    numbered.filter(|(_, line)| !line.chars().all(is_filler) && !line.starts_with("sep="))
}

/// The runs of characters between filler.
pub(crate) fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_filler);
        // A pattern is one word of thousands of letters, which are passed a block at a time.
        let is_plain = |block: &&[u8; 32]| {
            block.iter().fold(true, |all, &byte| all & byte.is_ascii_alphanumeric())
        };
        let plain = 32 * rest.as_bytes().as_chunks().0.iter().take_while(is_plain).count();
        let end = rest[plain..].find(is_filler).map_or(rest.len(), |end| plain + end);
        rest.split_at_checked(end).filter(|_| end > 0).map(|(word, after)| {
            rest = after;
            word
        })
    })
}

/// The cells of a table's row, empty ones too. Without separators, spaces divide them.
pub(crate) fn cells(line: &str) -> Vec<&str> {
    if !line.contains(SEPARATORS) {
        return words(line).collect();
    }
    let mut quoted = false;
    let ends_cell = |c| {
        quoted ^= c == '"';
        !quoted && SEPARATORS.contains(&c)
    };
    line.split(ends_cell).map(|cell| cell.trim_matches(is_filler)).collect()
}

/// What follows the comment mark, if `line` is a comment.
pub(crate) fn comment(line: &str) -> Option<&str> {
    const SPREADSHEET_ERRORS: [&str; 7] =
        ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"];
    let line = line.trim_start_matches(is_filler);
    // Taking one of these for a comment would lose its row without a word.
    if SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error)) {
        return None;
    }
    ["*", "#", "//"].into_iter().find_map(|mark| line.strip_prefix(mark))
}

/// The `N` of the line `faultlens KIND format N`, which is an error if it is past `newest`.
pub(crate) fn stated_format(comment: &str, kind: &str, newest: u8) -> Result<Option<u8>, Problem> {
    let mut words = words(comment);
    if !words.by_ref().take(3).eq(["faultlens", kind, "format"]) {
        return Ok(None);
    }
    let version = words.next().unwrap_or("?");
    let known = version.parse().ok().filter(|number| (1..=newest).contains(number));
    known.map(Some).ok_or_else(|| Problem::NewerFormat(version.to_owned()))
}

/// `text` with each character that could end a line or steer a terminal spelled out as `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts = |c: char| {
        let steers = matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}');
        c.is_control() || steers || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let is_plain = text.bytes().fold(true, |all, byte| all & (b' '..=b'~').contains(&byte));
    if is_plain || !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let spell = |c: char| if acts(c) { c.escape_unicode().to_string() } else { c.to_string() };
    Cow::Owned(text.chars().map(spell).collect())
}

/// `text` with the characters put back that [`printable`] spells out.
pub(crate) fn unspelled(text: &str) -> String {
    let mut parts = text.split("\\u{");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |whole, part| {
        let decoded = part.split_once('}').and_then(|(code, rest)| {
            Some(format!("{}{rest}", char::from_u32(u32::from_str_radix(code, 16).ok()?)?))
        });
        whole + &decoded.unwrap_or_else(|| format!("\\u{{{part}"))
    })
}
