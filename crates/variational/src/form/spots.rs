//! Many spots in a few arrays, and numbering them as they come.

use super::bonds::Spot;
use diffbound_enumerate::Site;
use hashbrown::HashTable;
use std::hash::BuildHasher;
use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) bond: u32,
    pub(super) far_sites: u32,
    pub(super) multiplicity: u32,
    hash: u32,
    /// Where its step, and after that its far sites, are.
    start: usize,
}

#[derive(Default)]
pub(crate) struct SpotList {
    pub(super) headers: Vec<Header>,
    sites: Vec<Site>,
    /// Empty, or one for each of `sites`.
    labels: Vec<u8>,
}

impl SpotList {
    /// Returns the spot's position.
    pub(super) fn push(&mut self, spot: &Spot, bond: usize, multiplicity: u32) -> u32 {
        let (far_sites, start) = (spot.far.len() as u32, self.sites.len());
        let hash = HASHER.hash_one(spot) as u32;
        self.headers.push(Header { bond: bond as u32, far_sites, multiplicity, hash, start });
        self.append(spot.step, &spot.far, &spot.labels);
        self.headers.len() as u32 - 1
    }

    fn append(&mut self, step: Site, far: &[Site], labels: &[u8]) {
        self.sites.push(step);
        if !labels.is_empty() {
            self.labels.resize(self.sites.len(), 0);
            self.labels.extend(labels);
        }
        self.sites.extend(far);
    }

    fn parts(&self, number: u32) -> (Site, &[Site], &[u8]) {
        let Header { start, far_sites, .. } = self.headers[number as usize];
        let far = start + 1..start + 1 + far_sites as usize;
        (self.sites[start], &self.sites[far.clone()], self.labels.get(far).unwrap_or_default())
    }

    pub(crate) fn get(&self, number: u32) -> Spot {
        let (step, far, labels) = self.parts(number);
        Spot { step, far: far.into(), labels: labels.into() }
    }
}

static HASHER: LazyLock<hashbrown::DefaultHashBuilder> = LazyLock::new(Default::default);

/// A list of distinct spots.
#[derive(Default)]
pub(super) struct SpotTable {
    list: SpotList,
    /// Each spot's hash and position.
    numbers: HashTable<(u32, u32)>,
}

impl SpotTable {
    /// The position here of a spot of another list.
    pub(super) fn number(&mut self, other: &SpotList, number: u32) -> u32 {
        let (header, parts, list) = (other.headers[number as usize], other.parts(number), &mut self.list);
        let widened = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let is_equal = |&(hash, known): &(u32, u32)| hash == header.hash && list.parts(known) == parts;
        let entry = self.numbers.entry(widened(header.hash), is_equal, |&(hash, _)| widened(hash));
        let new = || {
            list.headers.push(Header { start: list.sites.len(), ..header });
            list.append(parts.0, parts.1, parts.2);
            (header.hash, list.headers.len() as u32 - 1)
        };
        entry.or_insert_with(new).get().1
    }

    pub(super) fn into_list(self) -> SpotList {
        self.list
    }
}
