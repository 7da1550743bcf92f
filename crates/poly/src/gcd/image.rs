//! The multivariate GCD modulo a prime, by evaluating and interpolating the last variable.

use super::line::{self, Line};
use crate::Monomial;
use diffbound_modular::PrimeField;
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// The non-zero terms of a polynomial modulo a prime.
pub(super) type Image = BTreeMap<Monomial, u64>;

/// The same, with coefficients that are polynomials in the last variable.
struct Nested(BTreeMap<Monomial, Line>);

impl Nested {
    fn new(a: &Image, last: usize) -> Self {
        let mut lines: BTreeMap<Monomial, Line> = BTreeMap::new();
        for (monomial, &c) in a {
            let line = lines.entry(monomial.with(last, 0)).or_default();
            line.resize(monomial.exponent(last) as usize, 0);
            line.push(c);
        }
        Self(lines)
    }

    /// Divides by the content, and returns it.
    fn remove_content(&mut self, f: &PrimeField) -> Line {
        let content = self.0.values().fold(Line::new(), |c, line| line::gcd(f, line.clone(), c));
        for line in self.0.values_mut() {
            *line = line::div_rem(f, std::mem::take(line), &content).0;
        }
        content
    }

    fn lead(&self) -> Line {
        self.0.values().next_back().cloned().unwrap_or_default()
    }

    fn degree(&self) -> usize {
        self.0.values().map(Vec::len).max().unwrap_or(1) - 1
    }

    fn at(&self, f: &PrimeField, x: u64) -> Image {
        self.0.iter().map(|(m, line)| (m.clone(), line::eval(f, line, x))).filter(|t| t.1 != 0).collect()
    }

    /// The product with `factor`, flattened and made monic.
    fn monic_times(&self, f: &PrimeField, factor: &Line, last: usize) -> Image {
        let inverse = f.inv(line::mul(f, &self.lead(), factor).last().copied().unwrap_or(0));
        let terms = self.0.iter().flat_map(|(m, line)| {
            (0..).zip(line::mul(f, line, factor)).map(move |(k, c)| (m.with(last, k), f.mul(c, inverse)))
        });
        terms.filter(|term| term.1 != 0).collect()
    }
}

/// The monic GCD of two non-zero polynomials. If every point tried is unlucky the result has too
/// high a leading monomial, which the caller treats like an unlucky prime.
pub(super) fn gcd(f: &PrimeField, a: &Image, b: &Image) -> Image {
    let variables = a.keys().chain(b.keys()).map(|m| m.exponents().len()).max().unwrap_or(0);
    let last = variables.saturating_sub(1);
    let (mut a, mut b) = (Nested::new(a, last), Nested::new(b, last));
    let content = line::gcd(f, a.remove_content(f), b.remove_content(f));
    let one = Nested([(Monomial::default(), vec![1])].into());
    if last == 0 {
        return one.monic_times(f, &content, last);
    }
    let (lead_a, lead_b) = (a.lead(), b.lead());
    let scale = line::gcd(f, lead_a.clone(), lead_b.clone());
    let points = a.degree().min(b.degree()) + scale.len();
    let (mut lifted, mut vanishing) = (Nested(BTreeMap::new()), vec![1]);
    let mut x = f.pow(3, 1000 + last as u64);
    while vanishing.len() <= points {
        x = f.add(x, 1);
        if line::eval(f, &lead_a, x) == 0 || line::eval(f, &lead_b, x) == 0 {
            continue;
        }
        let image = gcd(f, &a.at(f, x), &b.at(f, x));
        let Some(top) = image.keys().next_back().filter(|m| !m.exponents().is_empty()) else {
            return one.monic_times(f, &content, last);
        };
        match lifted.0.keys().next_back().map(|m| top.cmp(m)) {
            Some(Ordering::Greater) => continue,
            Some(Ordering::Less) => (lifted, vanishing) = (Nested(BTreeMap::new()), vec![1]),
            _ => {}
        }
        // Newton's interpolation step.
        let (inverse, scale) = (f.inv(line::eval(f, &vanishing, x)), line::eval(f, &scale, x));
        for monomial in image.keys() {
            lifted.0.entry(monomial.clone()).or_default();
        }
        for (monomial, line) in &mut lifted.0 {
            let wanted = f.mul(scale, image.get(monomial).copied().unwrap_or(0));
            let error = f.sub(wanted, line::eval(f, line, x));
            line::add_mul(f, line, f.mul(error, inverse), 0, &vanishing);
        }
        vanishing = line::mul(f, &[f.neg(x), 1], &vanishing);
    }
    lifted.remove_content(f);
    lifted.monic_times(f, &content, last)
}
