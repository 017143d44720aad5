//! What leaves the console: files, and a command for the shell.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;

use super::{Confirmation, ConsoleSession, Effect, FileEffect, SaveRequest, SessionEvent, session_file};
use crate::formats::{self, Source};
use crate::language::{Change, Request, Words};
use crate::planning::Assessment;
use crate::report::page::{self, PageFormat};
use crate::text::{safe, safe_path};
use crate::tui::actions::Action;
use crate::tui::map;
use crate::tui::text_style::TextStyle;
use crate::tui::worker::WorkerTask;
use crate::{capture, files};

const NETWORK_COMMENT: &str = "Saved from the console, with its what-if changes made.";

const FILE_KINDS: &str =
    ".pce (the session), .html or .md (a report), .ron (the network), .svg (the picture) or .pcap (the messages)";

/// Returns the path that `text` names. It may be in quotes, and may start with `~/`.
pub fn typed_path(text: &str) -> PathBuf {
    let text = without_quotes(text);
    if let Some(relative) = text.strip_prefix("~/")
        && let Ok(home) = etcetera::home_dir()
    {
        return home.join(relative);
    }
    text.into()
}

fn without_quotes(text: &str) -> &str {
    for quote in ['"', '\''] {
        if let Some(inner) = text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            return inner;
        }
    }
    text
}

impl ConsoleSession {
    pub fn offer_to_save(&mut self) {
        self.notify(SessionEvent::OpenCommandLine(format!("save {}", self.history.file_name())));
    }

    /// Saves to the file `name`, whose ending decides what is written. `picture` is called only for an SVG file.
    pub fn save(&mut self, name: &str, picture: impl FnOnce(&Self) -> String) {
        if name.is_empty() {
            self.offer_to_save();
            return;
        }

        let path = typed_path(name);
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        match ending.as_deref() {
            Some("ron") => self.save_network(path),
            Some("svg") => self.request_save(SaveRequest::new(path, picture(self).into_bytes())),
            Some("pcap") => self.save_messages(path),
            _ if PageFormat::of(&path).is_some() => self.start_report(path),
            Some("pce") | None => self.save_session(name, path),
            Some(other) => {
                self.show_notice(TextStyle::Error, format!("Cannot save as .{}. Use {FILE_KINDS}.", safe(other)))
            }
        }
    }

    pub(super) fn request_save(&mut self, save: SaveRequest) {
        self.effects.push(Effect::File(FileEffect::Save(save)));
    }

    fn save_network(&mut self, path: PathBuf) {
        // The current network also has the reservations of the standing LSPs, and those stay in the session.
        let network = self.networks.with_changes(self.plan());
        let mut save = SaveRequest::new(path, formats::to_ron(&network, NETWORK_COMMENT).into_bytes());

        save.is_open_topology = self.is_open_topology(&save.path);
        if self.plan().is_all_in_network() {
            save.plan = Some(self.plan().clone());
        }
        self.request_save(save);
    }

    fn save_messages(&mut self, path: PathBuf) {
        match capture::pcap(self.messages(), Duration::ZERO) {
            Ok(bytes) => self.request_save(SaveRequest::new(path, bytes)),
            Err(error) => self.show_notice(TextStyle::Error, format!("Cannot write {}: {error}", safe_path(&path))),
        }
    }

    /// Starts the job that computes a report. [`Self::save_report`] saves it when the job ends.
    fn start_report(&mut self, path: PathBuf) {
        // A report simulates failures, as a sweep does.
        if self.has_remote_pces() {
            self.why_not(Action::Sweep);
        } else {
            self.start_long(WorkerTask::Assess(path), Action::Save);
        }
    }

    fn save_session(&mut self, typed_name: &str, path: PathBuf) {
        self.history.set_file_name(typed_name);

        let text = self.script_text(&path);
        let mut save = SaveRequest::new(path, text.into_bytes());
        save.plan = Some(self.plan().clone());
        self.request_save(save);
    }

    fn is_open_topology(&self, path: &Path) -> bool {
        match (path.canonicalize(), Path::new(&self.origin).canonicalize()) {
            (Ok(path), Ok(topology)) => path == topology,
            _ => false,
        }
    }

    pub(super) fn save_report(&mut self, path: PathBuf, assessment: &Assessment) {
        let Some(form) = PageFormat::of(&path) else { return };
        let arguments = self.arguments();
        let text = page::write(assessment, (&path, form), &arguments, &|request| map::for_page(assessment, request));
        self.request_save(SaveRequest::new(path, text.into_bytes()));
    }

