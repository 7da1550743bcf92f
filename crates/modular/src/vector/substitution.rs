//! A fixed list of sparse dot products, each of which replaces an entry of its own vector.

use super::reduce::Moduli;
use super::{Kernel, Simd, WIDE_TERMS};
use crate::{LANES, LaneField, Lanes};

/// Assignments x\[target\] ← Σ coefficient·x\[source\], as in a triangular solve.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    /// Each assignment's target and its number of terms.
    assignments: Vec<(u32, u32)>,
    sources: Vec<u32>,
    coefficients: Vec<Lanes>,
}

impl Substitution {
    /// Appends an assignment, from the sources and coefficients of its terms. A term with the target
    /// as its source must come first.
    pub fn push(&mut self, target: u32, terms: &[(u32, Lanes)]) {
        let mut terms = terms.to_vec();
        let rest = terms.split_off(terms.len().min(WIDE_TERMS));
        // The value that was found last comes last, so that the rest of the sum need not wait for it.
        let latest = self.assignments.last().map(|assignment| assignment.0);
        terms.sort_by_key(|term| Some(term.0) == latest);
        self.sources.extend(terms.iter().map(|term| term.0));
        self.coefficients.extend(terms.iter().map(|term| term.1));
        self.assignments.push((target, terms.len() as u32));
        if !rest.is_empty() {
            self.push(target, &[&[(target, Lanes::ONE)], &rest[..]].concat());
        }
    }

    /// Carries out the assignments in order.
    ///
    /// # Panics
    /// If `x` is too short for them.
    pub fn apply(&self, field: &LaneField, x: &mut [Lanes]) {
        field.backend.run(Run { list: self, primes: &field.primes, x });
    }
}

struct Run<'a> {
    list: &'a Substitution,
    primes: &'a Lanes,
    x: &'a mut [Lanes],
}

impl Kernel for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        // Two registers at a time, so that AVX2 reads each coefficient's cache line once.
        let together = (LANES / S::WIDTH).min(2);
        let mut start = 0;
        for &(target, count) in &self.list.assignments {
            let terms = start..start + count as usize;
            start = terms.end;
            let (sources, coefficients) = (&self.list.sources[terms.clone()], &self.list.coefficients[terms]);
            for group in 0..LANES / S::WIDTH / together {
                let mut sums = [s.wide_zero(); 2];
                for (&source, coefficient) in sources.iter().zip(coefficients) {
                    let x = &self.x[source as usize];
                    for (k, sum) in sums[..together].iter_mut().enumerate() {
                        let first = (group * together + k) * S::WIDTH;
                        *sum = s.mul_add(*sum, s.part(coefficient, first), s.part(x, first));
                    }
                }
                for (k, &sum) in sums[..together].iter().enumerate() {
                    let first = (group * together + k) * S::WIDTH;
                    let value = Moduli::new(s, self.primes, first).reduce(sum);
                    s.store(&mut self.x[target as usize].0[first..], value);
                }
            }
        }
    }
}
