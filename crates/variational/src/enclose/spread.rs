//! The current on every row of a block, present or not, in floating point. It only guides the choice.
//!
//! The rows are orthonormal functions of the near sites. So W is the change to configurations, site
//! by site, the product with the rate, and the change back.

use crate::certified::{Point, float};
use crate::form::Bonds;
use num_rational::BigRational;
use std::sync::OnceLock;

/// The columns of W are kept for bonds with at most this many rows.
const MAX_KEPT: usize = 2048;

pub(super) struct Spread {
    /// For each label, its function's value in each state of a site, times the root of that state's chance.
    basis: Vec<Vec<f64>>,
    rates: Vec<f64>,
    /// The current of φ = 0, if the block has no far sites.
    driven: Vec<f64>,
    columns: Vec<OnceLock<Vec<f32>>>,
}

impl Spread {
    /// In the units of the solve.
    pub(super) fn new(bonds: &Bonds, bond: usize, point: &Point) -> Self {
        let (longest, rho) = (bonds.longest(), float(&point.variable));
        let unit = BigRational::from(longest.pow(2)) / &point.constant;
        let rates: Vec<f64> = bonds.rates(bond).into_iter().map(|rate| float(&(&unit * rate))).collect();
        let (empty, full) =
            (float(&(BigRational::from_integer(1.into()) - &point.variable)).sqrt(), rho.sqrt());
        let columns = vec![OnceLock::new(); if rates.len() <= MAX_KEPT { rates.len() } else { 0 }];
        let mut driven = vec![0.0; rates.len()];
        driven[0] = float(&BigRational::new(bonds.list[bond].target.clone(), longest));
        let spread =
            Self { basis: vec![vec![empty, full], vec![-full, empty]], rates, driven: Vec::new(), columns };
        spread.apply(&mut driven);
        Self { driven, ..spread }
    }

    /// From rows to configurations, or back.
    fn change(&self, values: &mut [f64], is_back: bool) {
        let base = self.basis.len();
        let mut old = vec![0.0; base];
        let strides = std::iter::successors(Some(1), |stride| Some(stride * base));
        for stride in strides.take_while(|&stride| stride < self.rates.len()) {
            for group in values.chunks_mut(stride * base) {
                for first in 0..stride {
                    old.iter_mut().enumerate().for_each(|(i, old)| *old = group[first + i * stride]);
                    for j in 0..base {
                        let factor = |i: usize| if is_back { self.basis[j][i] } else { self.basis[i][j] };
                        group[first + j * stride] =
                            old.iter().enumerate().map(|(i, old)| old * factor(i)).sum();
                    }
                }
            }
        }
    }

    fn apply(&self, values: &mut [f64]) {
        self.change(values, false);
        values.iter_mut().zip(&self.rates).for_each(|(value, rate)| *value *= rate);
        self.change(values, true);
    }

    fn dense(&self, changes: &[(u32, f64)]) -> Vec<f32> {
        let mut values = vec![0.0; self.rates.len()];
        changes.iter().for_each(|&(mask, change)| values[mask as usize] = change);
        self.apply(&mut values);
        values.into_iter().map(|value| value as f32).collect()
    }

    /// W·(t − z) by mask, for the changes z of some rows.
    pub(super) fn currents(&self, changes: &[(u32, f64)], is_driven: bool, out: &mut Vec<f32>) {
        out.clear();
        out.extend(self.driven.iter().map(|&current| if is_driven { current as f32 } else { 0.0 }));
        let mut subtract =
            |column: &[f32], factor: f32| out.iter_mut().zip(column).for_each(|(j, w)| *j -= factor * w);
        if self.columns.is_empty() {
            return subtract(&self.dense(changes), 1.0);
        }
        for &(mask, change) in changes {
            subtract(self.columns[mask as usize].get_or_init(|| self.dense(&[(mask, 1.0)])), change as f32);
        }
    }
}
