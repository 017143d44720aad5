//! The one error type of the API.

use crate::formats::LoadError;
use crate::text::MistakeReport;

/// A topology that cannot be loaded, or a request or a change that cannot be read. It prints as the place and the
/// cause.
///
/// ```
/// let mut pces = pcescope::Pces::open("trap")?;
/// let error = pces.ask("head to nowhere").unwrap_err();
/// assert!(error.to_string().contains("nowhere"));
/// # Ok::<(), pcescope::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(super) Fault);

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Topology(LoadError),
    #[error(transparent)]
    Request(MistakeReport),
    #[error(transparent)]
    Change(MistakeReport),
}
