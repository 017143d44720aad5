//! The tabs. Each is a folder with its state, its keys and its drawing, and a line in [`TABS`].

mod load;
mod lsps;
mod network;
mod path;
mod pces;
mod tab;
mod what_if;
mod wire;

pub use tab::Tab;

pub const TABS: [Tab; 7] = [path::TAB, wire::TAB, what_if::TAB, pces::TAB, network::TAB, load::TAB, lsps::TAB];
