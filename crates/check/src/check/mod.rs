//! Formulas.

mod judge;
mod scope;

pub use judge::Verdict;
pub(crate) use judge::shown;

use crate::manuscript::{Manuscript, Target};
use diffbound_export as export;
use diffbound_input::{Error, Source};
use diffbound_poly::{Formula, Notation, Poly, RatFun, parse_latex, parse_range};
use diffbound_variational::{End, Problem};
use scope::Names;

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
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::D => "D[S]",
            Self::Q => "q[S]",
            Self::OneMinusD => "1 − D[S]",
        }
    }

    /// This quantity, given D. It reads the same in ρ and in v.
    pub(crate) fn of(self, d: &RatFun) -> RatFun {
        match self {
            Self::D => d.clone(),
            Self::Q => d * &Poly::from_coefficients([0, 2, -2]).into(),
            Self::OneMinusD => &RatFun::one() - d,
        }
    }
}

/// A formula that has been read, and is said to be a bound or its series.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claimed {
    /// What it is for. A left side `q[…]` or `1 - D` sets this.
    pub quantity: Quantity,
    /// Makes a polynomial with no `O(…)` a series at this end, through its highest power.
    pub at: Option<End>,
    /// The right side, and before it any other formulas of a chain a = b = c.
    formulas: Vec<Formula>,
    place: String,
}

impl Claimed {
    /// A formula as people type or paste it, or any of diffbound's exports but CSV. It may have a
    /// left side, and equations that define its symbols.
    pub fn pasted(problem: &Problem, source: &Source) -> Result<Self, Error> {
        if let Some(formula) = export::table_as_formula(source) {
            let source = Source::new(format!("{} (as a formula)", source.name()), &formula?);
            return Self::pasted(problem, &source);
        }
        let latex = Notation::detect(source.text()) == Notation::Latex;
        let manuscript = Manuscript::pasted(source, latex);
        Self::read(problem, source, &manuscript, &manuscript.first()?, latex)
    }

    /// The right side of the equation with this label in a LaTeX file.
    pub fn labelled(problem: &Problem, source: &Source, label: &str) -> Result<Self, Error> {
        let manuscript = Manuscript::latex(source);
        Self::read(problem, source, &manuscript, &manuscript.labelled(label)?, true)
    }

    fn read(
        problem: &Problem,
        source: &Source,
        manuscript: &Manuscript,
        target: &Target,
        latex: bool,
    ) -> Result<Self, Error> {
        let (names, statement) = (Names::new(problem, manuscript, target), &target.statement);
        let parse = |range| {
            if latex {
                parse_latex(manuscript.text(), range, &names)
            } else {
                parse_range(manuscript.text(), range, &names)
            }
        };
        let right = parse(statement.right()).map_err(|error| source.parse_error(error))?;
        // A member that is not a formula, such as an average, is a name for the same thing.
        let others = statement.other_formulas(manuscript.text()).filter_map(|member| parse(member).ok());
        Ok(Self {
            quantity: statement.quantity().unwrap_or_default(),
            at: None,
            formulas: others.chain([right]).collect(),
            place: source.place(statement.right().start),
        })
    }
}
