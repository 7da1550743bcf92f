//! The `diffbound` program.

fn main() -> std::process::ExitCode {
    diffbound::main(std::env::args_os().collect()).into()
}
