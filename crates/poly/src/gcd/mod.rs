//! The greatest common divisor over Z, by Brown's modular algorithm.

mod image;
mod line;

use crate::{Monomial, Poly};
use diffbound_modular::{gcd, working_primes};
use num_bigint::BigInt;
use num_traits::{One, Signed};

impl Poly {
    /// The greatest common divisor, with a positive first coefficient.
    ///
    /// Coprime operands cost one Euclidean algorithm modulo a prime for each variable. Otherwise
    /// images are combined until they stop changing, and trial division proves the result.
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            let sum = self + other;
            return sum.primitive().scale(&sum.content().abs());
        }
        let lowest = |p: &Self| p.terms().iter().fold(p.terms()[0].0.clone(), |m, term| m.gcd(&term.0));
        let (shift_a, shift_b) = (lowest(self), lowest(other));
        let (content_a, content_b) = (self.content(), other.content());
        let strip = |p: &Self, shift: &Monomial, content| {
            p.map_monomials(|m| m.div(shift).unwrap_or_default()).unscale(content)
        };
        let common = if self.terms().len() == 1 || other.terms().len() == 1 {
            Self::one()
        } else {
            primitive_gcd(&strip(self, &shift_a, &content_a), &strip(other, &shift_b, &content_b))
        };
        common.mul_term(&shift_a.gcd(&shift_b), &gcd(&content_a, &content_b))
    }
}

fn primitive_gcd(a: &Poly, b: &Poly) -> Poly {
    if a == b {
        return a.clone();
    }
    let lead = |p: &Poly| p.terms()[p.terms().len() - 1].clone();
    let (lead_a, lead_b) = (lead(a).1, lead(b).1);
    let scale = gcd(&lead_a, &lead_b);
    let (mut lifted, mut modulus) = (Poly::zero(), BigInt::one());
    for field in working_primes().filter(|f| f.reduce(&lead_a) != 0 && f.reduce(&lead_b) != 0) {
        let reduce = |p: &Poly| {
            p.terms().iter().map(|(m, c)| (m.clone(), field.reduce(c))).filter(|t| t.1 != 0).collect()
        };
        let monic = image::gcd(&field, &reduce(a), &reduce(b));
        let Some(top) = monic.keys().next_back().filter(|m| !m.exponents().is_empty()) else {
            return Poly::one();
        };
        // An unlucky prime can only raise the leading monomial.
        match lifted.terms().last().map(|term| top.cmp(&term.0)) {
            Some(std::cmp::Ordering::Greater) => continue,
            Some(std::cmp::Ordering::Less) => (lifted, modulus) = (Poly::zero(), BigInt::one()),
            _ => {}
        }
        let (p, inverse) = (field.modulus(), field.inv(field.reduce(&modulus)));
        let error = &Poly::from_terms(monic.into_iter().map(|(m, c)| (m, &scale * c))) - &lifted;
        let correction = Poly::from_terms(error.into_terms().into_iter().map(|(m, c)| {
            let digit = field.mul(field.reduce(&c), inverse);
            (m, &modulus * (digit as i64 - if digit > p / 2 { p as i64 } else { 0 }))
        }));
        if correction.is_zero() {
            let candidate = lifted.primitive();
            if a.div_exact(&candidate).is_some() && b.div_exact(&candidate).is_some() {
                return candidate;
            }
        }
        lifted = &lifted + &correction;
        modulus *= p;
    }
    panic!("the coefficients of a GCD have fewer than three million bits")
}
