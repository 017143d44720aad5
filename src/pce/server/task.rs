//! A request on its way to an answer. It runs until it has to wait for another PCE, and continues when that replies.

use std::net::SocketAddr;
use std::time::Duration;

use crate::ids::{DomainId, PathKey};
use crate::pce::chain::role::Requester;
use crate::pce::chain::round::ChainRound;
use crate::pce::head::Coordinator;
use crate::pce::interop::inquiry::Inquiry;
use crate::pce::model::query::Query;
use crate::pce::model::reply::PceMetrics;
use crate::pce::speaker::ConnId;
use crate::pce::stage::Expansions;
use crate::pce::stateful::{Job, Separation};
use crate::pce::wire::RequestEcho;

/// Requests that came on a session.
pub struct Requests {
    pub conn: ConnId,
    pub echoes: Vec<RequestEcho>,
    /// It is set if the one request keeps off the reported members of its group.
    pub separation: Option<Separation>,
}

/// Whom the answer is for.
pub enum Client {
    Session(Requests),
    Lsps(Job),
}

/// The path keys in a query that belong to the domains served here.
#[derive(Default)]
pub struct RequestKeys {
    pub expansions: Expansions,
    /// Keys that another PCE of our domains has yet to expand for us, each with that PCE.
    pub unexpanded: Vec<(PathKey, SocketAddr)>,
}

pub struct Task {
    pub client: Client,
    pub requester: Requester,
    pub query: Query,
    /// Whether the reply is a PCMonRep, with no path.
    pub is_monitoring_only: bool,
    /// Whether the session was over its requests per second.
    pub over_limit: bool,
    /// Whether the answer is a whole path, and not a tree.
    pub is_first: bool,
    /// `None` where one of our PCEs asks, as its query is then the one round.
    pub coordinator: Option<Coordinator>,
    pub keys: RequestKeys,
    /// The time spent computing here.
    pub spent: Duration,
    /// What the PCEs downstream last reported of themselves.
    pub pce_metrics: Vec<PceMetrics>,
    /// The domains that answered a survey from a topology that is not current. Their costs may have ruled out a path.
    pub unconfirmed_surveys: Vec<DomainId>,
}

/// What a task is waiting for.
pub enum Awaited {
    Expansion(PathKey),
    Tree(Box<Relayed>),
}

/// A round that waits for the tree of the `next` domain.
pub struct Relayed {
    pub round: ChainRound,
    pub next: DomainId,
    pub since: Duration,
    /// It is set once the next PCE has turned out to be another implementation.
    pub inquiry: Option<Box<Inquiry>>,
}

impl Task {
    pub fn new(client: Client, requester: Requester, query: Query) -> Self {
        Self {
            client,
            requester,
            query,
            is_monitoring_only: false,
            over_limit: false,
            is_first: false,
            coordinator: None,
            keys: RequestKeys::default(),
            spent: Duration::ZERO,
            pce_metrics: Vec::new(),
            unconfirmed_surveys: Vec::new(),
        }
    }

    /// Whether it is for a request on `conn` whose ID is `chosen`.
    pub fn is_among(&self, conn: ConnId, chosen: impl Fn(u32) -> bool) -> bool {
        let Client::Session(requests) = &self.client else { return false };
        requests.conn == conn && requests.echoes.iter().any(|echo| chosen(echo.rp.id))
    }
}
