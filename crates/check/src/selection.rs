//! Which of the clauses under a label are claims about the bound. Each of the others has to be a
//! definition or a remark that one of those takes in, so none is passed over.

use crate::clause::Clause;
use crate::definitions::roles;
use crate::equation::{Understood, understand};
use crate::names::Setting;
use crate::refusal::{Read, refuse};
use crate::symbol::Symbol;
use diffbound_tex::Place;
use hashbrown::HashSet;

/// The most equations about the bound, and the most remarks, that are judged together.
const MAX_CLAUSES: usize = 100;

/// The `choice`-th equation, counted from 1, and what follows it up to the next about the bound.
pub(crate) fn chosen(setting: Setting, covered: &[usize], choice: usize) -> Option<Vec<usize>> {
    let clauses = &setting.manuscript.clauses;
    let first = covered
        .iter()
        .enumerate()
        .filter(|(_, clause)| clauses[**clause].is_equation())
        .nth(choice.checked_sub(1)?)?
        .0;
    let is_remark =
        |clause: &&usize| !clauses[**clause].is_equation() || is_setting(setting, &clauses[**clause]);
    Some(
        [covered[first]]
            .into_iter()
            .chain(covered[first + 1..].iter().take_while(is_remark).copied())
            .collect(),
    )
}

/// Whether it is like `d = 2` or `ρ = 1/2`.
fn is_setting(setting: Setting, clause: &Clause) -> bool {
    !clause.relations.is_empty()
        && clause.members[0].bare().is_some_and(|(symbol, _)| setting.is_built_in(symbol))
}

/// The clauses that are about the bound, and define nothing for another.
fn targets(setting: Setting, covered: &[usize]) -> Vec<usize> {
    let clauses = &setting.manuscript.clauses;
    let used: HashSet<&Symbol> = covered.iter().flat_map(|&clause| roles(&clauses[clause]).1).collect();
    let is_used = |clause: usize| roles(&clauses[clause]).0.iter().any(|(_, symbol)| used.contains(symbol));
    let is_claim = |&clause: &usize| clauses[clause].is_equation() && !is_setting(setting, &clauses[clause]);
    let equations: Vec<usize> = covered.iter().copied().filter(is_claim).collect();
    let roots: Vec<usize> = equations.iter().copied().filter(|&clause| !is_used(clause)).collect();
    let about_the_bound = |all: &[usize]| {
        all.iter()
            .copied()
            .filter(|&clause| clauses[clause].symbols().any(|symbol| setting.names_a_bound(symbol)))
            .collect::<Vec<_>>()
    };
    let is_lone = |clause: &usize| {
        clauses[*clause].relations.is_empty()
            && clauses[*clause].words().is_none()
            && !clauses[*clause].is_condition()
    };
    let lone = covered.iter().copied().filter(is_lone).take(1).collect();
    let first = equations.iter().copied().take(1).collect();
    let any = covered.iter().copied().filter(|&clause| clauses[clause].words().is_none()).take(1).collect();
    [about_the_bound(&roots), lone, roots, first, any]
        .into_iter()
        .find(|found: &Vec<usize>| !found.is_empty())
        .unwrap_or_default()
}

/// Reads every equation about the bound among the `covered` clauses. `place` is that of their label.
pub(crate) fn understand_all(
    setting: Setting,
    covered: &[usize],
    density: Option<&Symbol>,
    place: Place,
) -> Read<Vec<Understood>> {
    let clauses = &setting.manuscript.clauses;
    let mut targets = targets(setting, covered);
    if targets.is_empty() {
        return refuse(place, "there is no formula here");
    }
    let too_many = || {
        refuse(
            place,
            format!(
                "this is past the limit of {MAX_CLAUSES} equations and remarks, besides the definitions that are used: check fewer at a time"
            ),
        )
    };
    if targets.len() > MAX_CLAUSES {
        return too_many();
    }
    // A first reading tells the definitions. An equation about the bound that is none is a target too.
    let (mut definitions, mut alone) = (HashSet::new(), Vec::new());
    for &target in &targets {
        let understood = understand(setting, target, &[], density)?;
        definitions.extend(understood.used_clauses.iter().copied());
        alone.push(understood);
    }
    let others: Vec<usize> = covered
        .iter()
        .copied()
        .filter(|clause| !definitions.contains(clause) && !targets.contains(clause))
        .collect();
    if others.is_empty() {
        return Ok(alone);
    }
    if others.len() > MAX_CLAUSES {
        return too_many();
    }
    let (more, remarks): (Vec<usize>, Vec<usize>) = others.into_iter().partition(|&clause| {
        clauses[clause].is_equation() && clauses[clause].symbols().any(|symbol| setting.names_a_bound(symbol))
    });
    targets.extend(more);
    targets.sort_unstable();
    // A remark belongs to the equation before it, or else to the first.
    let owner = |remark: usize| targets.partition_point(|&target| target < remark).saturating_sub(1);
    let read = |(index, &target): (usize, &usize)| {
        understand(
            setting,
            target,
            &remarks.iter().copied().filter(|&remark| owner(remark) == index).collect::<Vec<_>>(),
            density,
        )
    };
    targets.iter().enumerate().map(read).collect()
}
