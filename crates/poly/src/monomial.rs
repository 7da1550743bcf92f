//! Products of powers of variables.

use smallvec::SmallVec;

/// The exponents of variables 0, 1, …, with no trailing zeros. The order is lexicographic.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[u32; 4]>);

impl Monomial {
    /// The monomial with these exponents.
    pub fn new(exponents: impl IntoIterator<Item = u32>) -> Self {
        let mut exponents: SmallVec<_> = exponents.into_iter().collect();
        while exponents.last() == Some(&0) {
            exponents.pop();
        }
        Self(exponents)
    }

    /// A power of one variable.
    pub fn power(variable: usize, exponent: u32) -> Self {
        Self::default().with(variable, exponent)
    }

    /// The exponents, up to the last that is not zero.
    pub fn exponents(&self) -> &[u32] {
        &self.0
    }

    /// The exponent of a variable.
    pub fn exponent(&self, variable: usize) -> u32 {
        self.0.get(variable).copied().unwrap_or(0)
    }

    /// The same monomial with one exponent replaced.
    pub fn with(&self, variable: usize, exponent: u32) -> Self {
        let length = self.0.len().max(variable + 1);
        Self::new((0..length).map(|i| if i == variable { exponent } else { self.exponent(i) }))
    }

    /// The product.
    ///
    /// # Panics
    /// If an exponent passes 2³².
    pub fn mul(&self, other: &Self) -> Self {
        let sum = |i| self.exponent(i).checked_add(other.exponent(i)).expect("exponents stay below 2^32");
        Self((0..self.0.len().max(other.0.len())).map(sum).collect())
    }

    /// The quotient, if `other` divides this monomial.
    pub fn div(&self, other: &Self) -> Option<Self> {
        let divides = other.0.iter().enumerate().all(|(i, &e)| e <= self.exponent(i));
        divides.then(|| Self::new(self.0.iter().enumerate().map(|(i, e)| e - other.exponent(i))))
    }

    pub(crate) fn gcd(&self, other: &Self) -> Self {
        Self::new(self.0.iter().zip(&other.0).map(|(a, b)| *a.min(b)))
    }
}
