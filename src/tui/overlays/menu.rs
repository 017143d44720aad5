//! What is known of the picked thing, and what can be done with it.

use itertools::Itertools;

use crate::language::ChangeTarget;
use crate::ted::Network;
use crate::text::wrap;
use crate::tui::actions::{Action, Scope, TABLE};
use crate::tui::session::ConsoleSession;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The width of a fact's name, and the most lines that its value takes.
const NAME_WIDTH: usize = 16;
const MAX_VALUE_LINES: usize = 2;

/// Lists the facts about `subject`, and then the actions on it and on the things that it belongs to.
pub fn menu(session: &ConsoleSession, subject: Selection, columns: usize) -> ListContent {
    let network = session.network().as_ref();
    let mut listing = ListContent::new(subject.title(network), &["", ""]);
    for (name, value) in subject.facts(network) {
        let lines = wrap(&value, columns.saturating_sub(NAME_WIDTH + 1));
        for (index, line) in lines.into_iter().take(MAX_VALUE_LINES).enumerate() {
            let name = if index == 0 { name } else { "" };
            listing.lead.push((TextStyle::Dim, format!("{name:NAME_WIDTH$} {line}")));
        }
    }

    for target in related_targets(subject, network) {
        let selection = Selection { target, ..subject };
        for entry in TABLE.iter().filter(|entry| entry.scope == Scope::Subject) {
            let action = entry.action;
            if is_duplicate(action, target, subject) {
                continue;
            }
            let Some(words) = session.describe(action, selection) else { continue };

            // A key is shown only where pressing it would do the same.
            let has_key = target == subject.target || is_node_action(action);
            let key = if has_key { session.keymap.label(action) } else { String::new() };
            listing
                .push([key, words], ListRow { subject: Some(selection), action: Some(action), ..ListRow::default() });
        }
    }
    listing
}

/// Returns the picked thing and its node, and then a link's SRLGs or a PCE's domain.
fn related_targets(subject: Selection, network: &Network) -> Vec<ChangeTarget> {
    let mut targets = vec![subject.target];
    if let Some(node) = subject.node {
        targets.push(ChangeTarget::Node(node));
    }
    if let Some(link) = subject.link() {
        targets.extend(network[link].srlgs.iter().map(|&id| ChangeTarget::Srlg(id)));
    }
    if let ChangeTarget::Pce(domain) = subject.target {
        targets.push(ChangeTarget::Domain(domain));
    }
    targets.into_iter().unique().collect()
}

fn is_node_action(action: Action) -> bool {
    matches!(action, Action::Source | Action::Destination | Action::Waypoint)
}

/// Returns whether the menu has the same action under another target. The actions on a node are listed under the node
/// alone, and a PCE's domain adds only the failure of the whole domain.
fn is_duplicate(action: Action, target: ChangeTarget, subject: Selection) -> bool {
    match (target, subject.target) {
        (ChangeTarget::Node(_), _) => false,
        (ChangeTarget::Domain(_), ChangeTarget::Pce(_)) => action != Action::Fail,
        _ => is_node_action(action),
    }
}
