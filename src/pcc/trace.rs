//! Everything about one run. The map, the tables, the ladder, the JSON and the pcap are all views of a [`Trace`].

use std::net::SocketAddr;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::explain::Explanation;
use super::path::Path;
use crate::ids::DomainId;
use crate::language::Request;
use crate::net::HubRecord;
use crate::pce::{Choice, Failure, JoinCosts, PceEvent, Purpose, Reply};
use crate::pcep::{Item, Sent, UnprovenDomain, UnprovenReasons};
use crate::ted::{Metric, Network};

#[derive(Clone, Debug)]
pub struct Trace {
    pub request: Request,
    pub outcome: TraceOutcome,
    pub unproven_reasons: UnprovenReasons,
    /// Those of the reasons that one PCE is responsible for.
    pub unproven_domains: Vec<UnprovenDomain>,
    /// What could not be checked, and where a PCE's figures differ from the topology's.
    pub warnings: Vec<String>,
    /// The domains that the answer is about; empty if it got no further than the first PCE.
    pub sequence: Vec<DomainId>,
    /// The trees of the round that the answer comes from, in the order of computing: last domain first.
    pub stages: Vec<TraceStage>,
    /// The choice before the first PCE in that round, if it is embedded.
    pub weighing: Option<Arc<JoinCosts>>,
    pub messages: Vec<Sent>,
    pub rounds: Vec<TraceRound>,
    /// The round that the answer comes from.
    pub decisive: Option<usize>,
    /// How the first PCE chose the sequence, if it is embedded and had a choice.
    pub choice: Option<Choice>,
    /// Why each key that was asked about stays hidden.
    pub refusals: Vec<String>,
    /// Whether the stages come from asking each PCE afterwards, as a remote chain returns only its answer.
    pub probed: bool,
}

#[derive(Clone, Debug)]
pub enum TraceOutcome {
    /// One path, the two of a pair, or several of equal cost.
    Paths(Vec<Path>),
    Failed(Box<Explanation>),
}

/// One run of the chain.
#[derive(Clone, Debug)]
pub struct TraceRound {
    pub purpose: Purpose,
    pub sequence: Vec<DomainId>,
    /// Where its messages start in the trace's.
    pub first_message: usize,
}

/// One domain's tree.
#[derive(Clone, Debug)]
pub struct TraceStage {
    pub domain: DomainId,
    /// Its position in the sequence. Position 0 holds the whole path and is no VSPT.
    pub position: usize,
    /// Cheapest first. Each has one branch, or the two of a diverse pair.
    pub sets: Vec<Vec<StageBranch>>,
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug)]
pub struct StageBranch {
    pub path: Path,
    /// How many of its hops this domain added.
    pub added_hops: usize,
    /// The cost of the downstream branch that it joins.
    pub downstream_cost: u64,
}

/// A stage as its PCE reported it, before it is known whether its round gives the answer.
struct RecordedStage {
    round: Option<usize>,
    position: usize,
    domain: DomainId,
    reply: Reply,
    weighing: Option<Arc<JoinCosts>>,
}

impl Trace {
    /// Returns a trace with no messages, rounds or stages yet. Its domain sequence is that of the outcome or, if the
    /// outcome has none, that of the request's `via`.
    pub fn new(request: Request, outcome: TraceOutcome, unproven_reasons: UnprovenReasons) -> Self {
        let mut sequence = match &outcome {
            TraceOutcome::Paths(paths) => paths.first().map(|path| path.domains.clone()).unwrap_or_default(),
            TraceOutcome::Failed(explanation) => explanation.failure.sequence.clone(),
        };
        if sequence.is_empty()
            && let Some(via) = request.via()
        {
            sequence = via.to_vec();
        }

        let mut trace = Self {
            request,
            outcome,
            unproven_reasons,
            unproven_domains: Vec::new(),
            warnings: Vec::new(),
            sequence,
            stages: Vec::new(),
            weighing: None,
            messages: Vec::new(),
            rounds: Vec::new(),
            decisive: None,
            choice: None,
            refusals: Vec::new(),
            probed: false,
        };
        trace.drop_twins();
        trace
    }

    /// Removes repeated paths. At an ABR one path can belong to two sequences, and so come twice among those of equal
    /// cost.
    pub fn drop_twins(&mut self) {
        let TraceOutcome::Paths(paths) = &mut self.outcome else { return };
        if self.request.diversity().is_some() {
            return;
        }
        for position in (1..paths.len()).rev() {
            if paths[..position].iter().any(|earlier| earlier.hops == paths[position].hops) {
                paths.remove(position);
            }
        }
    }

    /// Returns whether the two answers have the same paths, hop by hop.
    pub fn has_same_hops(&self, other: &Self) -> bool {
        self.paths().iter().map(|path| &path.hops).eq(other.paths().iter().map(|path| &path.hops))
    }

    pub fn paths(&self) -> &[Path] {
        if let TraceOutcome::Paths(paths) = &self.outcome { paths } else { &[] }
    }

    pub fn explanation(&self) -> Option<&Explanation> {
        if let TraceOutcome::Failed(explanation) = &self.outcome { Some(explanation) } else { None }
    }

    /// Returns the total of the path or, for a pair, of both paths together.
    pub fn total(&self, metric: Metric) -> Option<u64> {
        let path_count = if self.request.diversity().is_some() { 2 } else { 1 };
        let mut sum: u64 = 0;
        for path in self.paths().get(..path_count)? {
            sum = sum.saturating_add(path.total(metric)?);
        }
        Some(sum)
    }

