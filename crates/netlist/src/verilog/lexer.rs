//! Verilog's tokens, with comments, attributes and compiler directives dealt with on the way.

use rustc_hash::FxHashMap;

use crate::{Cause, ReadError, Source, limits};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'s> {
    /// A keyword or a simple identifier.
    Word(&'s str),
    /// An escaped identifier without its backslash. It is never a keyword.
    Escaped(&'s str),
    /// Decimal digits, or a real number.
    Number(&'s str),
    /// From the apostrophe to the last digit: `'sh 1f`.
    Based(&'s str),
    /// An operator, a bracket, a string or any other character.
    Symbol(&'s str),
    End,
}

impl<'s> Token<'s> {
    pub fn text(self) -> &'s str {
        match self {
            Self::Word(text)
            | Self::Escaped(text)
            | Self::Number(text)
            | Self::Based(text)
            | Self::Symbol(text) => text,
            Self::End => "",
        }
    }
}

const LONG_SYMBOLS: [&str; 20] = [
    "===", "!==", "<<<", ">>>", "==", "!=", "&&", "||", "<=", ">=", "<<", ">>", "~&", "~|", "~^",
    "^~", "+:", "-:", "**", ".*",
];

/// Directives that do not change the logic: those that stand alone, and those that take a line.
const IGNORED_WORDS: &str = "celldefine endcelldefine resetall nounconnected_drive suppress_faults nosuppress_faults \
    enable_portfaults disable_portfaults delay_mode_path delay_mode_zero delay_mode_unit delay_mode_distributed end_keywords";
const IGNORED_LINES: &str = "line pragma begin_keywords default_decay_time default_trireg_strength";

pub(super) struct Lexer<'s> {
    source: &'s Source,
    rest: &'s str,
    /// The text to return to after each macro that is being expanded.
    suspended: Vec<&'s str>,
    macros: FxHashMap<&'s str, &'s str>,
    /// Bytes that macros may still expand to.
    expansion_left: usize,
    /// For each open `ifdef`: whether a branch has been taken, and whether this one is.
    conditions: Vec<(bool, bool)>,
    pub line: u32,
}

fn in_word(byte: u8) -> bool {
    static IN_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
            byte += 1;
        }
        table
    };
    IN_WORD[byte as usize]
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s Source) -> Self {
        let rest = source.text();
        let expansion_left = 4 * rest.len() + (1 << 20);
        Self {
            source,
            rest,
            suspended: Vec::new(),
            macros: FxHashMap::default(),
            expansion_left,
            conditions: Vec::new(),
            line: 1,
        }
    }

    #[inline(always)]
    fn take(&mut self, bytes: usize) -> &'s str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    #[inline(always)]
    fn take_while(&mut self, from: usize, accept: impl Fn(u8) -> bool) -> &'s str {
        let end = self.rest.as_bytes()[from..].iter().position(|&byte| !accept(byte));
        self.take(end.map_or(self.rest.len(), |end| from + end))
    }

    fn count_lines(&mut self, text: &str) {
        if self.suspended.is_empty() {
            self.line += text.bytes().filter(|&byte| byte == b'\n').count() as u32;
        }
    }

    fn skip_past(&mut self, end: &str) -> Result<(), ReadError> {
        let Some(length) = self.rest[2..].find(end) else {
            let cause = Cause::syntax(
                format!("`{end}` to close the `{}` here", &self.rest[..2]),
                "",
                "the end of the file",
            );
            return Err(self.source.error(self.line, cause));
        };
        let skipped = self.take(length + 4);
        self.count_lines(skipped);
        Ok(())
    }

    /// The next token if it is a word or punctuation in plain text, as nearly all are. Otherwise it
    /// only skips blanks.
    #[inline(always)]
    pub fn next_plain(&mut self) -> Option<Token<'s>> {
        let (bytes, mut start) = (self.rest.as_bytes(), 0);
        while let Some(&blank @ (b' ' | b'\t' | b'\n')) = bytes.get(start) {
            self.line += u32::from(blank == b'\n' && self.suspended.is_empty());
            start += 1;
        }
        self.take(start);
        match bytes[start..] {
            _ if !self.is_active() => None,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                Some(Token::Word(self.take_while(1, in_word)))
            }
            [b'(' | b'.', b'*', ..] => None,
            [b'(' | b')' | b',' | b';' | b'.', ..] => Some(Token::Symbol(self.take(1))),
            _ => None,
        }
    }

    /// Whether a `)` or a `,` comes next.
    pub fn ends_item(&self) -> bool {
        matches!(self.rest.as_bytes(), [b')' | b',', ..] | [b' ', b')' | b',', ..])
    }

    pub fn next(&mut self) -> Result<Token<'s>, ReadError> {
        loop {
            let token = match self.rest.as_bytes() {
                [] => match self.suspended.pop() {
                    Some(rest) => {
                        self.rest = rest;
                        continue;
                    }
                    None if self.conditions.is_empty() => return Ok(Token::End),
                    None => {
                        return Err(self
                            .source
                            .error(self.line, Cause::syntax("`endif", "", "the end of the file")));
                    }
                },
                [byte, ..] if byte.is_ascii_whitespace() => {
                    let blanks = self.take_while(0, |byte| byte.is_ascii_whitespace());
                    self.count_lines(blanks);
                    continue;
                }
                [0xc2, 0xa0, ..] | [b'\\', b'\n' | b'\r', ..] => {
                    self.take(if self.rest.starts_with('\\') { 1 } else { 2 });
                    continue;
                }
                [b'/', b'/', ..] => {
                    self.take_while(0, |byte| byte != b'\n');
                    continue;
                }
                [b'/', b'*', ..] => {
                    self.skip_past("*/")?;
                    continue;
                }
                [b'(', b'*', ..] if !self.rest[2..].trim_start().starts_with(')') => {
                    self.attribute()?;
                    continue;
                }
                [b'`', ..] => {
                    self.directive()?;
                    continue;
                }
                _ => self.token(),
            };
            if self.is_active() {
                return Ok(token);
            }
        }
    }

    fn token(&mut self) -> Token<'s> {
        match *self.rest.as_bytes() {
            [b'\\', next, ..] if !next.is_ascii_whitespace() => {
                Token::Escaped(&self.take_while(1, |byte| !byte.is_ascii_whitespace())[1..])
            }
            [b'0'..=b'9', ..] => Token::Number(
                self.take_while(0, |byte| byte.is_ascii_digit() || byte == b'_' || byte == b'.'),
            ),
            [first, ..] if in_word(first) => Token::Word(self.take_while(0, in_word)),
            [b'\'', ..] => {
                let after = self.rest[1..].trim_start_matches(['s', 'S']);
                let digits = after
                    .strip_prefix(['b', 'o', 'd', 'h', 'B', 'O', 'D', 'H'])
                    .map_or(after, |rest| rest.trim_start_matches([' ', '\t']));
                Token::Based(self.take_while(self.rest.len() - digits.len(), |byte| {
                    in_word(byte) || byte == b'?'
                }))
            }
            [b'"', ..] => Token::Symbol(self.string()),
            [b'(' | b')' | b',' | b';' | b'[' | b']', ..] => Token::Symbol(self.take(1)),
            _ => {
                let long = LONG_SYMBOLS.iter().find(|symbol| self.rest.starts_with(**symbol));
                Token::Symbol(self.take(long.map_or_else(
                    || self.rest.chars().next().map_or(0, char::len_utf8),
                    |symbol| symbol.len(),
                )))
            }
        }
    }

    /// Up to the closing quote, or the end of the line if there is none.
    fn string(&mut self) -> &'s str {
        let mut escaped = false;
        let end = self.rest.bytes().skip(1).position(|byte| {
            let ends = byte == b'\n' || byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            ends
        });
        self.take(end.map_or(self.rest.len(), |end| {
            end + 1 + usize::from(self.rest.as_bytes()[end + 1] == b'"')
        }))
    }

    /// Skips `(* ... *)`, whose strings may hold anything.
    fn attribute(&mut self) -> Result<(), ReadError> {
        let line = self.line;
        self.take(2);
        loop {
            let skipped = self.take_while(0, |byte| byte != b'"' && byte != b'*');
            self.count_lines(skipped);
            match self.rest.as_bytes() {
                [] => {
                    return Err(self.source.error(
                        line,
                        Cause::syntax("`*)` to close the `(*` here", "", "the end of the file"),
                    ));
                }
                [b'*', b')', ..] => {
                    self.take(2);
                    return Ok(());
                }
                [b'"', ..] => self.string(),
                _ => self.take(1),
            };
        }
    }

    /// Whether the number just read is the size of a constant.
    pub fn is_before_base(&self) -> bool {
        self.rest.trim_start().starts_with('\'')
    }

    /// Whether the token just read is part of a macro's text.
    pub fn is_in_macro(&self) -> bool {
        !self.suspended.is_empty()
    }

    fn is_active(&self) -> bool {
        self.conditions.last().is_none_or(|&(_, active)| active)
    }

    fn macro_name(&mut self) -> &'s str {
        self.take_while(0, |byte| byte == b' ' || byte == b'\t');
        self.take_while(0, in_word)
    }

    /// The rest of the line with its continuations, up to a block comment that it does not close.
    fn rest_of_line(&mut self) -> &'s str {
        let mut length = 0;
        for line in self.rest.split_inclusive('\n') {
            let open = line
                .rfind("/*")
                .filter(|&start| !line[start..].contains("*/") && !line[..start].contains("//"));
            length += open.unwrap_or(line.len());
            if open.is_some() || !line.trim_end().ends_with('\\') {
                break;
            }
        }
        let text = self.take(length);
        self.count_lines(text);
        text
    }

    fn directive(&mut self) -> Result<(), ReadError> {
        let (source, line) = (self.source, self.line);
        let fail = |cause| Err(source.error(line, cause));
        let name = &self.take_while(1, in_word)[1..];
        let is_in = |names: &str| names.split(' ').any(|known| known == name);
        match name {
            "ifdef" | "ifndef" => {
                let tested = self.macro_name();
                let active =
                    self.is_active() && self.macros.contains_key(tested) == (name == "ifdef");
                self.conditions.push((active || !self.is_active(), active));
            }
            "else" | "elsif" | "endif" => {
                let Some((taken, _)) = self.conditions.pop() else {
                    return fail(Cause::Invalid(format!("`{name} has no `ifdef")));
                };
                let tested = (name == "elsif").then(|| self.macro_name());
                let active = !taken && tested.is_none_or(|tested| self.macros.contains_key(tested));
                self.conditions.extend((name != "endif").then_some((taken || active, active)));
            }
            _ if !self.is_active() || is_in(IGNORED_WORDS) => {}
            _ if is_in(IGNORED_LINES) => _ = self.rest_of_line(),
            "default_nettype" => _ = self.macro_name(),
            "timescale" => {
                // Both of its units end in `s`.
                let mut ends = self.rest.lines().next().unwrap_or_default().match_indices('s');
                self.take(ends.nth(1).map_or(0, |(end, _)| end + 1));
            }
            "define" => {
                let (name, text) = (self.macro_name(), self.rest_of_line());
                self.macros.insert(name, text);
            }
            "undef" => {
                let name = self.macro_name();
                self.macros.remove(name);
            }
            "include" => {
                return fail(Cause::Invalid(
                    "the file of this `include cannot be found or read, or it includes itself"
                        .into(),
                ));
            }
            _ => return self.expand(name).or_else(fail),
        }
        Ok(())
    }

    fn expand(&mut self, name: &str) -> Result<(), Cause> {
        let text = *self.macros.get(name).ok_or_else(|| {
            Cause::Invalid(format!("the macro or directive `{name} is not defined"))
        })?;
        if text.starts_with('(') {
            return Err(Cause::Behavioural(format!("the macro `{name}, which takes arguments,")));
        }
        if self.suspended.len() == limits::NESTING {
            return Err(Cause::too_large("levels of macros", limits::NESTING));
        }
        let left = self.expansion_left.checked_sub(text.len() + 1);
        self.expansion_left = left.ok_or_else(|| {
            Cause::Invalid("macros expand to many times the size of the file".into())
        })?;
        self.suspended.push(std::mem::replace(&mut self.rest, text));
        Ok(())
    }
}
