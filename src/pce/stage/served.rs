//! A domain that a PCE serves: its view, and the graphs made from that.

use std::sync::{Arc, OnceLock};

use enum_map::EnumMap;

use crate::cspf::Graph;
use crate::ted::{Metric, View};

#[derive(Debug)]
pub struct ServedDomain {
    pub view: View,
    pub(super) graph: Graph,
    /// Each is made when it is first needed.
    trimmed: EnumMap<Metric, OnceLock<Option<Graph>>>,
}

impl ServedDomain {
    pub fn new(view: View) -> Arc<Self> {
        Arc::new(Self { graph: Graph::of(&view), view, trimmed: Default::default() })
    }

    /// As much of the graph as a shortest path from a border node can use, while nothing is blocked.
    pub(super) fn graph_from_border(&self, objective: Metric) -> &Graph {
        let trim = || self.graph.trimmed(objective, |vertex| self.view.node(self.graph.node(vertex)).border);
        self.trimmed[objective].get_or_init(trim).as_ref().unwrap_or(&self.graph)
    }
}
