//! Opens a topology, and passes it to the reader of its format.

use std::path::Path;

use super::bundled::BUNDLED;
use super::import::{self, ImportOptions, import};
use super::ron;
use super::source::{InputFile, LoadError, Source, read};
use crate::ted::Network;
use crate::text::{did_you_mean, safe, safe_path, to_text};

impl Source {
    /// In whichever format it is.
    pub fn network(&self) -> Result<Network, LoadError> {
        if !import::is_native(&self.text) {
            return import(&[InputFile::Text(self.clone())], &ImportOptions::default());
        }
        Ok(ron::read(&self.text).map_err(|mistake| mistake.report(&self.origin, &self.text))?)
    }
}

impl InputFile {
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
                let names: Vec<&str> = BUNDLED.iter().map(|&(name, _)| name).collect();
                let hint = format!(" ({}){}", names.join(", "), did_you_mean(&name, names.iter().copied()));
                Err(LoadError::Missing(safe(&name).into_owned(), hint))
            }
            _ => Self::of(safe_path(path), read(path)?),
        }
    }

    pub fn network(&self) -> Result<Network, LoadError> {
        match self {
            Self::Text(source) if import::is_native(&source.text) => source.network(),
            _ => import(std::slice::from_ref(self), &ImportOptions::default()),
        }
    }
}
