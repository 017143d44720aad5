//! A plain BRPC PCE on a loopback socket, written from RFC 5440, 5441, 5521 and 6007. It shares only the codec with
//! the product: it reads requests itself, and tries every route.

mod constraints;
mod habits;
mod messages;
mod requests;
mod routes;
mod server;

pub use habits::{Ero, Habits};
pub use server::Textbook;
