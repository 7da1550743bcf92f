//! Rational numbers: fast reduction and decimal digits.

use diffbound_modular::gcd;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Euclid, Signed, Zero};

/// n/d in lowest terms, by Lehmer's GCD; `BigRational::new` works a bit at a time.
///
/// # Panics
/// If d = 0.
pub fn ratio(n: BigInt, d: BigInt) -> BigRational {
    let common = gcd(&n, &d) * d.signum();
    BigRational::new_raw(n / &common, d / common)
}

/// The least common multiple of two positive integers.
pub fn lcm(a: &BigInt, b: &BigInt) -> BigInt {
    a * (b / gcd(a, b))
}

/// Which way [`decimal`] rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// To the nearest, with halves up.
    Nearest,
    /// Towards +∞, so that an upper bound stays one.
    Up,
}

/// `x` to `digits` significant digits, without trailing zeros. Far from 1 it gets an exponent.
///
/// ```
/// use diffbound_poly::{Rounding, decimal, ratio};
/// assert_eq!(decimal(&ratio(1.into(), 3.into()), 4, Rounding::Up), "0.3334");
/// assert_eq!(decimal(&ratio((-1).into(), 8_000_000.into()), 4, Rounding::Nearest), "-1.25e-7");
/// ```
pub fn decimal(x: &BigRational, digits: usize, rounding: Rounding) -> String {
    if x.is_zero() {
        return "0".into();
    }
    let digits = digits.max(1) as i64;
    let times_ten_to = |power: i64| {
        let ten = BigInt::from(10).pow(power.unsigned_abs() as u32);
        if power < 0 { (x.numer().clone(), x.denom() * ten) } else { (x.numer() * ten, x.denom().clone()) }
    };
    // Start above ⌊log₁₀ |x|⌋ and come down to it.
    let bits = x.numer().bits() as f64 - x.denom().bits() as f64;
    let mut exponent = (bits * std::f64::consts::LOG10_2) as i64 + 2;
    while matches!(times_ten_to(-exponent), (n, d) if n.abs() < d) {
        exponent -= 1;
    }
    let (n, d) = times_ten_to(digits - 1 - exponent);
    let rounded: BigInt = match rounding {
        Rounding::Nearest => (n * 2u8 + &d).div_euclid(&(d * 2u8)),
        Rounding::Up => -(-n).div_euclid(&d),
    };
    let text = rounded.magnitude().to_string();
    exponent += text.len() as i64 - digits;
    let (text, sign) = (text.trim_end_matches('0'), if x.is_negative() { "-" } else { "" });
    let with_point = |whole: usize| match text.split_at_checked(whole) {
        Some((before, after)) if !after.is_empty() => format!("{sign}{before}.{after}"),
        _ => format!("{sign}{text:0<whole$}"),
    };
    match exponent {
        -5..0 => format!("{sign}0.{}{text}", "0".repeat((-exponent - 1) as usize)),
        0.. if exponent < digits => with_point(exponent as usize + 1),
        _ => format!("{}e{exponent}", with_point(1)),
    }
}
