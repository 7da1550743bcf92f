//! Any text, pasted or as a manuscript, gives a formula or an error that is the input's fault.
#![no_main]

use diffbound_bounds::check::Claimed;
use diffbound_bounds::{Error, Inputs, Problem, Source};
use std::sync::LazyLock;

static PROBLEM: LazyLock<Problem> = LazyLock::new(|| Inputs::default().problem("empty").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let source = Source::new("text", text);
    for outcome in [Claimed::pasted(&PROBLEM, &source), Claimed::labelled(&PROBLEM, &source, "a")] {
        assert!(matches!(outcome, Ok(_) | Err(Error::Input(_))));
    }
});
