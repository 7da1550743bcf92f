//! The current on every row of a block, present or not, in floating point. It only guides the choice.
//!
//! The rows are orthonormal functions of the near sites. So W is the change to configurations, site
//! by site, the product with the rate, and the change back.

use crate::certified::{Point, float};
use crate::form::Bonds;
use diffbound_poly::Poly;
use num_rational::BigRational;
use num_traits::One;
use std::sync::OnceLock;

/// The columns of W are kept for bonds with at most this many rows.
const MAX_KEPT: usize = 2048;

pub(super) struct Spread {
    /// For each label, its function's value in each state of a site, times the root of that state's chance.
    basis: Vec<Vec<f64>>,
    /// Whether the last two sites are the ends of the hop.
    has_ends: bool,
    rates: Vec<f64>,
    /// The current of φ = 0, if the block has no far sites.
    driven: Vec<f64>,
    columns: Vec<OnceLock<Vec<f32>>>,
}

fn basis(bonds: &Bonds, point: &Point) -> Vec<Vec<f64>> {
    let Some(occupancy) = &bonds.occupancy else {
        let [empty, full] =
            [&(BigRational::one() - &point.variable), &point.variable].map(|x| float(x).sqrt());
        return vec![vec![empty, full], vec![-full, empty]];
    };
    let number = |p: &Poly| p.eval(&[]);
    let entry = |d: usize, n: usize| {
        let value = number(&occupancy.values[d][n]) / number(&occupancy.denominators[d]);
        let chance = number(&occupancy.chances[n]) / number(&occupancy.total);
        let norm = occupancy.norms[d].as_constant().expect("the fugacity is set");
        float(&(value.pow(2) * chance / norm)).sqrt().copysign(float(&value))
    };
    (0..occupancy.base()).map(|d| (0..occupancy.base()).map(|n| entry(d, n)).collect()).collect()
}

impl Spread {
    /// In the units of the solve.
    pub(super) fn new(bonds: &Bonds, bond: usize, point: &Point) -> Self {
        let (longest, scale) = (bonds.longest(), bonds.direction_scale.pow(2) * &bonds.rate_scale);
        let unit = BigRational::from(longest.pow(2)) / (&point.constant * &point.scale * scale);
        let rates: Vec<f64> = bonds.rates(bond).into_iter().map(|rate| float(&(&unit * rate))).collect();
        let columns = vec![OnceLock::new(); if rates.len() <= MAX_KEPT { rates.len() } else { 0 }];
        let mut driven = vec![0.0; rates.len()];
        driven[0] = float(&BigRational::new(bonds.list[bond].target.clone(), longest));
        let spread = Self {
            basis: basis(bonds, point),
            has_ends: bonds.has_capacity(),
            rates,
            driven: Vec::new(),
            columns,
        };
        if let Some(occupancy) = &bonds.occupancy {
            driven[0] /= float(&occupancy.norms[1].as_constant().expect("the fugacity is set")).sqrt();
        }
        spread.apply(&mut driven, true);
        Self { driven, ..spread }
    }

    /// From rows to configurations, or back.
    fn change(&self, values: &mut [f64], is_back: bool) {
        let base = self.basis.len();
        let mut old = vec![0.0; base];
        let strides = std::iter::successors(Some(1), |stride| Some(stride * base));
        for stride in strides.take_while(|&stride| stride < self.rates.len()) {
            for group in values.chunks_mut(stride * base) {
                if let [a, b] = &self.basis[..] {
                    let [p, q, r, s] =
                        if is_back { [a[0], a[1], b[0], b[1]] } else { [a[0], b[0], a[1], b[1]] };
                    let (low, high) = group.split_at_mut(stride);
                    low.iter_mut().zip(high).for_each(|(x, y)| (*x, *y) = (*x * p + *y * q, *x * r + *y * s));
                    continue;
                }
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

    /// If `is_target`, the values are a change already, and no function whose change is taken.
    fn apply(&self, values: &mut Vec<f64>, is_target: bool) {
        self.change(values, false);
        if self.has_ends {
            *values = self.hop(values, is_target);
        } else {
            values.iter_mut().zip(&self.rates).for_each(|(value, rate)| *value *= rate);
        }
        self.change(values, true);
    }

    /// What the hops between configurations carry to each.
    fn hop(&self, values: &[f64], is_target: bool) -> Vec<f64> {
        let (base, mut out) = (self.basis.len(), vec![0.0; values.len()]);
        let others = values.len() / base / base;
        let root = |index: usize| self.basis[0][index / others % base] * self.basis[0][index / others / base];
        for (from, rate) in self.rates.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
            let to = from + others * (base - 1);
            let ratio = root(from) / root(to);
            let flow = rate * if is_target { values[from] } else { values[to] * ratio - values[from] };
            (out[from], out[to]) = (out[from] - flow, out[to] + flow * ratio);
        }
        out
    }

    fn dense(&self, changes: &[(u32, f64)]) -> Vec<f32> {
        let mut values = vec![0.0; self.rates.len()];
        changes.iter().for_each(|&(mask, change)| values[mask as usize] = change);
        self.apply(&mut values, false);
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
