//! PCEP itself: messages, their decoder and encoder, and the session state machine.
//!
//! Nothing here knows a topology, and nothing here touches a socket or a clock.

pub mod association;
mod cause;
pub mod codes;
mod decode;
mod encode;
mod errors;
mod layouts;
mod lsp;
pub mod names;
mod note;
mod object;
mod path_setup;
mod quirks;
mod refusal;
mod sent;
pub mod session;
pub mod stateful;
mod subobject;
#[cfg(test)]
mod tests;
mod transit;
mod unproven;

pub use cause::Cause;
pub use codes::MessageKind;
pub use decode::{Field, decode, dissect, frame_length};
pub use encode::{MAX_MESSAGE, MessageTooLarge};
pub use errors::ErrorCode;
pub use note::{Note, TopologyChange};
pub use object::{
    Body, Diversity, Lspa, Message, MetricObject, Monitoring, NoPathObject, Object, OpenObject, ProcTime, Rp, RpFlags,
    Tlv, Vector, notes,
};
pub use path_setup::PathSetup;
pub use refusal::{Refusal, Signal, refusals};
pub use sent::{ConnectionEnd, Sent};
pub use stateful::setup_type;
pub use stateful::{LspFlags, SrSegment};
pub use subobject::{Item, Subobject, SubobjectAttribute};
pub use transit::{SurveyNode, SurveyRouters, Transit, TransitCost};
pub use unproven::{UnprovenDomain, UnprovenReasons};
