//! Objects (RFC 5440 §7, RFC 5520 §3.2.2, RFC 5521 §2.1, RFC 5541 §3.1).

use bitflags::Flags;
use itertools::Itertools;
use nom::Parser;
use nom::number::complete::{be_f32, be_u8, be_u16, be_u24, be_u32};

use super::reader::{DecodeError, Observer, Reader};
use super::subobjects::{List, address, ipv4, ipv6, subobjects};
use super::tlvs::{self, Place, tlvs, tlvs_in};
use crate::pcep::association::SR_POLICY;
use crate::pcep::codes::{self, class, object_name, tlv};
use crate::pcep::errors::ErrorCode;
use crate::pcep::layouts::Layout;
use crate::pcep::names;
use crate::pcep::object::{
    Body, Diversity, Lspa, MetricObject, Monitoring, NoPath, Object, Open, ProcTime, Rp, RpFlags,
};
use crate::pcep::stateful::LspFlags;
use crate::pcep::subobject::Subobject;

/// Reads objects to the end of the message.
pub fn objects(r: &mut Reader<'_, '_, impl Observer>) -> Result<Vec<Object>, DecodeError> {
    let mut objects = Vec::with_capacity(r.left().div_ceil(12).min(256));
    while r.left() > 0 {
        objects.push(r.group(header_and_body, |object| (object_name(object.body.code().0), summary(&object.body)))?);
        r.shortcut(|bytes| plain_metrics(bytes, &mut objects));
    }
    Ok(objects)
}

/// Reads the METRIC objects that `bytes` start with, as each branch of a tree has several. Gives their length.
fn plain_metrics(bytes: &[u8], objects: &mut Vec<Object>) -> usize {
    let (chunks, _) = bytes.as_chunks::<12>();
    let count = chunks.iter().take_while(|chunk| matches!(chunk, [class::METRIC, 0x10..=0x1f, 0, 12, ..])).count();
    let object = |&[_, byte, .., flags, kind, a, b, c, d]: &[u8; 12]| {
        flagged(byte, metric(flags, kind, f32::from_be_bytes([a, b, c, d])))
    };
    objects.extend(chunks[..count].iter().map(object));
    12 * count
}

fn flagged(byte: u8, body: Body) -> Object {
    Object { process: byte & 2 != 0, ignored: byte & 1 != 0, body }
}

fn metric(flags: u8, kind: u8, value: f32) -> Body {
    Body::Metric(MetricObject { kind, bound: flags & 1 != 0, computed: flags & 2 != 0, value })
}

fn header_and_body(r: &mut Reader<'_, '_, impl Observer>) -> Result<Object, DecodeError> {
    let class = r.field("Class", be_u8, |&class| format!("{class} ({})", object_name(class)))?;
    let byte = r.field("Type", be_u8, |byte| format!("{}, P={}, I={}", byte >> 4, byte >> 1 & 1, byte & 1))?;
    let length = usize::from(r.number("Length", be_u16)?);
    r.check_words("object", length)?;
    let body = r.within("object", length - 4, |r| body(r, class, byte >> 4))?;
    Ok(flagged(byte, body))
}

fn flag_names(flags: &impl Flags) -> String {
    flags.iter_names().map(|(name, _)| name.replace('_', "-")).join(" ")
}

fn rate(bytes: f32) -> String {
    format!("{bytes} bytes/s ({} Mbit/s)", bytes / 125_000.0)
}

fn bandwidth(r: &mut Reader<'_, '_, impl Observer>, name: &'static str) -> Result<f32, DecodeError> {
    r.field(name, be_f32, |&bytes| rate(bytes))
}

fn mask(r: &mut Reader<'_, '_, impl Observer>, name: &'static str) -> Result<u32, DecodeError> {
    r.field(name, be_u32, |mask| format!("{mask:#010x}"))
}

