//! Chooses the vector instructions at run time, so that a plain build gets the widest.

use super::vector::{Kernel, Portable};

/// How many lanes one instruction handles. Results never depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum VectorWidth {
    /// Plain machine words.
    Bits64,
    /// What every processor of the target has: SSE2 or NEON.
    Bits128,
    /// AVX2.
    Bits256,
    /// AVX-512.
    Bits512,
}

impl VectorWidth {
    /// The widths this processor has, narrowest first.
    pub fn available() -> Vec<Self> {
        let all = [Self::Bits64, Self::Bits128, Self::Bits256, Self::Bits512];
        all.into_iter().filter(|&width| width <= Self::widest()).collect()
    }

    /// The widest this processor has.
    pub fn widest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if pulp::x86::V4::is_available() {
            return Self::Bits512;
        } else if pulp::x86::V3::is_available() {
            return Self::Bits256;
        }
        Self::Bits128
    }

    /// The width in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::Bits64 => 64,
            Self::Bits128 => 128,
            Self::Bits256 => 256,
            Self::Bits512 => 512,
        }
    }

    /// Runs `work` compiled for this width, or the widest available below it. Only code inlined
    /// into `work` gains.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if let (Self::Bits512, Some(simd)) = (self, pulp::x86::V4::try_new()) {
            return simd.vectorize(work);
        } else if let (true, Some(simd)) = (self >= Self::Bits256, pulp::x86::V3::try_new()) {
            return simd.vectorize(work);
        }
        work()
    }

    /// The same for work that names its instructions.
    pub(super) fn dispatch(self, kernel: impl Kernel) {
        #[cfg(target_arch = "x86_64")]
        if let (Self::Bits512, Some(simd)) = (self, pulp::x86::V4::try_new()) {
            return simd.vectorize(
                #[inline(always)]
                || kernel.run(simd),
            );
        } else if let (true, Some(simd)) = (self >= Self::Bits256, pulp::x86::V3::try_new()) {
            return simd.vectorize(
                #[inline(always)]
                || kernel.run(simd),
            );
        }
        kernel.run(Portable);
    }
}

impl Default for VectorWidth {
    fn default() -> Self {
        Self::widest()
    }
}
