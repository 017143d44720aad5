//! One PCE's part in the BRPC chain: its [`role`] in a request, and its work in one [`round`].

pub mod role;
pub mod round;
