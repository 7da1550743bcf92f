//! Eight prime fields side by side.

use crate::primes::{MAX_GAP, PRIME_BITS};
use crate::{Backend, PrimeField};
use num_bigint::BigInt;
use std::array::from_fn;

/// How many residues a [`Lanes`] holds.
pub const LANES: usize = 8;

/// One residue for each prime of a [`LaneField`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Lanes(pub [u64; LANES]);

impl Lanes {
    /// Zero in every lane.
    pub const ZERO: Self = Self([0; LANES]);
    /// One in every lane.
    pub const ONE: Self = Self([1; LANES]);

    /// Whether every lane is zero.
    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    /// Bit i is set when lane i is not zero.
    pub fn nonzero_mask(&self) -> u8 {
        (0..LANES).map(|i| u8::from(self.0[i] != 0) << i).sum()
    }
}

/// The product of eight prime fields, with vector kernels. Arguments must be reduced.
#[derive(Clone, Debug)]
pub struct LaneField {
    pub(crate) primes: Lanes,
    pub(crate) backend: Backend,
    fields: [PrimeField; LANES],
}

impl LaneField {
    /// Puts one prime in each lane. A prime may fill several lanes.
    ///
    /// # Panics
    /// If a prime is not one of [`working_primes`](crate::working_primes) or
    /// [`fresh_primes`](crate::fresh_primes).
    pub fn new(fields: [PrimeField; LANES], backend: Backend) -> Self {
        let primes = Lanes(fields.map(|f| f.modulus()));
        let range = (1 << PRIME_BITS) - MAX_GAP..1 << PRIME_BITS;
        assert!(primes.0.iter().all(|p| range.contains(p)), "a lane needs a prime just below 2^50");
        Self { primes, backend, fields }
    }

    /// The field of each lane.
    pub fn fields(&self) -> &[PrimeField; LANES] {
        &self.fields
    }

    /// The residues of an integer.
    pub fn reduce(&self, x: &BigInt) -> Lanes {
        Lanes(self.fields.map(|f| f.reduce(x)))
    }

    /// a + b.
    #[inline]
    pub fn add(&self, a: &Lanes, b: &Lanes) -> Lanes {
        Lanes(from_fn(|i| self.fields[i].add(a.0[i], b.0[i])))
    }

    /// a − b.
    #[inline]
    pub fn sub(&self, a: &Lanes, b: &Lanes) -> Lanes {
        Lanes(from_fn(|i| self.fields[i].sub(a.0[i], b.0[i])))
    }

    /// −a.
    #[inline]
    pub fn neg(&self, a: &Lanes) -> Lanes {
        self.sub(&Lanes::ZERO, a)
    }

    /// a · b.
    pub fn mul(&self, a: &Lanes, b: &Lanes) -> Lanes {
        self.dot(std::slice::from_ref(a), std::slice::from_ref(b))
    }

    /// 1 / a, and 0 in the lanes where a is 0.
    pub fn inv(&self, a: &Lanes) -> Lanes {
        (0..PRIME_BITS).rev().fold(Lanes::ONE, |power, bit| {
            let wanted = |i: usize| (self.primes.0[i] - 2) >> bit & 1 == 1;
            let factor = Lanes(from_fn(|i| if wanted(i) { a.0[i] } else { 1 }));
            self.mul(&self.mul(&power, &power), &factor)
        })
    }
}
