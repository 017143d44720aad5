//! The sequences of one query as the search takes them up, and what came of each.

use std::sync::Arc;

use super::Mailbox;
use super::sequences::MAX_SEQUENCES;
use super::survey::Survey;
use crate::cspf::{Cancel, Score};
use crate::ids::DomainId;
use crate::pce::event::{Candidate, Choice, Fate};
use crate::pce::model::query::Query;
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::Directory;

/// Of the sequences that a survey has ruled out, so many are named.
const RUNNERS_UP: usize = 3;

#[derive(Default)]
pub struct Candidates {
    survey: Option<Box<Survey>>,
    taken: usize,
    fates: Vec<Candidate>,
    /// The domain and the cause of each plain failure.
    dead_ends: Vec<(Option<DomainId>, Option<Cause>)>,
}

impl Candidates {
    pub fn surveyed(query: &Query, directory: Arc<Directory>, mailbox: Mailbox, cancel: Cancel) -> Self {
        Self { survey: Some(Survey::new(query, directory, Some(mailbox), cancel).into()), ..Self::default() }
    }

    pub fn is_surveyed(&self) -> bool {
        self.survey.is_some()
    }

    /// The survey's next, unless its score `is_needless`.
    pub async fn next(
        &mut self,
        is_needless: impl Fn(Score) -> bool,
        unproven_reasons: &mut UnprovenReasons,
    ) -> Option<(Score, Vec<DomainId>)> {
        let survey = self.survey.as_mut().filter(|survey| self.taken <= MAX_SEQUENCES && !survey.is_cut_short)?;
        let next = survey.next(is_needless).await;
        self.taken += usize::from(next.is_some());
        let is_cut_short = survey.is_cut_short || self.taken > MAX_SEQUENCES;
        if is_cut_short || survey.has_longer {
            *unproven_reasons |= UnprovenReasons::SEQUENCES;
        }
        next.filter(|_| !is_cut_short)
    }

    pub fn note(&mut self, sequence: &[DomainId], fate: Fate) {
        match self.fates.iter_mut().find(|known| known.sequence == sequence) {
            Some(known) => known.fate = known.fate.min(fate),
            None => self.fates.push(Candidate { sequence: sequence.into(), fate }),
        }
    }

    pub fn note_failure(&mut self, sequence: &[DomainId], failure: &Failure) {
        self.note(sequence, if failure.is_no_path() { Fate::NoPath } else { Fate::Broken });
        self.dead_ends.push((failure.domain, failure.cause));
        let step = sequence.windows(2).find(|step| Some(step[1]) == failure.domain).filter(|_| !failure.is_no_path());
        if let (Some(survey), Some(&[from, to])) = (&mut self.survey, step) {
            survey.give_up([from, to]);
        }
    }

    /// Where one sequence died is not the reason, unless all died there.
    pub fn restate(&self, failure: &mut Failure) {
        let is_local = matches!(failure.cause, Some(Cause::Unreachable | Cause::NoEntry));
        let differ = self.fates.len() > 1 && self.dead_ends.iter().any(|other| other.0 != failure.domain);
        if is_local && (differ || self.is_surveyed()) {
            (failure.cause, failure.domain) = (Some(Cause::EverySequence), None);
        }
    }

    /// `None` if there was nothing to choose from. No more domains are asked for its sake.
    pub async fn choice(mut self) -> Option<Choice> {
        let mut asked = Default::default();
        if let Some(mut survey) = self.survey.take() {
            survey.ask_no_more();
            for _ in 0..RUNNERS_UP {
                // Where a pair shares, its cost alone does not rank it.
                let Some((score, sequence)) = survey.next(|score| score != score.rank.into()).await else { break };
                self.note(&sequence, Fate::AtLeast(score.rank.cost()));
            }
            asked = survey.asked();
        }
        self.fates.sort_by_key(|candidate| candidate.fate);
        let ((surveyed, untold), candidates) = (asked, self.fates);
        (candidates.len() > 1 || !surveyed.is_empty()).then_some(Choice { surveyed, untold, candidates })
    }
}
