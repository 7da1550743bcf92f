//! The links of a chain that are inequalities.

use super::case::{Case, Judged};
use super::sign::{Sign, sign};
use crate::equation::{Content, Equation, Side};
use crate::refusal::refuse;
use crate::token::Relation;
use crate::verdict::Verdict;
use diffbound_poly::{Poly, RatFun};
use diffbound_variational::Problem;

/// Whether a link bounds D from above, given whether the member with D is on its left.
pub(super) fn bounds_from_above(side: &Side, relation: Relation, on_left: bool) -> Option<bool> {
    let Content::Bound { function, .. } = &side.content else { return None };
    let left_is_less = match relation {
        Relation::AtMost | Relation::Below => true,
        Relation::AtLeast | Relation::Above => false,
        _ => return None,
    };
    let factor = function.factor()?;
    let rises = if sign(&factor)? >= Sign::NotNegative {
        true
    } else {
        (sign(&-factor)? >= Sign::NotNegative).then_some(false)?
    };
    Some((left_is_less == on_left) == rises)
}

/// Whether a ⋄ b at all densities strictly between 0 and 1, or at all fugacities, unless that cannot be decided.
fn holds(problem: &Problem, a: &RatFun, relation: Relation, b: &RatFun) -> Option<bool> {
    let sign = |f: &RatFun| match problem.model().capacity() {
        Some(_) => {
            sign(&f.substitute(0, &RatFun::new(&Poly::variable(0), &Poly::from_coefficients([1, -1]))?)?)
        }
        None => sign(f),
    };
    match relation {
        Relation::Unequal => Some(a != b),
        Relation::AtMost => Some(sign(&(b - a))? >= Sign::NotNegative),
        Relation::AtLeast => Some(sign(&(a - b))? >= Sign::NotNegative),
        Relation::Below => Some(sign(&(b - a))? == Sign::Positive),
        Relation::Above => Some(sign(&(a - b))? == Sign::Positive),
        _ => None,
    }
}

impl Case<'_> {
    /// The sign between the true coefficient and the bound.
    pub(super) fn sign(&self) -> char {
        if self.problem.is_lower() { '≥' } else { '≤' }
    }

    pub(super) fn not_strict(&self) -> String {
        let (problem, sign) = (self.problem, self.sign());
        format!(
            "the derivation gives {} {sign} {}, and cannot show that this is strict: write `{sign}`",
            problem.coefficient(),
            problem.symbol()
        )
    }

    /// The link after the member `link`. `is_true` tells which of its two members are about the true
    /// coefficient, of which only 0 ≤ D ≤ D\[S\], or L\[S\] ≤ D, is known.
    pub(super) fn inequality(
        &mut self,
        equation: &Equation,
        link: usize,
        is_true: [bool; 2],
    ) -> Judged<Verdict> {
        let ((relation, place), sides) =
            (equation.relations[link], [&equation.sides[link], &equation.sides[link + 1]]);
        let statement = format!("{} {} {}", self.name(sides[0]), relation.sign(), self.name(sides[1]));
        let confirmed = || Ok(Verdict::new(true, format!("{statement} holds")));
        let from_above = [0, 1].map(|end| bounds_from_above(sides[end], relation, end == 0));
        let own_side = Some(!self.problem.is_lower());
        // A bound from below that holds for D = 0 needs no derivation.
        for (end, side) in sides.iter().enumerate().filter(|(end, _)| from_above[*end] == Some(false)) {
            if let (Content::Bound { function, .. }, Content::Formula(other)) =
                (&side.content, &sides[1 - end].content)
                && let Some(least) = function.of(&RatFun::zero()).filter(|_| other.remainder.is_none())
                && (if end == 0 {
                    holds(self.problem, &least, relation, &other.value)
                } else {
                    holds(self.problem, &other.value, relation, &least)
                }) == Some(true)
            {
                return confirmed();
            }
        }
        if let (Content::Bound { function: a, .. }, Content::Bound { function: b, .. }) =
            (&sides[0].content, &sides[1].content)
            && a.equals(b)
            && (0..2).any(|end| is_true[end] && !is_true[1 - end] && from_above[end] == own_side)
        {
            return match relation {
                Relation::AtMost | Relation::AtLeast => confirmed(),
                _ => Ok(refuse(place, self.not_strict())?),
            };
        }
        if let Some(series) = sides
            .iter()
            .find(|side| matches!(&side.content, Content::Formula(formula) if formula.remainder.is_some()))
        {
            refuse(
                series.place,
                "an inequality with a series cannot be judged: tie the series to the bound with `=`",
            )?;
        }
        let point = equation.conditions.point.as_ref();
        let (a, b) = (self.value(sides[0], point)?, self.value(sides[1], point)?);
        match holds(self.problem, &a, relation, &b) {
            Some(true) if (0..2).any(|end| is_true[end] && from_above[end] != own_side) => {
                let (symbol, name, sign) = (self.problem.symbol(), self.problem.coefficient(), self.sign());
                let [side, kind] =
                    if self.problem.is_lower() { ["below", "a lower"] } else { ["above", "an upper"] };
                Ok(refuse(
                    place,
                    format!(
                        "{symbol} lies {side} the true {name}, so it cannot confirm this: {kind} bound is written `{name} {sign} …`"
                    ),
                )?)
            }
            Some(true) => confirmed(),
            Some(false) if equation.conditions.is_partial && relation != Relation::Unequal => Ok(refuse(
                place,
                format!("{statement} does not hold at every density, and a part of the range is not judged"),
            )?),
            Some(false) if point.is_some() || relation == Relation::Unequal => {
                Ok(Verdict::new(false, format!("{statement} does not hold")))
            }
            Some(false) => Ok(Verdict::new(false, format!("{statement} does not hold at every density"))),
            None => Ok(refuse(
                place,
                format!(
                    "{statement} could not be decided: set the model's parameters, or move this link out of the display"
                ),
            )?),
        }
    }

    /// For D ≤ f with an f that is not D\[S\], says so if it is a bound all the same.
    pub(super) fn excuse_inequality(
        &mut self,
        equation: &Equation,
        link: usize,
        verdict: &mut Verdict,
    ) -> Judged<()> {
        let ((relation, place), sides) =
            (equation.relations[link], [&equation.sides[link], &equation.sides[link + 1]]);
        let point = equation.conditions.point.as_ref();
        let (a, b) = (self.value(sides[0], point)?, self.value(sides[1], point)?);
        if a == b || holds(self.problem, &a, relation, &b) != Some(true) {
            return Ok(());
        }
        let is_plain = sides.iter().any(|side| matches!(side.content, Content::Bound { is_plain: true, .. }));
        if !is_plain || a.variables().min(b.variables()) == 0 {
            refuse(
                place,
                "this inequality holds, but its formula is not the bound of this shape, so it confirms none",
            )?;
        }
        verdict.differences.insert(
            0,
            format!("it is a true {} bound, but a weaker one than that of this shape", self.problem.side()),
        );
        Ok(())
    }
}
