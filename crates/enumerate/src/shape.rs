//! Finite sets of sites.

use crate::{LinearMap, MAX_DIMENSION, Site};
use std::fmt;

/// The most sites in a shape.
pub const MAX_SITES: usize = 1024;
/// The greatest distance between two sites of a shape along an axis.
pub const MAX_EXTENT: u64 = 10_000;

/// Why a shape could not be made or read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ShapeError {
    /// The byte of the text at which the fault lies, if there is one such place.
    pub offset: Option<usize>,
    /// The cause.
    pub message: String,
}

impl ShapeError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { offset: None, message: message.into() }
    }

    pub(crate) fn at(offset: usize, message: impl Into<String>) -> Self {
        Self { offset: Some(offset), message: message.into() }
    }

    pub(crate) fn too_many_sites() -> Self {
        Self::new(format!("the shape is past the limit of {MAX_SITES} sites"))
    }
}

/// Any finite set of sites. Two shapes are equal when one is a translate of the other.
#[derive(Clone, Debug, Eq)]
pub struct Shape {
    /// The lowest coordinate along each axis.
    corner: Vec<i64>,
    /// The sites, in order, counted from the corner.
    sites: Vec<Site>,
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.dimension() == other.dimension() && self.sites == other.sites
    }
}

impl Shape {
    /// The shape with these sites, each with `dimension` coordinates. Repeats count once.
    pub fn new(dimension: usize, sites: &[Vec<i64>]) -> Result<Self, ShapeError> {
        if !(1..=MAX_DIMENSION).contains(&dimension) {
            return Err(ShapeError::new(format!("the dimension must be from 1 to {MAX_DIMENSION}")));
        }
        if sites.iter().any(|site| site.len() != dimension) {
            return Err(ShapeError::new(format!("every site needs {dimension} coordinates")));
        }
        if sites.len() > MAX_SITES {
            return Err(ShapeError::too_many_sites());
        }
        let lowest = |axis: usize| sites.iter().map(|site| site[axis]).min().unwrap_or(0);
        let corner: Vec<i64> = (0..dimension).map(lowest).collect();
        let relative = |site: &Vec<i64>| {
            let offsets = site.iter().zip(&corner).map(|(x, low)| x.abs_diff(*low));
            Site::new(&offsets.map(|x| (x <= MAX_EXTENT).then_some(x as i64)).collect::<Option<Vec<_>>>()?)
        };
        let mut sites = sites.iter().map(relative).collect::<Option<Vec<_>>>().ok_or_else(|| {
            ShapeError::new(format!("two sites are further apart than the limit of {MAX_EXTENT}"))
        })?;
        sites.sort_unstable();
        sites.dedup();
        Ok(Self { corner, sites })
    }

    /// The dimension of the lattice.
    pub fn dimension(&self) -> usize {
        self.corner.len()
    }

    /// The sites in order, moved so that the lowest coordinate along each axis is 0.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The coordinates of the sites, in order, where they were given.
    pub fn coordinates(&self) -> Vec<Vec<i64>> {
        let placed =
            |site: &Site| self.corner.iter().enumerate().map(|(i, low)| low + site.coordinate(i)).collect();
        self.sites.iter().map(placed).collect()
    }

    /// The number of lattice planes that the shape spans along an axis.
    pub fn span(&self, axis: usize) -> usize {
        self.sites.iter().map(|site| site.coordinate(axis) as usize + 1).max().unwrap_or(0)
    }

    /// Whether a site, counted as in [`Shape::sites`], belongs to the shape.
    pub fn contains(&self, site: Site) -> bool {
        self.sites.binary_search(&site).is_ok()
    }

    /// Whether the map takes the shape to a translate of itself.
    pub fn is_fixed_by(&self, map: &LinearMap) -> bool {
        let image: Vec<_> = self.sites.iter().map(|&site| map.coordinates_of(site)).collect();
        Self::new(self.dimension(), &image).is_ok_and(|image| image == *self)
    }

    /// The rows of a picture, top first, for a shape of one or two dimensions and moderate size.
    pub fn picture(&self) -> Option<Vec<String>> {
        let (width, height) = (self.span(0).max(1) as i64, self.span(1).max(1) as i64);
        let mark = |x, y| if Site::new(&[x, y]).is_some_and(|site| self.contains(site)) { '#' } else { '.' };
        let rows = (0..height).rev().map(|y| (0..width).map(|x| mark(x, y)).collect());
        (self.dimension() <= 2 && width <= 72 && height <= 72).then(|| rows.collect())
    }
}

/// The text of a shape file: a picture where there is one, else a list of coordinates.
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tuple =
            |site: &Vec<i64>| format!("({})", site.iter().map(i64::to_string).collect::<Vec<_>>().join(","));
        let lines = self.picture().unwrap_or_else(|| {
            let tuples: Vec<String> = self.coordinates().iter().map(tuple).collect();
            tuples.chunks(8).map(|line| line.join(" ")).collect()
        });
        f.write_str(&if lines.is_empty() { "{}".into() } else { lines.join("\n") })
    }
}
