//! Sparse linear systems with polynomial entries.

use crate::sparse::Row;
use crate::{Error, Factors, Options, Route, Share, direct, pade};
use diffbound_poly::{Poly, RatFun};
use hashbrown::HashMap;
use rayon::prelude::*;

/// A·x = b, of any size and rank.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) columns: usize,
    /// Each entry is a position in `table`, because large matrices repeat few polynomials.
    pub(crate) rows: Vec<Row<u32>>,
    pub(crate) table: Vec<Poly>,
    pub(crate) rhs: Vec<Poly>,
    pub(crate) factors: Option<Factors>,
}

/// One solution x, with the free unknowns set to zero, over its least common denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The rank of the matrix.
    pub rank: usize,
    /// The numerator of each unknown.
    pub numerators: Vec<Poly>,
    /// The denominator, with a positive first coefficient.
    pub denominator: Poly,
}

impl Solution {
    /// One unknown, in lowest terms.
    pub fn component(&self, index: usize) -> RatFun {
        RatFun::new(&self.numerators[index], &self.denominator).unwrap_or_else(RatFun::zero)
    }
}

/// The numerators of fractions over their least common denominator, and that denominator.
pub(crate) fn common_denominator<'a>(
    fractions: impl Iterator<Item = &'a RatFun> + Clone,
) -> (Vec<Poly>, Poly) {
    let quotient = |a: &Poly, b: &Poly| a.div_exact(b).expect("the divisor is a known factor");
    let lcm = |common: Poly, f: &RatFun| &common * &quotient(f.denominator(), &common.gcd(f.denominator()));
    let common = fractions.clone().fold(Poly::one(), lcm);
    (fractions.map(|f| f.numerator() * &quotient(&common, f.denominator())).collect(), common)
}

impl System {
    /// The system with these rows of (column, entry) pairs. Denominators are cleared row by row.
    pub fn new(columns: usize, rows: Vec<Vec<(usize, RatFun)>>, rhs: Vec<RatFun>) -> Result<Self, Error> {
        if rows.len() != rhs.len() {
            return Err(Error::Malformed("each row needs one right-hand side"));
        }
        let (mut table, mut positions, mut sides) = (Vec::new(), Vec::new(), Vec::new());
        for (row, side) in rows.iter().zip(&rhs) {
            let (mut cleared, _) = common_denominator(row.iter().map(|entry| &entry.1).chain([side]));
            sides.extend(cleared.pop());
            let column = |entry: &(usize, RatFun)| u32::try_from(entry.0).unwrap_or(u32::MAX);
            positions.push(row.iter().map(column).zip(table.len() as u32..).collect());
            table.append(&mut cleared);
        }
        Self::from_table(columns, positions, table, sides)
    }

    /// The system whose rows are (column, position in `table`) pairs.
    pub fn from_table(
        columns: usize,
        mut rows: Vec<Vec<(u32, u32)>>,
        table: Vec<Poly>,
        rhs: Vec<Poly>,
    ) -> Result<Self, Error> {
        if rows.len() != rhs.len() {
            return Err(Error::Malformed("each row needs one right-hand side"));
        }
        for row in &mut rows {
            row.sort_unstable();
            if row.iter().any(|&(column, entry)| column as usize >= columns || entry as usize >= table.len())
            {
                return Err(Error::Malformed("an entry lies outside the matrix or the table"));
            }
            if row.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Error::Malformed("a row has two entries in one column"));
            }
            row.retain(|entry| !table[entry.1 as usize].is_zero());
        }
        Ok(Self { columns, rows, table, rhs, factors: None })
    }

    /// Solves the system, or finds that it has no solution.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        if self.is_direct(options) { direct::solve(self) } else { pade::solve(self, None, options) }
    }

    /// Computes a share of the units that [`System::solve`] is expected to need, into the store.
    pub fn solve_share(&self, share: Share, options: &Options) -> Result<(), Error> {
        if self.is_direct(options) { Ok(()) } else { pade::solve_share(self, None, share, options) }
    }

    /// Whether A·x = b holds exactly, by polynomial arithmetic alone.
    pub fn is_solved_by(&self, x: &Solution) -> bool {
        let holds = |(row, side): (&Row<u32>, &Poly)| {
            // Terms with the same entry are added first, which saves most of the products.
            let mut groups: HashMap<u32, Vec<Poly>> = HashMap::new();
            for &(column, entry) in row {
                groups.entry(entry).or_default().push(x.numerators[column as usize].clone());
            }
            let product =
                |(entry, parts): (u32, Vec<Poly>)| &self.table[entry as usize] * &parts.into_iter().sum();
            groups.into_iter().map(product).fold(Poly::zero(), |sum, part| &sum + &part)
                == side * &x.denominator
        };
        x.numerators.len() == self.columns
            && !x.denominator.is_zero()
            && self.rows.par_iter().zip(&self.rhs).all(holds)
    }

    pub(crate) fn is_direct(&self, options: &Options) -> bool {
        match options.route {
            Route::Auto => self.variables() > 1 && self.columns <= if self.variables() > 3 { 8 } else { 3 },
            route => route == Route::Direct,
        }
    }

    pub(crate) fn variables(&self) -> usize {
        self.table.iter().chain(&self.rhs).map(Poly::variables).max().unwrap_or(0)
    }

    /// The rows with each entry replaced by `values[entry]`, leaving out those that are `None`.
    pub(crate) fn rows_with<T: Clone>(&self, values: &[Option<T>]) -> Vec<Row<T>> {
        let value = |&(column, entry): &(u32, u32)| Some((column, values[entry as usize].clone()?));
        self.rows.iter().map(|row| row.iter().filter_map(value).collect()).collect()
    }

    /// The same pattern with every polynomial replaced.
    pub(crate) fn map(&self, map: impl Fn(&Poly) -> Poly + Sync) -> Self {
        let all = |polys: &[Poly]| polys.par_iter().map(&map).collect();
        Self {
            columns: self.columns,
            rows: self.rows.clone(),
            table: all(&self.table),
            rhs: all(&self.rhs),
            factors: None,
        }
    }

    /// The subsystem of these rows and columns, each in rising order.
    pub(crate) fn select(&self, rows: &[u32], columns: &[u32]) -> Self {
        let kept = |&(column, entry): &(u32, u32)| Some((columns.binary_search(&column).ok()? as u32, entry));
        Self {
            columns: columns.len(),
            rows: rows.iter().map(|&i| self.rows[i as usize].iter().filter_map(kept).collect()).collect(),
            table: self.table.clone(),
            factors: None,
            rhs: rows.iter().map(|&i| self.rhs[i as usize].clone()).collect(),
        }
    }
}
