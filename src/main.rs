//! The `pcescope` program.

fn main() {}