fn body(r: &mut Reader<'_, '_, impl Observer>, class: u8, kind: u8) -> Result<Body, DecodeError> {
    Ok(match (class, kind) {
        (class::OPEN, 1) => Body::Open(Open {
            version: r.number("Version", be_u8.map(|byte| byte >> 5))?,
            keepalive: r.number("Keepalive", be_u8)?,
            dead_timer: r.number("DeadTimer", be_u8)?,
            session_id: r.number("Session ID", be_u8)?,
            tlvs: tlvs(r)?,
        }),
        (class::RP, 1) => {
            let show = |flags: &RpFlags| format!("{:#010x} {}", flags.bits(), flag_names(flags));
            let flags = r.field("Flags", be_u32.map(RpFlags::from_bits_retain), show)?;
            Body::Rp(Rp { flags, id: r.number("Request ID", be_u32)?, tlvs: tlvs(r)? })
        }
        (class::NO_PATH, 1) => {
            let nature = r.field("Nature of issue", be_u8, |&nature| format!("{nature} ({})", nature_name(nature)))?;
            let flags = r.field("Flags", be_u16, |flags| format!("{flags:#06x} C={}", flags >> 15))?;
            r.reserved(1)?;
            Body::NoPath(NoPath { nature, constraints: flags >> 15 == 1, tlvs: tlvs(r)? })
        }
        (class::END_POINTS, 1) => Body::EndPoints4(ipv4(r, "Source")?, ipv4(r, "Destination")?),
        (class::END_POINTS, 2) => Body::EndPoints6(ipv6(r, "Source")?, ipv6(r, "Destination")?),
        (class::BANDWIDTH, 1) => Body::Bandwidth(bandwidth(r, "Bandwidth")?),
        (class::BANDWIDTH, 2) => Body::ExistingBandwidth(bandwidth(r, "Bandwidth")?),
        (class::METRIC, 1) => {
            r.reserved(2)?;
            let flags = r.field("Flags", be_u8, |&flags| {
                names::Flags::METRIC.after(format!("C={}, B={}", flags >> 1 & 1, flags & 1), flags)
            })?;
            let kind = r.field("Metric type", be_u8, |&kind| format!("{kind} ({})", names::metric(kind)))?;
            metric(flags, kind, r.number("Value", be_f32)?)
        }
        (class::ERO, 1) => Body::Ero(subobjects(r, List::Explicit)?),
        (class::RRO, 1) => Body::Rro(subobjects(r, List::Recorded)?),
        (class::LSPA, 1) => Body::Lspa(Lspa {
            exclude_any: mask(r, "Exclude-any")?,
            include_any: mask(r, "Include-any")?,
            include_all: mask(r, "Include-all")?,
            setup: r.number("Setup priority", be_u8)?,
            holding: r.number("Holding priority", be_u8)?,
            flags: r.field("Flags", be_u8, |&flags| {
                names::Flags::LSPA.after(format!("{flags:#04x} L={}", flags & 1), flags)
            })?,
            tlvs: r.reserved(1).and_then(|()| tlvs(r))?,
        }),
        (class::IRO, 1) => Body::Iro(subobjects(r, List::Included)?),
        (class::SVEC, 1) => {
            r.reserved(1)?;
            let others = names::Flags(&["", "", "", "link direction", "partial path", "domain"]);
            let show =
                |flags: &Diversity| others.after(format!("{:#08x} {}", flags.bits(), flag_names(flags)), flags.bits());
            let diversity = r.field("Flags", be_u24.map(Diversity::from_bits_retain), show)?;
            Body::Svec { diversity, requests: r.all(|r| r.number("Request ID", be_u32))? }
        }
        (class::NOTIFICATION, 1) => {
            r.reserved(2)?;
            let code =
                codes::Notification(r.number("Notification type", be_u8)?, r.number("Notification value", be_u8)?);
            Body::Notification { code, tlvs: tlvs(r)? }
        }
        (class::ERROR, 1) => {
            r.reserved(2)?;
            let code = ErrorCode(r.number("Error type", be_u8)?, r.number("Error value", be_u8)?);
            Body::Error { code, tlvs: tlvs(r)? }
        }
        (class::LOAD_BALANCING, 1) => {
            r.reserved(3)?;
            Body::LoadBalancing {
                max_paths: r.number("Max-LSP", be_u8)?,
                min_bandwidth: bandwidth(r, "Min-Bandwidth")?,
            }
        }
        (class::CLOSE, 1) => {
            r.reserved(3)?;
            let reason = r.field("Reason", be_u8, |&reason| format!("{reason} ({})", codes::close_reason(reason)))?;
            Body::Close { reason, tlvs: tlvs(r)? }
        }
        (class::PATH_KEY, 1) => Body::PathKey(subobjects(r, List::Explicit)?),
        (class::XRO, 1) => {
            r.reserved(2)?;
            let flags = r.field("Flags", be_u16, |flags| format!("{flags:#06x} F={}", flags & 1))?;
            Body::Xro { failed: flags & 1 != 0, entries: subobjects(r, List::Excluded)? }
        }
        (class::OF, 1) => {
            let code = r.field("OF code", be_u16, |&code| format!("{code} ({})", names::objective(code)))?;
            r.reserved(2)?;
            Body::Objective { code, tlvs: tlvs(r)? }
        }
        (class::MONITORING, 1) => {
            r.reserved(1)?;
            let show = |flags: &Monitoring| format!("{:#08x} {}", flags.bits(), flag_names(flags));
            let flags = r.field("Flags", be_u24.map(Monitoring::from_bits_retain), show)?;
            Body::Monitoring { flags, id: r.number("Monitoring ID", be_u32)?, tlvs: tlvs(r)? }
        }
        (class::PCC_ID, 1 | 2) => Body::PccId(address(r, "Address", kind == 1)?),
        (class::PCE_ID, 1 | 2) => Body::PceId(address(r, "Address", kind == 1)?),
        (class::PROC_TIME, 1) => Body::ProcTime(ProcTime {
            estimated: r.reserved(2).and_then(|()| r.field("Flags", be_u16, |flags| format!("E={}", flags & 1)))? & 1
                == 1,
            current: r.number("Current (ms)", be_u32)?,
            min: r.number("Minimum (ms)", be_u32)?,
            max: r.number("Maximum (ms)", be_u32)?,
            average: r.number("Average (ms)", be_u32)?,
            variance: r.number("Variance", be_u32)?,
        }),
        (class::OVERLOAD, 1) => Body::Overload(r.reserved(2).and_then(|()| r.number("Duration (s)", be_u16))?),
        (class::LSP, 1) => {
            let parts = be_u32.map(|word| (word >> 12, LspFlags(word as u16 & 0xfff)));
            let (id, flags) = r.field("PLSP-ID and flags", parts, |(id, flags)| format!("{id}, {flags}"))?;
            Body::Lsp { id, flags, tlvs: tlvs(r)? }
        }
        (class::SRP, 1) => Body::Srp {
            flags: r.field("Flags", be_u32, |&flags| names::Flags::SRP.after(format!("{flags:#010x}"), flags))?,
            id: r.number("SRP ID", be_u32)?,
            tlvs: tlvs(r)?,
        },
        (class::ASSOCIATION, 1 | 2) => {
            let (is_ipv4, show) = (kind == 1, |&kind: &u16| format!("{kind} ({})", names::association(kind)));
            let flags = r.reserved(2).and_then(|()| r.field("Flags", be_u16, |flags| format!("R={}", flags & 1)))?;
            let (kind, id) = (r.field("Association type", be_u16, show)?, r.number("Association ID", be_u16)?);
            Body::Association {
                flags,
                kind,
                id,
                source: address(r, "Source", is_ipv4)?,
                tlvs: tlvs_in(r, place_in(kind))?,
            }
        }
        _ => Body::Unknown {
            class,
            kind,
            bytes: r.rest("Body", |bytes| Layout::of_object(class, kind, bytes))?.to_vec(),
        },
    })
}

