//! The entry point of the API: a network, its what-if changes and its PCEs.

use std::path::Path;
use std::sync::Arc;

use super::answer::{Answer, Route};
use super::detailed::DetailedAnswer;
use super::error::{Error, Fault};
use crate::formats::InputFile;
use crate::language::{Change, ScriptLine, parse, parse_request};
use crate::pcc::{Pcc, PccOptions};
use crate::planning::PlanningState;
use crate::ted::Network;
use crate::text::Mistake;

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
pub struct Pces {
    pcc: Pcc,
    /// The network as it was loaded.
    loaded: Arc<Network>,
    /// The changes of each what-if line, oldest first.
    applied: Vec<Vec<Change>>,
    /// The network and its LSPs after those changes.
    state: PlanningState,
}

impl Pces {
    /// Loads a file in any supported format, or the bundled topology of that name.
    ///
    /// ```
    /// let pces = pcescope::Pces::open("demo")?;
    /// assert!(pcescope::Pces::open("no-such-file.ron").is_err());
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn open(topology: impl AsRef<Path>) -> Result<Self, Error> {
        let network = InputFile::open(topology.as_ref())
            .and_then(|source| source.network())
            .map_err(|error| Error(Fault::Topology(error)))?;

        let loaded: Arc<Network> = network.into();
        let mut pcc = Pcc::new(loaded.clone(), PccOptions::default());
        let state = PlanningState::new(loaded.clone(), Arc::default(), &mut pcc);
        Ok(Self { pcc, loaded, applied: Vec::new(), state })
    }

    /// Runs one request, written as on the command line.
    ///
    /// ```
    /// let mut pces = pcescope::Pces::open("trap")?;
    /// assert_eq!(pces.ask("head to tail")?.routes[0].cost, 50);
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn ask(&mut self, request: &str) -> Result<Answer, Error> {
        let DetailedAnswer { routes, proven, warnings, reason, .. } = self.ask_detailed(request)?;
        let routes = routes.into_iter().map(|route| Route { cost: route.cost, nodes: route.nodes }).collect();
        Ok(Answer { routes, proven, warnings, reason })
    }

    /// Runs one request as [`ask`](Self::ask) does, and also returns links, domains, metrics, labels and a typed
    /// failure.
    ///
    /// ```
    /// let mut pces = pcescope::Pces::open("trap")?;
    /// let route = &pces.ask_detailed("head to tail sr")?.routes[0];
    /// assert!(!route.labels.is_empty());
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn ask_detailed(&mut self, request: &str) -> Result<DetailedAnswer, Error> {
        let parsed = parse_request(request, self.pcc.network())
            .map_err(|mistake| Error(Fault::Request(mistake.report("request", request))))?;
        let trace = self.pcc.run(&parsed);
        Ok(DetailedAnswer::new(&trace, self.pcc.network()))
    }

    /// Applies one what-if line, such as `fail node paris`, `add link a--b` or `lsp a to b bandwidth 10G`. Later
    /// requests see the change. The topology file is not changed, and a line that returns an error changes nothing.
    ///
    /// ```
    /// let mut pces = pcescope::Pces::open("trap")?;
    /// pces.apply("fail link shortcut")?;
    /// assert_eq!(pces.ask("head to tail")?.routes[0].cost, 80);
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn apply(&mut self, line: &str) -> Result<(), Error> {
        let changes = parse_changes(line, &self.state.network)
            .map_err(|mistake| Error(Fault::Change(mistake.report("change", line))))?;

        self.state.apply(&changes, &mut self.pcc);
        self.applied.push(changes);
        self.pcc.work_on(&self.state.network_for(None));
        Ok(())
    }

    /// Takes back the last line that was applied. Returns false if there is none.
    ///
    /// ```
    /// let mut pces = pcescope::Pces::open("trap")?;
    /// pces.apply("fail link shortcut")?;
    /// assert!(pces.undo());
    /// assert_eq!(pces.ask("head to tail")?.routes[0].cost, 50);
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn undo(&mut self) -> bool {
        if self.applied.pop().is_none() {
            return false;
        }
        self.rebuild();
        true
    }

    /// Takes back every line that was applied.
    ///
    /// ```
    /// let mut pces = pcescope::Pces::open("trap")?;
    /// pces.apply("fail link shortcut")?;
    /// pces.apply("fail link north")?;
    /// pces.reset();
    /// assert_eq!(pces.ask("head to tail")?.routes[0].cost, 50);
    /// # Ok::<(), pcescope::Error>(())
    /// ```
    pub fn reset(&mut self) {
        self.applied.clear();
        self.rebuild();
    }

    /// A change has no inverse, so this applies the remaining lines to the loaded network again.
    fn rebuild(&mut self) {
        self.state = PlanningState::new(self.loaded.clone(), Arc::default(), &mut self.pcc);
        for changes in &self.applied {
            self.state.apply(changes, &mut self.pcc);
        }
        self.pcc.work_on(&self.state.network_for(None));
    }
}

fn parse_changes(line: &str, network: &Network) -> Result<Vec<Change>, Mistake> {
    match parse(line, network)? {
        Some(ScriptLine::Changes(changes)) => Ok(changes),
        _ => Err(Mistake::new(0..line.len(), "expected a what-if change, such as `fail link NAME`")),
    }
}
