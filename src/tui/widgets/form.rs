//! The request as a form. Its fields only make a line of the language, which is then parsed like any other.

use std::ops::Range;

use itertools::Itertools;

use super::prompt::Prompt;
use crate::language::{self, Completion, PathSelector, Request, Words, quoted};
use crate::ted::Metric;
use crate::ted::Network;
use crate::text::Mistake;

pub struct FormField {
    pub label: &'static str,
    /// The word that its text follows in the line.
    keyword: &'static str,
    pub example: &'static str,
    /// If there are any, they are ticked instead of typed.
    pub choices: &'static [&'static str],
}

const fn typed(label: &'static str, keyword: &'static str, example: &'static str) -> FormField {
    FormField { label, keyword, example, choices: &[] }
}

const fn ticked(label: &'static str, keyword: &'static str, choices: &'static [&'static str]) -> FormField {
    FormField { label, keyword, example: "", choices }
}

const METRIC: usize = 4;
const OPTIONS: usize = 12;
const MORE: usize = 13;

/// A field that takes several clauses has semicolons between them.
pub const FIELDS: [FormField; 14] = [
    typed("From", "", "a router's name or ID"),
    typed("To", "to", "a router's name or ID"),
    typed("Via", "via", "D1,D2,D3; empty for the best sequence"),
    typed("Through", "through", "waypoints, in order"),
    ticked("Metric", "metric", &Metric::WORDS),
    typed("Bandwidth", "bandwidth", "such as 10G"),
    typed("Priority", "priority", "0 to 7"),
    typed("Max", "max", "such as delay 30ms; hops 12"),
    typed("Color", "color", "such as exclude C1; any C2,C3"),
    typed("Exclude", "exclude", "such as node N; link L; srlg 7; domain D"),
    typed("Avoid", "avoid", "as Exclude, but ignored if no path"),
    ticked("Diverse", "diverse", &["link", "node", "srlg"]),
    ticked("Options", "", &["ecmp", "loose", "bidirectional", "sr"]),
    typed("More", "", "other clauses: second bandwidth 1G"),
];

#[derive(Debug)]
pub enum FormValue {
    Text(Prompt),
    Ticks { on: Vec<bool>, cursor: usize },
}

#[derive(Debug)]
pub struct RequestForm {
    pub values: Vec<FormValue>,
    pub focus: usize,
    /// The field at fault, and why.
    pub mistake: Option<(usize, String)>,
}

/// Each field's text for `request`; for one that is ticked, its words.
fn texts(request: &Request, network: &Network) -> Vec<String> {
    let mut parts = vec![Vec::new(); FIELDS.len()];
    (parts[0], parts[1]) = (vec![request.source.words(network)], vec![request.destination.words(network)]);
    for phrase in request.phrases(PathSelector::Both, network) {
        let (first, rest) = phrase.split_once(' ').unwrap_or((&phrase, ""));
        match FIELDS.iter().position(|field| field.keyword == first) {
            Some(at) => parts[at].push(rest.into()),
            None => parts[if FIELDS[OPTIONS].choices.contains(&phrase.as_str()) { OPTIONS } else { MORE }].push(phrase),
        }
    }
    for (which, word) in [(PathSelector::First, "first"), (PathSelector::Second, "second")] {
        parts[MORE].extend(
            Some(request.phrases(which, network))
                .filter(|own| !own.is_empty())
                .map(|own| format!("{word} {}", own.join(" "))),
        );
    }
    parts.iter().enumerate().map(|(at, parts)| parts.join(if at < OPTIONS { "; " } else { " " })).collect()
}

/// Splits at the semicolons that are not in quotes.
fn pieces(text: &str) -> Vec<&str> {
    let (mut inside, mut escaped) = (false, false);
    let splits = |c: char| {
        inside ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        c == ';' && !inside
    };
    text.split(splits).collect()
}

impl RequestForm {
    pub fn new(request: Option<&Request>, network: &Network) -> Self {
        let mut texts = request.map_or_else(|| vec![String::new(); FIELDS.len()], |request| texts(request, network));
        if texts[METRIC].is_empty() {
            texts[METRIC] = FIELDS[METRIC].choices[0].into();
        }
        let value = |(field, text): (&FormField, &String)| match field.choices {
            [] => FormValue::Text(Prompt::new(text)),
            choices => {
                let on = choices.iter().map(|choice| text.split([',', ' ']).contains(choice)).collect_vec();
                FormValue::Ticks { cursor: on.iter().position(|&on| on).unwrap_or(0), on }
            }
        };
        Self { values: FIELDS.iter().zip(&texts).map(value).collect(), focus: 0, mistake: None }
    }

