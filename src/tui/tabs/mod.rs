//! The tabs. Each is a folder with its state, its keys and its drawing, and a line in [`TABS`].

mod load;
mod lsps;
mod network;
mod path;
mod pces;
mod what_if;
mod wire;

use super::actions::{Action, Scope};
use super::component::PaneGroup;
use super::session::Session;

pub struct Tab {
    pub title: &'static str,
    /// The action that opens it.
    pub key: Action,
    /// The keys that work here, beside those that work everywhere.
    pub scopes: &'static [Scope],
    /// Whether it shows the run in view, so that a new request is no reason to leave it.
    pub follows_the_run: bool,
    /// Whether the header names it. Its key opens it all the same.
    pub is_listed: fn(&Session) -> bool,
    pub open: fn() -> Box<PaneGroup>,
}

pub const TABS: [Tab; 7] = [path::TAB, wire::TAB, what_if::TAB, pces::TAB, network::TAB, load::TAB, lsps::TAB];
