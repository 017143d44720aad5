//! A domain that a PCE serves: its view, and the graphs made from that.

use std::sync::{Arc, OnceLock};

use enum_map::EnumMap;

use crate::cspf::SearchGraph;
use crate::ted::{Metric, View};

#[derive(Debug)]
pub struct ServedDomain {
    pub view: View,
    pub(super) graph: SearchGraph,
    /// Each is made when it is first needed.
    trimmed: EnumMap<Metric, OnceLock<Option<SearchGraph>>>,
}

impl ServedDomain {
    pub fn new(view: View) -> Arc<Self> {
        Arc::new(Self { graph: SearchGraph::of(&view), view, trimmed: Default::default() })
    }

    /// Returns as much of the graph as a shortest path from a border node can use, while nothing is blocked.
    pub(super) fn graph_from_border(&self, objective: Metric) -> &SearchGraph {
        let trimmed = self.trimmed[objective]
            .get_or_init(|| self.graph.trimmed(objective, |vertex| self.view.node(self.graph.node(vertex)).border));
        trimmed.as_ref().unwrap_or(&self.graph)
    }
}
