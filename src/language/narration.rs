//! The `say` line: free text, in which `{cost}` and the like stand for figures from the run.

use super::cursor::Cursor;
use super::syntax::{Figure, Phrase};
use crate::ted::Network;
use crate::text::{Mistake, did_you_mean, safe};

/// The last two take a domain.
pub const FIGURES: [(&str, Figure); 20] = [
    ("cost", Figure::Cost),
    ("before", Figure::Before),
    ("hops", Figure::Hops),
    ("delay", Figure::Delay),
    ("path", Figure::Path),
    ("second-path", Figure::SecondPath),
    ("key", Figure::Key),
    ("reason", Figure::Reason),
    ("signal", Figure::Signal),
    ("blocked-by", Figure::BlockedBy),
    ("nearest", Figure::Nearest),
    ("flat", Figure::Flat),
    ("per-domain", Figure::PerDomain),
    ("two-step", Figure::TwoStep),
    ("busiest", Figure::Busiest),
    ("overloaded", Figure::Overloaded),
    ("unrouted", Figure::Unrouted),
    ("moved", Figure::Moved),
    ("branches", Figure::Branches),
    ("entries", Figure::Entries),
];

/// `None` if the line is no `say`.
pub fn parse(line: &str, network: &Network) -> Option<Result<Vec<Phrase>, Mistake>> {
    let (_, text) = line.trim().split_once(char::is_whitespace).filter(|(word, _)| word.eq_ignore_ascii_case("say"))?;
    let is_request = text.to_lowercase().starts_with("to ") && network.node_named("say").is_some();
    (!is_request).then(|| phrases(text.trim_start(), line.trim_end().len(), network))
}

/// `end` is where `text` ends in its line.
fn phrases(mut text: &str, end: usize, network: &Network) -> Result<Vec<Phrase>, Mistake> {
    let (mut phrases, mut plain) = (Vec::new(), String::new());
    while let Some(at) = text.find(['{', '}']) {
        plain += &safe(&text[..at]);
        text = &text[at..];
        if let Some(rest) = text.strip_prefix("{{").or(text.strip_prefix("}}")) {
            plain += &text[..1];
            text = rest;
            continue;
        }
        let (start, closed) = (end - text.len(), text.strip_prefix('{').and_then(|open| open.split_once('}')));
        let (inside, rest) = closed
            .ok_or_else(|| Mistake::new(start..start + 1, "this brace is unmatched; write it twice to show a brace"))?;
        let figure = figure(inside.trim(), network).map_err(|cause| Mistake::new(start..end - rest.len(), cause))?;
        phrases.extend([Phrase::Text(std::mem::take(&mut plain)), figure]);
        text = rest;
    }
    phrases.push(Phrase::Text(plain + &safe(text)));
    Ok(phrases)
}

fn figure(inside: &str, network: &Network) -> Result<Phrase, String> {
    let (word, rest) = inside.split_once(' ').unwrap_or((inside, ""));
    let known = FIGURES.iter().find(|known| known.0.eq_ignore_ascii_case(word));
    let &(_, figure) =
        known.ok_or_else(|| format!("unknown figure `{word}`{}", did_you_mean(word, FIGURES.map(|known| known.0))))?;
    let read = |mut cursor: Cursor<'_>| {
        let domain = matches!(figure, Figure::Branches | Figure::Entries).then(|| cursor.domain_id()).transpose()?;
        cursor.end().map(|()| Phrase::Figure(figure, domain))
    };
    Cursor::new(rest, network).and_then(read).map_err(|mistake| mistake.cause)
}
