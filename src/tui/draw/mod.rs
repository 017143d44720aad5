//! Draws the state. Nothing here changes it.

mod bars;
mod bytes;
mod form;
mod list;
mod prompt;

use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Paragraph, Wrap};

use super::state::{App, Pane, Script, Step, Tone, Typing};
use super::theme::Theme;
use super::{areas, map};
use crate::text::{clip, wrap};

pub fn draw(app: &App, frame: &mut Frame<'_>) {
    let area = frame.area();
    frame.buffer_mut().set_style(area, app.theme.text);
    if areas::is_too_small(area) {
        return frame.render_widget(
            Paragraph::new("Too small: make the window larger, or q quits").wrap(Wrap { trim: true }),
            area,
        );
    }
    let [header, body, footer] = areas::bands(area);
    bars::header(app, frame, header);
    for (pane, area) in areas::panes(app) {
        match pane {
            Pane::Map => map_pane(app, frame, area),
            Pane::Bytes => bytes::draw(app, frame, area),
            _ => list::draw(app, frame, pane, area),
        }
    }
    if let Some(script) = &app.script {
        narration(app, frame, script, areas::body(app)[1]);
    }
    match &app.typing {
        Some(Typing::Command(prompt)) => prompt::command(app, frame, prompt, footer),
        Some(Typing::Filter(prompt)) => prompt::line(app, frame, "/", prompt, footer),
        Some(Typing::Form(form)) => form::draw(app, frame, form, body, footer),
        None => bars::footer(app, frame, footer),
    }
}

fn style(theme: &Theme, tone: Tone) -> Style {
    match tone {
        Tone::Plain => Style::new(),
        Tone::Dim => theme.dim,
        Tone::Heading => theme.heading,
        Tone::Good => theme.good,
        Tone::Warning => theme.warning,
        Tone::Error => theme.error,
        Tone::Path(at) => theme.path_at(at),
        Tone::Tree => theme.tree,
    }
}

fn clear(app: &App, frame: &mut Frame<'_>, area: Rect) {
    frame.render_widget(Clear, area);
    frame.buffer_mut().set_style(area, app.theme.text);
}

/// A pane's border. The one with the focus is heavier as well as brighter.
fn border(app: &App, title: &str, focused: bool, area: Rect) -> Block<'static> {
    let theme = &app.theme;
    let title = Line::styled(
        format!(" {} ", clip(title, usize::from(area.width).saturating_sub(4))),
        Style::reset().patch(theme.text).patch(if focused { theme.accent } else { theme.heading }),
    );
    let (kind, style) = if focused { (BorderType::Thick, theme.accent) } else { (BorderType::Rounded, theme.border) };
    Block::bordered().border_type(kind).border_style(style).title(title)
}

fn has_focus(app: &App, pane: Pane) -> bool {
    app.pane() == pane && !matches!(app.typing, Some(Typing::Form(_)))
}

fn narration(app: &App, frame: &mut Frame<'_>, script: &Script, area: Rect) {
    let ((step, steps), inner) = (script.progress(), areas::inner(area));
    frame.render_widget(border(app, &format!("{} · {step} of {steps}", script.title), true, area), area);
    let lines = wrap(script.said.as_deref().unwrap_or_default(), usize::from(inner.width).saturating_sub(2));
    inner.rows().zip(lines).for_each(|(row, line)| frame.render_widget(Line::from(format!(" {line}")), row));
}

fn map_pane(app: &App, frame: &mut Frame<'_>, area: Rect) {
    let network = &*app.network;
    let step = app.trace.as_deref().zip(app.step()).map(|(trace, step)| match step {
        Step::Forward(_) => "the request travels forward".into(),
        Step::Tree(at) => format!(
            "VSPT of {} · stage {} of {}",
            network.domain_label(trace.stages[at].domain),
            at + 1,
            trace.sequence.len()
        ),
        Step::Answer if trace.explanation().is_some() => "where it failed".into(),
        Step::Answer => if trace.paths().len() > 1 { "the chosen paths" } else { "the chosen path" }.to_owned(),
    });
    let sight = app.camera.sight.map(|domain| format!("as the PCE of {} sees it", network[domain].name));
    let title = [Some("Map".into()), sight.or(step), app.playback.playing.then(|| "▶".into())]
        .into_iter()
        .flatten()
        .join(" · ");
    let mut block = border(app, &title, has_focus(app, Pane::Map), area);
    if let Some(subject) = app.picked {
        let facts = subject
            .facts(network)
            .into_iter()
            .map(|(name, value)| if ["joins", "has"].contains(&name) { value } else { format!("{name} {value}") })
            .join(" · ");
        let text = clip(&format!("{}: {facts}", subject.title(network)), usize::from(area.width).saturating_sub(4));
        block = block.title_bottom(Line::styled(format!(" {text} "), Style::reset().patch(app.theme.text)));
    }
    frame.render_widget(block, area);
    if network.nodes().len() == 0 {
        return frame.render_widget(Line::styled(" There is no topology to draw.", app.theme.dim), areas::inner(area));
    }
    map::paint(&app.map, &app.situation(), &app.theme, frame.buffer_mut());
}
