//! Exact numbers as users type them.

use crate::error::input;
use crate::{Error, Source};
use diffbound_poly::parse;
use num_rational::BigRational;
use num_traits::{One, Signed};

/// An exact number such as `1/3`, `0.35` or `1e-3`. `name` stands for it in a message.
pub fn parse_number(name: &str, text: &str) -> Result<BigRational, Error> {
    let source = Source::new(name, text);
    let formula = parse(source.text(), &[]).map_err(|error| source.parse_error(error))?;
    formula
        .value
        .as_constant()
        .filter(|_| formula.remainder.is_none())
        .ok_or_else(|| source.error(0, "expected a number"))
}

/// The same, from 0 to 1.
pub fn parse_density(name: &str, text: &str) -> Result<BigRational, Error> {
    let rho = parse_number(name, text)?;
    require_density(&rho).or_else(|_| input(format!("{name}: the density {text} lies outside [0, 1]")))?;
    Ok(rho)
}

/// Refuses a number outside [0, 1].
#[doc(hidden)]
pub fn require_density(rho: &BigRational) -> Result<(), Error> {
    if rho.is_negative() || *rho > BigRational::one() {
        input(format!("the density {rho} lies outside [0, 1]"))
    } else {
        Ok(())
    }
}
