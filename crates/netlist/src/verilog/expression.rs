//! Parsing expressions. Chains of operators are flat, so only brackets make the tree deep.

use super::{Parser, Token, number};
use crate::design::{Bit, width_of};
use crate::{Cause, GateKind, ReadError};

pub(super) struct Expression {
    pub node: Node,
    /// Its own width, before any context widens it.
    pub width: usize,
    pub is_signed: bool,
}

pub(super) enum Node {
    /// From left to right.
    Bits(Vec<Bit>),
    Concatenation(Vec<Expression>, usize),
    Invert(Box<Expression>),
    /// One gate over all the bits.
    Reduce(GateKind, Box<Expression>),
    /// One gate for each bit.
    Bitwise(GateKind, Vec<Expression>),
    /// One gate over whether each operand is nonzero.
    Logical(GateKind, Vec<Expression>),
    /// Conditions with their values, and the value if none holds.
    Choice(Vec<(Expression, Expression)>, Box<Expression>),
}

impl Expression {
    fn new(node: Node) -> Self {
        let widest = |operands: &mut dyn Iterator<Item = &Self>| {
            operands.fold((0, true), |(width, signed), operand| {
                (operand.width.max(width), signed && operand.is_signed)
            })
        };
        let (width, is_signed) = match &node {
            Node::Bits(bits) => (bits.len(), false),
            Node::Concatenation(parts, times) => {
                (parts.iter().map(|part| part.width).sum::<usize>().saturating_mul(*times), false)
            }
            Node::Invert(operand) => (operand.width, operand.is_signed),
            Node::Reduce(..) | Node::Logical(..) => (1, false),
            Node::Bitwise(_, operands) => widest(&mut operands.iter()),
            Node::Choice(cases, otherwise) => {
                widest(&mut cases.iter().map(|(_, value)| value).chain([&**otherwise]))
            }
        };
        Self { node, width, is_signed }
    }
}

