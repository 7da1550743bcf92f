//! Dixon's p-adic lifting, for a series whose matrix is regular at t = 0.
//!
//! The terms of x up to the wanted order are the unknowns of one block triangular integer system.
//! After k digits X, with residual r = (b̃ − A·X)/pᵏ, symmetry gives
//! bᵀx ≡ Σ wᵢ·(b̃ᵢ + pᵏ·rᵢ)·Xᵢ modulo p²ᵏ, which halves the digits needed.

use super::integer_row::{IntegerRow, digits};
use crate::sparse::Row;
use crate::word::WordLu;
use crate::{Options, System};
use diffbound_modular::{Backend, PrimeField, reconstruct};
use diffbound_poly::Poly;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rayon::prelude::*;

/// The integer system. Unknown i has the terms that its weight does not push past the order.
struct Unrolled<'a> {
    system: &'a System,
    weights: &'a [Poly],
    count: usize,
    /// Where the terms of each unknown start, and at the end their total.
    starts: Vec<usize>,
}

impl<'a> Unrolled<'a> {
    fn new(system: &'a System, weights: &'a [Poly], count: usize) -> Self {
        let mut starts = vec![0];
        for weight in weights {
            starts.push(starts[starts.len() - 1] + count - weight.valuation(0).unwrap_or(0) as usize);
        }
        Self { system, weights, count, starts }
    }

    fn terms(&self, unknown: usize) -> usize {
        self.starts[unknown + 1] - self.starts[unknown]
    }

    /// Each row's (column, entry) pairs, with every coefficient converted once.
    fn rows<T: Send + Sync, R: Default + Send>(
        &self,
        convert: impl Fn(&BigInt) -> T,
        push: impl Fn(&mut R, u32, &T) + Sync,
    ) -> Vec<R> {
        let converted =
            |p: &Poly| p.terms().iter().map(|(m, c)| (m.exponent(0) as usize, convert(c))).collect();
        let table: Vec<Vec<(usize, T)>> = self.system.table.iter().map(converted).collect();
        let row = |i: usize, order: usize| {
            let mut row = R::default();
            for &(j, entry) in &self.system.rows[i] {
                // Symmetry makes the entry vanish to the order that keeps this term among j's.
                for (power, c) in table[entry as usize].iter().rev().filter(|term| term.0 <= order) {
                    push(&mut row, (self.starts[j as usize] + order - power) as u32, c);
                }
            }
            row
        };
        (0..self.weights.len())
            .into_par_iter()
            .flat_map_iter(|i| (0..self.terms(i)).map(move |order| (i, order)))
            .map(|(i, order)| row(i, order))
            .collect()
    }

    fn rhs(&self) -> Vec<BigInt> {
        self.system
            .rhs
            .iter()
            .enumerate()
            .flat_map(|(i, side)| side.taylor(&BigInt::zero(), self.terms(i)))
            .collect()
    }

    fn factor(&self, field: PrimeField, backend: Backend) -> Option<WordLu> {
        let rows = self
            .rows(|c| field.reduce(c), |row: &mut Row<u64>, j, &c| row.extend((c != 0).then_some((j, c))));
        WordLu::regular(field, backend, &rows)
    }

    /// For each order, the row that takes X to that coefficient of Σ wᵢ·sideᵢ·Xᵢ.
    fn weighted(&self, side: &[BigInt]) -> Vec<IntegerRow> {
        let mut rows: Vec<IntegerRow> = (0..self.count).map(|_| IntegerRow::default()).collect();
        for (i, weight) in self.weights.iter().enumerate() {
            let product =
                weight * &Poly::from_coefficients(side[self.starts[i]..self.starts[i + 1]].iter().cloned());
            for (monomial, c) in product.terms() {
                let (rows, digits) = (rows.iter_mut().skip(monomial.exponent(0) as usize), digits(c));
                rows.zip(self.starts[i] as u32..).for_each(|(row, column)| row.push(column, &digits));
            }
        }
        rows
    }
}

/// The first `count` coefficients of bᵀx, or `None` if A(0) is singular modulo this prime. Every
/// weight must have a term below that order.
pub(super) fn gains(
    system: &System,
    weights: &[Poly],
    count: usize,
    field: PrimeField,
    options: &Options,
) -> Option<Vec<BigRational>> {
    let unrolled = Unrolled::new(system, weights, count);
    let lu = unrolled.factor(field, options.backend)?;
    let rows = unrolled.rows(digits, |row: &mut IntegerRow, j, digits| row.push(j, digits));
    let (p, mut residual) = (field.modulus(), unrolled.rhs());
    let direct = unrolled.weighted(&residual);
    let mut x_digits: Vec<Vec<u64>> = Vec::new();
    loop {
        for _ in 0..2 + x_digits.len() / 8 {
            let x = lu.solve(&residual.iter().map(|r| field.reduce(r)).collect::<Vec<_>>());
            residual
                .par_iter_mut()
                .zip(&rows)
                .with_min_len(128)
                .for_each(|(r, row)| *r = (&*r - row.dot(&x)) / p);
            x_digits.push(x);
        }
        let (power, correction) = (BigInt::from(p).pow(x_digits.len() as u32), unrolled.weighted(&residual));
        let apply = |row: &IntegerRow| x_digits.iter().rfold(BigInt::zero(), |sum, x| sum * p + row.dot(x));
        let gain = |order: usize| {
            reconstruct(&(apply(&direct[order]) + apply(&correction[order]) * &power), &(&power * &power))
        };
        if let Some(gains) = super::all_orders(count, gain) {
            return Some(gains);
        }
    }
}

/// The same modulo one prime, by a plain solve.
pub(super) fn gains_modulo(
    system: &System,
    weights: &[Poly],
    count: usize,
    field: PrimeField,
    backend: Backend,
) -> Option<Vec<u64>> {
    let unrolled = Unrolled::new(system, weights, count);
    let rhs = unrolled.rhs();
    let x = unrolled.factor(field, backend)?.solve(&rhs.iter().map(|b| field.reduce(b)).collect::<Vec<_>>());
    Some(unrolled.weighted(&rhs).iter().map(|row| field.reduce(&row.dot(&x))).collect())
}
