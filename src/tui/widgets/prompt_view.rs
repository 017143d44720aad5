//! A line being typed, and its completions.

use super::clear;
use super::prompt::Prompt;
use crate::tui::theme::Theme;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

use crate::text::{width, wrap};

/// The text after `lead`, scrolled to keep the cursor in view, with any mistake underlined.
pub fn line(theme: &Theme, frame: &mut Frame<'_>, lead: &str, prompt: &Prompt, area: Rect) {
    let (text, typed) = (prompt.text(), prompt.typed());
    let room = usize::from(area.width).saturating_sub(width(lead) + 1);
    let mut used = 0;
    let fits = |(_, c): &(usize, char)| {
        used += width(c.encode_utf8(&mut [0; 4]));
        used <= room
    };
    let start = typed.char_indices().rev().take_while(fits).last().map_or(typed.len(), |(at, _)| at);
    let wrong = prompt.mistake.as_ref().map_or(0..0, |mistake| mistake.span.clone());
    let [from, to] = [wrong.start, wrong.end]
        .map(|at| Some(at.max(start)).filter(|&at| text.is_char_boundary(at)).unwrap_or(text.len()));
    let marked = Span::styled(&text[from..to.max(from)], theme.error.add_modifier(Modifier::UNDERLINED));
    let spans =
        [Span::styled(lead, theme.accent), Span::raw(&text[start..from]), marked, Span::raw(&text[to.max(from)..])];
    frame.render_widget(Line::from(spans.to_vec()), area);
    frame.set_cursor_position((
        (area.x + (width(lead) + width(&typed[start..])) as u16).min(area.right().saturating_sub(1)),
        area.y,
    ));
}

/// The choices, from a little before the one that is chosen; or else what is expected.
pub fn choices(theme: &Theme, prompt: &Prompt) -> Line<'static> {
    let completion = &prompt.completion;
    if completion.choices.is_empty() && !prompt.aside.is_empty() {
        return Line::styled(format!(" {}", prompt.aside), theme.text);
    }
    if completion.choices.is_empty() {
        return Line::styled(completion.hint.map(|hint| format!(" {hint}")).unwrap_or_default(), theme.dim);
    }
    let style = |at: usize| if prompt.chosen == Some(at) { theme.selection } else { Style::new() };
    let shown = completion.choices.iter().enumerate().skip(prompt.chosen.unwrap_or(0).saturating_sub(2)).take(60);
    let ends =
        |choice: &String| completion.ends.iter().find(|ends| ends.0 == *choice).map(|ends| format!(" ({})", ends.1));
    let spans = shown.flat_map(|(at, choice)| {
        [Span::styled(choice.clone(), style(at)), Span::styled(ends(choice).unwrap_or_default() + "  ", theme.dim)]
    });
    Line::from_iter([Span::styled(" tab ", theme.accent)].into_iter().chain(spans))
}

/// The command line, under either its mistake or its completions.
pub fn command(theme: &Theme, frame: &mut Frame<'_>, prompt: &Prompt, footer: Rect) {
    let above: Vec<Line<'_>> = match &prompt.mistake {
        Some(mistake) => wrap(&mistake.cause, usize::from(footer.width) - 2)
            .into_iter()
            .map(|line| Line::styled(format!(" {line}"), theme.error))
            .collect(),
        None => vec![choices(theme, prompt)],
    };
    let height = (above.len() as u16).min(4);
    let place = Rect { y: footer.y - height, height, ..footer };
    clear(theme, frame, place);
    place.rows().zip(above).for_each(|(row, line)| frame.render_widget(line, row));
    line(theme, frame, ":", prompt, footer);
}
