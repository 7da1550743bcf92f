//! Finding the definition that makes a formula wrong.
//!
//! With a symbol U taken as unknown, the formula is usually (a·U + b)/(c·U + d), and setting it
//! equal to the bound gives the U that would be right. If that is a polynomial which differs from
//! the printed one in few coefficients, those are the misprints.

use crate::evaluate::{Context, Variation};
use crate::expression::Expression;
use crate::value::Value;
use crate::verdict::shown;
use diffbound_poly::{Monomial, Notation, Poly, QPoly, RatFun, ratio};
use num_rational::BigRational;
use num_traits::Zero;

/// Each try evaluates the whole formula again.
const MAX_TRIES: usize = 12;
const MAX_MISPRINTS: usize = 3;

pub(super) fn coefficient(p: &QPoly, monomial: &Monomial) -> BigRational {
    p.terms().iter().find(|(own, _)| own == monomial).map_or_else(BigRational::zero, |(_, c)| c.clone())
}

pub(super) fn term_name(monomial: &Monomial, names: &[String]) -> String {
    match monomial.exponents() {
        [] => "constant term".into(),
        _ => format!(
            "coefficient of {}",
            Notation::Unicode.term(true, &ratio(1.into(), 1.into()), monomial, names)
        ),
    }
}

fn as_polynomial(top: &Poly, bottom: &Poly) -> Option<QPoly> {
    let quotient = top.div_exact(&bottom.primitive())?;
    Some(QPoly::from(&quotient).scale(&ratio(1.into(), bottom.content())))
}

/// The polynomial that one symbol has to be for the formula to equal `right`.
fn required(context: &Context, symbol: usize, formula: &Expression, right: &RatFun) -> Option<QPoly> {
    let value = context.evaluator(Variation::Unknown(symbol)).ok()?.value(formula).ok()?.exact;
    let condition = &(value.top() * right.denominator()) - &(value.bottom() * right.numerator());
    let parts = condition.collect(context.variables + 1);
    let [constant, factor] =
        &parts[parts.iter().position(|part| !part.is_zero())?.min(parts.len().checked_sub(2)?)..]
    else {
        return None;
    };
    as_polynomial(&-constant.clone(), factor)
}

/// A line for each wrong coefficient of the definition that needs the fewest changes.
pub(super) fn blame(
    context: &Context,
    formula: &Expression,
    right: &RatFun,
    names: &[String],
) -> Vec<String> {
    let Ok(evaluator) = context.evaluator(Variation::None) else { return Vec::new() };
    let misprints = |symbol: usize| {
        let Value { exact, leaning, .. } = evaluator.symbol(symbol);
        let mut pair =
            [as_polynomial(exact.top(), exact.bottom())?, required(context, symbol, formula, right)?];
        let mut names = names.to_vec();
        if names[0] == "rho" && leaning.high && !leaning.low && !evaluator.symbol(symbol).is_vacancy() {
            pair = pair.map(|p| p.substitute(0, &(&Poly::from_coefficients([1, -1])).into()));
            names[0] = "v".into();
        }
        let [printed, wanted] = &pair;
        let line = |(monomial, _): &(Monomial, BigRational)| {
            let (name, given, right) = (
                &context.symbols[symbol].name,
                shown(&coefficient(printed, monomial)),
                shown(&coefficient(wanted, monomial)),
            );
            format!(
                "in {name}, the {} is {given} in the formula, but {right} is right",
                term_name(monomial, &names)
            )
        };
        let difference = printed - wanted;
        (difference.terms().len() <= MAX_MISPRINTS)
            .then(|| difference.terms().iter().map(line).collect::<Vec<_>>())
    };
    (0..context.symbols.len().min(MAX_TRIES)).filter_map(misprints).min_by_key(Vec::len).unwrap_or_default()
}
