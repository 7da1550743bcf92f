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
use crate::saved::SavedValues;
use crate::{Job, Problem, Settings};
pub(crate) use descent::CAUTION;
use descent::Caution;
use diffbound_gas::MAX_RATE_SITES;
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
    /// A cautious estimate, not a proof, of how far it lies above D\[S\](ρ).
    pub distance: f64,
}

impl Certified {
    /// Whether a value at this distance has at least six digits of D\[S\](ρ).
    pub fn is_converged(value: f64, distance: f64) -> bool {
        distance <= 1e-6 * value
    }
}

/// A problem that is prepared for certified values at any density.
pub struct Certifier {
    form: Form,
    sites: usize,
    /// The least positive rate over the greatest.
    contrast: f64,
}

/// The exact ingredients of the form at one density.
struct Point {
    chi: BigRational,
    /// s.
    root: BigRational,
    moments: Vec<BigRational>,
    constant: BigRational,
}

fn float(x: &BigRational) -> f64 {
    x.to_f64().expect("a fraction rounds to a float or to infinity")
}

impl Problem {
    /// Prepares for certified values.
    pub fn certifier(&self, settings: &Settings) -> Result<Certifier, Error> {
        self.model().require_numeric("a certified value")?;
        self.admit(Job::Certified, settings)?;
        let contrast = self.model().rate_contrast();
        Ok(Certifier { form: Form::new(self), sites: self.shape().sites().len(), contrast })
    }
}

impl Certifier {
    /// The bound at one density. It is the same on any number of threads.
    ///
    /// # Errors
    /// If the density is outside [0, 1], or has a denominator of over 1100 bits.
    pub fn at(&self, rho: &BigRational, settings: &Settings) -> Result<Certified, Error> {
        self.within(rho, 0.0, settings)
    }

    /// The bounds at several densities. With a store, each is saved when it is finished.
    ///
    /// # Errors
    /// As for [`Certifier::at`], or if the store fails.
    pub fn at_each(&self, densities: &[BigRational], settings: &Settings) -> Result<Vec<Certified>, Error> {
        let saved = SavedValues::new("certified", settings)?;
        let certified = |(index, rho)| {
            if let Some([value, distance]) = saved.load(rho)? {
                return Ok(Certified { value, distance: float(&distance) });
            }
            let certified = settings.in_part(index, densities.len(), |settings| self.at(rho, settings))?;
            if let Some(distance) = BigRational::from_float(certified.distance) {
                saved.save(rho, &[certified.value.clone(), distance])?;
            }
            Ok(certified)
        };
        densities.iter().enumerate().map(certified).collect()
    }

    /// A coefficient of φ is a displacement, so it is at most about the shape's size. Against the
    /// even weights of ρ = 1/2, a configuration loses a factor 2·min(ρ, 1 − ρ) for each site.
    fn caution(&self, rho: f64, root: f64) -> Caution {
        let sizes = self.form.clusters.iter().map(|cluster| cluster.sites().len() as i32);
        let rarity =
            (2.0 * rho.min(1.0 - rho)).powi(sizes.clone().max().unwrap_or(0) + MAX_RATE_SITES as i32 / 2);
        let reach = sizes.map(|size| self.sites as f64 * root.powi(size - 1)).collect();
        Caution { reach, least_eigenvalue: 1e-4 * self.contrast * rarity }
    }

    /// The bound from a descent that may stop at a distance of `enough`.
    pub(crate) fn within(
        &self,
        rho: &BigRational,
        enough: f64,
        settings: &Settings,
    ) -> Result<Certified, Error> {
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
        let mean_field = float(&(&point.constant * &form.scale));
        let (exact, remaining) = if point.chi.is_zero() || point.constant.is_zero() {
            (point.constant.clone(), 0.0)
        } else {
            // The solve runs on the form divided by its value at φ = 0, with targets of size up to 1.
            let longest = form.targets.iter().map(Signed::abs).max().expect("a model has a hop");
            let caution = self.caution(float(rho), float(&point.root));
            let enough = if enough > 0.0 { enough / mean_field } else { 0.0 };
            let found = descent::minimise(&Operator::new(form, &point, &longest), &caution, enough, settings);
            let exact = exact::evaluate(form, &point, &found.y, &longest).min(point.constant.clone());
            let rounding = (float(&(&exact / &point.constant)) - found.value).abs();
            (exact, found.remaining + rounding)
        };
        let exact = exact * &form.scale;
        let value = parse_number("a certified value", &decimal(&exact, DIGITS, Rounding::Up))?;
        // D[S] is not negative, so the value itself is the most that the distance can be.
        let distance = (remaining * mean_field + float(&(&value - exact))).min(float(&value));
        Ok(Certified { value, distance })
    }
}
