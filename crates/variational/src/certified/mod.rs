//! Rigorous upper bounds for shapes of any size that fits in memory.
//!
//! Every φ gives an upper bound. So floating point only has to find a good φ ([`descent`]); it is
//! then rounded to integers, and the form is evaluated on it exactly ([`exact`]).
//!
//! The unknown of a cluster A is y = x·s^(|A| − 1), for a fraction s close to √χ. The monomials then
//! have a norm near 1, and the couplings no longer depend on the far sites.

mod descent;
mod exact;
mod operator;

use crate::form::Form;
use crate::{Job, Problem, Settings};
use diffbound_input::require_density;
use diffbound_input::{Error, parse_number};
use diffbound_poly::{Rounding, decimal, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use operator::Operator;

/// The significant digits of a certified value.
const DIGITS: usize = 15;

/// A number that is proved to be at least D\[S\](ρ).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certified {
    /// The bound, rounded up to 15 significant digits.
    pub value: BigRational,
    /// An estimate, not a proof, of how far it lies above D\[S\](ρ).
    pub distance: f64,
}

/// A problem that is prepared for certified values at any density.
pub struct Certifier {
    form: Form,
}

/// The exact ingredients of the form at one density.
struct Point {
    chi: BigRational,
    /// s.
    root: BigRational,
    moments: Vec<BigRational>,
    constant: BigRational,
}

impl Problem {
    /// Prepares for certified values.
    pub fn certifier(&self, settings: &Settings) -> Result<Certifier, Error> {
        self.model().require_numeric("a certified value")?;
        self.admit(Job::Certified, settings)?;
        Ok(Certifier { form: Form::new(self) })
    }
}

impl Certifier {
    /// The bound at one density. It is the same on any number of threads.
    pub fn at(&self, rho: &BigRational, settings: &Settings) -> Result<Certified, Error> {
        const MAX_BITS: u64 = 1100;
        require_density(rho)?;
        if rho.denom().bits() > MAX_BITS {
            return diffbound_input::input(format!(
                "a certified value takes a density whose denominator has up to {MAX_BITS} bits"
            ));
        }
        let (form, at) = (&self.form, std::slice::from_ref(rho));
        let chi = rho * (BigRational::one() - rho);
        let shift = 52 + chi.denom().bits().saturating_sub(chi.numer().bits()) / 2;
        let root = ratio(((chi.numer() << (2 * shift)) / chi.denom()).sqrt(), BigInt::one() << shift);
        let point = Point {
            moments: form.couplings.moments.iter().map(|w| w.eval(at)).collect(),
            constant: form.constant.eval(at),
            chi,
            root,
        };
        let (exact, remaining) = if point.chi.is_zero() || point.constant.is_zero() {
            (point.constant.clone(), 0.0)
        } else {
            // The solve runs on the form divided by its value at φ = 0, with targets of size up to 1.
            let longest = form.targets.iter().map(Signed::abs).max().unwrap_or_default();
            let found = descent::minimise(&Operator::new(form, &point, &longest), settings);
            (exact::evaluate(form, &point, &found.y, &longest).min(point.constant.clone()), found.remaining)
        };
        let exact = exact * &form.scale;
        let value = parse_number("a certified value", &decimal(&exact, DIGITS, Rounding::Up))?;
        let float = |x: BigRational| x.to_f64().unwrap_or(f64::INFINITY);
        let distance = (remaining * float(point.constant * &form.scale) + float(&value - exact))
            .min(float(value.clone()));
        Ok(Certified { value, distance })
    }
}
