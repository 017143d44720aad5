//! The console. A key becomes an [`Action`](actions::Action), which a tab or the [`session`] performs, and the [`App`]
//! is then drawn without side effects. Work, saving and the terminal are effects that the [`runtime`] carries out.

mod actions;
mod app;
mod commands;
mod component;
mod folders;
mod host;
mod keys;
mod map;
mod overlays;
mod playback;
mod recovery;
mod ron_mistake;
mod runtime;
mod session;
mod settings;
mod shutdown;
mod subject;
mod tabs;
mod terminal;
#[cfg(test)]
mod tests;
mod text_style;
mod theme;
mod tours;
mod watch;
mod widgets;
mod worker;

pub use app::App;
pub use folders::Folders;
pub use map::for_page as map_for_page;
pub use runtime::run;
pub use session::{Recording, Script, Setup};
pub use settings::Settings;
pub use theme::{COLORLESS, DEFAULT as DEFAULT_THEME, Theme};
pub use tours::{GuidedTour, TOURS, title_of};
pub use watch::Watched;
