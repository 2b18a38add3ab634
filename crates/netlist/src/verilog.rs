//! Structural Verilog: gates, instances, continuous assignments and plain flip-flops.
//!
//! Each statement is lowered to bits as soon as it is read, so no tree of the file is ever built.
//! A module with behavioural code is skipped from there on, and refused only if the design uses it.

mod always;
mod declare;
mod evaluate;
mod expression;
mod instances;
mod lexemes;
mod lexer;
mod number;
mod switches;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use declare::{Declared, HeaderPort};
pub use lexemes::{Lexeme, LexemeKind, verilog_lexemes};
use lexer::{Lexer, Token};

use crate::design::{Design, Module};
use crate::logic::Shelf;
use crate::{Cause, Format, ReadError, Source, limits};

/// Keywords that start something which has to be synthesised.
const BEHAVIOURAL: [&str; 21] = [
    "always_comb",
    "assert",
    "begin",
    "case",
    "defparam",
    "enum",
    "event",
    "for",
    "function",
    "generate",
    "genvar",
    "if",
    "import",
    "int",
    "integer",
    "real",
    "struct",
    "table",
    "task",
    "time",
    "typedef",
];

pub(crate) fn parse(source: &Source) -> Result<Design<'_>, ReadError> {
    let mut parser = Parser {
        source,
        lexer: Lexer::new(source),
        token: Token::End,
        line: 1,
        depth: 0,
        work_left: limits::NETS_AND_PINS,
        shelf: Shelf::default(),
        module: Module::default(),
        names: Names::default(),
    };
    parser.advance()?;
    let mut modules = Vec::new();
    loop {
        match parser.token {
            Token::End => {
                return Ok(Design { format: Format::Verilog, modules });
            }
            Token::Word("module" | "macromodule") => modules.push(parser.module("endmodule")?),
            Token::Word("primitive") => modules.push(parser.module("endprimitive")?),
            Token::Symbol(";") => parser.advance()?,
            Token::Word(word @ ("package" | "interface" | "typedef" | "import")) => {
                return Err(parser.behavioural(&format!("`{word}`")));
            }
            _ => return Err(parser.unexpected("`module`")),
        }
    }
}

/// What the names in the current module stand for.
#[derive(Default)]
struct Names<'s> {
    /// In order, so that signals which are used together lie together in memory.
    signals: IndexMap<&'s str, Declared, FxBuildHasher>,
    header: Vec<HeaderPort<'s>>,
    parameters: FxHashSet<&'s str>,
    /// With their lines.
    instances: Vec<(&'s str, u32)>,
}

struct Parser<'s> {
    source: &'s Source,
    lexer: Lexer<'s>,
    token: Token<'s>,
    /// The line of `token`.
    line: u32,
    /// How deep in brackets or statements the parser is.
    depth: usize,
    /// Bits that the file may still make the parser handle, since a short line can name many.
    work_left: usize,
    shelf: Shelf,
    module: Module<'s>,
    names: Names<'s>,
}

impl<'s> Parser<'s> {
    fn advance(&mut self) -> Result<(), ReadError> {
        self.token = match self.lexer.next_plain() {
            Some(token) => token,
            None => self.lexer.next()?,
        };
        if !matches!(self.token, Token::End) {
            self.line = self.lexer.line;
        }
        Ok(())
    }

    /// Whether the token is this keyword or symbol.
    #[inline(always)]
    fn at(&self, text: &str) -> bool {
        matches!(self.token, Token::Word(found) | Token::Symbol(found) if found == text)
    }

