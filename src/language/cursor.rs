//! Walks a line's words and remembers what it looked for at the end of the line,
//! which is what can be completed there.

use std::fmt::Display;
use std::ops::Range;
use std::str::FromStr;

use itertools::Itertools;

use super::lexer::{Token, TokenKind, tokens};
use super::synonyms::is_keyword;
use crate::ted::Network;
use crate::text::{Mistake, did_you_mean};

/// What is offered in place of a list of every keyword.
const CLAUSE_EXAMPLES: &str =
    "a clause, such as `via A,B`, `exclude X`, `metric delay`, `max delay 20ms`, `bandwidth 10G` or `diverse node`";

/// A kind of word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expect {
    Keyword(&'static str),
    Node,
    Link,
    Domain,
    Color,
    Srlg,
    /// A node, a link, a domain or an SRLG.
    Anything,
    /// Something that cannot be listed, and how to describe it.
    Value(&'static str),
}

impl Expect {
    pub fn keyword(self) -> Option<&'static str> {
        if let Self::Keyword(keyword) = self { Some(keyword) } else { None }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Keyword(word) => format!("`{word}`"),
            Self::Node => "a node".into(),
            Self::Link => "a link".into(),
            Self::Domain => "a domain".into(),
            Self::Color => "a colour".into(),
            Self::Srlg => "an SRLG's number".into(),
            Self::Anything => "a name".into(),
            Self::Value(what) => what.into(),
        }
    }
}

pub struct Cursor<'a> {
    pub network: &'a Network,
    tokens: Vec<Token>,
    /// The index of the next token.
    position: usize,
    /// What the parser has looked for at `position`, and not found.
    expected: Vec<Expect>,
}

pub type Parsed<T> = Result<T, Mistake>;

