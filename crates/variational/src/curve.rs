//! A bound as a function on floats.

use crate::{Bound, Certifier, Job, Problem, Settings};
use diffbound_input::Error;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// A closed form that is expected to take longer than this gives way to certified values.
const CLOSED_FORM_SECONDS: f64 = 1.0;

/// D\[S\] at any density, to about 13 digits: from the closed form in exact arithmetic where that is
/// quick, and else from certified values.
pub struct Curve<'a> {
    route: Route,
    settings: Settings<'a>,
}

enum Route {
    Exact(Bound),
    Certified(Box<Certifier>),
}

impl Problem {
    /// Prepares to evaluate the bound at many densities.
    pub fn curve<'a>(&self, settings: &Settings<'a>) -> Result<Curve<'a>, Error> {
        self.model().require_numeric("a numerical result")?;
        // Every backend and thread count gets the same route, and so the same digits.
        let route = match self.serial_seconds(Job::Derive) <= CLOSED_FORM_SECONDS {
            true => Route::Exact(self.derive(settings)?),
            false => Route::Certified(self.certifier(settings)?.into()),
        };
        let mut settings = *settings;
        settings.solver.progress = None;
        Ok(Curve { route, settings })
    }
}

impl Curve<'_> {
    /// Whether the values come from the closed form.
    pub fn is_exact(&self) -> bool {
        matches!(self.route, Route::Exact(_))
    }

    /// The value at a density from 0 to 1.
    pub fn at(&self, rho: f64) -> Result<f64, Error> {
        let Some(exact) = BigRational::from_float(rho).filter(|_| (0.0..=1.0).contains(&rho)) else {
            return diffbound_input::input(format!("the density {rho} lies outside [0, 1]"));
        };
        let value = match &self.route {
            Route::Exact(bound) => bound.value().eval_rounded(rho),
            Route::Certified(certifier) => certifier.at(&exact, &self.settings)?.value.to_f64(),
        };
        value
            .filter(|value| value.is_finite())
            .ok_or_else(|| Error::Input(format!("the bound at {rho} is too large for a float")))
    }
}
