//! A trial function in exact arithmetic: the form's value on it, and what its current leaves at each cluster.

use super::Trial;
use crate::form::{Block, Form};
use diffbound_poly::{lcm, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rayon::prelude::*;

/// The bits that are kept of the largest unknown, and of each square root.
const BITS: i32 = 52;

pub(crate) struct Residual {
    /// The unknowns, times `unit`.
    pub(crate) x: Vec<BigInt>,
    pub(crate) unit: BigInt,
    /// The normal equations' residual, with each row's weight taken out, times `scale`.
    pub(super) rows: Vec<BigInt>,
    pub(super) scale: BigInt,
    /// The value of the form.
    pub(super) value: BigRational,
}

/// The unknowns as integers, and their common denominator.
fn rounded(trial: &Trial) -> (Vec<BigInt>, BigInt) {
    let largest = trial.y.iter().fold(0.0f64, |largest, y| largest.max(y.abs()));
    let shift = BITS - largest.log2().ceil().clamp(-900.0, f64::from(BITS)) as i32;
    let heaviest =
        trial.point.weights.iter().map(|w| w.numer().bits().saturating_sub(w.denom().bits())).max();
    let bits = BITS + heaviest.unwrap_or(0) as i32 / 2;
    let inverse_root =
        |weight: &BigRational| ((weight.denom() << (2 * bits)) / weight.numer()).sqrt() * &trial.longest;
    let roots: Vec<BigInt> = trial.point.weights.iter().map(inverse_root).collect();
    let whole =
        |(y, &weight): (&f64, &u32)| &roots[weight as usize] * (y * f64::from(shift).exp2()).round() as i64;
    (trial.y.iter().zip(&trial.form.weight_of).map(whole).collect(), BigInt::one() << (shift + bits))
}

/// M·x for some blocks, with the couplings as integers.
fn product(form: &Form, blocks: &[Block], couplings: &[BigInt], x: &[BigInt]) -> Vec<BigInt> {
    let mut out = vec![BigInt::zero(); x.len()];
    for block in blocks {
        let (table, rows) = (form.table_of(block), form.rows_of(block));
        let changes: Vec<BigInt> = rows
            .iter()
            .map(|row| row.entries().map(|(unknown, sign)| &x[unknown as usize] * sign).sum())
            .collect();
        for (index, row) in rows.iter().enumerate() {
            let terms = table.row(index).iter().zip(&changes).filter(|&(&number, _)| number != 0);
            let current: BigInt = terms.map(|(&number, change)| &couplings[number as usize] * change).sum();
            for (unknown, sign) in row.entries() {
                out[unknown as usize] += &current * (sign * i64::from(block.multiplicity));
            }
        }
    }
    out
}

impl Residual {
    pub(crate) fn new(trial: &Trial) -> Self {
        let (form, point, (x, unit)) = (trial.form, &trial.point, rounded(trial));
        let common =
            point.moments.iter().chain(&point.couplings).fold(BigInt::one(), |d, a| lcm(&d, a.denom()));
        let whole = |a: &BigRational| a.numer() * (&common / a.denom());
        let couplings: Vec<BigInt> = point.couplings.iter().map(whole).collect();
        let mut sides = vec![BigInt::zero(); x.len()];
        form.for_each_target(|unknown, moment, factor| {
            sides[unknown as usize] += whole(&point.moments[moment as usize]) * factor * &unit
        });
        let part = form.blocks.len() / rayon::current_num_threads() + 1;
        let products: Vec<Vec<BigInt>> =
            form.blocks.par_chunks(part).map(|blocks| product(form, blocks, &couplings, &x)).collect();
        let (mut rows, mut gains) = (sides.clone(), vec![BigInt::zero(); point.weights.len()]);
        for (unknown, row) in rows.iter_mut().enumerate() {
            products.iter().for_each(|product| *row -= &product[unknown]);
            gains[form.weight_of[unknown] as usize] += (&*row + &sides[unknown]) * &x[unknown];
        }
        let scale = common * &unit;
        let value = &point.constant - weighted_sum(&point.weights, gains, &scale * &unit);
        Self { x, unit, rows, scale, value }
    }
}

/// Σ weight·term / `divisor`.
pub(super) fn weighted_sum(weights: &[BigRational], terms: Vec<BigInt>, divisor: BigInt) -> BigRational {
    let common = weights.iter().fold(BigInt::one(), |d, weight| lcm(&d, weight.denom()));
    let sum =
        weights.iter().zip(terms).map(|(weight, term)| weight.numer() * (&common / weight.denom()) * term);
    ratio(sum.sum(), common * divisor)
}
