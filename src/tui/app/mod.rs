//! The session, the tabs and the overlays, and the routing of each key to the one that it is for.

mod command_input;
mod commands;
mod completion;
mod draw;
mod footer;
mod header;
mod keys;
mod mouse;
mod navigate;
mod typing;
mod view;

pub use draw::draw;
use ratatui::layout::{Position, Rect};

use super::actions::Action;
use super::component::{MAP, Pane, PaneGroup, UiCommand};
use super::map::{Camera, MapCache, MapInput};
use super::overlays::Overlay;
use super::playback::Replay;
use super::session::{ConsoleSession, SessionEvent, Setup};
use super::subject::Selection;
use super::tabs::TABS;
use super::theme::Theme;
use crate::language::Words;
use crate::tui::widgets::typing::Typing;

pub struct App {
    pub session: ConsoleSession,
    /// In the order of [`TABS`].
    tabs: Vec<Box<PaneGroup>>,
    tab: usize,
    overlay: Option<PaneGroup<Overlay>>,
    typing: Option<Typing>,
    maximized: bool,
    map: MapCache,
    camera: Camera,
    /// Where a drag on the map last was.
    dragging: Option<Position>,
    theme: Theme,
    pub mouse: bool,
    area: Rect,
}

impl App {
    pub fn new(setup: Setup) -> Self {
        let mut theme = setup.theme.clone();
        theme.assign(&setup.network);
        Self {
            tabs: TABS.iter().map(|tab| (tab.open)()).collect(),
            tab: 0,
            overlay: None,
            typing: None,
            maximized: false,
            map: MapCache::default(),
            camera: Camera { style: setup.settings.map, ..Camera::default() },
            dragging: None,
            theme,
            mouse: setup.settings.mouse,
            area: Rect::new(0, 0, 80, 24),
            session: ConsoleSession::new(setup),
        }
    }

    /// Starts afresh, with the look and the mouse as they are. The operator has saved the work, or given it up.
    pub fn restart(&mut self, setup: Setup) {
        self.session.delete_recovery_copy();
        let mut new = Self::new(Setup { theme: self.theme.clone(), ..setup });
        new.session.continue_after(&self.session);
        new.mouse = self.mouse;
        new.camera.style = self.camera.style;
        *self = new;
    }

    /// Returns the panes that take the keys: those of the overlay, or else those of the tab.
    pub(super) fn group(&self) -> &PaneGroup {
        match &self.overlay {
            Some(overlay) => overlay,
            None => &self.tabs[self.tab],
        }
    }

    fn group_mut(&mut self) -> &mut PaneGroup {
        let (group, _) = self.group_and_session();
        group
    }

    /// Borrows both at once, so that a component can change itself while it reads the session.
    fn group_and_session(&mut self) -> (&mut PaneGroup, &ConsoleSession) {
        let group: &mut PaneGroup = match &mut self.overlay {
            Some(overlay) => overlay,
            None => &mut self.tabs[self.tab],
        };
        (group, &self.session)
    }

    fn pane(&self) -> Pane {
        self.group().lists.focus
    }

    /// Returns what the keys act on: what was picked or, if nothing was, what the cursor is on.
    pub(super) fn subject(&self) -> Option<Selection> {
        if self.session.picked.is_some() {
            return self.session.picked;
        }
        if self.session.answer().is_playing() {
            return None;
        }
        self.group().lists.row(self.pane())?.subject
    }

    /// Returns all that the map has to show.
    pub(super) fn map_input(&self) -> MapInput {
        let session = &self.session;
        let answer = session.answer();
        let tab = &self.tabs[self.tab];

        // A heat map replaces the run.
        let heat = tab.component.heat(session);
        let run = if heat.is_some() { None } else { answer.shared_trace().zip(session.step()) };
        let selected = if answer.is_playing() { None } else { tab.component.highlight(&tab.lists) };

        MapInput {
            base: session.base().clone(),
            network: session.network().clone(),
            run,
            previous: answer.previous().cloned(),
            selected,
            picked: session.picked,
            camera: self.camera,
            heat,
        }
    }

    fn open(&mut self, overlay: Overlay) {
        self.overlay = Some(PaneGroup::new(overlay));
    }

    /// Goes to the tab that `key` opens. Other tabs than Path drop what was picked, so that keys act on their cursor.
    fn visit(&mut self, key: Action) {
        let Some(tab) = TABS.iter().position(|tab| tab.key == key) else { return };
        if tab != self.tab && key != Action::PathTab {
            self.session.picked = None;
        }
        self.tab = tab;
    }

    /// Drops a row that was picked, because its list is about to change. What is picked on the map stays picked.
    fn drop_picked_row(&mut self) {
        if self.pane() != MAP {
            self.session.picked = None;
        }
    }

