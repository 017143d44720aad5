//! Working with a PCE of another implementation. An [`inquiry`] asks it as often as an exact answer needs, [`branches`]
//! reads what it returns, and [`check`] holds that against the request.

pub mod branches;
pub mod check;
pub mod inquiry;
