//! Narration with its figures filled in.

use itertools::Itertools;

use crate::diagnose::{Approach, Comparison};
use crate::ids::DomainId;
use crate::language::{Figure, Phrase};
use crate::pcc::{Over, StageBranch, Trace};
use crate::ted::{Metric, Network};
use crate::text::count;

/// What has happened so far in a script.
#[derive(Clone, Copy)]
pub struct Story<'a> {
    pub trace: Option<&'a Trace>,
    /// The answer at the `say` before this one.
    pub before: Option<&'a Trace>,
    pub comparison: Option<&'a Comparison>,
    pub network: &'a Network,
    /// Gives the figures that are about traffic.
    pub loads: &'a dyn Fn(Figure) -> Option<String>,
}

fn cost(trace: &Trace) -> String {
    trace.cost().map_or_else(|| "no path".into(), |cost| trace.request.metric().show(cost))
}

impl Story<'_> {
    /// A figure that the run has not produced is a question mark.
    pub fn tell(&self, phrases: &[Phrase]) -> String {
        let word = |phrase: &Phrase| match phrase {
            Phrase::Text(text) => text.clone(),
            Phrase::Figure(figure, domain) => {
                self.figure(*figure, *domain).or_else(|| (self.loads)(*figure)).unwrap_or_else(|| "?".into())
            }
        };
        phrases.iter().map(word).collect()
    }

    fn figure(&self, figure: Figure, domain: Option<DomainId>) -> Option<String> {
        let (trace, network) = (self.trace?, self.network);
        let stage = || trace.trees().find(|stage| Some(stage.domain) == domain);
        let method =
            |approach: Approach| Some(cost(&self.comparison?.methods.iter().find(|method| method.0 == approach)?.1));
        Some(match figure {
            Figure::Cost => cost(trace),
            Figure::Before => cost(self.before?),
            Figure::Hops => trace.total(Metric::Hops)?.to_string(),
            Figure::Delay => Metric::Delay.show(trace.total(Metric::Delay)?),
            Figure::Path => trace.paths().first()?.route(network),
            Figure::SecondPath => trace.paths().get(1)?.route(network),
            Figure::Key => trace
                .paths()
                .first()?
                .hops
                .iter()
                .find_map(|hop| if let Over::Key(key) = hop.over { Some(key.to_string()) } else { None })?,
            Figure::Branches => {
                count(stage()?.sets.len(), if trace.request.diversity().is_some() { "pair" } else { "branch" })
            }
            Figure::Entries => {
                let entry = |branch: &StageBranch| {
                    format!(
                        "{} {}",
                        branch.path.start.name(network),
                        trace.request.metric().show(branch.path.totals[trace.request.metric()])
                    )
                };
                stage()?.sets.iter().map(|set| set.iter().map(entry).join(" with ")).join(", ")
            }
            Figure::Reason => trace.explanation()?.reason.clone(),
            Figure::Signal => trace.explanation()?.signal(),
            Figure::BlockedBy => trace.explanation()?.blame(network).unwrap_or_default(),
            Figure::Nearest => trace.explanation()?.remedies.first()?.finding.clone(),
            Figure::Flat => method(Approach::Flat)?,
            Figure::PerDomain => method(Approach::PerDomain)?,
            Figure::TwoStep => method(Approach::TwoStep)?,
            Figure::Busiest | Figure::Overloaded | Figure::Unrouted | Figure::Moved => return None,
        })
    }
}
