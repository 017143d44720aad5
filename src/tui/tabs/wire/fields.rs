//! The selected message's fields, as a tree.

use rustc_hash::FxHashSet;

use crate::pcep::{Field, Sent, dissect};
use crate::report::wire;
use crate::ted::Network;
use crate::text::count;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow, ListedField};

/// The fields that are expanded, each by its path in the tree.
pub type ExpandedFields = FxHashSet<Vec<usize>>;

pub fn fields(sent: Option<&Sent>, expanded: &ExpandedFields, network: &Network) -> ListContent {
    let Some(sent) = sent else { return ListContent::new("Fields", &[""]) };
    let [from, to] = [sent.from.party, sent.to.party].map(|party| wire::endpoint_name(party, network));
    let title = format!("{} from {from} to {to}, {}", sent.kind(), count(sent.bytes.len(), "byte"));
    let mut listing = ListContent::new(title, &["", ""]);

    let (fields, decoded) = dissect(&sent.bytes);
    if let Err(error) = decoded {
        listing.lead.push((TextStyle::Error, format!("Malformed {error}")));
    }
    add_fields(&mut listing, expanded, network, &fields, &[]);
    listing
}

/// Adds a row for each of `fields`, which are the children of the field at `parent`, and for those inside any that is
/// expanded.
fn add_fields(
    listing: &mut ListContent,
    expanded: &ExpandedFields,
    network: &Network,
    fields: &[Field],
    parent: &[usize],
) {
    for (index, field) in fields.iter().enumerate() {
        let path = [parent, &[index]].concat();
        let is_expanded = expanded.contains(&path);
        let glyph = if field.children.is_empty() {
            ' '
        } else if is_expanded {
            '▾'
        } else {
            '▸'
        };
        let style = if field.name == "Malformed" {
            TextStyle::Error
        } else if field.children.is_empty() {
            TextStyle::Dim
        } else {
            TextStyle::Plain
        };

        let name = format!("{}{glyph} {}", "  ".repeat(parent.len()), field.name);
        let listed = ListedField { path: path.clone(), bytes: field.range.clone() };
        let row = ListRow { field: Some(listed), ..ListRow::styled(style) };
        listing.push([name, wire::with_names(&field.value, network)], row);
        if is_expanded {
            add_fields(listing, expanded, network, &field.children, &path);
        }
    }
}
