//! The points of each kind of figure.

use super::{cell, label};
use crate::args::{Kind, Plot};
use crate::context::{Context, bad_input};
use crate::simulation_file::Simulation;
use crate::{enclosure_file, output};
use diffbound_bounds::{Certified, Curve, Error, Problem, Settings};
use num_traits::ToPrimitive;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A simulation is thinned to about this many points, so that its error bars can be seen.
const MAX_POINTS: usize = 64;
const INTERVALS: usize = 95;
const DEFAULT_RANGE: [f64; 2] = [0.0, 0.95];
/// A simulated point of (1 − D)/ρ³ with a larger error says nothing and would swamp the figure.
const MAX_CUBIC_ERROR: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Exact,
    MeanField,
    Certified,
    Enclosure,
    Simulation,
}

pub(super) struct Series {
    pub(super) label: String,
    pub(super) origin: Origin,
    /// x, y and the standard error of y or, for a certified value, its distance.
    pub(super) points: Vec<[f64; 3]>,
    /// A figure shows one in this many of a simulation's points.
    pub(super) stride: usize,
    /// Whether it is the lower side of a band, whose upper side is the series before it.
    pub(super) closes_band: bool,
}

impl Series {
    pub(super) fn rows(&self) -> String {
        let kind = match self.origin {
            Origin::Exact | Origin::MeanField => "exact",
            Origin::Certified => "certified",
            Origin::Enclosure => "enclosure",
            Origin::Simulation => "simulation",
        };
        self.points
            .iter()
            .map(|[x, y, error]| format!("{},{kind},{x},{y},{error}\n", cell(&self.label)))
            .collect()
    }
}

pub(super) fn axes(kind: Kind, is_tracer: bool) -> [String; 2] {
    let [x, y] = match kind {
        Kind::Bound if is_tracer => ["density ρ", "self-diffusion coefficient D"],
        Kind::Bound | Kind::Shapes => ["density ρ", "diffusion coefficient D"],
        Kind::Ratio => ["density ρ", "D / mean field"],
        Kind::Cubic => ["ρ³", "(1 − D) / ρ³"],
        Kind::LogCubic => ["ρ³", "−(1 − ρ³) ln D"],
        Kind::Profile => ["position x = i / L", "density ρ"],
    };
    [x.into(), if is_tracer { y.replace('D', "Dₛ") } else { y.into() }]
}

/// The place of a value D ± error in a figure, if it has one.
fn place(kind: Kind, [rho, d, error]: [f64; 3], mean_field: f64) -> Option<[f64; 3]> {
    let cube = rho.powi(3);
    let point = match kind {
        Kind::Ratio => [rho, d / mean_field, error / mean_field],
        // Below this density 1 − D is lost in rounding.
        Kind::Cubic if rho < 1e-3 || error > MAX_CUBIC_ERROR * cube => return None,
        Kind::Cubic => [cube, (1.0 - d) / cube, error / cube],
        Kind::LogCubic => [cube, (cube - 1.0) * d.ln() + 0.0, (1.0 - cube) * error / d],
        _ => [rho, d, error],
    };
    point.iter().all(|x| x.is_finite()).then_some(point)
}

fn grid(problem: &Problem, args: &Plot, simulations: &[Simulation]) -> Result<Vec<f64>, Error> {
    if !args.rho.is_empty() {
        let mut grid: Vec<f64> =
            problem.read_densities(&args.rho, &[])?.iter().filter_map(ToPrimitive::to_f64).collect();
        grid.sort_by(f64::total_cmp);
        return if grid.len() > 1 {
            Ok(grid)
        } else {
            bad_input("--rho: a curve needs at least two densities")
        };
    }
    let ends = || simulations.iter().filter(|run| !run.is_tracer).flat_map(|run| run.reservoirs);
    let [low, high] = ends()
        .reduce(f64::min)
        .zip(ends().reduce(f64::max))
        .filter(|(low, high)| low < high)
        .map_or(DEFAULT_RANGE.map(|rho| rho * problem.model().most_particles() as f64), Into::into);
    // Six decimals keep the data readable.
    Ok((0..=INTERVALS)
        .map(|k| ((low + (high - low) * k as f64 / INTERVALS as f64) * 1e6).round() / 1e6)
        .collect())
}

fn reservoirs(problem: &Problem, args: &Plot, simulations: &[Simulation]) -> Result<[f64; 2], Error> {
    match (&args.left, &args.right, simulations.first()) {
        (Some(left), Some(right), _) => {
            Ok([problem.read_float_density("--left", left)?, problem.read_float_density("--right", right)?])
        }
        (.., Some(simulation)) => Ok(simulation.reservoirs),
        _ => bad_input("a profile needs `--left` and `--right`, or a `--simulation`"),
    }
}

