//! The JSON that scripts rely on. Fields may be added, but none is ever renamed or dropped.

use enum_map::EnumMap;
use serde::Serialize;

use super::choice::{self, JsonChoice};
use super::pair::Shared;
use super::tables;
use crate::diagnose::Comparison;
use crate::language::Words;
use crate::pcc::{Explanation, Over, Path, Stage, Stop, Trace};
use crate::pce::Signal;
use crate::ted::{Metric, Network};
use crate::text::Name;

#[derive(Serialize)]
pub struct Answer<'a> {
    request: &'a str,
    /// The request as it was read, where that is not how it was written.
    #[serde(skip_serializing_if = "Option::is_none")]
    canonical: Option<String>,
    status: &'static str,
    proven: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unproven_because: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    paths: Vec<JsonPath<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shared: Option<JsonShared>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stages: Option<Vec<JsonStage<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    choice: Option<JsonChoice>,
    /// The stages come from asking each PCE afterwards.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    probed: bool,
    /// Paths that a PCE gave, but that break the request.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rejected: Vec<JsonPath<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no_path: Option<NoPath<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Error<'a>>,
}

#[derive(Serialize)]
struct JsonShared {
    nodes: Vec<Name>,
    links: Vec<Name>,
    srlgs: Vec<u32>,
}

/// A name, or the address of something that has none.
#[derive(Serialize)]
#[serde(untagged)]
enum Label<'a> {
    Known(&'a Name),
    Other(String),
}

#[derive(Serialize)]
struct JsonPath<'a> {
    cost: Option<u64>,
    domains: Vec<Name>,
    #[serde(flatten)]
    route: Route<'a>,
    /// For `sr`: the top of the stack first, with `null` for a segment that has no label.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    labels: Vec<Option<u32>>,
    metrics: JsonTotals,
    unmet: Vec<String>,
}

#[derive(Serialize)]
struct Route<'a> {
    nodes: Vec<Label<'a>>,
    /// `null` for a hop that is not spelt out.
    links: Vec<Option<&'a Name>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hidden: Vec<Hidden<'a>>,
}

#[derive(Serialize)]
struct Hidden<'a> {
    from: Label<'a>,
    to: Label<'a>,
    key: String,
}

/// An object with a key for each metric. A total that is not known is `null`.
struct JsonTotals(EnumMap<Metric, Option<u64>>);

impl Serialize for JsonTotals {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(metric, total)| (metric.word(), total)))
    }
}

#[derive(Serialize)]
struct JsonStage<'a> {
    domain: Name,
    branches: Vec<JsonBranch<'a>>,
}

#[derive(Serialize)]
struct JsonBranch<'a> {
    entry: Label<'a>,
    cost: Option<u64>,
    #[serde(flatten)]
    route: Route<'a>,
    /// The two branches of a diverse set have the same number.
    #[serde(skip_serializing_if = "Option::is_none")]
    set: Option<usize>,
}

#[derive(Serialize)]
struct NoPath<'a> {
    vector: Vec<String>,
    domain: Option<Name>,
    reason: &'a str,
    blocked_by: Vec<String>,
    nearest: Vec<Nearest<'a>>,
}

#[derive(Serialize)]
struct Error<'a> {
    /// Both are `null` where no PCErr came.
    #[serde(rename = "type")]
    kind: Option<u8>,
    value: Option<u8>,
    domain: Option<Name>,
    reason: &'a str,
    nearest: Vec<Nearest<'a>>,
}

#[derive(Serialize)]
struct Nearest<'a> {
    finding: &'a str,
    line: String,
}

fn label(stop: Stop, network: &Network) -> Label<'_> {
    match stop {
        Stop::Node(node) => Label::Known(&network[node].name),
        Stop::Address(address) => Label::Other(address.to_string()),
    }
}

fn route<'a>(path: &Path, network: &'a Network) -> Route<'a> {
    let hidden = path.hops.iter().filter_map(|hop| match hop.over {
        Over::Key(key) => {
            Some(Hidden { from: label(hop.from, network), to: label(hop.to, network), key: key.to_string() })
        }
        _ => None,
    });
    Route {
        nodes: path.stops().map(|stop| label(stop, network)).collect(),
        links: path.hops.iter().map(|hop| hop.link().map(|link| &network[link].name)).collect(),
        hidden: hidden.collect(),
    }
}

