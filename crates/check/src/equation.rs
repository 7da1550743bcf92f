//! An equation that has been understood: the value of each member, and the conditions on it.

use crate::clause::{Clause, Member};
use crate::conditions::{Conditions, plain_value};
use crate::definitions::defined_members;
use crate::evaluate::{Context, Evaluator, Variation, placed};
use crate::expression::{Expression, Node};
use crate::function::{Function, MAX_DEGREE};
use crate::names::{Names, Setting, Used};
use crate::refusal::{Read, refuse};
use crate::subject;
use crate::symbol::Symbol;
use crate::token::{Relation, Sign, written};
use crate::value::{Leaning, Remainder};
use diffbound_poly::RatFun;
use diffbound_tex::Place;
use hashbrown::HashSet;

/// A member in which the bound does not occur.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(crate) value: RatFun,
    pub(crate) remainder: Option<Remainder>,
    pub(crate) leaning: Leaning,
    /// If it is a polynomial, its highest written power.
    pub(crate) degree: Option<u32>,
    /// The numbers of its decimals, each with whether dots follow its digits.
    pub(crate) decimals: Vec<(usize, bool)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Formula(Formula),
    /// A function of the bound, and whether a plain D names that, which may also be the true coefficient.
    Bound {
        function: Function,
        is_plain: bool,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub(crate) content: Content,
    pub(crate) expression: Expression,
    pub(crate) place: Place,
    /// As it was read, if that is short.
    pub(crate) text: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) place: Place,
    pub(crate) sides: Vec<Side>,
    pub(crate) relations: Vec<(Relation, Place)>,
    pub(crate) conditions: Conditions,
    pub(crate) context: Context,
}

/// An equation, and what went into it.
pub(crate) struct Understood {
    pub(crate) equation: Equation,
    pub(crate) text: String,
    pub(crate) used: Vec<Used>,
    pub(crate) used_clauses: HashSet<usize>,
    pub(crate) notes: Vec<String>,
}

fn decimals(expression: &Expression, found: &mut Vec<(usize, bool)>) {
    match &expression.node {
        Node::Numeral(numeral) if numeral.decimals > 0 => found.push((numeral.serial, numeral.goes_on)),
        Node::Negative(inner) => decimals(inner, found),
        Node::Sum(terms) => terms.iter().for_each(|term| decimals(term, found)),
        Node::Product(factors) => factors.iter().for_each(|factor| decimals(&factor.expression, found)),
        Node::Power(parts) => decimals(&parts[0], found),
        _ => {}
    }
}

fn side(
    evaluator: &mut Evaluator,
    bound: usize,
    member: &Member,
    expression: Expression,
    is_plain: bool,
) -> Read<Side> {
    const LONGEST_NAME: usize = 40;
    let (value, place) = (evaluator.value(&expression)?, member.place);
    let content = if value.exact.top().variables().max(value.exact.bottom().variables()) > bound {
        let function = Function::new(&value.exact, bound);
        match () {
            () if value.remainder.is_some() => {
                return refuse(
                    place,
                    "the bound and a remainder stand on the same side: move the remainder to the other",
                );
            }
            () if function.degree() > MAX_DEGREE => {
                return refuse(place, format!("the power of the bound is past the limit of {MAX_DEGREE}"));
            }
            () if !function.depends_on_bound() => {
                return refuse(place, "the bound cancels here, so this says nothing about it");
            }
            () => Content::Bound { function, is_plain },
        }
    } else {
        let exact = placed(evaluator.budget.lowest_terms(&value.exact, 0), place)?;
        let degree = (exact.denominator().degree(0) == 0)
            .then(|| exact.numerator().degree(0).max(value.degree.unwrap_or(0)));
        let mut formula = Formula {
            value: exact,
            remainder: value.remainder,
            leaning: value.leaning,
            degree,
            decimals: Vec::new(),
        };
        decimals(&expression, &mut formula.decimals);
        Content::Formula(formula)
    };
    Ok(Side {
        content,
        expression,
        place,
        text: (member.tokens.len() <= LONGEST_NAME).then(|| written(&member.tokens)),
    })
}