/// The density, the value and its distance at each point of a grid. A value that has not converged is a bound all the same.
fn values(name: &str, curve: &Curve, grid: &[f64], settings: &Settings) -> Result<Vec<[f64; 3]>, Error> {
    let done = AtomicUsize::new(0);
    let value = |&rho: &f64| {
        let estimate = curve.estimate(rho, 0.0)?;
        settings
            .solver
            .progress
            .inspect(|report| report(done.fetch_add(1, Relaxed) as f64 + 1.0, grid.len() as f64));
        Ok([rho, estimate.value, estimate.distance])
    };
    let values: Vec<[f64; 3]> = grid.par_iter().with_max_len(1).map(value).collect::<Result<_, Error>>()?;
    let mut unconverged =
        values.iter().filter(|&&[_, value, distance]| !Certified::is_converged(value, distance));
    if let Some([rho, ..]) = unconverged.next() {
        output::message(format_args!(
            "warning: {name}: the solve has not converged at {} of the densities, the first of which is {rho}: the curve is a bound there, but may be far from the exact one",
            1 + unconverged.count()
        ));
    }
    Ok(values)
}

pub(super) fn series(
    context: &Context,
    args: &Plot,
    problems: &[(String, Problem)],
    settings: &Settings,
) -> Result<Vec<Series>, Error> {
    let simulations: Vec<Simulation> =
        args.simulation.iter().map(|path| Simulation::read(path)).collect::<Result<_, _>>()?;
    if let Some((path, _)) =
        args.simulation.iter().zip(&simulations).find(|(_, run)| run.is_tracer != context.inputs.tracer)
    {
        return bad_input(format!(
            "{}: the simulation and the figure must both be with --tracer, or both without",
            path.display()
        ));
    }
    let empty = context.inputs.problem("empty")?.with_lower(false);
    let (mean_field, full) = (empty.curve(settings)?, empty.model().most_particles() as f64);
    if full > 1.0 && (matches!(args.kind, Kind::Cubic | Kind::LogCubic) || !simulations.is_empty()) {
        return bad_input("cubic figures and simulations are not covered for a model with a capacity");
    }
    let grid = grid(&empty, args, &simulations)?;
    let placed = |values: Vec<[f64; 3]>| {
        values
            .into_iter()
            .filter_map(|value| mean_field.at(value[0]).map(|mean| place(args.kind, value, mean)).transpose())
            .collect::<Result<_, _>>()
    };
    let mut all = Vec::new();
    for (index, (name, problem)) in problems.iter().enumerate() {
        all.push(settings.in_part(index, problems.len(), |settings| {
            let curve = problem.curve(settings)?;
            let points = if args.kind == Kind::Profile {
                let [left, right] = reservoirs(problem, args, &simulations)?;
                let profile = curve.profile(left, right, 100)?;
                profile.x.iter().zip(profile.density).map(|(&x, rho)| [x, rho, 0.0]).collect()
            } else {
                // At an end a lower bound is known only from its closed form.
                let is_known =
                    |rho: &f64| curve.is_exact() || !problem.is_lower() || 0.0 < *rho && *rho < full;
                placed(values(
                    name,
                    &curve,
                    &grid.iter().copied().filter(is_known).collect::<Vec<_>>(),
                    settings,
                )?)?
            };
            let origin = match (problem.shape().sites().is_empty() && !problem.is_lower(), curve.is_exact()) {
                (true, _) => Origin::MeanField,
                (_, true) => Origin::Exact,
                (_, false) => Origin::Certified,
            };
            Ok::<_, Error>(Series {
                label: name.clone(),
                origin,
                points,
                stride: 1,
                closes_band: args.band && problem.is_lower(),
            })
        })?);
    }
    for path in &args.enclosure {
        let rows = enclosure_file::read(path, &empty)?;
        for (column, side) in [(2, "upper"), (1, "lower")] {
            let points = placed(rows.iter().map(|row| [row[0], row[column], 0.0]).collect())?;
            let label = format!("{}, {side}", label(path));
            all.push(Series {
                label,
                origin: Origin::Enclosure,
                points,
                stride: 1,
                closes_band: column == 1,
            });
        }
    }
    for (path, simulation) in args.simulation.iter().zip(simulations) {
        let columns = simulation.profile.len() + 1;
        let points =
            if args.kind == Kind::Profile { simulation.profile } else { placed(simulation.diffusion)? };
        if points.is_empty() {
            return bad_input(format!(
                "{}: this simulation has no value of D that is precise enough for this figure",
                path.display()
            ));
        }
        // A slope is taken across L/16 columns, so nearer points than that would repeat one measurement.
        let stride = if args.kind == Kind::Profile {
            points.len().div_ceil(MAX_POINTS)
        } else {
            (columns / 16).clamp(1, points.len())
        };
        all.push(Series {
            label: label(path),
            origin: Origin::Simulation,
            points,
            stride,
            closes_band: false,
        });
    }
    Ok(all)
}
