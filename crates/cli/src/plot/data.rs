//! The points of each kind of figure.

use super::simulation::Simulation;
use super::{cell, label};
use crate::args::{Kind, Plot};
use crate::context::{Context, bad_input};
use crate::ranges::{densities, float_density};
use diffbound_bounds::{Error, Problem, Settings};
use num_traits::ToPrimitive;
use rayon::prelude::*;

const INTERVALS: usize = 95;
const DEFAULT_RANGE: [f64; 2] = [0.0, 0.95];
/// A simulated point of (1 − D)/ρ³ with a larger error says nothing and would swamp the figure.
const MAX_CUBIC_ERROR: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Exact,
    Certified,
    Simulation,
}

pub(super) struct Series {
    pub(super) label: String,
    pub(super) origin: Origin,
    /// x, y and the standard error of y.
    pub(super) points: Vec<[f64; 3]>,
}

impl Series {
    pub(super) fn rows(&self) -> String {
        let kind = match self.origin {
            Origin::Exact => "exact",
            Origin::Certified => "certified",
            Origin::Simulation => "simulation",
        };
        self.points
            .iter()
            .map(|[x, y, error]| format!("{},{kind},{x},{y},{error}\n", cell(&self.label)))
            .collect()
    }
}

pub(super) fn axes(kind: Kind) -> [&'static str; 2] {
    match kind {
        Kind::Bound | Kind::Shapes => ["density ρ", "diffusion coefficient D"],
        Kind::Ratio => ["density ρ", "D / mean field"],
        Kind::Cubic => ["ρ³", "(1 − D) / ρ³"],
        Kind::LogCubic => ["ρ³", "−(1 − ρ³) ln D"],
        Kind::Profile => ["position x = i / L", "density ρ"],
    }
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

fn grid(args: &Plot, simulations: &[Simulation]) -> Result<Vec<f64>, Error> {
    if !args.rho.is_empty() {
        let mut grid: Vec<f64> = densities(&args.rho)?.iter().filter_map(ToPrimitive::to_f64).collect();
        grid.sort_by(f64::total_cmp);
        return if grid.len() > 1 {
            Ok(grid)
        } else {
            bad_input("--rho: a curve needs at least two densities")
        };
    }
    let ends = || simulations.iter().flat_map(|simulation| simulation.reservoirs);
    let [low, high] = ends()
        .reduce(f64::min)
        .zip(ends().reduce(f64::max))
        .filter(|(low, high)| low < high)
        .map_or(DEFAULT_RANGE, Into::into);
    // Six decimals keep the data readable.
    Ok((0..=INTERVALS)
        .map(|k| ((low + (high - low) * k as f64 / INTERVALS as f64) * 1e6).round() / 1e6)
        .collect())
}

fn reservoirs(args: &Plot, simulations: &[Simulation]) -> Result<[f64; 2], Error> {
    match (&args.left, &args.right, simulations.first()) {
        (Some(left), Some(right), _) => {
            Ok([float_density("--left", left)?, float_density("--right", right)?])
        }
        (.., Some(simulation)) => Ok(simulation.reservoirs),
        _ => bad_input("a profile needs `--left` and `--right`, or a `--simulation`"),
    }
}

pub(super) fn series(
    context: &Context,
    args: &Plot,
    problems: &[(String, Problem)],
    settings: &Settings,
) -> Result<Vec<Series>, Error> {
    let simulations: Vec<Simulation> =
        args.simulation.iter().map(|path| Simulation::read(path)).collect::<Result<_, _>>()?;
    let (grid, mean_field) = (grid(args, &simulations)?, context.inputs.problem("empty")?.curve(settings)?);
    let placed = |values: Vec<[f64; 3]>| {
        values
            .into_iter()
            .filter_map(|value| mean_field.at(value[0]).map(|mean| place(args.kind, value, mean)).transpose())
            .collect::<Result<_, _>>()
    };
    let mut all = Vec::new();
    for (name, problem) in problems {
        let curve = problem.curve(settings)?;
        let points = if args.kind == Kind::Profile {
            let [left, right] = reservoirs(args, &simulations)?;
            let profile = curve.profile(left, right, 100)?;
            profile.x.iter().zip(profile.density).map(|(&x, rho)| [x, rho, 0.0]).collect()
        } else {
            placed(grid.par_iter().map(|&rho| Ok([rho, curve.at(rho)?, 0.0])).collect::<Result<_, Error>>()?)?
        };
        all.push(Series {
            label: name.clone(),
            origin: if curve.is_exact() { Origin::Exact } else { Origin::Certified },
            points,
        });
        settings.solver.progress.inspect(|report| report(all.len() as f64, problems.len() as f64));
    }
    for (path, simulation) in args.simulation.iter().zip(simulations) {
        let points =
            if args.kind == Kind::Profile { simulation.profile } else { placed(simulation.diffusion)? };
        if points.is_empty() {
            return bad_input(format!(
                "{}: this simulation has no value of D that is precise enough for this figure",
                path.display()
            ));
        }
        all.push(Series { label: label(path), origin: Origin::Simulation, points });
    }
    Ok(all)
}
