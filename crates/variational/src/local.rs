//! Exact values and series, without the closed form.

use crate::form::{Form, Purpose};
use crate::{Job, Problem, Settings};
use diffbound_input::Error;
use diffbound_input::input;
use diffbound_input::require_density;
use diffbound_poly::{Poly, RatFun};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

/// The highest order of a series.
#[doc(hidden)]
pub const MAX_ORDER: usize = 1000;

/// An end of the density range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum End {
    /// Powers of ρ.
    Low,
    /// Powers of v = 1 − ρ.
    High,
}

impl End {
    /// `rho` or `v`.
    pub fn variable(self) -> &'static str {
        if self == Self::Low { "rho" } else { "v" }
    }

    /// `low` or `high`.
    pub fn name(self) -> &'static str {
        if self == Self::Low { "low" } else { "high" }
    }

    /// The small variable as a function of ρ. The same function takes it back to ρ.
    #[doc(hidden)]
    pub fn small(self) -> RatFun {
        Poly::from_coefficients(if self == Self::Low { [0, 1] } else { [1, -1] }).into()
    }

    fn centre(self) -> BigInt {
        u8::from(self == Self::High).into()
    }

    /// From coefficients in ρ − centre to those in the small variable.
    fn orient(self, coefficients: Vec<BigRational>) -> Vec<BigRational> {
        coefficients
            .into_iter()
            .enumerate()
            .map(|(k, c)| if self == Self::High && k % 2 == 1 { -c } else { c })
            .collect()
    }

    /// The first `count` coefficients of a function of ρ alone, unless it has a pole at this end.
    pub fn expand(self, f: &RatFun, count: usize) -> Option<Vec<BigRational>> {
        f.series(&self.centre(), count).map(|series| self.orient(series))
    }
}

/// The start of an expansion.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Series {
    /// Where it is taken.
    pub end: End,
    /// The coefficients, order 0 first.
    pub coefficients: Vec<BigRational>,
}

impl Series {
    /// A series that was computed elsewhere, for export.
    #[doc(hidden)]
    pub fn new(end: End, coefficients: Vec<BigRational>) -> Self {
        Self { end, coefficients }
    }
}

impl Problem {
    /// The exact values at densities from 0 to 1. At 0 and 1 they are the limits.
    pub fn eval(&self, densities: &[BigRational], settings: &Settings) -> Result<Vec<BigRational>, Error> {
        self.model().require_numeric("an exact value")?;
        densities.iter().try_for_each(require_density)?;
        let is_end = |rho: &BigRational| rho.is_zero() || rho.is_one();
        let bits: u64 = densities.iter().filter(|rho| !is_end(rho)).map(|rho| rho.denom().bits()).sum();
        if bits > 0 && self.closed_form_is_cheaper(Job::Eval { bits }, settings) {
            let bound = self.derive(settings)?;
            let value = |rho| {
                bound
                    .value()
                    .eval(std::slice::from_ref(rho))
                    .ok_or_else(|| Error::Internal(format!("a pole at {rho}")))
            };
            return densities.iter().map(value).collect();
        }
        // The weights χ^(|A| − 1) vanish at both ends, which leaves the mean field there.
        let form = if bits > 0 {
            self.admit(Job::Eval { bits }, settings)?;
            Form::new(self)
        } else {
            Form::new(&self.clone().with_bodies(1))
        };
        let quadratic = form.assemble(Purpose::Value)?;
        let value = |rho: &BigRational| {
            let value = if is_end(rho) {
                form.constant.eval(std::slice::from_ref(rho))
            } else {
                quadratic.minimum_at(rho, &settings.solver)?
            };
            Ok(if form.scale.is_one() { value } else { value * &form.scale })
        };
        densities.iter().map(value).collect()
    }

    /// The exact coefficients of orders 0 to `order` at one end. Only clusters of up to
    /// `order` + 1 sites take part, so this reaches shapes far past any closed form.
    pub fn series(&self, end: End, order: usize, settings: &Settings) -> Result<Series, Error> {
        self.model().require_numeric("a series")?;
        if order > MAX_ORDER {
            return input(format!("the order {order} is past the limit of {MAX_ORDER}"));
        }
        let (count, job) = (order + 1, Job::Series { end, order });
        let few = self.clone().with_bodies(count);
        if few.closed_form_is_cheaper(job, settings) {
            let coefficients = end.expand(few.derive(settings)?.value(), count);
            return Ok(Series {
                end,
                coefficients: coefficients.ok_or_else(|| Error::Internal("a pole at an end".into()))?,
            });
        }
        few.admit(job, settings)?;
        let form = Form::new(&few);
        let series =
            form.assemble(Purpose::Series(count))?.minimum_series(&end.centre(), count, &settings.solver)?;
        Ok(Series {
            end,
            coefficients: end.orient(
                series.into_iter().map(|c| if form.scale.is_one() { c } else { c * &form.scale }).collect(),
            ),
        })
    }
}
