//! Sums of products for backends that multiply only 32 bits by 32: each factor is split at bit 26.

use super::Simd;

/// The digits of a sum in base 2²⁶, with no carries.
pub(super) type Digits<Vector> = [Vector; 3];

#[inline(always)]
pub(super) fn mul_add<S: Simd>(
    s: S,
    [low, middle, high]: Digits<S::Vector>,
    a: S::Vector,
    b: S::Vector,
) -> Digits<S::Vector> {
    let (a0, a1) = (s.low_bits(a, 26), s.shr(a, 26));
    let (b0, b1) = (s.low_bits(b, 26), s.shr(b, 26));
    let cross = s.add(s.mul_low(a0, b1), s.mul_low(a1, b0));
    [s.add(low, s.mul_low(a0, b0)), s.add(middle, cross), s.add(high, s.mul_low(a1, b1))]
}

#[inline(always)]
pub(super) fn split<S: Simd>(s: S, [low, middle, high]: Digits<S::Vector>) -> (S::Vector, S::Vector) {
    (s.add(low, s.shl(s.low_bits(middle, 26), 26)), s.add(high, s.shr(middle, 26)))
}

/// Defines [`Simd::Wide`] and its methods in this way.
macro_rules! by_halves {
    () => {
        type Wide = super::halves::Digits<Self::Vector>;

        #[inline(always)]
        fn wide_zero(self) -> Self::Wide {
            [self.splat(0); 3]
        }

        #[inline(always)]
        fn mul_add(self, sum: Self::Wide, a: Self::Vector, b: Self::Vector) -> Self::Wide {
            super::halves::mul_add(self, sum, a, b)
        }

        #[inline(always)]
        fn split(self, sum: Self::Wide) -> (Self::Vector, Self::Vector) {
            super::halves::split(self, sum)
        }
    };
}
pub(super) use by_halves;
