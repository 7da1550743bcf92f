//! Rational functions in lowest terms.

use crate::{Poly, QPoly, ratio};
use diffbound_modular::gcd;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rayon::prelude::*;
use std::collections::VecDeque;
use std::ops::{Add, Mul, Neg, Sub};

/// A quotient of integer polynomials with no common factor or content, whose denominator has a
/// positive first coefficient.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RatFun {
    numerator: Poly,
    denominator: Poly,
}

fn divide(a: &Poly, common: &Poly) -> Poly {
    a.div_exact(common).expect("a GCD divides its operands")
}

/// Both polynomials divided by their GCD.
fn cancel(a: &Poly, b: &Poly) -> (Poly, Poly) {
    let common = a.gcd(b);
    (divide(a, &common), divide(b, &common))
}

impl RatFun {
    /// 0.
    pub fn zero() -> Self {
        Poly::zero().into()
    }

    /// 1.
    pub fn one() -> Self {
        Poly::one().into()
    }

    /// The quotient, or `None` if the denominator is zero. Costs one polynomial GCD.
    pub fn new(numerator: &Poly, denominator: &Poly) -> Option<Self> {
        (!denominator.is_zero()).then(|| {
            let (numerator, denominator) = cancel(numerator, denominator);
            Self::from_coprime(numerator, denominator)
        })
    }

    /// The quotient of polynomials that the caller knows to share no factor but an integer.
    ///
    /// # Panics
    /// If the denominator is zero.
    pub fn from_coprime(numerator: Poly, denominator: Poly) -> Self {
        assert!(!denominator.is_zero(), "a denominator must not be zero");
        if numerator.is_zero() {
            return Self::zero();
        }
        let content = denominator.content();
        let common = gcd(&content, &numerator.content()) * content.signum();
        Self { numerator: numerator.unscale(&common), denominator: denominator.unscale(&common) }
    }

    /// The numerator.
    pub fn numerator(&self) -> &Poly {
        &self.numerator
    }