    pub fn cost(&self) -> Option<u64> {
        self.total(self.request.metric())
    }

    /// Returns whether it is certain that no path is better or, for a failure, that there is no path. A chain that
    /// broke proves nothing.
    pub fn is_proven(&self) -> bool {
        self.unproven_reasons.is_empty() && !self.explanation().is_some_and(Explanation::is_breakdown)
    }

    /// Adds reasons why the answer is unproven, and attributes them to the PCE of `domain` if that is known.
    pub fn mark_unproven(&mut self, domain: Option<DomainId>, unproven_reasons: UnprovenReasons) {
        self.unproven_reasons |= unproven_reasons;
        if let Some(domain) = domain {
            UnprovenDomain { domain, unproven_reasons }.add_to(&mut self.unproven_domains);
        }
    }

    /// Returns a sentence for each reason why the answer is unproven.
    pub fn unproven_reasons_in_words(&self, network: &Network) -> Vec<String> {
        self.unproven_reasons.reasons(&self.unproven_domains, |domain| network.domain_name(domain).to_string())
    }

    /// Returns the trees that are VSPTs: all but the first domain's.
    pub fn trees(&self) -> impl Iterator<Item = &TraceStage> {
        self.stages.iter().filter(|stage| stage.position > 0)
    }

    /// Returns the tree that got furthest toward the source.
    pub fn last_tree(&self) -> Option<&TraceStage> {
        self.trees().filter(|stage| stage.failure.is_none()).last()
    }

    /// Takes in the messages, rounds and stages of a run whose first PCE was `head`.
    pub fn absorb(&mut self, records: Vec<HubRecord>, head: Option<SocketAddr>, network: &Network) {
        let mut stages = Vec::new();
        for record in records {
            match record {
                HubRecord::Sent(sent) => self.messages.push(sent),
                HubRecord::Event(from, event) => match *event {
                    PceEvent::Round { purpose, sequence } if Some(from) == head => {
                        self.rounds.push(TraceRound { purpose, sequence, first_message: self.messages.len() });
                    }
                    PceEvent::Stage { position, domain, reply, weighing } => {
                        // A stage belongs to the latest round, if one has begun.
                        let round = self.rounds.len().checked_sub(1);
                        stages.push(RecordedStage { round, position, domain, reply, weighing });
                    }
                    PceEvent::Decided { round, choice } if Some(from) == head => {
                        self.decisive = round;
                        self.choice = choice;
                    }
                    _ => {}
                },
            }
        }

        // Only the stages of the round that gave the answer are kept.
        for stage in stages {
            if stage.round.is_some() && stage.round == self.decisive {
                self.add_stage(stage.position, stage.domain, stage.reply, network);
                self.weighing = self.weighing.take().or(stage.weighing);
            }
        }
    }

    /// Adds the tree of the domain at `position` in the sequence. Stages must be added last domain first.
    pub fn add_stage(&mut self, position: usize, domain: DomainId, reply: Reply, network: &Network) {
        let tree = match reply.answer {
            Ok(tree) => tree,
            Err(failure) => {
                self.stages.push(TraceStage { domain, position, sets: Vec::new(), failure: Some(failure) });
                return;
            }
        };

        let metric = self.request.metric();
        let destinations = [0, 1].map(|path| self.request.ends(path)[1]);
        let downstream = self.downstream_paths(position);
        let mut sets = Vec::new();
        for set in tree.sets.into_sets() {
            let branches = set.into_iter().zip(destinations).map(|(branch, destination)| {
                let path = Path::read(branch, None, destination, network);
                StageBranch::new(path, &downstream, metric)
            });
            sets.push(branches.collect::<Vec<_>>());
        }

        sets.sort_by_key(|set| set.iter().map(|branch| branch.path.totals[metric]).fold(0, u64::saturating_add));
        self.stages.push(TraceStage { domain, position, sets, failure: None });
    }

    /// Returns the branches of the domain after `position`, by the first subobject of their EROs.
    fn downstream_paths(&self, position: usize) -> FxHashMap<Item, Vec<&Path>> {
        let mut by_entry: FxHashMap<Item, Vec<&Path>> = FxHashMap::default();
        if let Some(stage) = self.stages.last()
            && stage.position == position + 1
        {
            for branch in stage.sets.iter().flatten() {
                if let Some(entry) = branch.path.ero.first() {
                    by_entry.entry(entry.item.clone()).or_default().push(&branch.path);
                }
            }
        }
        by_entry
    }
}

impl StageBranch {
    /// Splits `path` where it joins a `downstream` branch, which is the longest one that its ERO ends with.
    fn new(path: Path, downstream: &FxHashMap<Item, Vec<&Path>>, metric: Metric) -> Self {
        for (position, subobject) in path.ero.iter().enumerate() {
            let Some(candidates) = downstream.get(&subobject.item) else { continue };
            let rest = &path.ero[position + 1..];
            if let Some(joined) = candidates.iter().find(|candidate| candidate.ero[1..] == *rest) {
                let own_hops = path.hops.len().saturating_sub(joined.hops.len());
                return Self { added_hops: own_hops, downstream_cost: joined.totals[metric], path };
            }
        }
        Self { added_hops: path.hops.len(), downstream_cost: 0, path }
    }
}
