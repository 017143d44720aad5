//! The console. A key becomes an [`Action`](actions::Action), the action changes the [`App`], and the app is drawn
//! without side effects. Work, saving and the terminal are effects that the [`runtime`] carries out.

mod actions;
mod areas;
mod commands;
mod draw;
mod folders;
mod keys;
mod listings;
mod map;
mod playback;
mod runtime;
mod settings;
mod state;
mod subject;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod tours;
mod update;
mod watch;
mod worker;

pub use folders::Folders;
pub use runtime::run;
pub use settings::Settings;
pub use state::{App, Recording, Script, Setup};
pub use theme::{COLORLESS, DEFAULT as DEFAULT_THEME, Theme};
pub use tours::{TOURS, Tour, title_of};
pub use watch::Watched;
