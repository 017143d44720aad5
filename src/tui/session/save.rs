//! What leaves the console: files, and a command for the shell.

use super::{Confirmation, ConsoleSession, Effect, FileEffect, SaveRequest, SessionEvent, SessionPlan, session_file};
use crate::tui::actions::Action;
use crate::tui::map;
use crate::tui::tone::TextStyle;
use crate::tui::worker::WorkerTask;
use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;

use crate::formats::{self, Source};
use crate::language::{Change, Words};
use crate::planning::Assessment;
use crate::report::page::{self, Form};
use crate::text::{safe, safe_path};
use crate::{capture, files};

const NETWORK_COMMENT: &str = "Saved from the console, with its what-if changes made.";

/// A path as it is typed: perhaps in quotes, perhaps from `~`.
pub fn typed_path(text: &str) -> PathBuf {
    let text = ['"', '\''].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text);
    text.strip_prefix("~/").zip(etcetera::home_dir().ok()).map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

impl ConsoleSession {
    pub fn offer_to_save(&mut self) {
        self.notify(SessionEvent::OpenCommandLine(format!("save {}", self.history.file_name())));
    }

    /// What is written goes by the ending of the name.
    pub fn save(&mut self, name: &str, picture: impl FnOnce(&Self) -> String) {
        if name.is_empty() {
            return self.offer_to_save();
        }
        let path = typed_path(name);
        let plan = self.history.now().clone();
        let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());

