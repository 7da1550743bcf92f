//! A hop rate as a multilinear polynomial in occupations.

use diffbound_enumerate::Site;
use diffbound_poly::{Monomial, Notation, lcm, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::{BTreeMap, BTreeSet};

/// The most sites that one rate may depend on. Kob-Andersen in four dimensions has 14.
pub const MAX_RATE_SITES: usize = 16;

/// `coefficient` × `parameters` × the occupations of the sites in `mask`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub mask: u32,
    pub parameters: Monomial,
    pub coefficient: BigRational,
}

/// In canonical form: the sites that matter in order, and the non-zero terms in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rate {
    sites: Vec<Site>,
    terms: Vec<Term>,
}

/// The mask with bit `positions[i]` set for each set bit i.
fn permuted(mask: u32, positions: &[usize]) -> u32 {
    positions.iter().enumerate().map(|(i, position)| (mask >> i & 1) << position).sum()
}

impl Rate {
    /// The sum of terms whose masks refer to these distinct sites.
    pub(crate) fn new(sites: &[Site], terms: impl IntoIterator<Item = Term>) -> Self {
        let mut sums: BTreeMap<(u32, Monomial), BigRational> = BTreeMap::new();
        for Term { mask, parameters, coefficient } in terms {
            sums.entry((mask, parameters)).and_modify(|sum| *sum += &coefficient).or_insert(coefficient);
        }
        sums.retain(|_, sum| !sum.is_zero());
        let used = sums.keys().fold(0, |used, key| used | key.0);
        let mut kept: Vec<Site> = (0..sites.len()).filter(|i| used >> i & 1 == 1).map(|i| sites[i]).collect();
        kept.sort_unstable();
        let positions: Vec<usize> = sites.iter().map(|site| kept.binary_search(site).unwrap_or(0)).collect();
        let term = |((mask, parameters), coefficient)| Term {
            mask: permuted(mask, &positions),
            parameters,
            coefficient,
        };
        let mut terms: Vec<Term> = sums.into_iter().map(term).collect();
        terms.sort_by(|a, b| (a.mask, &a.parameters).cmp(&(b.mask, &b.parameters)));
        Self { sites: kept, terms }
    }

    pub(crate) fn sites(&self) -> &[Site] {
        &self.sites
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The rate as a model file has it. `variables` are the density and the free parameters.
    pub fn written(&self, variables: &[String], dimension: usize) -> String {
        let names: Vec<String> = variables
            .iter()
            .cloned()
            .chain(self.sites.iter().map(|&site| occupation(site, dimension)))
            .collect();
        let term = |(index, term): (usize, &Term)| {
            let occupations = (0..self.sites.len()).map(|site| term.mask >> site & 1);
            let monomial =
                Monomial::new((0..variables.len()).map(|i| term.parameters.exponent(i)).chain(occupations));
            Notation::Plain.term(index == 0, &term.coefficient, &monomial, &names)
        };
        if self.terms.is_empty() {
            "0".into()
        } else {
            self.terms.iter().enumerate().map(term).collect::<Vec<_>>().join(" ")
        }
    }

    /// The least common denominator of the coefficients.
    pub fn denominator(&self) -> BigInt {
        self.terms.iter().fold(BigInt::one(), |d, term| lcm(&d, term.coefficient.denom()))
    }

    /// The rate with a variable replaced by a number, and the later variables renumbered.
    pub(crate) fn with_parameter(&self, variable: usize, value: &BigRational) -> Self {
        let term = |term: &Term| {
            let others = term.parameters.exponents().iter().enumerate().filter(|power| power.0 != variable);
            let factor = value.pow(term.parameters.exponent(variable) as i32);
            Term {
                mask: term.mask,
                parameters: Monomial::new(others.map(|power| *power.1)),
                coefficient: &term.coefficient * factor,
            }
        };
        Self::new(&self.sites, self.terms.iter().map(term))
    }

    /// Whether moving each site of this rate gives `other`.
    pub(crate) fn is_moved(&self, other: &Self, moved: impl Fn(Site) -> Option<Site>) -> bool {
        let positions = self.sites.iter().map(|&site| other.sites.binary_search(&moved(site)?).ok());
        let Some(positions) = positions.collect::<Option<Vec<_>>>() else { return false };
        let occurs = |term: &Term| {
            let key = (permuted(term.mask, &positions), &term.parameters);
            let found = other.terms.binary_search_by(|term| (term.mask, &term.parameters).cmp(&key));
            found.is_ok_and(|at| other.terms[at].coefficient == term.coefficient)
        };
        self.terms.len() == other.terms.len() && self.terms.iter().all(occurs)
    }

    /// In each configuration, the coefficient of these parameters times a common `denominator`.
    pub(crate) fn values(&self, parameters: &Monomial, denominator: &BigInt) -> Vec<BigInt> {
        let mut values = vec![BigInt::zero(); 1 << self.sites.len()];
        for term in self.terms.iter().filter(|term| term.parameters == *parameters) {
            values[term.mask as usize] = term.coefficient.numer() * (denominator / term.coefficient.denom());
        }
        for bit in (0..self.sites.len()).map(|i| 1 << i) {
            for pair in values.chunks_mut(2 * bit) {
                let (empty, occupied) = pair.split_at_mut(bit);
                occupied.iter_mut().zip(empty).for_each(|(occupied, empty)| *occupied += &*empty);
            }
        }
        values
    }

    /// Describes a configuration whose rate is a negative number whatever the parameters are.
    pub(crate) fn negative_case(&self, dimension: usize) -> Option<String> {
        let denominator = self.denominator();
        let values = |parameters: &Monomial| self.values(parameters, &denominator);
        let mut negative: Vec<(usize, BigInt)> = values(&Monomial::default())
            .into_iter()
            .enumerate()
            .filter(|case| case.1.is_negative())
            .collect();
        let symbolic: BTreeSet<&Monomial> =
            self.terms.iter().map(|term| &term.parameters).filter(|m| !m.exponents().is_empty()).collect();
        for parameters in symbolic {
            if !negative.is_empty() {
                let values = values(parameters);
                negative.retain(|case| values[case.0].is_zero());
            }
        }
        let (mask, value) = negative.into_iter().next()?;
        let states = self
            .sites
            .iter()
            .enumerate()
            .map(|(i, site)| format!("{} = {}", occupation(*site, dimension), mask >> i & 1));
        let states = states.collect::<Vec<_>>().join(", ");
        Some(format!(
            "the rate is negative: {}{}{states}",
            ratio(value, denominator),
            if states.is_empty() { "" } else { " when " }
        ))
    }
}

/// `n(x,y)`.
pub(super) fn occupation(site: Site, dimension: usize) -> String {
    format!("n({})", site.coordinates(dimension).iter().map(i64::to_string).collect::<Vec<_>>().join(","))
}
