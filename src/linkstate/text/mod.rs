//! Routers' output as terminals save it. One log may hold several commands, protocols and routers.

mod attributes;
mod cisco_te;
mod isis;
mod junos_ted;
mod line;
mod ospf;

use self::line::Line;
use super::{Database, MAX_RECORDS};
use crate::text::Mistake;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Isis,
    Ospf,
    JunosTed,
    CiscoTe,
}

/// Output that is known by a line of it, and what to do instead.
const UNREADABLE: [(&str, &str); 7] = [
    (
        "with router id ",
        "a Huawei or H3C OSPF database, which is not supported; use --bgp-ls, or a capture of the flooding",
    ),
    (
        "database information for isis",
        "a Huawei IS-IS database, which is not supported; use --bgp-ls, or a capture of the flooding",
    ),
    (
        "rtr base isis instance",
        "a Nokia IS-IS database, which is not supported; use --bgp-ls, or a capture of the flooding",
    ),
    ("rtr base ospf", "a Nokia OSPF database, which is not supported; use --bgp-ls, or a capture of the flooding"),
    (
        "ospfv3 router with id",
        "an OSPFv3 database, which is not supported; export the OSPFv2 or IS-IS one, or use --bgp-ls",
    ),
    ("ospf3 database", "an OSPFv3 database, which is not supported; export the OSPFv2 or IS-IS one, or use --bgp-ls"),
    (
        "ted database: 0 isis nodes 0 inet",
        "an empty TED; turn traffic engineering on, or export `show isis database extensive` or `show ospf database extensive`",
    ),
];

/// The layout that this line opens.
fn opens(line: &Line<'_>) -> Option<Layout> {
    match () {
        () if isis::opens(line) => Some(Layout::Isis),
        () if ospf::opens(line) => Some(Layout::Ospf),
        () if line.starts("nodeid:") => Some(Layout::JunosTed),
        () if cisco_te::opens(line) => Some(Layout::CiscoTe),
        () => None,
    }
}

/// Whether `text` is a router's output; if it is one that is not read, what it is and what to export instead.
pub fn recognise(text: &str) -> Option<Result<Layout, &'static str>> {
    line::all(text).find_map(|line| {
        let unreadable = UNREADABLE.iter().find(|known| line.lower.contains(known.0));
        unreadable.map(|known| Err(known.1)).or_else(|| opens(&line).map(Ok))
    })
}

pub fn read(text: &str) -> Result<Database, Mistake> {
    let (mut database, mut layouts, mut now) = (Database::default(), Vec::new(), None);
    let mut readers =
        (isis::Reader::default(), ospf::Reader::default(), junos_ted::Reader::default(), cisco_te::Reader::default());
    for line in line::all(text) {
        readers.0.overhear(&line);
        // What follows another command is none of the last one's.
        let is_unreadable = || UNREADABLE.iter().any(|known| line.lower.contains(known.0));
        now = opens(&line).or(now.filter(|_| !line.is_prompt() && !is_unreadable()));
        let read = match now {
            Some(Layout::Isis) => readers.0.take(&line, &mut database),
            Some(Layout::Ospf) => readers.1.take(&line, &mut database),
            Some(Layout::JunosTed) => readers.2.take(&line, &mut database),
            Some(Layout::CiscoTe) => readers.3.take(&line, &mut database),
            None => Some(()),
        };
        read.ok_or_else(|| Mistake::new(line.span.clone(), "the value on this line cannot be read"))?;
        layouts.extend(now.filter(|layout| !layouts.contains(layout)));
        if database.len().max(readers.0.len()) > MAX_RECORDS {
            return Err(Mistake::new(line.span, format!("there are more records than the limit of {MAX_RECORDS}")));
        }
    }
    for _ in text.split_inclusive('\n').filter(|line| line.len() > line::MAX_LINE) {
        database.skip(&format!("lines not read, as they are longer than the limit of {} bytes", line::MAX_LINE));
    }
    readers.0.finish(&mut database);
    readers.1.finish(&mut database);
    readers.2.finish(&mut database);
    readers.3.finish(&mut database);
    database.is_ted = layouts.iter().all(|layout| matches!(layout, Layout::JunosTed | Layout::CiscoTe));
    database.format = match layouts[..] {
        [Layout::Isis] => "an IS-IS database",
        [Layout::Ospf] => "an OSPF database",
        [Layout::JunosTed] => "a Junos TED",
        [Layout::CiscoTe] => "a Cisco TE topology",
        _ => "routers' databases",
    };
    Ok(database)
}
