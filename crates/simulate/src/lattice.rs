//! The dynamics.
//!
//! Only a bond with one particle and one vacancy can act, so attempts are made for the rarer kind,
//! the carriers: four for each, and one for each bond to a reservoir, all at rate 1. That is the
//! same Markov chain as picking bonds at random, with 2·min(ρ, 1 − ρ) of the attempts.

use crate::Cylinder;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::RngCore;

pub(crate) type Random = Xoshiro256PlusPlus;

pub(crate) fn chance(random: &mut Random, probability: f64) -> bool {
    ((random.next_u64() >> 11) as f64) < probability * (1u64 << 53) as f64
}

/// A move for a carrier whose surroundings are all inside the arrays.
struct FastMove {
    target: usize,
    /// Wrapping offsets of the six sites.
    sites: [usize; 6],
    /// Whether it happens, for each state of those sites and, as the top bit, of the target.
    allowed: [u8; 128],
    rightwards: i64,
}

pub(crate) struct Lattice<'a> {
    cylinder: &'a Cylinder,
    carriers_are_vacancies: bool,
    /// Whether each site holds a carrier, column by column, padded to a power of two.
    cells: Vec<u8>,
    /// Whether each site is within two steps of a reservoir or of the seam.
    at_edge: Vec<bool>,
    fast: [FastMove; 4],
    pub(crate) carriers: Vec<u32>,
    /// The time since the last attempt.
    pub(crate) idle: f64,
    /// The net number of steps to the right that carriers have made.
    pub(crate) drift: i64,
}

impl<'a> Lattice<'a> {
    pub(crate) fn carriers_are_vacancies(cylinder: &Cylinder) -> bool {
        cylinder.reservoirs[0] + cylinder.reservoirs[1] > 1.0
    }

    /// The lattice with carriers at these sites, unless one is repeated or outside.
    pub(crate) fn new(cylinder: &'a Cylinder, carriers: Vec<u32>) -> Option<Self> {
        let (columns, width) = (cylinder.length - 1, cylinder.width);
        let mut cells = vec![0; (columns * width).next_power_of_two()];
        for &site in &carriers {
            *cells[..columns * width].get_mut(site as usize).filter(|cell| **cell == 0)? = 1;
        }
        let inner = |at: usize, size: usize| at >= 2 && at + 2 < size;
        let at_edge = (0..cells.len())
            .map(|site| !(inner(site / width, columns) && inner(site % width, width)))
            .collect();
        let carriers_are_vacancies = Self::carriers_are_vacancies(cylinder);
        let fast = std::array::from_fn(|k| {
            let (way, offset) = (&cylinder.moves[k], |[x, y]: [i64; 2]| (x * width as i64 + y) as usize);
            let occupied =
                |state: usize| (if carriers_are_vacancies { !state } else { state }) % way.rates.len();
            FastMove {
                target: offset(way.step),
                sites: std::array::from_fn(|i| way.sites.get(i).map_or(0, |&site| offset(site))),
                allowed: std::array::from_fn(|state| if state < 64 { way.rates[occupied(state)] } else { 0 }),
                rightwards: way.step[0],
            }
        });
        Some(Self { cylinder, carriers_are_vacancies, cells, at_edge, fast, carriers, idle: 0.0, drift: 0 })
    }

    /// The number of carriers in each column.
    pub(crate) fn column_counts(&self) -> impl Iterator<Item = u32> {
        let columns = self.cells.chunks_exact(self.cylinder.width).take(self.cylinder.length - 1);
        columns.map(|column| column.iter().map(|&cell| u32::from(cell)).sum())
    }

    fn slots(&self) -> usize {
        4 * self.carriers.len() + 2 * self.cylinder.width
    }

