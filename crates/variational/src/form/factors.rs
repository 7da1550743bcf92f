//! The matrix as a product, with one intermediate row for each term of a rate.
//!
//! A term c·Π τₓ over a set T contributes c·ρ^|T| times the mean square of the change with the sites
//! of T occupied, where each of their centred factors is 1 − ρ. So a block's rows that agree outside
//! T add up to one intermediate row, and these rows are orthogonal. The work is then linear in the
//! size of a block, where the matrix itself is quadratic.

use super::assemble::Place;
use super::interner::Interner;
use super::{Block, Form};
use diffbound_elim::Factors;
use diffbound_poly::{Monomial, Poly};
use std::collections::BTreeMap;

/// With more terms in a rate than this, the factors are denser than the matrix.
const MAX_TERMS: usize = 64;

/// A smaller block is cheaper multiplied out. On the 12-site shape the time is flat from 8 to 13, and
/// half as long again at 1 or 25.
const MIN_ROWS: usize = 10;

/// With fewer unknowns the solve is over before the factors have paid for themselves.
const MIN_UNKNOWNS: usize = 150;

impl Form {
    /// The factors of all but the constant part of the matrix, unless they would not help.
    pub(super) fn factors(&self, places: &[Vec<Place>]) -> Option<Factors> {
        let rates = &self.couplings.rates;
        if places.len() < MIN_UNKNOWNS
            || rates.iter().any(|terms| {
                terms.len() > MAX_TERMS || terms.iter().any(|term| !term.1.exponents().is_empty())
            })
        {
            return None;
        }
        let is_large = |block: &Block| self.rows_of(block).len() >= MIN_ROWS;
        // The small blocks stay multiplied out, and pass through the right factor unchanged.
        let (mut left, mut entries) = self.matrix(places, &|block, _| !is_large(block));
        let mut right: Vec<Vec<(u32, u32)>> =
            (0..places.len() as u32).map(|j| vec![(j, entries.len() as u32)]).collect();
        entries.push(Poly::one());
        let mut table = Interner::new();
        let mut number = |p: Poly| entries.len() as u32 + table.number(p);
        let vacant: Vec<Poly> = (0..=diffbound_gas::MAX_RATE_SITES as u32)
            .map(|k| Poly::from_coefficients([1, -1]).pow(k))
            .collect();
        for block in self.blocks.iter().filter(|block| is_large(block)) {
            let pattern = &self.couplings.patterns[block.pattern as usize];
            for (term, _, c) in rates[pattern.hop].iter().filter(|term| term.0 != 0) {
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
                    let mut row = Vec::new();
                    for ((unknown, inside), sign) in group.into_iter().filter(|entry| entry.1 != 0) {
                        let outer = Poly::from_terms([(
                            Monomial::power(0, term.count_ones() - inside),
                            c * block.multiplicity * sign,
                        )]);
                        left[unknown as usize].push((right.len() as u32, number(outer)));
                        row.push((unknown, number(vacant[inside as usize].scale(&sign.into()))));
                    }
                    right.extend((!row.is_empty()).then_some(row));
                }
            }
        }
        entries.append(&mut table.values);
        Some(Factors { left, right, table: entries })
    }
}
