//! The content of a file before it is parsed, and the errors of loading one.

use std::fs;
use std::path::Path;

use super::bundled::BUNDLED;
use crate::text::{MistakeReport, ReadError, read_bytes, safe_path, to_text};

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
    Mistake(#[from] MistakeReport),
}

impl LoadError {
    /// On one line.
    pub fn brief(&self) -> String {
        if let Self::Mistake(report) = self { report.summary.clone() } else { self.to_string() }
    }
}

pub fn unusable(origin: &str, cause: &str) -> LoadError {
    LoadError::Content { origin: origin.into(), cause: crate::text::safe(cause).into() }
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

    pub(super) fn decode(origin: String, bytes: Vec<u8>) -> Result<Self, LoadError> {
        match to_text(bytes) {
            Ok(text) => Ok(Self { origin, text }),
            Err(cause) => Err(LoadError::Read { origin, cause }),
        }
    }

    pub fn bundled(name: &str) -> Option<Self> {
        let (name, text) = BUNDLED.iter().find(|bundled| bundled.0.eq_ignore_ascii_case(name))?;
        Some(Self { origin: (*name).into(), text: (*text).into() })
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, LoadError> {
    let bytes = fs::File::open(path).and_then(|file| Ok((file.metadata()?.len(), file))).map_err(ReadError::from);
    bytes
        .and_then(|(size, file)| read_bytes(file, Some(size)))
        .map_err(|cause| LoadError::Read { origin: safe_path(path), cause })
}

/// A topology in any format. Captures and workbooks are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InputFile {
    Text(Source),
    Bytes { origin: String, bytes: Vec<u8> },
}

impl InputFile {
    pub fn origin(&self) -> &str {
        let (Self::Text(Source { origin, .. }) | Self::Bytes { origin, .. }) = self;
        origin
    }
}
