//! The first PCE's work. One run of the chain, a *round*, is exact for one domain sequence and mandatory
//! constraints, but no single PCE can see an avoidance, a loop or a shared SRLG from end to end. So the first PCE
//! runs as many rounds as it takes:
//!
//! - [`plans`]: a round for each of the [`sequences`], and each [`placement`] of the waypoints along it;
//! - [`survey`]: where the sequences are too many for that, only those that could win by the domains' costs;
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
mod mailbox;
mod onward;
mod outcome;
mod placement;
mod plans;
mod rounds;
mod search;
mod sequences;
mod survey;
#[cfg(test)]
mod tests;

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use self::mailbox::Mailbox;
pub use self::mailbox::{AnswerOrigin, CoordinatorStep};
use self::rounds::RoundSearch;
pub use self::sequences::{Entrance, entrances};
use super::model::query::Query;
use super::model::reply::{Failure, Reply};
use crate::cspf::Cancel;
use crate::pcep::Cause;
use crate::ted::{Desired, Directory};

pub struct Coordinator {
    mailbox: Mailbox,
    /// `None` once it has ended.
    search: Option<Pin<Box<dyn Future<Output = CoordinatorStep> + Send>>>,
}

impl Coordinator {
    pub fn new(query: Query, directory: Arc<Directory>, desired: Desired, cancel: Cancel) -> Self {
        let mailbox = Mailbox::default();
        let search = RoundSearch::new(mailbox.clone(), directory, cancel, rounds::MAX_ROUNDS).answer(query, desired);
        Self { mailbox, search: Some(Box::pin(search)) }
    }

    /// Returns the search for a PCE behind another implementation, whose answer is a tree.
    pub fn behind(query: Query, entrances: Vec<Entrance>, directory: Arc<Directory>, cancel: Cancel) -> Self {
        let mailbox = Mailbox::default();
        let search = RoundSearch::new(mailbox.clone(), directory, cancel, onward::MAX_ROUNDS).tree(query, entrances);
        Self { mailbox, search: Some(Box::pin(search)) }
    }

    /// Runs the search until its next step. `reply` is the reply to the last step, and `None` at the start.
    pub fn resume(&mut self, reply: Option<Reply>) -> CoordinatorStep {
        self.mailbox.lock().reply = reply;
        if let Some(search) = &mut self.search
            && let Poll::Ready(done) = search.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            self.search = None;
            return done;
        }

        // There is no step only if the caller resumes without a reply, or after the end.
        let step = self.mailbox.lock().step.take();
        step.unwrap_or_else(|| {
            CoordinatorStep::Done(Failure::no_path(Cause::BadReply, None).into(), AnswerOrigin::default())
        })
    }
}
