//! The Network tab's table: domains, nodes, links or SRLGs, sorted by any column.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::language::ChangeTarget;
use crate::ted::{Bandwidth, Delay, Link, Network, TeAttributes};
use crate::text::fold;
use crate::tui::subject::Selection;
use crate::tui::text_style::TextStyle;
use crate::tui::widgets::list::{ListContent, ListRow};

/// The free bandwidth of a link is shown for the lowest setup priority, which can preempt nothing.
const LOWEST_PRIORITY: u8 = 7;

pub struct NetworkTable {
    name: &'static str,
    pub headings: &'static [&'static str],
    rows: fn(&Network) -> Vec<NetworkTableRow>,
}

pub const NETWORK_TABLES: [NetworkTable; 4] = [
    NetworkTable {
        name: "Domains",
        headings: &["Domain", "ID", ">Nodes", ">Borders", ">Links", "PCE", "Notes"],
        rows: domains,
    },
    NetworkTable { name: "Nodes", headings: &["Node", "ID", "Domains", "Role", ">Links", ">SID"], rows: nodes },
    NetworkTable {
        name: "Links",
        headings: &["Link", "From", "To", ">TE", ">Delay", ">Free", "SRLGs", "Domain", ">IGP", ">Bandwidth", "Colours"],
        rows: links,
    },
    NetworkTable { name: "SRLGs", headings: &[">SRLG", ">Links", "Domains", "Members"], rows: srlgs },
];

/// Which table is in view, and how it is sorted.
#[derive(Clone, Copy, Debug)]
pub struct NetworkTableView {
    /// An index in [`NETWORK_TABLES`].
    pub table: usize,
    /// With none, the rows are in the order of the topology file.
    pub sort_column: Option<usize>,
    pub descending: bool,
}

impl NetworkTableView {
    pub fn unsorted(table: usize) -> Self {
        Self { table, sort_column: None, descending: false }
    }
}

struct NetworkTableRow {
    target: ChangeTarget,
    cells: Vec<SortableCell>,
}

struct SortableCell {
    /// The number that the cell sorts by, if it shows one.
    number: Option<u64>,
    text: String,
}

fn text(text: impl ToString) -> SortableCell {
    SortableCell { number: None, text: text.to_string() }
}

fn number(value: usize) -> SortableCell {
    SortableCell { number: Some(value as u64), text: value.to_string() }
}

/// Returns one value if both directions agree, and "out/back" if not. The cell sorts by the greater.
fn both_directions(link: &Link, value: impl Fn(&TeAttributes) -> u64, show: impl Fn(u64) -> String) -> SortableCell {
    let values = link.directions.iter().flatten().map(&value);
    SortableCell { number: values.clone().max(), text: values.dedup().map(show).join("/") }
}

fn bandwidth(value: u64) -> String {
    if Bandwidth(value) == Bandwidth::UNLIMITED { "∞".into() } else { Bandwidth(value).to_string() }
}

fn domains(network: &Network) -> Vec<NetworkTableRow> {
    let node_counts = network.nodes().flat_map(|(_, node)| node.domains.iter().copied()).counts();
    let borders = network.nodes().filter(|&(node, _)| network.is_border(node));
    let border_counts = borders.flat_map(|(_, node)| node.domains.iter().copied()).counts();
    let link_counts = network.built_links().filter_map(|(_, link)| link.domain).counts();

    let mut rows = Vec::new();
    for (index, domain) in network.domains() {
        let [nodes, borders, links] =
            [&node_counts, &border_counts, &link_counts].map(|counts| number(counts.get(&index).copied().unwrap_or(0)));
        let flags = [(domain.confidential, "confidential"), (domain.remote, "remote"), (domain.external, "external")];
        let notes = flags.into_iter().filter(|&(is_set, _)| is_set).map(|(_, word)| word).join(", ");
        let pces = domain.pces.iter().join(", ");
        let cells = vec![text(&domain.name), text(domain.id), nodes, borders, links, text(pces), text(notes)];
        rows.push(NetworkTableRow { target: ChangeTarget::Pce(index), cells });
    }
    rows
}

fn nodes(network: &Network) -> Vec<NetworkTableRow> {
    let mut rows = Vec::new();
    for (index, node) in network.nodes() {
        let role = if node.overload {
            "overloaded"
        } else if node.domains.len() > 1 {
            "ABR"
        } else if network.is_border(index) {
            "ASBR"
        } else {
            ""
        };
        let domains = node.domains.iter().map(|&domain| &network[domain].name).join(", ");
        let links = number(network.links_at(index).len());
        let sid = number(network.node_label(index) as usize);
        let cells = vec![text(&node.name), text(node.id), text(domains), text(role), links, sid];
        rows.push(NetworkTableRow { target: ChangeTarget::Node(index), cells });
    }
    rows
}

