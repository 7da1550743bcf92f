//! The couplings of a model with a capacity.
//!
//! The label d of a site stands for the monic polynomial P_d of its occupation that is orthogonal to
//! all of lower degree, with the mean square h_d. A row has one cluster, with a label for each near
//! site and for both ends, and its function is what a hop does to that product. For one term of a
//! rate, a coupling is a factor for the two ends times one for each near site. Each is divided by the
//! h of the first row's labels, so a cluster's row has the weight Π h.

use super::bonds::Bond;
use diffbound_gas::Model;
use diffbound_poly::{Poly, RatFun};
use hashbrown::HashMap;
use num_rational::BigRational;
use std::sync::Mutex;

/// The labels of the two ends. (0, 0) stands for the function 1, whose multiple the target is.
type Ends = [usize; 2];

type Memory<Key> = Mutex<HashMap<Key, RatFun>>;

pub(crate) struct Occupancy {
    /// The chance of each occupation, times `total`.
    pub(crate) chances: Vec<Poly>,
    pub(crate) total: Poly,
    /// P_d at each occupation, times `denominators[d]`.
    pub(crate) values: Vec<Vec<Poly>>,
    pub(crate) denominators: Vec<Poly>,
    /// h_d.
    pub(crate) norms: Vec<RatFun>,
    sites: Memory<(u32, usize, usize)>,
    ends: Memory<([u8; 2], Ends, Ends)>,
}

/// The numerators over the least common denominator, and that.
pub(super) fn over_one_denominator(fractions: &[RatFun]) -> (Vec<Poly>, Poly) {
    let quotient = |a: &Poly, b: &Poly| a.div_exact(b).expect("the divisor is a known factor");
    let denominators: hashbrown::HashSet<&Poly> = fractions.iter().map(RatFun::denominator).collect();
    // Each has its sign fixed, so the order does not matter.
    let lcm = |common: Poly, d: &Poly| {
        &common * RatFun::new(&common, d).expect("no denominator is 0").denominator()
    };
    let common = denominators.into_iter().fold(Poly::one(), lcm);
    (fractions.iter().map(|f| f.numerator() * &quotient(&common, f.denominator())).collect(), common)
}

fn over(numerator: &Poly, denominator: &Poly) -> RatFun {
    RatFun::new(numerator, denominator).expect("a norm is not zero")
}

fn remembered<K: std::hash::Hash + Eq>(table: &Memory<K>, key: K, find: impl FnOnce() -> RatFun) -> RatFun {
    table.lock().expect("no thread fails with the table").entry(key).or_insert_with(find).clone()
}

impl Occupancy {
    /// As functions of the fugacity, or as numbers at one.
    pub(super) fn new(model: &Model, at: Option<&BigRational>) -> Self {
        let z: RatFun = at.map_or(Poly::variable(0).into(), |z| z.clone().into());
        let powers = std::iter::successors(Some(RatFun::one()), |power| Some(power * &z));
        let (chances, _) = over_one_denominator(
            &model.weights().iter().zip(powers).map(|(w, power)| w * &power).collect::<Vec<_>>(),
        );
        let (total, count): (Poly, _) = (chances.iter().cloned().sum(), chances.len());
        let (mut values, mut denominators) = (vec![vec![Poly::one(); count]], vec![Poly::one()]);
        let mut norms = vec![RatFun::one()];
        let mean = |p: &[Poly], denominator: &Poly, power: u32| {
            let sum = (0u32..)
                .zip(p)
                .zip(&chances)
                .map(|((n, p), chance)| (&(p * p) * chance).scale(&n.pow(power).into()));
            over(&sum.sum(), &(&(denominator * denominator) * &total))
        };
        // P_{d+1} = (n − E[n·P_d²]/h_d)·P_d − (h_d/h_{d−1})·P_{d−1}.
        for d in 0..count - 1 {
            let divided = |f: &RatFun, by: usize| f * &norms[by].inverse().expect("a norm is not zero");
            let (centre, before) = (divided(&mean(&values[d], &denominators[d], 1), d), d.saturating_sub(1));
            let back = if d == 0 { RatFun::zero() } else { divided(&norms[d], before) };
            let next = |n: usize| {
                let shifted = &RatFun::from(Poly::constant(n)) - &centre;
                &(&shifted * &over(&values[d][n], &denominators[d]))
                    - &(&back * &over(&values[before][n], &denominators[before]))
            };
            let (p, denominator) = over_one_denominator(&(0..count).map(next).collect::<Vec<_>>());
            norms.push(mean(&p, &denominator, 0));
            values.push(p);
            denominators.push(denominator);
        }
        Self { chances, total, values, denominators, norms, sites: Mutex::default(), ends: Mutex::default() }
    }

