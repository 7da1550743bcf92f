//! Recognising factors and weights whose products need only additions.

use crate::Factors;
use diffbound_modular::{SumMatrix, Summand};
use diffbound_poly::Poly;

/// (a, k, c) if the polynomial is c·tᵃ·(1 − t)ᵏ.
fn as_product(p: &Poly) -> Option<(u32, u32, i32)> {
    let (lowest, c) = p.terms().first()?;
    let (a, k) = (lowest.exponent(0), p.degree(0) - lowest.exponent(0));
    let is_product = p.terms().len() == k as usize + 1
        && *p == Poly::from_coefficients([1, -1]).pow(k).mul_term(lowest, c);
    Some((a, k, c.try_into().ok().filter(|_| is_product)?))
}

/// For each weight its a and k, if all are tᵃ·(1 − t)ᵏ.
pub(super) fn exponents(weights: &[Poly]) -> Option<Vec<[u32; 2]>> {
    let mut exponents = Vec::new();
    for equal in weights.chunk_by(|a, b| a == b) {
        let (a, k, 1) = as_product(&equal[0])? else { return None };
        exponents.extend(std::iter::repeat_n([a, k], equal.len()));
    }
    Some(exponents)
}

/// The product of the factors without its constant term and divided by t, and its number of powers,
/// if the left one holds monomials and the right one powers of 1 − t.
pub(super) fn tail(factors: &Factors) -> Option<(SumMatrix, usize)> {
    let forms = factors.table.iter().map(as_product);
    let monomials: Vec<_> =
        forms.clone().map(|form| form.and_then(|(a, k, c)| (k == 0).then_some((a, c)))).collect();
    let complements: Vec<_> =
        forms.map(|form| form.and_then(|(a, k, c)| (a == 0).then_some((k, c)))).collect();
    let summand =
        |index, form: Option<(u32, i32)>| form.map(|(power, times)| Summand { index, power, times });
    let mut columns = vec![Vec::new(); factors.right.len()];
    for (i, row) in (0..).zip(&factors.left) {
        for &(j, entry) in row {
            columns[j as usize].push(summand(i, monomials[entry as usize])?);
        }
    }
    let rows = factors
        .right
        .iter()
        .map(|row| row.iter().map(|&(j, entry)| summand(j, complements[entry as usize])).collect());
    let rows: Vec<Vec<Summand>> = rows.collect::<Option<_>>()?;
    let highest = |terms: &[Summand]| terms.iter().map(|term| term.power as usize).max().unwrap_or(0);
    let degree = columns.iter().zip(&rows).map(|(column, row)| highest(column) + highest(row)).max()?;
    let mut matrix = SumMatrix::new(factors.left.len(), degree);
    columns.iter().zip(&rows).try_for_each(|(column, row)| matrix.push(column, row))?;
    Some((matrix.finish(), degree))
}
