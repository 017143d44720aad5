//! The Path tab: the request, the chain, the map, and each VSPT or the answer.

mod layout;
mod lists;

use ratatui::layout::Rect;

use super::Tab;
use crate::language::Target;
use crate::tui::actions::{Action, Scope};
use crate::tui::playback::Step;
use crate::tui::room::MAP;
use crate::tui::room::{Component, Hint, Intent, Lists, Pane, Room, Space};
use crate::tui::session::Cue;
use crate::tui::session::Session;
use crate::tui::subject::Subject;
use crate::tui::widgets::list::Listing;

pub const TAB: Tab = Tab {
    title: "Path",
    key: Action::PathTab,
    scopes: &[Scope::Subject, Scope::Path, Scope::Map],
    follows_the_run: true,
    open: || Box::new(Room::new(PathTab)),
};

const REQUEST: Pane = Pane("request");
const CHAIN: Pane = Pane("chain");
const DETAIL: Pane = Pane("detail");

struct PathTab;

impl Component for PathTab {
    fn panes(&self) -> &'static [Pane] {
        &[DETAIL, MAP, CHAIN, REQUEST]
    }

    fn layout(&self, session: &Session, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        layout::with_map(session, lists, body)
    }

    fn listing(&self, pane: Pane, session: &Session, _: &Lists, space: Space) -> Listing {
        match pane {
            REQUEST => lists::request(session, space.columns, space.rows),
            CHAIN => lists::chain(session, space.columns),
            _ => {
                let listing = lists::detail(session, space.columns);
                Listing { inert: listing.inert || session.playback.playing, ..listing }
            }
        }
    }

    fn hints(&self, session: &Session, _: &Lists) -> Vec<Hint> {
        use Action::*;
        let (stage, undo) = ((vec![Left, Right], "stage"), (vec![Undo], "undo"));
        let play = (vec![Play], if session.playback.playing { "pause" } else { "play" });
        match session.picked {
            _ if session.offers(Remedy) => vec![(vec![Remedy], "try the nearest"), stage, undo],
            Some(picked) => {
                let fail = (vec![Fail], failing(picked, session));
                vec![fail, (vec![Exclude], "exclude"), (vec![Enter], "more"), undo, stage]
            }
            None if session.trace.is_some() => vec![stage, play, (vec![Up, Down], "pick"), undo],
            None => Vec::new(),
        }
    }

    fn perform(&mut self, action: Action, session: &Session, lists: &mut Lists) -> Option<Intent> {
        let is_at_failure = session.step() == Some(Step::Answer) && session.trace.as_deref()?.explanation().is_some();
        let remedy = Intent::TakeRemedy(lists.index(DETAIL).filter(|_| is_at_failure).unwrap_or(0));
        Some(match (action, lists.focus) {
            (Action::Remedy, _) => remedy,
            (Action::Left, _) => Intent::Attempt(Action::PreviousStage),
            (Action::Right, _) => Intent::Attempt(Action::NextStage),
            (Action::Enter, REQUEST) => Intent::Edit(lists.index(REQUEST).unwrap_or(0)),
            (Action::Enter, DETAIL) if session.request().is_none() => Intent::Edit(0),
            (Action::Enter, DETAIL) if session.playback.playing => Intent::GoTo(Step::Answer),
            (Action::Enter, DETAIL) if is_at_failure => remedy,
            _ => return None,
        })
    }

    fn hear(&mut self, cue: &Cue, lists: &mut Lists) {
        match cue {
            Cue::Stepped => {
                lists.reset(DETAIL);
                lists.refresh_all();
            }
            Cue::Picked => lists.refresh_all(),
            Cue::Show(_) => lists.focus = DETAIL,
            _ => {}
        }
    }

    fn highlight(&self, lists: &Lists) -> Option<usize> {
        lists.index(DETAIL)
    }
}

/// A row of the path is a node and the link into it, so the hint says which of them the key is for.
fn failing(picked: Subject, session: &Session) -> &'static str {
    match picked.target {
        _ if picked.is_down(&session.network) => "restore",
        Target::Link(_) => "fail link",
        Target::Node(_) => "fail node",
        _ => "fail",
    }
}
