//! Arithmetic modulo word-size primes, and the way back to integers and fractions.
//!
//! [`PrimeField`] is one prime. [`LaneField`] is eight primes side by side, one in each lane of a
//! vector register; its kernels run on the [`Backend`] chosen at run time, and every backend gives
//! the same residues. [`Crt`] and [`reconstruct`] lift residues.
//!
//! ```
//! use diffbound_modular::{Crt, PrimeField, reconstruct, working_primes};
//! use num_rational::BigRational;
//!
//! let fields: Vec<PrimeField> = working_primes().take(2).collect();
//! let residues = fields.iter().map(|f| f.mul(22, f.inv(7)));
//! let crt = Crt::new(&fields);
//! let fraction = reconstruct(&crt.combine(residues), crt.modulus());
//! assert_eq!(fraction, Some(BigRational::new(22.into(), 7.into())));
//! ```

mod crt;
mod euclid;
mod field;
mod lanes;
mod primes;
mod recurrence;
mod vector;

pub use crt::Crt;
pub use euclid::{CONFIDENCE_BITS, gcd, reconstruct};
pub use field::PrimeField;
pub use lanes::{LANES, LaneField, Lanes};
pub use primes::{PRIME_BITS, fresh_primes, working_primes};
pub use recurrence::Recurrence;
#[doc(hidden)]
pub use vector::{Assignment, RankOne, RunningSums, Substitution, SumMatrix, Summand};
pub use vector::{Backend, SmallMatrix};
#[doc(hidden)]
pub use {
    primes::{check_prime, working_prime},
    vector::WordField,
};
