//! Plain twins at one density: Spohn's sum for a tagged particle, and the dual problem for lower bounds.

use diffbound_bounds::{Hop, Problem};
use diffbound_elim::{Options, System};
use diffbound_enumerate::{Site, Window};
use diffbound_poly::RatFun;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::{BTreeMap, BTreeSet};

type Number = BigRational;
pub type Sparse = BTreeMap<usize, Number>;

fn integer(n: i64) -> Number {
    Number::from_integer(n.into())
}

pub fn along(problem: &Problem, step: Site) -> Number {
    (0..).zip(problem.direction()).map(|(axis, l)| l * integer(step.coordinate(axis))).sum()
}

/// bᵀM⁻¹b.
fn gain(matrix: Vec<Sparse>, b: &[Number]) -> Number {
    let row = |row: Sparse| row.into_iter().map(|(j, a)| (j, RatFun::from(a))).collect();
    let (rows, sides) =
        (matrix.into_iter().map(row).collect(), b.iter().cloned().map(RatFun::from).collect());
    let x = System::new(b.len(), rows, sides).unwrap().solve(&Options::default()).unwrap();
    b.iter().enumerate().map(|(i, b)| b * x.component(i).as_constant().unwrap()).sum()
}

/// The minimum of a sum of terms weight·(target + Σ coefficient·x)².
#[derive(Default)]
pub struct Squares(BTreeMap<(Number, Vec<(usize, i64)>), Number>);

impl Squares {
    pub fn add(&mut self, weight: Number, target: Number, terms: impl IntoIterator<Item = (usize, i64)>) {
        let mut sums = BTreeMap::new();
        terms.into_iter().for_each(|(i, c)| *sums.entry(i).or_default() += c);
        *self.0.entry((target, sums.into_iter().filter(|&(_, c)| c != 0).collect())).or_default() += weight;
    }

    pub fn minimum(self, unknowns: usize) -> Number {
        let (mut matrix, mut b, mut constant) =
            (vec![Sparse::new(); unknowns], vec![Number::zero(); unknowns], Number::zero());
        for ((target, terms), weight) in self.0 {
            constant += &weight * target.pow(2);
            for &(i, c) in &terms {
                b[i] += &weight * &target * integer(c);
                terms.iter().for_each(|&(j, d)| *matrix[i].entry(j).or_default() += &weight * integer(c * d));
            }
        }
        constant - gain(matrix, &b)
    }
}

fn rate(hop: &Hop, origin: Site, occupied: &BTreeSet<Site>) -> Number {
    let mask =
        hop.sites().iter().rfold(0, |mask, &site| 2 * mask + u32::from(occupied.contains(&(origin + site))));
    hop.rate(mask).as_constant().unwrap()
}

/// Each way to occupy these sites besides the `fixed` ones, with its probability.
fn configurations(
    sites: BTreeSet<Site>,
    fixed: &[(Site, bool)],
    rho: &Number,
) -> Vec<(BTreeSet<Site>, Number)> {
    let window =
        Window::new(sites.into_iter().filter(|site| fixed.iter().all(|(at, _)| at != site))).unwrap();
    let count = window.sites().len() as i32;
    let weights: Vec<Number> =
        (0..=count).map(|k| rho.pow(k) * (Number::one() - rho).pow(count - k)).collect();
    let listed = |state: diffbound_enumerate::Configuration| {
        let free =
            window.sites().iter().enumerate().filter(|&(i, _)| state.is_occupied(i)).map(|(_, &site)| site);
        let given = fixed.iter().filter(|(_, is_occupied)| *is_occupied).map(|&(site, _)| site);
        (free.chain(given).collect(), weights[state.particles() as usize].clone())
    };
    window.configurations().map(listed).collect()
}

/// D_s\[S\]. The unknowns are the values of a function of the tagged particle's place in the shape and of its occupations.
pub fn tagged_bound(problem: &Problem, rho: &Number) -> Number {
    let (shape, mut squares) = (problem.shape().sites(), Squares::default());
    let seen = |tag: Site| shape.iter().flat_map(move |&a| shape.iter().map(move |&b| tag + b - a));
    let f = |tag: Site, occupied: &BTreeSet<Site>, sign: i64| -> Vec<(usize, i64)> {
        let state = |place: Site| {
            shape
                .iter()
                .fold(0, |state, &site| 2 * state + usize::from(occupied.contains(&(tag + site - place))))
        };
        shape.iter().enumerate().map(|(i, &place)| (i << shape.len() | state(place), sign)).collect()
    };
    let (tag, vacancy) = (Site::ORIGIN, Number::one() - rho);
    for hop in problem.model().hops() {
        let near = |origin: Site| hop.sites().iter().map(move |&site| origin + site);
        let mut origins: BTreeSet<Site> = seen(tag).flat_map(|site| [site, site - hop.step()]).collect();
        origins.extend([tag, -hop.step()].into_iter().filter(|_| shape.is_empty()));
        for origin in origins {
            // Both directions of each bond, with half the weight.
            for (from, to) in [(origin, origin + hop.step()), (origin + hop.step(), origin)] {
                if to == tag {
                    continue;
                }
                let (moved, target, chance) = match from == tag {
                    true => (to, along(problem, to), vacancy.clone()),
                    false => (tag, Number::zero(), rho * &vacancy),
                };
                let sites = seen(tag).chain(seen(moved)).chain(near(origin)).collect();
                for (before, weight) in configurations(sites, &[(tag, true), (from, true), (to, false)], rho)
                {
                    let after = before.iter().map(|&site| if site == from { to } else { site }).collect();
                    let weight = weight * &chance * rate(hop, origin, &before) / integer(2);
                    squares.add(
                        weight,
                        target.clone(),
                        f(moved, &after, 1).into_iter().chain(f(tag, &before, -1)),
                    );
                }
            }
        }
    }
    squares.minimum(shape.len() << shape.len())
}

