//! Liberty's tokens. Nearly all of a library is tables, so this works on bytes and copies nothing.

use crate::{Cause, ReadError, Source};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'s> {
    /// A bare word, or a string without its quotes.
    Text(&'s str),
    /// One of `(){}:;,`.
    Symbol(u8),
    End,
}

pub(super) struct Lexer<'s> {
    source: &'s Source,
    text: &'s str,
    position: usize,
    pub line: u32,
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s Source) -> Self {
        Self { source, text: source.text(), position: 0, line: 1 }
    }

    fn rest(&self) -> &'s [u8] {
        &self.text.as_bytes()[self.position..]
    }

    fn advance(&mut self, bytes: usize) -> &'s str {
        let passed = &self.text[self.position..self.position + bytes];
        self.line += passed.bytes().filter(|&byte| byte == b'\n').count() as u32;
        self.position += bytes;
        passed
    }

    pub fn unexpected(&self, expected: &str, token: Token) -> ReadError {
        let found = match token {
            Token::Text("") => "\"\"".to_owned(),
            Token::Text(text) => text.to_owned(),
            Token::Symbol(symbol) => char::from(symbol).to_string(),
            Token::End => String::new(),
        };
        self.source.error(self.line, Cause::syntax(expected, &found, "the end of the file"))
    }

    fn skip_blanks(&mut self) -> Result<(), ReadError> {
        loop {
            match self.rest() {
                [b'\n', ..] => (self.position, self.line) = (self.position + 1, self.line + 1),
                [b' ' | b'\t' | b'\r' | b'\x0c', ..]
                | [b'\\', b' ' | b'\t' | b'\r' | b'\n', ..] => self.position += 1,
                [0xc2, 0xa0, ..] => self.position += 2,
                [b'/', b'*', ..] => {
                    let end = self.text[self.position + 2..].find("*/");
                    self.advance(
                        end.ok_or_else(|| {
                            self.unexpected("`*/` to close this comment", Token::End)
                        })? + 4,
                    );
                }
                rest @ [b'/', b'/', ..] => {
                    self.position += rest.iter().take_while(|&&byte| byte != b'\n').count()
                }
                _ => return Ok(()),
            }
        }
    }

    pub fn eat(&mut self, symbol: u8) -> Result<bool, ReadError> {
        self.skip_blanks()?;
        let found = self.rest().first() == Some(&symbol);
        self.position += usize::from(found);
        Ok(found)
    }

    pub fn next(&mut self) -> Result<Token<'s>, ReadError> {
        self.skip_blanks()?;
        let is_symbol = |byte| matches!(byte, b'(' | b')' | b'{' | b'}' | b':' | b';' | b',');
        match self.rest() {
            [] => Ok(Token::End),
            [b'"', ..] => self.string().map(Token::Text),
            &[symbol, ..] if is_symbol(symbol) => {
                self.position += 1;
                Ok(Token::Symbol(symbol))
            }
            rest => {
                let in_word = |&at: &usize| {
                    let ends = matches!(
                        rest[at..],
                        [b'"', ..]
                            | [b'/', b'*', ..]
                            | [0xc2, 0xa0, ..]
                            | [b'\\', b'\r' | b'\n', ..]
                    );
                    !(ends || rest[at].is_ascii_whitespace() || is_symbol(rest[at]))
                };
                Ok(Token::Text(self.advance(1 + (1..rest.len()).take_while(in_word).count())))
            }
        }
    }

    fn string(&mut self) -> Result<&'s str, ReadError> {
        let body = &self.text[self.position + 1..];
        let is_escaped = |end: usize| {
            body[..end].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
        };
        let end = body.match_indices('"').map(|(end, _)| end).find(|&end| !is_escaped(end));
        let end = end.ok_or_else(|| self.unexpected("`\"` to close this string", Token::End))?;
        self.advance(end + 2);
        Ok(&body[..end])
    }

    /// What follows an attribute's colon: a string, or else the text up to `;` or the line's end.
    pub fn value(&mut self) -> Result<&'s str, ReadError> {
        self.skip_blanks()?;
        if self.rest().first() == Some(&b'"') {
            return self.string();
        }
        let (rest, mut continued) = (self.rest(), false);
        let in_value = |&at: &usize| match rest[at..] {
            [b';' | b'}', ..] | [b'/', b'*' | b'/', ..] => false,
            [b'\n', ..] => std::mem::take(&mut continued),
            _ => {
                continued = rest[at] == b'\\' || continued && rest[at].is_ascii_whitespace();
                true
            }
        };
        Ok(self.advance((0..rest.len()).take_while(in_value).count()).trim())
    }
}
