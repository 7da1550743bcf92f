//! Exports 1 + ρ + … + ρ³⁹⁹⁹ + 10⁴³⁰⁰·ρ⁴⁰⁰⁰ in the format that is named as the first argument. Two
//! more may give another degree and another power of ten.
//!
//! It is no bound, but it has the sizes at which other programs' readers are known to fail.

use diffbound_bounds::export::{self, Format, Style};
use diffbound_bounds::{Bound, Inputs};
use diffbound_poly::{Poly, RatFun};
use num_bigint::BigInt;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let name = std::env::args().nth(1).unwrap_or_default();
    let format = Format::ALL.iter().find(|format| format.0 == name).ok_or("name a format")?.1;
    let number =
        |position: usize, usual: u32| std::env::args().nth(position).map_or(Ok(usual), |text| text.parse());
    let (degree, digits) = (number(2, 4000)?, number(3, 4300)?);
    let coefficients = (0..=degree).map(|k| BigInt::from(10).pow(if k == degree { digits } else { 0 }));
    let bound = Bound::new(Poly::from_coefficients(coefficients).into(), RatFun::one());
    print!("{}", export::bound(&Inputs::default().problem("empty")?, &bound, &Style::new(format))?);
    Ok(())
}