    /// The number of states of a site.
    pub(crate) fn base(&self) -> usize {
        self.chances.len()
    }

    /// A sum over one site's states as a mean, divided by h of the first label.
    fn normalised(&self, sum: RatFun, d: usize, other: usize) -> RatFun {
        let norm = &self.norms[d];
        let divisor = &(&self.denominators[d] * &self.denominators[other]) * &self.total;
        &sum * &over(norm.denominator(), &(&divisor * norm.numerator()))
    }

    /// E\[n^power·P_d·P_other\]/h_d.
    fn site(&self, power: u32, d: usize, other: usize) -> RatFun {
        remembered(&self.sites, (power, d, other), || {
            let term = |n: usize| {
                (&(&self.values[d][n] * &self.values[other][n]) * &self.chances[n])
                    .scale(&n.pow(power).into())
            };
            self.normalised((0..self.base()).map(term).sum::<Poly>().into(), d, other)
        })
    }

    /// The same for the changes of two functions of the ends, over the hops that are possible.
    fn ends(&self, powers: [u8; 2], row: Ends, other: Ends) -> RatFun {
        remembered(&self.ends, (powers, row, other), || {
            let change = |[i, j]: Ends, a: usize, b: usize| match [i, j] {
                [0, 0] => Poly::one(),
                _ => {
                    &(&self.values[i][a - 1] * &self.values[j][b + 1])
                        - &(&self.values[i][a] * &self.values[j][b])
                }
            };
            let term = |(a, b): (usize, usize)| {
                let chance = (&self.chances[a] * &self.chances[b])
                    .scale(&(a.pow(powers[0].into()) * b.pow(powers[1].into())).into());
                &(&change(row, a, b) * &change(other, a, b)) * &chance
            };
            let hops = (1..self.base()).flat_map(|a| (0..self.base() - 1).map(move |b| (a, b)));
            let sum = self.normalised(hops.map(term).sum::<Poly>().into(), row[0], other[0]);
            self.normalised(sum, row[1], other[1])
        })
    }

    /// The coupling of the row `m` to the row `n`. The mask 0 stands for the function 1.
    pub(super) fn coupling(&self, bond: &Bond, m: u32, n: u32) -> RatFun {
        let (near, base) = (bond.width - 2, self.base() as u32);
        let digit = |mask: u32, slot: usize| (mask / base.pow(slot as u32) % base) as usize;
        let mut sum = RatFun::zero();
        for term in &bond.rate {
            // Multiplying by n^p changes a degree by p at most.
            if (0..near).any(|slot| digit(m, slot).abs_diff(digit(n, slot)) > digit(term.mask, slot)) {
                continue;
            }
            let [row, other] = [m, n].map(|mask| [digit(mask, near), digit(mask, near + 1)]);
            let factor =
                RatFun::from(Poly::from_terms([(term.parameters.clone(), term.coefficient.clone())]));
            let sites = (0..near).filter(|&slot| digit(term.mask, slot) > 0);
            let sites =
                sites.map(|slot| self.site(digit(term.mask, slot) as u32, digit(m, slot), digit(n, slot)));
            sum = &sum
                + &sites.fold(&factor * &self.ends(term.ends, row, other), |product, site| &product * &site);
        }
        sum
    }
}
