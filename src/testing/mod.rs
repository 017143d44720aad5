//! What the unit tests share.

pub mod bgp_ls;
pub mod random;
pub mod remote;
pub mod routers;
mod scripts;
pub mod textbook;

pub use scripts::pcc_on;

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

/// Two domains. The second has `entries` entry nodes, 40 hops from the destination. The first prefers the last of them.
pub fn wide(entries: usize) -> Network {
    let mut nodes = vec![r#"(name: "s", domains: ["A"])"#.to_owned()];
    let mut links = Vec::new();
    for at in 0..entries {
        nodes.push(format!(r#"(name: "e{at}", domains: ["B"])"#));
        links.push(format!(
            r#"(from: "s", to: "e{at}", igp: {}), (from: "e{at}", to: "c0", igp: {})"#,
            2 * (entries - at),
            1 + at
        ));
    }
    nodes.extend((0..=40).map(|at| format!(r#"(name: "c{at}", domains: ["B"])"#)));
    links.extend((0..40).map(|at| format!(r#"(from: "c{at}", to: "c{}", igp: 1)"#, at + 1)));
    from_text(&format!(
        r#"(version: 1, domains: [(name: "A"), (name: "B")], nodes: [{}], links: [{}])"#,
        nodes.join(","),
        links.join(",")
    ))
}
