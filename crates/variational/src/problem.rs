//! What is to be bounded.

use diffbound_enumerate::{ClusterCount, Shape, Site, Symmetry, count_clusters, lattice_maps};
use diffbound_gas::Model;
use diffbound_input::Error;
use diffbound_input::input;
use num_rational::BigRational;
use num_traits::{One, Zero};
use sha2::{Digest, Sha256};
use std::fmt::Write;
use std::sync::OnceLock;

/// The bound on ℓᵀDℓ from functions of one shape, for one model and direction ℓ.
#[derive(Clone, Debug)]
pub struct Problem {
    shape: Shape,
    model: Model,
    direction: Vec<BigRational>,
    bodies: Option<usize>,
    /// Kept once found: in four dimensions the search takes longer than a small solve.
    symmetries: OnceLock<Vec<Symmetry>>,
}

impl Problem {
    /// The problem along the x axis, with clusters of every size.
    pub fn new(shape: Shape, model: Model) -> Result<Self, Error> {
        if shape.dimension() != model.dimension() {
            return input(format!(
                "the shape has dimension {}, but the model has dimension {}",
                shape.dimension(),
                model.dimension()
            ));
        }
        let direction =
            (0..model.dimension()).map(|axis| if axis == 0 { One::one() } else { Zero::zero() }).collect();
        Ok(Self { shape, model, direction, bodies: None, symmetries: OnceLock::new() })
    }

    /// The same along another non-zero vector, in lattice coordinates.
    pub fn along(self, direction: Vec<BigRational>) -> Result<Self, Error> {
        if direction.len() != self.model.dimension() {
            return input(format!(
                "the direction has {} components, but the model has dimension {}",
                direction.len(),
                self.model.dimension()
            ));
        }
        if direction.iter().all(Zero::is_zero) {
            return input("the direction must not be zero");
        }
        Ok(Self { direction, symmetries: OnceLock::new(), ..self })
    }

    /// The same with clusters of at most this many sites: a weaker bound that is still valid.
    pub fn with_bodies(self, bodies: usize) -> Self {
        let bodies = Some(bodies.min(self.max_cluster())).filter(|&bodies| bodies < self.shape.sites().len());
        Self { bodies, ..self }
    }

    /// The shape.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The direction.
    pub fn direction(&self) -> &[BigRational] {
        &self.direction
    }

    /// The limit on a cluster's sites, if it is below the shape's.
    pub fn bodies(&self) -> Option<usize> {
        self.bodies
    }

    /// The names of the variables of a result: `rho`, then the free parameters.
    pub fn variables(&self) -> Vec<String> {
        std::iter::once("rho".into()).chain(self.model.parameters().iter().cloned()).collect()
    }

    pub(crate) fn max_cluster(&self) -> usize {
        self.bodies.unwrap_or(self.shape.sites().len())
    }

    /// ℓ·step.
    pub(crate) fn projection(&self, step: Site) -> BigRational {
        self.direction
            .iter()
            .enumerate()
            .map(|(axis, l)| l * num_bigint::BigInt::from(step.coordinate(axis)))
            .sum()
    }

    /// The maps that fix the shape and the model and take ℓ to ±ℓ, each with that sign.
    pub fn symmetries(&self) -> Vec<Symmetry> {
        self.symmetries.get_or_init(|| self.find_symmetries()).clone()
    }

    fn find_symmetries(&self) -> Vec<Symmetry> {
        let steps: Vec<Site> = self.model.hops().iter().map(|hop| hop.step()).collect();
        let with_sign = |map: diffbound_enumerate::LinearMap| {
            let images: Vec<Site> = steps.iter().map(|&step| map.apply(step)).collect::<Option<_>>()?;
            let keeps = |sign: i8| {
                steps.iter().zip(&images).all(|(&step, &image)| {
                    self.projection(if sign > 0 { image } else { -image }) == self.projection(step)
                })
            };
            let sign = [1, -1].into_iter().find(|&sign| keeps(sign))?;
            (self.shape.is_fixed_by(&map) && self.model.maps_to(&self.model, &map))
                .then_some(Symmetry { map, sign })
        };
        lattice_maps(self.model.dimension(), &steps).into_iter().filter_map(with_sign).collect()
    }

    /// The number of unknowns that the symmetries leave.
    pub fn unknowns(&self) -> ClusterCount {
        count_clusters(&self.shape, &self.symmetries(), self.max_cluster())
    }

    /// A SHA-256 digest of all that the result depends on, whatever the files were called.
    pub fn fingerprint(&self) -> String {
        let dimension = self.model.dimension();
        let listed = |sites: &[Site]| {
            format!("{:?}", sites.iter().map(|site| site.coordinates(dimension)).collect::<Vec<_>>())
        };
        let direction: Vec<String> = self.direction.iter().map(BigRational::to_string).collect();
        let mut text = format!(
            "shape {}\ndirection {}\nbodies {}\n",
            listed(self.shape.sites()),
            direction.join(","),
            self.max_cluster()
        );
        for hop in self.model.hops() {
            let _ = writeln!(text, "hop {} {}", listed(&[hop.step()]), listed(hop.sites()));
            for term in hop.polynomial().terms() {
                let _ =
                    writeln!(text, "{} {:?} {}", term.mask, term.parameters.exponents(), term.coefficient);
            }
        }
        format!("{:x}", Sha256::digest(text))
    }
}
