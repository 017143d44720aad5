//! The first PCE's work. One run of the chain, a *round*, is exact for one domain sequence and mandatory
//! constraints, but no single PCE can see an avoidance, a loop or a shared SRLG from end to end. So the first PCE
//! runs as many rounds as it takes:
//!
//! - [`plans`]: a round for each of the [`sequences`], and each way of placing the waypoints along it;
//! - [`survey`]: where the sequences are too many for that, only for those that the domains' own costs leave in the race;
//! - [`best_first`] runs those, and two more for each loop or shared risk that spans domains: its [`conflicts`];
//! - [`search`]: again with fewer avoidances, and with fewer constraints to [`blame`] a NO-PATH on some.
//!
//! Behind another implementation, which does none of this, a PCE does it for the domains [`onward`] from its own.
//!
//! The search is written as `async` code only so that it can wait for a round in mid-loop. There is no runtime: a
//! [`Coordinator`] polls it once for each reply.

mod best_first;
mod blame;
mod candidates;
mod conflicts;
mod onward;
mod plans;
mod search;
mod sequences;
mod survey;
#[cfg(test)]
mod tests;

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use self::search::RoundSearch;
pub use self::sequences::{Entrance, entrances};
use super::event::{Choice, Purpose};
use super::model::query::Query;
use super::model::reply::{Failure, Reply};
use crate::cspf::Cancel;
use crate::pcep::Cause;
use crate::ted::{Desired, Directory};

pub enum Step {
    /// Run the chain on this, and resume with its reply.
    Round(Query, Purpose),
    /// Ask the one domain of this for its costs, and resume with its reply.
    Survey(Query),
    Done(Reply, Grounds),
}

/// Where an answer comes from.
#[derive(Default)]
pub struct Grounds {
    pub round: Option<usize>,
    pub choice: Option<Choice>,
}

/// Where the search leaves a round and finds its reply.
#[derive(Clone, Default)]
struct Mailbox(Arc<Mutex<Letters>>);

#[derive(Default)]
struct Letters {
    step: Option<Step>,
    reply: Option<Reply>,
}

impl Mailbox {
    fn open(&self) -> MutexGuard<'_, Letters> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn ask(&self, step: Step) -> Reply {
        self.open().step = Some(step);
        std::future::poll_fn(|_| self.open().reply.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

pub struct Coordinator {
    mailbox: Mailbox,
    /// `None` once it has ended.
    search: Option<Pin<Box<dyn Future<Output = Step> + Send>>>,
}

impl Coordinator {
    pub fn new(query: Query, directory: Arc<Directory>, desired: Desired, cancel: Cancel) -> Self {
        let mailbox = Mailbox::default();
        let search = RoundSearch::new(mailbox.clone(), directory, cancel, search::MAX_ROUNDS).answer(query, desired);
        Self { mailbox, search: Some(Box::pin(search)) }
    }

    /// For a PCE behind another implementation, whose answer is a tree.
    pub fn behind(query: Query, entrances: Vec<Entrance>, directory: Arc<Directory>, cancel: Cancel) -> Self {
        let mailbox = Mailbox::default();
        let search = RoundSearch::new(mailbox.clone(), directory, cancel, onward::MAX_ROUNDS).tree(query, entrances);
        Self { mailbox, search: Some(Box::pin(search)) }
    }

    /// Runs on to the next round or the answer. `reply` is that of the last round, and `None` at the start.
    pub fn resume(&mut self, reply: Option<Reply>) -> Step {
        self.mailbox.open().reply = reply;
        let polled = self.search.as_mut().map(|search| search.as_mut().poll(&mut Context::from_waker(Waker::noop())));
        if let Some(Poll::Ready(done)) = polled {
            self.search = None;
            return done;
        }
        let step = self.mailbox.open().step.take();
        step.unwrap_or_else(|| Step::Done(Failure::no_path(Cause::BadReply, None).into(), Grounds::default()))
    }
}
