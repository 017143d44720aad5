//! The drivers that move bytes and time for the machines of [`pce`](crate::pce).
//!
//! A [`Hub`] runs machines on one thread. By itself it joins them in memory under a virtual clock; given
//! [`Sockets`] it also speaks TCP, with tokio doing nothing but the reading and writing. A [`Service`] is a hub on a
//! thread of its own for each PCE that `serve` runs.

mod connection;
mod hub;
mod log;
mod md5;
mod metrics;
mod record;
mod security;
mod service;
mod sockets;
mod stream;

pub use hub::{Hub, TcpTransport};
pub use record::HubRecord;
pub use security::Security;
pub use service::Service;
pub use sockets::{Sockets, Waker};
