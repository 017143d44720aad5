//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// A property test that draws the same cases on every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override it.
pub fn seeded(cases: u32) -> Config {
    let given = Config::default();
    Config {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() { given.cases } else { cases },
        rng_seed: if given.rng_seed == RngSeed::Random { RngSeed::Fixed(5441) } else { given.rng_seed },
        failure_persistence: None,
        ..given
    }
}
