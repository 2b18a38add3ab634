//! Patterns and responses as packed rows of bits: column `i` is bit `i % 64` of word `i / 64`.

use std::fmt::{self, Write};
use std::marker::PhantomData;
use std::str::FromStr;

use faultlens_netlist::{Circuit, InputId, OutputId};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A value for every input of a circuit.
pub type Pattern = Row<InputId>;

/// A value for every output of a circuit.
pub type Response = Row<OutputId>;

/// What indexes a [`Row`].
pub trait Column: Copy {
    /// The position in the row, from 0.
    fn position(self) -> usize;
}

impl Column for InputId {
    fn position(self) -> usize {
        self.index()
    }
}

impl Column for OutputId {
    fn position(self) -> usize {
        self.index()
    }
}

/// A fixed number of bits. It prints and parses as `0`s and `1`s, first column first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row<C> {
    words: Vec<u64>,
    len: usize,
    column: PhantomData<C>,
}

impl<C: Column> Row<C> {
    /// A row of `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len, column: PhantomData }
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no columns.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value in `column`.
    #[inline]
    pub fn get(&self, column: C) -> bool {
        self.bit(column.position())
    }

    /// Puts `value` in `column`.
    #[inline]
    pub fn set(&mut self, column: C, value: bool) {
        let at = column.position();
        assert!(at < self.len, "column {at} of a row of {}", self.len);
        let word = &mut self.words[at / 64];
        *word = *word & !(1 << (at % 64)) | u64::from(value) << (at % 64);
    }

    /// The values, first column first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = bool> + '_ {
        (0..self.len).map(|at| self.words[at / 64] >> (at % 64) & 1 == 1)
    }

    /// Its columns, eight to a byte, the first in the lowest bit.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.words.iter().flat_map(|word| word.to_le_bytes()).take(self.len.div_ceil(8)).collect()
    }

    /// The row of `len` columns whose [bytes](Self::to_bytes) these are, if there is one.
    pub fn from_bytes(bytes: &[u8], len: usize) -> Option<Self> {
        let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let words: Vec<u64> = bytes.chunks(8).map(word).collect();
        let spare = words.last().filter(|_| !len.is_multiple_of(64)).map_or(0, |w| w >> (len % 64));
        let row = Self { words, len, column: PhantomData };
        (bytes.len() == len.div_ceil(8) && spare == 0).then_some(row)
    }

    #[inline]
    fn bit(&self, at: usize) -> bool {
        assert!(at < self.len, "column {at} of a row of {}", self.len);
        self.words[at / 64] >> (at % 64) & 1 == 1
    }

    pub(crate) fn words(&self) -> &[u64] {
        &self.words
    }

    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }
}

impl Pattern {
    /// Gives every held input of `circuit` its value. Simulation assumes those values anyway.
    pub fn apply_holds(&mut self, circuit: &Circuit) {
        for (index, input) in circuit.inputs().iter().enumerate() {
            if let Some(value) = input.held {
                self.set(InputId::new(index), value);
            }
        }
    }
}

/// One random pattern in this many gives an input another value than its usual one.
const UNUSUAL: u64 = 32;

/// An endless, repeatable stream of random patterns that respect the circuit's holds. They are
/// uniform but for the inputs that have a [usual](faultlens_netlist::Input::usual) value.
pub fn random_patterns(circuit: &Circuit, seed: u64) -> impl Iterator<Item = Pattern> + '_ {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let len = circuit.inputs().len();
    let inputs = (0..).map(InputId::new).zip(circuit.inputs());
    let biased: Vec<_> =
        inputs.clone().filter_map(|(id, input)| Some((id, input.usual?))).collect();
    let held: Vec<_> = inputs.filter_map(|(id, input)| Some((id, input.held?))).collect();
    std::iter::repeat_with(move || {
        let mut pattern = Pattern::zeros(len);
        pattern.words.fill_with(|| rng.next_u64());
        if let Some(last) = pattern.words.last_mut() {
            *last &= u64::MAX >> (len.next_multiple_of(64) - len);
        }
        for &(input, usual) in &biased {
            pattern.set(input, usual ^ rng.next_u64().is_multiple_of(UNUSUAL));
        }
        held.iter().for_each(|&(input, value)| pattern.set(input, value));
        pattern
    })
}

impl<C: Column> FromIterator<bool> for Row<C> {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut row = Self::zeros(0);
        for bit in bits {
            if row.len % 64 == 0 {
                row.words.push(0);
            }
            row.words[row.len / 64] |= u64::from(bit) << (row.len % 64);
            row.len += 1;
        }
        row
    }
}

/// A character other than `0` or `1` in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is neither 0 nor 1")]
pub struct NotABit(pub char);

impl<C: Column> FromStr for Row<C> {
    type Err = NotABit;

    fn from_str(text: &str) -> Result<Self, NotABit> {
        let bit = |c| matches!(c, '0' | '1').then_some(c == '1').ok_or(NotABit(c));
        text.chars().map(bit).collect()
    }
}

impl<C: Column> fmt::Display for Row<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|bit| f.write_char(if bit { '1' } else { '0' }))
    }
}

impl<C: Column> fmt::Debug for Row<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
