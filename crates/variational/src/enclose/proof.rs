//! The trial functions and the current of an enclosure, written out without symmetries or scales.

use crate::certified::{Repair, Residual};
use crate::derive::tag_first;
use crate::form::{Form, Spot};
use diffbound_enumerate::{Cluster, Site};
use diffbound_poly::ratio;
use num_rational::BigRational;
use serde::Serialize;
use std::collections::BTreeMap;

/// What `scripts/check_certificate.py` needs to confirm an enclosure. `docs/formats.md` describes it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Proof {
    upper: Side,
    lower: Side,
}

#[derive(Clone, Debug, Default, Serialize)]
struct Side {
    clusters: Vec<Term>,
    blocks: Vec<KeptBlock>,
}

#[derive(Clone, Debug, Serialize)]
struct Term {
    sites: Vec<Vec<i64>>,
    coefficient: String,
}

#[derive(Clone, Debug, Serialize)]
struct KeptBlock {
    step: Vec<i64>,
    tag: Option<Vec<i64>>,
    far: Vec<Vec<i64>>,
    flows: Vec<Correction>,
}

#[derive(Clone, Debug, Serialize)]
struct Correction {
    near: Vec<Vec<i64>>,
    partner: bool,
    amount: String,
}

fn listed(form: &Form, sites: impl Iterator<Item = Site>) -> Vec<Vec<i64>> {
    sites.map(|site| site.coordinates(form.bonds.model.dimension())).collect()
}

fn terms(form: &Form, x: impl IntoIterator<Item = BigRational>) -> Vec<Term> {
    let mut terms = Vec::new();
    for (cluster, x) in form.clusters.iter().zip(x) {
        let x = ratio(x.numer().clone(), x.denom() * &form.bonds.direction_scale);
        terms.extend(cluster.orbit(&form.bonds.group).into_iter().map(|(image, sign)| Term {
            sites: listed(form, tag_first(&image)),
            coefficient: if sign < 0 { -&x } else { x.clone() }.to_string(),
        }));
    }
    terms
}

impl Proof {
    pub(super) fn set_upper(&mut self, form: &Form, x: Vec<BigRational>) {
        self.upper.clusters = terms(form, x);
    }

    /// Each flow is shared evenly among its images, which cannot raise its energy.
    pub(super) fn set_lower(&mut self, form: &Form, residual: &Residual, repair: &Repair) {
        let bonds = &form.bonds;
        self.lower.clusters = terms(form, residual.x.iter().map(|x| ratio(x.clone(), residual.unit.clone())));
        let images = form
            .blocks
            .iter()
            .flat_map(|block| bonds.group.iter().map(|g| bonds.image(&form.spots.get(block.spot), g)));
        let mut blocks: BTreeMap<Spot, BTreeMap<(Vec<Site>, bool), BigRational>> =
            images.map(|spot| (spot, BTreeMap::new())).collect();
        let divisor = &bonds.direction_scale * &bonds.rate_scale * bonds.group.len();
        for (flow, g) in repair.flows.iter().flat_map(|flow| bonds.group.iter().map(move |g| (flow, g))) {
            let block = &form.blocks[flow.block];
            let (spot, table) = (&form.spots.get(block.spot), form.table_of(block));
            let (near, mask) =
                (bonds.model.hops()[bonds.list[table.bond].hop].sites(), table.masks[flow.row]);
            let chosen = near.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
            let chosen = bonds.spot(spot.step, chosen.map(|(_, &site)| (site, Cluster::PLAIN)));
            let image = bonds.image(spot, g);
            let sign = if g.map.apply(spot.step) == Some(image.step) { g.sign } else { -g.sign };
            let row = (bonds.image(&chosen, g).far, mask >> near.len() == 1);
            let amount =
                ratio(flow.amount.numer() * sign * block.multiplicity, flow.amount.denom() * &divisor);
            *blocks.entry(image).or_default().entry(row).or_default() += amount;
        }
        for (spot, flows) in blocks {
            let with = |is_tag| spot.sites().filter(move |&(_, label)| (label == Cluster::TAG) == is_tag);
            let correction = |((near, partner), amount): ((Vec<Site>, bool), BigRational)| Correction {
                near: listed(form, near.into_iter()),
                partner,
                amount: amount.to_string(),
            };
            self.lower.blocks.push(KeptBlock {
                step: spot.step.coordinates(bonds.model.dimension()),
                tag: listed(form, with(true).map(|(site, _)| site)).pop(),
                far: listed(form, with(false).map(|(site, _)| site)),
                flows: flows.into_iter().map(correction).collect(),
            });
        }
    }
}
