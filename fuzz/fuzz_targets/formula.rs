//! Any text is a formula that survives being written and read, or an error at a real place.
#![no_main]

use diffbound_poly::parse;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let names = ["rho", "v"];
    match parse(text, &names) {
        Ok(read) => {
            let parts = [read.value.numerator(), read.value.denominator()];
            if parts.iter().all(|p| p.height_bits() < 500 && p.degree(0) + p.degree(1) < 200) {
                let written = read.notation.fraction(&read.value, &names);
                assert_eq!(parse(&written, &names).map(|again| again.value), Ok(read.value));
            }
        }
        Err(error) => assert!(text.is_char_boundary(error.offset)),
    }
});
