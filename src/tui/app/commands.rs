//! What a line typed after `:` means: a line of the language, more clauses for the request, or a console command.

use super::App;
use crate::tui::commands::{COMMANDS, CommandKind, ConsoleCommand};
use crate::tui::component::MAP;
use crate::tui::folders::MAX_HISTORY;
use crate::tui::map;
use crate::tui::session::{ConsoleSession, Effect, FileEffect, typed_path};
use crate::tui::theme::Theme;
use crate::tui::widgets::prompt::Prompt;
use itertools::Itertools;

use crate::formats::BUNDLED;
use crate::language::{self, Change, Completion, Line, Words, quoted};
use crate::report::change_words;
use crate::ted::Network;
use crate::text::{Mistake, did_you_mean, fold, safe};
use crate::tui::actions::Action;
use crate::tui::tabs::TABS;
use crate::tui::tone::TextStyle;

/// The most entries of a folder that are looked at for a completion.
const MAX_FILES: usize = 2000;

enum ParsedInput<'a> {
    Nothing,
    Line(Line),
    Command(&'static ConsoleCommand, &'a str),
}

/// The console command that `text` starts with, and the rest. A router may have the same name.
fn command(text: &str) -> Option<(&'static ConsoleCommand, &str)> {
    let (word, rest) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
    let word = if word == "q" { "quit" } else { word };
    let found = COMMANDS.iter().find(|command| command.word.eq_ignore_ascii_case(word));
    Some((found.filter(|_| !starts_with_to(rest))?, rest.trim()))
}

/// Whether `rest` goes on as a request does after its source.
fn starts_with_to(rest: &str) -> bool {
    let rest = rest.trim_start().to_lowercase();
    ["to ", "->", "→"].iter().any(|to| rest.starts_with(to))
}

/// The words that can start a line: console commands, keywords of the language, and clauses of a request.
fn first_words() -> Vec<String> {
    // With no routers in the network, only keywords are offered.
    let empty = Network::default();
    let mut words: Vec<String> = COMMANDS.iter().map(|command| command.word.into()).collect();
    words.push("traffic".into());
    words.extend(language::complete("", &empty, &[]).choices);
    words.extend(language::complete("192.0.2.1 to 192.0.2.2 ", &empty, &[]).choices);
    words
}

/// The names in the folder of a path that is being typed, written as it is.
fn files_like(typed: &str) -> Vec<String> {
    let folder = &typed[..typed.rfind('/').map_or(0, |at| at + 1)];
    let entries = typed_path(if folder.is_empty() { "." } else { folder }).read_dir().into_iter().flatten().flatten();
    let name = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| !name.starts_with('.') && safe(name) == *name)?;
        Some(format!("{folder}{name}{}", if entry.path().is_dir() { "/" } else { "" }))
    };
    entries.take(MAX_FILES).filter_map(name).sorted().collect()
}

