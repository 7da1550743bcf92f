//! Any text is a shape that survives being written and read, or an error at a real place.
#![no_main]

use diffbound_enumerate::Shape;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for dimension in 1..=3 {
        match Shape::parse(text, dimension) {
            Ok(shape) => assert_eq!(Shape::parse(&shape.to_string(), dimension), Ok(shape)),
            Err(error) => assert!(text.is_char_boundary(error.offset.unwrap_or(0))),
        }
    }
});