    /// Lets time pass. Each attempt takes its mean waiting time, which leaves averages exact.
    pub(crate) fn advance(&mut self, duration: f64, random: &mut Random) {
        self.idle += duration;
        loop {
            let slots = self.slots();
            let due = (self.idle * slots as f64) as u64;
            if due == 0 {
                return;
            }
            let mut left = due;
            while left > 0 && self.slots() == slots {
                if let Some(slot) = self.bulk_attempts(&mut left, random) {
                    self.edge_attempt(slot, random);
                }
            }
            self.idle -= (due - left) as f64 / slots as f64;
        }
    }

    /// Makes attempts, with no branch on their outcome, until none is left or one is near an edge.
    fn bulk_attempts(&mut self, left: &mut u64, random: &mut Random) -> Option<usize> {
        let (slots, mask) = (self.slots() as u128, self.cells.len().checked_sub(1)?);
        let (cells, at_edge, carriers) =
            (&mut self.cells[..=mask], &self.at_edge[..=mask], &mut self.carriers[..]);
        let (mut local, mut count, mut drift, mut found) = (random.clone(), *left, 0, None);
        while count > 0 {
            count -= 1;
            let slot = ((u128::from(local.next_u64()) * slots) >> 64) as usize;
            let Some(carrier) = carriers.get_mut(slot / 4).filter(|site| !at_edge[**site as usize & mask])
            else {
                found = Some(slot);
                break;
            };
            let (site, way) = (*carrier as usize & mask, &self.fast[slot % 4]);
            let target = site.wrapping_add(way.target) & mask;
            let taken = cells[target];
            let state = way.sites.iter().rfold(usize::from(taken), |state, &offset| {
                2 * state + usize::from(cells[site.wrapping_add(offset) & mask])
            });
            let moves = way.allowed[state % 128];
            (cells[site], cells[target]) = (1 ^ moves, taken | moves);
            *carrier = site.wrapping_add(way.target * usize::from(moves)) as u32;
            drift += way.rightwards * i64::from(moves);
        }
        (*random, *left) = (local, count);
        self.drift += drift;
        found
    }

    fn index(&self, [x, y]: [i64; 2]) -> usize {
        let width = self.cylinder.width as i64;
        ((x - 1) * width
            + if y < 0 {
                y + width
            } else if y >= width {
                y - width
            } else {
                y
            }) as usize
    }

    /// Whether a site holds a carrier. A reservoir's site is drawn afresh, which averages the rate.
    fn holds_carrier(&self, site: [i64; 2], random: &mut Random) -> bool {
        match self.cylinder.reservoir(site[0]) {
            Some(density) => chance(random, density) != self.carriers_are_vacancies,
            None => self.cells[self.index(site)] == 1,
        }
    }

    fn edge_attempt(&mut self, slot: usize, random: &mut Random) {
        let (cylinder, number) = (self.cylinder, slot / 4);
        let (from, way) = match self.carriers.get(number) {
            Some(&site) => (
                [1 + i64::from(site / cylinder.width as u32), i64::from(site % cylinder.width as u32)],
                slot % 4,
            ),
            None => {
                let bond = slot - 4 * self.carriers.len();
                ([(bond % 2 * cylinder.length) as i64, bond as i64 / 2], bond % 2)
            }
        };
        let (way, at) = (&cylinder.moves[way], |[x, y]: [i64; 2]| [from[0] + x, from[1] + y]);
        if !self.holds_carrier(from, random) || self.holds_carrier(at(way.step), random) {
            return;
        }
        let occupied = |state: usize, &site: &[i64; 2]| {
            2 * state + usize::from(self.holds_carrier(at(site), random) != self.carriers_are_vacancies)
        };
        if way.rates[way.sites.iter().rfold(0, occupied)] == 0 {
            return;
        }
        self.drift += way.step[0];
        let [source, target] =
            [from, at(way.step)].map(|site| cylinder.reservoir(site[0]).is_none().then(|| self.index(site)));
        source.into_iter().chain(target).for_each(|site| self.cells[site] ^= 1);
        match (source, target) {
            (Some(_), Some(target)) => self.carriers[number] = target as u32,
            (None, Some(target)) => self.carriers.push(target as u32),
            (_, None) => drop(self.carriers.swap_remove(number)),
        }
    }
}
