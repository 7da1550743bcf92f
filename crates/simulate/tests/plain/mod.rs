//! The plain twin of the simulation: the paper's rates written out, and a random-sequential loop.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub struct Plain {
    pub length: usize,
    pub width: usize,
    pub m: usize,
    /// Columns −1 to L + 1. A site outside the cylinder holds its reservoir's density.
    pub sites: Vec<f32>,
}

impl Plain {
    pub fn empty(length: usize, width: usize, m: usize, left: f32, right: f32) -> Self {
        let density = |site: usize| {
            if site / width < 2 {
                left
            } else if site / width > length {
                right
            } else {
                0.0
            }
        };
        Self { length, width, m, sites: (0..(length + 3) * width).map(density).collect() }
    }

    /// Column x + 1 of the array is column x of the cylinder.
    pub fn is_inside(&self, site: usize) -> bool {
        (2 * self.width..(self.length + 1) * self.width).contains(&site)
    }

    /// The ends of the bond from (x, y) to the right or up.
    pub fn ends(&self, x: usize, y: usize, up: bool) -> [usize; 2] {
        let site = (x + 1) * self.width + y;
        [
            site,
            if !up {
                site + self.width
            } else if y + 1 < self.width {
                site + 1
            } else {
                site - y
            },
        ]
    }

    /// The chance that the constraint lets that bond act.
    pub fn freedom(&self, x: usize, y: usize, up: bool) -> f32 {
        let w = self.width;
        let at = |x: usize, y: usize| self.sites[x * w + if y >= w { y - w } else { y }];
        let below = if y == 0 { w - 1 } else { y - 1 };
        let free = |[a, b, c]: [f32; 3]| match self.m {
            1 => 1.0,
            2 => 1.0 - a * b * c,
            3 => 1.0 - a * b - b * c - a * c + 2.0 * a * b * c,
            _ => (1.0 - a) * (1.0 - b) * (1.0 - c),
        };
        if up {
            free([at(x, y), at(x + 2, y), at(x + 1, below)])
                * free([at(x, y + 1), at(x + 2, y + 1), at(x + 1, y + 2)])
        } else {
            free([at(x, y), at(x + 1, y + 1), at(x + 1, below)])
                * free([at(x + 3, y), at(x + 2, y + 1), at(x + 2, below)])
        }
    }

    /// Picks bonds at random for this many units of time, and returns the net steps to the right.
    pub fn run(&mut self, time: usize, seed: u64) -> i64 {
        let (mut random, mut drift) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0);
        for _ in 0..time * 2 * self.length * self.width {
            let bits = random.next_u64();
            let (x, y) = (
                ((bits >> 32) * self.length as u64) >> 32,
                ((bits >> 1 & 0x7fff_ffff) * self.width as u64) >> 31,
            );
            let (x, y, up) = (x as usize, y as usize, bits & 1 == 1);
            let [a, b] = self.ends(x, y, up);
            let (here, there) = (self.sites[a], self.sites[b]);
            if here == there && (here == 0.0 || here == 1.0) || up && x == 0 {
                continue;
            }
            let (freedom, draw) =
                (self.freedom(x, y, up), (random.next_u64() >> 40) as f32 / (1 << 24) as f32);
            let (forward, backward) = (here * (1.0 - there), there * (1.0 - here));
            if draw < freedom * (forward + backward) {
                drift += if up {
                    0
                } else if forward > 0.0 {
                    1
                } else {
                    -1
                };
                for end in [a, b] {
                    if self.is_inside(end) {
                        self.sites[end] = 1.0 - self.sites[end];
                    }
                }
            }
        }
        drift
    }
}
