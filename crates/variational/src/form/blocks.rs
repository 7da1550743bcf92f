//! The sets R whose coefficients a hop changes, grouped by their far sites.
//!
//! A symmetry takes the block of a hop and far set to another block with the same contribution, so
//! only the least of each orbit is kept, with the orbit's size.

use super::interner::Interner;
use diffbound_enumerate::{Cluster, Site, Symmetry};
use diffbound_gas::Model;
use hashbrown::HashMap;
use rayon::prelude::*;

/// The rows with one hop and one far set.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) pattern: u32,
    pub(crate) far_sites: u32,
    pub(crate) multiplicity: u32,
    pub(crate) first_row: usize,
}

/// x_{R∪e} − x_{R∪0} as two signed unknowns. A set that does not fit the shape has the sign 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    pub(crate) unknowns: [u32; 2],
    pub(crate) signs: [i8; 2],
}

impl Row {
    pub(crate) fn entries(self) -> impl Iterator<Item = (u32, i64)> {
        self.unknowns.into_iter().zip(self.signs.map(i64::from)).filter(|entry| entry.1 != 0)
    }
}

/// A hop, and the near sites of each row of a block as a bit mask.
pub(super) type Pattern = (usize, Vec<u32>);

/// One unknown in one row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    block: u32,
    mask: u16,
    /// Whether the cluster holds the far end e of the bond, not its origin.
    at_far_end: bool,
    sign: i8,
    unknown: u32,
}

/// One image of a cluster with one of its sites on an end of a bond.
#[derive(Default)]
struct View {
    /// The step and then the far sites.
    key: Vec<Site>,
    hop: usize,
    mask: u16,
    at_far_end: bool,
    sign: i8,
}

/// A cluster's image under a symmetry: where each site goes, and the sites in order.
struct Image {
    moved: Vec<Site>,
    sorted: Vec<Site>,
}

impl View {
    /// Puts the image's site `index` on the end of hop `hop` from which it moves, `reversed` or not.
    fn place(
        &mut self,
        model: &Model,
        image: &Image,
        index: usize,
        (hop, reversed): (usize, bool),
        sign: i8,
    ) {
        let (step, near) = (model.hops()[hop].step(), model.hops()[hop].sites());
        let origin = if reversed { image.moved[index] - step } else { image.moved[index] };
        (self.hop, self.mask, self.at_far_end, self.sign) =
            (hop, 0, reversed, if reversed { sign } else { -sign });
        self.key.clear();
        self.key.push(step);
        let mut next = 0;
        for site in image.sorted.iter().filter(|&&site| site != image.moved[index]).map(|&site| site - origin)
        {
            while near.get(next).is_some_and(|&near| near < site) {
                next += 1;
            }
            if near.get(next) == Some(&site) { self.mask |= 1 << next } else { self.key.push(site) }
        }
    }
}

/// Calls `found` with each view of a cluster that lies in a kept block, and that block's multiplicity.
fn views(
    model: &Model,
    group: &[Symmetry],
    moves: &[(Site, Vec<(usize, bool)>)],
    cluster: &Cluster,
    views: &mut [View],
    mut found: impl FnMut(&View, u32),
) {
    let image = |g: &Symmetry| {
        let moved: Vec<Site> = cluster.sites().iter().filter_map(|&site| g.map.apply(site)).collect();
        let mut sorted = moved.clone();
        sorted.sort_unstable();
        Image { moved, sorted }
    };
    let images: Vec<Image> = group.iter().map(image).collect();
    for (index, &site) in cluster.sites().iter().enumerate() {
        for (_, hops) in
            moves.iter().filter(|(step, _)| cluster.sites().binary_search(&(site + *step)).is_err())
        {
            for (k, view) in views.iter_mut().enumerate() {
                view.place(model, &images[k], index, hops[k], group[k].sign);
            }
            let least = views.iter().map(|view| &view.key).min();
            let kept = || views.iter().filter(|view| Some(&view.key) == least);
            let multiplicity = (group.len() / kept().count()) as u32;
            kept().for_each(|view| found(view, multiplicity));
        }
    }
}

pub(super) fn list(
    model: &Model,
    group: &[Symmetry],
    clusters: &[Cluster],
) -> (Vec<Block>, Vec<Row>, Vec<Pattern>) {
    // Each way to move, and the hop that each symmetry takes it to.
    let images = |step: Site| group.iter().filter_map(|g| model.hop_along(g.map.apply(step)?)).collect();
    let moves: Vec<_> = model
        .hops()
        .iter()
        .flat_map(|hop| [hop.step(), -hop.step()])
        .map(|step| (step, images(step)))
        .collect();
    let (mut numbers, mut headers, mut entries) =
        (HashMap::<Box<[Site]>, u32>::new(), Vec::new(), Vec::new());
    let mut buffer: Vec<View> = group.iter().map(|_| View::default()).collect();
    for (unknown, cluster) in (0..).zip(clusters) {
        views(model, group, &moves, cluster, &mut buffer, |view, multiplicity| {
            let block = numbers.get(&view.key[..]).copied().unwrap_or_else(|| {
                numbers.insert(view.key[..].into(), headers.len() as u32);
                headers.push((view.hop, view.key.len() as u32 - 1, multiplicity));
                headers.len() as u32 - 1
            });
            entries.push(Entry {
                block,
                mask: view.mask,
                at_far_end: view.at_far_end,
                sign: view.sign,
                unknown,
            });
        });
    }
    drop(numbers);
    entries.par_sort_unstable();
    let (mut blocks, mut rows) = (Vec::new(), Vec::new());
    let mut patterns = Interner::new();
    for (entries, &(hop, far_sites, multiplicity)) in
        entries.chunk_by(|a, b| a.block == b.block).zip(&headers)
    {
        let (first_row, mut masks) = (rows.len(), Vec::new());
        for entries in entries.chunk_by(|a, b| a.mask == b.mask) {
            // A cluster that is its own image comes several times, and counts once.
            let mut row = Row::default();
            for entry in entries {
                let end = usize::from(entry.at_far_end);
                (row.unknowns[end], row.signs[end]) = (entry.unknown, entry.sign);
            }
            rows.push(row);
            masks.push(entries[0].mask.into());
        }
        let pattern = patterns.number((hop, masks));
        blocks.push(Block { pattern, far_sites, multiplicity, first_row });
    }
    blocks.sort_by_key(|block| block.pattern);
    (blocks, rows, patterns.values)
}
