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

/// Indices in [`FIELDS`].
const SOURCE: usize = 0;
const DESTINATION: usize = 1;
const METRIC: usize = 4;
const OPTIONS: usize = 12;
const MORE: usize = 13;

/// Starts of a request that stand in for the other fields while one field is completed.
const BEFORE_A_ROUTER: &str = "0.0.0.0 to ";
const BEFORE_A_CLAUSE: &str = "0.0.0.0 to 0.0.0.1 ";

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
    typed("Avoid", "avoid", "as Exclude, but only where possible"),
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

impl FormValue {
    /// Returns the value of a field that has this text. For a field that is ticked, the text names the choices.
    fn new(field: &FormField, text: &str) -> Self {
        if field.choices.is_empty() {
            return Self::Text(Prompt::new(text));
        }
        let on = field.choices.iter().map(|choice| text.split([',', ' ']).contains(choice)).collect_vec();
        let cursor = on.iter().position(|&is_on| is_on).unwrap_or(0);
        Self::Ticks { on, cursor }
    }
}

/// Returns the text of each field for `request`.
fn field_texts(request: &Request, network: &Network) -> Vec<String> {
    let mut parts = vec![Vec::new(); FIELDS.len()];
    parts[SOURCE].push(request.source.words(network));
    parts[DESTINATION].push(request.destination.words(network));

    // A clause goes to the field that has its keyword, if there is one.
    for phrase in request.phrases(PathSelector::Both, network) {
        let (keyword, rest) = phrase.split_once(' ').unwrap_or((&phrase, ""));
        if let Some(index) = FIELDS.iter().position(|field| field.keyword == keyword) {
            parts[index].push(rest.into());
        } else if FIELDS[OPTIONS].choices.contains(&phrase.as_str()) {
            parts[OPTIONS].push(phrase);
        } else {
            parts[MORE].push(phrase);
        }
    }

    // The clauses for one path of a pair have no field of their own.
    for (path, word) in [(PathSelector::First, "first"), (PathSelector::Second, "second")] {
        let phrases = request.phrases(path, network);
        if !phrases.is_empty() {
            parts[MORE].push(format!("{word} {}", phrases.join(" ")));
        }
    }
    // Semicolons separate the clauses of one field. The last two fields, Options and More, use spaces.
    parts.iter().enumerate().map(|(index, parts)| parts.join(if index < OPTIONS { "; " } else { " " })).collect()
}

/// Splits a field's text at the semicolons that are not in quotes. The result has at least one part.
fn split_clauses(text: &str) -> Vec<&str> {
    let mut clauses = Vec::new();
    let mut start = 0;
    let mut in_quotes = false;
    let mut is_escaped = false;
    for (offset, character) in text.char_indices() {
        if character == '"' && !is_escaped {
            in_quotes = !in_quotes;
        }
        is_escaped = character == '\\' && !is_escaped;
        if character == ';' && !in_quotes {
            clauses.push(&text[start..offset]);
            start = offset + 1;
        }
    }
    clauses.push(&text[start..]);
    clauses
}

/// Returns the completions for the word at the cursor of a field, by completing a whole request that ends with it.
fn complete_field(index: usize, before_cursor: &str, network: &Network) -> Completion {
    let clause = split_clauses(before_cursor).pop().unwrap_or_default();
    let line = if index <= DESTINATION {
        format!("{BEFORE_A_ROUTER}{clause}")
    } else {
        format!("{BEFORE_A_CLAUSE}{} {clause}", FIELDS[index].keyword)
    };
    let mut completion = language::complete(&line, network, &[]);

    // The keywords that may follow a whole clause belong to other fields.
    let is_first_word = !clause.trim_start().contains(' ');
    if index != MORE && !is_first_word {
        let keywords = language::complete(BEFORE_A_CLAUSE, network, &[]).choices;
        completion.choices.retain(|choice| !keywords.contains(choice));
    }

    // The line and the field's text both end at the cursor, so the word starts equally far from the end of each.
    completion.start = (completion.start + before_cursor.len()).saturating_sub(line.len());
    completion
}

impl RequestForm {
    pub fn new(request: Option<&Request>, network: &Network) -> Self {
        let mut texts = match request {
            Some(request) => field_texts(request, network),
            None => vec![String::new(); FIELDS.len()],
        };
        if texts[METRIC].is_empty() {
            texts[METRIC] = FIELDS[METRIC].choices[0].into();
        }
        let values = FIELDS.iter().zip(&texts).map(|(field, text)| FormValue::new(field, text)).collect();
        Self { values, focus: 0, mistake: None }
    }

