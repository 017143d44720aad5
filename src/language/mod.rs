//! The language of requests and what-if changes, which the console, the command line and scripts share.
//!
//! A line is parsed against a network, so names are resolved, and mistakes pointed at, in one pass. Printing a
//! parsed line gives text that parses to the same value.

mod change;
mod clause;
mod complete;
mod cursor;
mod lexer;
mod link_description;
mod names;
mod narration;
mod planning;
mod print;
mod request;
mod synonyms;
mod syntax;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub use complete::{Completion, complete};
pub use link_description::LinkDescription;
pub use print::{Words, quoted};
pub use syntax::{
    Between, Change, ChangeTarget, Clause, ColorRule, Demand, Excludable, Figure, HopInUse, LinkAttribute,
    PathSelector, Phrase, Request, Reservation, ScriptLine, Show, plan_links,
};

use self::cursor::Cursor;
use self::lexer::{Token, TokenKind};
use crate::ted::{Bandwidth, Network};
use crate::text::Mistake;

/// The longest line, in bytes. A request much longer could not fit a PCEP message.
const MAX_LINE: usize = 256 << 10;

/// The most lines in a script, all of which stay in memory while it runs.
const MAX_LINES: usize = 10_000_000;

/// Parsing a script stops after this many mistakes.
const MAX_MISTAKES: usize = 20;

/// Parses one line. Returns `None` for a line with nothing but a comment or spaces.
pub fn parse(text: &str, network: &Network) -> Result<Option<ScriptLine>, Mistake> {
    if text.len() > MAX_LINE {
        return Err(Mistake::new(0..0, format!("the line is longer than the limit of {} KiB", MAX_LINE >> 10)));
    }

    // These lines hold free text or a file name, so they are recognised before any name is looked up.
    if let Some(phrases) = narration::parse(text, network)? {
        return Ok(Some(ScriptLine::Say(phrases)));
    }
    if let Some(file) = file_in(text, "topology") {
        return Ok(Some(ScriptLine::Topology(file)));
    }
    if let Some(file) = file_in(text, "traffic") {
        return Ok(Some(ScriptLine::Traffic(file)));
    }

    let mut cursor = Cursor::new(text, network)?;
    if cursor.is_empty() {
        return Ok(None);
    }
    line(&mut cursor).map(Some)
}

/// Returns the file name from a line of the form `KEYWORD FILE`.
fn file_in(line: &str, keyword: &str) -> Option<String> {
    // This check spares most lines from being split into tokens.
    if !line.trim_start().get(..keyword.len())?.eq_ignore_ascii_case(keyword) {
        return None;
    }

    let tokens = lexer::tokens(line).ok()?;
    let [first, file] = tokens.as_slice() else { return None };
    // A second word of `to` makes it an unfinished request.
    if first.text.len() != keyword.len() || file.text.eq_ignore_ascii_case("to") {
        return None;
    }
    Some(file.text.clone())
}

/// The topology that a script says it is for. It has to be known before any name in the script can be read.
pub fn topology_of(script: &str) -> Option<String> {
    script.lines().find_map(|line| file_in(line, "topology"))
}

pub fn traffic_of(script: &str) -> Option<String> {
    script.lines().find_map(|line| file_in(line, "traffic"))
}

/// A line that must be a request.
pub fn parse_request(text: &str, network: &Network) -> Result<Request, Mistake> {
    match parse(text, network)? {
        Some(ScriptLine::Request(request)) => Ok(request),
        _ => Err(Mistake::new(0..text.len(), "expected a request: SOURCE to DESTINATION, then any clauses")),
    }
}

/// The same request on another version of the topology, if all that it names is still there.
pub fn carry_request(request: &Request, from: &Network, to: &Network) -> Option<Request> {
    parse_request(&request.portable_words(from), to).ok()
}

/// Whether a printed line is a request. No name is looked up.
pub fn is_request(text: &str) -> bool {
    let tokens = lexer::tokens(text).unwrap_or_default();
    tokens.get(1).is_some_and(|second| synonyms::is_keyword(second, "to"))
}

/// Whether the line calls a link only by a name that depends on its row in the topology.
pub fn names_link_by_row(text: &str, network: &Network) -> bool {
    let tokens = lexer::tokens(text).unwrap_or_default();
    for (index, token) in tokens.iter().enumerate() {
        let Some(link) = network.link_named(&token.text) else { continue };
        let is_described = tokens.get(index + 1).is_some_and(|next| next.kind == TokenKind::Bracket);
        if !is_described && !link_description::has_own_name(link, network) {
            return true;
        }
    }
    false
}