/// Returns a row for each link that is built. The cells are in the order of the headings in [`NETWORK_TABLES`].
fn links(network: &Network) -> Vec<NetworkTableRow> {
    let mut rows = Vec::new();
    for (index, link) in network.built_links() {
        let [from, to] = link.ends.map(|end| text(&network[end].name));
        let domain = match link.domain {
            Some(domain) => text(&network[domain].name),
            None => text("between"),
        };
        // The colours are a bit mask. The row shows those of either direction.
        let colors = link.directions.iter().flatten().fold(0, |all, attributes| all | attributes.colors);
        let cells = vec![
            text(&link.name),
            from,
            to,
            both_directions(link, |attributes| attributes.te.into(), |te| te.to_string()),
            both_directions(link, |attributes| attributes.delay.into(), |micros| Delay(micros).to_string()),
            both_directions(link, |attributes| attributes.available_at(LOWEST_PRIORITY).0, bandwidth),
            text(link.srlgs.iter().map(|&id| network.srlg_name(id)).join(",")),
            domain,
            both_directions(link, |attributes| attributes.igp.into(), |igp| igp.to_string()),
            both_directions(link, |attributes| attributes.bandwidth.0, bandwidth),
            text(network.color_names(colors).join(",")),
        ];
        rows.push(NetworkTableRow { target: ChangeTarget::Link(index), cells });
    }
    rows
}

fn srlgs(network: &Network) -> Vec<NetworkTableRow> {
    let mut members: BTreeMap<u32, Vec<&Link>> = BTreeMap::new();
    for (_, link) in network.links() {
        for &id in link.srlgs.iter() {
            members.entry(id).or_default().push(link);
        }
    }

    let mut rows = Vec::new();
    for (id, links) in members {
        let name = match network.srlg_names.get(&id) {
            Some(name) => text(name),
            None => number(id as usize),
        };
        let domains = links.iter().flat_map(|link| network.seen_from(link)).unique();
        let domain_names = domains.map(|domain| &network[domain].name).join(", ");
        let link_names = links.iter().map(|link| &link.name).join(", ");
        let cells = vec![name, number(links.len()), text(domain_names), text(link_names)];
        rows.push(NetworkTableRow { target: ChangeTarget::Srlg(id), cells });
    }
    rows
}

/// Returns a sort key in which each number is padded with zeros, so that L9 comes before L10, and 10.0.0.9 before
/// 10.0.0.10.
fn natural_key(text: &str) -> String {
    let mut key = String::new();
    for (is_number, characters) in &fold(text).chars().chunk_by(char::is_ascii_digit) {
        let run = String::from_iter(characters);
        if is_number {
            key += &format!("{run:0>20}");
        } else {
            key += &run;
        }
    }
    key
}

/// Returns the names of all the tables. The one in view is in brackets, with its number of rows.
fn title(view: NetworkTableView, row_count: usize) -> String {
    let mut names = NETWORK_TABLES.map(|table| table.name.to_owned());
    names[view.table] = format!("[{}: {row_count}]", names[view.table]);
    names.join("  ")
}

/// Lists the table that `view` selects, in its sort order, with a cross on each row that is down.
pub fn table(network: &Network, view: NetworkTableView, columns: usize) -> ListContent {
    let table = &NETWORK_TABLES[view.table];
    let mut rows = (table.rows)(network);
    let mut headings = table.headings.iter().map(|&heading| heading.to_owned()).collect_vec();
    if let Some(column) = view.sort_column {
        rows.sort_by_cached_key(|row| (row.cells[column].number, natural_key(&row.cells[column].text)));
        headings[column].push(if view.descending { '▼' } else { '▲' });
    }
    if view.descending {
        rows.reverse();
    }

    let mut listing = ListContent::new(title(view, rows.len()), &headings.iter().map(String::as_str).collect_vec());
    for row in rows {
        let subject = Selection::of(row.target);
        let is_down = match subject.link() {
            // A link also counts as down if one of its ends or SRLGs has failed.
            Some(link) => !network.is_up(&network[link]),
            None => subject.is_down(network),
        };
        let mut cells = row.cells.into_iter().map(|cell| cell.text).collect_vec();
        if is_down {
            cells[0].insert_str(0, "✗ ");
        }
        let style = if is_down { TextStyle::Error } else { TextStyle::Plain };
        listing.push(cells, ListRow { subject: Some(subject), ..ListRow::styled(style) });
    }
    listing.table = listing.table.within(columns, view.sort_column);
    listing
}
