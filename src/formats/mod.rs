//! Topology and traffic files. Every topology becomes a [`schema::File`], and one builder turns that into a network.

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

pub use bundled::{BUNDLED, DEMO, DEMO_TRAFFIC};
pub use import::traffic::{Traffic, read as read_traffic};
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
    #[error("cannot use {origin}: {cause}")]
    Content { origin: String, cause: String },
    #[error("the imported data is not a valid network: {0}")]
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub origin: String,
    pub text: String,
}

impl Source {
    /// Reads a file, however it was saved.
    pub fn file(path: &Path) -> Result<Self, LoadError> {
        Self::decode(safe_path(path), read(path)?)
    }

    fn decode(origin: String, bytes: Vec<u8>) -> Result<Self, LoadError> {
        match to_text(bytes) {
            Ok(text) => Ok(Self { origin, text }),
            Err(cause) => Err(LoadError::Read { origin, cause }),
        }
    }

    pub fn bundled(name: &str) -> Option<Self> {
        let (name, text) = BUNDLED.iter().find(|bundled| bundled.0.eq_ignore_ascii_case(name))?;
        Some(Self { origin: (*name).into(), text: (*text).into() })
    }

    /// In whichever format it is.
    pub fn network(&self) -> Result<Network, LoadError> {
        if !import::is_native(&self.text) {
            return import(&[Input::Text(self.clone())], &ImportOptions::default());
        }
        Ok(ron::read(&self.text).map_err(|mistake| mistake.report(&self.origin, &self.text))?)
    }
}

fn read(path: &Path) -> Result<Vec<u8>, LoadError> {
    let bytes = fs::File::open(path).and_then(|file| Ok((file.metadata()?.len(), file))).map_err(ReadError::from);
    bytes
        .and_then(|(size, file)| read_bytes(file, Some(size)))
        .map_err(|cause| LoadError::Read { origin: safe_path(path), cause })
}

/// A topology in any format. Captures and workbooks are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Text(Source),
    Bytes { origin: String, bytes: Vec<u8> },
}

impl Input {
    pub fn of(origin: String, bytes: Vec<u8>) -> Result<Self, LoadError> {
        if import::is_binary(&bytes) {
            return Ok(Self::Bytes { origin, bytes });
        }
        // Telnet and serial consoles pad a router's lines with NULs.
        let has_nuls = bytes.contains(&0)
            && bytes.iter().take(4096).filter(|&&byte| byte == 0).count() < bytes.len().min(4096) / 4;
        let unpadded =
            has_nuls.then(|| to_text(bytes.iter().copied().filter(|&byte| byte != 0).collect()).ok()).flatten();
        match unpadded.filter(|text| import::Format::of(text) == Some(import::Format::Routers)) {
            Some(text) => Ok(Self::Text(Source { origin, text })),
            None => Source::decode(origin, bytes).map(Self::Text),
        }
    }

    /// Reads the file at `path` or, if there is none, the bundled topology of that name.
    pub fn open(path: &Path) -> Result<Self, LoadError> {
        let name = path.to_string_lossy();
        match Source::bundled(&name) {
            Some(bundled) if !path.is_file() => Ok(Self::Text(bundled)),
            None if !path.exists() => {
                let names = || BUNDLED.iter().map(|bundled| bundled.0);
                let hint = format!(" ({}){}", names().collect::<Vec<_>>().join(", "), did_you_mean(&name, names()));
                Err(LoadError::Missing(safe(&name).into_owned(), hint))
            }
            _ => Self::of(safe_path(path), read(path)?),
        }
    }

    pub fn origin(&self) -> &str {
        let (Self::Text(Source { origin, .. }) | Self::Bytes { origin, .. }) = self;
        origin
    }

    pub fn network(&self) -> Result<Network, LoadError> {
        match self {
            Self::Text(source) if import::is_native(&source.text) => source.network(),
            _ => import(std::slice::from_ref(self), &ImportOptions::default()),
        }
    }
}