    /// Updates the screen's state for the session's events. That raises no new event, so one pass handles them all.
    fn handle_session_events(&mut self) {
        for event in std::mem::take(&mut self.session.events) {
            self.handle_session_event(event);
        }

        // Only the Path tab plays the stages.
        if self.session.answer().is_playing() && TABS[self.tab].key != Action::PathTab {
            self.session.answer_mut().skip_to_end();
            self.handle_session_event(SessionEvent::StepChanged);
        }
    }

    /// Passes `event` to every tab, and then applies it to the camera, the overlay and the command line.
    fn handle_session_event(&mut self, event: SessionEvent) {
        for tab in &mut self.tabs {
            tab.component.handle_report(&event, &mut tab.lists);
        }

        match event {
            SessionEvent::Changed => {
                for tab in &mut self.tabs {
                    tab.lists.refresh_all();
                }
                // If an overlay is open, these are its lists, which belong to no tab.
                self.group_mut().lists.refresh_all();
            }
            SessionEvent::RequestSet if !TABS[self.tab].follows_the_run => self.visit(Action::PathTab),
            SessionEvent::NewEnds => {
                self.camera.recentre();
                self.drop_picked_row();
                // The path would be out of sight in one PCE's view.
                self.camera.pce_view = None;
            }
            SessionEvent::Reloaded => self.forget_old_network(),
            SessionEvent::Compared => self.open(Overlay::Comparison),
            SessionEvent::Probed(probe) => self.open(Overlay::Probe(probe)),
            SessionEvent::OpenTab(key) => self.visit(key),
            SessionEvent::OpenCommandLine(text) => self.open_command(&text),
            SessionEvent::Margin(text) => {
                if let Some(Typing::Command(prompt)) = &mut self.typing {
                    prompt.aside = text;
                }
            }
            SessionEvent::CloseOverlay => self.overlay = None,
            _ => {}
        }
    }

    /// Drops what the screen knows of the network that a reload has replaced.
    fn forget_old_network(&mut self) {
        self.theme.assign(self.session.base());
        self.camera.pce_view = None;
        self.map = MapCache::default();

        if self.session.base().provenance.feed.is_some() {
            // A feed changes while the operator works, so only the overlays with indexes into the old network close.
            self.overlay.take_if(|overlay| {
                matches!(overlay.component, Overlay::Menu(_) | Overlay::Comparison | Overlay::Probe(_))
            });
        } else {
            self.overlay = None;
            for tab in &mut self.tabs {
                tab.lists.reset_all();
            }
        }
    }

    /// Does what a tab or an overlay has asked for.
    fn carry_out(&mut self, command: UiCommand) {
        let session = &mut self.session;
        match command {
            UiCommand::Nothing => {}
            UiCommand::Attempt(action) => self.attempt(action),
            UiCommand::Pick(subject) => {
                session.picked = subject;
                session.answer_mut().pause();
                session.notify(SessionEvent::Picked);
            }
            UiCommand::ActOn(action, subject) => self.act_on(action, subject),
            UiCommand::GoTo(step) => session.go_to_step(step),
            UiCommand::Replan(plan) => session.edit(|old| *old = plan),
            UiCommand::Open(path) => session.open(path),
            UiCommand::TakeRemedy(index) => session.take_remedy(index),
            UiCommand::ShowPin(index) => session.show_pin(index),
            UiCommand::ShowLsp(index) => session.show_lsp(index),
            UiCommand::Push(only) => session.offer_push(only),
            UiCommand::ShowImpact(index) => session.show_impact(index),
            UiCommand::ShowCut(failed) => session.show_cut(failed),
            UiCommand::ShowWorst(failed) => session.show_worst(failed),
            UiCommand::Relieve(direction) => session.relieve(direction),
            UiCommand::Request(request) => session.set_request(request),
            UiCommand::Change(change) => session.make_change(change),
            UiCommand::ShowCompared(index) => session.show_compared(index),
        }
    }

    fn act_on(&mut self, action: Action, subject: Selection) {
        // The Load tab is about traffic, which follows the IGP metric inside a domain.
        if action == Action::SetMetric
            && TABS[self.tab].key == Action::LoadTab
            && let Some(link) = subject.link()
        {
            let network = self.session.network();
            let metric = if network[link].domain.is_some() { "igp" } else { "te" };
            let text = format!("set link {} {metric} ", link.words(network));
            self.session.notify(SessionEvent::OpenCommandLine(text));
            return;
        }

        self.session.act_on(action, subject);

        // An operator who sets the ends on the map wants to see the path at once.
        if self.pane() == MAP {
            self.session.answer_mut().set_next_replay(Replay::AtAnswer);
        }
    }
}
