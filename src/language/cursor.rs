//! Walks a line's words and remembers what it looked for at the end of the line,
//! which is what can be completed there.

use std::fmt::Display;
use std::ops::Range;
use std::str::FromStr;

use itertools::Itertools;

use super::lexer::{Kind, Token, tokens};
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
    at: usize,
    /// What was looked for, in vain, at `at`.
    expected: Vec<Expect>,
}

pub type Parsed<T> = Result<T, Mistake>;

impl<'a> Cursor<'a> {
    pub fn new(line: &str, network: &'a Network) -> Parsed<Self> {
        Ok(Self { network, tokens: parted(tokens(line)?, network), at: 0, expected: Vec::with_capacity(32) })
    }

    pub fn is_empty(&self) -> bool {
        self.at == self.tokens.len()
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
        self.tokens.get(self.at + ahead)
    }

    /// How many words have been taken.
    pub fn taken(&self) -> usize {
        self.at
    }

    pub fn next_is(&self, ahead: usize, keywords: &[&str]) -> bool {
        self.peek(ahead).is_some_and(|token| keywords.iter().any(|keyword| is_keyword(token, keyword)))
    }

    /// Takes one of `keywords` if it is next. They are neither offered nor said to be expected.
    pub fn skip(&mut self, keywords: &[&str]) -> bool {
        let found = self.next_is(0, keywords);
        if found {
            self.advance();
        }
        found
    }

    /// Where the next word starts.
    pub fn mark(&self) -> usize {
        self.tokens.get(self.at).map_or_else(|| self.last_span().end, |token| token.span.start)
    }

    /// From `mark` to the end of the last word taken.
    pub fn since(&self, mark: usize) -> Range<usize> {
        mark..self.last_span().end.max(mark)
    }

    fn last_span(&self) -> Range<usize> {
        self.at.checked_sub(1).map_or(0..0, |last| self.tokens[last].span.clone())
    }

    /// A mistake in the last word taken.
    pub fn wrong<T>(&self, cause: impl AsRef<str>) -> Parsed<T> {
        Err(Mistake::new(self.last_span(), cause))
    }

    fn advance(&mut self) {
        self.at += 1;
        self.expected.clear();
    }

    /// The mistake that the next word is none of what was looked for.
    pub fn unexpected(&self) -> Mistake {
        let wanted = self.expected.iter().unique().map(|expect| expect.describe()).collect_vec();
        let wanted = match wanted.split_last() {
            None => "the end of the line".into(),
            _ if self.expected.contains(&Expect::Keyword("diverse")) => CLAUSE_EXAMPLES.into(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        let Some(token) = self.tokens.get(self.at) else {
            return Mistake::new(self.mark()..self.mark(), format!("expected {wanted}"));
        };
        let keywords = self
            .expected
            .iter()
            .filter_map(|expect| if let Expect::Keyword(word) = expect { Some(*word) } else { None });
        let hint =
            Some(did_you_mean(&token.text, keywords)).filter(|hint| !hint.is_empty() && token.kind == Kind::Bare);
        Mistake::new(
            token.span.clone(),
            format!("unexpected `{}`{}", token.text, hint.unwrap_or_else(|| format!("; expected {wanted}"))),
        )
    }

    pub fn end(&self) -> Parsed<()> {
        if self.is_empty() { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes `keyword` if it is next.
    pub fn eat(&mut self, keyword: &'static str) -> bool {
        let found = self.tokens.get(self.at).is_some_and(|token| is_keyword(token, keyword));
        if found {
            self.advance()
        } else {
            self.expected.push(Expect::Keyword(keyword))
        }
        found
    }

    pub fn keyword(&mut self, keyword: &'static str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { Err(self.unexpected()) }
    }

    /// Takes whichever of `choices` is next.
    pub fn maybe<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
        choices.into_iter().find(|(keyword, _)| self.eat(keyword)).map(|(_, value)| value)
    }

    pub fn choice<T>(&mut self, choices: impl IntoIterator<Item = (&'static str, T)>) -> Parsed<T> {
        self.maybe(choices).ok_or_else(|| self.unexpected())
    }

    pub fn word(&mut self, expect: Expect) -> Parsed<String> {
        self.expected.push(expect);
        let token = self.tokens.get(self.at).filter(|token| token.kind.is_word()).ok_or_else(|| self.unexpected())?;
        let text = token.text.clone();
        self.advance();
        Ok(text)
    }

    /// One or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.tokens.get(self.at).is_some_and(|token| token.kind == Kind::Comma) {
            self.advance();
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn value<T: FromStr>(&mut self, expect: Expect) -> Parsed<T> {
        let word = self.word(expect)?;
        word.parse().or_else(|_| self.wrong(format!("`{word}` is not {}", expect.describe())))
    }

    /// A number with its unit, which may be a word of its own.
    pub fn amount<T: FromStr<Err: Display>>(&mut self, what: &'static str) -> Parsed<T> {
        let word = self.word(Expect::Value(what))?;
        let (next, after) = (self.tokens.get(self.at), self.tokens.get(self.at + 1));
        if next.is_some_and(|next| next.kind == Kind::Comma)
            && after.is_some_and(|after| after.text.starts_with(|c: char| c.is_ascii_digit()))
        {
            return self.wrong("a comma in a number is ambiguous; write a decimal point, and no thousands separator");
        }
        let unit = next.filter(|next| next.kind == Kind::Bare && next.text.starts_with(char::is_alphabetic));
        if let Some(Ok(amount)) = unit.map(|unit| format!("{word} {}", unit.text).parse()) {
            self.advance();
            return Ok(amount);
        }
        word.parse().or_else(|error: T::Err| self.wrong(error.to_string()))
    }
}

/// The letters beyond ASCII may be in a name, so a sign among them parts a word only if that word names nothing.
fn parted(mut tokens: Vec<Token>, network: &Network) -> Vec<Token> {
    for at in (0..tokens.len()).rev() {
        let Token { text, kind: Kind::Bare, span } = &tokens[at] else { continue };
        let Some((start, sign)) = text.match_indices(['→', '≤', '≥']).next() else { continue };
        let is_name = |name: &str| network.node_named(name).is_some() || network.link_named(name).is_some();
        if is_name(text)
            || text.split(['–', '—']).flat_map(|half| half.split("--")).any(|half| half.contains(sign) && is_name(half))
            || network.domain_named(text).is_some()
            || network.color_named(text).is_some()
        {
            continue;
        }
        let pieces = [0..start, start..start + sign.len(), start + sign.len()..text.len()]
            .into_iter()
            .filter(|piece| !piece.is_empty());
        let token = |piece: Range<usize>| Token {
            text: text[piece.clone()].into(),
            kind: Kind::Bare,
            span: span.start + piece.start..span.start + piece.end,
        };
        let pieces = pieces.map(token).collect_vec();
        tokens.splice(at..=at, pieces);
    }
    tokens
}
