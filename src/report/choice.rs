//! How the first PCE chose among many domain sequences.

use itertools::Itertools;
use serde::Serialize;

use super::tables;
use crate::ids::DomainId;
use crate::pcc::Trace;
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
fn surveyed(trace: &Trace) -> Option<&Choice> {
    trace.choice.as_ref().filter(|choice| !choice.surveyed.is_empty())
}

fn tried(choice: &Choice) -> String {
    count(choice.candidates.iter().filter(|tried| !matches!(tried.fate, Fate::AtLeast(_))).count(), "sequence")
}

/// Nothing if there is no path.
fn runners_up(trace: &Trace, choice: &Choice, network: &Network) -> Vec<String> {
    let show = |cost: u64| trace.request.metric().show(cost);
    let runner_up = |Candidate { sequence, fate }: &Candidate| {
        let fate = match *fate {
            Fate::Costs(cost) => show(cost),
            Fate::AtLeast(cost) => format!("not run; estimated cost at least {}", show(cost)),
            Fate::NoPath => "no path".into(),
            Fate::Broken => return None,
        };
        Some(format!("{} ({fate})", tables::sequence(sequence, network)))
    };
    let others = choice.candidates.iter().filter(|other| other.sequence != trace.sequence && !trace.paths().is_empty());
    others.filter_map(runner_up).take(MAX_RUNNERS_UP).collect()
}

/// Where every sequence is blocked, the stages are of just one.
pub fn example(trace: &Trace, network: &Network) -> Option<String> {
    let is_general = trace.explanation()?.failure.is_no_path() && trace.explanation()?.failure.domain.is_none();
    (is_general && trace.choice.is_some() && !trace.stages.is_empty()).then(|| {
        format!("The stages shown are for one example sequence: {}.", tables::sequence(&trace.sequence, network))
    })
}

pub fn sentences(trace: &Trace, network: &Network) -> Vec<String> {
    let Some(choice) = surveyed(trace) else { return Vec::new() };
    let Choice { surveyed, untold, candidates } = choice;
    let unasked = network.domains().len().saturating_sub(surveyed.len() + untold.len());
    let rest = if unasked > 0 {
        format!(" {unasked} more were too far away or unreachable, and were not asked.")
    } else {
        String::new()
    };
    let broken = candidates.iter().filter(|candidate| candidate.fate == Fate::Broken).count();
    let broke = if broken > 0 { format!(", and failed on {broken}") } else { String::new() };
    let asked = format!(
        "Cost estimates came from {} ({}).{rest} BRPC ran on {}{broke}.",
        count(surveyed.len(), "domain"),
        listed(surveyed, network),
        tried(choice),
    );
    let untold = (!untold.is_empty())
        .then(|| format!("No cost estimates came from {}, so zero was assumed.", listed(untold, network)));
    let others = Some(runners_up(trace, choice, network).join("; ")).filter(|others| !others.is_empty());
    [asked].into_iter().chain(untold).chain(others.map(|others| format!("Next best: {others}."))).collect()
}

/// The same in one line, for a small screen.
pub fn brief(trace: &Trace, network: &Network) -> Option<String> {
    let choice = surveyed(trace)?;
    let next = runners_up(trace, choice, network).first().map(|next| format!("; next is {next}")).unwrap_or_default();
    Some(format!("Estimated {}, ran {}{next}", count(choice.surveyed.len(), "domain"), tried(choice)))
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
