//! The whole window: what goes where, and then drawing it, which changes nothing.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect, Size};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Wrap};

use super::{App, footer, header};
use crate::text::{clip, wrap};
use crate::tui::component::{DrawContext, MAP, PaneGroup};
use crate::tui::map::{self, MapInput};
use crate::tui::playback::ChainStep;
use crate::tui::session::Script;
use crate::tui::widgets::typing::Typing;
use crate::tui::widgets::{areas, border, form_view, prompt_view};

/// A smaller window shows only the pane that has the focus.
const MIN_SIZE_FOR_ALL_PANES: Size = Size::new(80, 24);

/// A smaller window shows only a notice.
const MIN_SIZE: Size = Size::new(24, 7);

/// In a window with fewer columns, a tour's narration is given one more line.
const WIDE_WINDOW: u16 = 110;

const MAX_NARRATION_LINES: usize = 12;

fn is_below(area: Rect, size: Size) -> bool {
    area.width < size.width || area.height < size.height
}

/// Where the parts of the window are.
struct WindowLayout {
    header: Rect,
    /// All between the header and the footer. It is divided into `panes` and `narration`.
    body: Rect,
    panes: Rect,
    narration: Rect,
    footer: Rect,
}

impl WindowLayout {
    fn new(app: &App, window: Rect) -> Self {
        let rows = [Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)];
        let [header, body, footer] = Layout::vertical(rows).areas(window);

        let narration_rows = narration_height(app, body.width).min(body.height / 2);
        let [panes, narration] = areas::above(body, body.height - narration_rows);
        Self { header, body, panes, narration, footer }
    }
}

/// Returns the rows that a tour's narration needs, with its border. That is 0 if no tour is playing.
fn narration_height(app: &App, columns: u16) -> u16 {
    let Some(script) = app.session.script() else { return 0 };
    if !script.has_narration() {
        return 0;
    }

    let text = script.narration.as_deref().unwrap_or_default();
    let lines = wrap(text, usize::from(columns).saturating_sub(4)).len();
    let min_lines = if columns < WIDE_WINDOW { 3 } else { 2 };
    lines.clamp(min_lines, MAX_NARRATION_LINES) as u16 + 2
}

impl App {
    /// Brings what is derived from the state up to date for a window of `area`.
    pub fn prepare(&mut self, area: Rect) {
        self.area = area;
        self.prepare_lists();
        if let Some(area) = self.tabs[self.tab].area_of(MAP) {
            self.map.prepare(&self.map_input(), areas::inner(area));
        }
    }

    pub(super) fn prepare_lists(&mut self) {
        self.handle_session_events();

        let area = WindowLayout::new(self, self.area).panes;
        let shows_one_pane = self.maximized || is_below(self.area, MIN_SIZE_FOR_ALL_PANES);
        self.tabs[self.tab].prepare(&self.session, area, shows_one_pane);
        if let Some(overlay) = &mut self.overlay {
            overlay.prepare(&self.session, area, false);
        }
    }
}

/// Draws the whole window. [`App::prepare`] must have been called for the frame's area.
pub fn draw(app: &App, frame: &mut Frame<'_>) {
    let window = frame.area();
    frame.buffer_mut().set_style(window, app.theme.text);
    if is_below(window, MIN_SIZE) {
        let notice = Paragraph::new("Too small: make the window larger, or q quits").wrap(Wrap { trim: true });
        frame.render_widget(notice, window);
        return;
    }

    let layout = WindowLayout::new(app, window);
    header::draw(app, frame, layout.header);

    // Only the topmost of the tab, the overlay and the form shows a focus.
    let is_form_open = matches!(app.typing, Some(Typing::Form(_)));
    draw_panes(app, &app.tabs[app.tab], !is_form_open && app.overlay.is_none(), frame);
    if let Some(overlay) = &app.overlay {
        draw_panes(app, overlay, !is_form_open, frame);
    }

    if let Some(script) = app.session.script() {
        draw_narration(app, frame, script, layout.narration);
    }
    draw_input_or_footer(app, frame, &layout);
}

