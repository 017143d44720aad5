//! Where the console keeps things, and the command history that is kept there.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use itertools::Itertools;

use crate::formats::Source;
use crate::text::safe;

pub const MAX_HISTORY: usize = 500;

/// A history file with more lines than this is cut down when it is read.
const MAX_HISTORY_FILE_LINES: usize = 4 * MAX_HISTORY;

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
        let config = base.config_dir().join("pcescope");
        let state = base.state_dir().unwrap_or_else(|| base.data_dir()).join("pcescope");

        Self {
            settings: Some(config.join("settings.ron")),
            themes: Some(config.join("themes")),
            history: Some(state.join("history")),
            recent: Some(state.join("recent")),
            recovery: Some(state.join("recovery")),
        }
    }

    /// Returns the latest command lines, oldest first. A history file that has grown long is cut down to them.
    pub fn commands(&self) -> Vec<String> {
        let Some(path) = &self.history else { return Vec::new() };
        let Ok(source) = Source::file(path) else { return Vec::new() };

        // Reading from the end keeps the newest copy of a line that is repeated.
        let newest_first = source.text.lines().rev().filter(|line| !line.is_empty()).unique();
        let mut lines = newest_first.take(MAX_HISTORY).map(|line| safe(line).into_owned()).collect_vec();
        lines.reverse();

        if source.text.lines().count() > MAX_HISTORY_FILE_LINES {
            let text = lines.join("\n") + "\n";
            crate::files::replace(path, text.as_bytes()).unwrap_or_default();
        }
        lines
    }

    /// Returns the topologies that were opened last, newest first.
    pub fn recent(&self) -> Vec<PathBuf> {
        let Some(list) = &self.recent else { return Vec::new() };
        let Ok(source) = Source::file(list) else { return Vec::new() };
        source.text.lines().take(MAX_RECENT).map(PathBuf::from).collect()
    }

    /// Puts `topology` at the top of the list of recent topologies.
    pub fn add_recent(&self, topology: &Path) -> io::Result<()> {
        let Some(list) = &self.recent else { return Ok(()) };
        let mut paths = vec![topology.canonicalize()?];
        paths.extend(self.recent());

        // The list has one path on each line, so a path that is not printable text is left out.
        let mut text = String::new();
        for path in paths.iter().unique().take(MAX_RECENT) {
            if let Some(line) = path.to_str()
                && safe(line) == line
            {
                text += line;
                text += "\n";
            }
        }

        fs::create_dir_all(list.parent().unwrap_or(Path::new(".")))?;
        crate::files::replace(list, text.as_bytes())
    }

    /// Appends `line` to the history file. Appending lets several consoles share the file.
    pub fn remember(&self, line: &str) -> io::Result<()> {
        let Some(path) = &self.history else { return Ok(()) };
        fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        let mut file = fs::OpenOptions::new().create(true).append(true).open(path)?;
        file.write_all(format!("{line}\n").as_bytes())
    }
}
