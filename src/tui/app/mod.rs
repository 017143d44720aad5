//! The session, the tabs and the overlays, and the way of each key to the one that it is for.

mod bars;
mod commands;
mod draw;
mod keys;
mod mouse;
mod navigate;
mod typing;
mod view;

pub use draw::draw;
use ratatui::layout::Rect;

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
    dragging: Option<(u16, u16)>,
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
        new.session.follow(&self.session);
        (new.mouse, new.camera.style) = (self.mouse, self.camera.style);
        *self = new;
    }

    /// The overlay or else the tab: the one that takes the keys.
    pub(super) fn group(&self) -> &PaneGroup {
        self.overlay.as_ref().map_or(&*self.tabs[self.tab], |overlay| overlay)
    }

    fn group_mut(&mut self) -> &mut PaneGroup {
        self.group_and_session().0
    }

    fn group_and_session(&mut self) -> (&mut PaneGroup, &ConsoleSession) {
        (self.overlay.as_mut().map_or(&mut *self.tabs[self.tab], |overlay| overlay), &self.session)
    }

    fn pane(&self) -> Pane {
        self.group().lists.focus
    }

    /// What was picked or, before anything is, whatever the cursor is on.
    pub(super) fn subject(&self) -> Option<Selection> {
        let under_cursor =
            || self.group().lists.row(self.pane()).filter(|_| !self.session.answer().is_playing())?.subject;
        self.session.picked.or_else(under_cursor)
    }

    /// What the map is to show.
    pub(super) fn map_input(&self) -> MapInput {
        let (session, tab) = (&self.session, &self.tabs[self.tab]);
        let heat = tab.component.heat(session);
        MapInput {
            base: session.base().clone(),
            network: session.network().clone(),
            run: session.answer().shared_trace().zip(session.step()).filter(|_| heat.is_none()),
            previous: session.answer().previous().cloned(),
            selected: tab.component.highlight(&tab.lists).filter(|_| !session.answer().is_playing()),
            picked: session.picked,
            camera: self.camera,
            heat,
        }
    }

    fn open(&mut self, overlay: Overlay) {
        self.overlay = Some(PaneGroup::new(overlay));
    }

    /// Goes to the tab that `key` opens. What was picked stays behind, so that keys act on what the cursor is on.
    fn visit(&mut self, key: Action) {
        let tab = TABS.iter().position(|tab| tab.key == key).unwrap_or(self.tab);
        if std::mem::replace(&mut self.tab, tab) != tab && key != Action::PathTab {
            self.session.picked = None;
        }
    }

    /// What is picked on the map stays so; a row that was picked is gone with its list.
    fn drop_picked_row(&mut self) {
        self.session.picked = self.session.picked.filter(|_| self.pane() == MAP);
    }

    /// Following a cue changes only the screen and leaves no new cue, so one pass takes them all.
    fn follow_cues(&mut self) {
        for notify in std::mem::take(&mut self.session.events) {
            self.follow(notify);
        }

        // Only the Path tab plays the stages.
        if self.session.answer().is_playing() && TABS[self.tab].key != Action::PathTab {
            self.session.answer_mut().skip_to_end();
            self.follow(SessionEvent::StepChanged);
        }
    }

    fn follow(&mut self, notify: SessionEvent) {
        self.tabs.iter_mut().for_each(|tab| tab.component.handle_report(&notify, &mut tab.lists));
        match notify {
            SessionEvent::Changed => {
                self.tabs.iter_mut().for_each(|tab| tab.lists.refresh_all());
                self.group_mut().lists.refresh_all();
            }
            SessionEvent::RequestSet if !TABS[self.tab].follows_the_run => self.visit(Action::PathTab),
            SessionEvent::NewEnds => {
                self.camera.recentre();
                self.drop_picked_row();
                // The path would be out of sight in one PCE's view.
                self.camera.pce_view = None;
            }
            // A feed changes while the operator is at work, so what holds no place in the old network stays.
            SessionEvent::Reloaded if self.session.base().provenance.feed.is_some() => {
                self.theme.assign(self.session.base());
                self.overlay.take_if(|overlay| {
                    matches!(overlay.component, Overlay::Menu(_) | Overlay::Comparison | Overlay::Probe(_))
                });
                (self.camera.pce_view, self.map) = Default::default();
            }
            SessionEvent::Reloaded => {
                self.theme.assign(self.session.base());
                (self.overlay, self.camera.pce_view, self.map) = Default::default();
                self.tabs.iter_mut().for_each(|tab| tab.lists.reset_all());
            }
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

    fn carry_out(&mut self, intent: UiCommand) {
        let session = &mut self.session;
        match intent {
            UiCommand::Nothing => {}
            UiCommand::Attempt(action) => self.attempt(action),
            UiCommand::Pick(subject) => {
                session.picked = subject;
                session.answer_mut().pause();
                session.notify(SessionEvent::Picked);
            }
            UiCommand::ActOn(action, subject) => {
                // The Load tab is about traffic, which inside a domain follows the IGP.
                if let (Action::SetMetric, Action::LoadTab, Some(link)) = (action, TABS[self.tab].key, subject.link()) {
                    let metric = if session.network()[link].domain.is_some() { "igp" } else { "te" };
                    return session.notify(SessionEvent::OpenCommandLine(format!(
                        "set link {} {metric} ",
                        link.words(session.network())
                    )));
                }
                session.act_on(action, subject);
                // One who sets the ends on the map wants to see the path at once.
                if self.pane() == MAP {
                    self.session.answer_mut().set_next_replay(Replay::AtAnswer);
                }
            }
            UiCommand::GoTo(step) => session.go_to_step(step),
            UiCommand::Replan(plan) => session.edit(|old| *old = plan),
            UiCommand::Open(path) => session.open(path),
            UiCommand::TakeRemedy(at) => session.take_remedy(at),
            UiCommand::ShowPin(at) => session.show_pin(at),
            UiCommand::ShowLsp(at) => session.show_lsp(at),
            UiCommand::Push(only) => session.offer_push(only),
            UiCommand::ShowImpact(at) => session.show_impact(at),
            UiCommand::ShowCut(failed) => session.show_cut(failed),
            UiCommand::ShowWorst(failed) => session.show_worst(failed),
            UiCommand::Relieve(direction) => session.relieve(direction),
            UiCommand::Request(request) => session.set_request(request),
            UiCommand::Change(change) => session.make(change),
            UiCommand::ShowCompared(at) => session.show_compared(at),
        }
    }
}
