//! The bonds over which sites are exchanged, and where a cluster meets one.
//!
//! For bulk diffusion each hop is one bond. A tagged particle is a site with the label
//! [`Cluster::TAG`], which carries a random sign, and a hop is several bonds according to where
//! that site is:
//!
//! - At an end it moves. The other end must be empty, so that end is one more near site, and the
//!   rate gains the factor 1 − τ. Only this bond has a target.
//! - On a site of the rate it counts as occupied.
//! - Anywhere else it changes nothing.
//!
//! In the last two cases it is listed among the far sites, which gives the block the factor χ that
//! a hop of the other particles has.
//!
//! With a capacity, a site's label is the degree of its [polynomial](super::occupancy), a mask has a
//! digit for each near site, and both ends count among those.

use super::occupancy::Occupancy;
use crate::Problem;
use diffbound_enumerate::{Cluster, Site, Symmetry};
use diffbound_gas::Model;
use diffbound_poly::{Monomial, lcm};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A term of a rate, with an integer coefficient.
#[derive(Clone)]
pub(crate) struct Term {
    /// The powers of the occupations of the near sites, and of the ends.
    pub(crate) mask: u32,
    pub(crate) ends: [u8; 2],
    pub(crate) parameters: Monomial,
    pub(crate) coefficient: BigInt,
}

#[derive(Clone)]
pub(crate) struct Bond {
    pub(crate) hop: usize,
    /// A row has a digit for each of this many near sites, but never those of `taken`.
    pub(crate) width: usize,
    pub(crate) taken: u32,
    pub(crate) rate: Vec<Term>,
    /// The scaled ℓ·e.
    pub(crate) target: BigInt,
}

/// Where a block lies: its hop's step, and its far sites in order with their labels.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Spot {
    pub(crate) step: Site,
    pub(crate) far: Vec<Site>,
    /// Empty unless sites are labelled.
    pub(crate) labels: Vec<u8>,
}

impl Spot {
    pub(crate) fn sites(&self) -> impl Iterator<Item = (Site, u8)> {
        self.far.iter().copied().zip(self.labels.iter().copied().chain(std::iter::repeat(Cluster::PLAIN)))
    }
}

#[derive(Clone)]
pub(crate) struct Bonds {
    pub(crate) model: Model,
    pub(crate) group: Vec<Symmetry>,
    pub(crate) is_tracer: bool,
    /// For a model with a capacity.
    pub(crate) occupancy: Option<Arc<Occupancy>>,
    pub(crate) list: Vec<Bond>,
    /// The position of each hop's first bond.
    first: Vec<usize>,
    /// What the rates and the direction were multiplied by, to make them integers.
    pub(crate) rate_scale: BigInt,
    pub(crate) direction_scale: BigInt,
}

/// The rate when the sites of `occupied` are.
fn given(rate: &[Term], occupied: u32) -> Vec<Term> {
    let mut sums: BTreeMap<(u32, &Monomial), BigInt> = BTreeMap::new();
    for term in rate {
        *sums.entry((term.mask & !occupied, &term.parameters)).or_default() += &term.coefficient;
    }
    sums.into_iter()
        .filter(|(_, sum)| !sum.is_zero())
        .map(|((mask, parameters), coefficient)| Term {
            mask,
            ends: [0; 2],
            parameters: parameters.clone(),
            coefficient,
        })
        .collect()
}

impl Bond {
    /// The bonds that this one is for a tagged particle: at an end, far away, and on each near site.
    fn tagged(self) -> Vec<Self> {
        let blocked = self.rate.iter().map(|term| Term {
            mask: term.mask | 1 << self.width,
            ends: term.ends,
            parameters: term.parameters.clone(),
            coefficient: -&term.coefficient,
        });
        let own = Self {
            width: self.width + 1,
            rate: self.rate.iter().cloned().chain(blocked).collect(),
            ..self.clone()
        };
        let beside =
            |taken| Self { taken, rate: given(&self.rate, taken), target: Zero::zero(), ..self.clone() };
        [own, beside(0)].into_iter().chain((0..self.width).map(|site| beside(1 << site))).collect()
    }
}

