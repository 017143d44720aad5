//! A lab's YAML. The parser's own budgets suit a small configuration file, so our limits replace them.

use itertools::Itertools;
use serde::de::DeserializeOwned;
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{Error, Options};

const MAX_BYTES: usize = 16 << 20;
/// Less than in other files, because the parser takes much stack for each level.
const MAX_DEPTH: usize = 64;
/// The most values that anchors may hold, and the most that aliases may repeat. A list or a map counts twice.
const MAX_REPEATED_VALUES: usize = 4_000_000;
/// The most text in a file with its aliases written out.
const MAX_TEXT: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum YamlError {
    #[error("a lab's file may have {} MiB at most", MAX_BYTES >> 20)]
    TooLarge,
    #[error("values nest deeper than the limit of {MAX_DEPTH}")]
    TooDeep,
    #[error("anchors and aliases repeat more than the limit of {MAX_REPEATED_VALUES} values or {} MiB", MAX_TEXT >> 20)]
    TooManyRepeats,
    #[error("this is not a lab's YAML: {0}")]
    Invalid(String),
}

impl From<&Error> for YamlError {
    fn from(error: &Error) -> Self {
        if let Some(limit) = Self::of_limit(error) {
            return limit;
        }
        Self::Invalid(error.to_string().lines().next().unwrap_or_default().into())
    }
}

impl YamlError {
    fn of_limit(error: &Error) -> Option<Self> {
        match error.without_snippet() {
            Error::AliasError { error, .. } => Self::of_limit(error),
            Error::Budget { breach: BudgetBreach::Depth { .. }, .. } | Error::AliasReplayStackDepthExceeded { .. } => {
                Some(Self::TooDeep)
            }
            Error::Budget {
                breach:
                    BudgetBreach::ScalarBytes { .. }
                    | BudgetBreach::RecordedAnchorEvents { .. }
                    | BudgetBreach::RecordedAnchorBytes { .. },
                ..
            }
            | Error::AliasReplayLimitExceeded { .. } => Some(Self::TooManyRepeats),
            _ => None,
        }
    }
}

pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, YamlError> {
    if text.len() > MAX_BYTES {
        return Err(YamlError::TooLarge);
    }

    // A file that was pasted from a page may have a code fence and no-break spaces.
    let text = text.lines().map(|line| if line.starts_with("```") { "" } else { line }).join("\n");
    let text = text.replace('\u{a0}', " ");
    serde_saphyr::from_str_with_options(&text, options()).map_err(|error| YamlError::from(&error))
}

/// The size of the file bounds all that is written in it. So only its depth, and what its aliases add, need a budget.
fn options() -> Options {
    serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_events: usize::MAX,
            max_nodes: usize::MAX,
            max_aliases: usize::MAX,
            max_anchors: usize::MAX,
            max_merge_keys: usize::MAX,
            enforce_alias_anchor_ratio: false,
            // The scanner reads ahead of the count of depth, and must not be the first to refuse.
            flow_nesting_limit: MAX_BYTES,
            max_depth: MAX_DEPTH,
            max_total_scalar_bytes: MAX_TEXT,
            max_recorded_anchor_bytes: MAX_TEXT,
            max_recorded_anchor_events: MAX_REPEATED_VALUES,
        },
        alias_limits: serde_saphyr::alias_limits! {
            max_total_replayed_events: MAX_REPEATED_VALUES,
            max_replay_stack_depth: MAX_DEPTH,
        },
    }
}
