//! The selected message's fields, as a tree.

use rustc_hash::FxHashSet;

use crate::pcep::{Field, Sent, dissect};
use crate::report::wire;
use crate::ted::Network;
use crate::text::count;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The fields that are open, each by its place in the tree.
pub type ExpandedFields = FxHashSet<Vec<usize>>;

pub fn fields(sent: Option<&Sent>, open: &ExpandedFields, network: &Network) -> ListContent {
    let Some(sent) = sent else { return ListContent::new("Fields", &[""]) };
    let (fields, decoded) = dissect(&sent.bytes);
    let [from, to] = [sent.from.party, sent.to.party].map(|party| wire::party(party, network));
    let kind = sent.kind();
    let mut listing =
        ListContent::new(format!("{kind} from {from} to {to}, {}", count(sent.bytes.len(), "byte")), &["", ""]);
    listing.lead.extend(decoded.err().map(|error| (TextStyle::Error, format!("Malformed {error}"))));
    add_fields(&mut listing, open, network, &fields, &mut Vec::new());
    listing
}

fn add_fields(
    listing: &mut ListContent,
    opened: &ExpandedFields,
    network: &Network,
    fields: &[Field],
    place: &mut Vec<usize>,
) {
    for (at, field) in fields.iter().enumerate() {
        place.push(at);
        let open = opened.contains(place);
        let glyph = if field.children.is_empty() {
            ' '
        } else if open {
            '▾'
        } else {
            '▸'
        };
        let name = format!("{}{glyph} {}", "  ".repeat(place.len() - 1), field.name);
        let tone = if field.name == "Malformed" {
            TextStyle::Error
        } else if field.children.is_empty() {
            TextStyle::Dim
        } else {
            TextStyle::Plain
        };
        listing.push(
            [name, wire::with_names(&field.value, network)],
            ListRow { tone, field: Some((place.clone(), field.range.clone())), ..ListRow::default() },
        );
        if open {
            add_fields(listing, opened, network, &field.children, place);
        }
        place.pop();
    }
}
