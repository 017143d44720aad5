//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::formats::Source;
use crate::ted::Network;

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

pub fn bundled(name: &str) -> Network {
    Source::bundled(name).unwrap().network().unwrap()
}

pub fn from_text(text: &str) -> Network {
    Source { origin: "test".into(), text: text.into() }.network().unwrap_or_else(|report| panic!("{report}"))
}
