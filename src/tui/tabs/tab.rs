//! What the console knows of a tab before it opens it.

use crate::tui::actions::{Action, Scope};
use crate::tui::component::PaneGroup;
use crate::tui::session::ConsoleSession;

pub struct Tab {
    pub title: &'static str,
    /// The action that opens it.
    pub key: Action,
    /// The keys that work here, beside those that work everywhere.
    pub scopes: &'static [Scope],
    /// Whether it shows the run in view, so that a new request is no reason to leave it.
    pub follows_the_run: bool,
    /// Whether the header names it. Its key opens it all the same.
    pub is_listed: fn(&ConsoleSession) -> bool,
    pub open: fn() -> Box<PaneGroup>,
}