/// Returns `request` with the clauses in `text` added, or `None` if `text` does not start with a clause.
pub fn amend(request: &Request, text: &str, network: &Network) -> Option<Result<Request, Mistake>> {
    if !starts_with_clause(text, network) {
        return None;
    }
    Some(Cursor::new(text, network).and_then(|mut cursor| request::clauses(&mut cursor, request.clone())))
}

fn starts_with_clause(text: &str, network: &Network) -> bool {
    let Ok(mut cursor) = Cursor::new(text, network) else { return false };
    if cursor.second_is("to") {
        return false;
    }
    cursor.skip(&["with", "and"]);

    // A clause with a mistake in it is still a clause.
    cursor.next_is(0, &["first", "second"]) || !matches!(clause::next_clause(&mut cursor), Ok(None))
}

/// Parses one line of several. The later lines may name a link that this one adds, so that link is put in `network`.
pub fn parse_in_turn(text: &str, network: &mut Cow<'_, Network>) -> Result<Option<ScriptLine>, Mistake> {
    let Some(line) = parse(text, network)? else { return Ok(None) };

    // `off` and `scenario` only list their changes, so their links are planned and not built.
    let is_in_force = matches!(line, ScriptLine::Changes(_));
    for change in line.changes() {
        let Change::AddLink(new_link) = change else { continue };
        if is_in_force {
            new_link.build(network.to_mut());
        } else {
            network.to_mut().plan_link(&new_link.name, new_link.ends);
        }
    }
    Ok(Some(line))
}

/// Returns the lines of a script that are not blank, each with its text without any comment; or else its mistakes.
pub fn parse_script<'a>(script: &'a str, network: &Network) -> Result<Vec<(&'a str, ScriptLine)>, Vec<Mistake>> {
    if script.lines().nth(MAX_LINES).is_some() {
        return Err(vec![Mistake::new(0..0, format!("the script has more lines than the limit of {MAX_LINES}"))]);
    }

    let mut network = Cow::Borrowed(network);
    let mut lines = Vec::new();
    let mut mistakes = Vec::new();
    let mut line_start = 0;
    for text in script.split('\n') {
        match parse_in_turn(text, &mut network) {
            Ok(Some(line)) => lines.push((without_comment(text), line)),
            Ok(None) => {}
            Err(mistake) => mistakes.push(mistake.shifted(line_start)),
        }
        if mistakes.len() == MAX_MISTAKES {
            break;
        }
        line_start += text.len() + 1;
    }
    if mistakes.is_empty() { Ok(lines) } else { Err(mistakes) }
}

/// Returns a question about the first bandwidth in the line that has no unit, and so is in bit/s.
pub fn unit_question(text: &str) -> Option<String> {
    let mut tokens = lexer::tokens(text).ok()?;
    if tokens.first()?.text.eq_ignore_ascii_case("say") {
        return None;
    }
    // A sign may stand between the keyword and the number, as in `bandwidth >= 10`.
    tokens.retain(|token| token.kind != TokenKind::Sign);

    for index in 1..tokens.len() {
        let number = &tokens[index].text;
        if is_followed_by_bandwidth(&tokens[index - 1])
            && number.parse::<f64>().is_ok_and(|value| value > 0.0)
            && !tokens.get(index + 1).is_some_and(is_bandwidth_unit)
        {
            return Some(format!(
                "`{number}` has no unit, so it is {number} bit/s; did you mean {number}G, {number}M or {number}K?"
            ));
        }
    }
    None
}

fn is_followed_by_bandwidth(token: &Token) -> bool {
    ["bandwidth", "holding", "reserve"].iter().any(|keyword| synonyms::is_keyword(token, keyword))
}

fn is_bandwidth_unit(token: &Token) -> bool {
    format!("1 {}", token.text).parse::<Bandwidth>().is_ok()
}

pub fn without_comment(text: &str) -> &str {
    // Only the lexer knows whether a `#` is inside quotes.
    if text.contains('#')
        && let Ok(tokens) = lexer::tokens(text)
        && let Some(last) = tokens.last()
    {
        return text[..last.span.end].trim();
    }
    text.trim()
}

fn line(cursor: &mut Cursor<'_>) -> Result<ScriptLine, Mistake> {
    // A router may be called "fail", so a second word of `to` decides.
    let command = if cursor.second_is("to") { None } else { change::line(cursor)? };
    let line = match command {
        Some(line) => line,
        None => ScriptLine::Request(request::request(cursor)?),
    };
    cursor.end()?;
    Ok(line)
}
