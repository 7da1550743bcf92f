//! Dense polynomials in one variable modulo a prime: lowest power first, no trailing zeros.

use diffbound_modular::PrimeField;

pub(super) type Line = Vec<u64>;

fn trim(a: &mut Line) {
    while a.last() == Some(&0) {
        a.pop();
    }
}

pub(super) fn eval(f: &PrimeField, a: &[u64], x: u64) -> u64 {
    a.iter().rev().fold(0, |sum, &c| f.add(f.mul(sum, x), c))
}

/// a ← a + factor · tˢʰⁱᶠᵗ · b.
pub(super) fn add_mul(f: &PrimeField, a: &mut Line, factor: u64, shift: usize, b: &[u64]) {
    a.resize(a.len().max(b.len() + shift), 0);
    a[shift..].iter_mut().zip(b).for_each(|(a, &b)| *a = f.add(*a, f.mul(factor, b)));
    trim(a);
}

pub(super) fn mul(f: &PrimeField, a: &[u64], b: &[u64]) -> Line {
    let mut product = Line::new();
    a.iter().enumerate().for_each(|(shift, &factor)| add_mul(f, &mut product, factor, shift, b));
    product
}

/// The quotient and remainder of a by b ≠ 0.
pub(super) fn div_rem(f: &PrimeField, mut a: Line, b: &[u64]) -> (Line, Line) {
    let inverse = f.inv(b[b.len() - 1]);
    let mut quotient = vec![0; (a.len() + 1).saturating_sub(b.len())];
    while let Some(shift) = a.len().checked_sub(b.len()) {
        quotient[shift] = f.mul(a[a.len() - 1], inverse);
        add_mul(f, &mut a, f.neg(quotient[shift]), shift, b);
    }
    (quotient, a)
}

/// The monic GCD.
pub(super) fn gcd(f: &PrimeField, mut a: Line, mut b: Line) -> Line {
    while !b.is_empty() {
        let rest = div_rem(f, a, &b).1;
        (a, b) = (b, rest);
    }
    mul(f, &[f.inv(a.last().copied().unwrap_or(0))], &a)
}
