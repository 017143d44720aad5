//! The Wire tab: the ladder of messages, and the fields and bytes of one, which follow each other.

mod bytes;
mod fields;
mod ladder;

use ratatui::layout::{Position, Rect};

use super::tab::Tab;
use crate::pcep::{Sent, dissect};
use crate::tui::actions::{Action, Scope};
use crate::tui::component::{Component, DrawContext, Hint, Lists, Pane, PaneGroup, PaneSize, UiCommand};
use crate::tui::session::{ConsoleSession, SessionEvent};
use crate::tui::widgets::areas::{beside, inner, stack};
use crate::tui::widgets::list::{ListContent, ListedField};

pub const TAB: Tab = Tab {
    title: "Wire",
    key: Action::WireTab,
    scopes: &[Scope::Wire],
    follows_the_run: true,
    is_listed: |_| true,
    open: || Box::new(PaneGroup::new(WireTab::default())),
};

const LADDER: Pane = Pane("ladder");
const FIELDS: Pane = Pane("fields");
const BYTES: Pane = Pane("bytes");

#[derive(Default)]
struct WireTab {
    shows_sessions: bool,
    expanded: fields::ExpandedFields,
    /// The byte that the dump's cursor is on.
    byte: usize,
    /// The message and the field to put the cursors on, once they are listed.
    wanted_message: Option<usize>,
    wanted_field: Option<Vec<usize>>,
}

fn message<'a>(session: &'a ConsoleSession, lists: &Lists) -> Option<&'a Sent> {
    session.messages().get(lists.index(LADDER)?)
}

