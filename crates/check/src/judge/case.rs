//! What the comparisons of one check share.

use crate::equation::{Content, Side};
use crate::quantity::Quantity;
use crate::refusal::Refusal;
use diffbound_input::Error;
use diffbound_poly::{Notation, RatFun};
use diffbound_variational::{Bound, End, Problem, Settings};
use num_rational::BigRational;

pub(crate) enum Failure {
    Refused(Refusal),
    Other(Error),
}

pub(super) type Judged<T> = Result<T, Failure>;

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

pub(crate) struct Case<'a> {
    pub(super) problem: &'a Problem,
    pub(super) settings: &'a Settings<'a>,
    pub(super) notation: Notation,
    /// The end at which the caller says that a polynomial is a series.
    pub(super) at: Option<End>,
    /// What the caller says that the formula is for, whatever its left side.
    pub(super) quantity: Option<Quantity>,
    bound: Option<Bound>,
}

impl<'a> Case<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        settings: &'a Settings<'a>,
        notation: Notation,
        at: Option<End>,
        quantity: Option<Quantity>,
    ) -> Self {
        Self { problem, settings, notation, at, quantity, bound: None }
    }

    /// The closed form, which is derived once.
    pub(super) fn bound(&mut self) -> Judged<&Bound> {
        let bound = self.bound.take().map_or_else(|| self.problem.derive(self.settings), Ok)?;
        Ok(self.bound.insert(bound))
    }

    /// The exact value of a side: a function of the density, or its value at a `point`.
    pub(super) fn value(&mut self, side: &Side, point: Option<&BigRational>) -> Judged<RatFun> {
        let value = match (&side.content, point) {
            (Content::Formula(formula), _) => Some(formula.value.clone()),
            (Content::Bound { function, .. }, None) => function.of(self.bound()?.value()),
            (Content::Bound { function, .. }, Some(rho)) => {
                function.of(&self.problem.eval(std::slice::from_ref(rho), self.settings)?.remove(0).into())
            }
        };
        let value = value.and_then(|value| {
            point.map_or(Some(value.clone()), |rho| value.substitute(0, &rho.clone().into()))
        });
        Ok(value.ok_or_else(|| Refusal::new(side.place, "division by zero"))?)
    }

    /// What to call a side in a message.
    pub(super) fn name(&self, side: &Side) -> String {
        let quantity = match &side.content {
            Content::Bound { function, .. } => Quantity::named(function, self.problem.variables().len()),
            Content::Formula(_) => None,
        };
        quantity
            .map(|quantity| quantity.name(self.problem))
            .or(side.text.clone())
            .unwrap_or_else(|| "the other side".into())
    }
}
