//! Writes a manuscript of the property test, for the check against pdflatex: `dressed SEED FOLDER`. It prints the shape.

#[allow(dead_code, reason = "the test uses the rest")]
#[path = "../tests/dress/mod.rs"]
mod dress;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let manuscript = dress::manuscript(arguments[1].parse().expect("a seed"), None, 7531);
    manuscript.write(arguments[2].as_ref());
    println!("{}", manuscript.shape);
}
