//! The console. A key becomes an [`Action`](actions::Action), the action changes the [`App`], and the app is drawn
//! without side effects. Whatever touches the outside is an effect that the [`runtime`] carries out.

mod actions;
mod areas;
mod draw;
mod keys;
mod listings;
mod map;
mod runtime;
mod settings;
mod state;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod tours;
mod update;
mod watch;
mod worker;

pub use runtime::run;
pub use settings::{Folders, Settings};
pub use state::{App, Recording, Script, Setup};
pub use theme::{COLORLESS, DEFAULT as DEFAULT_THEME, Theme};
pub use tours::{TOURS, Tour, title_of};
pub use watch::Watched;
