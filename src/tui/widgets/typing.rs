//! The input that has the keyboard.

use super::form::RequestForm;
use super::prompt::Prompt;

/// What is being typed.
#[derive(Debug)]
pub enum Typing {
    Command(Prompt),
    Filter(Prompt),
    Form(RequestForm),
}
