//! The `latchwork` command.

fn main() -> std::process::ExitCode {
    latchwork::App::new().main()
}