impl Bonds {
    /// For the geometry alone. A form also needs [`Bonds::at`].
    pub(crate) fn new(problem: &Problem) -> Self {
        let (model, is_tracer) = (problem.model().clone(), problem.is_tracer());
        let hops = model.hops();
        let rate_scale = hops.iter().fold(BigInt::one(), |d, hop| lcm(&d, &hop.polynomial().denominator()));
        let projections: Vec<_> = hops.iter().map(|hop| problem.projection(hop.step())).collect();
        let direction_scale = projections.iter().fold(BigInt::one(), |d, x| lcm(&d, x.denom()));
        let (mut list, mut first) = (Vec::new(), Vec::new());
        for (index, (hop, projection)) in hops.iter().zip(projections).enumerate() {
            let rate = hop.polynomial().terms().iter().map(|term| Term {
                mask: term.mask,
                ends: term.ends,
                parameters: term.parameters.clone(),
                coefficient: term.coefficient.numer() * (&rate_scale / term.coefficient.denom()),
            });
            let target = (projection * &direction_scale).to_integer();
            let bond = Bond {
                hop: index,
                width: hop.sites().len() + if model.capacity().is_some() { 2 } else { 0 },
                taken: 0,
                rate: rate.collect(),
                target,
            };
            first.push(list.len());
            list.extend(if is_tracer { bond.tagged() } else { vec![bond] });
        }
        Self {
            model,
            group: problem.symmetries(),
            is_tracer,
            occupancy: None,
            list,
            first,
            rate_scale,
            direction_scale,
        }
    }

    pub(crate) fn is_labelled(&self) -> bool {
        self.is_tracer || self.has_capacity()
    }

    pub(crate) fn has_capacity(&self) -> bool {
        self.model.capacity().is_some()
    }

    /// The number of states of a site.
    pub(crate) fn base(&self) -> u32 {
        self.model.most_particles() as u32 + 1
    }

    /// With a capacity, the forms on these bonds are those at this fugacity, or without one functions of it.
    pub(crate) fn at(self, fugacity: Option<&BigRational>) -> Self {
        Self { occupancy: self.has_capacity().then(|| Occupancy::new(&self.model, fugacity).into()), ..self }
    }

    /// The spot of a step and of far sites in any order.
    pub(crate) fn spot(&self, step: Site, far: impl IntoIterator<Item = (Site, u8)>) -> Spot {
        let mut far: Vec<(Site, u8)> = far.into_iter().collect();
        far.sort_unstable();
        let labels = far.iter().map(|&(_, label)| label).filter(|_| self.is_labelled()).collect();
        Spot { step, far: far.into_iter().map(|(site, _)| site).collect(), labels }
    }

    /// The position of the bond that a block belongs to.
    pub(crate) fn bond_at(&self, spot: &Spot) -> usize {
        let hop = self
            .model
            .hops()
            .iter()
            .position(|hop| hop.step() == spot.step)
            .expect("a spot has a hop's step");
        let Some((tag, _)) = spot.sites().find(|&(_, label)| label == Cluster::TAG) else {
            return self.first[hop];
        };
        self.first[hop] + self.model.hops()[hop].sites().binary_search(&tag).map_or(1, |near| 2 + near)
    }

    /// How many masks a bond's rows lie among.
    pub(crate) fn masks_of(&self, bond: &Bond) -> usize {
        (self.base() as usize).pow(bond.width as u32)
    }

    /// The most of any bond.
    pub(crate) fn widest(&self) -> usize {
        self.list.iter().map(|bond| self.masks_of(bond)).max().expect("a model has a hop")
    }

    /// The largest target, or 1 if there is none.
    pub(crate) fn longest(&self) -> BigInt {
        self.list.iter().map(|bond| bond.target.abs()).fold(BigInt::one(), BigInt::max)
    }

    /// Every row of a bond's blocks.
    pub(crate) fn masks(&self, bond: usize) -> impl Iterator<Item = u32> {
        let bond = &self.list[bond];
        // With a capacity, a hop changes nothing unless an end has a label.
        let first = if self.has_capacity() { self.base().pow(bond.width as u32 - 2) } else { 0 };
        (first..self.masks_of(bond) as u32).filter(|mask| mask & bond.taken == 0)
    }

    /// A bond's rate in each configuration of its near sites. No parameter may be free.
    pub(crate) fn rates(&self, bond: usize) -> Vec<BigInt> {
        if self.has_capacity() {
            return self.model.hops()[bond].polynomial().values(&Monomial::default(), &self.rate_scale);
        }
        let bond = &self.list[bond];
        let mut rates = vec![BigInt::zero(); self.masks_of(bond)];
        bond.rate.iter().for_each(|term| rates[term.mask as usize] = term.coefficient.clone());
        for bit in (0..bond.width).map(|site| 1 << site) {
            for pair in rates.chunks_mut(2 * bit) {
                let (empty, occupied) = pair.split_at_mut(bit);
                occupied.iter_mut().zip(empty).for_each(|(occupied, empty)| *occupied += &*empty);
            }
        }
        rates
    }

