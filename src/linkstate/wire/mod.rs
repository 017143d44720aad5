//! Link-state records as they travel: IS-IS LSPs, OSPF LSAs and BGP-LS routes.

pub mod bgp;
pub mod bgp_ls;
mod bytes;
mod captured;
pub(super) mod isis;
pub mod ospf;
#[cfg(test)]
mod tests;

pub use captured::{is_binary, read};
