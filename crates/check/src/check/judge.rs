//! Comparing a formula with the bound, and describing a difference.

use super::{Claimed, Quantity};
use diffbound_export::{Factored, series_terms};
use diffbound_input::Error;
use diffbound_input::input;
use diffbound_poly::{
    Formula, Monomial, Notation, Poly, QPoly, RatFun, Remainder, Rounding, decimal, ratio, same_name,
};
use diffbound_variational::MAX_ORDER;
use diffbound_variational::{Bound, End, Problem, Series, Settings};
use num_rational::BigRational;
use num_traits::Zero;

/// A difference or a number of more characters than this is abridged.
const MAX_SHOWN: usize = 200;
/// The correct formula is given if it has about this many bits or fewer.
const MAX_FORMULA_BITS: u64 = 1 << 20;

/// The outcome of a check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the formula is right.
    pub correct: bool,
    /// What was compared, in one line.
    pub summary: String,
    /// How a wrong formula differs.
    pub differences: Vec<String>,
    /// The right formula, in the notation of the wrong one, unless it runs to megabytes.
    pub correction: Option<String>,
}

impl Verdict {
    pub(crate) fn new(correct: bool, summary: String) -> Self {
        Self { correct, summary, differences: Vec::new(), correction: None }
    }
}

pub(crate) fn shown(x: &BigRational) -> String {
    Some(x.to_string())
        .filter(|text| text.len() <= 60)
        .unwrap_or_else(|| format!("{}…", decimal(x, 30, Rounding::Nearest)))
}

fn power(end: End, k: usize) -> String {
    Notation::Unicode.power(&Notation::Unicode.name(end.variable()), k as u32)
}

fn first_difference(end: End, given: &[BigRational], right: &[BigRational]) -> Option<String> {
    let k = given.iter().zip(right).position(|(a, b)| a != b)?;
    let gap = decimal(&(&given[k] - &right[k]), 3, Rounding::Nearest);
    Some(format!(
        "at {} density, the first coefficient that differs is that of {}: {} in the formula, but {} is right (off by {gap})",
        end.name(),
        power(end, k),
        shown(&given[k]),
        shown(&right[k])
    ))
}

/// High for a formula in v alone, and else low.
fn own_end(formula: &Formula) -> End {
    let uses = |variable| formula.names.iter().any(|name| same_name(name, variable));
    if uses("v") && !uses("rho") { End::High } else { End::Low }
}

impl Claimed {
    /// Derives the bound or its series afresh, and compares.
    pub fn judge(&self, problem: &Problem, settings: &Settings) -> Result<Verdict, Error> {
        let extents =
            self.formulas.iter().map(|formula| self.extent(formula)).collect::<Result<Vec<_>, _>>()?;
        let bound = extents.contains(&None).then(|| problem.derive(settings)).transpose()?;
        let mut verdict = Verdict::new(true, String::new());
        for (formula, extent) in self.formulas.iter().zip(extents) {
            verdict = match (extent, &bound) {
                _ if !verdict.correct => break,
                (Some((end, count)), _) => self.judge_series(problem, formula, end, count, settings)?,
                (None, Some(bound)) => self.judge_closed_form(problem, formula, bound),
                (None, None) => continue,
            };
        }
        Ok(verdict)
    }

    /// The end that the variable of a series with no `O(…)` implies.
    pub(crate) fn implied_end(&self) -> Option<End> {
        self.formulas.last().filter(|formula| formula.remainder.is_none()).map(own_end)
    }

    /// For a series, its end and its number of coefficients.
    fn extent(&self, formula: &Formula) -> Result<Option<(End, usize)>, Error> {
        let is_polynomial = formula.value.denominator().variables() == 0;
        let written = formula.value.numerator().degree(0).max(formula.highest_power) as usize + 1;
        let end = self.at.unwrap_or_else(|| own_end(formula));
        match &formula.remainder {
            Some(Remainder::Order(order)) => {
                let count = order.numerator().degree(0);
                // Before the power below is expanded. O(ρ^k) in q needs D through order k − 2.
                if count as usize > MAX_ORDER + 2 {
                    return input(format!(
                        "{}: a remainder of degree {count} is past the limit of a series, order {MAX_ORDER}",
                        self.place
                    ));
                }
                let is_power = |end: &End| {
                    count > 0
                        && order.denominator().variables() == 0
                        && order.numerator().primitive() == end.small().numerator().pow(count)
                };
                match [End::Low, End::High]
                    .into_iter()
                    .filter(|&end| self.at.is_none_or(|at| at == end))
                    .find(is_power)
                {
                    Some(end) => Ok(Some((end, count as usize))),
                    None => input(format!(
                        "{}: the remainder must be O(rho^k) at low density or O(v^k) at high density, with k ≥ 1",
                        self.place
                    )),
                }
            }
            None if self.at.is_none()
                && !(end == End::High && is_polynomial && formula.value.variables() <= 1) =>
            {
                Ok(None)
            }
            _ if is_polynomial => Ok(Some((end, written))),
            _ => input(format!("{}: this is no polynomial, so as a series it needs its O(…)", self.place)),
        }
    }

