//! Occupations of a few sites.

use crate::Site;

/// At most 32 sites whose configurations can be listed.
#[derive(Clone, Debug)]
pub struct Window {
    sites: Vec<Site>,
}

/// Which sites of a [`Window`] hold a particle: bit i stands for its site i.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Configuration(pub u32);

impl Window {
    /// The window of these sites, in order and without repeats, or `None` if they are too many.
    pub fn new(sites: impl IntoIterator<Item = Site>) -> Option<Self> {
        let mut sites: Vec<Site> = sites.into_iter().collect();
        sites.sort_unstable();
        sites.dedup();
        (sites.len() <= 32).then_some(Self { sites })
    }

    /// The sites.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// The position of a site in the window.
    pub fn position(&self, site: Site) -> Option<usize> {
        self.sites.binary_search(&site).ok()
    }

    /// All 2ⁿ configurations.
    pub fn configurations(&self) -> impl Iterator<Item = Configuration> + use<> {
        (0..1u64 << self.sites.len()).map(|bits| Configuration(bits as u32))
    }
}

impl Configuration {
    /// Whether the site at this position holds a particle.
    pub fn is_occupied(self, position: usize) -> bool {
        self.0 >> position & 1 == 1
    }

    /// The number of particles.
    pub fn particles(self) -> u32 {
        self.0.count_ones()
    }

    /// The configuration with two sites exchanged.
    pub fn exchanged(self, a: usize, b: usize) -> Self {
        if self.is_occupied(a) == self.is_occupied(b) { self } else { Self(self.0 ^ (1 << a | 1 << b)) }
    }

    /// The configuration of the sites at these positions, in this order.
    pub fn restricted(self, positions: &[usize]) -> Self {
        Self(positions.iter().rfold(0, |bits, &position| bits << 1 | self.0 >> position & 1))
    }
}
