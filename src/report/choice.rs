//! How the first PCE chose among many domain sequences.

use itertools::Itertools;
use serde::Serialize;

use super::tables;
use crate::ids::DomainId;
use crate::lab::Trace;
use crate::pce::{Candidate, Choice, Fate};
use crate::ted::Network;
use crate::text::count;

/// So many domains are named in a sentence, and so many runners-up.
const MAX_NAMES: usize = 8;
const MAX_RUNNERS_UP: usize = 3;

fn names(domains: &[DomainId], network: &Network) -> Vec<String> {
    domains.iter().map(|&domain| network.domain_name(domain).to_string()).collect()
}

fn listed(domains: &[DomainId], network: &Network) -> String {
    let (shown, rest) = domains.split_at(domains.len().min(MAX_NAMES));
    names(shown, network).into_iter().chain((!rest.is_empty()).then(|| format!("and {} more", rest.len()))).join(", ")
}

/// Nothing unless there was a survey: `compare` ranks a few sequences.
pub fn sentences(trace: &Trace, network: &Network) -> Vec<String> {
    let Some(choice) = trace.choice.as_ref().filter(|choice| !choice.surveyed.is_empty()) else { return Vec::new() };
    let show = |cost: u64| trace.request.metric().show(cost);
    let runner_up = |Candidate { sequence, fate }: &Candidate| {
        let fate = match *fate {
            Fate::Costs(cost) => show(cost),
            Fate::AtLeast(cost) => format!("at least {}", show(cost)),
            Fate::NoPath => "no path".into(),
            Fate::Broken => "its chain broke".into(),
        };
        format!("{} ({fate})", tables::sequence(sequence, network))
    };
    let others = choice.candidates.iter().filter(|other| other.sequence != trace.sequence && !trace.paths().is_empty());
    let (others, Choice { surveyed, untold, .. }) = (others.take(MAX_RUNNERS_UP).map(runner_up).join("; "), choice);
    let asked = format!(
        "Survey: {} of {} were near enough to ask for their costs ({}), and the chain ran on {}.",
        surveyed.len(),
        count(network.domains().len(), "domain"),
        listed(surveyed, network),
        count(trace.rounds.iter().map(|round| &round.sequence).unique().count(), "sequence"),
    );
    let untold = (!untold.is_empty()).then(|| {
        format!("No costs came from {}, so no sequence was ruled out for their sake.", listed(untold, network))
    });
    [asked]
        .into_iter()
        .chain(untold)
        .chain((!others.is_empty()).then(|| format!("Runners-up among those domains, the tried ones first: {others}.")))
        .collect()
}

#[derive(Serialize)]
pub struct JsonChoice {
    surveyed: Vec<String>,
    untold: Vec<String>,
    candidates: Vec<JsonCandidate>,
}

#[derive(Serialize)]
struct JsonCandidate {
    domains: Vec<String>,
    outcome: &'static str,
    cost: Option<u64>,
}

pub fn json(choice: &Choice, network: &Network) -> JsonChoice {
    let candidate = |candidate: &Candidate| {
        let (outcome, cost) = match candidate.fate {
            Fate::Costs(cost) => ("path", Some(cost)),
            Fate::AtLeast(cost) => ("at_least", Some(cost)),
            Fate::NoPath => ("no_path", None),
            Fate::Broken => ("broken", None),
        };
        JsonCandidate { domains: names(&candidate.sequence, network), outcome, cost }
    };
    JsonChoice {
        surveyed: names(&choice.surveyed, network),
        untold: names(&choice.untold, network),
        candidates: choice.candidates.iter().map(candidate).collect(),
    }
}
