//! Everything about one run. The map, the tables, the ladder, the JSON and the pcap are all views of a [`Trace`].

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::explain::Explanation;
use super::path::Path;
use crate::ids::DomainId;
use crate::language::Request;
use crate::net::Record;
use crate::pce::{Branch, Choice, Event, Failure, Purpose, Reply, Weighing};
use crate::pcep::{Item, Sent, UnprovenDomain, UnprovenReasons};
use crate::ted::{Metric, Network};

#[derive(Clone, Debug)]
pub struct Trace {
    pub request: Request,
    pub outcome: Outcome,
    pub unproven_reasons: UnprovenReasons,
    /// Those of the doubts that are down to one PCE.
    pub unproven_domains: Vec<UnprovenDomain>,
    /// What could not be checked, and where a PCE's figures differ from the topology's.
    pub warnings: Vec<String>,
    /// The domains that the answer is about; empty if it got no further than the first PCE.
    pub sequence: Vec<DomainId>,
    /// The trees of the round that the answer comes from, in the order of computing: last domain first.
    pub stages: Vec<Stage>,
    /// The choice before the first PCE in that round, if it is embedded.
    pub weighing: Option<Arc<Weighing>>,
    pub messages: Vec<Sent>,
    pub rounds: Vec<Round>,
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
pub enum Outcome {
    /// One path, the two of a pair, or several of equal cost.
    Paths(Vec<Path>),
    Failed(Box<Explanation>),
}

/// One run of the chain.
#[derive(Clone, Debug)]
pub struct Round {
    pub purpose: Purpose,
    pub sequence: Vec<DomainId>,
    /// Where its messages start in the trace's.
    pub first_message: usize,
}

/// One domain's tree.
#[derive(Clone, Debug)]
pub struct Stage {
    pub domain: DomainId,
    /// Its place in the sequence. Place 0 holds the whole path and is no VSPT.
    pub place: usize,
    /// Cheapest first. Each has one branch, or the two of a diverse pair.
    pub sets: Vec<Vec<StageBranch>>,
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug)]
pub struct StageBranch {
    pub path: Path,
    /// How many of its hops this domain added.
    pub own_hops: usize,
    /// The cost of the downstream branch that it joins.
    pub beyond: u64,
}

