//! 512 bits in the registers of one instruction set, for the loops that the compiler vectorises badly.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m256i, __m512i};

#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::Lanes;

pub(super) trait Instructions: Copy {
    type Vector: Copy;

    fn load(self, words: [u64; 8]) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> [u64; 8];
    fn splat(self, word: u64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn any(self, vector: Self::Vector) -> bool;
}

/// Work that can be compiled for each instruction set. Only what is inlined into `run` is.
pub(super) trait Kernel {
    fn run(self, instructions: impl Instructions);
}

/// Whatever the compiler makes of plain words.
#[derive(Clone, Copy)]
pub(super) struct Portable;

macro_rules! instructions {
    ($set:ty, $vector:ty, |$it:ident, $a:ident, $b:ident| {
        load: $load:expr, store: $store:expr, splat: $splat:expr,
        and: $and:expr, or: $or:expr, xor: $xor:expr, any: $any:expr,
    }) => {
        impl Instructions for $set {
            type Vector = $vector;

            instructions!(@ $it load($a: [u64; 8]) -> $vector = $load);
            instructions!(@ $it store($a: $vector) -> [u64; 8] = $store);
            instructions!(@ $it splat($a: u64) -> $vector = $splat);
            instructions!(@ $it and($a: $vector, $b: $vector) -> $vector = $and);
            instructions!(@ $it or($a: $vector, $b: $vector) -> $vector = $or);
            instructions!(@ $it xor($a: $vector, $b: $vector) -> $vector = $xor);
            instructions!(@ $it any($a: $vector) -> bool = $any);
        }
    };
    (@ $it:ident $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr) => {
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            #[allow(unused_variables, reason = "not every operation needs the instruction set")]
            let $it = self;
            $body
        }
    };
}

instructions!(Portable, Lanes, |it, a, b| {
    load: Lanes(a),
    store: a.0,
    splat: Lanes([a; 8]),
    and: a & b,
    or: a | b,
    xor: a ^ b,
    any: a.any(),
});

#[cfg(target_arch = "x86_64")]
instructions!(V3, [__m256i; 2], |it, a, b| {
    load: pulp::cast(a),
    store: pulp::cast(a),
    splat: [it.avx._mm256_set1_epi64x(a as i64); 2],
    and: [it.avx2._mm256_and_si256(a[0], b[0]), it.avx2._mm256_and_si256(a[1], b[1])],
    or: [it.avx2._mm256_or_si256(a[0], b[0]), it.avx2._mm256_or_si256(a[1], b[1])],
    xor: [it.avx2._mm256_xor_si256(a[0], b[0]), it.avx2._mm256_xor_si256(a[1], b[1])],
    any: {
        let either = it.avx2._mm256_or_si256(a[0], a[1]);
        it.avx._mm256_testz_si256(either, either) == 0
    },
});

#[cfg(target_arch = "x86_64")]
instructions!(V4, __m512i, |it, a, b| {
    load: pulp::cast(a),
    store: pulp::cast(a),
    splat: it.avx512f._mm512_set1_epi64(a as i64),
    and: it.avx512f._mm512_and_si512(a, b),
    or: it.avx512f._mm512_or_si512(a, b),
    xor: it.avx512f._mm512_xor_si512(a, b),
    any: it.avx512f._mm512_test_epi64_mask(a, a) != 0,
});
