//! The `pcescope` program.

fn main() -> std::process::ExitCode {
    pcescope::run()
}
