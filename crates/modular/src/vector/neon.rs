//! The backend of 64-bit ARM.

use super::fused::{Fused, by_floats};
use super::intrinsics::{on_registers, proof};
use super::{Kernel, Simd};
use std::arch::aarch64::*;

proof!(Neon, is_aarch64_feature_detected, "neon");

impl Fused for Neon {
    on_registers! {
        fn fma(a: uint64x2_t, b: uint64x2_t, c: uint64x2_t) -> uint64x2_t {
            vreinterpretq_u64_f64(vfmaq_f64(vreinterpretq_f64_u64(c), vreinterpretq_f64_u64(a), vreinterpretq_f64_u64(b)))
        }
        fn float_sub(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
            vreinterpretq_u64_f64(vsubq_f64(vreinterpretq_f64_u64(a), vreinterpretq_f64_u64(b)))
        }
    }
}

impl Simd for Neon {
    const WIDTH: usize = 2;
    type Vector = uint64x2_t;
    by_floats!();

    #[inline(always)]
    fn load(self, words: &[u64]) -> uint64x2_t {
        // SAFETY: `self` proves NEON, and the slice has the two words that are read.
        unsafe { vld1q_u64(words[..2].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], a: uint64x2_t) {
        // SAFETY: `self` proves NEON, and the slice has the two words that are written.
        unsafe { vst1q_u64(words[..2].as_mut_ptr(), a) }
    }

    on_registers! {
        fn splat(word: u64) -> uint64x2_t { vdupq_n_u64(word) }
        fn splat_small(small: i32) -> uint64x2_t { vreinterpretq_u64_s32(vdupq_n_s32(small)) }
        fn add(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vaddq_u64(a, b) }
        fn sub(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vsubq_u64(a, b) }
        fn and(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vandq_u64(a, b) }
        fn shl(a: uint64x2_t, bits: u32) -> uint64x2_t { vshlq_u64(a, vdupq_n_s64(bits.into())) }
        fn shr(a: uint64x2_t, bits: u32) -> uint64x2_t { vshlq_u64(a, vdupq_n_s64(-i64::from(bits))) }
        fn mul_low(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vmull_u32(vmovn_u64(a), vmovn_u64(b)) }
        fn mul_signed(a: uint64x2_t, small: uint64x2_t) -> uint64x2_t {
            let small = vget_low_s32(vreinterpretq_s32_u64(small));
            vreinterpretq_u64_s64(vmull_s32(vreinterpret_s32_u32(vmovn_u64(a)), small))
        }
        fn wrap(a: uint64x2_t, p: uint64x2_t) -> uint64x2_t { vsubq_u64(a, vandq_u64(vcgeq_u64(a, p), p)) }
    }
}