    /// Returns the arguments that give a shell command the same network, traffic and PCEs.
    fn arguments(&self) -> Vec<String> {
        let mut arguments = Vec::new();
        if !self.origin.is_empty() {
            arguments.push("-t".into());
            arguments.push(self.origin.clone());
        }

        let traffic = self.loads.traffic();
        let needs_traffic = self.loads.is_given() || !traffic.lsps.is_empty();
        if needs_traffic && !traffic.origin.is_empty() {
            arguments.push("--traffic".into());
            arguments.push(traffic.origin.clone());
        }

        arguments.extend(self.flags.iter().cloned());
        arguments
    }

    /// Returns the text of a session file at `path`. It names other files relative to its own folder where it can.
    fn script_text(&self, path: &Path) -> String {
        let folder = std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok());
        let topology = session_file::topology_name(folder.as_deref(), &self.origin);
        let traffic = self.traffic_name(folder.as_deref());
        session_file::write(topology.as_deref(), traffic.as_deref(), &self.plan().lines(self.base()))
    }

    /// Returns what a session file in `folder` calls the traffic, or `None` if the topology itself names that traffic.
    pub(super) fn traffic_name(&self, folder: Option<&Path>) -> Option<String> {
        if !self.loads.is_given() {
            return None;
        }
        Some(session_file::name_from(folder, &self.loads.traffic().origin))
    }

    /// Returns whether `path` is a pipe, a socket or a device, and if so shows an error. Opening one would stop the
    /// console until its other end opens.
    pub(super) fn refuses_special_file(&mut self, path: &Path) -> bool {
        let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
        if is_special {
            self.show_notice(TextStyle::Error, format!("{} is not a regular file.", safe_path(path)));
        }
        is_special
    }

    /// Reads or writes a file, and shows the outcome.
    pub fn use_file(&mut self, effect: FileEffect) {
        match effect {
            FileEffect::Save(save) => self.write_file(save),
            FileEffect::Play(path) => self.play_file(&path),
            // A history that cannot be kept is no reason to interrupt the work.
            FileEffect::Remember(line) => self.folders.remember(&line).unwrap_or_default(),
        }
    }

    /// Writes the file. If it exists, and the operator has not yet agreed to replace it, they are asked first.
    fn write_file(&mut self, save: SaveRequest) {
        if self.refuses_special_file(&save.path) {
            return;
        }

        let outcome =
            if save.replace { files::replace(&save.path, &save.bytes) } else { files::create(&save.path, &save.bytes) };

        let name = safe_path(&save.path);
        match outcome.map_err(|error| error.kind()) {
            Ok(()) => {
                self.show_notice(TextStyle::Good, format!("Saved {name}."));
                if let Some(plan) = save.plan {
                    self.history.mark_saved(plan);
                }
                if save.is_open_topology {
                    self.take_changes_as_loaded();
                }
            }
            Err(ErrorKind::AlreadyExists) if !save.replace => self.question = Some(Confirmation::Replace(save)),
            Err(ErrorKind::NotFound) => {
                self.show_notice(TextStyle::Error, format!("Cannot write {name}: there is no such folder"));
            }
            Err(kind) => self.show_notice(TextStyle::Error, format!("Cannot write {name}: {kind}")),
        }
    }

    fn play_file(&mut self, path: &Path) {
        if self.refuses_special_file(path) {
            return;
        }
        match Source::file(path) {
            Ok(source) => self.play_source(&source),
            Err(error) => self.show_notice(TextStyle::Error, error.brief()),
        }
    }

    /// Copies a shell command that runs the request with the same changes.
    pub fn copy_command(&mut self) {
        let Some(request) = self.request() else { return };
        let arguments = self.path_arguments(request);
        let quoted = arguments.iter().map(|argument| shlex::try_quote(argument).unwrap_or_default()).join(" ");

        let command = format!("pcescope path {quoted}");
        self.show_notice(TextStyle::Plain, format!("Copied: {command}"));
        self.effects.push(Effect::Copy(command));
    }

    /// Returns the arguments of `pcescope path` for `request`, not yet quoted for the shell.
    fn path_arguments(&self, request: &Request) -> Vec<String> {
        let network = self.network();
        let mut arguments = self.arguments();

        // In the console a request does not compete with its own standing LSP, so the command leaves that LSP out.
        let mut changes = self.plan().changes().collect_vec();
        if let Some(index) = changes.iter().rposition(|change| matches!(change, Change::Lsp(lsp) if lsp == request)) {
            changes.remove(index);
        }
        for change in changes {
            arguments.push("--with".into());
            arguments.push(change.words(network));
        }

        // A request that starts with a dash must not be taken for a flag.
        let request_text = request.words(network);
        if request_text.starts_with('-') {
            arguments.push("--".into());
        }
        arguments.push(request_text);
        arguments
    }
}
