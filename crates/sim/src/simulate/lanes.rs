//! One bit for each pattern of a batch: lane `i` is bit `i % 64` of word `i / 64`.
//!
//! The operations are plain loops over words. They are always inlined, so that they become the
//! vector instructions of whichever [`VectorWidth`](super::VectorWidth) runs them.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

/// A bit for each of `64 * WORDS` patterns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Lanes<const WORDS: usize = 8>(pub [u64; WORDS]);

impl<const WORDS: usize> Lanes<WORDS> {
    /// The number of lanes.
    pub const COUNT: usize = 64 * WORDS;
    /// No lane set.
    pub const NONE: Self = Self([0; WORDS]);

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self([u64::from(value).wrapping_neg(); WORDS])
    }

    /// The first `count` lanes set.
    pub fn first(count: usize) -> Self {
        let word = |index: usize| count.saturating_sub(64 * index).min(64) as u32;
        Self(std::array::from_fn(|index| u64::MAX.unbounded_shr(64 - word(index))))
    }

    /// Whether any lane is set.
    #[inline(always)]
    pub fn any(&self) -> bool {
        let mut all = 0;
        for word in self.0 {
            all |= word;
        }
        all != 0
    }

    /// How many lanes are set.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// The bit in `lane`.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    /// Inverts the bit in `lane`.
    #[inline(always)]
    pub fn toggle(&mut self, lane: usize) {
        self.0[lane / 64] ^= 1 << (lane % 64);
    }

    /// The lanes that are set, ascending.
    pub fn ones(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(index, mut word)| {
            std::iter::from_fn(move || {
                let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
                word &= word - 1;
                Some(64 * index + bit)
            })
        })
    }
}

macro_rules! lanewise {
    ($trait:ident $method:ident $assign_trait:ident $assign:ident) => {
        impl<const WORDS: usize> $assign_trait for Lanes<WORDS> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                for index in 0..WORDS {
                    self.0[index].$assign(other.0[index]);
                }
            }
        }

        impl<const WORDS: usize> $trait for Lanes<WORDS> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                self.$assign(other);
                self
            }
        }
    };
}

lanewise!(BitAnd bitand BitAndAssign bitand_assign);
lanewise!(BitOr bitor BitOrAssign bitor_assign);
lanewise!(BitXor bitxor BitXorAssign bitxor_assign);

impl<const WORDS: usize> Not for Lanes<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::splat(true)
    }
}
