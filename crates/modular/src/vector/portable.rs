//! The plain backend: one word at a time, in safe code.

use super::Simd;

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Simd for Portable {
    const WIDTH: usize = 1;
    type Vector = u64;
    type Wide = u128;

    #[inline(always)]
    fn load(self, words: &[u64]) -> u64 {
        words[0]
    }
    #[inline(always)]
    fn store(self, words: &mut [u64], a: u64) {
        words[0] = a;
    }
    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }
    #[inline(always)]
    fn splat_small(self, small: i32) -> u64 {
        i64::from(small) as u64
    }
    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }
    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }
    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }
    #[inline(always)]
    fn shl(self, a: u64, bits: u32) -> u64 {
        a << bits
    }
    #[inline(always)]
    fn shr(self, a: u64, bits: u32) -> u64 {
        a >> bits
    }
    #[inline(always)]
    fn mul_low(self, a: u64, b: u64) -> u64 {
        a * b
    }
    #[inline(always)]
    fn mul_signed(self, a: u64, small: u64) -> u64 {
        a.wrapping_mul(small)
    }
    #[inline(always)]
    fn wrap(self, a: u64, p: u64) -> u64 {
        a.min(a.wrapping_sub(p))
    }
    #[inline(always)]
    fn wide_zero(self) -> u128 {
        0
    }
    #[inline(always)]
    fn mul_add(self, sum: u128, a: u64, b: u64) -> u128 {
        sum + u128::from(a) * u128::from(b)
    }
    #[inline(always)]
    fn split(self, sum: u128) -> (u64, u64) {
        (self.low_bits(sum as u64, 52), (sum >> 52) as u64)
    }
}
