//! What a line typed after `:` means: a line of the language, more clauses for the request, or a console command.

use itertools::Itertools;

use super::App;
use crate::language::{self, ScriptLine};
use crate::ted::Network;
use crate::text::{Mistake, did_you_mean, fold};
use crate::tui::commands::{COMMANDS, ConsoleCommand};

pub(super) enum ParsedInput<'a> {
    Nothing,
    Line(ScriptLine),
    /// A console command, and its argument.
    Command(&'static ConsoleCommand, &'a str),
}

/// Returns the console command that `text` starts with, and its argument.
pub(super) fn split_console_command(text: &str) -> Option<(&'static ConsoleCommand, &str)> {
    let text = text.trim();
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));

    // A router may have the name of a command.
    if starts_with_to(rest) {
        return None;
    }

    let word = if word == "q" { "quit" } else { word };
    let command = COMMANDS.iter().find(|command| command.word.eq_ignore_ascii_case(word))?;
    Some((command, rest.trim()))
}

/// Whether `rest` continues as a request does after its source.
fn starts_with_to(rest: &str) -> bool {
    let rest = rest.trim_start().to_lowercase();
    ["to ", "->", "→"].iter().any(|to| rest.starts_with(to))
}

/// Returns the words that can start a line: console commands, keywords of the language, and clauses of a request.
fn first_words() -> Vec<String> {
    // With no routers in the network, only keywords are offered.
    let empty = Network::default();
    let mut words: Vec<String> = COMMANDS.iter().map(|command| command.word.into()).collect();
    words.push("traffic".into());
    words.extend(language::complete("", &empty, &[]).choices);
    words.extend(language::complete("192.0.2.1 to 192.0.2.2 ", &empty, &[]).choices);
    words
}

impl App {
    /// Parses a typed line, without running it.
    pub(super) fn parse_input<'a>(&self, text: &'a str) -> Result<ParsedInput<'a>, Mistake> {
        if let Some((command, argument)) = split_console_command(text) {
            if command.argument.is_empty() && !argument.is_empty() {
                let end = text.trim_end().len();
                let cause = format!("unexpected `{argument}`; `{}` takes no arguments", command.word);
                return Err(Mistake::new(end - argument.len()..end, cause));
            }
            return Ok(ParsedInput::Command(command, argument));
        }

        // A line that starts with a clause adds to the request.
        let network = self.session.network();
        if let Some(request) = self.session.request()
            && let Some(amended) = language::amend(request, text, network)
        {
            return Ok(ParsedInput::Line(ScriptLine::Request(amended?)));
        }

        match language::parse(text, network)? {
            Some(line) => Ok(ParsedInput::Line(line)),
            None => Ok(ParsedInput::Nothing),
        }
    }

    /// Reports a first word that is not known as an unknown command, unless it looks like the name of a router.
    /// Any other mistake is returned as it is.
    pub(super) fn reword_mistake(&self, text: &str, mistake: Mistake) -> Mistake {
        let word = text.split_whitespace().next().unwrap_or_default();
        let start = text.len() - text.trim_start().len();
        let end = start + word.len();

        // Only a mistake in the first word counts, and not if that word is an address or the source of a request.
        let could_be_command = word.starts_with(char::is_alphabetic) && !word.contains(':');
        if !could_be_command || mistake.span != (start..end) || starts_with_to(&text[end..]) {
            return mistake;
        }

        // The word may be a command after all, or a part of a router's name.
        let commands = first_words();
        let routers = self.session.network().nodes().map(|(_, node)| node.name.raw()).collect_vec();
        let is_command = commands.iter().any(|command| command.eq_ignore_ascii_case(word));
        let folded = fold(word);
        if is_command || routers.iter().any(|router| fold(router).contains(&folded)) {
            return mistake;
        }

        // The two suggestions differ only if a router's name is closer to the word than any command.
        let nearest_command = did_you_mean(word, commands.iter().map(String::as_str));
        let nearest_of_all = did_you_mean(word, commands.iter().map(String::as_str).chain(routers));
        if nearest_of_all != nearest_command {
            return mistake;
        }

        // A suggestion is the end of a sentence, such as "; did you mean `x`?". It is empty if no word is near.
        let advice = if nearest_command.is_empty() { "; `help` lists the commands" } else { &nearest_command };
        Mistake::new(mistake.span, format!("unknown command `{word}`{advice}"))
    }
}
