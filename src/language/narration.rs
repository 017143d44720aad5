//! The `say` line: free text, in which `{cost}` and the like stand for figures from the run.

use super::cursor::Cursor;
use super::syntax::{Figure, Phrase};
use crate::ted::Network;
use crate::text::{Mistake, did_you_mean, safe};

/// The name of each figure. The last two take a domain.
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

/// Parses a `say` line. Returns `None` for any other line.
pub fn parse(line: &str, network: &Network) -> Result<Option<Vec<Phrase>>, Mistake> {
    let Some((command, text)) = line.trim().split_once(char::is_whitespace) else { return Ok(None) };
    if !command.eq_ignore_ascii_case("say") {
        return Ok(None);
    }

    // A router may be called "say".
    if text.to_lowercase().starts_with("to ") && network.node_named("say").is_some() {
        return Ok(None);
    }
    phrases(text.trim_start(), line.trim_end().len(), network).map(Some)
}

/// Splits `text` into plain text and figures. `end` is the offset in the line at which `text` ends.
fn phrases(mut text: &str, end: usize, network: &Network) -> Result<Vec<Phrase>, Mistake> {
    let mut phrases = Vec::new();
    let mut plain = String::new();
    while let Some(brace) = text.find(['{', '}']) {
        plain += &safe(&text[..brace]);
        text = &text[brace..];

        // A doubled brace stands for itself.
        if text.starts_with("{{") || text.starts_with("}}") {
            plain += &text[..1];
            text = &text[2..];
            continue;
        }

        // `text` shrinks from the front, so its offset in the line is counted back from `end`.
        let start = end - text.len();
        let Some((inside, rest)) = text.strip_prefix('{').and_then(|opened| opened.split_once('}')) else {
            return Err(Mistake::new(start..start + 1, "this brace is unmatched; write it twice to show a brace"));
        };
        let span = start..end - rest.len();
        let figure = figure(inside.trim(), network).map_err(|cause| Mistake::new(span, cause))?;
        phrases.push(Phrase::Text(std::mem::take(&mut plain)));
        phrases.push(figure);
        text = rest;
    }
    phrases.push(Phrase::Text(plain + &safe(text)));
    Ok(phrases)
}

/// Parses the text between two braces. The error is the cause of a mistake, to which the caller adds the span.
fn figure(inside: &str, network: &Network) -> Result<Phrase, String> {
    let (word, argument) = inside.split_once(' ').unwrap_or((inside, ""));
    let Some(&(_, figure)) = FIGURES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) else {
        return Err(format!("unknown figure `{word}`{}", did_you_mean(word, FIGURES.map(|(name, _)| name))));
    };
    with_argument(figure, argument, network).map_err(|mistake| mistake.cause)
}

fn with_argument(figure: Figure, argument: &str, network: &Network) -> Result<Phrase, Mistake> {
    let mut cursor = Cursor::new(argument, network)?;
    let takes_domain = matches!(figure, Figure::Branches | Figure::Entries);
    let domain = if takes_domain { Some(cursor.domain_id()?) } else { None };
    cursor.end()?;
    Ok(Phrase::Figure(figure, domain))
}