/// Reads the clause `target`, with the `remarks` beside it that are no equations or that set a variable.
pub(crate) fn understand(
    setting: Setting,
    target: usize,
    remarks: &[usize],
    density: Option<&Symbol>,
) -> Read<Understood> {
    let clauses = &setting.manuscript.clauses;
    let clause = &clauses[target];
    if let Some(doubt) = &setting.manuscript.passage(target).doubt {
        return Err(doubt.clone());
    }
    let subject = subject::find(setting, target, density)?;
    let is_plain = |member: &Member| {
        member.symbols().any(|symbol| {
            subject.bounds.contains(symbol) && (symbol.is_undecorated() || setting.is_plain(symbol))
        })
    };
    let mut names = Names::new(setting, target, subject.density.clone(), subject.bounds.clone());
    let (mut members, mut relations, mut pending) = (Vec::new(), Vec::new(), None::<(Relation, Place)>);
    for (index, member) in clause.members.iter().enumerate() {
        // Across a name that only labels the chain, the weaker of its two relations holds.
        pending = pending
            .filter(|(relation, _)| !relation.is_equality())
            .or(index.checked_sub(1).map(|before| clause.relations[before]));
        if subject.captions.binary_search(&index).is_err() {
            relations.extend(pending.take().filter(|_| !members.is_empty()));
            members.push((member, names.parse(member)?));
        } else if let Some((_, place)) = clause.relations.get(index).filter(|(next, _)| {
            !next.is_equality() && pending.is_some_and(|(before, _)| !before.is_equality())
        }) {
            return refuse(*place, "this relates a name that has no value");
        }
    }
    names.read_definitions()?;
    let (context, points) = (names.context(), std::mem::take(&mut names.points));
    let mut evaluator = context.evaluator(Variation::None)?;
    let sides = members
        .into_iter()
        .map(|(member, expression)| {
            side(&mut evaluator, context.variables, member, expression, is_plain(member))
        })
        .collect::<Read<Vec<_>>>()?;
    if !subject.bounds.is_empty() && sides.iter().all(|side| matches!(side.content, Content::Formula(_))) {
        return refuse(clause.place(), "the bound cancels here, so this says nothing about it");
    }
    let mut conditions = Conditions::default();
    for point in &points {
        let value = evaluator.value(point)?;
        match placed(evaluator.budget.lowest_terms(&value.exact, 0), point.place)?
            .as_constant()
            .filter(|_| value.remainder.is_none())
        {
            Some(density) => conditions.set_point(density, point.place)?,
            None => return refuse(point.place, "expected a density"),
        }
    }
    let mentions_density = sides.iter().any(
        |side| matches!(&side.content, Content::Formula(formula) if formula.leaning != Leaning::default()),
    );
    if let Some(point) = points.first().filter(|_| mentions_density) {
        return refuse(
            point.place,
            "the bound is taken at one density here, but the formula is in any density",
        );
    }
    let (used_clauses, mut text) = (names.used_clauses.clone(), clause.written());
    for condition in &clause.conditions {
        conditions.read(&mut names, condition)?;
    }
    for remark in
        remarks.iter().filter(|remark| !used_clauses.contains(*remark)).map(|&remark| &clauses[remark])
    {
        read_remark(setting, &mut names, &mut conditions, remark)?;
        text += &format!(
            "{}{}",
            if text.ends_with(char::is_alphabetic)
                && remark.words().is_none()
                && crate::words::is_known(text.rsplit(' ').next().unwrap_or(""))
            {
                " "
            } else {
                ", "
            },
            remark.written()
        );
    }
    let equation = Equation { place: clause.place(), sides, relations, conditions, context };
    Ok(Understood { equation, text, used: names.used, used_clauses, notes: names.notes })
}

/// Anything in the display besides the equation and the definitions that it uses. It must be true too.
fn read_remark(
    setting: Setting,
    names: &mut Names,
    conditions: &mut Conditions,
    remark: &Clause,
) -> Read<()> {
    let first = &remark.members[0];
    if !remark.is_equation() {
        let is_size = first.tokens.len() == 3
            && matches!(first.tokens[1].sign, Sign::Times)
            && first.symbols().next().is_none();
        let is_variable =
            first.bare().is_some_and(|(symbol, _)| names.is_density(symbol) || setting.is_built_in(symbol));
        return match remark.relations.is_empty() {
            true if is_size => Ok(()),
            true if remark.words().is_none() && !remark.is_condition() && !is_variable => {
                names.parse(first)?;
                refuse(
                    remark.place(),
                    "this is set apart from the equation, but is no equation or remark of its own: join it with an operator, or remove it",
                )
            }
            _ => conditions.read(names, remark),
        };
    }
    if conditions.read_point(names, remark)? {
        return Ok(());
    }
    if let Some((_, place)) = remark.relations.iter().find(|(relation, _)| !relation.is_equality()) {
        return refuse(
            *place,
            "beside the equation for the bound, only equalities and conditions on the density are understood: give this a display of its own",
        );
    }
    let (defined, mut values) = (defined_members(remark), Vec::new());
    for (index, member) in remark.members.iter().enumerate() {
        let name = member.bare().map(|(symbol, _)| symbol).filter(|_| defined.binary_search(&index).is_ok());
        match name {
            Some(symbol) if setting.parameter(symbol).is_some() => {
                return refuse(
                    member.place,
                    format!("the equation is for one value of `{symbol}`: set that parameter of the model"),
                );
            }
            Some(symbol) if !names.is_density(symbol) => match setting.model_value(symbol) {
                Some(value) => values.push((value, member.place)),
                None if symbol.base == "S"
                    && remark.members.iter().all(|member| member.symbols().all(|other| other == symbol)) =>
                {
                    return Ok(());
                }
                None => names.notes.push(format!("{symbol} is defined here, but not used")),
            },
            _ => values.push((plain_value(names, member)?, member.place)),
        }
    }
    match values.iter().find(|(value, _)| *value != values[0].0) {
        Some((_, place)) => refuse(
            *place,
            format!(
                "`{}` stands beside the equation, and does not hold for the model {}",
                remark.written(),
                setting.problem.model().name()
            ),
        ),
        None => Ok(()),
    }
}
