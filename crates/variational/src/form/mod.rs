//! The variational problem as a quadratic form in the coefficients of centred monomials.
//!
//! Write u_R = Π (τₓ − ρ) over a set R, and φ = Σ x_A·u_A over clusters A. A hop over the bond
//! (0, e) changes the sum of φ's translates by Σ_R (x_{R∪e} − x_{R∪0})·u_R, over the sets R that
//! avoid both ends. Split R into the sites m that the rate depends on and the far sites F. Under the
//! product measure two sets couple only if they have the same F, and then with the weight
//! χ^(|F| + |m∪m′|)·w(m, m′), where χ = ρ(1 − ρ) and w is a short polynomial.
//!
//! [`blocks`] lists the sets R, [`couplings`] finds w, [`assemble`] multiplies out, and [`factors`]
//! and [`squares`] keep the product apart for speed.

mod assemble;
mod blocks;
mod couplings;
mod factors;
mod interner;
mod squares;

pub(crate) use assemble::Purpose;
pub(crate) use blocks::{Block, Row};
pub(crate) use couplings::{Coupling, Couplings};

pub(crate) use factors::MAX_TERMS;

use crate::Problem;
use diffbound_enumerate::{Cluster, Symmetry, clusters};
use diffbound_poly::{Poly, RatFun, lcm, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

/// The form in factored shape, with rates and direction scaled to integers.
pub(crate) struct Form {
    pub(crate) group: Vec<Symmetry>,
    /// One cluster for each unknown, which multiplies the signed sum of its distinct images.
    pub(crate) clusters: Vec<Cluster>,
    /// The blocks, with those of one pattern together.
    pub(crate) blocks: Vec<Block>,
    pub(crate) rows: Vec<Row>,
    pub(crate) couplings: Couplings,
    /// The scaled ℓ·e of each hop.
    pub(crate) targets: Vec<BigInt>,
    /// The scaled mean-field value.
    pub(crate) constant: Poly,
    /// What the form's minimiser and its minimum are multiplied by to give φ and D.
    pub(crate) minimiser_scale: BigRational,
    pub(crate) scale: BigRational,
}

impl Form {
    pub(crate) fn new(problem: &Problem) -> Self {
        let (group, hops) = (problem.symmetries(), problem.model().hops());
        let clusters = clusters(problem.shape(), &group, problem.max_cluster());
        let (blocks, rows, patterns) = blocks::list(problem.model(), &group, &clusters);
        let rate_scale = hops.iter().fold(BigInt::one(), |d, hop| lcm(&d, &hop.polynomial().denominator()));
        let projections: Vec<BigRational> = hops.iter().map(|hop| problem.projection(hop.step())).collect();
        let direction_scale = projections.iter().fold(BigInt::one(), |d, x| lcm(&d, x.denom()));
        let targets: Vec<BigInt> = projections.iter().map(|x| (x * &direction_scale).to_integer()).collect();
        let couplings = Couplings::new(hops, &rate_scale, patterns);
        let constant = couplings
            .mean_rates
            .iter()
            .zip(&targets)
            .map(|(mean, target)| mean.scale(&(target * target)))
            .sum();
        let minimiser_scale = BigRational::from(direction_scale).recip();
        let scale = minimiser_scale.pow(2) / rate_scale;
        Self { group, clusters, blocks, rows, couplings, targets, constant, minimiser_scale, scale }
    }

    pub(crate) fn rows_of(&self, block: &Block) -> &[Row] {
        &self.rows[block.first_row..][..self.couplings.patterns[block.pattern as usize].size]
    }

    /// A number that the form takes, as a value of D.
    pub(crate) fn rescale_number(&self, value: BigRational) -> BigRational {
        if self.scale.is_one() {
            value
        } else {
            ratio(value.numer() * self.scale.numer(), value.denom() * self.scale.denom())
        }
    }

    /// A value of the form as a value of D.
    pub(crate) fn rescale(&self, value: RatFun) -> RatFun {
        if self.scale.is_one() { value } else { &value * &self.scale.clone().into() }
    }
}
