//! How the first PCE chose among many domain sequences.

use serde::Serialize;

use super::tables;
use crate::ids::DomainId;
use crate::pcc::Trace;
use crate::pce::{Candidate, Choice, SequenceOutcome};
use crate::ted::Network;
use crate::text::count;

/// The most domains, and the most runners-up, that a sentence names.
const MAX_NAMES: usize = 8;
const MAX_RUNNERS_UP: usize = 3;

fn names(domains: &[DomainId], network: &Network) -> Vec<String> {
    domains.iter().map(|&domain| network.domain_name(domain).to_string()).collect()
}

fn list_domains(domains: &[DomainId], network: &Network) -> String {
    let (shown, rest) = domains.split_at(domains.len().min(MAX_NAMES));
    let mut items = names(shown, network);
    if !rest.is_empty() {
        items.push(format!("and {} more", rest.len()));
    }
    items.join(", ")
}

/// Returns the choice if it used cost estimates from the domains. `compare` ranks a few sequences without them.
fn surveyed(trace: &Trace) -> Option<&Choice> {
    trace.choice.as_ref().filter(|choice| !choice.surveyed.is_empty())
}

/// Returns how many sequences BRPC ran on, as in "3 sequences".
fn sequences_run(choice: &Choice) -> String {
    let run = choice.candidates.iter().filter(|candidate| !matches!(candidate.fate, SequenceOutcome::AtLeast(_)));
    count(run.count(), "sequence")
}

/// Describes the next best sequences. The list is empty if there is no path.
fn runners_up(trace: &Trace, choice: &Choice, network: &Network) -> Vec<String> {
    if trace.paths().is_empty() {
        return Vec::new();
    }

    let objective = trace.request.metric();
    let mut runners_up = Vec::new();
    for candidate in &choice.candidates {
        if candidate.sequence == trace.sequence {
            continue;
        }
        let result = match candidate.fate {
            SequenceOutcome::Costs(cost) => objective.show(cost),
            SequenceOutcome::AtLeast(cost) => format!("not run; estimated cost at least {}", objective.show(cost)),
            SequenceOutcome::NoPath => "no path".into(),
            SequenceOutcome::Broken => continue,
        };
        runners_up.push(format!("{} ({result})", tables::sequence(&candidate.sequence, network)));
        if runners_up.len() == MAX_RUNNERS_UP {
            break;
        }
    }
    runners_up
}

/// If every sequence is blocked, returns a note that the stages are those of just one of them.
pub fn example(trace: &Trace, network: &Network) -> Option<String> {
    let failure = &trace.explanation()?.failure;
    let is_general = failure.is_no_path() && failure.domain.is_none();
    if !is_general || trace.choice.is_none() || trace.stages.is_empty() {
        return None;
    }
    Some(format!("The stages shown are for one example sequence: {}.", tables::sequence(&trace.sequence, network)))
}

/// Describes the choice: which domains sent estimates, which did not, and the next best sequences.
pub fn sentences(trace: &Trace, network: &Network) -> Vec<String> {
    let Some(choice) = surveyed(trace) else { return Vec::new() };

    let mut sentences = vec![describe_effort(choice, network)];
    if !choice.unreported.is_empty() {
        let domains = list_domains(&choice.unreported, network);
        sentences.push(format!("No cost estimates came from {domains}, so zero was assumed."));
    }
    let runners_up = runners_up(trace, choice, network);
    if !runners_up.is_empty() {
        sentences.push(format!("Next best: {}.", runners_up.join("; ")));
    }
    sentences
}

/// Describes how many domains were asked for estimates, and how many sequences were run.
fn describe_effort(choice: &Choice, network: &Network) -> String {
    let domain_count = count(choice.surveyed.len(), "domain");
    let mut text = format!("Cost estimates came from {domain_count} ({}).", list_domains(&choice.surveyed, network));

    let not_asked = network.domains().len().saturating_sub(choice.surveyed.len() + choice.unreported.len());
    if not_asked > 0 {
        text += &format!(" {not_asked} more were too far away or unreachable, and were not asked.");
    }

    text += &format!(" BRPC ran on {}", sequences_run(choice));
    let failed = choice.candidates.iter().filter(|candidate| candidate.fate == SequenceOutcome::Broken).count();
    if failed > 0 {
        text += &format!(", and failed on {failed}");
    }
    text + "."
}

/// Describes the choice in one line, for a small screen.
pub fn brief(trace: &Trace, network: &Network) -> Option<String> {
    let choice = surveyed(trace)?;
    let mut line = format!("Estimated {}, ran {}", count(choice.surveyed.len(), "domain"), sequences_run(choice));
    if let Some(next) = runners_up(trace, choice, network).first() {
        line += &format!("; next is {next}");
    }
    Some(line)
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

fn json_candidate(candidate: &Candidate, network: &Network) -> JsonCandidate {
    let (outcome, cost) = match candidate.fate {
        SequenceOutcome::Costs(cost) => ("path", Some(cost)),
        SequenceOutcome::AtLeast(cost) => ("at_least", Some(cost)),
        SequenceOutcome::NoPath => ("no_path", None),
        SequenceOutcome::Broken => ("broken", None),
    };
    JsonCandidate { domains: names(&candidate.sequence, network), outcome, cost }
}

pub fn json(choice: &Choice, network: &Network) -> JsonChoice {
    JsonChoice {
        surveyed: names(&choice.surveyed, network),
        untold: names(&choice.unreported, network),
        candidates: choice.candidates.iter().map(|candidate| json_candidate(candidate, network)).collect(),
    }
}
