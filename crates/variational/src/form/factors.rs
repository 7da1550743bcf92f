//! The matrix as a product, with one intermediate row for each term of a rate.
//!
//! A term c·Π τₓ over a set T contributes c·ρ^|T| times the mean square of the change with the sites
//! of T occupied, where each of their centred factors is 1 − ρ. So a block's rows that agree outside
//! T add up to one intermediate row, and these rows are orthogonal. The work is then linear in the
//! size of a block, where the matrix itself is quadratic.

use super::Form;
use super::interner::Interner;
use diffbound_elim::Factors;
use diffbound_poly::{Monomial, Poly};
use std::collections::BTreeMap;

/// With more terms in a rate than this, the factors are denser than the matrix.
const MAX_TERMS: usize = 64;

/// With fewer unknowns the solve is over before the factors have paid for themselves.
const MIN_UNKNOWNS: usize = 40;

impl Form {
    /// The factors of all but the constant part of the matrix, unless they would not help.
    pub(super) fn factors(&self) -> Option<Factors> {
        let rates = &self.couplings.rates;
        if self.clusters.len() < MIN_UNKNOWNS || rates.iter().any(|terms| terms.len() > MAX_TERMS) {
            return None;
        }
        // Equal intermediate rows of terms of one size are merged, and their weights added.
        let (mut rows, mut weights) = (Interner::new(), Vec::<Poly>::new());
        for block in &self.blocks {
            let pattern = &self.couplings.patterns[block.pattern as usize];
            for (term, parameters, c) in rates[pattern.hop].iter().filter(|term| term.0 != 0) {
                let weight = Poly::from_terms([(parameters.clone(), c * block.multiplicity)]);
                // For each set of sites outside T: each unknown's sign, by its number of sites inside T.
                let mut groups: BTreeMap<u32, BTreeMap<(u32, u32), i64>> = BTreeMap::new();
                for (mask, row) in pattern.masks.iter().zip(self.rows_of(block)) {
                    for (unknown, sign) in row.entries() {
                        *groups
                            .entry(mask & !term)
                            .or_default()
                            .entry((unknown, (mask & term).count_ones()))
                            .or_default() += sign;
                    }
                }
                for group in groups.into_values() {
                    let mut row: Vec<_> = group.into_iter().filter(|entry| entry.1 != 0).collect();
                    let Some(first) = row.first().map(|entry| entry.1.signum()) else { continue };
                    row.iter_mut().for_each(|entry| entry.1 *= first);
                    let number = rows.number((term.count_ones(), row)) as usize;
                    weights.resize(rows.values.len(), Poly::zero());
                    weights[number] = &weights[number] + &weight;
                }
            }
        }
        let (mut left, mut right) = (vec![Vec::new(); self.clusters.len()], Vec::new());
        let (mut table, mut scales) = (Interner::new(), Interner::new());
        let one = scales.number(Poly::one());
        for ((size, row), weight) in rows.values.into_iter().zip(weights).filter(|row| !row.1.is_zero()) {
            let scale = scales.number(weight);
            let entry = |((unknown, inside), times): ((u32, u32), i64)| {
                let occupied = Entry { occupied: size - inside, vacant: 0, scale, times };
                left[unknown as usize].push((right.len() as u32, table.number(occupied)));
                (unknown, table.number(Entry { occupied: 0, vacant: inside, scale: one, times }))
            };
            right.push(row.into_iter().map(entry).collect());
        }
        let value = |entry: &Entry| {
            let product =
                &Poly::from_coefficients([1, -1]).pow(entry.vacant) * &scales.values[entry.scale as usize];
            product.mul_term(&Monomial::power(0, entry.occupied), &entry.times.into())
        };
        Some(Factors { left, right, table: table.values.iter().map(value).collect() })
    }
}

/// `times`·ρ^`occupied`·(1 − ρ)^`vacant` × the polynomial in the parameters with the number `scale`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Entry {
    occupied: u32,
    vacant: u32,
    scale: u32,
    times: i64,
}
