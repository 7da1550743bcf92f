//! Reduction modulo p = 2⁵⁰ − δ with δ < 2²², using 2⁵⁰ ≡ δ and 32-bit products only.

use super::Simd;
use crate::{Lanes, PRIME_BITS};

/// The primes of one register.
#[derive(Clone, Copy)]
pub(super) struct Moduli<S: Simd> {
    simd: S,
    p: S::Vector,
    gap: S::Vector,
}

impl<S: Simd> Moduli<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, primes: &Lanes, first: usize) -> Self {
        let p = simd.part(primes, first);
        Self { simd, p, gap: simd.sub(simd.splat(1 << PRIME_BITS), p) }
    }

    /// A number ≡ a below 2⁵⁰ + 2³⁶, which is below 2p.
    #[inline(always)]
    fn fold(self, a: S::Vector) -> S::Vector {
        let s = self.simd;
        s.add(s.low_bits(a, PRIME_BITS), s.mul_low(s.shr(a, PRIME_BITS), self.gap))
    }

    /// A number ≡ 2²⁶·a below 2⁵¹, for a below 2⁵¹.
    #[inline(always)]
    fn shift(self, a: S::Vector) -> S::Vector {
        let s = self.simd;
        s.add(s.shl(s.low_bits(a, 24), 26), s.mul_low(s.shr(a, 24), self.gap))
    }

    /// The residue of a sum of products.
    #[inline(always)]
    pub(super) fn reduce(self, sum: S::Wide) -> S::Vector {
        let s = self.simd;
        let (low, high) = s.split(sum);
        s.wrap(self.fold(s.add(low, self.shift(self.shift(self.fold(high))))), self.p)
    }

    /// A number ≡ a below 2p, for a signed word below 2¹²·p in size.
    #[inline(always)]
    pub(super) fn fold_signed(self, a: S::Vector) -> S::Vector {
        self.fold(self.simd.add(a, self.simd.shl(self.p, 12)))
    }

    /// The residue of such a word.
    #[inline(always)]
    pub(super) fn reduce_word(self, a: S::Vector) -> S::Vector {
        self.simd.wrap(self.fold_signed(a), self.p)
    }

    /// The residue of low + 2²⁶·high, for signed words below 2⁶¹ in size.
    #[inline(always)]
    pub(super) fn reduce_signed(self, low: S::Vector, high: S::Vector) -> S::Vector {
        let s = self.simd;
        let bias = s.shl(self.p, 12);
        let high = self.shift(self.fold(s.add(high, bias)));
        s.wrap(self.fold(s.add(s.add(low, bias), high)), self.p)
    }

    #[inline(always)]
    pub(super) fn add(self, a: S::Vector, b: S::Vector) -> S::Vector {
        self.simd.wrap(self.simd.add(a, b), self.p)
    }

    #[inline(always)]
    pub(super) fn sub(self, a: S::Vector, b: S::Vector) -> S::Vector {
        self.add(a, self.simd.sub(self.p, b))
    }
}