        let saving = match ending.as_deref() {
            Some("ron") => {
                // The current network also has what the standing LSPs hold, and those stay in the session.
                let text = formats::to_ron(&self.networks.with_changes(&plan), NETWORK_COMMENT);
                SaveRequest {
                    plan: Some(plan).filter(SessionPlan::is_all_in_network),
                    is_open_topology: self.is_open_topology(&path),
                    ..SaveRequest::new(path, text.into_bytes())
                }
            }
            Some("svg") => SaveRequest::new(path, picture(self).into_bytes()),
            Some("pcap") => match capture::pcap(self.messages(), Duration::ZERO) {
                Ok(bytes) => SaveRequest::new(path, bytes),
                Err(error) => return self.say(TextStyle::Error, format!("Cannot write {}: {error}", safe_path(&path))),
            },
            _ if Form::of(&path).is_some() && self.has_remote_pces() => return self.why_not(Action::Sweep),
            _ if Form::of(&path).is_some() => return self.start_long(WorkerTask::Assess(path), Action::Save),
            Some(ending) if ending != "pce" => {
                let kinds = ".pce (the session), .html or .md (a report), .ron (the network), .svg (the picture) or .pcap (the messages)";
                return self.say(TextStyle::Error, format!("Cannot save as .{}. Use {kinds}.", safe(ending)));
            }
            _ => {
                self.history.set_file_name(name);
                let text = self.script_text(&path);
                SaveRequest { plan: Some(plan), ..SaveRequest::new(path, text.into_bytes()) }
            }
        };
        self.effects.push(Effect::File(FileEffect::Save(saving)));
    }

    fn is_open_topology(&self, path: &Path) -> bool {
        match (path.canonicalize(), Path::new(&self.origin).canonicalize()) {
            (Ok(path), Ok(topology)) => path == topology,
            _ => false,
        }
    }

    pub(super) fn save_report(&mut self, path: PathBuf, found: &Assessment) {
        let Some(form) = Form::of(&path) else { return };
        let bytes =
            page::write(found, (&path, form), &self.arguments(), &|request| map::for_page(found, request)).into_bytes();
        self.effects.push(Effect::File(FileEffect::Save(SaveRequest::new(path, bytes))));
    }

    /// Those that give a command the same network, PCEs and traffic.
    fn arguments(&self) -> Vec<String> {
        let traffic = self.loads.traffic();
        let named = [
            ("-t", Some(&self.origin)),
            ("--traffic", (self.loads.is_given() || !traffic.lsps.is_empty()).then_some(&traffic.origin)),
        ];
        let named = named
            .into_iter()
            .filter_map(|(flag, name)| Some([flag.into(), name.filter(|name| !name.is_empty())?.clone()]));
        named.flatten().chain(self.flags.iter().cloned()).collect()
    }

    fn script_text(&self, path: &Path) -> String {
        let folder = std::path::absolute(path).ok().and_then(|path| path.parent()?.canonicalize().ok());
        let topology = (!self.origin.is_empty()).then(|| session_file::name_from(folder.as_deref(), &self.origin));
        let traffic = self.traffic_name(folder.as_deref());
        session_file::write(topology.as_deref(), traffic.as_deref(), &self.history.now().lines(self.base()))
    }

    /// What a session file in `folder` calls the traffic, if that is not the topology's own.
    pub(super) fn traffic_name(&self, folder: Option<&Path>) -> Option<String> {
        self.loads.is_given().then(|| session_file::name_from(folder, &self.loads.traffic().origin))
    }

    /// Says so if `path` is a pipe, a socket or a device. Opening one would stop the console until its other end opens.
    pub(super) fn refuses_special_file(&mut self, path: &Path) -> bool {
        let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
        if is_special {
            self.say(TextStyle::Error, format!("{} is not a regular file.", safe_path(path)));
        }
        is_special
    }

    pub fn use_file(&mut self, effect: FileEffect) {
        match effect {
            FileEffect::Save(SaveRequest { path, .. }) | FileEffect::Play(path) if self.refuses_special_file(&path) => {
            }
            FileEffect::Save(saving) => {
                match (if saving.replace { files::replace } else { files::create })(&saving.path, &saving.bytes) {
                    Ok(()) => {
                        self.say(TextStyle::Good, format!("Saved {}.", safe_path(&saving.path)));
                        if let Some(plan) = saving.plan {
                            self.history.mark_saved(plan);
                        }
                        if saving.is_open_topology {
                            self.take_changes_as_loaded();
                        }
                    }
                    Err(error) if error.kind() == ErrorKind::AlreadyExists && !saving.replace => {
                        self.question = Some(Confirmation::Replace(saving))
                    }
                    Err(error) if error.kind() == ErrorKind::NotFound => self.say(
                        TextStyle::Error,
                        format!("Cannot write {}: there is no such folder", safe_path(&saving.path)),
                    ),
                    Err(error) => self
                        .say(TextStyle::Error, format!("Cannot write {}: {}", safe_path(&saving.path), error.kind())),
                }
            }
            FileEffect::Play(path) => match Source::file(&path) {
                Ok(source) => self.play_source(&source),
                Err(error) => self.say(TextStyle::Error, error.brief()),
            },
            // A history that cannot be kept is no reason to interrupt the work.
            FileEffect::Remember(line) => self.folders.remember(&line).unwrap_or_default(),
        }
    }

    pub fn copy_command(&mut self) {
        let Some(request) = self.request().map(|request| request.words(self.network())) else { return };
        // The request is not held against its own LSP here, and so must not be there.
        let own = self
            .history
            .now()
            .changes()
            .positions(|change| matches!(change, Change::Lsp(lsp) if Some(lsp) == self.request()))
            .last();
        let changes = self
            .history
            .now()
            .changes()
            .enumerate()
            .filter(|&(at, _)| Some(at) != own)
            .map(|(_, change)| change)
            .flat_map(|change| ["--with".into(), change.words(self.network())]);
        let words = self
            .arguments()
            .into_iter()
            .chain(changes)
            .chain(request.starts_with('-').then(|| "--".into()))
            .chain([request]);
        let command = format!(
            "pcescope path {}",
            words.map(|word| shlex::try_quote(&word).map(Cow::into_owned).unwrap_or_default()).join(" ")
        );
        self.say(TextStyle::Plain, format!("Copied: {command}"));
        self.effects.push(Effect::Copy(command));
    }
}