/// How tightly a binary operator that a netlist may have binds.
fn precedence(token: Token) -> Option<u8> {
    let Token::Symbol(symbol) = token else {
        return None;
    };
    Some(match symbol {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" | "~^" | "^~" => 4,
        "&" => 5,
        "==" | "!=" | "===" | "!==" => 6,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expression, ReadError> {
        let mut cases = Vec::new();
        loop {
            let value = self.binary(1)?;
            if !self.eat("?")? {
                return Ok(if cases.is_empty() {
                    value
                } else {
                    Expression::new(Node::Choice(cases, Box::new(value)))
                });
            }
            cases.push((value, self.nested(Self::expression)?));
            self.expect(":")?;
        }
    }

    fn binary(&mut self, loosest: u8) -> Result<Expression, ReadError> {
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.token).filter(|&level| level >= loosest) {
            let (mut operands, mut inverts) = (vec![left], false);
            while precedence(self.token) == Some(level) {
                if level == 6 && operands.len() == 2 {
                    return Err(self.behavioural("a chain of comparisons"));
                }
                inverts ^= self.token.text().contains(['~', '!']);
                self.advance()?;
                operands.push(self.nested(|parser| parser.binary(level + 1))?);
            }
            left = Expression::new(match level {
                1 => Node::Logical(GateKind::Or, operands),
                2 => Node::Logical(GateKind::And, operands),
                3 => Node::Bitwise(GateKind::Or, operands),
                4 => Node::Bitwise(if inverts { GateKind::Xnor } else { GateKind::Xor }, operands),
                5 => Node::Bitwise(GateKind::And, operands),
                _ => {
                    let differences =
                        Box::new(Expression::new(Node::Bitwise(GateKind::Xor, operands)));
                    Node::Reduce(if inverts { GateKind::Or } else { GateKind::Nor }, differences)
                }
            });
        }
        match self.token {
            Token::Symbol(
                operator @ ("+" | "-" | "*" | "/" | "%" | "**" | "<" | ">" | "<=" | ">=" | "<<"
                | ">>" | "<<<" | ">>>"),
            ) => Err(self.behavioural(&format!("the operator `{operator}`"))),
            _ => Ok(left),
        }
    }

    fn unary(&mut self) -> Result<Expression, ReadError> {
        let reduction = match self.token {
            Token::Symbol("~") => None,
            Token::Symbol("&") => Some(GateKind::And),
            Token::Symbol("~&") => Some(GateKind::Nand),
            Token::Symbol("|") => Some(GateKind::Or),
            Token::Symbol("~|" | "!") => Some(GateKind::Nor),
            Token::Symbol("^") => Some(GateKind::Xor),
            Token::Symbol("~^" | "^~") => Some(GateKind::Xnor),
            Token::Symbol(sign @ ("-" | "+")) => {
                return Err(self.behavioural(&format!("the operator `{sign}`")));
            }
            _ => return self.primary(),
        };
        self.advance()?;
        let operand = Box::new(self.nested(Self::unary)?);
        Ok(Expression::new(match reduction {
            Some(kind) => Node::Reduce(kind, operand),
            None => Node::Invert(operand),
        }))
    }

    /// A constant, a net or part of one, a concatenation, or an expression in brackets.
    pub(super) fn primary(&mut self) -> Result<Expression, ReadError> {
        match self.token {
            Token::Number(_) | Token::Based(_) => self.number(),
            Token::Symbol("{") => self.nested(Self::concatenation),
            Token::Symbol("(") => {
                self.advance()?;
                let inner = self.nested(Self::expression)?;
                self.expect(")").map(|()| inner)
            }
            _ => self.reference(),
        }
    }

    fn number(&mut self) -> Result<Expression, ReadError> {
        let (line, mut size, mut based) = (self.line, None, None);
        if let Token::Number(text) = self.token {
            size = Some(text);
            self.advance()?;
        }
        if let Token::Based(text) = self.token {
            based = Some(text);
            self.advance()?;
        }
        let (bits, is_signed) =
            number::parse(size, based).map_err(|cause| self.source.error(line, cause))?;
        self.spend(bits.len())?;
        Ok(Expression { is_signed, ..Expression::new(Node::Bits(bits)) })
    }

    fn concatenation(&mut self) -> Result<Expression, ReadError> {
        self.expect("{")?;
        let (mut parts, mut times) = (vec![self.expression()?], 1);
        if self.at("{") {
            let count = self.value_of(&parts[0])?;
            times = usize::try_from(count)
                .ok()
                .filter(|&times| times > 0)
                .ok_or_else(|| self.behavioural("an empty replication"))?;
            parts = vec![self.nested(Self::concatenation)?];
        }
        while times == 1 && self.eat(",")? {
            parts.push(self.expression()?);
        }
        let whole = Expression::new(Node::Concatenation(parts, times));
        self.check_width(whole.width)?;
        self.expect("}").map(|()| whole)
    }

    fn value_of(&self, number: &Expression) -> Result<i32, ReadError> {
        let variable = || self.behavioural("an index or count that is not a plain number");
        let Node::Bits(bits) = &number.node else {
            return Err(variable());
        };
        let mut value = 0i64;
        for bit in bits {
            let Bit::Const(bit) = bit else {
                return Err(variable());
            };
            value = value.saturating_mul(2).saturating_add(i64::from(*bit));
        }
        // Yosys writes a negative index as a signed constant.
        if number.is_signed && bits[0] == Bit::Const(true) && bits.len() <= 32 {
            value -= 1 << bits.len();
        }
        i32::try_from(value)
            .map_err(|_| self.error(Cause::too_large("as an index or count", i32::MAX as usize)))
    }

    /// An index: a whole number, or a sum of them as in `[8-1:0]`.
    pub(super) fn constant(&mut self) -> Result<i32, ReadError> {
        let mut sum = 0i32;
        loop {
            let is_negative = self.eat("-")?;
            // Nearly every index is a few digits, which need not be spelled out as bits.
            let plain =
                self.token.text().parse().ok().filter(|_| {
                    matches!(self.token, Token::Number(_)) && !self.lexer.is_before_base()
                });
            let value = match plain {
                Some(value) => self.advance().map(|()| value)?,
                None => self.nested(Self::primary).and_then(|number| self.value_of(&number))?,
            };
            sum = if is_negative { sum.saturating_sub(value) } else { sum.saturating_add(value) };
            if let Token::Symbol(operator @ ("*" | "/" | "%" | "**" | "<<" | ">>")) = self.token {
                return Err(self.behavioural(&format!("the operator `{operator}`")));
            }
            if !self.eat("+")? && !self.at("-") {
                return Ok(sum);
            }
        }
    }

    fn reference(&mut self) -> Result<Expression, ReadError> {
        let line = self.line;
        let name = self.name("a net or a constant")?;
        if self.at("(") || self.at(".") {
            return Err(self.behavioural(&format!("`{name}{}`", self.token.text())));
        }
        let signal = self.signal(name, line)?;
        let (mut offsets, mut is_signed) = (0..width_of(signal.range) as u32, signal.is_signed);
        if self.eat("[")? {
            let invalid = |parser: &Self, problem: String| {
                parser.error(Cause::Invalid(format!("`{name}` {problem}")))
            };
            let start = self.constant()?;
            let Some((left, right)) = signal.range else {
                return Err(invalid(
                    self,
                    "is indexed, but is not declared as a bus before this line".into(),
                ));
            };
            let (from, to) = match self.token {
                Token::Symbol(":") => {
                    self.advance().and_then(|()| self.constant()).map(|end| (start, end))?
                }
                Token::Symbol(way @ ("+:" | "-:")) => {
                    let span = self.advance().and_then(|()| self.constant())?.max(1) - 1;
                    let (low, high) = if way == "+:" {
                        (start, start.saturating_add(span))
                    } else {
                        (start.saturating_sub(span), start)
                    };
                    if left <= right { (low, high) } else { (high, low) }
                }
                _ => (start, start),
            };
            let declared = left.min(right)..=left.max(right);
            if !declared.contains(&from)
                || !declared.contains(&to)
                || from.abs_diff(left) > to.abs_diff(left)
            {
                let part = if from == to {
                    format!("bit [{from}]")
                } else {
                    format!("part [{from}:{to}]")
                };
                return Err(invalid(
                    self,
                    format!("is declared [{left}:{right}], so it has no {part}"),
                ));
            }
            (offsets, is_signed) = (from.abs_diff(left)..to.abs_diff(left) + 1, false);
            self.expect("]")?;
        }
        self.spend(offsets.len())?;
        Ok(Expression {
            is_signed,
            ..Expression::new(Node::Bits(
                offsets.map(|offset| Bit::Net(signal.first + offset)).collect(),
            ))
        })
    }
}
