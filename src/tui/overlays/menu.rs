//! What is known of the picked thing, and what can be done with it.

use itertools::Itertools;

use crate::language::Target;
use crate::text::wrap;
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

pub fn menu(session: &ConsoleSession, subject: Selection, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let mut listing = ListContent::new(subject.title(network), &["", ""]);
    for (name, value) in subject.facts(network) {
        let lines = wrap(&value, columns.saturating_sub(17)).into_iter().take(2).enumerate();
        listing
            .lead
            .extend(lines.map(|(at, line)| (TextStyle::Dim, format!("{:16} {line}", if at == 0 { name } else { "" }))));
    }
    let srlgs = subject.link().into_iter().flat_map(|link| network[link].srlgs.iter().map(|&id| Target::Srlg(id)));
    let whole = if let Target::Pce(domain) = subject.target { Some(Target::Domain(domain)) } else { None };
    for target in [subject.target].into_iter().chain(subject.node.map(Target::Node)).chain(srlgs).chain(whole).unique()
    {
        let other = Selection { target, ..subject };
        for action in TABLE.iter().filter(|entry| entry.scope == Scope::Subject).map(|entry| entry.action) {
            let on_node = matches!(action, Action::Source | Action::Destination | Action::Waypoint);
            let is_new =
                (!on_node || matches!(target, Target::Node(_))) && (Some(target) != whole || action == Action::Fail);
            if let Some(words) = session.describe(action, other).filter(|_| is_new) {
                let key =
                    if target == subject.target || on_node { session.keymap.label(action) } else { String::new() };
                listing
                    .push([key, words], ListRow { subject: Some(other), action: Some(action), ..ListRow::default() });
            }
        }
    }
    listing
}
