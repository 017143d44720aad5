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
const BYTE_ORDER_MARK: char = '\u{feff}';
const ZERO_WIDTH_SPACE: char = '\u{200b}';

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    pub text: String,
    pub kind: TokenKind,
    pub span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Bare,
    /// Has a quoted part, and so is never a keyword.
    Quoted,
    Comma,
    /// A comparison, such as `<=`.
    Sign,
    /// `(` or `)`, around the description of a link.
    Bracket,
}

impl TokenKind {
    pub fn is_word(self) -> bool {
        matches!(self, Self::Bare | Self::Quoted)
    }
}

/// Whether the character can be in a word that has no quotes.
pub fn is_bare(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || matches!(c, '_' | '.' | '-' | ':' | '/')
        || !(c.is_ascii() || c.is_whitespace() || c.is_control() || CURLY_QUOTES.contains(c))
}

/// Reads text in double quotes, in which a backslash escapes the next character.
fn quoted(input: &str) -> IResult<&str, String, ()> {
    let (input, opening) = alt((char('"'), one_of(CURLY_QUOTES))).parse(input)?;
    let escaped = preceded(char('\\'), take(1_usize));
    let ordinary = take_while1(|c| c != '\\' && !closes_quote(opening, c));
    let contents = fold_many0(alt((escaped, ordinary)), String::new, |text, more| text + more);
    terminated(contents, satisfy(|c| closes_quote(opening, c))).parse(input)
}

/// A curly quote closes only another curly quote, so it can stand inside plain quotes.
fn closes_quote(opening: char, c: char) -> bool {
    c == '"' || (opening != '"' && CURLY_QUOTES.contains(c))
}

/// Reads the token at byte offset `start`, where the character is `first`.
fn read_token(line: &str, start: usize, first: char, is_in_brackets: bool) -> Result<Token, Mistake> {
    let (before, rest) = line.split_at(start);
    let after_dashes = rest.trim_start_matches(['-', '=']);

    let (kind, length) = match first {
        ',' => (TokenKind::Comma, 1),
        // A bracket that touches a word is more likely part of a name that lacks its quotes.
        '(' if !is_in_brackets && before.ends_with(char::is_whitespace) => (TokenKind::Bracket, 1),
        ')' if is_in_brackets => (TokenKind::Bracket, 1),
        // Every arrow, such as `-->` or `=>`, reads as `->`.
        '-' | '=' if after_dashes.starts_with('>') => {
            let end = line.len() - after_dashes.len() + 1;
            return Ok(Token { text: "->".into(), kind: TokenKind::Sign, span: start..end });
        }
        '<' | '>' | '=' => (TokenKind::Sign, if rest[1..].starts_with('=') { 2 } else { 1 }),
        _ if is_bare(first) => (TokenKind::Bare, bare_word(rest).len()),
        _ if first == '"' || CURLY_QUOTES.contains(first) => {
            let Ok((after, text)) = quoted(rest) else {
                return Err(Mistake::new(start..line.len(), "this quote is never closed"));
            };
            return Ok(Token { text, kind: TokenKind::Quoted, span: start..line.len() - after.len() });
        }
        _ => {
            let cause = format!("unexpected `{first}`; a name with such a character needs double quotes");
            return Err(Mistake::new(start..start + first.len_utf8(), cause));
        }
    };
    Ok(Token { text: rest[..length].into(), kind, span: start..start + length })
}

/// Returns the unquoted word at the start of `text`.
fn bare_word(text: &str) -> &str {
    let length = text.find(|c| !is_bare(c)).unwrap_or(text.len());
    let (word, after) = text.split_at(length);
    // The shaft of an arrow is not part of the name before it.
    if after.starts_with('>') { word.trim_end_matches('-') } else { word }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == BYTE_ORDER_MARK || c == ZERO_WIDTH_SPACE
}

/// Returns the tokens of a line, up to any comment.
pub fn tokens(line: &str) -> Result<Vec<Token>, Mistake> {
    let mut tokens: Vec<Token> = Vec::with_capacity(16);
    let mut offset = 0;
    let mut is_in_brackets = false;
    loop {
        let rest = line[offset..].trim_start_matches(is_blank);
        let first = match rest.chars().next() {
            None | Some('#') => return Ok(tokens),
            Some(first) => first,
        };

        let token = read_token(line, line.len() - rest.len(), first, is_in_brackets)?;
        debug_assert!(!token.span.is_empty(), "every token moves the lexer on");
        offset = token.span.end;
        // Brackets do not nest: `read_token` accepts `(` only outside them, and `)` only inside them.
        if token.kind == TokenKind::Bracket {
            is_in_brackets = !is_in_brackets;
        }

        // Parts that touch make one word, as in "New York"--Boston.
        match tokens.last_mut() {
            Some(last) if last.span.end == token.span.start && last.kind.is_word() && token.kind.is_word() => {
                last.text += &token.text;
                last.kind = TokenKind::Quoted;
                last.span.end = token.span.end;
            }
            _ => tokens.push(token),
        }
    }
}
