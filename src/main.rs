//! The `pcescope` program.

/// A request makes and drops a great many small lists.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pcescope::run()
}
