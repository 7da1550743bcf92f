//! The AVX2 and AVX-512 IFMA backends: the only unsafe code of the workspace.
//!
//! A value of [`Avx2`] or [`Avx512`] is proof that the processor has those instructions, because
//! `detect` is the only way to get one.

use super::{Kernel, Simd};
use std::arch::x86_64::*;

/// Defines a backend's proof type, with `detect` and `run`.
macro_rules! proof {
    ($name:ident, $($feature:tt),+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) struct $name(());

        impl $name {
            pub(super) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            #[inline]
            pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
                $(#[target_feature(enable = $feature)])+
                fn enabled<K: Kernel>(simd: $name, kernel: K) -> K::Output {
                    kernel.run(simd)
                }
                // SAFETY: `self` proves that the processor has the enabled features.
                unsafe { enabled(self, kernel) }
            }
        }
    };
}

/// Defines methods that are made of intrinsics on registers alone.
macro_rules! on_registers {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the processor has the instructions; none touches memory.
            unsafe { $body }
        }
    )*};
}

proof!(Avx2, "avx2");
proof!(Avx512, "avx512f", "avx512ifma");

impl Simd for Avx512 {
    const WIDTH: usize = 8;
    type Vector = __m512i;
    /// The sums of the low and of the high 52 bits of the products.
    type Wide = (__m512i, __m512i);

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m512i {
        // SAFETY: `self` proves AVX-512, and the slice has the 64 bytes that are read.
        unsafe { _mm512_loadu_si512(words[..8].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], a: __m512i) {
        // SAFETY: `self` proves AVX-512, and the slice has the 64 bytes that are written.
        unsafe { _mm512_storeu_si512(words[..8].as_mut_ptr().cast(), a) }
    }

    #[inline(always)]
    fn split(self, sum: Self::Wide) -> Self::Wide {
        sum
    }

    on_registers! {
        fn splat(word: u64) -> __m512i { _mm512_set1_epi64(word as i64) }
        fn splat_small(small: i32) -> __m512i { _mm512_set1_epi32(small) }
        fn add(a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi64(a, b) }
        fn sub(a: __m512i, b: __m512i) -> __m512i { _mm512_sub_epi64(a, b) }
        fn and(a: __m512i, b: __m512i) -> __m512i { _mm512_and_si512(a, b) }
        fn shl(a: __m512i, bits: u32) -> __m512i { _mm512_sllv_epi64(a, _mm512_set1_epi64(bits.into())) }
        fn shr(a: __m512i, bits: u32) -> __m512i { _mm512_srlv_epi64(a, _mm512_set1_epi64(bits.into())) }
        fn mul_low(a: __m512i, b: __m512i) -> __m512i { _mm512_mul_epu32(a, b) }
        fn mul_signed(a: __m512i, small: __m512i) -> __m512i { _mm512_mul_epi32(a, small) }
        fn wrap(a: __m512i, p: __m512i) -> __m512i { _mm512_min_epu64(a, _mm512_sub_epi64(a, p)) }
        fn wide_zero() -> Self::Wide { (_mm512_setzero_si512(), _mm512_setzero_si512()) }
        fn mul_add(sum: Self::Wide, a: __m512i, b: __m512i) -> Self::Wide {
            (_mm512_madd52lo_epu64(sum.0, a, b), _mm512_madd52hi_epu64(sum.1, a, b))
        }
    }
}

impl Simd for Avx2 {
    const WIDTH: usize = 4;
    type Vector = __m256i;
    /// The digits of the sum in base 2²⁶, with no carries.
    type Wide = [__m256i; 3];

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m256i {
        // SAFETY: `self` proves AVX2, and the slice has the 32 bytes that are read.
        unsafe { _mm256_loadu_si256(words[..4].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], a: __m256i) {
        // SAFETY: `self` proves AVX2, and the slice has the 32 bytes that are written.
        unsafe { _mm256_storeu_si256(words[..4].as_mut_ptr().cast(), a) }
    }

    #[inline(always)]
    fn mul_add(self, [low, middle, high]: Self::Wide, a: __m256i, b: __m256i) -> Self::Wide {
        let (a0, a1) = (self.low_bits(a, 26), self.shr(a, 26));
        let (b0, b1) = (self.low_bits(b, 26), self.shr(b, 26));
        let cross = self.add(self.mul_low(a0, b1), self.mul_low(a1, b0));
        [self.add(low, self.mul_low(a0, b0)), self.add(middle, cross), self.add(high, self.mul_low(a1, b1))]
    }

    #[inline(always)]
    fn split(self, [low, middle, high]: Self::Wide) -> (__m256i, __m256i) {
        (self.add(low, self.shl(self.low_bits(middle, 26), 26)), self.add(high, self.shr(middle, 26)))
    }

    on_registers! {
        fn splat(word: u64) -> __m256i { _mm256_set1_epi64x(word as i64) }
        fn splat_small(small: i32) -> __m256i { _mm256_set1_epi32(small) }
        fn add(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi64(a, b) }
        fn sub(a: __m256i, b: __m256i) -> __m256i { _mm256_sub_epi64(a, b) }
        fn and(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn shl(a: __m256i, bits: u32) -> __m256i { _mm256_sllv_epi64(a, _mm256_set1_epi64x(bits.into())) }
        fn shr(a: __m256i, bits: u32) -> __m256i { _mm256_srlv_epi64(a, _mm256_set1_epi64x(bits.into())) }
        fn mul_low(a: __m256i, b: __m256i) -> __m256i { _mm256_mul_epu32(a, b) }
        fn mul_signed(a: __m256i, small: __m256i) -> __m256i { _mm256_mul_epi32(a, small) }
        fn wrap(a: __m256i, p: __m256i) -> __m256i {
            _mm256_sub_epi64(a, _mm256_andnot_si256(_mm256_cmpgt_epi64(p, a), p))
        }
        fn wide_zero() -> Self::Wide { [_mm256_setzero_si256(); 3] }
    }
}