    fn judge_series(
        &self,
        problem: &Problem,
        formula: &Formula,
        end: End,
        count: usize,
        settings: &Settings,
    ) -> Result<Verdict, Error> {
        // q has a factor of the small variable, so it needs one order less of D.
        let order = count.saturating_sub(if self.quantity == Quantity::Q { 2 } else { 1 });
        let d = QPoly::from_coefficients(problem.series(end, order, settings)?.coefficients);
        let mut right = self.quantity.of(&(&d).into()).as_polynomial().unwrap_or_default().coefficients();
        right.resize(count, BigRational::zero());
        let given = end.expand(&formula.value, count);
        let correct = given.as_ref() == Some(&right);
        let what = format!("the series of {} through {}", self.quantity.name(), power(end, count - 1));
        let mut verdict =
            Verdict::new(correct, format!("the formula {} {what}", if correct { "is" } else { "is not" }));
        if !correct {
            let difference = given.and_then(|given| first_difference(end, &given, &right));
            verdict.differences.push(
                difference.unwrap_or_else(|| format!("the formula has a pole at {} density", end.name())),
            );
            verdict.correction = Some(series_terms(&Series::new(end, right), formula.notation).join(" "));
        }
        Ok(verdict)
    }

    fn judge_closed_form(&self, problem: &Problem, formula: &Formula, bound: &Bound) -> Verdict {
        let (given, right, names) = (&formula.value, self.quantity.of(bound.value()), problem.variables());
        let correct = *given == right;
        let mut verdict = Verdict::new(
            correct,
            format!(
                "the formula {} {}",
                if correct { "equals" } else { "does not equal" },
                self.quantity.name()
            ),
        );
        if correct {
            return verdict;
        }
        let bits = |f: &RatFun| {
            [f.numerator(), f.denominator()]
                .into_iter()
                .flat_map(Poly::terms)
                .map(|term| 32 + term.1.bits())
                .sum::<u64>()
        };
        let short = (bits(given) + bits(&right) < 20_000)
            .then(|| formula.notation.fraction(&(given - &right), &names));
        verdict.differences.extend(
            short
                .filter(|text| text.len() <= MAX_SHOWN)
                .map(|text| format!("formula − {} = {text}", self.quantity.name())),
        );
        let by_series = |count| {
            first_difference(End::Low, &End::Low.expand(given, count)?, &End::Low.expand(&right, count)?)
        };
        verdict.differences.extend(by_series(6).or_else(|| by_series(32)));
        verdict.differences.extend(differing_term(given, &right, &names));
        verdict.differences.extend(differing_point(given, &right, &names));
        if bits(&right) <= MAX_FORMULA_BITS {
            let factored = Factored::new(&Bound::new(right, self.quantity.of(bound.mean_field())), names);
            verdict.correction = Some(factored.line(formula.notation, false));
        }
        verdict
    }
}

/// The first differing coefficient of the two fractions, each scaled to a primitive denominator.
fn differing_term(given: &RatFun, right: &RatFun, names: &[String]) -> Option<String> {
    let scaled = |f: &RatFun| {
        let scale = ratio(1.into(), f.denominator().content());
        [f.denominator(), f.numerator()].map(|p| QPoly::from(p).scale(&scale))
    };
    ["denominator", "numerator"].into_iter().zip(scaled(given)).zip(scaled(right)).find_map(
        |((part, given), right)| {
            let monomial: Monomial = (&given - &right).terms().first()?.0.clone();
            let coefficient = |p: &QPoly| {
                shown(
                    &p.terms()
                        .iter()
                        .find(|term| term.0 == monomial)
                        .map(|term| term.1.clone())
                        .unwrap_or_default(),
                )
            };
            let term = Notation::Unicode.term(true, &ratio(1.into(), 1.into()), &monomial, names);
            let term = if monomial == Monomial::default() {
                "constant term".into()
            } else {
                format!("coefficient of {term}")
            };
            Some(format!(
                "as one fraction, the {part}'s {term} is {} in the formula, but {} is right",
                coefficient(&given),
                coefficient(&right)
            ))
        },
    )
}

/// A density, and values of the parameters, at which the two differ.
fn differing_point(given: &RatFun, right: &RatFun, names: &[String]) -> Option<String> {
    (2..200i64).find_map(|k| {
        let point: Vec<BigRational> =
            (0..names.len() as i64).map(|i| ratio(1.into(), (k + i * (k * i + 1) / 2).into())).collect();
        let (a, b) = given.eval(&point).zip(right.eval(&point)).filter(|(a, b)| a != b)?;
        let at: Vec<String> = names
            .iter()
            .zip(&point)
            .map(|(name, x)| format!("{} = {x}", Notation::Unicode.name(name)))
            .collect();
        let gap = decimal(&(&a - &b), 3, Rounding::Nearest);
        Some(format!(
            "at {} the formula gives {}, but {} is right (off by {gap})",
            at.join(", "),
            shown(&a),
            shown(&b)
        ))
    })
}