fn selected_field(lists: &Lists) -> Option<&ListedField> {
    lists.row(FIELDS)?.field.as_ref()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fold {
    Open,
    Close,
    Toggle,
}

impl WireTab {
    /// Opens or closes the selected field; closing one that is closed goes to its parent.
    fn fold(&mut self, fold: Fold, lists: &mut Lists) {
        let Some(field) = selected_field(lists) else { return };
        let mut path = field.path.clone();
        let was_open = self.expanded.remove(&path);
        if fold == Fold::Open || (fold == Fold::Toggle && !was_open) {
            self.expanded.insert(path.clone());
        } else if !was_open && path.len() > 1 {
            path.pop();
        }
        self.wanted_field = Some(path);
        lists.refresh(FIELDS);
    }

    /// Moves the dump's cursor, and opens the tree down to the field that contains that byte.
    fn go_to_byte(&mut self, byte: usize, session: &ConsoleSession, lists: &mut Lists) {
        let Some(sent) = message(session, lists) else { return };
        self.byte = byte.min(sent.bytes.len().saturating_sub(1));

        let (fields, _) = dissect(&sent.bytes);
        let mut level = &fields[..];
        let mut path = Vec::new();
        self.expanded.clear();
        while let Some(index) = level.iter().position(|field| field.range.contains(&self.byte)) {
            path.push(index);
            self.expanded.insert(path.clone());
            level = &level[index].children;
        }
        self.wanted_field = Some(path);
        lists.refresh(FIELDS);
    }
}

impl Component for WireTab {
    fn panes(&self) -> &'static [Pane] {
        &[LADDER, FIELDS, BYTES]
    }

    fn layout(&self, session: &ConsoleSession, lists: &Lists, body: Rect) -> Vec<(Pane, Rect)> {
        if session.is_presenting() {
            return vec![(lists.focus, body)];
        }
        // In steps, so that the ladder keeps its size from one message to the next.
        let fields = lists.height(FIELDS).next_multiple_of(6).max(body.height / 3);
        let [ladder, below] = stack(body, [lists.height(LADDER), fields]);
        let hex = match body.width {
            150.. => 76,
            100.. => 44,
            _ => 33,
        };
        let [fields, bytes] = beside(below, body.width - hex);
        vec![(LADDER, ladder), (FIELDS, fields), (BYTES, bytes)]
    }

    fn listing(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, space: PaneSize) -> ListContent {
        let listing = match pane {
            LADDER => ladder::ladder(session, self.shows_sessions, space.columns),
            FIELDS => fields::fields(message(session, lists), &self.expanded, session.network()),
            _ => ListContent::default(),
        };
        ListContent { is_followed: true, ..listing }
    }

    fn draw(&self, pane: Pane, session: &ConsoleSession, lists: &Lists, canvas: DrawContext<'_, '_>) {
        match lists.get(pane) {
            Some(dump) if pane == BYTES => {
                let marked = selected_field(lists).map_or(0..0, |field| field.bytes.clone());
                bytes::draw(message(session, lists), marked, self.byte, dump.area, canvas);
            }
            _ => canvas.list(lists, pane),
        }
    }

    fn hints(&self, _: &ConsoleSession, lists: &Lists) -> Vec<Hint> {
        use Action::*;
        let back = (vec![Back], "messages");
        match lists.focus {
            LADDER => vec![
                (vec![Up, Down], "message"),
                (vec![Enter], "fields"),
                (vec![Sessions], "sessions"),
                (vec![Filter], "filter"),
            ],
            FIELDS => vec![(vec![Up, Down], "field"), (vec![Left, Right], "close, open"), back],
            _ => vec![(vec![Left, Down, Up, Right], "byte"), back],
        }
    }

    fn perform(&mut self, action: Action, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        match (action, lists.focus) {
            (Action::Sessions, _) => {
                self.wanted_message = lists.index(LADDER);
                self.shows_sessions = !self.shows_sessions;
                lists.refresh(LADDER);
            }
            (Action::Enter, LADDER) => lists.focus = FIELDS,
            (Action::Enter, FIELDS) => self.fold(Fold::Toggle, lists),
            (Action::Left, FIELDS) => self.fold(Fold::Close, lists),
            (Action::Right, FIELDS) => self.fold(Fold::Open, lists),
            (_, BYTES) => {
                let dump = lists.get_or_create(BYTES);
                let (right, down) = action.movement(dump.height)?;
                let per_row = bytes::bytes_per_row(inner(dump.area).width) as isize;
                self.go_to_byte(self.byte.saturating_add_signed(right + down * per_row), session, lists);
            }
            _ => return None,
        }
        Some(UiCommand::Nothing)
    }

    fn listed(&mut self, pane: Pane, lists: &mut Lists) {
        if pane == LADDER
            && let Some(wanted) = self.wanted_message.take()
        {
            // If that message is folded away, the cursor goes to the last one before it.
            lists.get_or_create(pane).select(|row| row.index.is_some_and(|index| index <= wanted));
            self.cursor_moved(pane, lists);
        }
        if pane == FIELDS
            && let Some(wanted) = self.wanted_field.take()
        {
            lists.get_or_create(pane).select(|row| row.field.as_ref().is_some_and(|field| field.path == wanted));
        }
    }

    fn cursor_moved(&mut self, pane: Pane, lists: &mut Lists) -> UiCommand {
        if pane == LADDER {
            lists.reset(FIELDS);
            self.expanded.clear();
        }
        self.byte = selected_field(lists).map_or(0, |field| field.bytes.start);
        UiCommand::Nothing
    }

    fn click(&mut self, pane: Pane, at: Position, session: &ConsoleSession, lists: &mut Lists) -> Option<UiCommand> {
        if pane != BYTES {
            return None;
        }
        let area = inner(lists.get(BYTES)?.area);
        let byte = bytes::byte_at(at, message(session, lists)?, self.byte, area);
        self.go_to_byte(byte, session, lists);
        Some(UiCommand::Nothing)
    }

    fn list_for(&self, pane: Pane) -> Pane {
        if pane == BYTES { FIELDS } else { pane }
    }

    fn handle_report(&mut self, event: &SessionEvent, _: &mut Lists) {
        if let SessionEvent::Message(at) = *event {
            self.wanted_message = Some(at);
        }
    }
}