    /// The least of those rates, if the rows are orthogonal functions of those configurations.
    pub(crate) fn least_rate(&self, bond: usize) -> Option<BigInt> {
        self.rates(bond).into_iter().min().filter(|_| !self.has_capacity())
    }

    /// Whether a hop changes a cluster's function when these are the labels on the two ends.
    pub(super) fn changes(&self, label: u8, other: Option<u8>) -> bool {
        other.is_none() || self.has_capacity() || label == Cluster::TAG
    }

    /// Sorts the other sites of a cluster into a spot and a row, when its site `end` lies on one end
    /// of a hop. They come in order, counted from the hop's origin.
    pub(super) fn split(
        &self,
        hop: usize,
        end: Site,
        sites: impl Iterator<Item = (Site, u8)>,
        spot: &mut Spot,
    ) -> u32 {
        let (step, near) = (self.model.hops()[hop].step(), self.model.hops()[hop].sites());
        let (mut mask, mut next) = (0, 0);
        spot.step = step;
        spot.far.clear();
        spot.labels.clear();
        let (has_capacity, base) = (self.has_capacity(), self.base());
        let digit = |slot: usize, label: u8| {
            if has_capacity { u32::from(label) * base.pow(slot as u32) } else { 1 << slot }
        };
        for (site, label) in sites.filter(|&(site, _)| site != end || has_capacity) {
            while near.get(next).is_some_and(|&near| near < site) {
                next += 1;
            }
            if near.get(next) == Some(&site) && label != Cluster::TAG {
                mask += digit(next, label);
            } else if site == step || site == Site::ORIGIN {
                mask += digit(near.len() + usize::from(has_capacity && site == step), label);
            } else {
                spot.far.push(site);
                spot.labels.extend(self.is_labelled().then_some(label));
            }
        }
        mask
    }

    /// How many clusters a row has: one for each end of the bond, or with a capacity one.
    pub(crate) fn clusters_in_a_row(&self) -> usize {
        if self.has_capacity() { 1 } else { 2 }
    }

    /// One of those with its sign in the row: the inverse of [`Bonds::split`].
    pub(crate) fn cluster_at(
        &self,
        bond: usize,
        spot: &Spot,
        mask: u32,
        end: usize,
    ) -> Option<(Cluster, i8)> {
        let near = self.model.hops()[self.list[bond].hop].sites();
        if self.has_capacity() {
            let slots = (0..).zip(near.iter().copied().chain([Site::ORIGIN, spot.step]));
            let chosen = slots.map(|(slot, site)| (site, (mask / self.base().pow(slot) % self.base()) as u8));
            let cluster = Cluster::labelled(spot.sites().chain(chosen.filter(|&(_, label)| label > 0)));
            let is_changed =
                mask >= self.base().pow(near.len() as u32) && !cluster.labels().eq([Cluster::PLAIN]);
            return (end == 0 && is_changed).then_some((cluster, 1));
        }
        let (end, sign) = [(Site::ORIGIN, -1), (spot.step, 1)][end];
        let chosen = near.iter().copied().chain([spot.step - end]).enumerate();
        let chosen = chosen.filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, site)| (site, Cluster::PLAIN));
        let moving = (end, if self.list[bond].width > near.len() { Cluster::TAG } else { Cluster::PLAIN });
        // One site alone is conserved.
        (mask != 0 || !spot.far.is_empty())
            .then(|| (Cluster::labelled(spot.sites().chain(chosen).chain([moving])), sign))
    }

    /// The spot that a symmetry takes one to.
    pub(crate) fn image(&self, spot: &Spot, g: &Symmetry) -> Spot {
        let moved = |site| g.map.apply(site).expect("a symmetry keeps a site in range");
        let (hop, reversed) = self.model.hop_along(moved(spot.step)).expect("a symmetry permutes the hops");
        let step = self.model.hops()[hop].step();
        let origin = if reversed { step } else { Site::ORIGIN };
        self.spot(step, spot.sites().map(|(site, label)| (moved(site) + origin, label)))
    }

    /// The size of a spot's orbit, if it is the least of that.
    pub(crate) fn multiplicity(&self, spot: &Spot) -> Option<u32> {
        let mut fixed = 0;
        for g in &self.group {
            match self.image(spot, g).cmp(spot) {
                std::cmp::Ordering::Less => return None,
                order => fixed += u32::from(order.is_eq()),
            }
        }
        Some(self.group.len() as u32 / fixed)
    }
}
