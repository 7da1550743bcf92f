//! The value of the form on a trial function, in exact arithmetic.

use super::Point;
use crate::form::{Block, Coupling, Form};
use diffbound_poly::{Monomial, Poly, lcm};
use hashbrown::HashMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;
use rayon::prelude::*;

/// The trial function is rounded to integers of this many bits. A row is then below 2⁴⁷, a product
/// below 2⁹⁴, and the 2³² products that a block can have fit 128 bits.
const BITS: i32 = 46;

/// Σ multiplicity·z·z′ for each number of far sites and coupling.
type Products = HashMap<(u32, u32), BigInt>;

fn changes(form: &Form, block: &Block, y: &[i64]) -> Vec<i64> {
    form.rows_of(block)
        .iter()
        .map(|row| row.entries().map(|(unknown, sign)| sign * y[unknown as usize]).sum())
        .collect()
}

fn products(form: &Form, blocks: &[Block], y: &[i64]) -> Products {
    let (mut products, mut sums, mut touched) =
        (Products::new(), vec![0i128; form.couplings.list.len()], Vec::new());
    for block in blocks {
        let (table, z) = (&form.couplings.patterns[block.pattern as usize], changes(form, block, y));
        for (index, &a) in z.iter().enumerate() {
            for (&number, &b) in table.row(index).iter().zip(&z) {
                let sum = &mut sums[number as usize];
                if *sum == 0 {
                    touched.push(number);
                }
                *sum += i128::from(a) * i128::from(b);
            }
        }
        for number in touched.drain(..) {
            *products.entry((block.far_sites, number)).or_default() +=
                BigInt::from(std::mem::take(&mut sums[number as usize])) * block.multiplicity;
        }
    }
    products
}

/// `longest` times y, as integers and their unit.
pub(super) fn rounded(y: &[f64], longest: &BigInt) -> (Vec<i64>, BigRational) {
    let largest = y.iter().fold(0.0f64, |largest, y| largest.max(y.abs()));
    let step = (largest.log2().ceil().clamp(-900.0, 900.0) - f64::from(BITS)).exp2();
    let rounded: Vec<i64> =
        y.iter().map(|y| ((y / step).round() as i64).clamp(-1 << BITS, 1 << BITS)).collect();
    (rounded, BigRational::from_float(step).expect("a step is finite") * longest)
}

/// The form at that rounding of `y`.
pub(super) fn evaluate(form: &Form, point: &Point, y: &[f64], longest: &BigInt) -> BigRational {
    let (rounded, unit) = rounded(y, longest);
    // The result is a polynomial in χ/s², s and the unit, over the moments' common denominator.
    let denominator = point.moments.iter().fold(BigInt::one(), |d, w| lcm(&d, w.denom()));
    let moments: Vec<BigInt> = point.moments.iter().map(|w| w.numer() * (&denominator / w.denom())).collect();
    let term = |far_sites: u32, number: u32, unit_power: u32, factor: BigInt| {
        let Coupling { moment, union, difference, .. } = form.couplings.list[number as usize];
        (Monomial::new([far_sites + union, difference, unit_power]), factor * &moments[moment as usize])
    };
    let quadratic = form.blocks.par_chunks(1 << 14).flat_map_iter(|blocks| products(form, blocks, &rounded));
    let mut terms: Vec<_> =
        quadratic.map(|((far_sites, number), sum)| term(far_sites, number, 2, sum)).collect();
    for block in form.blocks.iter().filter(|block| block.far_sites == 0) {
        let table = &form.couplings.patterns[block.pattern as usize];
        let factor = form.target(table) * block.multiplicity * -2;
        terms.extend(
            table
                .target_row()
                .iter()
                .zip(changes(form, block, &rounded))
                .map(|(&number, z)| term(0, number, 1, &factor * z)),
        );
    }
    let change = Poly::from_terms(terms).eval(&[&point.chi / point.root.pow(2), point.root.clone(), unit]);
    &point.constant + change / denominator
}
