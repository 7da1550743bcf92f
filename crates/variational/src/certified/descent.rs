//! Conjugate gradients with a diagonal preconditioner, on a form whose value at 0 is 1.

use super::operator::Operator;
use crate::Settings;

/// The descent stops when this share of the value is all that is left to gain.
const TOLERANCE: f64 = 1e-13;
/// What rounding hides.
const NOISE: f64 = 1e-17;
const MAX_STEPS: usize = 20_000;

pub(super) struct Descent {
    pub(super) y: Vec<f64>,
    /// An estimate of what further steps would gain.
    pub(super) remaining: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Each step lowers the value by a known gain, and the distance from the minimum is the sum of all
/// future gains (Hestenes and Stiefel). They are extrapolated from the last two stretches of steps.
fn remaining(gains: &[f64]) -> f64 {
    let stretch = (gains.len() / 8).max(3);
    let mut sums = gains.rchunks_exact(stretch).map(|gains| gains.iter().sum::<f64>());
    match (sums.next(), sums.next()) {
        (Some(last), Some(before)) if last < before => last * (last / (before - last)).max(0.1),
        _ => f64::INFINITY,
    }
}

pub(super) fn minimise(operator: &Operator, settings: &Settings) -> Descent {
    let inverse: Vec<f64> =
        operator.diagonal.iter().map(|&d| if d > 0.0 { d.recip() } else { 0.0 }).collect();
    let (mut y, mut direction, mut residual) =
        (vec![0.0; inverse.len()], vec![0.0; inverse.len()], operator.rhs.clone());
    let (mut gains, mut value, mut previous) = (Vec::new(), 1.0, f64::INFINITY);
    loop {
        let norm: f64 = residual.iter().zip(&inverse).map(|(r, d)| r * r * d).sum();
        let (left, wanted) =
            (if norm < NOISE * NOISE * 1e4 { 0.0 } else { remaining(&gains) }, TOLERANCE * value + NOISE);
        if left <= wanted || gains.len() == MAX_STEPS {
            return Descent { y, remaining: left + NOISE };
        }
        if let Some(progress) = settings.solver.progress.filter(|_| left < 1.0) {
            progress(left.ln().abs(), wanted.ln().abs());
        }
        direction
            .iter_mut()
            .zip(&residual)
            .zip(&inverse)
            .for_each(|((p, r), d)| *p = r * d + norm / previous * *p);
        let image = operator.apply(&direction);
        let length = norm / dot(&direction, &image);
        // In a singular form, rounding can leave only directions that the matrix annihilates.
        if !(length > 0.0 && length * norm <= value + 1e-12) {
            return Descent { y, remaining: left.min(norm.sqrt()) };
        }
        y.iter_mut().zip(&direction).for_each(|(y, p)| *y += length * p);
        residual.iter_mut().zip(&image).for_each(|(r, q)| *r -= length * q);
        gains.push(length * norm);
        (value, previous) = ((value - length * norm).max(0.0), norm);
    }
}
