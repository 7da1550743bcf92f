//! Checks.

mod check;
pub mod claims;
mod manuscript;

pub use check::{Claimed, Quantity, Verdict};
