//! What a line typed after `:` means: a line of the language, more clauses for the request, or a console command.

use super::App;
use crate::tui::commands::{COMMANDS, Command, Does};
use crate::tui::folders::MAX_HISTORY;
use crate::tui::map;
use crate::tui::room::MAP;
use crate::tui::session::{Effect, FileEffect, Session, typed_path};
use crate::tui::theme::Theme;
use crate::tui::widgets::prompt::Prompt;
use itertools::Itertools;

use crate::language::{self, Completion, Line, Words};
use crate::text::Mistake;

enum Meaning<'a> {
    Nothing,
    Line(Line),
    Command(&'static Command, &'a str),
}

/// The console command that `text` starts with, and the rest. A router may have the same name.
fn command(text: &str) -> Option<(&'static Command, &str)> {
    let (word, rest) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
    let word = if word == "q" { "quit" } else { word };
    let found = COMMANDS.iter().find(|command| command.word.eq_ignore_ascii_case(word));
    Some((found.filter(|_| !rest.trim_start().to_lowercase().starts_with("to "))?, rest.trim()))
}

impl App {
    fn meaning<'a>(&self, text: &'a str) -> Result<Meaning<'a>, Mistake> {
        if let Some((command, rest)) = command(text) {
            return Ok(Meaning::Command(command, rest));
        }
        match self.session.request().and_then(|request| language::amend(request, text, &self.session.network)) {
            Some(amended) => amended.map(|request| Meaning::Line(Line::Request(request))),
            None => {
                language::parse(text, &self.session.network).map(|line| line.map_or(Meaning::Nothing, Meaning::Line))
            }
        }
    }

    pub(super) fn submit(&mut self, text: &str) -> Result<(), Mistake> {
        let meaning = self.meaning(text)?;
        if !text.trim().is_empty() {
            self.session.commands.retain(|old| old != text.trim());
            self.session.commands.push(text.trim().into());
            self.session.effects.push(Effect::File(FileEffect::Remember(text.trim().into())));
            self.session.commands.drain(..self.session.commands.len().saturating_sub(MAX_HISTORY));
        }
        match meaning {
            Meaning::Nothing => {}
            Meaning::Line(line) => self.session.execute(line),
            Meaning::Command(command, rest) => self.obey(command.does, rest),
        }
        Ok(())
    }

    fn obey(&mut self, does: Does, name: &str) {
        match does {
            Does::Theme if name.is_empty() => self.next_theme(),
            Does::Theme => self.set_theme(name),
            Does::Save => {
                let (shown, tab) = (self.situation(), &self.tabs[self.tab]);
                // Where both pictures could be meant, the name may say which.
                let wants_map =
                    tab.lists.focus == MAP || typed_path(name).file_stem().is_some_and(|stem| stem == "map");
                let own = |session: &Session| tab.component.svg(session).filter(|_| !wants_map);
                self.session.save(name, |session| own(session).unwrap_or_else(|| map::svg(&shown)));
            }
            Does::Play if name.is_empty() => self.open_command("play "),
            Does::Play => self.session.effects.push(Effect::File(FileEffect::Play(typed_path(name)))),
            Does::Action(action) => self.attempt(action),
        }
    }

    /// Works out the completions, and any mistake that more typing cannot mend.
    pub(super) fn review_command(&self, prompt: &mut Prompt) {
        if prompt.chosen.is_none() {
            prompt.completion = self.completion(prompt.typed());
        }
        let open = !prompt.completion.choices.is_empty() || prompt.completion.hint.is_some();
        let settled =
            |mistake: &Mistake| !mistake.span.is_empty() && (mistake.span.end < prompt.typed().len() || !open);
        prompt.mistake = self.meaning(prompt.text()).err().filter(settled);
    }

    fn completion(&self, typed: &str) -> Completion {
        if let Some((command, rest)) = command(typed).filter(|_| typed.trim_start().contains(' ')) {
            let names = if command.does == Does::Theme {
                Theme::names(self.session.folders.themes.as_deref())
            } else {
                Vec::new()
            };
            let choices = names.into_iter().filter(|name| name.starts_with(rest)).collect();
            return Completion {
                start: typed
                    .trim_end()
                    .len()
                    .saturating_sub(rest.len())
                    .max(typed.len() * usize::from(rest.is_empty())),
                choices,
                hint: Some(command.help),
            };
        }
        let mut whole = language::complete(typed, &self.session.network, &COMMANDS.map(|command| command.word));
        // It may also be more clauses for the request.
        if let Some(request) = self.session.request() {
            let ends = format!(
                "{} to {} ",
                request.source.words(&self.session.network),
                request.destination.words(&self.session.network)
            );
            let more = language::complete(&format!("{ends}{typed}"), &self.session.network, &[]);
            let word = typed.get(whole.start..).unwrap_or_default().to_lowercase();
            let merged = whole
                .choices
                .into_iter()
                .chain(more.choices)
                .unique()
                .sorted_by_key(|choice| !choice.to_lowercase().starts_with(&word));
            whole = Completion { start: whole.start, choices: merged.collect(), hint: whole.hint.or(more.hint) };
        }
        whole
    }
}
