//! Multiplying power series by tᵃ·(1 − t)ᵏ as their terms arrive, by k subtractions a term.

use super::reduce::Moduli;
use super::{Kernel, Simd};
use crate::{LANES, LaneField, Lanes};

/// A vector of series, each with its own factor.
#[derive(Clone, Debug)]
pub struct Differences {
    /// Each series' a and k.
    exponents: Vec<[u32; 2]>,
    /// For each series in turn, the latest term of its differences of orders 0 to k − 1.
    latest: Vec<Lanes>,
}

impl Differences {
    /// The state before the first terms, given a and k for each series.
    pub fn new(exponents: Vec<[u32; 2]>) -> Self {
        Self { latest: vec![Lanes::ZERO; exponents.iter().map(|&[_, k]| k as usize).sum()], exponents }
    }

    /// Takes the next term of each series i, and subtracts from `out[a][i]` the term of its product that is a places ahead.
    ///
    /// # Panics
    /// If `x` or `out` is too small.
    pub fn sub_next(&mut self, field: &LaneField, x: &[Lanes], out: &mut [Vec<Lanes>]) {
        field.backend.run(Step { state: self, primes: &field.primes, x, out });
    }
}

struct Step<'a> {
    state: &'a mut Differences,
    primes: &'a Lanes,
    x: &'a [Lanes],
    out: &'a mut [Vec<Lanes>],
}

impl Kernel for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let mut rest = &mut self.state.latest[..];
        for (i, &[delay, order]) in self.state.exponents.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at_mut(order as usize);
            let out = &mut self.out[delay as usize][i];
            for first in (0..LANES).step_by(S::WIDTH) {
                let (moduli, mut term) = (Moduli::new(s, self.primes, first), s.part(&self.x[i], first));
                for latest in own.iter_mut() {
                    let before = s.part(latest, first);
                    s.store(&mut latest.0[first..], term);
                    term = moduli.sub(term, before);
                }
                let difference = moduli.sub(s.part(out, first), term);
                s.store(&mut out.0[first..], difference);
            }
        }
    }
}
