//! What every target shares.

use std::alloc::System;

pub use libfuzzer_sys::fuzz_target;

/// Makes a runaway allocation a crash. libFuzzer's own `-malloc_limit_mb` works only under a sanitizer.
#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, 256 << 20);
