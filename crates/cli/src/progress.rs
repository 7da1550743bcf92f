//! A bar on a terminal, and plain lines in a batch job.

use crate::output;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A job shorter than this shows nothing.
const GRACE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);
/// Log lines thin out as a job goes on, down to one in this time.
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

/// Shows a job's progress from a thread of its own, until it is dropped.
pub struct Meter {
    share_done: Arc<Mutex<Option<f64>>>,
    shower: Option<(Sender<()>, JoinHandle<()>)>,
}

/// The time left is the time so far, scaled by the solver's current count of the work.
fn status(share_done: Option<f64>, elapsed: Duration) -> String {
    let running = format!("{} s", elapsed.as_secs());
    match share_done.and_then(|share| {
        Some((share, Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / share).ok()?))
    }) {
        Some((share, left)) => {
            format!("{:.0}% after {running}, about {} left", 100.0 * share, HumanDuration(left))
        }
        None => format!("running for {running}"),
    }
}

impl Meter {
    pub fn start(what: &str, quiet: bool) -> Self {
        let (share_done, (stop, stopped)) = (Arc::new(Mutex::new(None)), mpsc::channel());
        let (shared, what, start) = (Arc::clone(&share_done), what.to_string(), Instant::now());
        let show = move || {
            let style = ProgressStyle::with_template("{prefix} [{bar:30}] {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = std::io::stderr().is_terminal().then(|| {
                ProgressBar::new(1000).with_style(style.progress_chars("=> ")).with_prefix(what.clone())
            });
            let mut wait = GRACE;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let share: Option<f64> = *shared.lock().unwrap_or_else(PoisonError::into_inner);
                wait = if let Some(bar) = &bar {
                    bar.set_position((1000.0 * share.unwrap_or(0.0)) as u64);
                    bar.set_message(status(share, start.elapsed()));
                    REDRAW
                } else {
                    output::message(format_args!("{what}: {}", status(share, start.elapsed())));
                    start.elapsed().min(LONGEST_SILENCE)
                };
            }
            bar.inspect(ProgressBar::finish_and_clear);
        };
        Self {
            share_done,
            shower: (!quiet).then(|| Some((stop, thread::Builder::new().spawn(show).ok()?))).flatten(),
        }
    }

    pub fn report(&self, done: f64, total: f64) {
        *self.share_done.lock().unwrap_or_else(PoisonError::into_inner) = Some((done / total).min(0.99));
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some((stop, shower)) = self.shower.take() {
            drop(stop);
            let _ = shower.join();
        }
    }
}
