//! The sign of a rational function between 0 and 1, exactly.
//!
//! The map x ↦ 1/(1 + x) takes the positive axis to (0, 1), so by Descartes' rule a polynomial p has
//! no root there if the coefficients of (1 + x)ⁿ·p(1/(1 + x)) have one sign, and has one if they
//! change sign once. For a square-free p, halving the interval comes to one of the two (Vincent's theorem).

use diffbound_poly::{Poly, RatFun, ratio};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// The most coefficient additions, counted in words: a few seconds.
const MAX_WORK: u64 = 1 << 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    /// It is negative somewhere, or has a pole.
    Other,
    NotNegative,
    Positive,
}

/// The coefficients of p(x + 1).
fn shifted(mut p: Vec<BigInt>, work: &mut u64) -> Option<Vec<BigInt>> {
    let words = 2 + (p.iter().map(BigInt::bits).max().unwrap_or(0) + p.len() as u64) / 64;
    *work = work.checked_sub((p.len() as u64).pow(2) * (words + 8) / 2)?;
    for start in 0..p.len() {
        for k in (start..p.len() - 1).rev() {
            let (lower, higher) = p.split_at_mut(k + 1);
            lower[k] += &higher[0];
        }
    }
    Some(p)
}

fn sign_changes(p: &[BigInt], work: &mut u64) -> Option<usize> {
    let mut signs: Vec<bool> = shifted(p.iter().rev().cloned().collect(), work)?
        .iter()
        .filter(|c| !c.is_zero())
        .map(Signed::is_positive)
        .collect();
    signs.dedup();
    Some(signs.len().saturating_sub(1))
}

/// Whether a square-free polynomial has a root strictly between 0 and 1.
fn has_root(p: &Poly, work: &mut u64) -> Option<bool> {
    let mut pending = vec![p.coefficients()];
    while let Some(p) = pending.pop() {
        match sign_changes(&p, work)? {
            0 => continue,
            changes if changes % 2 == 1 => return Some(true),
            _ => {}
        }
        let left: Vec<BigInt> = p.iter().enumerate().map(|(k, c)| c << (p.len() - 1 - k)).collect();
        let right = shifted(left.clone(), work)?;
        if right[0].is_zero() {
            return Some(true);
        }
        pending.extend([left, right]);
    }
    Some(false)
}

/// The products of the distinct factors of p that divide it an odd number of times, and any number.
fn square_free_parts(p: &Poly) -> (Poly, Poly) {
    let quotient = |a: &Poly, b: &Poly| a.div_exact(b).expect("a GCD divides its operands");
    // `layers[k]` has the factors that divide more than k times.
    let (mut rest, mut layers) = (p.primitive(), Vec::new());
    while rest.variables() > 0 {
        let repeated = rest.gcd(&rest.derivative(0));
        layers.push(quotient(&rest, &repeated));
        rest = repeated;
    }
    let odd = layers.chunks(2).fold(Poly::one(), |odd, pair| {
        &odd * &pair.get(1).map_or(pair[0].clone(), |next| quotient(&pair[0].primitive(), &next.primitive()))
    });
    (odd, layers.into_iter().next().unwrap_or_else(Poly::one))
}

/// Whether p changes its sign between 0 and 1, and whether it has a root there.
fn roots(p: &Poly, work: &mut u64) -> Option<(bool, bool)> {
    if sign_changes(&p.coefficients(), work)? == 0 {
        return Some((false, false));
    }
    let (odd, all) = square_free_parts(p);
    let crosses = has_root(&odd, work)?;
    Some((crosses, crosses || has_root(&all, work)?))
}

/// None if there are parameters, or if it is past the limit on work.
pub(super) fn sign(f: &RatFun) -> Option<Sign> {
    if f.variables() > 1 {
        return None;
    }
    if f.is_zero() {
        return Some(Sign::NotNegative);
    }
    let sample =
        (2u32..).find_map(|k| f.eval(&[ratio(BigInt::one(), k.into())]).filter(|value| !value.is_zero()))?;
    let mut work = MAX_WORK;
    if sample.is_negative() || roots(f.denominator(), &mut work)?.1 {
        return Some(Sign::Other);
    }
    Some(match roots(f.numerator(), &mut work)? {
        (true, _) => Sign::Other,
        (false, true) => Sign::NotNegative,
        (false, false) => Sign::Positive,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        /// The plain twin: with all roots at twelfths, the values at 24ths tell the sign.
        #[test]
        fn agrees_with_the_values_between_known_roots(roots in prop::collection::vec((-2i64..15, 1u32..4), 0..5), scale in prop::sample::select(vec![-3, 2])) {
            let start = Poly::from_coefficients([scale, -scale, scale]);
            let f: RatFun = roots.iter().fold(start, |p, &(root, power)| &p * &Poly::from_coefficients([-root, 12]).pow(power)).into();
            let least = (1..24).map(|k| f.eval(&[ratio(k.into(), 24.into())]).unwrap()).min().unwrap();
            let expected = if least.is_positive() { Sign::Positive } else if least.is_zero() { Sign::NotNegative } else { Sign::Other };
            prop_assert_eq!(sign(&f), Some(expected));
            prop_assert_eq!(sign(&f.inverse().unwrap()) == Some(Sign::Positive), expected == Sign::Positive);
        }
    }
}
