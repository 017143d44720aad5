//! The whole window: what goes where, and then drawing it, which changes nothing.

use itertools::Itertools;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect, Size};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::{App, bars};
use crate::text::{clip, wrap};
use crate::tui::component::{DrawContext, MAP, PaneGroup};
use crate::tui::map;
use crate::tui::playback::Step;
use crate::tui::session::Script;
use crate::tui::widgets::typing::Typing;
use crate::tui::widgets::{areas, border, form_view, prompt_view};

/// Below this only the pane with the focus is shown, and below the next a notice.
pub const WHOLE: Size = Size::new(80, 24);
const LEAST: Size = Size::new(24, 7);

fn is_below(area: Rect, size: Size) -> bool {
    area.width < size.width || area.height < size.height
}

/// The header, the body and the footer.
fn bands(area: Rect) -> [Rect; 3] {
    Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)]).areas(area)
}

/// What the panes have, and below it the room for a tour's narration.
fn body(app: &App) -> [Rect; 2] {
    let [_, body, _] = bands(app.area);
    let said = app
        .session
        .script()
        .filter(|script| script.stops().next().is_some())
        .map(|script| script.said.as_deref().unwrap_or_default());
    let least = if body.width < 110 { 3 } else { 2 };
    let lines =
        said.map_or(0, |said| wrap(said, usize::from(body.width).saturating_sub(4)).len().clamp(least, 12) as u16 + 2);
    areas::above(body, body.height - lines.min(body.height / 2))
}

impl App {
    /// Brings what is derived from the state up to date for a window of `area`.
    pub fn prepare(&mut self, area: Rect) {
        self.area = area;
        self.prepare_lists();
        if let Some(area) = self.tabs[self.tab].place(MAP) {
            self.map.prepare(&self.map_input(), areas::inner(area));
        }
    }

    pub(super) fn prepare_lists(&mut self) {
        self.follow_cues();
        let [body, _] = body(self);
        self.tabs[self.tab].prepare(&self.session, body, self.maximized || is_below(self.area, WHOLE));
        if let Some(overlay) = &mut self.overlay {
            overlay.prepare(&self.session, body, false);
        }
    }
}

pub fn draw(app: &App, frame: &mut Frame<'_>) {
    let (area, theme) = (frame.area(), &app.theme);
    frame.buffer_mut().set_style(area, theme.text);
    if is_below(area, LEAST) {
        let notice = Paragraph::new("Too small: make the window larger, or q quits").wrap(Wrap { trim: true });
        return frame.render_widget(notice, area);
    }
    let [header, whole, footer] = bands(area);
    bars::header(app, frame, header);
    let has_keys = !matches!(app.typing, Some(Typing::Form(_)));
    panes(app, &app.tabs[app.tab], has_keys && app.overlay.is_none(), frame);
    if let Some(overlay) = &app.overlay {
        panes(app, overlay, has_keys, frame);
    }
    if let Some(script) = app.session.script() {
        narration(app, frame, script, body(app)[1]);
    }
    match &app.typing {
        // A question takes the next key, so it must be in view even while something is being typed.
        _ if app.session.question.is_some() => bars::footer(app, frame, footer),
        Some(Typing::Command(prompt)) => prompt_view::command(theme, frame, prompt, footer),
        Some(Typing::Filter(prompt)) => prompt_view::line(theme, frame, "/", prompt, footer),
        Some(Typing::Form(form)) => form_view::draw(theme, frame, form, app.session.network(), whole, footer),
        None => bars::footer(app, frame, footer),
    }
}

fn panes(app: &App, group: &PaneGroup, has_keys: bool, frame: &mut Frame<'_>) {
    for &(pane, area) in &group.places {
        let focused = has_keys && group.lists.focus == pane;
        match pane {
            MAP => map_pane(app, frame, area, focused),
            _ => group.component.draw(
                pane,
                &app.session,
                &group.lists,
                DrawContext { frame, theme: &app.theme, focused },
            ),
        }
    }
}

fn narration(app: &App, frame: &mut Frame<'_>, script: &Script, area: Rect) {
    let ((step, steps), inner) = (script.progress(), areas::inner(area));
    frame.render_widget(border(&app.theme, &format!("{} · {step} of {steps}", script.title), true, area), area);
    let lines = wrap(script.said.as_deref().unwrap_or_default(), usize::from(inner.width).saturating_sub(2));
    inner.rows().zip(lines).for_each(|(row, line)| frame.render_widget(Line::from(format!(" {line}")), row));
}

fn map_pane(app: &App, frame: &mut Frame<'_>, area: Rect, focused: bool) {
    let network = app.session.network().as_ref();
    let step = app.session.answer().trace().zip(app.session.step()).map(|(trace, step)| match step {
        Step::Forward(_) => "the request travels forward".into(),
        Step::Tree(at) => format!(
            "VSPT of {} · stage {} of {}",
            network.domain_name(trace.stages[at].domain),
            at + 1,
            trace.sequence.len()
        ),
        Step::Answer if trace.explanation().is_some() => "where it failed".into(),
        Step::Answer => if trace.paths().len() > 1 { "the chosen paths" } else { "the chosen path" }.to_owned(),
    });
    let pce_view = app.camera.pce_view.map(|domain| format!("as the PCE of {} sees it", network[domain].name));
    let shown = app.map_input();
    let step = shown.heat.as_ref().map(|heat| heat.title(network)).or(step);
    let of_domains = shown.is_of_domains().then(|| "domains, and how many links join them".into());
    let title =
        [Some("Map".into()), of_domains.or(pce_view).or(step), app.session.answer().is_playing().then(|| "▶".into())]
            .into_iter()
            .flatten()
            .join(" · ");
    let mut block = border(&app.theme, &title, focused, area);
    let legend = shown.heat.as_ref().and_then(|heat| heat.legend(shown.camera.style));
    if let Some(text) = legend.or(app.session.picked.map(|subject| subject.summary(network))) {
        let text = clip(&text, usize::from(area.width).saturating_sub(4));
        block = block.title_bottom(Line::styled(format!(" {text} "), Style::reset().patch(app.theme.text)));
    }
    frame.render_widget(block, area);
    if network.nodes().len() == 0 {
        return frame.render_widget(Line::styled(" There is no topology to draw.", app.theme.dim), areas::inner(area));
    }
    map::paint(&app.map, &shown, &app.theme, frame.buffer_mut());
}
