//! How the search hands its next step to its caller, and waits for the reply.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

use crate::pce::event::{Choice, Purpose};
use crate::pce::model::query::Query;
use crate::pce::model::reply::Reply;

pub enum CoordinatorStep {
    /// Run the chain on this query, and resume with its reply.
    Round(Query, Purpose),
    /// Ask the only domain of this query for its costs, and resume with its reply.
    Survey(Query),
    Done(Reply, AnswerOrigin),
}

/// Where an answer comes from.
#[derive(Default)]
pub struct AnswerOrigin {
    pub round: Option<usize>,
    pub choice: Option<Choice>,
}

/// Where the search leaves a step and finds its reply.
#[derive(Clone, Default)]
pub struct Mailbox(Arc<Mutex<MailboxContents>>);

#[derive(Default)]
pub struct MailboxContents {
    pub step: Option<CoordinatorStep>,
    pub reply: Option<Reply>,
}

impl Mailbox {
    pub fn lock(&self) -> MutexGuard<'_, MailboxContents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves `step` for the caller, and suspends the search until there is a reply.
    pub async fn ask(&self, step: CoordinatorStep) -> Reply {
        self.lock().step = Some(step);
        std::future::poll_fn(|_| self.lock().reply.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}
