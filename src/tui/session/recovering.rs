//! Keeping a recovery copy of unsaved work, and offering the copies that other consoles have left behind.
//!
//! A copy is deleted only when its work is saved, undone, or given up by the operator.

use std::io;
use std::path::Path;

use super::{Confirmation, ConsoleSession, session_file};
use crate::formats::BUNDLED;
use crate::language::{quoted, topology_of, traffic_of};
use crate::text::{age, clip, count, safe_path};
use crate::tui::actions::Action;
use crate::tui::recovery::{CopyFile, RecoveryCopy, left_behind};
use crate::tui::text_style::TextStyle;

/// The most characters of a copy's lines that the question quotes.
const MAX_QUOTED: usize = 70;

#[derive(Default)]
pub struct Recovery {
    /// The topology, by a name that holds in any folder. `None` if there is no topology file.
    topology: Option<String>,
    file: Option<CopyFile>,
    /// What the copy was last meant to hold.
    text: String,
    /// Whether the operator has been told that the copy cannot be written.
    has_warned: bool,
}

impl Recovery {
    pub fn new(origin: &str) -> Self {
        Self { topology: session_file::topology_name(None, origin), ..Self::default() }
    }

    fn write(&mut self, folder: &Path) -> io::Result<()> {
        let file = match self.file.take() {
            Some(file) => file,
            None => CopyFile::create(folder)?,
        };
        self.file.insert(file).write(&self.text)
    }
}

impl ConsoleSession {
    /// Brings the recovery copy up to date. Nothing is written if the copy is current.
    pub fn keep_recovery_copy(&mut self) {
        let Some(folder) = self.folders.recovery.clone() else { return };
        if !self.has_work_to_recover() {
            return self.delete_recovery_copy();
        }

        let lines = self.history.now().lines(self.base());
        let text = session_file::write(self.recovery.topology.as_deref(), self.traffic_name(None).as_deref(), &lines);
        let last_write_failed = self.recovery.has_warned;
        if text == self.recovery.text && !last_write_failed {
            return;
        }

        self.recovery.text = text;
        match self.recovery.write(&folder) {
            Ok(()) => self.recovery.has_warned = false,
            // The operator is warned only once, until a write succeeds again.
            Err(_) if self.recovery.has_warned => {}
            Err(error) => {
                self.recovery.has_warned = true;
                let folder = safe_path(&folder);
                self.show_notice(
                    TextStyle::Warning,
                    format!("No recovery copy can be kept in {folder} ({}). Save your work.", error.kind()),
                );
            }
        }
    }

    /// A request that was typed counts too, though quitting does not ask about one. Those of a capture do not.
    fn has_work_to_recover(&self) -> bool {
        let request = &self.history.now().request;
        let has_typed_request =
            request.is_some() && *request != self.history.saved().request && self.peers.recording().is_none();
        self.history.has_unsaved_work() || has_typed_request
    }

    pub fn delete_recovery_copy(&mut self) {
        self.recovery.text.clear();
        if let Some(file) = self.recovery.file.take() {
            file.delete();
        }
    }

    /// Asks about the newest copy that was left behind on this topology, and returns whether there is one.
    pub(super) fn offer_recovery(&mut self) -> bool {
        let Some(folder) = &self.folders.recovery else { return false };
        let Some(copy) = left_behind(folder).find(|copy| topology_of(&copy.text) == self.recovery.topology) else {
            return false;
        };

        let lines = session_file::plan_lines(&copy.text);
        let question = format!(
            "A session on this topology has {} not saved, from {} ago: `{}`. \
             y restores it, D deletes it, any other key keeps it for later.",
            count(lines.len(), "line"),
            age(copy.age),
            clip(&lines.join("; "), MAX_QUOTED),
        );
        self.question = Some(Confirmation::Recover(copy, question));
        true
    }

    /// Carries out `:recover`.
    pub fn ask_to_recover(&mut self) {
        if !self.offer_recovery() {
            self.show_notice(TextStyle::Dim, "There is no session to recover on this topology.");
        }
    }

    /// Offers a copy for this topology when the console starts. A copy for another topology is only mentioned.
    pub(super) fn look_for_recovery_copies(&mut self) {
        if self.is_presenting() || self.offer_recovery() {
            return;
        }
        let Some(folder) = &self.folders.recovery else { return };
        let mut topologies = left_behind(folder).filter_map(|copy| topology_of(&copy.text));
        let Some(topology) = topologies.find(|name| can_open(name)) else { return };

        let mut text = format!("A session on another topology was not saved; `:open {}` offers it.", quoted(&topology));
        if let Some((_, earlier)) = &self.notice {
            text += &format!(" · {earlier}");
        }
        self.show_notice(TextStyle::Warning, text);
    }

    /// Replaces the plan, as one step that can be undone. The copy becomes this console's own.
    pub(super) fn restore(&mut self, copy: RecoveryCopy) {
        let lines = session_file::plan_lines(&copy.text);
        let restored = self.networks.read_plan(&lines);
        self.script = None;
        self.edit(|plan| *plan = restored.clone());
        if *self.history.now() != restored {
            // The edit was refused, and has said why.
            return;
        }

        // Any unsaved work that this has replaced keeps its copy, which is now left behind in its turn.
        self.recovery.file = Some(copy.file);
        // With no text to compare against, the next update writes the copy again.
        self.recovery.text.clear();

        if restored.set_aside.is_empty() {
            let save = self.keymap.label(Action::Save);
            self.show_notice(
                TextStyle::Good,
                format!("The session is restored, and is still not saved; {save} saves it."),
            );
        } else {
            self.show_notice(
                TextStyle::Warning,
                format!("The session is restored. {}", self.set_aside_notice(&restored.set_aside)),
            );
        }

        if let Some(traffic) = traffic_of(&copy.text)
            && Some(&traffic) != self.traffic_name(None).as_ref()
        {
            self.open_traffic(traffic.into());
        }
    }

    /// Deletes `copy`, and offers the next one if there is one.
    pub(super) fn discard(&mut self, copy: RecoveryCopy) {
        copy.file.delete();
        if !self.offer_recovery() {
            self.show_notice(TextStyle::Plain, "The recovery copy is deleted.");
        }
    }
}

fn can_open(topology: &str) -> bool {
    Path::new(topology).is_file() || BUNDLED.iter().any(|(name, _)| name.eq_ignore_ascii_case(topology))
}