impl Trace {
    pub fn new(request: Request, outcome: Outcome, unproven_reasons: UnprovenReasons) -> Self {
        let sequence = match &outcome {
            Outcome::Paths(paths) => paths.first().map(|path| path.domains.clone()),
            Outcome::Failed(explanation) => Some(explanation.failure.sequence.clone()),
        };
        let sequence = sequence
            .filter(|sequence| !sequence.is_empty())
            .or_else(|| request.via().map(Vec::from))
            .unwrap_or_default();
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

    /// At an ABR one path can belong to two sequences, and so come twice among those of equal cost.
    pub fn drop_twins(&mut self) {
        if let (Outcome::Paths(paths), None) = (&mut self.outcome, self.request.diversity()) {
            for at in (1..paths.len()).rev() {
                if paths[..at].iter().any(|earlier| earlier.hops == paths[at].hops) {
                    paths.remove(at);
                }
            }
        }
    }

    pub fn paths(&self) -> &[Path] {
        if let Outcome::Paths(paths) = &self.outcome { paths } else { &[] }
    }

    pub fn explanation(&self) -> Option<&Explanation> {
        if let Outcome::Failed(explanation) = &self.outcome { Some(explanation) } else { None }
    }

    /// Of the path or, for a pair, of both together.
    pub fn total(&self, metric: Metric) -> Option<u64> {
        let counted = if self.request.diversity().is_some() { 2 } else { 1 };
        self.paths().get(..counted)?.iter().try_fold(0_u64, |sum, path| Some(sum.saturating_add(path.total(metric)?)))
    }

    pub fn cost(&self) -> Option<u64> {
        self.total(self.request.metric())
    }

    /// Whether nothing is better or, for a failure, whether there is no path. A chain that broke proves nothing.
    pub fn is_proven(&self) -> bool {
        self.unproven_reasons.is_empty() && !self.explanation().is_some_and(Explanation::is_breakdown)
    }

    /// Adds doubts that are down to the PCE of `domain`, if it is known which that is.
    pub fn mark_unproven(&mut self, domain: Option<DomainId>, unproven_reasons: UnprovenReasons) {
        self.unproven_reasons |= unproven_reasons;
        domain
            .into_iter()
            .for_each(|domain| UnprovenDomain { domain, unproven_reasons }.add_to(&mut self.unproven_domains));
    }

    /// A sentence for each doubt.
    pub fn unproven_reasons_in_words(&self, network: &Network) -> Vec<String> {
        self.unproven_reasons.reasons(&self.unproven_domains, |domain| network.domain_name(domain).to_string())
    }

    /// The trees that are VSPTs: all but the first domain's.
    pub fn trees(&self) -> impl Iterator<Item = &Stage> {
        self.stages.iter().filter(|stage| stage.place > 0)
    }

    /// The tree that got furthest toward the source.
    pub fn last_tree(&self) -> Option<&Stage> {
        self.trees().filter(|stage| stage.failure.is_none()).last()
    }

    /// Takes in the messages, rounds and stages of a run whose first PCE was `head`.
    pub fn absorb(&mut self, records: Vec<Record>, head: Option<SocketAddr>, network: &Network) {
        let mut stages = Vec::new();
        for record in records {
            match record {
                Record::Sent(sent) => self.messages.push(sent),
                Record::Event(from, event) => match *event {
                    Event::Round { purpose, sequence } if Some(from) == head => {
                        self.rounds.push(Round { purpose, sequence, first_message: self.messages.len() });
                    }
                    Event::Stage { place, domain, reply, weighing } => {
                        stages.push((self.rounds.len().checked_sub(1), place, domain, reply, weighing))
                    }
                    Event::Decided { round, choice } if Some(from) == head => {
                        (self.decisive, self.choice) = (round, choice)
                    }
                    _ => {}
                },
            }
        }
        for (round, place, domain, reply, weighing) in stages {
            if round.is_some() && round == self.decisive {
                self.add_stage(place, domain, reply, network);
                self.weighing = self.weighing.take().or(weighing);
            }
        }
    }

    /// Stages must be added last domain first.
    pub fn add_stage(&mut self, place: usize, domain: DomainId, reply: Reply, network: &Network) {
        let (metric, destinations) = (self.request.metric(), [0, 1].map(|path| self.request.ends(path)[1]));
        let downstream = self
            .stages
            .last()
            .filter(|stage| stage.place == place + 1)
            .into_iter()
            .flat_map(|stage| stage.sets.iter().flatten());
        let mut tails: FxHashMap<Item, Vec<&Path>> = FxHashMap::default();
        for path in downstream.map(|branch| &branch.path) {
            if let Some(entry) = path.ero.first() {
                tails.entry(entry.item.clone()).or_default().push(path);
            }
        }
        let read = |(branch, destination): (Branch, IpAddr)| {
            let path = Path::read(branch, None, destination, network);
            let joins =
                |at: usize| tails.get(&path.ero[at].item)?.iter().find(|tail| tail.ero[1..] == path.ero[at + 1..]);
            let (beyond, hops) =
                (0..path.ero.len()).find_map(joins).map_or((0, 0), |tail| (tail.totals[metric], tail.hops.len()));
            StageBranch { own_hops: path.hops.len().saturating_sub(hops), beyond, path }
        };
        let (mut sets, failure): (Vec<Vec<StageBranch>>, _) = match reply.answer {
            Ok(tree) => {
                (tree.sets.into_sets().map(|set| set.into_iter().zip(destinations).map(read).collect()).collect(), None)
            }
            Err(failure) => (Vec::new(), Some(failure)),
        };
        sets.sort_by_key(|set| set.iter().map(|branch| branch.path.totals[metric]).fold(0, u64::saturating_add));
        self.stages.push(Stage { domain, place, sets, failure });
    }
}
