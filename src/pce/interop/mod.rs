//! Working with a PCE of another implementation. An [`inquiry`] asks it as often as an exact answer needs, [`branches`]
//! reads what it returns, and [`check`] compares that with the request.

pub mod branches;
pub mod check;
pub mod inquiry;
