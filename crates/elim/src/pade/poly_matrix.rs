//! A univariate polynomial matrix, laid out to multiply vectors of residues.

use crate::sparse::Row;
use diffbound_modular::{LaneField, Lanes, SmallMatrix};
use diffbound_poly::Poly;
use num_bigint::BigInt;
use std::collections::BTreeMap;

pub(super) struct PolyMatrix {
    /// One more than the highest power.
    pub(super) powers: usize,
    /// The number of non-zero coefficients.
    pub(super) coefficients: usize,
    small: SmallMatrix,
    /// The rows whose coefficients are too large for `small`, one power at a time.
    large: Vec<Slice>,
}

struct Slice {
    row: usize,
    power: usize,
    columns: Vec<u32>,
    coefficients: Vec<BigInt>,
}

/// A [`PolyMatrix`] modulo eight primes.
pub(super) struct ReducedMatrix<'a> {
    matrix: &'a PolyMatrix,
    field: &'a LaneField,
    large: Vec<Vec<Lanes>>,
}

impl PolyMatrix {
    /// The matrix of entries from `table`, without the first `skip` powers and divided by t^`skip`.
    pub(super) fn new(rows: &[Row<u32>], table: &[Poly], skip: u32) -> Self {
        fn terms(p: &Poly, skip: u32) -> impl Iterator<Item = (u32, &BigInt)> {
            p.terms().iter().filter_map(move |(m, c)| Some((m.exponent(0).checked_sub(skip)?, c)))
        }
        let narrow = |p| terms(p, skip).map(|(power, c)| Some((power, i32::try_from(c).ok()?))).collect();
        let narrow: Vec<Option<Vec<(u32, i32)>>> = table.iter().map(narrow).collect();
        let mut matrix =
            Self { powers: 0, coefficients: 0, small: SmallMatrix::default(), large: Vec::new() };
        matrix.powers =
            table.iter().map(|p| (p.degree(0) + 1).saturating_sub(skip) as usize).max().unwrap_or(0);
        for (i, row) in rows.iter().enumerate() {
            matrix.coefficients +=
                row.iter().map(|entry| table[entry.1 as usize].terms().len()).sum::<usize>();
            let entries =
                row.iter().map(|&(column, entry)| Some((column, narrow[entry as usize].as_deref()?)));
            if entries.collect::<Option<Vec<_>>>().is_some_and(|entries| matrix.small.push_row(entries)) {
                continue;
            }
            assert!(matrix.small.push_row([]), "an empty row is small");
            let mut slices: BTreeMap<u32, (Vec<u32>, Vec<BigInt>)> = BTreeMap::new();
            for &(column, entry) in row {
                for (power, c) in terms(&table[entry as usize], skip) {
                    slices.entry(power).or_default().extend([(column, c.clone())]);
                }
            }
            let slice = |(power, (columns, coefficients))| Slice {
                row: i,
                power: power as usize,
                columns,
                coefficients,
            };
            matrix.large.extend(slices.into_iter().map(slice));
        }
        matrix
    }

    pub(super) fn reduce<'a>(&'a self, field: &'a LaneField) -> ReducedMatrix<'a> {
        let large =
            self.large.iter().map(|slice| slice.coefficients.iter().map(|c| field.reduce(c)).collect());
        ReducedMatrix { matrix: self, field, large: large.collect() }
    }
}

impl ReducedMatrix<'_> {
    /// `out[k]` ← `out[k]` − Aₖ·x for every power k.
    pub(super) fn sub_mul(&self, x: &[Lanes], out: &mut [Vec<Lanes>]) {
        self.matrix.small.sub_mul(self.field, x, out);
        for (slice, coefficients) in self.matrix.large.iter().zip(&self.large) {
            let out = &mut out[slice.power][slice.row];
            *out = self.field.sub(out, &self.field.sparse_dot(coefficients, &slice.columns, x));
        }
    }
}
