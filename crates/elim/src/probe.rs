//! A system at one point modulo one prime: for finding its rank, and for checking a result.

use crate::System;
use crate::sparse::Row;
use crate::word::{self, WordLu};
use diffbound_modular::{Backend, PrimeField, fresh_primes, working_primes};
use diffbound_poly::Poly;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

/// The FNV-1a hash, which is the same on every machine and in every release.
pub(crate) fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    let bytes = words.into_iter().flat_map(u64::to_le_bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// The primes that an attempt computes with: the fixed list, or after a failure one that a seed picks.
#[derive(Clone, Copy)]
pub(crate) struct Primes(Option<u64>);

impl Primes {
    pub(crate) fn new(attempt: u64, seed: PrimeField) -> Self {
        Self((attempt > 0).then(|| hash([seed.modulus()])))
    }

    pub(crate) fn iter(self) -> Box<dyn Iterator<Item = PrimeField>> {
        match self.0 {
            None => Box::new(working_primes()),
            Some(seed) => Box::new(fresh_primes(seed)),
        }
    }
}

pub(crate) struct Probe {
    pub(crate) field: PrimeField,
    pub(crate) point: Vec<u64>,
}

impl Probe {
    /// A prime and a point that depend on the system, so that runs repeat but no fixed input can
    /// be built to defeat them. Each `salt` gives another.
    pub(crate) fn random(salt: u64, system: &System, weights: Option<&[Poly]>) -> Self {
        let polys = || system.table.iter().chain(&system.rhs).chain(weights.unwrap_or_default());
        let words = polys().flat_map(Poly::terms).flat_map(|term| term.1.iter_u64_digits());
        let mut random = SplitMix64::seed_from_u64(hash(words.chain([salt])));
        let field = fresh_primes(random.next_u64()).next().expect("the range holds primes");
        let variables = polys().map(Poly::variables).max().unwrap_or(0).max(1);
        Self { field, point: (0..variables).map(|_| random.next_u64() % field.modulus()).collect() }
    }

    pub(crate) fn values(&self, polys: &[Poly]) -> Vec<u64> {
        polys.iter().map(|p| p.eval_mod(&self.field, &self.point)).collect()
    }

    pub(crate) fn matrix(&self, system: &System) -> Vec<Row<u64>> {
        system.rows_with(
            &self.values(&system.table).into_iter().map(|x| (x != 0).then_some(x)).collect::<Vec<_>>(),
        )
    }

    /// The factors of the matrix, and a solution if there is one.
    pub(crate) fn solve(&self, system: &System, backend: Backend) -> (WordLu, Option<Vec<u64>>) {
        let (matrix, b) = (self.matrix(system), self.values(&system.rhs));
        let lu = WordLu::new(self.field, backend, &matrix, system.columns);
        let x = Some(lu.solve(&b)).filter(|x| word::satisfies(&self.field, &matrix, x, &b));
        (lu, x)
    }

    /// bᵀx for a solution x of a form's normal equations.
    pub(crate) fn gain(&self, system: &System, weights: &[Poly], x: &[u64]) -> u64 {
        let b = self.values(weights).into_iter().zip(self.values(&system.rhs));
        word::dot(&self.field, &b.map(|(w, b)| self.field.mul(w, b)).collect::<Vec<_>>(), x)
    }

    pub(crate) fn is_symmetric(&self, system: &System, weights: &[Poly]) -> bool {
        // uᵀMv = vᵀMu for vectors of powers of two unrelated numbers.
        let (f, matrix, weights) = (&self.field, self.matrix(system), self.values(weights));
        let powers = |salt| {
            let base = hash([self.point[0], salt]) % f.modulus();
            std::iter::successors(Some(1), |&x| Some(f.mul(x, base))).take(matrix.len()).collect::<Vec<_>>()
        };
        let form = |u: &[u64], v: &[u64]| {
            let product = matrix
                .iter()
                .zip(&weights)
                .map(|(row, &w)| f.mul(w, crate::sparse::Field::sub_dot(f, 0, row, v)));
            word::dot(f, u, &product.collect::<Vec<_>>())
        };
        let (u, v) = (powers(1), powers(2));
        form(&u, &v) == form(&v, &u)
    }
}
