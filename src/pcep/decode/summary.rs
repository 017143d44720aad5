//! The one-line text that the inspector shows for each object.

use bitflags::Flags;
use itertools::Itertools;

use super::reader::FieldLabel;
use super::tlvs::{TlvContext, tlv_label};
use crate::pcep::association::REMOVAL;
use crate::pcep::codes::{self, object_name, tlv};
use crate::pcep::layouts::ByteLayout;
use crate::pcep::names;
use crate::pcep::object::{Body, MetricObject, Object, Tlv};
use crate::pcep::subobject::Subobject;

const BYTES_PER_MEGABIT: f32 = 125_000.0;

pub fn object_label(object: &Object) -> FieldLabel {
    let (class, _) = object.body.code();
    FieldLabel { name: object_name(class), value: summary(&object.body) }
}

/// Returns the names of the flags that are set, as in `VSPT PATH-KEY`.
pub fn flag_names(flags: &impl Flags) -> String {
    flags.iter_names().map(|(name, _)| name.replace('_', "-")).join(" ")
}

pub fn show_bandwidth(bytes_per_second: f32) -> String {
    format!("{bytes_per_second} bytes/s ({} Mbit/s)", bytes_per_second / BYTES_PER_MEGABIT)
}

/// Returns the meaning of a NO-PATH object's Nature of Issue.
pub fn nature_name(nature: u8) -> &'static str {
    match nature {
        0 => "no path satisfies the constraints",
        1 => "PCE chain broken",
        _ => "unassigned",
    }
}

fn summary(body: &Body) -> String {
    match body {
        Body::Open(open) => format!("keepalive {} s, dead timer {} s", open.keepalive, open.dead_timer),
        Body::Notification { code, .. } => names::notification(*code).into(),
        Body::Error { code, .. } => code.to_string(),
        Body::Close { reason, .. } => codes::close_reason(*reason).into(),

        // Requests and replies.
        Body::Rp(rp) => format!("request {} {}", rp.id, flag_names(&rp.flags)),
        Body::NoPath(no_path) => nature_name(no_path.nature).into(),
        Body::EndPoints4(source, destination) => format!("{source} → {destination}"),
        Body::EndPoints6(source, destination) => format!("{source} → {destination}"),
        Body::Bandwidth(bytes) => show_bandwidth(*bytes),
        Body::ExistingBandwidth(bytes) => format!("existing, {}", show_bandwidth(*bytes)),
        Body::Metric(metric) => metric_summary(metric),
        Body::Ero(hops) | Body::Rro(hops) | Body::Iro(hops) => join_items(hops, " → "),
        Body::PathKey(entries) | Body::Xro { entries, .. } => join_items(entries, ", "),
        Body::Lspa(lspa) => format!("setup priority {}", lspa.setup),
        Body::Svec { diversity, requests } => {
            format!("requests {} {}", requests.iter().join(", "), flag_names(diversity))
        }
        Body::LoadBalancing { max_paths, .. } => format!("up to {max_paths} paths"),
        Body::Objective { code, .. } => names::objective(*code),

        // Monitoring.
        Body::Monitoring { flags, id, .. } => format!("request {id} {}", flag_names(flags)),
        Body::PccId(address) | Body::PceId(address) => address.to_string(),
        Body::ProcTime(time) => {
            format!("{} ms now, {} to {} ms, {} on average", time.current, time.min, time.max, time.average)
        }
        Body::Overload(seconds) => format!("for {seconds} s more"),

        // Stateful PCEP.
        Body::Lsp { id, flags, .. } => format!("number {id}, {flags}"),
        Body::Srp { id, flags, .. } => names::Flags::SRP.after(format!("request {id}"), *flags),
        Body::Association { kind, id, source, flags, tlvs } => {
            let leaves = if flags & REMOVAL != 0 { "leaves " } else { "" };
            let details = association_details(*kind, tlvs);
            format!("{leaves}{} group {id}, from {source}{details}", names::association(*kind))
        }

        Body::Unknown { class, kind, bytes } => match ByteLayout::of_object(*class, *kind, bytes) {
            Some(layout) => layout.summary(bytes),
            None => format!("type {kind}, {} bytes, not dissected", bytes.len()),
        },
    }
}

fn join_items(entries: &[Subobject], separator: &str) -> String {
    entries.iter().map(|entry| &entry.item).join(separator)
}

fn metric_summary(metric: &MetricObject) -> String {
    let name = names::metric(metric.kind);
    if metric.bound {
        format!("{name} ≤ {}", metric.value)
    } else if metric.computed {
        format!("{name}, to be computed")
    } else {
        format!("{name} {}", metric.value)
    }
}

/// Returns an association's disjointness and extended ID, each after a semicolon.
fn association_details(association_type: u16, tlvs: &[Tlv]) -> String {
    let context = TlvContext::of_association(association_type);
    let mut details = String::new();
    for tlv in tlvs {
        if matches!(tlv.kind(), tlv::DISJOINTNESS | tlv::EXTENDED_ID) {
            details += "; ";
            details += &tlv_label(tlv, context).value;
        }
    }
    details
}
