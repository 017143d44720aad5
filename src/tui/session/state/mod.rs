//! The parts of a session. Each part owns its fields and keeps the invariants that its module states.
//! No part knows the session, which coordinates them.

pub mod answer;
pub mod health;
pub mod history;
pub mod jobs;
pub mod networks;
pub mod peers;
pub mod pins;
pub mod results;
pub mod traffic;
