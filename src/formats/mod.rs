//! Topology and traffic files. Every topology becomes a [`schema::File`], and one builder turns that into a network.

mod build;
mod bundled;
mod defaults;
mod import;
mod load;
mod ron;
mod schema;
mod source;
mod split;
#[cfg(test)]
mod tests;
mod write;

pub use bundled::{BUNDLED, DEMO, DEMO_TRAFFIC};
pub use import::traffic::{Traffic, read as read_traffic};
#[cfg(any(test, fuzzing))]
pub use import::{Format, is_native};
pub use import::{ImportOptions, import};
pub use source::{InputFile, LoadError, Source};
pub use split::part;
pub use write::to_ron;
