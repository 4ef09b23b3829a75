fn main() -> std::process::ExitCode {
    keep_freed_memory();
    dwell::cli::main()
}

/// A run frees some megabytes after each block, and takes them again for the next. At first glibc's allocator gives
/// such memory back to the system, which must then clear every page anew; but once it has freed one large allocation,
/// it keeps up to twice as much (`M_MMAP_THRESHOLD` in mallopt(3)). This one is never touched, and so costs nothing.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}
