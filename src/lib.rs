//! pcescope: a terminal console for inter-domain path computation with BRPC (RFC 5441) over PCEP.
//!
//! [`run`] is the program, and [`Pces`] computes paths for other programs. docs/architecture.md has the map of the
//! private modules, each of which imports only from those below it.

mod api;
mod capture;
mod cli;
mod cspf;
mod diagnose;
mod feed;
mod files;
mod formats;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod ids;
mod language;
mod linkstate;
mod net;
mod panics;
mod pcc;
mod pce;
mod pcep;
mod planning;
mod report;
mod ted;
#[cfg(test)]
mod testing;
mod text;
mod tui;

pub use api::{Answer, DetailedAnswer, DetailedRoute, Error, Pces, RequestFailure, Route, RouteMetrics};
pub use cli::run;
