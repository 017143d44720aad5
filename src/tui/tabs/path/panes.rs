//! The panes of the Path tab.

use crate::tui::component::Pane;

pub const CHAIN: Pane = Pane("chain");
pub const STRIPS: Pane = Pane("strips");
/// The table of the step in view, and beside it that of a pair's second path.
pub const DETAIL: Pane = Pane("detail");
pub const SECOND: Pane = Pane("second");
/// The request in the language, with no border.
pub const ECHO: Pane = Pane("echo");
/// Under the map, the chain as a list.
pub const DOMAINS: Pane = Pane("domains");
