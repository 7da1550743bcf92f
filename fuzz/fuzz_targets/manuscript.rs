//! Any text, pasted or as a manuscript, gives a verdict or an error that is the input's fault.
#![no_main]

use diffbound_bounds::check::Claimed;
use diffbound_bounds::{Error, Inputs, Problem, Settings, Source};
use std::sync::LazyLock;

static PROBLEM: LazyLock<Problem> = LazyLock::new(|| Inputs::default().problem("empty").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let source = Source::new("text", text);
    for outcome in [Claimed::pasted(&PROBLEM, &source), Claimed::labelled(&PROBLEM, &source, "a")] {
        let outcome = outcome.and_then(|claimed| claimed.judge(&PROBLEM, &Settings::default()));
        assert!(matches!(outcome, Ok(_) | Err(Error::Input(_))));
    }
});
