//! How often to try whether the residues so far are enough.

use std::time::{Duration, Instant};

/// A try is quadratic in the number of residues, so after each cheap one it would take all the time.
/// One is made only when twice its cost has gone into new residues, or when they have grown by
/// half. That changes no result.
#[derive(Default)]
pub(crate) struct Pace {
    next: Option<Instant>,
    /// The number of residues at the last try.
    tried: usize,
}

impl Pace {
    /// A try this short is always made.
    const NEGLIGIBLE: Duration = Duration::from_millis(2);

    pub(crate) fn attempt<T>(&mut self, residues: usize, attempt: impl FnOnce() -> Option<T>) -> Option<T> {
        let start = Instant::now();
        if self.next.is_some_and(|next| start < next) && 2 * residues < 3 * self.tried {
            return None;
        }
        let outcome = attempt();
        self.tried = residues;
        self.next = Some(start.elapsed())
            .filter(|cost| *cost > Self::NEGLIGIBLE)
            .map(|cost| Instant::now() + 2 * cost);
        outcome
    }
}