    /// Returns whether exactly one choice of this field is ticked at all times.
    pub fn is_radio(index: usize) -> bool {
        index == METRIC
    }

    pub fn prompt(&mut self) -> Option<&mut Prompt> {
        if let FormValue::Text(prompt) = &mut self.values[self.focus] { Some(prompt) } else { None }
    }

    /// Moves along a row of choices. Where only one may be ticked, it is then the one reached.
    pub fn move_along(&mut self, step: isize) {
        let FormValue::Ticks { on, cursor } = &mut self.values[self.focus] else { return };
        *cursor = cursor.saturating_add_signed(step).min(on.len() - 1);
        if Self::is_radio(self.focus) {
            on.fill(false);
            on[*cursor] = true;
        }
    }

    pub fn tick(&mut self) {
        if let FormValue::Ticks { on, cursor } = &mut self.values[self.focus] {
            on[*cursor] = !on[*cursor];
        }
        // This ticks a radio button again, as it cannot be cleared.
        self.move_along(0);
    }

    /// Returns what one field adds to the line, without its keyword.
    fn field_text(&self, index: usize, network: &Network) -> String {
        match &self.values[index] {
            FormValue::Text(prompt) if index <= DESTINATION && network.node_named(prompt.text()).is_some() => {
                quoted(prompt.text().trim())
            }
            FormValue::Text(prompt) => prompt.text().into(),
            // The first metric is the default, which needs no clause.
            FormValue::Ticks { on, .. } if index == METRIC && on[0] => String::new(),
            FormValue::Ticks { on, .. } => {
                let ticked = FIELDS[index].choices.iter().zip(on).filter(|&(_, &is_on)| is_on);
                ticked.map(|(choice, _)| choice).join(if index == OPTIONS { " " } else { "," })
            }
        }
    }

    /// Returns the form as a line of the language, and the range of bytes that each field has in it.
    pub fn line(&self, network: &Network) -> (String, Vec<Range<usize>>) {
        let mut line = String::new();
        let mut spans = Vec::new();
        for (index, field) in FIELDS.iter().enumerate() {
            let start = line.len();
            let text = self.field_text(index, network);
            for clause in split_clauses(&text).into_iter().map(str::trim).filter(|clause| !clause.is_empty()) {
                if !field.keyword.is_empty() {
                    line += &format!("{} ", field.keyword);
                }
                line += &format!("{clause} ");
            }
            spans.push(start..line.len());
        }
        (line.trim_end().into(), spans)
    }

    /// Returns the request, or the index of the field at fault and the reason.
    pub fn request(&self, network: &Network) -> Result<Request, (usize, String)> {
        let (line, spans) = self.line(network);
        for (index, name) in [(SOURCE, "source"), (DESTINATION, "destination")] {
            if spans[index].is_empty() {
                return Err((index, format!("a request needs a {name}")));
            }
        }
        let Mistake { span, cause } = match language::parse_request(&line, network) {
            Ok(request) => return Ok(request),
            Err(mistake) => mistake,
        };

        // A field that stops short shows as a fault in the next one's keyword.
        let index = spans.iter().rposition(|field| !field.is_empty() && field.start <= span.start).unwrap_or(0);
        let is_at_keyword = span.start == spans[index].start && span.len() == FIELDS[index].keyword.len();
        if is_at_keyword && let Some(previous) = spans[..index].iter().rposition(|field| !field.is_empty()) {
            return Err((previous, format!("this is incomplete ({})", FIELDS[previous].example)));
        }
        Err((index, cause))
    }

    /// Works out what could be typed next, and what is wrong so far.
    pub fn review(&mut self, network: &Network) {
        let focus = self.focus;
        let mut is_unfinished = false;
        if let Some(prompt) = self.prompt() {
            // While Tab steps through the choices, they stay as they are.
            if prompt.chosen.is_none() {
                prompt.completion = complete_field(focus, prompt.typed(), network);
            }
            let expects_more = !prompt.completion.choices.is_empty() || prompt.completion.hint.is_some();
            is_unfinished = prompt.text().is_empty() || expects_more;
        }

        self.mistake = None;
        if let Err((index, cause)) = self.request(network) {
            // It is too early to complain of a word that is being typed, or of a destination that is not yet reached.
            let is_too_early = (index == focus && is_unfinished) || (index > focus && index <= DESTINATION);
            if !is_too_early {
                self.mistake = Some((index, cause));
            }
        }
    }
}
