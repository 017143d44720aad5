//! pcescope: a terminal console for inter-domain path computation with BRPC (RFC 5441) over PCEP.
//!
//! [`run`] is the program, and [`Pces`] computes paths for other programs. Nothing else is public.
//!
//! The modules, from the top down. Each imports only from those below it; docs/architecture.md says why.
//!
//! | Module | Job |
//! |---|---|
//! | `cli`, `tui` | The two faces |
//! | `report` | Tables, text and JSON |
//! | `planning` | Traffic, standing LSPs and what failures do to them |
//! | `lab` | Plays the PCC: runs requests, explains failures, compares methods |
//! | `net`, `capture` | Moves bytes and time for the PCEs; packet captures |
//! | `pce` | A PCE, without I/O |
//! | `cspf`, `language`, `formats` | Path algorithms; requests and what-if lines; topology files |
//! | `ted`, `pcep` | The network, and what one PCE may see of it; the protocol |
//! | `ids`, `text`, `files` | Identifiers, outside text, and safe writes |

mod api;
mod capture;
mod cli;
mod cspf;
mod feed;
mod files;
mod formats;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod ids;
mod lab;
mod language;
mod linkstate;
mod net;
mod panics;
mod pce;
mod pcep;
mod planning;
mod report;
mod ted;
#[cfg(test)]
mod testing;
mod text;
mod tui;

pub use api::{Answer, Error, Pces, Route};
pub use cli::run;
