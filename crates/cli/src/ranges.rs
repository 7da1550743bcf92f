//! Densities on the command line: single values, lists and ranges.

use crate::context::bad_input;
use diffbound_bounds::{Error, parse_density, parse_number};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

const MAX_DENSITIES: usize = 10_000;

/// A density as a float.
pub fn float_density(option: &str, text: &str) -> Result<f64, Error> {
    Ok(parse_density(option, text)?.to_f64().expect("a density is a float"))
}

/// The densities of `--rho`, in the order given.
pub fn densities(lists: &[String]) -> Result<Vec<BigRational>, Error> {
    let mut all = Vec::new();
    for item in lists.iter().flat_map(|list| list.split(',')) {
        match item.split(':').collect::<Vec<_>>()[..] {
            [single] if single.len() > 1 && single.bytes().all(|b| b.is_ascii_digit()) => {
                return bad_input(format!(
                    "--rho: the density {single} lies outside [0, 1], or follows a decimal comma"
                ));
            }
            [single] => all.push(parse_density("--rho", single)?),
            [first, second, third] => all.extend(range(item, first, second, third)?),
            _ => return bad_input(format!("--rho {item}: write a range as FIRST:LAST:STEP")),
        }
        if all.len() > MAX_DENSITIES {
            return bad_input(format!("--rho: past the limit of {MAX_DENSITIES} densities"));
        }
    }
    Ok(all)
}

/// FIRST:LAST:STEP. MATLAB's FIRST:STEP:LAST is read too, since no range fits both with two results.
fn range(item: &str, first: &str, second: &str, third: &str) -> Result<Vec<BigRational>, Error> {
    let first = parse_density("--rho", first)?;
    let read = |last: &str, step: &str| {
        let (last, step) = (
            parse_density("--rho", last).ok()?,
            parse_number("--rho", step).ok().filter(Signed::is_positive)?,
        );
        let steps = Some((last - &first) / &step).filter(|steps| *steps >= BigRational::one())?;
        Some((steps.floor().to_usize().unwrap_or(usize::MAX).min(MAX_DENSITIES), step))
    };
    match read(second, third).or_else(|| read(third, second)) {
        Some((steps, step)) => {
            Ok((0..=steps).map(|k| &first + &step * BigRational::from_integer(k.into())).collect())
        }
        None => bad_input(format!(
            "--rho {item}: a range is FIRST:LAST:STEP within [0, 1], with 0 < STEP ≤ LAST − FIRST"
        )),
    }
}