fn draw_input_or_footer(app: &App, frame: &mut Frame<'_>, layout: &WindowLayout) {
    // A question takes the next key, so it must be in view even while something is being typed.
    if app.session.question.is_some() {
        footer::draw(app, frame, layout.footer);
        return;
    }

    let theme = &app.theme;
    match &app.typing {
        Some(Typing::Command(prompt)) => prompt_view::command(theme, frame, prompt, layout.footer),
        Some(Typing::Filter(prompt)) => prompt_view::line(theme, frame, "/", prompt, layout.footer),
        Some(Typing::Form(form)) => {
            form_view::draw(theme, frame, form, app.session.network(), layout.body, layout.footer);
        }
        None => footer::draw(app, frame, layout.footer),
    }
}

fn draw_panes(app: &App, group: &PaneGroup, takes_keys: bool, frame: &mut Frame<'_>) {
    for &(pane, area) in &group.pane_areas {
        let focused = takes_keys && group.lists.focus == pane;
        if pane == MAP {
            draw_map(app, frame, area, focused);
        } else {
            let context = DrawContext { frame, theme: &app.theme, focused };
            group.component.draw(pane, &app.session, &group.lists, context);
        }
    }
}

fn draw_narration(app: &App, frame: &mut Frame<'_>, script: &Script, area: Rect) {
    let title = format!("{} · {} of {}", script.title, script.current_step(), script.step_count());
    frame.render_widget(border(&app.theme, &title, true, area), area);

    let inner = areas::inner(area);
    let text = script.narration.as_deref().unwrap_or_default();
    let lines = wrap(text, usize::from(inner.width).saturating_sub(2));
    for (row, line) in inner.rows().zip(lines) {
        frame.render_widget(Line::from(format!(" {line}")), row);
    }
}

fn draw_map(app: &App, frame: &mut Frame<'_>, area: Rect, focused: bool) {
    let input = app.map_input();

    let mut block = border(&app.theme, &map_title(app, &input), focused, area);
    if let Some(caption) = map_caption(app, &input) {
        let caption = clip(&caption, usize::from(area.width).saturating_sub(4));
        block = block.title_bottom(Line::styled(format!(" {caption} "), Style::reset().patch(app.theme.text)));
    }
    frame.render_widget(block, area);

    if app.session.network().nodes().len() == 0 {
        frame.render_widget(Line::styled(" There is no topology to draw.", app.theme.dim), areas::inner(area));
    } else {
        map::paint(&app.map, &input, &app.theme, frame.buffer_mut());
    }
}

fn map_title(app: &App, input: &MapInput) -> String {
    let mut title = String::from("Map");
    if let Some(contents) = map_contents(app, input) {
        title += &format!(" · {contents}");
    }
    if app.session.answer().is_playing() {
        title += " · ▶";
    }
    title
}

/// Says what the map shows, if that is more than the plain network.
fn map_contents(app: &App, input: &MapInput) -> Option<String> {
    let network = app.session.network().as_ref();
    if input.shows_domains() {
        return Some("domains, and how many links join them".into());
    }
    if let Some(domain) = app.camera.pce_view {
        return Some(format!("as the PCE of {} sees it", network[domain].name));
    }
    if let Some(heat) = &input.heat {
        return Some(heat.title(network));
    }

    let trace = app.session.answer().trace()?;
    let contents = match app.session.step()? {
        ChainStep::Forward(_) => "the request travels forward".into(),
        ChainStep::Tree(stage) => {
            let domain = network.domain_name(trace.stages[stage].domain);
            format!("VSPT of {domain} · stage {} of {}", stage + 1, trace.sequence.len())
        }
        ChainStep::Answer if trace.explanation().is_some() => "where it failed".into(),
        ChainStep::Answer if trace.paths().len() > 1 => "the chosen paths".into(),
        ChainStep::Answer => "the chosen path".into(),
    };
    Some(contents)
}

/// Returns the text on the map's bottom border: the legend of a heat map, or else a summary of what is picked.
fn map_caption(app: &App, input: &MapInput) -> Option<String> {
    if let Some(heat) = &input.heat
        && let Some(legend) = heat.legend(input.camera.style)
    {
        return Some(legend);
    }
    Some(app.session.picked?.summary(app.session.network()))
}
