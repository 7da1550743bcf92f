//! The plain twin of the whole pipeline: the paper's sum over configurations, word for word.
//!
//! The unknowns are the 2^|S| values of φ. There are no clusters, symmetries or centred monomials.

use diffbound_bounds::Problem;
use diffbound_elim::{Options, Route, System};
use diffbound_enumerate::{Site, Window};
use diffbound_poly::{Poly, QPoly, RatFun};
use num_rational::BigRational;
use std::collections::BTreeMap;

/// ⟨Q⟩/2χ as a symmetric matrix over the values of φ and, last, the constant 1.
fn form(problem: &Problem) -> Vec<Vec<QPoly>> {
    let (sites, one) = (problem.shape().sites(), 1usize << problem.shape().sites().len());
    let mut matrix = vec![vec![QPoly::zero(); one + 1]; one + 1];
    for hop in problem.model().hops() {
        let ends = [Site::ORIGIN, hop.step()];
        let mut shifts: Vec<Site> =
            ends.iter().flat_map(|&end| sites.iter().map(move |&site| end - site)).collect();
        shifts.sort();
        shifts.dedup();
        let covered = shifts.iter().flat_map(|&shift| sites.iter().map(move |&site| site + shift));
        let window = Window::new(covered.chain(ends).chain(hop.sites().iter().copied())).unwrap();
        let positions = |sites: &[Site], shift: Site| {
            sites.iter().map(|&site| window.position(site + shift).unwrap()).collect::<Vec<_>>()
        };
        let translates: Vec<Vec<usize>> = shifts.iter().map(|&shift| positions(sites, shift)).collect();
        let (near, ends) = (positions(hop.sites(), Site::ORIGIN), positions(&ends, Site::ORIGIN));
        // Configurations are tallied by their rate and their number of particles.
        let mut tallies: BTreeMap<(usize, usize), BTreeMap<(u32, u32), i64>> = BTreeMap::new();
        for before in window.configurations().filter(|c| c.is_occupied(ends[0]) && !c.is_occupied(ends[1])) {
            let (after, mut change) = (before.exchanged(ends[0], ends[1]), BTreeMap::from([(one, 1)]));
            for translate in &translates {
                *change.entry(after.restricted(translate).0 as usize).or_default() -= 1;
                *change.entry(before.restricted(translate).0 as usize).or_default() += 1;
            }
            for ((&i, a), (&j, b)) in
                change.iter().flat_map(|first| change.iter().map(move |second| (first, second)))
            {
                *tallies
                    .entry((i, j))
                    .or_default()
                    .entry((before.restricted(&near).0, before.particles() - 1))
                    .or_default() += a * b;
            }
        }
        let integer = |n: i64| BigRational::from_integer(n.into());
        let along: BigRational =
            (0..).zip(problem.direction()).map(|(axis, l)| l * integer(hop.step().coordinate(axis))).sum();
        let others = window.sites().len() as u32 - 2;
        let weight = |k: u32| &Poly::variable(0).pow(k) * &Poly::from_coefficients([1, -1]).pow(others - k);
        let weights: Vec<Poly> = (0..=others).map(weight).collect();
        for ((i, j), tally) in tallies {
            let mut by_rate: BTreeMap<u32, Poly> = BTreeMap::new();
            for ((near, particles), count) in tally {
                let sum = by_rate.entry(near).or_default();
                *sum = &*sum + &weights[particles as usize].scale(&count.into());
            }
            let sum: QPoly = by_rate.iter().map(|(&near, weight)| &hop.rate(near) * &weight.into()).sum();
            matrix[i][j] = &matrix[i][j] + &sum.scale(&along.pow(i32::from(i == one) + i32::from(j == one)));
        }
    }
    matrix
}

/// D\[S\], by direct elimination on that matrix.
pub fn bound(problem: &Problem) -> RatFun {
    let mut matrix: Vec<Vec<RatFun>> =
        form(problem).iter().map(|row| row.iter().map(RatFun::from).collect()).collect();
    let mut border = matrix.pop().unwrap();
    let constant = border.pop().unwrap();
    let rows =
        matrix.into_iter().map(|row| row.into_iter().take(border.len()).enumerate().collect()).collect();
    let mut options = Options::default();
    options.route = Route::Direct;
    let x = System::new(border.len(), rows, border.clone()).unwrap().solve(&options).unwrap();
    border.iter().enumerate().fold(constant, |value, (i, b)| &value - &(b * &x.component(i)))
}
