//! Loads, LSPs and margins: by example, and against doing it all the slow way.

mod brute;
mod examples;

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::language::{Change, Line, parse_in_turn};
use crate::pcc::{Options, Pcc};
use crate::ted::Network;

const QUIET: Progress<'_> = &|_, _| {};

fn pcc_on(network: &Arc<Network>) -> Pcc {
    Pcc::new(network.clone(), Options::default())
}

/// Lines with semicolons between them.
fn changes(script: &str, network: &Network) -> Vec<Change> {
    let mut known = Cow::Borrowed(network);
    let read = |line: &str| match parse_in_turn(line, &mut known)
        .unwrap_or_else(|mistake| panic!("{line}: {}", mistake.cause))
    {
        Some(Line::Changes(changes)) => changes,
        _ => Vec::new(),
    };
    script.split(';').flat_map(read).collect_vec()
}

fn loads_after(network: &Arc<Network>, script: &str) -> Arc<Loads> {
    let mut planner = Planner::new(network.clone(), Arc::default());
    planner.study(&changes(script, network), &mut pcc_on(network), QUIET).unwrap().now
}