    pub fn is_radio(at: usize) -> bool {
        at == METRIC
    }

    pub fn prompt(&mut self) -> Option<&mut Prompt> {
        if let FormValue::Text(prompt) = &mut self.values[self.focus] { Some(prompt) } else { None }
    }

    /// Moves along a row of choices. Where only one may be ticked, it is then the one reached.
    pub fn move_along(&mut self, step: isize) {
        let FormValue::Ticks { on, cursor } = &mut self.values[self.focus] else { return };
        *cursor = cursor.saturating_add_signed(step).min(on.len() - 1);
        if Self::is_radio(self.focus) {
            on.iter_mut().enumerate().for_each(|(at, on)| *on = at == *cursor);
        }
    }

    pub fn tick(&mut self) {
        if let FormValue::Ticks { on, cursor } = &mut self.values[self.focus] {
            on[*cursor] ^= true;
        }
        self.move_along(0);
    }

    /// The line, and where each field's part of it is.
    pub fn line(&self, network: &Network) -> (String, Vec<Range<usize>>) {
        let (mut line, mut spans) = (String::new(), Vec::new());
        for (at, (field, value)) in FIELDS.iter().zip(&self.values).enumerate() {
            let text = match value {
                FormValue::Text(prompt) if at < 2 && network.node_named(prompt.text()).is_some() => {
                    quoted(prompt.text().trim())
                }
                FormValue::Text(prompt) => prompt.text().into(),
                FormValue::Ticks { on, .. } if at == METRIC && on[0] => String::new(),
                FormValue::Ticks { on, .. } => field
                    .choices
                    .iter()
                    .zip(on)
                    .filter(|(_, on)| **on)
                    .map(|(choice, _)| choice)
                    .join(if at == OPTIONS { " " } else { "," }),
            };
            let start = line.len();
            for piece in pieces(&text).into_iter().map(str::trim).filter(|piece| !piece.is_empty()) {
                line += &format!("{} {piece} ", field.keyword)[usize::from(field.keyword.is_empty())..];
            }
            spans.push(start..line.len());
        }
        (line.trim_end().into(), spans)
    }

    /// The request, or the field at fault and why.
    pub fn request(&self, network: &Network) -> Result<Request, (usize, String)> {
        let (line, spans) = self.line(network);
        if let Some(at) = spans[..2].iter().position(Range::is_empty) {
            return Err((at, format!("a request needs a {}", ["source", "destination"][at])));
        }
        language::parse_request(&line, network).map_err(|Mistake { span, cause }| {
            let at = spans.iter().rposition(|field| !field.is_empty() && field.start <= span.start).unwrap_or(0);
            // A field that stops short shows as a fault in the next one's keyword.
            let previous = spans[..at].iter().rposition(|field| !field.is_empty());
            match previous.filter(|_| span.start == spans[at].start && span.len() == FIELDS[at].keyword.len()) {
                Some(previous) => (previous, format!("this is incomplete ({})", FIELDS[previous].example)),
                None => (at, cause),
            }
        })
    }

    /// Works out what could be typed next, and what is wrong so far.
    pub fn review(&mut self, network: &Network) {
        let (focus, keyword) = (self.focus, FIELDS[self.focus].keyword);
        if let Some(prompt) = self.prompt().filter(|prompt| prompt.chosen.is_none()) {
            let piece = pieces(prompt.typed()).pop().unwrap_or_default();
            let before = if focus < 2 { "0.0.0.0 to ".into() } else { format!("0.0.0.0 to 0.0.0.1 {keyword} ") };
            let mut found = language::complete(&format!("{before}{piece}"), network, &[]);
            // The keywords that may follow a whole clause belong to other fields.
            let next_clause = language::complete("0.0.0.0 to 0.0.0.1 ", network, &[]).choices;
            let is_first_word = !piece.trim_start().contains(' ');
            found.choices.retain(|choice| focus == MORE || is_first_word || !next_clause.contains(choice));
            let start = (found.start + prompt.typed().len()).saturating_sub(before.len() + piece.len());
            prompt.completion = Completion { start, ..found };
        }
        let in_mid_word = self.prompt().is_some_and(|prompt| {
            prompt.text().is_empty() || !prompt.completion.choices.is_empty() || prompt.completion.hint.is_some()
        });
        self.mistake = self
            .request(network)
            .err()
            .filter(|(at, _)| *at < focus || (*at == focus && !in_mid_word) || (*at > focus && *at > 1));
    }
}