    /// The denominator.
    pub fn denominator(&self) -> &Poly {
        &self.denominator
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// One more than the number of the last variable that occurs.
    pub fn variables(&self) -> usize {
        self.numerator.variables().max(self.denominator.variables())
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<BigRational> {
        Some(BigRational::new_raw(self.numerator.as_constant()?, self.denominator.as_constant()?))
    }

    /// The polynomial, if the denominator is constant.
    pub fn as_polynomial(&self) -> Option<QPoly> {
        let d = self.denominator.as_constant()?;
        let terms = self.numerator.terms().iter();
        Some(QPoly::from_terms(terms.map(|(m, c)| (m.clone(), ratio(c.clone(), d.clone())))))
    }

    /// 1 / f, or `None` for 0.
    pub fn inverse(&self) -> Option<Self> {
        (!self.is_zero()).then(|| Self::from_coprime(self.denominator.clone(), self.numerator.clone()))
    }

    /// The partial derivative.
    pub fn derivative(&self, variable: usize) -> Self {
        let (n, d) = (&self.numerator, &self.denominator);
        let (n, d) = cancel(&(&(&n.derivative(variable) * d) - &(n * &d.derivative(variable))), &(d * d));
        Self::from_coprime(n, d)
    }

    /// Replaces a variable, or gives `None` if that makes the denominator zero.
    pub fn substitute(&self, variable: usize, value: &Self) -> Option<Self> {
        let powers = self.numerator.degree(variable).max(self.denominator.degree(variable)) as usize + 1;
        let homogeneous = |p: &Poly| {
            let mut parts = p.collect(variable);
            parts.resize(powers, Poly::zero());
            let step = |(sum, power): (Poly, Poly), part: &Poly| {
                (&(&sum * &value.numerator) + &(part * &power), &power * &value.denominator)
            };
            parts.iter().rev().fold((Poly::zero(), Poly::one()), step).0
        };
        Self::new(&homogeneous(&self.numerator), &homogeneous(&self.denominator))
    }

    /// The exact value, or `None` at a pole. Variables past the end of `point` are 0.
    pub fn eval(&self, point: &[BigRational]) -> Option<BigRational> {
        let ((a, b), (c, d)) = (self.numerator.eval_unreduced(point), self.denominator.eval_unreduced(point));
        // Both b and d are powers of the point's denominators, so most of them cancels at once.
        let scale = ratio(d, b);
        (!c.is_zero()).then(|| ratio(a * scale.numer(), c * scale.denom()))
    }

    /// The exact value at a float, rounded once. Horner's rule in floats cancels catastrophically.
    pub fn eval_rounded(&self, x: f64) -> Option<f64> {
        let point = [BigRational::from_float(x)?];
        let ((a, b), (c, d)) =
            (self.numerator.eval_unreduced(&point), self.denominator.eval_unreduced(&point));
        if c.is_zero() { None } else { BigRational::new_raw(a * d * c.signum(), b * c.abs()).to_f64() }
    }

    /// The first `count` coefficients of f(`centre` + t), in O(count · degree) products. `None` at
    /// a pole, or if any variable but the first occurs.
    pub fn series(&self, centre: &BigInt, count: usize) -> Option<Vec<BigRational>> {
        Some(self.series_terms(centre, count)?.collect())
    }

    /// The same, one coefficient at a time.
    #[doc(hidden)]
    pub fn series_terms(
        &self,
        centre: &BigInt,
        count: usize,
    ) -> Option<impl Iterator<Item = BigRational> + use<>> {
        let length = count.clamp(1, self.denominator.degree(0) as usize + 1);
        let (n, d) = (self.numerator.taylor(centre, count), self.denominator.taylor(centre, length));
        if self.variables() > 1 || d[0].is_zero() {
            return None;
        }
        // The latest coefficients, newest first, over the least common denominator of all so far.
        let (mut latest, mut common) = (VecDeque::<BigInt>::new(), BigInt::one());
        Some(n.into_iter().map(move |n| {
            // Short numbers are not worth sharing among threads.
            let share = (1 << 20) / common.bits() as usize + 1;
            let earlier = latest.par_iter().zip(&d[1..]).with_min_len(share).map(|(c, dj)| c * dj);
            let next = ratio(n * &common - earlier.sum::<BigInt>(), d[0].clone());
            latest.truncate(d.len().saturating_sub(2));
            if !next.denom().is_one() {
                latest.par_iter_mut().with_min_len(share).for_each(|c| *c *= next.denom());
                common *= next.denom();
            }
            latest.push_front(next.numer().clone());
            smooth_ratio(next.numer().clone(), common.clone(), &d[0])
        }))
    }
}

/// n/d in lowest terms, for a positive d that divides a power of the short number `base`.
fn smooth_ratio(mut n: BigInt, mut d: BigInt, base: &BigInt) -> BigRational {
    let mut candidates = base.clone();
    while !n.is_zero() {
        let common = gcd(&gcd(&n, &candidates), &d);
        if common.is_one() {
            return BigRational::new_raw(n, d);
        }
        // Squaring finds a high power of a factor in few steps.
        (n, d, candidates) = (n / &common, d / &common, &common * &common);
    }
    BigRational::zero()
}

impl From<Poly> for RatFun {
    fn from(numerator: Poly) -> Self {
        Self { numerator, denominator: Poly::one() }
    }
}

impl From<&QPoly> for RatFun {
    fn from(p: &QPoly) -> Self {
        let (numerator, d) = p.clear_denominators();
        Self { numerator, denominator: Poly::constant(d) }
    }
}

impl From<BigRational> for RatFun {
    fn from(x: BigRational) -> Self {
        (&QPoly::constant(x)).into()
    }
}

impl Add for &RatFun {
    type Output = RatFun;

    /// Henrici's sum: only a factor of the denominators' GCD can cancel.
    fn add(self, other: Self) -> RatFun {
        let common = self.denominator.gcd(&other.denominator);
        let (b, d) = (divide(&self.denominator, &common), divide(&other.denominator, &common));
        let (numerator, common) = cancel(&(&(&self.numerator * &d) + &(&other.numerator * &b)), &common);
        RatFun::from_coprime(numerator, &(&b * &d) * &common)
    }
}

impl Neg for RatFun {
    type Output = Self;

    fn neg(self) -> Self {
        Self { numerator: -self.numerator, denominator: self.denominator }
    }
}

impl Sub for &RatFun {
    type Output = RatFun;

    fn sub(self, other: Self) -> RatFun {
        self + &-other.clone()
    }
}

impl Mul for &RatFun {
    type Output = RatFun;

    fn mul(self, other: Self) -> RatFun {
        let (a, d) = cancel(&self.numerator, &other.denominator);
        let (c, b) = cancel(&other.numerator, &self.denominator);
        RatFun::from_coprime(&a * &c, &b * &d)
    }
}
