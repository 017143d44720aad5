//! Routers' output as terminals save it. One log may hold several commands, protocols and routers.

mod attributes;
mod cisco_te;
mod isis;
mod junos_ted;
mod line;
mod ospf;
mod reader;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use self::cisco_te::CiscoTeReader;
use self::isis::IsisReader;
use self::junos_ted::JunosTedReader;
use self::line::TerminalLine;
use self::ospf::OspfReader;
use self::reader::TextReader;
use super::{Database, MAX_RECORDS};
use crate::text::Mistake;

/// Every text reader. A new one is added here. If two readers recognise a line, the earlier one gets it.
fn readers() -> Vec<Box<dyn TextReader>> {
    vec![
        Box::new(IsisReader::default()),
        Box::new(OspfReader::default()),
        Box::new(JunosTedReader::default()),
        Box::new(CiscoTeReader::default()),
    ]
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
        "an empty TED; turn traffic engineering on, or export `show isis database extensive` or \
         `show ospf database extensive`",
    ),
];

/// If `line` belongs to output that is not read, returns what that output is and what to export instead.
fn unreadable(line: &TerminalLine<'_>) -> Option<&'static str> {
    let (_, advice) = UNREADABLE.iter().find(|(marker, _)| line.lower.contains(marker))?;
    Some(advice)
}

/// Whether `text` is a router's output; if it is one that is not read, what it is and what to export instead.
pub fn recognise(text: &str) -> Option<Result<(), &'static str>> {
    let readers = readers();
    for line in line::all(text) {
        if let Some(advice) = unreadable(&line) {
            return Some(Err(advice));
        }
        if readers.iter().any(|reader| reader.opens(&line)) {
            return Some(Ok(()));
        }
    }
    None
}

/// Returns the database in the output of routers' `show` commands. The text may hold the output of several commands.
pub fn read(text: &str) -> Result<Database, Mistake> {
    let mut database = Database::default();
    let mut readers = readers();
    // Positions in `readers`: the one that gets the lines, and all that have had any.
    let mut current = None;
    let mut used = BTreeSet::new();

    for line in line::all(text) {
        // Every reader sees every line, including those that come before its own output starts.
        for reader in &mut readers {
            reader.observe(&line);
        }

        if let Some(opened) = readers.iter().position(|reader| reader.opens(&line)) {
            current = Some(opened);
            used.insert(opened);
        } else if current.is_some() && (line.is_prompt() || unreadable(&line).is_some()) {
            // The output of another command starts here.
            current = None;
        }

        let Some(current) = current else { continue };
        let reader = &mut readers[current];
        if reader.take(&line, &mut database).is_none() {
            return Err(Mistake::new(line.span, "the value on this line cannot be read"));
        }
        if database.len().max(reader.pending_records()) > MAX_RECORDS {
            return Err(Mistake::new(line.span, format!("there are more records than the limit of {MAX_RECORDS}")));
        }
    }
    // `skip` counts its calls, so it is called once for each line that is too long.
    for _ in text.split_inclusive('\n').filter(|line| line.len() > line::MAX_LINE) {
        database.skip(&format!("lines not read, as they are longer than the limit of {} bytes", line::MAX_LINE));
    }

    database.is_ted = used.iter().all(|&position| readers[position].is_ted());
    database.format = match used.first() {
        Some(&only) if used.len() == 1 => readers[only].format(),
        _ => "routers' databases",
    };
    for reader in readers {
        reader.finish(&mut database);
    }
    Ok(database)
}
