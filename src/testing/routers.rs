//! Builds small databases as routers print them, and runs requests on the networks that they give.

use itertools::Itertools;

use super::from_text;
use crate::formats::{InputFile, Source, to_ron};
use crate::language::{ScriptLine, parse, parse_request};
use crate::pcc::{Pcc, PccOptions, Trace, apply};
use crate::report::tables;
use crate::ted::Network;

/// Reads a database, and checks that the network is the same after it has been written as RON and read again.
pub fn read(text: &str) -> Network {
    let network = from_text(text);
    let again = from_text(&to_ron(&network, ""));
    assert!(
        network.links().eq(again.links()) && network.nodes().eq(again.nodes()) && network.domains().eq(again.domains())
    );
    again
}

/// Reads a file whose encoding has yet to be detected.
pub fn read_bytes(bytes: Vec<u8>) -> Network {
    InputFile::of("log".into(), bytes).unwrap().network().unwrap()
}

/// Returns the error for a text that cannot be read as a network.
pub fn rejection(text: impl Into<String>) -> String {
    Source { origin: "net".into(), text: text.into() }.network().unwrap_err().brief()
}

/// Applies the first change of a what-if line.
pub fn change(network: &mut Network, line: &str) {
    let Ok(Some(ScriptLine::Changes(changes))) = parse(line, network) else { panic!("`{line}` is not a change") };
    apply(network, &changes[0]);
}

pub fn answer_warnings(network: &Network, line: &str) -> Vec<String> {
    tables::warnings(&run(network, line), network)
}

pub fn run(network: &Network, line: &str) -> Trace {
    Pcc::new(network.clone().into(), PccOptions::default()).run(&parse_request(line, network).unwrap())
}

pub fn cost(network: &Network, line: &str) -> Option<u64> {
    run(network, line).cost()
}

pub fn warns(network: &Network, line: &str, words: &str) -> bool {
    answer_warnings(network, line).iter().any(|warning| warning.contains(words))
}

/// An IOS-XR database. Each LSP is its ID, the overload bit, and its lines separated by semicolons.
pub fn isis(level: u8, lsps: &[(&str, u8, &str)]) -> String {
    let mut text = format!("IS-IS core (Level-{level}) Link State Database\n");
    text += "LSPID  LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL\n";

    for (id, overload, lines) in lsps {
        text += &format!("{id}   0x00000005   0x1a2b   900  /1200   0/0/{overload}\n");
        for line in lines.split("; ") {
            text += &format!("  {line}\n");
        }
    }
    text
}

pub fn to(neighbours: &[(&str, u32)]) -> String {
    neighbours.iter().map(|(name, metric)| format!("Metric: {metric}   IS-Extended {name}")).join("; ")
}
