//! Loads, LSPs and margins: by example, and against computing everything from scratch.

mod brute;
mod examples;

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::*;
use crate::language::{Change, ScriptLine, parse_in_turn};
use crate::pcc::{Pcc, PccOptions};
use crate::ted::Network;

const QUIET: ProgressCallback<'_> = &|_, _| {};

fn pcc_on(network: &Arc<Network>) -> Pcc {
    Pcc::new(network.clone(), PccOptions::default())
}

/// Returns the changes of a script, whose lines have semicolons between them.
fn changes(script: &str, network: &Network) -> Vec<Change> {
    let mut known = Cow::Borrowed(network);
    let mut all = Vec::new();
    for line in script.split(';') {
        let parsed = parse_in_turn(line, &mut known).unwrap_or_else(|mistake| panic!("{line}: {}", mistake.cause));
        if let Some(ScriptLine::Changes(changes)) = parsed {
            all.extend(changes);
        }
    }
    all
}

fn loads_after(network: &Arc<Network>, script: &str) -> Arc<Loads> {
    let mut planner = Planner::new(network.clone(), Arc::default());
    planner.study(&changes(script, network), &mut pcc_on(network), QUIET).unwrap().now
}
