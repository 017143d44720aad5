//! Running a line that was typed after `:`.

use itertools::Itertools;

use super::App;
use super::command_input::ParsedInput;
use crate::language::{self, ScriptLine, Words};
use crate::report::change_words;
use crate::text::Mistake;
use crate::tui::actions::Action;
use crate::tui::commands::CommandKind;
use crate::tui::component::MAP;
use crate::tui::folders::MAX_HISTORY;
use crate::tui::map;
use crate::tui::session::{Effect, FileEffect, typed_path};
use crate::tui::tabs::TABS;
use crate::tui::text_style::TextStyle;

/// The most changes that a notice repeats.
const MAX_ECHOED_CHANGES: usize = 4;

impl App {
    /// Runs a typed line, and adds it to the history. A line with a mistake has no effect.
    pub(super) fn submit(&mut self, text: &str) -> Result<(), Mistake> {
        let input = self.parse_input(text).map_err(|mistake| self.reword_mistake(text, mistake))?;
        self.add_to_history(text.trim());

        match input {
            ParsedInput::Nothing => {}
            ParsedInput::Line(line) => {
                self.echo(text, &line);
                self.session.execute(line);
            }
            ParsedInput::Command(command, argument) => self.run_command(command.kind, argument),
        }
        Ok(())
    }

    /// Makes `line` the newest line of the history, and its only copy there.
    fn add_to_history(&mut self, line: &str) {
        if line.is_empty() {
            return;
        }

        let history = &mut self.session.commands;
        history.retain(|old| old != line);
        history.push(line.into());
        let excess = history.len().saturating_sub(MAX_HISTORY);
        history.drain(..excess);

        self.session.effects.push(Effect::File(FileEffect::Remember(line.into())));
    }

    /// Warns of a bandwidth with no unit, or else shows how `text` was read if that differs from what was typed.
    fn echo(&mut self, text: &str, line: &ScriptLine) {
        if let Some(question) = language::unit_question(text) {
            self.session.show_notice(TextStyle::Warning, question);
            return;
        }

        let reading = self.reading_of(line);
        if !reading.is_empty() && reading != text.trim() {
            self.session.show_notice(TextStyle::Plain, format!("Read as: {reading}"));
        }
    }

    /// Returns `line` in its standard wording, or nothing if there is no need to repeat it.
    fn reading_of(&self, line: &ScriptLine) -> String {
        let network = self.session.network();
        match line {
            // The Path tab already shows the request.
            ScriptLine::Request(_) if TABS[self.tab].key == Action::PathTab => String::new(),
            ScriptLine::Request(_) | ScriptLine::Pin(Some(_)) => line.words(network),
            ScriptLine::Changes(changes) => {
                let first_changes = changes.iter().take(MAX_ECHOED_CHANGES);
                let mut text = first_changes.map(|change| change_words(change, network)).join("; ");
                if changes.len() > MAX_ECHOED_CHANGES {
                    text += "; …";
                }
                text
            }
            _ => String::new(),
        }
    }

    fn run_command(&mut self, command: CommandKind, argument: &str) {
        match command {
            CommandKind::Theme if argument.is_empty() => self.next_theme(),
            CommandKind::Theme => self.set_theme(argument),
            CommandKind::Save => self.save(argument),
            CommandKind::Open if argument.is_empty() => self.attempt(Action::Open),
            CommandKind::Open => self.session.open(typed_path(argument)),
            CommandKind::Play if argument.is_empty() => self.open_command("play "),
            CommandKind::Play => self.session.effects.push(Effect::File(FileEffect::Play(typed_path(argument)))),
            CommandKind::Recover => self.session.ask_to_recover(),
            CommandKind::Action(action) => self.attempt(action),
        }
    }

    /// Saves to the file `name`. A picture is that of the tab, if it has one, or else the map.
    fn save(&mut self, name: &str) {
        let map_input = self.map_input();
        let tab = &self.tabs[self.tab];

        // The focus or the file's name can choose the map on a tab that has another picture too.
        let is_named_map = typed_path(name).file_stem().is_some_and(|stem| stem == "map");
        let wants_map = tab.lists.focus == MAP || is_named_map;

        self.session.save(name, |session| {
            if !wants_map && let Some(picture) = tab.component.svg(session) {
                return picture;
            }
            map::svg(&map_input)
        });
    }
}
