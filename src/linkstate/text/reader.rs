//! What the reader of one command's output must provide.

use super::line::TerminalLine;
use crate::linkstate::Database;

/// Reads the output of one command, line by line. One value reads all such output in a file.
pub trait TextReader {
    /// What the output is called in messages, such as "an OSPF database".
    fn format(&self) -> &'static str;

    /// Whether the output is a TED and not an IGP's database. See [`Database::is_ted`].
    fn is_ted(&self) -> bool;

    /// Whether `line` starts this reader's output. The reader then gets that line and the following ones, until a
    /// prompt or the start of other output.
    fn opens(&self, line: &TerminalLine<'_>) -> bool;

    /// Sees every line of the file, before any reader takes it. A reader can collect context here, such as host names.
    fn observe(&mut self, _line: &TerminalLine<'_>) {}

    /// Reads one line of this reader's output. Returns `None` if a value on the line cannot be read.
    fn take(&mut self, line: &TerminalLine<'_>, database: &mut Database) -> Option<()>;

    /// How many records the reader keeps until the end of the file. The limit on records applies to these too.
    fn pending_records(&self) -> usize {
        0
    }

    /// Adds the remaining records to the database, at the end of the file.
    fn finish(self: Box<Self>, database: &mut Database);
}
