//! What the remarks beside an equation say: a range of densities, a limit, or one density.

use crate::clause::{Clause, Member};
use crate::evaluate::{Variation, placed};
use crate::names::Names;
use crate::refusal::{Read, refuse};
use crate::token::{Relation, Sign};
use crate::words;
use diffbound_poly::{Poly, RatFun};
use diffbound_tex::Place;
use diffbound_variational::End;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

#[derive(Clone, Debug, Default)]
pub(crate) struct Conditions {
    /// The end that the equation is said to hold at.
    pub(crate) end: Option<End>,
    /// The only density that it is about.
    pub(crate) point: Option<BigRational>,
    /// Whether it is said of only a part of the range.
    pub(crate) is_partial: bool,
}

/// The value of a member that is neither a series nor about the bound.
pub(crate) fn plain_value(names: &mut Names, member: &Member) -> Read<RatFun> {
    let expression = names.parse(member)?;
    names.read_definitions()?;
    let context = names.context();
    let mut evaluator = context.evaluator(Variation::None)?;
    let value = evaluator.value(&expression)?;
    let exact = placed(evaluator.budget.lowest_terms(&value.exact, 0), member.place)?;
    if value.remainder.is_some() || exact.variables() > context.variables {
        refuse(member.place, "expected a formula in the density alone")
    } else {
        Ok(exact)
    }
}

/// The density at which ρ or 1 − ρ takes a constant value.
fn density_at(variable: &RatFun, value: &RatFun) -> Option<BigRational> {
    let value = value.as_constant()?;
    [End::Low, End::High].into_iter().find(|end| end.small() == *variable)?.small().eval(&[value])
}

impl Conditions {
    fn set_end(&mut self, end: End, place: Place) -> Read<()> {
        if *self.end.get_or_insert(end) != end {
            refuse(place, "one equation cannot be a series at both ends: give each its own")
        } else {
            Ok(())
        }
    }

    pub(crate) fn set_point(&mut self, point: BigRational, place: Place) -> Read<()> {
        match self.point.get_or_insert(point.clone()) {
            _ if point.is_negative() || point > BigRational::one() => {
                refuse(place, format!("the density {point} lies outside [0, 1]"))
            }
            first if *first != point => {
                refuse(place, "this is a second density for one equation: give each its own")
            }
            _ => Ok(()),
        }
    }

    /// Takes a clause such as `ρ = 1/2` or `v = 0.1`, and says whether it was one.
    pub(crate) fn read_point(&mut self, names: &mut Names, clause: &Clause) -> Read<bool> {
        let [variable, value] = &clause.members[..] else { return Ok(false) };
        if !variable.bare().is_some_and(|(symbol, _)| names.is_density(symbol))
            || value.symbols().next().is_some()
        {
            return Ok(false);
        }
        let point = plain_value(names, value)?.as_constant().expect("a formula without names is a number");
        self.set_point(point, value.place).map(|()| true)
    }

    pub(crate) fn read_words(&mut self, text: &str, place: Place) -> Read<()> {
        if let Some(word) = words::first_unknown(text) {
            return refuse(
                place,
                format!(
                    "the word `{word}` was not understood, and could change what the equation says: move it out of the display"
                ),
            );
        }
        words::named_end(text).map_or(Ok(()), |end| self.set_end(end, place))
    }

    pub(crate) fn read(&mut self, names: &mut Names, clause: &Clause) -> Read<()> {
        if let Some(text) = clause.words() {
            return self.read_words(text, clause.place());
        }
        if clause.relations.iter().all(|(relation, _)| relation.is_equality())
            && self.read_point(names, clause)?
        {
            return Ok(());
        }
        let mut members = clause.members.clone();
        members[0].tokens.retain(|token| !matches!(token.sign, Sign::ForAll));
        // The side of a limit, as in 0⁺, is the only one there is.
        if let Some(limit) = members.last_mut().filter(|limit| matches!(&limit.tokens[..], [_, power, _, side, _] if matches!((&power.sign, &side.sign), (Sign::Power, Sign::Plus | Sign::Minus)))) {
            limit.tokens.truncate(1);
        }
        let mut relations: Vec<Relation> = clause.relations.iter().map(|&(relation, _)| relation).collect();
        if let ([Relation::In], [variable, interval]) = (&relations[..], &members[..])
            && let [open, inside @ .., close] = &interval.tokens[..]
            && let (Some(comma), Sign::Open(_) | Sign::Close(_), Sign::Open(_) | Sign::Close(_)) = (
                inside.iter().position(|token| matches!(token.sign, Sign::Stop(',' | ';'))),
                &open.sign,
                &close.sign,
            )
        {
            let [from, to] = [&inside[..comma], &inside[comma + 1..]]
                .map(|tokens| Member { tokens: tokens.to_vec(), place: interval.place });
            (members, relations) = (vec![from, variable.clone(), to], vec![Relation::AtMost; 2]);
        }
        let values = members.iter().map(|member| plain_value(names, member)).collect::<Read<Vec<_>>>()?;
        match self.apply(&values, &relations) {
            Some(end) => end.map_or(Ok(()), |end| self.set_end(end, clause.place())),
            None => refuse(
                clause.place(),
                "this remark was not understood: it may give a range of densities, or a limit such as ρ → 0; move any other out of the display",
            ),
        }
    }

    /// Notes a range, and returns the end of a limit. None if it is neither.
    fn apply(&mut self, values: &[RatFun], relations: &[Relation]) -> Option<Option<End>> {
        let is_density = |f: &RatFun| density_at(f, &RatFun::zero()).is_some();
        let is_parameter = |f: &RatFun| (1..f.variables()).any(|index| *f == Poly::variable(index).into());
        let (mut from, mut to, mut end) = (BigRational::zero(), BigRational::one(), None);
        if relations.is_empty() {
            return (is_density(&values[0]) || is_parameter(&values[0])).then_some(None);
        }
        for (relation, pair) in relations.iter().zip(values.windows(2)) {
            let (lesser, greater, strict) = match relation {
                Relation::AtMost | Relation::Below | Relation::FarBelow => {
                    (&pair[0], &pair[1], *relation != Relation::AtMost)
                }
                Relation::AtLeast | Relation::Above | Relation::FarAbove => {
                    (&pair[1], &pair[0], *relation != Relation::AtLeast)
                }
                _ if relation.is_approximation() => {
                    let limit =
                        density_at(&pair[0], &pair[1]).filter(|limit| limit.is_zero() || limit.is_one())?;
                    end = Some(if limit.is_zero() { End::Low } else { End::High });
                    continue;
                }
                _ => return None,
            };
            if matches!(relation, Relation::FarBelow | Relation::FarAbove) {
                end = Some(
                    [End::Low, End::High]
                        .into_iter()
                        .find(|end| end.small() == *lesser && *greater == RatFun::one())?,
                );
            } else if let Some((a, b)) = lesser.as_constant().zip(greater.as_constant()) {
                (a < b || a == b && !strict).then_some(())?;
            } else if is_parameter(lesser) || is_parameter(greater) {
                self.is_partial = true;
            } else {
                let (variable, limit) =
                    if is_density(lesser) { (lesser, greater) } else { (greater, lesser) };
                let density = density_at(variable, limit)
                    .filter(|density| !density.is_negative() && *density <= BigRational::one())?;
                if (variable == lesser) == (*variable == End::Low.small()) {
                    to = to.min(density)
                } else {
                    from = from.max(density)
                }
            }
        }
        self.is_partial |= !from.is_zero() || !to.is_one();
        (from < to).then_some(end)
    }
}
