//! Where the console keeps things, and the command history that is kept there.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use itertools::Itertools;

use crate::formats::Source;
use crate::text::safe;

pub const MAX_HISTORY: usize = 500;
const MAX_RECENT: usize = 12;

/// `None` where there is no home folder.
#[derive(Clone, Debug, Default)]
pub struct Folders {
    pub settings: Option<PathBuf>,
    pub themes: Option<PathBuf>,
    pub history: Option<PathBuf>,
    /// The list of the topologies that were opened last.
    pub recent: Option<PathBuf>,
    /// The folder of the recovery copies.
    pub recovery: Option<PathBuf>,
}

impl Folders {
    pub fn usual() -> Self {
        let Ok(base) = etcetera::choose_base_strategy() else { return Self::default() };
        let (config, state) =
            (base.config_dir().join("pcescope"), base.state_dir().unwrap_or_else(|| base.data_dir()).join("pcescope"));
        Self {
            settings: Some(config.join("settings.ron")),
            themes: Some(config.join("themes")),
            history: Some(state.join("history")),
            recent: Some(state.join("recent")),
            recovery: Some(state.join("recovery")),
        }
    }

    /// The latest command lines, oldest first. A history that has grown long is cut down to them.
    pub fn commands(&self) -> Vec<String> {
        let Some((path, source)) = self.history.as_deref().and_then(|path| Some((path, Source::file(path).ok()?)))
        else {
            return Vec::new();
        };
        let mut lines = source
            .text
            .lines()
            .rev()
            .filter(|line| !line.is_empty())
            .unique()
            .take(MAX_HISTORY)
            .map(|line| safe(line).into_owned())
            .collect_vec();
        lines.reverse();
        if source.text.lines().count() > 4 * MAX_HISTORY {
            crate::files::replace(path, (lines.join("\n") + "\n").as_bytes()).unwrap_or_default();
        }
        lines
    }

    /// Newest first.
    pub fn recent(&self) -> Vec<PathBuf> {
        let source = self.recent.as_deref().and_then(|path| Source::file(path).ok());
        source.iter().flat_map(|source| source.text.lines()).take(MAX_RECENT).map(PathBuf::from).collect()
    }

    pub fn note_recent(&self, topology: &Path) -> io::Result<()> {
        let Some(list) = &self.recent else { return Ok(()) };
        let paths = [topology.canonicalize()?].into_iter().chain(self.recent()).unique().take(MAX_RECENT);
        let lines = paths.filter_map(|path| Some(path.to_str().filter(|text| safe(text) == *text)?.to_owned() + "\n"));
        fs::create_dir_all(list.parent().unwrap_or(Path::new(".")))?;
        crate::files::replace(list, lines.collect::<String>().as_bytes())
    }

    /// Appends, so that several consoles can share the history.
    pub fn remember(&self, line: &str) -> io::Result<()> {
        let Some(path) = &self.history else { return Ok(()) };
        fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        fs::OpenOptions::new().create(true).append(true).open(path)?.write_all(format!("{line}\n").as_bytes())
    }
}
