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
    Attribute, Between, Change, Clause, ColorRule, Demand, Excludable, Figure, Held, Line, PathSelector, Phrase,
    Request, Reservation, Show, Target, plan_links,
};

use self::cursor::Cursor;
use crate::ted::{Bandwidth, Network};
use crate::text::Mistake;

/// The longest line, in bytes. A request much longer could not fit a PCEP message.
const MAX_LINE: usize = 256 << 10;

/// The most lines in a script, which is held whole while it runs.
const MAX_LINES: usize = 10_000_000;

/// `None` for a line with nothing but a comment or spaces.
pub fn parse(text: &str, network: &Network) -> Result<Option<Line>, Mistake> {
    if text.len() > MAX_LINE {
        return Err(Mistake::new(0..0, format!("the line is longer than the limit of {} KiB", MAX_LINE >> 10)));
    }
    if let Some(said) = narration::parse(text, network) {
        return said.map(|phrases| Some(Line::Say(phrases)));
    }
    if let Some(line) =
        file_in(text, "topology").map(Line::Topology).or_else(|| file_in(text, "traffic").map(Line::Traffic))
    {
        return Ok(Some(line));
    }
    let mut cursor = Cursor::new(text, network)?;
    if cursor.is_empty() {
        return Ok(None);
    }
    line(&mut cursor).map(Some)
}

/// The file of a line that is just `keyword` and that.
fn file_in(line: &str, keyword: &str) -> Option<String> {
    line.trim_start().get(..keyword.len()).filter(|word| word.eq_ignore_ascii_case(keyword))?;
    let [word, name] = <[_; 2]>::try_from(lexer::tokens(line).ok()?).ok()?;
    (word.text.len() == keyword.len() && !name.text.eq_ignore_ascii_case("to")).then_some(name.text)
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
        Some(Line::Request(request)) => Ok(request),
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
    tokens.iter().enumerate().any(|(at, token)| {
        let is_described = tokens.get(at + 1).is_some_and(|next| next.kind == lexer::Kind::Bracket);
        let link = network.link_named(&token.text);
        !is_described && link.is_some_and(|link| !link_description::has_own_name(link, network))
    })
}

/// `request` with further clauses, if `text` starts with one.
pub fn amend(request: &Request, text: &str, network: &Network) -> Option<Result<Request, Mistake>> {
    let mut probe = Cursor::new(text, network).ok().filter(|cursor| !cursor.second_is("to"))?;
    probe.skip(&["with", "and"]);
    let starts = clause::CLAUSES.iter().map(|clause| clause.0).chain(["first", "second"]).map(|word| (word, ()));
    probe.maybe(starts).or_else(|| clause::turned_round(&mut probe).map(drop))?;
    Some(Cursor::new(text, network).and_then(|mut cursor| request::clauses(&mut cursor, request.clone())))
}

/// One line of several. The later ones may name a link that it adds, so that is built in `network`.
pub fn parse_in_turn(text: &str, network: &mut Cow<'_, Network>) -> Result<Option<Line>, Mistake> {
    let line = parse(text, network)?;
    for change in line.iter().flat_map(Line::changes) {
        match (change, &line) {
            (Change::AddLink(new), Some(Line::Changes(_))) => new.build(network.to_mut()),
            (Change::AddLink(new), _) => _ = network.to_mut().plan_link(&new.name, new.ends),
            _ => {}
        }
    }
    Ok(line)
}

/// The lines of a script that say something, each with its text less any comment; or all of its mistakes.
pub fn parse_script<'a>(script: &'a str, network: &Network) -> Result<Vec<(&'a str, Line)>, Vec<Mistake>> {
    if script.lines().nth(MAX_LINES).is_some() {
        return Err(vec![Mistake::new(0..0, format!("the script has more lines than the limit of {MAX_LINES}"))]);
    }
    let (mut lines, mut mistakes, mut offset) = (Vec::new(), Vec::new(), 0);
    let mut network = Cow::Borrowed(network);
    for text in script.split('\n') {
        match parse_in_turn(text, &mut network) {
            Ok(line) => lines.extend(line.map(|line| (without_comment(text), line))),
            Err(mistake) => mistakes.push(mistake.shifted(offset)),
        }
        offset += text.len() + 1;
        if mistakes.len() == 20 {
            break;
        }
    }
    if mistakes.is_empty() { Ok(lines) } else { Err(mistakes) }
}

/// A question about any bandwidth in the line that has no unit, and so is in bit/s.
pub fn unit_question(text: &str) -> Option<String> {
    let tokens = lexer::tokens(text)
        .ok()
        .filter(|tokens| tokens.first().is_some_and(|first| !first.text.eq_ignore_ascii_case("say")))?;
    let words: Vec<_> = tokens.iter().filter(|token| token.kind != lexer::Kind::Sign).collect();
    let is_bare = |at: usize| {
        let has_unit = || words.get(at + 1).is_some_and(|next| format!("1 {}", next.text).parse::<Bandwidth>().is_ok());
        ["bandwidth", "holding", "reserve"].iter().any(|keyword| synonyms::is_keyword(words[at - 1], keyword))
            && words[at].text.parse::<f64>().is_ok_and(|value| value > 0.0)
            && !has_unit()
    };
    let number = &words[(1..words.len()).find(|&at| is_bare(at))?].text;
    Some(format!("`{number}` has no unit, so it is {number} bit/s; did you mean {number}G, {number}M or {number}K?"))
}

pub fn without_comment(text: &str) -> &str {
    let end = if text.contains('#') {
        lexer::tokens(text).ok().and_then(|tokens| Some(tokens.last()?.span.end))
    } else {
        None
    };
    text[..end.unwrap_or(text.len())].trim()
}

fn line(cursor: &mut Cursor<'_>) -> Result<Line, Mistake> {
    // A router may be called "fail", so a second word of `to` decides.
    let line = match if cursor.second_is("to") { None } else { change::line(cursor)? } {
        Some(line) => line,
        None => Line::Request(request::request(cursor)?),
    };
    cursor.end()?;
    Ok(line)
}
