//! The demands and LSPs that every reader of traffic collects.

use crate::language::{Demand, Request};
use crate::ted::{Bandwidth, Network, NodeIx};
use crate::text::{Name, count, did_you_mean};

const MAX_DEMANDS: usize = 5_000_000;
const MAX_LSPS: usize = 100_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Traffic {
    /// What to call it in a command.
    pub origin: String,
    pub demands: Vec<Demand>,
    /// Each with its name, if it has one.
    pub lsps: Vec<(Option<Name>, Request)>,
    /// Whether it comes from a model, and not from any measurement.
    pub is_made_up: bool,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

impl Traffic {
    pub fn is_empty(&self) -> bool {
        self.demands.is_empty() && self.lsps.is_empty()
    }

    pub fn size(&self) -> String {
        let lsps = if self.lsps.is_empty() { String::new() } else { format!(", {}", count(self.lsps.len(), "LSP")) };
        format!("{}{lsps}", count(self.demands.len(), "demand"))
    }

    pub(super) fn warn(&mut self, warning: &str) {
        if self.warnings.iter().all(|known| known != warning) {
            self.warnings.push(warning.into());
        }
    }

    pub(super) fn add(&mut self, demand: Demand) -> Result<(), String> {
        match demand.rate {
            Bandwidth(0) => {}
            _ if demand.ends[0] == demand.ends[1] => {
                self.warn("traffic from a router to itself crosses no link, and is left out")
            }
            _ if self.demands.len() == MAX_DEMANDS => {
                return Err(format!("there are more demands than the limit of {MAX_DEMANDS}"));
            }
            _ => self.demands.push(demand),
        }
        Ok(())
    }

    pub(super) fn add_lsp(&mut self, name: Option<Name>, request: Request) -> Result<(), String> {
        self.lsps.push((name, request));
        if self.lsps.len() > MAX_LSPS {
            Err(format!("there are more LSPs than the limit of {MAX_LSPS}"))
        } else {
            Ok(())
        }
    }
}

/// Returns the router called `name`. If there is none, the name is tried again with single spaces.
pub fn router(name: &str, network: &Network) -> Result<NodeIx, String> {
    if let Some(node) = network.node_named(name) {
        return Ok(node);
    }
    let single_spaced = name.split_whitespace().collect::<Vec<_>>().join(" ");
    network.node_named(&single_spaced).ok_or_else(|| match name {
        "" => "it needs both its ends".into(),
        _ => format!("unknown router `{name}`{}", did_you_mean(name, network.nodes().map(|(_, node)| node.name.raw()))),
    })
}
