//! Results as people and programs read them. The command line prints these, and the console draws the same tables.

mod assumptions;
mod cells;
pub mod chain;
pub mod choice;
mod colours;
pub mod cuts;
mod hop_costs;
pub mod json;
pub mod loads;
pub mod margins;
pub mod messages;
mod names;
pub mod narrate;
pub mod page;
pub mod pair;
pub mod probe;
pub mod scenarios;
pub mod svg;
pub mod sweep;
mod table;
pub mod tables;
pub mod text;
pub mod wire;

pub use colours::colouring;
pub use names::{change_words, short_name, target_words, with_ends};
pub use probe::round_trip;
pub use table::Table;
