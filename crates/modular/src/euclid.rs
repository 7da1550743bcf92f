//! Lehmer's form of Euclid's algorithm: integer GCD and rational reconstruction.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Euclid, One, Signed, ToPrimitive, Zero};

/// A reconstruction must leave this many bits of the modulus unused, so a residue with no small
/// fraction behind it passes with a probability near (bits of the modulus) · 2⁻⁴⁰.
pub const CONFIDENCE_BITS: u64 = 40;

/// The matrix of as many Euclidean steps on a ≥ b as their leading words determine (Knuth's
/// algorithm 4.5.2L). It never covers a quotient of more than 31 bits.
fn leading_steps(a: &BigInt, b: &BigInt) -> Option<[i64; 4]> {
    let shift = a.bits().checked_sub(61)?;
    let (mut x, mut y) = ((a >> shift).to_i64()?, (b >> shift).to_i64()?);
    let [mut p, mut q, mut r, mut s] = [1i64, 0, 0, 1];
    while y + r > 0 && y + s > 0 {
        let quotient = (x + p) / (y + r);
        if quotient != (x + q) / (y + s) || quotient >> 31 != 0 {
            break;
        }
        [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
        (x, y) = (y, x - quotient * y);
    }
    (q != 0).then_some([p, q, r, s])
}

fn transform([p, q, r, s]: [i64; 4], (a, b): &(BigInt, BigInt)) -> (BigInt, BigInt) {
    (a * p + b * q, a * r + b * s)
}

/// The greatest common divisor, never negative. Quadratic in the number of words.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let mut pair = (a.abs(), b.abs());
    if pair.0 < pair.1 {
        pair = (pair.1, pair.0);
    }
    while !pair.1.is_zero() {
        pair = match leading_steps(&pair.0, &pair.1) {
            Some(steps) => transform(steps, &pair),
            None => {
                let rest = &pair.0 % &pair.1;
                (pair.1, rest)
            }
        };
    }
    pair.0
}

/// The fraction n/d ≡ `residue` with |n|·d far below `modulus`, if there is one.
///
/// This is Monagan's maximal-quotient rule. Each row (r, t) of the extended Euclidean algorithm has
/// r/t ≡ `residue`, and the next quotient is about `modulus` / |r·t|. So the row before the largest
/// quotient is the shortest fraction, however its bits are split between n and d.
pub fn reconstruct(residue: &BigInt, modulus: &BigInt) -> Option<BigRational> {
    let mut remainders = (modulus.clone(), residue.rem_euclid(modulus));
    if remainders.1.is_zero() {
        return (modulus.bits() > CONFIDENCE_BITS).then(BigRational::zero);
    }
    let mut cofactors = (BigInt::zero(), BigInt::one());
    let (mut best, mut best_bits) = (None, CONFIDENCE_BITS);
    while !remainders.1.is_zero() {
        if let Some(steps) = leading_steps(&remainders.0, &remainders.1) {
            remainders = transform(steps, &remainders);
            cofactors = transform(steps, &cofactors);
            continue;
        }
        let (quotient, rest) = remainders.0.div_rem_euclid(&remainders.1);
        if quotient.bits() > best_bits {
            best_bits = quotient.bits();
            best = Some((remainders.1.clone(), cofactors.1.clone()));
        }
        let cofactor = &cofactors.0 - quotient * &cofactors.1;
        remainders = (remainders.1, rest);
        cofactors = (cofactors.1, cofactor);
    }
    let (n, d) = best.filter(|(n, d)| gcd(n, d).is_one())?;
    Some(BigRational::new_raw(n * d.signum(), d.abs()))
}
