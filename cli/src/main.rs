//! The `latchwork` command.

/// A message is made on one thread and freed on another. In large swarms the C library's allocator is slower at that.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    latchwork::App::new().main()
}
