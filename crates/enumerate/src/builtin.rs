//! The shapes that have names.

use crate::{MAX_SITES, Shape, ShapeError};

/// The points of the box with these sides, if it has at most `limit`.
pub(crate) fn box_points(sides: &[usize], limit: usize) -> Option<impl Iterator<Item = Vec<i64>>> {
    let volume = sides.iter().try_fold(1usize, |volume, &side| volume.checked_mul(side))?;
    let point = move |mut index: usize| {
        let digit = |&side: &usize| {
            let x = index % side;
            index /= side;
            x as i64
        };
        sides.iter().map(digit).collect()
    };
    (volume <= limit).then(|| (0..volume).map(point))
}

/// The points within `radius` steps of the centre of a cube.
fn ball(dimension: usize, radius: usize) -> Result<Shape, ShapeError> {
    let sides = vec![2 * radius + 1; dimension];
    let points = box_points(&sides, 8 * MAX_SITES).ok_or_else(ShapeError::too_many_sites)?;
    let centred = points.map(|point| point.iter().map(|x| x - radius as i64).collect::<Vec<_>>());
    let inside = centred.filter(|point| point.iter().map(|x| x.abs()).sum::<i64>() <= radius as i64);
    Shape::new(dimension, &inside.collect::<Vec<_>>())
}

fn block(sides: &[usize]) -> Result<Shape, ShapeError> {
    let points = box_points(sides, MAX_SITES).ok_or_else(ShapeError::too_many_sites)?;
    Shape::new(sides.len(), &points.collect::<Vec<_>>())
}

fn size(text: &str) -> Result<usize, ShapeError> {
    if text.is_empty() || !text.bytes().all(|b| b.is_ascii_digit()) || text.bytes().all(|b| b == b'0') {
        return Err(ShapeError::new(format!("a size must be a positive whole number, not `{text}`")));
    }
    text.parse().ok().filter(|&n| n <= MAX_SITES).ok_or_else(ShapeError::too_many_sites)
}

impl Shape {
    /// The built-in names, for a message.
    pub const BUILTIN_NAMES: &str = "empty, square:N, rhombus:N, rod:N, rect:WxH, star, cube:N";

    /// The shape with a built-in name, or `None` if the name is not of that kind.
    ///
    /// `square`, `rhombus` (by its odd span) and `rect` are plane shapes. `empty`, `rod` (along x),
    /// `star` and `cube` exist in every dimension.
    pub fn builtin(name: &str, dimension: usize) -> Option<Result<Self, ShapeError>> {
        Some(match name.split_once(':').unwrap_or((name, "")) {
            _ if name == "empty" => Self::new(dimension, &[]),
            _ if name == "star" => ball(dimension, 1),
            ("square" | "rhombus" | "rect", _) if dimension != 2 => Err(ShapeError::new(format!(
                "this shape has dimension 2, but the model has dimension {dimension}; \
                 `rod:N`, `star` and `cube:N` take the model's dimension"
            ))),
            ("square" | "cube", side) => size(side).and_then(|side| block(&vec![side; dimension])),
            ("rod", length) => size(length).and_then(|length| {
                block(&(0..dimension).map(|axis| if axis == 0 { length } else { 1 }).collect::<Vec<_>>())
            }),
            ("rhombus", span) => size(span).and_then(|span| match span % 2 {
                1 => ball(2, span / 2),
                _ => Err(ShapeError::new("a rhombus has an odd span")),
            }),
            ("rect", sides) => match sides.split_once(['x', 'X', '×']) {
                Some((width, height)) => size(width).and_then(|width| block(&[width, size(height)?])),
                None => Err(ShapeError::new("write a rectangle's width and height as in `rect:3x2`")),
            },
            _ => return None,
        })
    }
}
