//! The words that only the console knows, after `:`.

use super::actions::Action;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandKind {
    Open,
    Theme,
    Save,
    Play,
    Recover,
    /// What a key does.
    Action(Action),
}

pub struct ConsoleCommand {
    pub word: &'static str,
    /// What follows the word.
    pub argument: &'static str,
    pub help: &'static str,
    pub kind: CommandKind,
}

const fn like_key(word: &'static str, help: &'static str, action: Action) -> ConsoleCommand {
    ConsoleCommand { word, argument: "", help, kind: CommandKind::Action(action) }
}

pub const COMMANDS: [ConsoleCommand; 13] = [
    ConsoleCommand {
        word: "open",
        argument: "FILE",
        help: "open a topology, a script or a capture; with none, choose one",
        kind: CommandKind::Open,
    },
    ConsoleCommand { word: "theme", argument: "NAME", help: "switch to a theme", kind: CommandKind::Theme },
    ConsoleCommand {
        word: "save",
        argument: "FILE",
        help: "save a .pce session, .html or .md report, .ron network, .svg picture or .pcap messages",
        kind: CommandKind::Save,
    },
    ConsoleCommand { word: "play", argument: "FILE", help: "play a script on this topology", kind: CommandKind::Play },
    ConsoleCommand {
        word: "recover",
        argument: "",
        help: "restore a session that ended without being saved",
        kind: CommandKind::Recover,
    },
    like_key("sweep", "fail each link, node and SRLG in turn", Action::Sweep),
    like_key("sweep-pairs", "fail two at a time", Action::SweepPairs),
    like_key("probe", "ask each PCE of the chain in turn", Action::Probe),
    like_key("copy", "copy the request as a shell command", Action::Copy),
    like_key("undo", "undo", Action::Undo),
    like_key("redo", "redo", Action::Redo),
    like_key("help", "this help", Action::Help),
    like_key("quit", "quit (or `q`)", Action::Quit),
];

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::COMMANDS;
    use crate::language::parse;
    use crate::testing::bundled;
    use crate::tui::actions::{Scope, TABLE};

    /// Returns the manual's table of the keys in `scope`.
    fn key_table(scope: Scope) -> String {
        let mut text = format!("## {}\n\n| Keys | Does | Action |\n|---|---|---|\n", scope.title());
        for entry in TABLE.iter().filter(|entry| entry.scope == scope) {
            let keys = entry.keys.iter().map(|key| format!("`{key}`")).join(" ");
            text += &format!("| {keys} | {} | `{}` |\n", entry.help, entry.name);
        }
        text
    }

    fn command_table() -> String {
        let mut text = String::from("## Commands, after `:`\n\n| Command | Does |\n|---|---|\n");
        for command in &COMMANDS {
            let usage = format!("{} {}", command.word, command.argument);
            text += &format!("| `{}` | {} |\n", usage.trim(), command.help);
        }
        text
    }

    fn mistake_for(line: &str) -> String {
        match parse(line, &bundled("trap")) {
            Ok(_) => String::new(),
            Err(mistake) => mistake.cause,
        }
    }

    fn parser_calls_it_a_console_command(word: &str) -> bool {
        mistake_for(word).contains("is a console command")
    }

    /// The parser has a list of its own, which it uses to explain a console command in a script.
    #[test]
    fn the_parser_knows_which_words_are_console_commands() {
        for command in &COMMANDS {
            if command.word == "recover" {
                // In a script this word means `restore`, so the parser's list shows only in a suggestion.
                assert!(mistake_for("recoverx").contains("did you mean `recover`"));
            } else {
                assert!(parser_calls_it_a_console_command(command.word), "the parser lacks `{}`", command.word);
            }
        }

        // Most commands are named after an action, so these are the words that could be left over in that list.
        for entry in TABLE.iter() {
            let is_command = COMMANDS.iter().any(|command| command.word == entry.name);
            assert_eq!(parser_calls_it_a_console_command(entry.name), is_command, "`{}`", entry.name);
        }
    }

    #[test]
    fn the_manual_has_every_action_and_command() {
        // The manual starts with the widest scope.
        let scopes = TABLE.iter().rev().map(|entry| entry.scope).dedup();
        let key_tables = scopes.map(key_table).join("\n");

        let wanted = format!("{key_tables}\n{}", command_table());
        assert!(include_str!("../../docs/keys.md").ends_with(&wanted), "docs/keys.md must end with:\n{wanted}");
    }
}