    #[inline(always)]
    fn eat(&mut self, text: &str) -> Result<bool, ReadError> {
        let found = self.at(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    #[inline(always)]
    fn expect(&mut self, text: &str) -> Result<(), ReadError> {
        if self.eat(text)? { Ok(()) } else { Err(self.missing(text)) }
    }

    #[cold]
    fn missing(&self, text: &str) -> ReadError {
        self.unexpected(&format!("`{text}`"))
    }

    fn name(&mut self, expected: &str) -> Result<&'s str, ReadError> {
        match self.token {
            Token::Word(
                "module" | "endmodule" | "input" | "output" | "inout" | "wire" | "assign",
            ) => Err(self.unexpected(expected)),
            Token::Word(name) | Token::Escaped(name) => self.advance().map(|()| name),
            _ => Err(self.unexpected(expected)),
        }
    }

    fn error(&self, cause: Cause) -> ReadError {
        self.source.error(self.line, cause)
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        self.error(Cause::syntax(expected, self.token.text(), "the end of the file"))
    }

    fn behavioural(&self, construct: &str) -> ReadError {
        self.error(Cause::Behavioural(construct.to_owned()))
    }

    fn spend(&mut self, bits: usize) -> Result<(), ReadError> {
        let left = self.work_left.checked_sub(bits);
        self.work_left = left
            .ok_or_else(|| self.error(Cause::too_large("nets and pins", limits::NETS_AND_PINS)))?;
        Ok(())
    }

    /// Runs `parse` one level deeper.
    fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        if self.depth == limits::NESTING {
            return Err(self.error(Cause::too_large("levels of nesting", limits::NESTING)));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Skips past the next `end`, which must come before the module's own.
    fn skip_past(&mut self, end: &str) -> Result<(), ReadError> {
        while !self.eat(end)? {
            if self.token == Token::End || self.at("endmodule") {
                return Err(self.missing(end));
            }
            self.advance()?;
        }
        Ok(())
    }

    /// Skips past the `)` that matches a `(` already read.
    fn skip_brackets(&mut self) -> Result<(), ReadError> {
        let mut depth = 1usize;
        while depth > 0 {
            match self.token {
                Token::Symbol("(") => depth += 1,
                Token::Symbol(")") => depth -= 1,
                Token::End | Token::Symbol(";") => return Err(self.unexpected("`)`")),
                _ => {}
            }
            self.advance()?;
        }
        Ok(())
    }

    /// Skips `#1`, `#(1, 2)` or a list of parameter values.
    fn skip_delay(&mut self) -> Result<(), ReadError> {
        match self.eat("#")? {
            true if self.eat("(")? => self.skip_brackets(),
            true => self.advance(),
            false => Ok(()),
        }
    }

    fn module(&mut self, end: &str) -> Result<Module<'s>, ReadError> {
        let line = self.line;
        self.advance()?;
        self.module = Module { name: self.name("the module's name")?, line, ..Module::default() };
        self.names = Names::default();
        match self.header().and_then(|()| self.body(end)) {
            Err(ReadError { line, cause: Cause::Behavioural(construct), .. }) => {
                self.module.behavioural = Some((line.unwrap_or(self.line), construct));
                while !self.at(end) {
                    match self.token {
                        Token::End | Token::Word("module") => {
                            return Err(self.missing(end));
                        }
                        Token::Word(name) | Token::Escaped(name) => self.module.mentions.push(name),
                        _ => {}
                    }
                    self.advance()?;
                }
            }
            other => other?,
        }
        self.check_instance_names()?;
        self.finish_ports()?;
        self.advance()?;
        if self.eat(":")? {
            self.name("the module's name")?;
        }
        switches::recognise_flip_flop(&mut self.module, &mut self.shelf);
        Ok(std::mem::take(&mut self.module))
    }

    fn body(&mut self, end: &str) -> Result<(), ReadError> {
        while !self.at(end) {
            match self.token {
                Token::Symbol(";") => self.advance()?,
                Token::Word("assign") => self.assignments()?,
                Token::Word("always" | "always_ff" | "always_latch") => self.always()?,
                Token::Word("initial") => self.initial()?,
                Token::Word("specify") => self.skip_past("endspecify")?,
                Token::Word("parameter" | "localparam" | "specparam") => self.parameters(";")?,
                Token::Word("timeunit" | "timeprecision") => self.skip_past(";")?,
                Token::Word(word) if declare::starts_declaration(word) => self.declaration()?,
                Token::Word(word) if instances::is_gate(word) => self.gates(word)?,
                Token::Word(word) if BEHAVIOURAL.contains(&word) => {
                    return Err(self.behavioural(&format!("`{word}`")));
                }
                Token::Word("module") | Token::End => {
                    return Err(self.missing(end));
                }
                _ => self.instances()?,
            }
        }
        Ok(())
    }
}
