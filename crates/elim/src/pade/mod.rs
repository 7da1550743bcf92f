//! The modular route to a closed form.
//!
//! A regular square part of the system is chosen and its variables are packed into one
//! ([`packing`]). Each unit of work expands the solution as a power series modulo eight primes
//! ([`expand`]) and turns it into a fraction ([`image`]). Units are run ([`units`]) until they lift
//! to the integers ([`combine`]), and the result is checked against the whole system.

mod combine;
mod expand;
mod image;
mod lane_lu;
mod packing;
mod poly_matrix;
mod rank_one;
mod units;

use crate::probe::{Primes, Probe};
use crate::word::{self, WordLu};
use crate::{Error, Options, Share, Solution, System};
use diffbound_modular::{LANES, LaneField, fresh_primes};
use diffbound_poly::Poly;
use expand::Expansion;
use image::Image;
use packing::Packing;
use std::borrow::Cow;
use units::Units;

/// An attempt fails when a prime or a point was unlucky or a series was cut too soon. Later
/// attempts choose anew, and expand to the length that Cramer's rule guarantees.
const ATTEMPTS: u64 = 5;

/// The solution or, given the weights of a form, bᵀx as a solution with one component.
pub(crate) fn solve(system: &System, weights: Option<&[Poly]>, options: &Options) -> Result<Solution, Error> {
    for attempt in 0..ATTEMPTS {
        let Some(plan) = Plan::new(system, weights, attempt, options)? else { continue };
        let Some(packed) = plan.units(options).run()? else { continue };
        let candidate = plan.unpack(packed, system.columns, weights.is_some());
        if confirmed(system, weights, &candidate, attempt, options) {
            return Ok(candidate);
        }
    }
    Err(Error::Unconfirmed)
}

pub(crate) fn solve_share(
    system: &System,
    weights: Option<&[Poly]>,
    share: Share,
    options: &Options,
) -> Result<(), Error> {
    Plan::new(system, weights, 0, options)?.ok_or(Error::Unconfirmed)?.units(options).run_share(share)
}

struct Plan {
    /// The unknowns that are not set to zero.
    columns: Vec<u32>,
    packing: Packing,
    expansion: Expansion,
    /// What names this plan's units in a store: all that they depend on besides the problem.
    job: String,
    primes: Primes,
}

impl Plan {
    fn new(
        system: &System,
        weights: Option<&[Poly]>,
        attempt: u64,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let probe = Probe::random(attempt, system, weights);
        let (mut part, mut part_weights) = (Cow::Borrowed(system), weights.map(Cow::Borrowed));
        let mut columns: Vec<u32> = (0..system.columns as u32).collect();
        let regular_at = |system: &System, centre: &[i64]| {
            let point = centre.iter().map(|&x| probe.field.reduce(&x.into())).collect();
            let matrix = Probe { field: probe.field, point }.matrix(system);
            WordLu::sparse_pivots(probe.field, options.backend, &matrix)
                .map(|pivots| (centre.to_vec(), pivots))
        };
        let mut centres = packing::centres(probe.point.len(), attempt).peekable();
        let mut found = centres
            .peek()
            .filter(|_| system.rows.len() == system.columns)
            .and_then(|centre| regular_at(system, centre));
        if found.is_none() {
            let (lu, x) = probe.solve(system, options.backend);
            if x.is_none() {
                let again =
                    Probe::random(attempt + 2 * ATTEMPTS, system, weights).solve(system, options.backend);
                return if again.1.is_none() { Err(Error::Inconsistent) } else { Ok(None) };
            }
            let (rows, pivot_columns) = lu.rank_profile();
            // In a symmetric matrix, a largest set of independent rows marks a regular principal part.
            columns = if weights.is_some() { rows.clone() } else { pivot_columns };
            part = Cow::Owned(system.select(&rows, &columns));
            part_weights = weights.map(|weights| rows.iter().map(|&i| weights[i as usize].clone()).collect());
            // Along each ray of centres the determinant has at most this many zeros.
            let tries =
                2 + part.rows.len() * part.table.iter().map(|p| p.degree(0) as usize + 1).max().unwrap_or(0);
            found = centres.take(8 * tries).find_map(|centre| regular_at(&part, &centre));
        }
        let Some((centre, pivots)) = found else { return Ok(None) };
        let substituted = |substitute: &(dyn Fn(&Poly) -> Poly + Sync)| {
            (
                part.map(substitute),
                part_weights.as_ref().map(|w| w.iter().map(substitute).collect::<Vec<_>>()),
            )
        };
        let degree_along = |line: &(dyn Fn(&Poly) -> Poly + Sync)| {
            let (system, weights) = substituted(line);
            let expansion =
                Expansion::new(&system, weights.as_deref(), &regular_at(&system, &[0])?.1, attempt > 0);
            let field = LaneField::new([fresh_primes(probe.point[0]).next()?; LANES], options.backend);
            Image::compute(&expansion, &field, &|_| true).map(|image| image.highest_degree())
        };
        let Some(packing) = Packing::new(centre, &probe.point, &degree_along)? else { return Ok(None) };
        let expansion = if packing.is_identity() {
            Expansion::new(&part, part_weights.as_deref(), &pivots, attempt > 0)
        } else {
            let (system, weights) = substituted(&|p| packing.pack(p));
            Expansion::new(&system, weights.as_deref(), &pivots, attempt > 0)
        };
        let job = format!(
            "{}-{attempt}-{:08x}",
            if weights.is_some() { "minimum" } else { "solution" },
            packing.hash() as u32
        );
        Ok(Some(Self { columns, packing, expansion, job, primes: Primes::new(attempt, probe.field) }))
    }