fn place_in(association: u16) -> Place {
    if association == SR_POLICY { Place::SrPolicy } else { Place::Object }
}

fn nature_name(nature: u8) -> &'static str {
    match nature {
        0 => "no path satisfies the constraints",
        1 => "PCE chain broken",
        _ => "unassigned",
    }
}

/// The object on one line.
fn summary(body: &Body) -> String {
    let list = |entries: &[Subobject], between: &str| entries.iter().map(|entry| &entry.item).join(between);
    match body {
        Body::Open(open) => format!("keepalive {} s, dead timer {} s", open.keepalive, open.dead_timer),
        Body::Rp(rp) => format!("request {} {}", rp.id, flag_names(&rp.flags)),
        Body::NoPath(no_path) => nature_name(no_path.nature).into(),
        Body::EndPoints4(source, destination) => format!("{source} → {destination}"),
        Body::EndPoints6(source, destination) => format!("{source} → {destination}"),
        Body::Bandwidth(bytes) => rate(*bytes),
        Body::ExistingBandwidth(bytes) => format!("existing, {}", rate(*bytes)),
        Body::Metric(metric) => match (names::metric(metric.kind), metric.bound, metric.computed) {
            (name, true, _) => format!("{name} ≤ {}", metric.value),
            (name, false, true) => format!("{name}, to be computed"),
            (name, false, false) => format!("{name} {}", metric.value),
        },
        Body::Ero(hops) | Body::Rro(hops) | Body::Iro(hops) => list(hops, " → "),
        Body::PathKey(entries) | Body::Xro { entries, .. } => list(entries, ", "),
        Body::Lspa(lspa) => format!("setup priority {}", lspa.setup),
        Body::Svec { diversity, requests } => {
            format!("requests {} {}", requests.iter().join(", "), flag_names(diversity))
        }
        Body::Notification { code, .. } => names::notification(*code).into(),
        Body::Error { code, .. } => code.to_string(),
        Body::LoadBalancing { max_paths, .. } => format!("up to {max_paths} paths"),
        Body::Close { reason, .. } => codes::close_reason(*reason).into(),
        Body::Objective { code, .. } => names::objective(*code),
        Body::Monitoring { flags, id, .. } => format!("request {id} {}", flag_names(flags)),
        Body::PccId(address) | Body::PceId(address) => address.to_string(),
        Body::ProcTime(time) => {
            format!("{} ms now, {} to {} ms, {} on average", time.current, time.min, time.max, time.average)
        }
        Body::Overload(seconds) => format!("for {seconds} s more"),
        Body::Lsp { id, flags, .. } => format!("number {id}, {flags}"),
        Body::Srp { id, flags, .. } => names::Flags::SRP.after(format!("request {id}"), *flags),
        Body::Association { kind, id, source, flags, tlvs } => {
            let telling = tlvs.iter().filter(|own| [tlv::DISJOINTNESS, tlv::EXTENDED_ID].contains(&own.kind()));
            let terms = telling.map(|own| format!("; {}", tlvs::label(own, place_in(*kind)).1)).join("");
            let leaves = if flags & 1 == 1 { "leaves " } else { "" };
            format!("{leaves}{} group {id}, from {source}{terms}", names::association(*kind))
        }
        Body::Unknown { class, kind, bytes } => match Layout::of_object(*class, *kind, bytes) {
            Some(layout) => layout.summary(bytes),
            None => format!("type {kind}, {} bytes, not dissected", bytes.len()),
        },
    }
}
