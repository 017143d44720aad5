//! The JSON that scripts rely on. Fields may be added, but none is ever renamed or dropped.

use enum_map::EnumMap;
use serde::Serialize;

use super::choice::{self, JsonChoice};
use super::pair::SharedResources;
use super::tables;
use crate::diagnose::Comparison;
use crate::language::Words;
use crate::pcc::{Explanation, Over, Path, PathStop, Trace, TraceStage};
use crate::pce::Signal;
use crate::ted::{Metric, Network};
use crate::text::Name;

#[derive(Serialize)]
pub struct JsonAnswer<'a> {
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
    /// Paths that a PCE returned, but that break the request.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rejected: Vec<JsonPath<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no_path: Option<JsonNoPath<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<JsonError<'a>>,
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
enum JsonNodeName<'a> {
    Known(&'a Name),
    Other(String),
}

#[derive(Serialize)]
struct JsonPath<'a> {
    cost: Option<u64>,
    domains: Vec<Name>,
    #[serde(flatten)]
    route: JsonRoute<'a>,
    /// For `sr`: the top of the stack first, with `null` for a segment that has no label.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    labels: Vec<Option<u32>>,
    metrics: JsonTotals,
    unmet: Vec<String>,
}

#[derive(Serialize)]
struct JsonRoute<'a> {
    nodes: Vec<JsonNodeName<'a>>,
    /// `null` for a hop that is not spelt out.
    links: Vec<Option<&'a Name>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hidden: Vec<JsonHiddenSection<'a>>,
}

#[derive(Serialize)]
struct JsonHiddenSection<'a> {
    from: JsonNodeName<'a>,
    to: JsonNodeName<'a>,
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
    entry: JsonNodeName<'a>,
    cost: Option<u64>,
    #[serde(flatten)]
    route: JsonRoute<'a>,
    /// The two branches of a diverse set have the same number.
    #[serde(skip_serializing_if = "Option::is_none")]
    set: Option<usize>,
}

#[derive(Serialize)]
struct JsonNoPath<'a> {
    vector: Vec<String>,
    domain: Option<Name>,
    reason: &'a str,
    blocked_by: Vec<String>,
    nearest: Vec<JsonSuggestion<'a>>,
}

#[derive(Serialize)]
struct JsonError<'a> {
    /// Both are `null` where no PCErr came.
    #[serde(rename = "type")]
    kind: Option<u8>,
    value: Option<u8>,
    domain: Option<Name>,
    reason: &'a str,
    nearest: Vec<JsonSuggestion<'a>>,
}

#[derive(Serialize)]
struct JsonSuggestion<'a> {
    finding: &'a str,
    line: String,
}

fn node_name(stop: PathStop, network: &Network) -> JsonNodeName<'_> {
    match stop {
        PathStop::Node(node) => JsonNodeName::Known(&network[node].name),
        PathStop::Address(address) => JsonNodeName::Other(address.to_string()),
    }
}

fn route<'a>(path: &Path, network: &'a Network) -> JsonRoute<'a> {
    let mut hidden = Vec::new();
    for hop in &path.hops {
        if let Over::Key(key) = hop.over {
            let from = node_name(hop.from, network);
            let to = node_name(hop.to, network);
            hidden.push(JsonHiddenSection { from, to, key: key.to_string() });
        }
    }

    JsonRoute {
        nodes: path.stops().map(|stop| node_name(stop, network)).collect(),
        links: path.hops.iter().map(|hop| hop.link().map(|link| &network[link].name)).collect(),
        hidden,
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

fn paths<'a>(paths: &[Path], objective: Metric, network: &'a Network) -> Vec<JsonPath<'a>> {
    paths.iter().map(|found| path(found, objective, network)).collect()
}

fn stage<'a>(stage: &TraceStage, objective: Metric, network: &'a Network) -> JsonStage<'a> {
    let mut branches = Vec::with_capacity(stage.sets.len());
    for (index, set) in stage.sets.iter().enumerate() {
        let set_number = if set.len() > 1 { Some(index + 1) } else { None };
        for branch in set {
            branches.push(JsonBranch {
                entry: node_name(branch.path.start, network),
                cost: branch.path.total(objective),
                route: route(&branch.path, network),
                set: set_number,
            });
        }
    }
    JsonStage { domain: network.domain_name(stage.domain), branches }
}

