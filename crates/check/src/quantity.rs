//! The quantities that have names.

use crate::function::Function;
use diffbound_poly::{Poly, RatFun};
use diffbound_variational::Problem;

/// What a formula is a formula for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[non_exhaustive]
pub enum Quantity {
    /// D\[S\].
    #[default]
    D,
    /// The paper's q\[S\] = 2ρ(1 − ρ)·D\[S\].
    #[serde(rename = "q")]
    Q,
    /// 1 − D\[S\].
    #[serde(rename = "1-D")]
    OneMinusD,
}

impl Quantity {
    pub(crate) fn name(self, problem: &Problem) -> String {
        match self {
            Self::D => problem.symbol().into(),
            Self::Q if problem.symbol() == "D[S]" => "q[S]".into(),
            Self::Q => format!("2χ·{}", problem.symbol()),
            Self::OneMinusD => format!("1 − {}", problem.symbol()),
        }
    }

    /// This quantity, given D.
    pub(crate) fn of(self, d: &RatFun) -> RatFun {
        match self {
            Self::D => d.clone(),
            Self::Q => d * &Poly::from_coefficients([0, 2, -2]).into(),
            Self::OneMinusD => &RatFun::one() - d,
        }
    }

    /// `bound` is the index of D among the variables.
    pub(crate) fn function(self, bound: usize) -> Function {
        Function::new(&(&self.of(&Poly::variable(bound).into())).into(), bound)
    }

    pub(crate) fn named(function: &Function, bound: usize) -> Option<Self> {
        [Self::D, Self::Q, Self::OneMinusD]
            .into_iter()
            .find(|quantity| quantity.function(bound).equals(function))
    }
}
