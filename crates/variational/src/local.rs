//! Exact values and series, without the closed form.

use crate::form::{Form, Purpose};
use crate::saved::SavedValues;
use crate::{Bound, Job, Problem, Settings};
use diffbound_elim::Quadratic;
use diffbound_input::Error;
use diffbound_input::input;
use diffbound_input::require_density;
use diffbound_poly::{Poly, RatFun};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::cell::OnceCell;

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

fn is_end(rho: &BigRational) -> bool {
    rho.is_zero() || rho.is_one()
}

enum ValueRoute {
    ClosedForm(Bound),
    /// The form is multiplied out when that is first needed.
    Local(Box<Form>, OnceCell<Box<Quadratic>>),
}

impl ValueRoute {
    fn at(&self, problem: &Problem, rho: &BigRational, settings: &Settings) -> Result<BigRational, Error> {
        let at = std::slice::from_ref(rho);
        match self {
            Self::ClosedForm(bound) => {
                bound.value().eval(at).ok_or_else(|| Error::Internal(format!("a pole at {rho}")))
            }
            Self::Local(..) if is_end(rho) && problem.is_lower() => problem.lower_limit(rho, settings),
            // The weights χ^(|A| − 1) vanish at both ends, which leaves the mean field there.
            Self::Local(form, _) if is_end(rho) => Ok(form.rescale_number(form.constant.eval(at))),
            Self::Local(form, quadratic) => {
                let bits = rho.denom().bits();
                if let Some(likely_bits) = problem.bits_if_iterated(bits) {
                    if let Some(value) = form.iterated_minimum(rho, likely_bits, &settings.solver)? {
                        return Ok(form.rescale_number(value));
                    }
                    problem.admit_lifting(bits, settings)?;
                }
                let quadratic = match quadratic.get() {
                    Some(quadratic) => quadratic,
                    None => form
                        .assemble(Purpose::Value)
                        .map(|assembled| quadratic.get_or_init(|| assembled.into()))?,
                };
                Ok(form.rescale_number(quadratic.minimum_at(rho, &settings.solver)?))
            }
        }
    }
}

impl Problem {
    /// The exact values at densities from 0 to 1. At 0 and 1 they are the limits. With a store,
    /// each is saved when it is finished.
    ///
    /// # Errors
    /// If a parameter is free, a density is outside that range, or the job is past the limits.
    pub fn eval(&self, densities: &[BigRational], settings: &Settings) -> Result<Vec<BigRational>, Error> {
        self.model().require_numeric("an exact value")?;
        densities.iter().try_for_each(require_density)?;
        let saved = SavedValues::new("value", settings)?;
        let found: Vec<Option<[BigRational; 1]>> =
            densities.iter().map(|rho| saved.load(rho)).collect::<Result<_, _>>()?;
        let missing: Vec<&BigRational> =
            densities.iter().zip(&found).filter(|(_, found)| found.is_none()).map(|(rho, _)| rho).collect();
        let (route, mut done) = (self.value_route(&missing, settings)?, 0);
        let mut compute = |rho: &BigRational| {
            let value = [settings.in_part(done, missing.len(), |settings| route.at(self, rho, settings))?];
            done += 1;
            saved.save(rho, &value)?;
            Ok::<_, Error>(value)
        };
        densities
            .iter()
            .zip(found)
            .map(|(rho, found)| found.map_or_else(|| compute(rho), Ok).map(|[value]| value))
            .collect()
    }

    /// An exact value by the route that [`Problem::eval`] takes for large shapes, if that converges.
    #[doc(hidden)]
    pub fn eval_by_iteration(
        &self,
        rho: &BigRational,
        settings: &Settings,
    ) -> Result<Option<BigRational>, Error> {
        let form = Form::new(self);
        Ok(form.iterated_minimum(rho, 0.0, &settings.solver)?.map(|value| form.rescale_number(value)))
    }

    /// A lower bound's limit at an end. Its minimiser need not stay bounded there, so unless the mean
    /// field vanishes this takes the closed form.
    pub(crate) fn lower_limit(&self, rho: &BigRational, settings: &Settings) -> Result<BigRational, Error> {
        let mean_field = Form::new(&self.clone().with_lower(false).with_bodies(1)).trivial_bound();
        if mean_field.eval(std::slice::from_ref(rho)).is_some_and(|mean| mean.is_zero()) {
            return Ok(Zero::zero());
        }
        let bound = self.derive(settings).map_err(|error| match error {
            Error::Refused(cause) => {
                Error::Refused(format!("a lower bound at {rho} is a limit of its closed form, and {cause}"))
            }
            other => other,
        })?;
        ValueRoute::ClosedForm(bound).at(self, rho, settings)
    }

    fn value_route(&self, densities: &[&BigRational], settings: &Settings) -> Result<ValueRoute, Error> {
        let bits: u64 = densities.iter().filter(|rho| !is_end(rho)).map(|rho| rho.denom().bits()).sum();
        if bits > 0 && self.closed_form_is_cheaper(Job::Eval { bits }, settings) {
            return Ok(ValueRoute::ClosedForm(self.derive(settings)?));
        }
        let form = if bits > 0 {
            self.admit(Job::Eval { bits }, settings)?;
            Form::new(self)
        } else {
            Form::new(&self.clone().with_lower(false).with_bodies(1))
        };
        Ok(ValueRoute::Local(form.into(), OnceCell::new()))
    }

    /// The exact coefficients of orders 0 to `order` at one end. Only clusters of up to
    /// `order` + 1 sites take part, so this reaches shapes far past any closed form. A lower
    /// bound's series comes from its closed form.
    pub fn series(&self, end: End, order: usize, settings: &Settings) -> Result<Series, Error> {
        self.model().require_numeric("a series")?;
        if order > MAX_ORDER {
            return input(format!("the order {order} is past the limit of {MAX_ORDER}"));
        }
        let few = self.clone().with_bodies(if self.is_lower() { usize::MAX } else { order + 1 });
        if few.bodies() != self.bodies() {
            return few.apart(settings, |settings| few.series(end, order, settings));
        }
        let (count, job) = (order + 1, Job::Series { end, order });
        if few.is_lower() || few.closed_form_is_cheaper(job, settings) {
            let bound = few.derive(settings)?;
            let terms = bound
                .value()
                .series_terms(&end.centre(), count)
                .ok_or_else(|| Error::Internal("a pole at an end".into()))?;
            // The coefficients grow with the order, and so does the work for each.
            let counted = terms.enumerate().inspect(|(k, _)| settings.report((k * k) as f64, count * count));
            return Ok(Series { end, coefficients: end.orient(counted.map(|(_, c)| c).collect()) });
        }
        few.admit(job, settings)?;
        let form = Form::new(&few);
        let series =
            form.assemble(Purpose::Series(count))?.minimum_series(&end.centre(), count, &settings.solver)?;
        Ok(Series {
            end,
            coefficients: end.orient(series.into_iter().map(|c| form.rescale_number(c)).collect()),
        })
    }
}
