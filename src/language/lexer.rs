//! Splits a line into words and commas. Smart quotes, as word processors make them, read as plain ones.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{take, take_while1};
use nom::character::complete::{char, one_of, satisfy};
use nom::multi::fold_many0;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::text::Mistake;

const CURLY_QUOTES: &str = "“”„‟«»";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub text: String,
    pub kind: Kind,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bare,
    /// Has a quoted part, and so is never a keyword.
    Quoted,
    Comma,
    /// A comparison, such as `<=`.
    Sign,
    /// `(` or `)`, around the description of a link.
    Bracket,
}

impl Kind {
    pub fn is_word(self) -> bool {
        matches!(self, Self::Bare | Self::Quoted)
    }
}

pub fn is_bare(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, '_' | '.' | '-' | ':' | '/')
        || !(c.is_ascii() || c.is_whitespace() || c.is_control() || CURLY_QUOTES.contains(c))
}

fn quoted(input: &str) -> IResult<&str, String, ()> {
    let (input, open) = alt((char('"'), one_of(CURLY_QUOTES))).parse(input)?;
    let closes = move |c: char| c == '"' || (open != '"' && CURLY_QUOTES.contains(c));
    let letters = alt((preceded(char('\\'), take(1_usize)), take_while1(|c| c != '\\' && !closes(c))));
    terminated(fold_many0(letters, String::new, |text, more| text + more), satisfy(closes)).parse(input)
}

fn part(input: &str) -> IResult<&str, (String, Kind), ()> {
    alt((take_while1(is_bare).map(|text: &str| (text.into(), Kind::Bare)), quoted.map(|text| (text, Kind::Quoted))))
        .parse(input)
}

pub fn tokens(line: &str) -> Result<Vec<Token>, Mistake> {
    let (mut tokens, mut rest) = (Vec::<Token>::with_capacity(16), line);
    let mut is_in_brackets = false;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
        let start = line.len() - rest.len();
        let (after, (text, kind)) = match (rest.chars().next(), part(rest)) {
            (None | Some('#'), _) => return Ok(tokens),
            (Some(','), _) => (&rest[1..], (",".into(), Kind::Comma)),
            // A bracket that touches a word is more likely part of a name that lacks its quotes.
            (Some('('), _) if !is_in_brackets && line[..start].ends_with(char::is_whitespace) => {
                is_in_brackets = true;
                (&rest[1..], ("(".into(), Kind::Bracket))
            }
            (Some(')'), _) if is_in_brackets => {
                is_in_brackets = false;
                (&rest[1..], (")".into(), Kind::Bracket))
            }
            (Some('-' | '='), _) if rest.trim_start_matches(['-', '=']).starts_with('>') => {
                (&rest.trim_start_matches(['-', '='])[1..], ("->".into(), Kind::Sign))
            }
            (Some('<' | '>' | '='), _) => {
                let (sign, after) = rest.split_at(if rest[1..].starts_with('=') { 2 } else { 1 });
                (after, (sign.into(), Kind::Sign))
            }
            // The shaft of an arrow is no part of the name before it.
            (_, Ok((after, (text, Kind::Bare)))) if after.starts_with('>') && text.ends_with('-') => {
                let name = text.trim_end_matches('-');
                (&rest[name.len()..], (name.into(), Kind::Bare))
            }
            (_, Ok(part)) => part,
            (Some(c), _) if c == '"' || CURLY_QUOTES.contains(c) => {
                return Err(Mistake::new(start..line.len(), "this quote is never closed"));
            }
            (Some(c), _) => {
                return Err(Mistake::new(
                    start..start + c.len_utf8(),
                    format!("unexpected `{c}`; a name with such a character needs double quotes"),
                ));
            }
        };
        let end = line.len() - after.len();
        // Parts that touch make one word, as in "New York"--Boston.
        match tokens.last_mut().filter(|last| last.span.end == start && last.kind.is_word() && kind.is_word()) {
            Some(last) => {
                last.text += &text;
                (last.kind, last.span.end) = (Kind::Quoted, end);
            }
            None => tokens.push(Token { text, kind, span: start..end }),
        }
        rest = after;
    }
}
