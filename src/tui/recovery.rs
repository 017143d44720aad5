//! The files that hold recovery copies of sessions.
//!
//! Each console has a copy of its own, `NAME.pce`, and holds a lock on `NAME.lock` for as long as it runs. The system
//! releases that lock however the process ends, so a copy whose lock is free was left behind. The lock is on a second
//! file because the copy is replaced whole at each change.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::files;
use crate::formats::Source;

const COPY_ENDING: &str = "pce";
const LOCK_ENDING: &str = "lock";

/// A recovery copy that no other console will write or offer while this value exists. Dropping it leaves the file.
#[derive(Debug)]
pub struct CopyFile {
    path: PathBuf,
    _lock: File,
}

impl CopyFile {
    /// Takes a new name in `folder`. The copy itself is not written yet.
    pub fn create(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let suffix = format!(".{LOCK_ENDING}");
        let named = tempfile::Builder::new().prefix("session-").suffix(&suffix).tempfile_in(folder)?;
        named.as_file().try_lock()?;

        let (lock, lock_path) = named.keep()?;
        Ok(Self { path: lock_path.with_extension(COPY_ENDING), _lock: lock })
    }

    /// `None` if a running console has it.
    fn claim(path: PathBuf) -> Option<Self> {
        let lock_path = path.with_extension(LOCK_ENDING);
        let lock = File::options().write(true).create(true).truncate(false).open(lock_path).ok()?;
        lock.try_lock().ok()?;
        Some(Self { path, _lock: lock })
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        files::replace(&self.path, text.as_bytes())
    }

    /// A copy that cannot be deleted is only offered once more, so errors are ignored.
    pub fn delete(self) {
        fs::remove_file(&self.path).unwrap_or_default();
        fs::remove_file(self.path.with_extension(LOCK_ENDING)).unwrap_or_default();
    }
}

/// The copy of a console that has ended.
#[derive(Debug)]
pub struct RecoveryCopy {
    pub file: CopyFile,
    pub text: String,
    pub age: Duration,
}

/// The copies in `folder` that no running console has, newest first. Each is claimed only when it is reached.
pub fn left_behind(folder: &Path) -> impl Iterator<Item = RecoveryCopy> + use<> {
    let mut copies = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if path.is_file()
            && path.extension().is_some_and(|ending| ending == COPY_ENDING)
            && let Ok(written) = entry.metadata().and_then(|file| file.modified())
        {
            copies.push((written, path));
        }
    }
    copies.sort_by_key(|(written, _)| Reverse(*written));

    copies.into_iter().filter_map(|(written, path)| {
        let file = CopyFile::claim(path)?;
        let text = Source::file(&file.path).ok()?.text;
        Some(RecoveryCopy { file, text, age: written.elapsed().unwrap_or_default() })
    })
}
