//! What the command line shows while it is being typed: completions, and a mistake as soon as it is certain.

use itertools::Itertools;

use super::App;
use super::command_input::split_console_command;
use crate::formats::BUNDLED;
use crate::language::{self, Completion, Words, quoted};
use crate::text::{Mistake, safe};
use crate::tui::commands::{COMMANDS, CommandKind, ConsoleCommand};
use crate::tui::session::typed_path;
use crate::tui::theme::Theme;
use crate::tui::widgets::prompt::Prompt;

/// The most entries of a folder that are looked at for a completion.
const MAX_FILES: usize = 2000;

impl App {
    /// Updates the prompt's completions, and shows any mistake that more typing cannot fix.
    pub(super) fn review_command(&self, prompt: &mut Prompt) {
        // The list stays as it is while the operator steps through it.
        if prompt.chosen.is_none() {
            prompt.completion = self.completion(prompt.typed());
        }

        // The margin of a metric is shown only while that metric is being typed.
        if !prompt.text().starts_with("set link ") {
            prompt.aside.clear();
        }

        prompt.mistake = match self.parse_input(prompt.text()) {
            Err(mistake) if is_certain(&mistake, prompt) => Some(self.reword_mistake(prompt.text(), mistake)),
            _ => None,
        };
    }

    fn completion(&self, typed: &str) -> Completion {
        if let Some(argument) = typed.strip_prefix("traffic ")
            && !argument.starts_with("to ")
        {
            return complete_traffic(typed, argument);
        }

        let is_past_first_word = typed.trim_start().contains(' ');
        if is_past_first_word && let Some((command, argument)) = split_console_command(typed) {
            return self.complete_argument(typed, command, argument);
        }

        self.complete_language(typed)
    }

    /// Completes `argument`, which is what follows `command` in `typed`.
    fn complete_argument(&self, typed: &str, command: &ConsoleCommand, argument: &str) -> Completion {
        let mut choices = match command.kind {
            CommandKind::Theme => Theme::names(self.session.folders.themes.as_deref()),
            CommandKind::Open => {
                let bundled = BUNDLED.iter().map(|(name, _)| name.to_string());
                bundled.chain(files_in_typed_folder(argument)).collect()
            }
            CommandKind::Play => files_in_typed_folder(argument),
            _ => Vec::new(),
        };
        choices.retain(|name| name.starts_with(argument));

        let start =
            if argument.is_empty() { typed.len() } else { typed.trim_end().len().saturating_sub(argument.len()) };
        Completion { start, choices, hint: Some(command.help), ends: Vec::new() }
    }

    /// Completes `typed` as a new line and, if there is a request, also as more clauses for that request.
    fn complete_language(&self, typed: &str) -> Completion {
        let network = self.session.network();
        let mut console_words = COMMANDS.iter().map(|command| command.word).collect_vec();
        console_words.push("traffic");
        let as_line = language::complete(typed, network, &console_words);

        let Some(request) = self.session.request() else { return as_line };
        let after_ends = format!("{} to {} {typed}", request.source.words(network), request.destination.words(network));
        let as_clauses = language::complete(&after_ends, network, &[]);

        // The choices that start with the typed word come first. The sort keeps the order within each group.
        let word = typed.get(as_line.start..).unwrap_or_default().to_lowercase();
        let mut choices = as_line.choices.into_iter().chain(as_clauses.choices).unique().collect_vec();
        choices.sort_by_key(|choice| !choice.to_lowercase().starts_with(&word));

        Completion {
            start: as_line.start,
            choices,
            hint: as_line.hint.or(as_clauses.hint),
            ends: [as_line.ends, as_clauses.ends].concat(),
        }
    }
}

/// Whether `mistake` will remain whatever is typed next.
fn is_certain(mistake: &Mistake, prompt: &Prompt) -> bool {
    // An empty span means that something is still missing.
    if mistake.span.is_empty() {
        return false;
    }
    let is_in_earlier_word = mistake.span.end < prompt.typed().len();
    let can_be_completed = !prompt.completion.choices.is_empty() || prompt.completion.hint.is_some();
    is_in_earlier_word || !can_be_completed
}

/// Completes `argument`, which is what follows `traffic` in `typed`.
fn complete_traffic(typed: &str, argument: &str) -> Completion {
    let mut names = vec!["gravity".to_owned(), "none".to_owned()];
    names.extend(files_in_typed_folder(argument));

    let choices = names.iter().filter(|name| name.starts_with(argument)).map(|name| quoted(name)).collect();
    Completion { start: typed.len() - argument.len(), choices, hint: Some("a traffic file"), ends: Vec::new() }
}

/// Returns the entries of the folder in a partly typed path, sorted. Each starts with the folder as it was typed.
fn files_in_typed_folder(typed: &str) -> Vec<String> {
    let folder = match typed.rfind('/') {
        Some(slash) => &typed[..=slash],
        None => "",
    };
    let path = typed_path(if folder.is_empty() { "." } else { folder });
    let Ok(entries) = path.read_dir() else { return Vec::new() };

    let mut names = Vec::new();
    for entry in entries.flatten().take(MAX_FILES) {
        let Ok(name) = entry.file_name().into_string() else { continue };
        let is_hidden = name.starts_with('.');
        let is_printable = safe(&name) == name;
        if !is_hidden && is_printable {
            let slash = if entry.path().is_dir() { "/" } else { "" };
            names.push(format!("{folder}{name}{slash}"));
        }
    }
    names.sort();
    names
}