fn shared(shared: SharedResources, network: &Network) -> JsonShared {
    JsonShared {
        nodes: shared.nodes.iter().map(|stop| stop.name(network)).collect(),
        links: shared.links.iter().map(|&link| network[link].name.clone()).collect(),
        srlgs: shared.srlgs,
    }
}

impl<'a> JsonAnswer<'a> {
    /// Sets the status, and fills in either `no_path` or `error`.
    fn set_failure(&mut self, explanation: &'a Explanation, network: &Network) {
        let domain = explanation.failure.domain.map(|domain| network.domain_name(domain));
        let reason = explanation.reason.as_str();
        let mut nearest = Vec::new();
        for remedy in &explanation.remedies {
            nearest.push(JsonSuggestion { finding: &remedy.finding, line: remedy.line.words(network) });
        }

        match explanation.failure.signal {
            Signal::NoPath(vector) if !explanation.is_error() => {
                let blocked_by = explanation.blocked_by.iter().map(|clause| clause.words(network)).collect();
                self.status = "no-path";
                self.no_path = Some(JsonNoPath { vector: vector.words(), domain, reason, blocked_by, nearest });
            }
            Signal::NoPath(_) => {
                self.status = "error";
                self.error = Some(JsonError { kind: None, value: None, domain, reason, nearest });
            }
            Signal::Error(code) => {
                self.status = "error";
                self.error = Some(JsonError { kind: Some(code.0), value: Some(code.1), domain, reason, nearest });
            }
        }
    }
}

/// Returns the JSON for one run. `request` is the line as it was written.
pub fn answer<'a>(request: &'a str, trace: &'a Trace, with_stages: bool, network: &'a Network) -> JsonAnswer<'a> {
    let objective = trace.request.metric();
    let mut answer = JsonAnswer {
        request,
        canonical: None,
        status: "path",
        proven: trace.is_proven(),
        unproven_because: trace.unproven_reasons_in_words(network),
        warnings: tables::warnings(trace, network),
        paths: paths(trace.paths(), objective, network),
        shared: SharedResources::of(trace, network).map(|resources| shared(resources, network)),
        stages: None,
        choice: trace.choice.as_ref().map(|made| choice::json(made, network)),
        probed: false,
        rejected: Vec::new(),
        no_path: None,
        error: None,
    };

    if with_stages {
        let canonical = trace.request.words(network);
        if canonical != request {
            answer.canonical = Some(canonical);
        }
        answer.stages = Some(trace.trees().map(|tree| stage(tree, objective, network)).collect());
        answer.probed = trace.probed;
    }

    if let Some(explanation) = trace.explanation() {
        answer.rejected = paths(&explanation.rejected, objective, network);
        answer.set_failure(explanation, network);
    }
    answer
}

#[derive(Serialize)]
pub struct JsonComparison<'a> {
    request: &'a str,
    methods: Vec<JsonComparedAnswer<'a>>,
    sequences: Vec<JsonComparedAnswer<'a>>,
    all_sequences: bool,
}

#[derive(Serialize)]
struct JsonComparedAnswer<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<&'static str>,
    domains: Vec<Name>,
    cost: Option<u64>,
    #[serde(flatten)]
    answer: JsonAnswer<'a>,
}

impl<'a> JsonComparedAnswer<'a> {
    fn new(method: Option<&'static str>, request: &'a str, trace: &'a Trace, network: &'a Network) -> Self {
        Self {
            method,
            domains: trace.sequence.iter().map(|&domain| network.domain_name(domain)).collect(),
            cost: trace.cost(),
            answer: answer(request, trace, false, network),
        }
    }
}

pub fn comparison<'a>(request: &'a str, comparison: &'a Comparison, network: &'a Network) -> JsonComparison<'a> {
    let mut methods = Vec::new();
    for (approach, trace) in &comparison.methods {
        let (keyword, _) = approach.names();
        methods.push(JsonComparedAnswer::new(Some(keyword), request, trace, network));
    }

    let sequences = comparison.sequences.iter().map(|trace| JsonComparedAnswer::new(None, request, trace, network));
    JsonComparison { request, methods, sequences: sequences.collect(), all_sequences: comparison.complete }
}
