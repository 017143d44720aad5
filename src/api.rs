//! What other programs may use: load a topology, and ask its embedded PCEs for a path.

use std::path::Path;

use crate::formats::{Input, LoadError};
use crate::language::parse_request;
use crate::pcc::{Options, Pcc};
use crate::report::tables;
use crate::text::Report;

/// A topology that cannot be loaded, or a request that cannot be read. It prints as the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Fault);

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Topology(LoadError),
    #[error(transparent)]
    Request(Report),
}

/// A network with an embedded PCE for each domain. No socket is opened.
///
/// ```
/// let mut pces = pcescope::Pces::open("demo")?;
/// let answer = pces.ask("lisbon to vienna bandwidth 10G exclude node paris")?;
///
/// let route = &answer.routes[0];
/// println!("cost {}: {}", route.cost, route.nodes.join(" → "));
/// assert!(answer.proven && route.nodes.last().is_some_and(|node| node == "vienna"));
/// # Ok::<(), pcescope::Error>(())
/// ```
pub struct Pces(Pcc);

/// What the chain said to one request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// One path, the two of a diverse pair, several of equal cost, or none.
    pub routes: Vec<Route>,
    /// False if a limit or a failed PCE stopped the proof that nothing is better, or that there is no route.
    pub proven: bool,
    /// What was assumed or could not be checked.
    pub warnings: Vec<String>,
    /// Why there is no route.
    pub reason: Option<String>,
}

/// One path of an [`Answer`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// In the metric that the request minimises.
    pub cost: u64,
    /// From the source to the destination. A confidential domain shows only its borders.
    pub nodes: Vec<String>,
}

impl Pces {
    /// Loads a file in any supported format, or the bundled topology of that name.
    pub fn open(topology: impl AsRef<Path>) -> Result<Self, Error> {
        let network = Input::open(topology.as_ref())
            .and_then(|source| source.network())
            .map_err(|error| Error(Fault::Topology(error)))?;
        Ok(Self(Pcc::new(network.into(), Options::default())))
    }

    /// Runs one request, written as on the command line.
    pub fn ask(&mut self, request: &str) -> Result<Answer, Error> {
        let read = parse_request(request, self.0.network())
            .map_err(|mistake| Error(Fault::Request(mistake.report("request", request))))?;
        let (trace, network) = (self.0.run(&read), self.0.network());
        let routes = trace.paths().iter().map(|path| Route {
            cost: path.totals[read.metric()],
            nodes: path.stops().map(|stop| stop.name(network).raw().into()).collect(),
        });
        Ok(Answer {
            routes: routes.collect(),
            proven: trace.is_proven(),
            warnings: tables::warnings(&trace, network),
            reason: trace.explanation().map(|explanation| explanation.reason.clone()),
        })
    }
}
