//! Topology files. Every reader produces a [`schema::File`], and one builder turns that into a network.

mod build;
mod bundled;
mod defaults;
mod import;
mod ron;
mod schema;
mod split;
#[cfg(test)]
mod tests;
mod write;

use std::fs;
use std::path::Path;

pub use bundled::{BUNDLED, DEMO};
#[cfg(any(test, fuzzing))]
pub use import::{Format, is_native};
pub use import::{Options as ImportOptions, import};
pub use split::part;
pub use write::to_ron;

use crate::ted::Network;
use crate::text::{ReadError, Report, did_you_mean, read_bytes, safe, safe_path, to_text};

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot read {origin}: {cause}")]
    Read { origin: String, cause: ReadError },
    #[error("there is no file {0}, and no bundled topology of that name{1}")]
    Missing(String, String),
    #[error("what was read does not make a network: {0}")]
    Import(String),
    #[error(transparent)]
    Mistake(#[from] Report),
}

impl LoadError {
    /// On one line.
    pub fn brief(&self) -> String {
        if let Self::Mistake(report) = self { report.summary.clone() } else { self.to_string() }
    }
}

/// A topology's text, and the name to report it under.
#[derive(Clone, Debug)]
pub struct Source {
    pub origin: String,
    pub text: String,
}

impl Source {
    /// Reads a file, however it was saved.
    pub fn file(path: &Path) -> Result<Self, LoadError> {
        let origin = safe_path(path);
        let read = || {
            let file = fs::File::open(path)?;
            let size = file.metadata()?.len();
            to_text(read_bytes(file, Some(size))?)
        };
        match read() {
            Ok(text) => Ok(Self { origin, text }),
            Err(cause) => Err(LoadError::Read { origin, cause }),
        }
    }

    /// Reads the file at `path` or, if there is none, the bundled topology of that name.
    pub fn open(path: &Path) -> Result<Self, LoadError> {
        let name = path.to_string_lossy();
        match Self::bundled(&name) {
            Some(bundled) if !path.is_file() => Ok(bundled),
            None if !path.exists() => {
                let names = || BUNDLED.iter().map(|bundled| bundled.0);
                let hint = format!(" ({}){}", names().collect::<Vec<_>>().join(", "), did_you_mean(&name, names()));
                Err(LoadError::Missing(safe(&name).into_owned(), hint))
            }
            _ => Self::file(path),
        }
    }

    pub fn bundled(name: &str) -> Option<Self> {
        let (name, text) = BUNDLED.iter().find(|bundled| bundled.0.eq_ignore_ascii_case(name))?;
        Some(Self { origin: (*name).into(), text: (*text).into() })
    }

    /// In whichever format it is.
    pub fn network(&self) -> Result<Network, LoadError> {
        if !import::is_native(&self.text) {
            return import(std::slice::from_ref(self), &ImportOptions::default());
        }
        Ok(ron::read(&self.text).map_err(|mistake| mistake.report(&self.origin, &self.text))?)
    }
}
