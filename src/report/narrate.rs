//! Narration with its figures filled in.

use itertools::Itertools;

use crate::diagnose::{Approach, Comparison};
use crate::ids::DomainId;
use crate::language::{Figure, Phrase};
use crate::pcc::{Over, StageBranch, Trace, TraceStage};
use crate::ted::{Metric, Network};
use crate::text::count;

/// What has happened so far in a script.
#[derive(Clone, Copy)]
pub struct NarrationContext<'a> {
    pub trace: Option<&'a Trace>,
    /// The answer at the `say` before this one.
    pub before: Option<&'a Trace>,
    pub comparison: Option<&'a Comparison>,
    pub network: &'a Network,
    /// Returns the figures that are about traffic.
    pub loads: &'a dyn Fn(Figure) -> Option<String>,
}

fn cost(trace: &Trace) -> String {
    trace.cost().map_or_else(|| "no path".into(), |cost| trace.request.metric().show(cost))
}

fn first_path_key(trace: &Trace) -> Option<String> {
    for hop in &trace.paths().first()?.hops {
        if let Over::Key(key) = hop.over {
            return Some(key.to_string());
        }
    }
    None
}

fn tree_of(trace: &Trace, domain: Option<DomainId>) -> Option<&TraceStage> {
    trace.trees().find(|stage| Some(stage.domain) == domain)
}

/// Lists the entry nodes of a tree with their costs: "paris 40, lyon 55".
fn entry_costs(stage: &TraceStage, objective: Metric, network: &Network) -> String {
    let mut sets = Vec::new();
    for set in &stage.sets {
        sets.push(set.iter().map(|branch| entry_cost(branch, objective, network)).join(" with "));
    }
    sets.join(", ")
}

fn entry_cost(branch: &StageBranch, objective: Metric, network: &Network) -> String {
    format!("{} {}", branch.path.start.name(network), objective.show(branch.path.totals[objective]))
}

impl NarrationContext<'_> {
    /// Returns the narration with its figures filled in. A figure that the run has not produced is a question mark.
    pub fn narrate(&self, phrases: &[Phrase]) -> String {
        let mut narration = String::new();
        for phrase in phrases {
            match phrase {
                Phrase::Text(text) => narration += text,
                Phrase::Figure(figure, domain) => {
                    let value = self.figure(*figure, *domain).or_else(|| (self.loads)(*figure));
                    narration += value.as_deref().unwrap_or("?");
                }
            }
        }
        narration
    }

    /// Returns the value of a figure that is about the last request, or `None` if the run has not produced it.
    fn figure(&self, figure: Figure, domain: Option<DomainId>) -> Option<String> {
        let trace = self.trace?;
        let network = self.network;
        let value = match figure {
            Figure::Cost => cost(trace),
            Figure::Before => cost(self.before?),
            Figure::Hops => trace.total(Metric::Hops)?.to_string(),
            Figure::Delay => Metric::Delay.show(trace.total(Metric::Delay)?),
            Figure::Path => trace.paths().first()?.route(network),
            Figure::SecondPath => trace.paths().get(1)?.route(network),
            Figure::Key => first_path_key(trace)?,
            Figure::Branches => {
                let noun = if trace.request.diversity().is_some() { "pair" } else { "branch" };
                count(tree_of(trace, domain)?.sets.len(), noun)
            }
            Figure::Entries => entry_costs(tree_of(trace, domain)?, trace.request.metric(), network),
            Figure::Reason => trace.explanation()?.reason.clone(),
            Figure::Signal => trace.explanation()?.signal(),
            Figure::BlockedBy => trace.explanation()?.blame(network).unwrap_or_default(),
            Figure::Nearest => trace.explanation()?.remedies.first()?.finding.clone(),
            Figure::Flat => self.cost_by(Approach::Flat)?,
            Figure::PerDomain => self.cost_by(Approach::PerDomain)?,
            Figure::TwoStep => self.cost_by(Approach::TwoStep)?,
            // These figures are about the traffic. The caller gets them from `loads`.
            Figure::Busiest | Figure::Overloaded | Figure::Unrouted | Figure::Moved => return None,
        };
        Some(value)
    }

    /// Returns the cost that one method found in the last comparison.
    fn cost_by(&self, approach: Approach) -> Option<String> {
        let (_, trace) = self.comparison?.methods.iter().find(|(method, _)| *method == approach)?;
        Some(cost(trace))
    }
}