impl App {
    fn meaning<'a>(&self, text: &'a str) -> Result<ParsedInput<'a>, Mistake> {
        if let Some((command, rest)) = command(text) {
            if command.takes.is_empty() && !rest.is_empty() {
                let (end, word) = (text.trim_end().len(), command.word);
                return Err(Mistake::new(
                    end - rest.len()..end,
                    format!("unexpected `{rest}`; `{word}` takes no arguments"),
                ));
            }
            return Ok(ParsedInput::Command(command, rest));
        }
        match self.session.request().and_then(|request| language::amend(request, text, self.session.network())) {
            Some(amended) => amended.map(|request| ParsedInput::Line(Line::Request(request))),
            None => language::parse(text, self.session.network())
                .map(|line| line.map_or(ParsedInput::Nothing, ParsedInput::Line)),
        }
    }

    /// Reports a first word that is not known as an unknown command, unless it looks like the name of a router.
    fn explain(&self, text: &str, mistake: Mistake) -> Mistake {
        let word = text.split_whitespace().next().unwrap_or_default();
        let rest = &text.trim_start()[word.len()..];
        let start = text.len() - text.trim_start().len();
        let is_word = word.starts_with(char::is_alphabetic) && !word.contains(':');
        if !is_word || mistake.span != (start..start + word.len()) || starts_with_to(rest) {
            return mistake;
        }

        let commands = first_words();
        let routers = self.session.network().nodes().map(|(_, node)| node.name.raw()).collect_vec();
        let is_command = commands.iter().any(|command| command.eq_ignore_ascii_case(word));
        let folded = fold(word);
        if is_command || routers.iter().any(|router| fold(router).contains(&folded)) {
            return mistake;
        }

        let nearest_command = did_you_mean(word, commands.iter().map(String::as_str));
        let nearest_word = did_you_mean(word, commands.iter().map(String::as_str).chain(routers));
        if nearest_word != nearest_command {
            return mistake;
        }

        let advice = if nearest_command.is_empty() { "; `help` lists the commands" } else { &nearest_command };
        Mistake::new(mistake.span, format!("unknown command `{word}`{advice}"))
    }

    pub(super) fn submit(&mut self, text: &str) -> Result<(), Mistake> {
        let meaning = self.meaning(text).map_err(|mistake| self.explain(text, mistake))?;
        if !text.trim().is_empty() {
            self.session.commands.retain(|old| old != text.trim());
            self.session.commands.push(text.trim().into());
            self.session.effects.push(Effect::File(FileEffect::Remember(text.trim().into())));
            self.session.commands.drain(..self.session.commands.len().saturating_sub(MAX_HISTORY));
        }
        match meaning {
            ParsedInput::Nothing => {}
            ParsedInput::Line(line) => {
                self.echo(text, &line);
                self.session.execute(line);
            }
            ParsedInput::Command(command, rest) => self.run_command(command.does, rest),
        }
        Ok(())
    }

    /// Says how a change was read, where the Path tab does not show that, and questions a bandwidth with no unit.
    fn echo(&mut self, text: &str, line: &Line) {
        let (network, changes) =
            (self.session.network(), if let Line::Changes(changes) = line { &changes[..] } else { &[] });
        let words = |change: &Change| change_words(change, network);
        let read = match line {
            Line::Request(_) if TABS[self.tab].key == Action::PathTab => String::new(),
            Line::Request(_) | Line::Pin(Some(_)) => line.words(network),
            _ => changes.iter().take(4).map(words).chain((changes.len() > 4).then(|| "…".into())).join("; "),
        };
        match language::unit_question(text) {
            Some(question) => self.session.say(TextStyle::Warning, question),
            None if !read.is_empty() && read != text.trim() => {
                self.session.say(TextStyle::Plain, format!("Read as: {read}"))
            }
            None => {}
        }
    }

    fn run_command(&mut self, does: CommandKind, name: &str) {
        match does {
            CommandKind::Theme if name.is_empty() => self.next_theme(),
            CommandKind::Theme => self.set_theme(name),
            CommandKind::Save => {
                let (shown, tab) = (self.map_input(), &self.tabs[self.tab]);
                // Where both pictures could be meant, the name may say which.
                let wants_map =
                    tab.lists.focus == MAP || typed_path(name).file_stem().is_some_and(|stem| stem == "map");
                let own = |session: &ConsoleSession| tab.component.svg(session).filter(|_| !wants_map);
                self.session.save(name, |session| own(session).unwrap_or_else(|| map::svg(&shown)));
            }
            CommandKind::Open if name.is_empty() => self.attempt(Action::Open),
            CommandKind::Open => self.session.open(typed_path(name)),
            CommandKind::Play if name.is_empty() => self.open_command("play "),
            CommandKind::Play => self.session.effects.push(Effect::File(FileEffect::Play(typed_path(name)))),
            CommandKind::Recover => self.session.ask_to_recover(),
            CommandKind::Action(action) => self.attempt(action),
        }
    }

    /// Works out the completions, and any mistake that more typing cannot mend.
    pub(super) fn review_command(&self, prompt: &mut Prompt) {
        if prompt.chosen.is_none() {
            prompt.completion = self.completion(prompt.typed());
        }
        if !prompt.text().starts_with("set link ") {
            prompt.aside.clear();
        }
        let open = !prompt.completion.choices.is_empty() || prompt.completion.hint.is_some();
        let settled =
            |mistake: &Mistake| !mistake.span.is_empty() && (mistake.span.end < prompt.typed().len() || !open);
        prompt.mistake =
            self.meaning(prompt.text()).err().filter(settled).map(|mistake| self.explain(prompt.text(), mistake));
    }

    fn completion(&self, typed: &str) -> Completion {
        if let Some(rest) = typed.strip_prefix("traffic ").filter(|rest| !rest.starts_with("to ")) {
            let names = ["gravity".into(), "none".into()].into_iter().chain(files_like(rest));
            let choices = names.filter(|name| name.starts_with(rest)).map(|name| quoted(&name)).collect();
            return Completion {
                start: typed.len() - rest.len(),
                choices,
                hint: Some("a traffic file"),
                ends: Vec::new(),
            };
        }
        if let Some((command, rest)) = command(typed).filter(|_| typed.trim_start().contains(' ')) {
            let names = match command.does {
                CommandKind::Theme => Theme::names(self.session.folders.themes.as_deref()),
                CommandKind::Open => BUNDLED.iter().map(|bundled| bundled.0.into()).chain(files_like(rest)).collect(),
                CommandKind::Play => files_like(rest),
                _ => Vec::new(),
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
                ends: Vec::new(),
            };
        }
        let mut whole = language::complete(
            typed,
            self.session.network(),
            &COMMANDS.map(|command| command.word).into_iter().chain(["traffic"]).collect_vec(),
        );
        // It may also be more clauses for the request.
        if let Some(request) = self.session.request() {
            let ends = format!(
                "{} to {} ",
                request.source.words(self.session.network()),
                request.destination.words(self.session.network())
            );
            let more = language::complete(&format!("{ends}{typed}"), self.session.network(), &[]);
            let word = typed.get(whole.start..).unwrap_or_default().to_lowercase();
            let merged = whole
                .choices
                .into_iter()
                .chain(more.choices)
                .unique()
                .sorted_by_key(|choice| !choice.to_lowercase().starts_with(&word));
            whole = Completion {
                start: whole.start,
                choices: merged.collect(),
                hint: whole.hint.or(more.hint),
                ends: [whole.ends, more.ends].concat(),
            };
        }
        whole
    }
}
