//! The field of integers modulo one prime.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;

/// The integers modulo a prime below 2⁶³. Elements are `u64` values in `0..p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrimeField {
    p: u64,
    /// ⌊2¹²⁸ / d⌋ − 2⁶⁴, where d is `p` shifted until its top bit is set.
    reciprocal: u64,
}

impl PrimeField {
    /// The field modulo `p`, or `None` unless `p` is a prime below 2⁶³.
    pub fn new(p: u64) -> Option<Self> {
        if !(2..1 << 63).contains(&p) {
            return None;
        }
        let reciprocal = (u128::MAX / u128::from(p << p.leading_zeros())) as u64;
        Some(Self { p, reciprocal }).filter(Self::modulus_is_prime)
    }

    /// Miller-Rabin with the first twelve primes as bases, which decides every 64-bit number.
    fn modulus_is_prime(&self) -> bool {
        const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        let p = self.p;
        if let Some(&base) = BASES.iter().find(|&&base| p.is_multiple_of(base)) {
            return p == base;
        }
        let twos = (p - 1).trailing_zeros();
        BASES.iter().all(|&base| {
            let first = self.pow(base, (p - 1) >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.mul(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == p - 1)
        })
    }

    /// The prime.
    #[inline]
    pub fn modulus(&self) -> u64 {
        self.p
    }

    /// a + b.
    #[inline]
    pub fn add(&self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.p))
    }

    /// a − b.
    #[inline]
    pub fn sub(&self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.p))
    }

    /// −a.
    #[inline]
    pub fn neg(&self, a: u64) -> u64 {
        self.sub(0, a)
    }

    /// a · b.
    #[inline]
    pub fn mul(&self, a: u64, b: u64) -> u64 {
        self.remainder(u128::from(a) * u128::from(b))
    }

    /// `x mod p` for x < p · 2⁶⁴, by Möller and Granlund's division with a reciprocal.
    #[inline]
    fn remainder(&self, x: u128) -> u64 {
        let shift = self.p.leading_zeros();
        let (divisor, x) = (self.p << shift, x << shift);
        let estimate = (u128::from(self.reciprocal) * (x >> 64)).wrapping_add(x);
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let mut rest = (x as u64).wrapping_sub(quotient.wrapping_mul(divisor));
        if rest > estimate as u64 {
            rest = rest.wrapping_add(divisor);
        }
        rest.min(rest.wrapping_sub(divisor)) >> shift
    }

    /// The residue of a double word, such as a sum of unreduced products.
    #[inline]
    pub fn reduce_wide(&self, x: u128) -> u64 {
        if ((x >> 64) as u64) < self.p {
            return self.remainder(x);
        }
        self.remainder(u128::from(self.remainder(x >> 64)) << 64 | u128::from(x as u64))
    }

    /// The residue of an integer. Costs one division per word.
    pub fn reduce(&self, x: &BigInt) -> u64 {
        let words = x.iter_u64_digits().rev();
        let magnitude = words.fold(0, |high, low| self.remainder(u128::from(high) << 64 | u128::from(low)));
        if x.sign() == Sign::Minus { self.neg(magnitude) } else { magnitude }
    }

    /// The residue of a fraction, or `None` if the prime divides its denominator.
    pub fn reduce_fraction(&self, x: &BigRational) -> Option<u64> {
        let denominator = self.reduce(x.denom());
        (denominator != 0).then(|| self.mul(self.reduce(x.numer()), self.inv(denominator)))
    }

    /// aⁿ, by repeated squaring.
    pub fn pow(&self, mut a: u64, mut n: u64) -> u64 {
        let mut power = 1;
        while n > 0 {
            if n & 1 == 1 {
                power = self.mul(power, a);
            }
            a = self.mul(a, a);
            n >>= 1;
        }
        power
    }

    /// 1 / a, and 0 for a = 0.
    pub fn inv(&self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.pow(a, self.p - 2) }
    }
}
