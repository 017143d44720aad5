//! The Network tab's table: domains, nodes, links or SRLGs, sorted by any column.

use crate::tui::subject::Selection;
use crate::tui::tone::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::language::Target;
use crate::ted::{Bandwidth, Delay, Link, Network, TeAttributes};
use crate::text::fold;

/// The tables, and their headings.
pub const SHEETS: [(&str, &[&str]); 4] = [
    ("Domains", &["Domain", "ID", ">Nodes", ">Borders", ">Links", "PCE", "Notes"]),
    ("Nodes", &["Node", "ID", "Domains", "Role", ">Links", ">SID"]),
    ("Links", &["Link", "From", "To", ">TE", ">Delay", ">Free", "SRLGs", "Domain", ">IGP", ">Bandwidth", "Colours"]),
    ("SRLGs", &[">SRLG", ">Links", "Domains", "Members"]),
];

/// Which of the [`SHEETS`] is in view, and its order; with no column, that of the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sheet {
    pub kind: usize,
    pub column: Option<usize>,
    pub descending: bool,
}

/// A cell's text, and the number that it sorts by if it is one.
type SortableCell = (Option<u128>, String);

fn text(text: impl ToString) -> SortableCell {
    (None, text.to_string())
}

fn number(value: usize) -> SortableCell {
    (Some(value as u128), value.to_string())
}

/// One value if both directions agree, and "out/back" if not.
fn ways(link: &Link, value: impl Fn(&TeAttributes) -> u64, show: impl Fn(u64) -> String) -> SortableCell {
    let values = || link.directions.iter().flatten().map(&value);
    (values().max().map(u128::from), values().dedup().map(show).join("/"))
}

fn bandwidth(value: u64) -> String {
    if Bandwidth(value) == Bandwidth::UNLIMITED { "∞".into() } else { Bandwidth(value).to_string() }
}

fn domains(network: &Network) -> Vec<(Target, Vec<SortableCell>)> {
    let nodes = network.nodes().flat_map(|(_, node)| node.domains.iter().copied()).counts();
    let borders = network
        .nodes()
        .filter(|&(node, _)| network.is_border(node))
        .flat_map(|(_, node)| node.domains.iter().copied())
        .counts();
    let links = network.built_links().filter_map(|(_, link)| link.domain).counts();
    let rows = network.domains().map(|(index, domain)| {
        let sizes = [&nodes, &borders, &links].map(|counts| number(counts.get(&index).copied().unwrap_or(0)));
        let notes = [(domain.confidential, "confidential"), (domain.remote, "remote"), (domain.external, "external")];
        let notes = notes.iter().filter(|note| note.0).map(|note| note.1).join(", ");
        (
            Target::Pce(index),
            [text(&domain.name), text(domain.id)]
                .into_iter()
                .chain(sizes)
                .chain([text(domain.pces.iter().join(", ")), text(notes)])
                .collect(),
        )
    });
    rows.collect()
}

fn nodes(network: &Network) -> Vec<(Target, Vec<SortableCell>)> {
    let rows = network.nodes().map(|(index, node)| {
        let role = if node.overload {
            "overloaded"
        } else if node.domains.len() > 1 {
            "ABR"
        } else if network.is_border(index) {
            "ASBR"
        } else {
            ""
        };
        let homes = node.domains.iter().map(|&home| &network[home].name).join(", ");
        let sid = number(network.node_label(index) as usize);
        (
            Target::Node(index),
            vec![text(&node.name), text(node.id), text(homes), text(role), number(network.links_at(index).len()), sid],
        )
    });
    rows.collect()
}

fn links(network: &Network) -> Vec<(Target, Vec<SortableCell>)> {
    let rows = network.built_links().map(|(index, link)| {
        let [from, to] = link.ends.map(|end| text(&network[end].name));
        let cells = vec![
            text(&link.name),
            from,
            to,
            ways(link, |way| way.te.into(), |te| te.to_string()),
            ways(link, |way| way.delay.into(), |micros| Delay(micros).to_string()),
            ways(link, |way| way.available_at(7).0, bandwidth),
            text(link.srlgs.iter().map(|&id| network.srlg_name(id)).join(",")),
            text(link.domain.map_or_else(|| "between".into(), |domain| network[domain].name.to_string())),
            ways(link, |way| way.igp.into(), |igp| igp.to_string()),
            ways(link, |way| way.bandwidth.0, bandwidth),
            text(network.color_names(link.directions.iter().flatten().fold(0, |all, way| all | way.colors)).join(",")),
        ];
        (Target::Link(index), cells)
    });
    rows.collect()
}

fn srlgs(network: &Network) -> Vec<(Target, Vec<SortableCell>)> {
    let mut members: BTreeMap<u32, Vec<&Link>> = BTreeMap::new();
    network.links().for_each(|(_, link)| link.srlgs.iter().for_each(|&id| members.entry(id).or_default().push(link)));
    let rows = members.into_iter().map(|(id, links)| {
        let homes = links
            .iter()
            .flat_map(|link| network.seen_from(link))
            .unique()
            .map(|domain| &network[domain].name)
            .join(", ");
        (
            Target::Srlg(id),
            vec![
                network.srlg_names.get(&id).map_or_else(|| number(id as usize), text),
                number(links.len()),
                text(homes),
                text(links.iter().map(|link| &link.name).join(", ")),
            ],
        )
    });
    rows.collect()
}

/// So that L9 comes before L10, and 10.0.0.9 before 10.0.0.10.
fn natural(text: &str) -> String {
    let runs = fold(text)
        .chars()
        .chunk_by(char::is_ascii_digit)
        .into_iter()
        .map(|(digits, run)| (digits, String::from_iter(run)))
        .collect_vec();
    runs.into_iter().map(|(digits, run)| if digits { format!("{run:0>20}") } else { run }).collect()
}

pub fn table(network: &Network, sheet: Sheet, columns: usize) -> ListContent {
    let mut rows = [domains, nodes, links, srlgs][sheet.kind](network);
    let mut headings = SHEETS[sheet.kind].1.iter().map(|&heading| heading.to_owned()).collect_vec();
    if let Some(column) = sheet.column {
        rows.sort_by_cached_key(|(_, cells)| (cells[column].0, natural(&cells[column].1)));
        headings[column].push(if sheet.descending { '▼' } else { '▲' });
    }
    if sheet.descending {
        rows.reverse();
    }
    let title = SHEETS
        .iter()
        .enumerate()
        .map(|(at, (name, _))| if at == sheet.kind { format!("[{name}: {}]", rows.len()) } else { (*name).into() })
        .join("  ");
    let mut listing = ListContent::new(title, &headings.iter().map(String::as_str).collect_vec());
    for (target, cells) in rows {
        let (subject, mut cells) = (Selection::of(target), cells.into_iter().map(|cell| cell.1).collect_vec());
        let is_down = subject.link().map_or_else(|| subject.is_down(network), |link| !network.is_up(&network[link]));
        if is_down {
            cells[0].insert_str(0, "✗ ");
        }
        listing.push(
            cells,
            ListRow {
                tone: if is_down { TextStyle::Error } else { TextStyle::Plain },
                subject: Some(subject),
                ..ListRow::default()
            },
        );
    }
    listing.table = listing.table.within(columns, sheet.column);
    listing
}
