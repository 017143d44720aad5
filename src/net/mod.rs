//! The driver that moves bytes and time for the machines of [`pce`](crate::pce).

mod hub;
mod record;

pub use hub::Hub;
pub use record::{End, Record, Sent};
