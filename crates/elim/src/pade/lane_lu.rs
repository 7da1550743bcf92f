//! LU factorisation modulo eight primes at once, with pivots that another prime has chosen.

use crate::sparse::Row;
use diffbound_modular::{LaneField, Lanes, Substitution};
use num_bigint::BigInt;

/// The (row, column) of each pivot, for each diagonal block of a block triangular matrix.
pub(super) type Pivots = Vec<Vec<(u32, u32)>>;

/// The solve is a list of assignments x\[target\] ← Σ coefficient·x\[source\].
pub(super) struct LaneLu {
    /// For each unknown, the row whose right-hand side it starts as.
    rows: Vec<u32>,
    substitution: Substitution,
    /// The lanes in which no pivot vanished.
    pub(super) live: u8,
}

impl LaneLu {
    pub(super) fn new(field: &LaneField, matrix: &[Row<BigInt>], pivots: &Pivots) -> Self {
        let size = matrix.len();
        let mut lu = Self { rows: vec![0; size], substitution: Substitution::default(), live: u8::MAX };
        let mut work = vec![Lanes::ZERO; size];
        for block in pivots {
            let mut upper: Vec<(Vec<u32>, Vec<Lanes>)> = Vec::new();
            for (k, &(row, column)) in block.iter().enumerate() {
                let row_entries = &matrix[row as usize];
                row_entries.iter().for_each(|(j, entry)| work[*j as usize] = field.reduce(entry));
                for (&(_, j), (columns, entries)) in block.iter().zip(&upper) {
                    let factor = work[j as usize];
                    if !factor.is_zero() {
                        field.sparse_sub_mul(&mut work, columns, &factor, entries);
                    }
                }
                let pivot = std::mem::take(&mut work[column as usize]);
                lu.live &= pivot.nonzero_mask();
                let inverse = field.inv(&pivot);
                let mut take = |j: u32| {
                    Some((j, std::mem::take(&mut work[j as usize]))).filter(|entry| !entry.1.is_zero())
                };
                let scaled = |(j, entry): (u32, Lanes)| (j, field.mul(&entry, &inverse));
                upper.push(block[k + 1..].iter().filter_map(|pivot| take(pivot.1)).map(scaled).unzip());
                // What is left lies in the columns of earlier pivots and of earlier blocks.
                let before =
                    block[..k].iter().map(|pivot| pivot.1).chain(row_entries.iter().map(|entry| entry.0));
                lu.assign(field, column, inverse, before.filter_map(take).map(scaled));
                lu.rows[column as usize] = row;
            }
            for (&(_, column), (columns, entries)) in block.iter().zip(upper).rev() {
                lu.assign(field, column, Lanes::ONE, columns.into_iter().zip(entries));
            }
        }
        lu
    }

    /// Appends x\[target\] ← own·x\[target\] − Σ others.
    fn assign(
        &mut self,
        field: &LaneField,
        target: u32,
        own: Lanes,
        others: impl Iterator<Item = (u32, Lanes)>,
    ) {
        let mut terms: Vec<(u32, Lanes)> =
            others.map(|(source, entry)| (source, field.neg(&entry))).collect();
        if terms.is_empty() && own == Lanes::ONE {
            return;
        }
        terms.insert(0, (target, own));
        self.substitution.push(target, &terms);
    }

    /// Sets x to the solution for the right-hand side b.
    pub(super) fn solve(&self, field: &LaneField, b: &[Lanes], x: &mut [Lanes]) {
        x.iter_mut().zip(&self.rows).for_each(|(x, &row)| *x = b[row as usize]);
        self.substitution.apply(field, x);
    }
}
