//! The console. A key becomes an [`Action`](actions::Action), the action changes the [`App`], and the app is drawn
//! without side effects. Whatever touches the outside is an effect that the [`runtime`] carries out.

mod actions;
mod areas;
mod draw;
mod keys;
mod listings;
mod map;
mod runtime;
mod state;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod update;
mod worker;

pub use runtime::run;
pub use state::{App, Setup};
pub use theme::{COLORLESS, DEFAULT as DEFAULT_THEME, Theme};
