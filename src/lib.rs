//! pcescope: a terminal console for inter-domain path computation with BRPC (RFC 5441) over PCEP.

mod formats;
mod ids;
mod pcep;
mod ted;
#[cfg(test)]
mod testing;
mod text;
