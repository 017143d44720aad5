//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Replaces `path` in one step. A link is followed, and a pipe or a device is simply written to.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }

    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let temporary = write_temporary(&target, bytes)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.persist(&target).map_err(|failure| failure.error)?;
    Ok(())
}

/// Writes `path` in one step. Fails if something of that name exists.
pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let temporary = write_temporary(path, bytes)?;
    temporary.persist_noclobber(path).map_err(|failure| failure.error)?;
    Ok(())
}

/// Writes `bytes` to a temporary file in the folder of `path`, so that it can be renamed to `path`.
fn write_temporary(path: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };

    // The file is opened here so that it gets the usual permissions, and not those of a private temporary file.
    let mut file = tempfile::Builder::new()
        .make_in(folder, |path| fs::OpenOptions::new().write(true).create_new(true).open(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}
