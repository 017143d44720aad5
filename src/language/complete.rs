//! What could stand where a line is being typed. The parser is asked, so completion cannot drift from the grammar.

use itertools::Itertools;
use nucleo_matcher::pattern::{Atom, AtomKind, CaseMatching, Normalization};
use nucleo_matcher::{Config, Matcher};

use super::cursor::{Cursor, Expect};
use super::lexer::tokens;
use super::print::quoted;
use crate::ted::{LinkIx, Network};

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
    let current = tokens.last().filter(|last| last.span.end >= typed.len() && last.kind.is_word());
    let (start, word) = current.map_or((typed.len(), ""), |token| (token.span.start, &token.text));
    let Ok(mut cursor) = Cursor::new(&typed[..start], network) else { return Completion::default() };
    let first_word = cursor.is_empty();
    // Whether the line is whole does not matter here, only what was looked for at its end.
    drop(super::line(&mut cursor));
    let expected = cursor
        .expected_at_end()
        .iter()
        .unique()
        .sorted_by_key(|expect| matches!(expect, Expect::Keyword(_)) && first_word)
        .collect_vec();
    let mut names: Vec<String> = expected.iter().flat_map(|expect| candidates(**expect, word, network)).collect();
    names.extend(commands.iter().filter(|_| first_word).map(|&command| command.into()));
    let mut config = Config::DEFAULT;
    config.prefer_prefix = true;
    let pattern = Atom::new(word, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy, false);
    let mut matches = pattern.match_list(names, &mut Matcher::new(config));
    matches.sort_by_key(|(name, _)| {
        (!name.eq_ignore_ascii_case(word), !name.to_lowercase().starts_with(&word.to_lowercase()))
    });
    let is_keyword =
        |name: &str| expected.iter().any(|expect| matches!(expect, Expect::Keyword(keyword) if *keyword == name));
    let ends = |(name, _): &(String, u16)| {
        let [from, to] = network[network.link_named(name)?].ends.map(|end| &network[end].name);
        Some((quoted(name), format!("{from} – {to}")))
    };
    Completion {
        start,
        ends: matches.iter().take(MAX_CHOICES).filter_map(ends).collect(),
        choices: matches
            .into_iter()
            .take(MAX_CHOICES)
            .map(|(name, _)| if is_keyword(&name) { name } else { quoted(&name) })
            .collect(),
        hint: expected.iter().find_map(|expect| if let Expect::Value(what) = expect { Some(*what) } else { None }),
    }
}

fn candidates(expect: Expect, word: &str, network: &Network) -> Vec<String> {
    match expect {
        Expect::Keyword(keyword) => vec![keyword.into()],
        Expect::Node => network.nodes().map(|(_, node)| node.name.raw().into()).collect(),
        Expect::Domain => network.domains().map(|(_, domain)| domain.name.raw().into()).collect(),
        Expect::Color => network.colors.iter().map(|color| color.raw().into()).collect(),
        Expect::Srlg => network.srlgs().keys().map(|&id| network.srlg_name(id).raw().into()).collect(),
        // People know a link by its ends, so once a router is named its links are offered that way.
        Expect::Link => match network.node_named(word.split("--").next().unwrap_or(word).trim_end_matches('-')) {
            Some(node) => {
                let pair = |&link: &LinkIx| {
                    format!("{}--{}", network[node].name.raw(), network[network[link].other_end(node)].name.raw())
                };
                network.links_at(node).iter().map(pair).unique().collect()
            }
            None => network
                .links()
                .map(|(_, link)| link.name.raw().into())
                .chain(candidates(Expect::Node, word, network))
                .collect(),
        },
        // Until a name is begun, the words for the kinds are the better help.
        Expect::Anything if word.is_empty() => Vec::new(),
        Expect::Anything => [Expect::Domain, Expect::Link]
            .into_iter()
            .flat_map(|kind| candidates(kind, word, network))
            .chain(candidates(Expect::Node, word, network))
            .unique()
            .collect(),
        Expect::Value(_) => Vec::new(),
    }
}
