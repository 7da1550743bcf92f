//! Convexity, and the symmetric convex sets of the square lattice.

use crate::builtin::box_points;
use crate::{Shape, ShapeError, Site};

/// The largest span for [`symmetric_convex_sets`].
pub const MAX_SPAN: usize = 20;

/// Whether `point` is a convex combination of the sites: the first phase of the simplex method, with
/// Bland's rule and integer pivoting. `None` if a minor overflows.
fn in_hull(shape: &Shape, point: &[i64]) -> Option<bool> {
    // The rows say Σ λ·(site − point) = 0 and Σ λ = 1; the last is their sum, which must reach 0.
    let row = |entry: &dyn Fn(&Site) -> i64, total| {
        shape.sites().iter().map(entry).chain([total]).map(i128::from).collect()
    };
    let mut rows: Vec<Vec<i128>> =
        (0..point.len()).map(|i| row(&|site| site.coordinate(i) - point[i], 0)).collect();
    rows.push(row(&|_| 1, 1));
    let (last, objective) = (shape.sites().len(), rows.len());
    rows.push((0..=last).map(|j| rows.iter().map(|row| row[j]).sum()).collect());
    let (mut basis, mut divisor) = ((last..last + objective).collect::<Vec<_>>(), 1);
    while let Some(entering) = (0..last).find(|&j| rows[objective][j] > 0) {
        let leaving = (0..objective).filter(|&i| rows[i][entering] > 0).min_by(|&a, &b| {
            let cross = |i: usize, k: usize| rows[i][last] * rows[k][entering];
            cross(a, b).cmp(&cross(b, a)).then(basis[a].cmp(&basis[b]))
        })?;
        let pivot_row = rows[leaving].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(i, _)| *i != leaving) {
            let factor = row[entering];
            for (entry, above) in row.iter_mut().zip(&pivot_row) {
                *entry =
                    i64::try_from((*entry * pivot_row[entering] - factor * above) / divisor).ok()?.into();
            }
        }
        (basis[leaving], divisor) = (entering, pivot_row[entering]);
    }
    Some(rows[objective][last] == 0)
}

impl Shape {
    /// Whether the shape holds every lattice point of its convex hull. `None` if its bounding box
    /// is too large to search.
    pub fn is_convex(&self) -> Option<bool> {
        let sides: Vec<usize> = (0..self.dimension()).map(|axis| self.span(axis)).collect();
        for point in box_points(&sides, 4_000_000 / (self.sites().len() + 16))? {
            if !self.contains(Site::new(&point)?) && in_hull(self, &point)? {
                return Some(false);
            }
        }
        Some(true)
    }
}

/// Every convex set of this span with all the symmetries of the square, smallest first.
pub fn symmetric_convex_sets(span: usize) -> Result<Vec<Shape>, ShapeError> {
    if !(1..=MAX_SPAN).contains(&span) {
        return Err(ShapeError::new(format!("the span must be from 1 to {MAX_SPAN}")));
    }
    // A quadrant is a self-conjugate partition. The arms of its diagonal hooks are distinct, and the
    // first reaches the edge; the bits of `shorter` choose the others.
    let radius = span.div_ceil(2);
    let mut sets = Vec::new();
    for shorter in 0..1usize << (radius - 1) {
        let arms: Vec<usize> =
            (0..radius).rev().filter(|&arm| arm == radius - 1 || shorter >> arm & 1 == 1).collect();
        let inside = |point: &Vec<i64>| {
            let [x, y] = [0, 1].map(|axis| (2 * point[axis] as usize + 1).abs_diff(span) / 2);
            arms.get(x.min(y)).is_some_and(|&arm| x.abs_diff(y) <= arm)
        };
        let sites: Vec<_> =
            box_points(&[span, span], usize::MAX).into_iter().flatten().filter(inside).collect();
        sets.extend(Some(Shape::new(2, &sites)?).filter(|shape| shape.is_convex() == Some(true)));
    }
    sets.sort_by_key(|shape| shape.sites().len());
    Ok(sets)
}
