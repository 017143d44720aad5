//! What could stand where a line is being typed. The parser is asked, so completion cannot drift from the grammar.

use itertools::Itertools;
use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Matcher};

use super::cursor::{Cursor, Expect};
use super::lexer::tokens;
use super::print::quoted;
use crate::ted::Network;

const MAX_CHOICES: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completion {
    /// Where the word being typed starts.
    pub start: usize,
    /// What could replace it, best first.
    pub choices: Vec<String>,
    /// The ends of each choice that names a link.
    pub ends: Vec<(String, String)>,
    /// What else could, which cannot be listed.
    pub hint: Option<&'static str>,
}

/// Completes the word that `typed` ends in. `commands` are further words that a line may start with.
pub fn complete(typed: &str, network: &Network, commands: &[&'static str]) -> Completion {
    // A name whose quote is still open is a word like any other.
    let Ok(tokens) = tokens(typed).or_else(|_| tokens(&format!("{typed}\""))) else { return Completion::default() };
    // The last token is the word to complete only if no space follows it. It ends beyond `typed` if a quote was added
    // above.
    let (start, word) = match tokens.last() {
        Some(last) if last.span.end >= typed.len() && last.kind.is_word() => (last.span.start, last.text.as_str()),
        _ => (typed.len(), ""),
    };

    // Parse what comes before the word. The result does not matter, only what the parser looked for at the end.
    let Ok(mut cursor) = Cursor::new(&typed[..start], network) else { return Completion::default() };
    let is_first_word = cursor.is_empty();
    let _ = super::line(&mut cursor);
    let mut expected = cursor.expected_at_end().iter().copied().unique().collect_vec();

    // Most lines are requests, so at the start of a line the routers come before the keywords and the commands.
    if is_first_word {
        expected.sort_by_key(|expect| matches!(expect, Expect::Keyword(_)));
    }
    let mut names = expected.iter().flat_map(|&expect| candidates(expect, word, network)).collect_vec();
    if is_first_word {
        names.extend(commands.iter().map(|&command| command.to_owned()));
    }

    let mut completion = Completion { start, hint: first_hint(&expected), ..Completion::default() };
    for name in best_matches(word, names) {
        if let Some(link) = network.link_named(&name) {
            let [from, to] = network[link].ends.map(|end| &network[end].name);
            completion.ends.push((quoted(&name), format!("{from} – {to}")));
        }
        // A keyword is offered as it is, because quotes would turn it into a name.
        let is_keyword = expected.iter().any(|expect| expect.keyword() == Some(name.as_str()));
        completion.choices.push(if is_keyword { name } else { quoted(&name) });
    }
    completion
}

/// Returns the names that match `word`: an exact match first, then those that start with it, then the fuzzy matches.
fn best_matches(word: &str, names: Vec<String>) -> Vec<String> {
    let mut config = Config::DEFAULT;
    config.prefer_prefix = true;
    let pattern = Atom::new(word, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy, false);
    let mut matches = pattern.match_list(names, &mut Matcher::new(config));

    let prefix = word.to_lowercase();
    matches.sort_by_key(|(name, _)| (!name.eq_ignore_ascii_case(word), !name.to_lowercase().starts_with(&prefix)));
    matches.into_iter().take(MAX_CHOICES).map(|(name, _)| name).collect()
}

/// Returns the description of the first expected value that cannot be listed.
fn first_hint(expected: &[Expect]) -> Option<&'static str> {
    for expect in expected {
        if let Expect::Value(description) = expect {
            return Some(description);
        }
    }
    None
}

/// Returns every word of the expected kind. `word` is what has been typed of it.
fn candidates(expect: Expect, word: &str, network: &Network) -> Vec<String> {
    match expect {
        Expect::Keyword(keyword) => vec![keyword.into()],
        Expect::Node => network.nodes().map(|(_, node)| node.name.raw().into()).collect(),
        Expect::Domain => network.domains().map(|(_, domain)| domain.name.raw().into()).collect(),
        Expect::Color => network.colors.iter().map(|color| color.raw().into()).collect(),
        Expect::Srlg => network.srlgs().keys().map(|&id| network.srlg_name(id).raw().into()).collect(),
        Expect::Link => link_candidates(word, network),
        // Until a name is begun, the words for the kinds are the better help.
        Expect::Anything if word.is_empty() => Vec::new(),
        Expect::Anything => {
            let kinds = [Expect::Domain, Expect::Link, Expect::Node];
            kinds.into_iter().flat_map(|kind| candidates(kind, word, network)).unique().collect()
        }
        Expect::Value(_) => Vec::new(),
    }
}

/// People know a link by its ends, so once a router is named, its links are offered as `A--B`.
fn link_candidates(word: &str, network: &Network) -> Vec<String> {
    let first_end = word.split("--").next().unwrap_or(word).trim_end_matches('-');
    let Some(node) = network.node_named(first_end) else {
        let mut names = network.links().map(|(_, link)| link.name.raw().to_owned()).collect_vec();
        names.extend(candidates(Expect::Node, word, network));
        return names;
    };

    let neighbours = network.links_at(node).iter().map(|&link| &network[network[link].other_end(node)]);
    neighbours.map(|neighbour| format!("{}--{}", network[node].name.raw(), neighbour.name.raw())).unique().collect()
}
