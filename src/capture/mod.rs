//! Packet captures.

mod write;

pub use write::pcap;
