//! The primes that the vector kernels work with: 2⁵⁰ − δ with δ < 2²².

use crate::PrimeField;

/// Every prime from [`working_primes`] and [`fresh_primes`] lies just below 2 to this power.
pub const PRIME_BITS: u32 = 50;

/// The kernels need 2⁵⁰ − p below this.
pub(crate) const MAX_GAP: u64 = 1 << 22;

/// Gaps below this belong to working primes and the others to fresh primes.
const WORKING_GAP: u64 = MAX_GAP / 2;

fn with_gaps(gaps: impl Iterator<Item = u64>) -> impl Iterator<Item = PrimeField> {
    gaps.filter_map(|gap| PrimeField::new((1 << PRIME_BITS) - gap))
}

/// About 60,000 primes, descending from 2⁵⁰. The order is fixed, so that saved residues stay valid.
pub fn working_primes() -> impl Iterator<Item = PrimeField> {
    with_gaps(1..WORKING_GAP)
}

/// About 60,000 other primes, for checking a result, from a start that `seed` picks.
pub fn fresh_primes(seed: u64) -> impl Iterator<Item = PrimeField> {
    let start = WORKING_GAP + seed % (MAX_GAP - WORKING_GAP);
    with_gaps((start..MAX_GAP).chain(WORKING_GAP..start))
}
