//! The selected message's fields, as a tree.

use rustc_hash::FxHashSet;

use crate::pcep::{Field, Sent, dissect};
use crate::report::wire;
use crate::ted::Network;
use crate::text::count;
use crate::tui::tone::Tone;
use crate::tui::widgets::list::{Listing, Row};

/// The fields that are open, each by its place in the tree.
pub type Open = FxHashSet<Vec<usize>>;

pub fn fields(sent: Option<&Sent>, open: &Open, network: &Network) -> Listing {
    let Some(sent) = sent else { return Listing::new("Fields", &[""]) };
    let (fields, decoded) = dissect(&sent.bytes);
    let [from, to] = [sent.from.party, sent.to.party].map(|party| wire::party(party, network));
    let kind = sent.kind();
    let mut listing =
        Listing::new(format!("{kind} from {from} to {to}, {}", count(sent.bytes.len(), "byte")), &["", ""]);
    listing.lead.extend(decoded.err().map(|error| (Tone::Error, format!("Malformed {error}"))));
    add_fields(&mut listing, open, network, &fields, &mut Vec::new());
    listing
}

fn add_fields(listing: &mut Listing, opened: &Open, network: &Network, fields: &[Field], place: &mut Vec<usize>) {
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
            Tone::Error
        } else if field.children.is_empty() {
            Tone::Dim
        } else {
            Tone::Plain
        };
        listing.push(
            [name, wire::with_names(&field.value, network)],
            Row { tone, field: Some((place.clone(), field.range.clone())), ..Row::default() },
        );
        if open {
            add_fields(listing, opened, network, &field.children, place);
        }
        place.pop();
    }
}
