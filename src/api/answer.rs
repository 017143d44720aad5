//! The short answer to a request: costs and routers.

/// What the chain said to one request. [`DetailedAnswer`](crate::DetailedAnswer) says more.
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let answer = pces.ask("head to tail diverse link")?;
/// assert!(answer.proven && answer.routes.len() == 2);
/// # Ok::<(), pcescope::Error>(())
/// ```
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
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let route = &pces.ask("head to in-n")?.routes[0];
/// assert_eq!(route.nodes, ["head", "west-n", "in-n"]);
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// In the metric that the request minimises.
    pub cost: u64,
    /// From the source to the destination. A confidential domain shows only its borders.
    pub nodes: Vec<String>,
}
