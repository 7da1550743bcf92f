//! Subsets of a shape, up to translation and symmetry.

use crate::{LinearMap, Shape, Site, Symmetry};
use smallvec::{SmallVec, smallvec};

/// A set of sites up to translation: its sites in order, with the first at the origin.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cluster(SmallVec<[Site; 6]>);

impl Cluster {
    /// The class of a set of distinct sites.
    pub fn new(sites: impl IntoIterator<Item = Site>) -> Self {
        let mut sites: SmallVec<[Site; 6]> = sites.into_iter().collect();
        sites.sort_unstable();
        let first = sites.first().copied().unwrap_or_default();
        sites.iter_mut().for_each(|site| *site = *site - first);
        Self(sites)
    }

    /// The sites.
    pub fn sites(&self) -> &[Site] {
        &self.0
    }

    /// The image under a symmetry of a shape that holds this cluster.
    ///
    /// # Panics
    /// If the image leaves the range of a [`Site`], which that of a symmetry never does.
    pub fn image(&self, map: &LinearMap) -> Self {
        Self::new(
            self.0.iter().map(|&site| map.apply(site).expect("a symmetry keeps a cluster within its shape")),
        )
    }
}

/// One cluster of 2 to `max_size` sites of the shape from each orbit of `group`, smallest first.
///
/// The group must fix the shape. An orbit is left out if an odd element fixes its clusters, because
/// its signed sum then vanishes. The search visits each class of translates once, whatever the
/// number of ways to place it.
pub fn clusters(shape: &Shape, group: &[Symmetry], max_size: usize) -> Vec<Cluster> {
    let identity = LinearMap::identity(shape.dimension());
    let others: Vec<&Symmetry> = group.iter().filter(|g| g.map != identity).collect();
    let mut found = Vec::new();
    let mut visit = |cluster: &Cluster| {
        let leads = |g: &&Symmetry| match cluster.cmp(&cluster.image(&g.map)) {
            std::cmp::Ordering::Equal => g.sign > 0,
            order => order.is_lt(),
        };
        if others.iter().all(leads) {
            found.push(cluster.clone());
        }
    };
    let placements: Vec<Placement> = (0..shape.sites().len()).map(|i| (i, i)).collect();
    grow(shape.sites(), &mut Cluster(smallvec![Site::ORIGIN]), &placements, max_size, &mut visit);
    found.sort_by_key(|cluster| cluster.0.len());
    found
}

/// Where a cluster's first and last sites lie in the shape.
type Placement = (usize, usize);

fn grow(
    sites: &[Site],
    cluster: &mut Cluster,
    placements: &[Placement],
    max_size: usize,
    visit: &mut dyn FnMut(&Cluster),
) {
    if cluster.0.len() >= max_size {
        return;
    }
    let offset = |&(first, last): &Placement| sites[last] - sites[first];
    let longer =
        placements.iter().flat_map(|&(first, last)| (last + 1..sites.len()).map(move |next| (first, next)));
    let mut longer: Vec<Placement> = longer.collect();
    longer.sort_by_key(offset);
    for placements in longer.chunk_by(|a, b| offset(a) == offset(b)) {
        cluster.0.push(offset(&placements[0]));
        visit(cluster);
        grow(sites, cluster, placements, max_size, visit);
        cluster.0.pop();
    }
}