fn path<'a>(path: &Path, objective: Metric, network: &'a Network) -> JsonPath<'a> {
    JsonPath {
        cost: path.total(objective),
        domains: path.domains.iter().map(|&domain| network.domain_name(domain)).collect(),
        route: route(path, network),
        labels: path.labels.iter().map(|segment| Some(segment.label()?.0)).collect(),
        metrics: JsonTotals(EnumMap::from_fn(|metric| path.total(metric))),
        unmet: path.unmet.iter().map(|clause| clause.words(network)).collect(),
    }
}

fn stage<'a>(stage: &Stage, objective: Metric, network: &'a Network) -> JsonStage<'a> {
    let branches = stage.sets.iter().enumerate().flat_map(|(number, set)| {
        set.iter().map(move |branch| JsonBranch {
            entry: label(branch.path.start, network),
            cost: branch.path.total(objective),
            route: route(&branch.path, network),
            set: (set.len() > 1).then_some(number + 1),
        })
    });
    JsonStage { domain: network.domain_name(stage.domain), branches: branches.collect() }
}

fn failure<'a>(explanation: &'a Explanation, network: &Network) -> (Option<NoPath<'a>>, Option<Error<'a>>) {
    let (domain, reason) =
        (explanation.failure.domain.map(|domain| network.domain_name(domain)), explanation.reason.as_str());
    let nearest = explanation
        .remedies
        .iter()
        .map(|remedy| Nearest { finding: &remedy.finding, line: remedy.line.words(network) })
        .collect();
    match explanation.failure.signal {
        Signal::NoPath(vector) if !explanation.is_error() => {
            let blocked_by = explanation.blocked_by.iter().map(|clause| clause.words(network)).collect();
            (Some(NoPath { vector: vector.words(), domain, reason, blocked_by, nearest }), None)
        }
        Signal::NoPath(_) => (None, Some(Error { kind: None, value: None, domain, reason, nearest })),
        Signal::Error(code) => (None, Some(Error { kind: Some(code.0), value: Some(code.1), domain, reason, nearest })),
    }
}

/// `request` is the line as it was written.
pub fn answer<'a>(request: &'a str, trace: &'a Trace, with_stages: bool, network: &'a Network) -> Answer<'a> {
    let objective = trace.request.metric();
    let (no_path, error) = trace.explanation().map_or((None, None), |explanation| failure(explanation, network));
    Answer {
        request,
        canonical: with_stages.then(|| trace.request.words(network)).filter(|canonical| canonical != request),
        status: if error.is_some() {
            "error"
        } else if no_path.is_some() {
            "no-path"
        } else {
            "path"
        },
        proven: trace.is_proven(),
        unproven_because: trace.unproven_reasons_in_words(network),
        warnings: tables::warnings(trace, network),
        choice: trace.choice.as_ref().map(|made| choice::json(made, network)),
        paths: trace.paths().iter().map(|found| path(found, objective, network)).collect(),
        shared: Shared::of(trace, network).map(|shared| JsonShared {
            nodes: shared.nodes.iter().map(|stop| stop.name(network)).collect(),
            links: shared.links.iter().map(|&link| network[link].name.clone()).collect(),
            srlgs: shared.srlgs,
        }),
        stages: with_stages.then(|| trace.trees().map(|tree| stage(tree, objective, network)).collect()),
        probed: with_stages && trace.probed,
        rejected: trace
            .explanation()
            .iter()
            .flat_map(|explanation| &explanation.rejected)
            .map(|found| path(found, objective, network))
            .collect(),
        no_path,
        error,
    }
}

#[derive(Serialize)]
pub struct Compared<'a> {
    request: &'a str,
    methods: Vec<Entry<'a>>,
    sequences: Vec<Entry<'a>>,
    all_sequences: bool,
}

#[derive(Serialize)]
struct Entry<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<&'static str>,
    domains: Vec<Name>,
    cost: Option<u64>,
    #[serde(flatten)]
    answer: Answer<'a>,
}

pub fn comparison<'a>(request: &'a str, comparison: &'a Comparison, network: &'a Network) -> Compared<'a> {
    let entry = |method: Option<&'static str>, trace: &'a Trace| Entry {
        method,
        domains: trace.sequence.iter().map(|&domain| network.domain_name(domain)).collect(),
        cost: trace.cost(),
        answer: answer(request, trace, false, network),
    };
    Compared {
        request,
        methods: comparison.methods.iter().map(|(approach, trace)| entry(Some(approach.names().0), trace)).collect(),
        sequences: comparison.sequences.iter().map(|trace| entry(None, trace)).collect(),
        all_sequences: comparison.complete,
    }
}