    fn units<'a>(&'a self, options: &'a Options) -> Units<'a> {
        Units::new(&self.expansion, &self.job, &self.primes, options)
    }

    /// `packed` holds the numerators and then the denominator.
    fn unpack(&self, packed: Vec<Poly>, unknowns: usize, is_form: bool) -> Solution {
        let mut polys: Vec<Poly> = packed.into_iter().map(|p| self.packing.unpack(p)).collect();
        if polys
            .last()
            .and_then(|denominator| denominator.terms().first())
            .is_some_and(|term| term.1 < 0.into())
        {
            polys = polys.into_iter().map(|p| -p).collect();
        }
        let denominator = polys.pop().unwrap_or_default();
        let mut numerators = polys;
        if !is_form {
            let solved = std::mem::replace(&mut numerators, vec![Poly::zero(); unknowns]);
            self.columns.iter().zip(solved).for_each(|(&column, x)| numerators[column as usize] = x);
        }
        Solution { rank: self.columns.len(), numerators, denominator }
    }
}

/// Compares with separate solves of the whole system at two random primes and points.
///
/// If the result is wrong, its difference from the right one has a numerator N ≠ 0, of some total
/// degree d and with a non-zero coefficient of h bits. At most h/49 of the 2⁴³ primes divide that,
/// and for any other N vanishes at a share d/2⁴⁹ of the points. So it passes each check with a
/// chance below (d + h)·2⁻⁴⁸.
fn confirmed(
    system: &System,
    weights: Option<&[Poly]>,
    candidate: &Solution,
    attempt: u64,
    options: &Options,
) -> bool {
    let agrees = |salt: u64| {
        let probe = Probe::against(
            attempt + salt * ATTEMPTS,
            system,
            weights,
            &[&candidate.numerators, std::slice::from_ref(&candidate.denominator)],
        );
        let (lu, Some(x)) = probe.solve(system, options.backend) else { return false };
        let field = &probe.field;
        let inverse = field.inv(candidate.denominator.eval_mod(field, &probe.point));
        let claimed: Vec<u64> =
            probe.values(&candidate.numerators).iter().map(|&n| field.mul(n, inverse)).collect();
        let holds = match weights {
            Some(weights) => claimed == [probe.gain(system, weights, &x)],
            None => word::satisfies(field, &probe.matrix(system), &claimed, &probe.values(&system.rhs)),
        };
        holds && inverse != 0 && lu.rank_profile().0.len() == candidate.rank
    };
    rayon::join(|| agrees(3), || agrees(4)) == (true, true)
}