/// A function that reads what follows a keyword.
pub type ReadFn<T> = fn(&mut Cursor<'_>) -> Parsed<T>;

impl<'a> Cursor<'a> {
    pub fn new(line: &str, network: &'a Network) -> Parsed<Self> {
        Ok(Self {
            network,
            tokens: split_at_signs(tokens(line)?, network),
            position: 0,
            expected: Vec::with_capacity(32),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.position == self.tokens.len()
    }

    /// Whether the line ends here, where it might have gone on with `expect`.
    pub fn at_end(&mut self, expect: Expect) -> bool {
        self.expected.push(expect);
        self.is_empty()
    }

    /// What may follow, if parsing got to the end of the line.
    pub fn expected_at_end(&self) -> &[Expect] {
        if self.is_empty() { &self.expected } else { &[] }
    }

    pub fn second_is(&self, keyword: &str) -> bool {
        self.tokens.get(1).is_some_and(|token| is_keyword(token, keyword))
    }

    pub fn peek(&self, ahead: usize) -> Option<&Token> {
        self.tokens.get(self.position + ahead)
    }

    /// How many words have been taken.
    pub fn taken(&self) -> usize {
        self.position
    }

    pub fn next_is(&self, ahead: usize, keywords: &[&str]) -> bool {
        self.peek(ahead).is_some_and(|token| keywords.iter().any(|keyword| is_keyword(token, keyword)))
    }

    /// Takes one of `keywords` if it is next. Unlike with [`Self::eat`], completion and mistakes do not mention them.
    pub fn skip(&mut self, keywords: &[&str]) -> bool {
        let found = self.next_is(0, keywords);
        if found {
            self.advance();
        }
        found
    }

    /// Takes two words, if the next is one of `first` and the one after it is one of `second`.
    pub fn skip_pair(&mut self, first: &[&str], second: &[&str]) -> bool {
        let found = self.next_is(1, second) && self.next_is(0, first);
        if found {
            self.advance();
            self.advance();
        }
        found
    }

    /// Takes a comma if one is next.
    pub fn skip_comma(&mut self) -> bool {
        let found = self.peek(0).is_some_and(|token| token.kind == TokenKind::Comma);
        if found {
            self.advance();
        }
        found
    }

    /// Returns the byte offset at which the next word starts.
    pub fn mark(&self) -> usize {
        self.peek(0).map_or_else(|| self.last_span().end, |token| token.span.start)
    }

    /// Returns the span from `mark` to the end of the last word taken.
    pub fn since(&self, mark: usize) -> Range<usize> {
        mark..self.last_span().end.max(mark)
    }

    fn last_span(&self) -> Range<usize> {
        self.position.checked_sub(1).map_or(0..0, |last| self.tokens[last].span.clone())
    }

    /// Returns a mistake that points at the last word taken.
    pub fn wrong<T>(&self, cause: impl AsRef<str>) -> Parsed<T> {
        Err(Mistake::new(self.last_span(), cause))
    }

    fn advance(&mut self) {
        self.position += 1;
        self.expected.clear();
    }

    /// Returns the mistake that the next word is none of those that the parser looked for.
    pub fn unexpected(&self) -> Mistake {
        let expected = self.describe_expected();
        let Some(token) = self.peek(0) else {
            return Mistake::new(self.mark()..self.mark(), format!("expected {expected}"));
        };

        // A quoted word cannot be a mistyped keyword.
        let suggestion = did_you_mean(&token.text, self.expected.iter().filter_map(|expect| expect.keyword()));
        let cause = if token.kind == TokenKind::Bare && !suggestion.is_empty() {
            format!("unexpected `{}`{suggestion}", token.text)
        } else {
            format!("unexpected `{}`; expected {expected}", token.text)
        };
        Mistake::new(token.span.clone(), cause)
    }

    fn describe_expected(&self) -> String {
        // Where `diverse` is expected, so is every other clause, and the list would be too long to read.
        if self.expected.contains(&Expect::Keyword("diverse")) {
            return CLAUSE_EXAMPLES.into();
        }
        let descriptions = self.expected.iter().unique().map(|expect| expect.describe()).collect_vec();
        match descriptions.as_slice() {
            [] => "the end of the line".into(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        }
    }

    /// Fails unless the line ends here.
    pub fn end(&self) -> Parsed<()> {
        if self.is_empty() { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes `keyword` if it is next, and otherwise records that it was expected.
    pub fn eat(&mut self, keyword: &'static str) -> bool {
        let found = self.peek(0).is_some_and(|token| is_keyword(token, keyword));
        if found {
            self.advance()
        } else {
            self.expected.push(Expect::Keyword(keyword))
        }
        found
    }

    /// Takes `keyword`, which must be next.
    pub fn keyword(&mut self, keyword: &'static str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes the first of the keywords in `choices` that is next, and returns its value.
    pub fn maybe<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
        for (keyword, value) in choices {
            if self.eat(keyword) {
                return Some(value);
            }
        }
        None
    }

    /// Does the same as [`Self::maybe`], but one of the keywords must be next.
    pub fn choice<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Parsed<T> {
        self.maybe(choices).ok_or_else(|| self.unexpected())
    }

    /// Takes the next token, which must be a word, and returns its text.
    pub fn word(&mut self, expect: Expect) -> Parsed<String> {
        self.expected.push(expect);
        let text = match self.peek(0) {
            Some(token) if token.kind.is_word() => token.text.clone(),
            _ => return Err(self.unexpected()),
        };
        self.advance();
        Ok(text)
    }

    /// Reads one or more items, with commas between them.
    pub fn list<T>(&mut self, mut read_item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![read_item(self)?];
        while self.skip_comma() {
            items.push(read_item(self)?);
        }
        Ok(items)
    }

    pub fn value<T: FromStr>(&mut self, expect: Expect) -> Parsed<T> {
        let word = self.word(expect)?;
        word.parse().or_else(|_| self.wrong(format!("`{word}` is not {}", expect.describe())))
    }

    /// Reads a number with its unit, which may be a separate word.
    pub fn amount<T: FromStr<Err: Display>>(&mut self, description: &'static str) -> Parsed<T> {
        let word = self.word(Expect::Value(description))?;

        let comma_follows = self.peek(0).is_some_and(|next| next.kind == TokenKind::Comma);
        if comma_follows && self.peek(1).is_some_and(|after| after.text.starts_with(|c: char| c.is_ascii_digit())) {
            return self.wrong("a comma in a number is ambiguous; write a decimal point, and no thousands separator");
        }

        // The next word is the unit if the two make an amount together.
        if let Some(unit) = self.peek(0)
            && unit.kind == TokenKind::Bare
            && unit.text.starts_with(char::is_alphabetic)
            && let Ok(amount) = format!("{word} {}", unit.text).parse()
        {
            self.advance();
            return Ok(amount);
        }
        word.parse().or_else(|error: T::Err| self.wrong(error.to_string()))
    }
}

/// Splits a word such as `a→b` at its first `→`, `≤` or `≥`, unless that sign is part of a name.
///
/// The lexer cannot do this, because a name may contain any character beyond ASCII.
fn split_at_signs(mut tokens: Vec<Token>, network: &Network) -> Vec<Token> {
    // Going backwards keeps the remaining indexes valid.
    for index in (0..tokens.len()).rev() {
        let Token { text, kind: TokenKind::Bare, span } = &tokens[index] else { continue };
        let Some((sign_start, sign)) = text.match_indices(['→', '≤', '≥']).next() else { continue };
        if is_sign_in_name(text, sign, network) {
            continue;
        }

        let sign_end = sign_start + sign.len();
        let mut pieces = Vec::new();
        for piece in [0..sign_start, sign_start..sign_end, sign_end..text.len()] {
            if !piece.is_empty() {
                let span = span.start + piece.start..span.start + piece.end;
                pieces.push(Token { text: text[piece].into(), kind: TokenKind::Bare, span });
            }
        }
        tokens.splice(index..=index, pieces);
    }
    tokens
}

/// Whether `word` is a name, or is of the form `A--B` with the sign inside the name at one end.
fn is_sign_in_name(word: &str, sign: &str, network: &Network) -> bool {
    let mut ends = word.split(['–', '—']).flat_map(|part| part.split("--"));
    is_node_or_link(word, network)
        || ends.any(|end| end.contains(sign) && is_node_or_link(end, network))
        || network.domain_named(word).is_some()
        || network.color_named(word).is_some()
}

fn is_node_or_link(name: &str, network: &Network) -> bool {
    network.node_named(name).is_some() || network.link_named(name).is_some()
}