fn subsets(sites: &[Site]) -> impl Iterator<Item = BTreeSet<Site>> {
    (0..1u32 << sites.len()).map(|mask| {
        sites.iter().enumerate().filter(|(i, _)| mask >> i & 1 == 1).map(|(_, &site)| site).collect()
    })
}

/// The far sites and the tagged particle's place, if that is no end, of each block that a lower bound keeps.
fn kept_blocks(problem: &Problem, hop: &Hop) -> BTreeSet<(BTreeSet<Site>, Option<Site>)> {
    let (shape, mut blocks) = (problem.shape(), BTreeSet::new());
    let core: Vec<Site> = [Site::ORIGIN, hop.step()].into_iter().chain(hop.sites().iter().copied()).collect();
    for &origin in
        shape.sites().iter().filter(|&&origin| core.iter().all(|&site| shape.contains(origin + site)))
    {
        let others: Vec<Site> =
            shape.sites().iter().map(|&site| site - origin).filter(|site| !core.contains(site)).collect();
        for far in subsets(&others).filter(|far| problem.bodies().is_none_or(|bodies| far.len() < bodies)) {
            for &tag in hop.sites().iter().chain(&far).filter(|_| problem.is_tracer()) {
                blocks.insert((far.iter().copied().filter(|&site| site != tag).collect(), Some(tag)));
            }
            blocks.insert((far, None));
        }
    }
    blocks
}

/// L\[S\] as the maximum of 2·(mean current) − (energy) over conserved currents. There is one current
/// for each block and each configuration of the rate's sites that allows the hop.
pub fn dual_bound(problem: &Problem, rho: &Number) -> Number {
    let vacancy = Number::one() - rho;
    let (mut resistances, mut targets, mut laws) = (Vec::new(), Vec::new(), BTreeMap::<_, Sparse>::new());
    for hop in problem.model().hops() {
        for (far, tag) in kept_blocks(problem, hop) {
            let is_own = problem.is_tracer() && tag.is_none();
            let chance = if is_own { vacancy.clone() } else { Number::one() };
            let chance = chance * (rho * &vacancy).pow(far.len() as i32 + i32::from(tag.is_some()));
            let near: Vec<Site> = hop.sites().iter().copied().filter(|&site| Some(site) != tag).collect();
            let fixed = Vec::from_iter(tag.map(|tag| (tag, true)));
            for (occupied, weight) in configurations(near.iter().copied().collect(), &fixed, rho) {
                let conductance = weight * &chance * rate(hop, Site::ORIGIN, &occupied);
                if conductance.is_zero() {
                    continue;
                }
                for (chosen, (end, sign)) in
                    subsets(&near).flat_map(|m| [(m.clone(), (hop.step(), 1)), (m, (Site::ORIGIN, -1))])
                {
                    let value: Number =
                        chosen.iter().map(|site| integer(occupied.contains(site).into()) - rho).product();
                    let empty_end = is_own.then(|| (Some(hop.step() - end), -rho));
                    for (partner, factor) in [(None, Number::one())].into_iter().chain(empty_end) {
                        let sites: BTreeSet<Site> =
                            far.iter().chain(&chosen).copied().chain([end]).chain(partner).collect();
                        let centre = tag.or(is_own.then_some(end)).unwrap_or(*sites.first().unwrap());
                        let cluster: Vec<Site> = sites
                            .iter()
                            .map(|&site| site - centre)
                            .filter(|&site| site != Site::ORIGIN)
                            .collect();
                        *laws.entry(cluster).or_default().entry(targets.len()).or_default() +=
                            &value * factor * integer(sign);
                    }
                }
                resistances.push(conductance.recip());
                targets.push(if far.is_empty() && tag.is_none() {
                    along(problem, hop.step())
                } else {
                    Number::zero()
                });
            }
        }
    }
    // Lagrange's equations.
    let mut matrix: Vec<Sparse> = resistances.into_iter().enumerate().map(|entry| [entry].into()).collect();
    for law in laws.into_values() {
        let multiplier = matrix.len();
        law.iter().for_each(|(&current, a)| drop(matrix[current].insert(multiplier, a.clone())));
        matrix.push(law);
    }
    targets.resize(matrix.len(), Number::zero());
    gain(matrix, &targets)
}
