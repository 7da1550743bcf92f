//! What polynomials over the integers have beyond ring operations.

use crate::{Monomial, Poly, QPoly, dense, lcm, ratio};
use diffbound_modular::{PrimeField, gcd};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

impl Poly {
    /// The bits of the largest coefficient.
    pub fn height_bits(&self) -> u64 {
        self.terms().iter().map(|term| term.1.bits()).max().unwrap_or(0)
    }

    /// The GCD of the coefficients, with the sign of the first.
    pub fn content(&self) -> BigInt {
        let coefficients = || self.terms().iter().map(|term| &term.1);
        let mut content = coefficients().min_by_key(|c| c.bits()).map_or_else(BigInt::zero, Signed::abs);
        for c in coefficients() {
            if content.is_one() {
                break;
            }
            content = gcd(&content, c);
        }
        if coefficients().next().is_some_and(Signed::is_negative) { -content } else { content }
    }

    /// The polynomial divided by its content, so with a positive first coefficient.
    pub fn primitive(&self) -> Self {
        self.clone().unscale(&self.content())
    }

    /// Divides by an integer that divides every coefficient.
    pub(crate) fn unscale(self, divisor: &BigInt) -> Self {
        if divisor.is_one() {
            return self;
        }
        Self::from_terms(self.into_terms().into_iter().map(|(m, c)| (m, c / divisor)))
    }

    /// The quotient, if `divisor` is not zero and divides this polynomial over the integers.
    pub fn div_exact(&self, divisor: &Self) -> Option<Self> {
        let ((lead_monomial, lead), lower) = divisor.terms().split_last()?;
        if divisor.is_one() {
            return Some(self.clone());
        }
        let is_dense = |p: &Self| p.variables() <= 1 && p.terms().len() * 2 > p.degree(0) as usize;
        if is_dense(self) && is_dense(divisor) {
            return dense::div_exact(self.coefficients(), &divisor.coefficients())
                .map(Self::from_coefficients);
        }
        let highest = Monomial::new((0..self.variables()).map(|i| self.degree(i)));
        let mut rest: BTreeMap<_, _> = self.terms().iter().cloned().collect();
        let mut quotient = Vec::new();
        while let Some((monomial, c)) = rest.pop_last() {
            if c.is_zero() {
                continue;
            }
            highest.div(&monomial)?;
            let (monomial, q) = (monomial.div(lead_monomial)?, &c / lead);
            if &q * lead != c {
                return None;
            }
            for (m, b) in lower {
                *rest.entry(m.mul(&monomial)).or_default() -= &q * b;
            }
            quotient.push((monomial, q));
        }
        Some(Self::from_terms(quotient))
    }

    /// The exact value. Variables past the end of `point` are 0.
    pub fn eval(&self, point: &[BigRational]) -> BigRational {
        let (numerator, denominator) = self.eval_unreduced(point);
        ratio(numerator, denominator)
    }

    pub(crate) fn eval_unreduced(&self, point: &[BigRational]) -> (BigInt, BigInt) {
        let (mut rest, mut denominator) = (self.clone(), BigInt::one());
        for (variable, x) in point.iter().enumerate().skip(1) {
            let degree = rest.degree(variable);
            denominator *= x.denom().pow(degree);
            rest = Self::from_terms(rest.terms().iter().map(|(m, c)| {
                let power = m.exponent(variable);
                (m.with(variable, 0), c * x.numer().pow(power) * x.denom().pow(degree - power))
            }));
        }
        let (coefficients, x) = (rest.coefficients(), point.first().cloned().unwrap_or_default());
        denominator *= x.denom().pow(coefficients.len().saturating_sub(1) as u32);
        (dense::homogeneous(&coefficients, x.numer(), x.denom()), denominator)
    }

    /// The value modulo a prime. Variables past the end of `point` are 0.
    pub fn eval_mod(&self, field: &PrimeField, point: &[u64]) -> u64 {
        let at = |variable: usize| point.get(variable).copied().unwrap_or(0);
        let times_power = |a: u64, x: u64, exponent: u32| match exponent {
            0 => a,
            1 => field.mul(a, x),
            _ => field.mul(a, field.pow(x, exponent.into())),
        };
        // Horner's rule in the first variable, whose powers rise along the terms.
        let (mut sum, mut above) = (0, self.degree(0));
        for (monomial, c) in self.terms().iter().rev() {
            let others = monomial.exponents().iter().enumerate().skip(1);
            let term =
                others.fold(field.reduce(c), |term, (i, &exponent)| times_power(term, at(i), exponent));
            sum = field.add(times_power(sum, at(0), above - monomial.exponent(0)), term);
            above = monomial.exponent(0);
        }
        times_power(sum, at(0), above)
    }

    /// The first `count` coefficients of p(`centre` + t), with the variables after the first set to 0.
    pub fn taylor(&self, centre: &BigInt, count: usize) -> Vec<BigInt> {
        dense::taylor(self.coefficients(), centre, count)
    }
}

impl From<&Poly> for QPoly {
    fn from(p: &Poly) -> Self {
        Self::from_terms(p.terms().iter().map(|(m, c)| (m.clone(), c.clone().into())))
    }
}

impl QPoly {
    /// (d·p, d) for the least positive d that makes the coefficients integers.
    pub fn clear_denominators(&self) -> (Poly, BigInt) {
        let d = self.terms().iter().fold(BigInt::one(), |d, term| lcm(&d, term.1.denom()));
        (Poly::from_terms(self.terms().iter().map(|(m, c)| (m.clone(), c.numer() * (&d / c.denom())))), d)
    }
}
