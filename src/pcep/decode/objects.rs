//! Objects (RFC 5440 §7, RFC 5520 §3.2.2, RFC 5521 §2.1, RFC 5541 §3.1).
//!
//! Each function reads the fields of one object in their order on the wire.

use nom::Parser;
use nom::number::complete::{be_f32, be_u8, be_u16, be_u24, be_u32};

use super::reader::{DecodeError, Observer, PcepReader};
use super::subobjects::{RouteObjectKind, read_address, read_ipv4, read_ipv6, read_subobjects};
use super::summary::{flag_names, nature_name, object_label, show_bandwidth};
use super::tlvs::{TlvContext, read_tlvs, read_tlvs_in};
use crate::pcep::codes::{self, HEADER_LENGTH, class, object_name};
use crate::pcep::errors::ErrorCode;
use crate::pcep::layouts::ByteLayout;
use crate::pcep::names;
use crate::pcep::object::{
    Body, Diversity, Lspa, MetricObject, Monitoring, NoPathObject, Object, OpenObject, ProcTime, Rp, RpFlags,
};
use crate::pcep::stateful::LspFlags;

/// The bytes of a METRIC object, with its header.
const METRIC_LENGTH: usize = 12;
/// The most objects for which memory is reserved before they have been read.
const MAX_PREALLOCATED: usize = 256;

/// The P and I flags, which share a byte of the object header with the object type.
const PROCESS_FLAG: u8 = 0x02;
const IGNORED_FLAG: u8 = 0x01;

/// The B and C flags of a METRIC object.
const BOUND_FLAG: u8 = 0x01;
const COMPUTED_FLAG: u8 = 0x02;

/// The SVEC flags that [`Diversity`] does not have.
const OTHER_SVEC_FLAGS: names::Flags = names::Flags(&["", "", "", "link direction", "partial path", "domain"]);

/// Reads objects to the end of the message.
pub fn read_objects(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Vec<Object>, DecodeError> {
    // Few objects are shorter than a METRIC.
    let expected_count = reader.left().div_ceil(METRIC_LENGTH);
    let mut objects = Vec::with_capacity(expected_count.min(MAX_PREALLOCATED));
    while reader.left() > 0 {
        objects.push(reader.group(read_object, object_label)?);
        reader.fast_path(|bytes| read_leading_metrics(bytes, &mut objects));
    }
    Ok(objects)
}

/// Reads the METRIC objects that `bytes` starts with, and returns their total length. This is a fast path: each branch
/// of a VSPT has several of them.
fn read_leading_metrics(bytes: &[u8], objects: &mut Vec<Object>) -> usize {
    let (chunks, _) = bytes.as_chunks::<METRIC_LENGTH>();
    let count = chunks.iter().take_while(|chunk| is_metric(chunk)).count();
    objects.extend(chunks[..count].iter().map(metric_from_bytes));
    METRIC_LENGTH * count
}

/// Whether the header has the METRIC class, object type 1 with any flags, and the right length.
fn is_metric(bytes: &[u8; METRIC_LENGTH]) -> bool {
    matches!(bytes, [class::METRIC, 0x10..=0x1f, 0, 12, ..])
}

fn metric_from_bytes(bytes: &[u8; METRIC_LENGTH]) -> Object {
    let [_class, type_and_flags, _, _, _, _, flags, kind, value @ ..] = *bytes;
    object_with_flags(type_and_flags, metric_body(flags, kind, f32::from_be_bytes(value)))
}

fn object_with_flags(type_and_flags: u8, body: Body) -> Object {
    Object { process: type_and_flags & PROCESS_FLAG != 0, ignored: type_and_flags & IGNORED_FLAG != 0, body }
}

fn metric_body(flags: u8, kind: u8, value: f32) -> Body {
    Body::Metric(MetricObject { kind, bound: flags & BOUND_FLAG != 0, computed: flags & COMPUTED_FLAG != 0, value })
}

fn read_object(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Object, DecodeError> {
    let class = reader.field("Class", be_u8, |&class| format!("{class} ({})", object_name(class)))?;
    let type_and_flags =
        reader.field("Type", be_u8, |byte| format!("{}, P={}, I={}", byte >> 4, byte >> 1 & 1, byte & 1))?;
    let length = usize::from(reader.number("Length", be_u16)?);
    reader.check_words("object", length)?;

    let object_type = type_and_flags >> 4;
    let body = reader.within("object", length - HEADER_LENGTH, |reader| read_body(reader, class, object_type))?;
    Ok(object_with_flags(type_and_flags, body))
}

/// Reads the body of an object. An unknown class or type is kept as bytes.
fn read_body(reader: &mut PcepReader<'_, '_, impl Observer>, class: u8, object_type: u8) -> Result<Body, DecodeError> {
    // In an object that has an address, type 1 is for IPv4 and type 2 for IPv6.
    let is_ipv4 = object_type == 1;

    match (class, object_type) {
        (class::OPEN, 1) => read_open(reader),
        (class::RP, 1) => read_rp(reader),
        (class::NO_PATH, 1) => read_no_path(reader),
        (class::END_POINTS, 1) => Ok(Body::EndPoints4(read_ipv4(reader, "Source")?, read_ipv4(reader, "Destination")?)),
        (class::END_POINTS, 2) => Ok(Body::EndPoints6(read_ipv6(reader, "Source")?, read_ipv6(reader, "Destination")?)),
        (class::BANDWIDTH, 1) => read_bandwidth(reader, "Bandwidth").map(Body::Bandwidth),
        (class::BANDWIDTH, 2) => read_bandwidth(reader, "Bandwidth").map(Body::ExistingBandwidth),
        (class::METRIC, 1) => read_metric(reader),
        (class::ERO, 1) => read_subobjects(reader, RouteObjectKind::Explicit).map(Body::Ero),
        (class::RRO, 1) => read_subobjects(reader, RouteObjectKind::Recorded).map(Body::Rro),
        (class::LSPA, 1) => read_lspa(reader),
        (class::IRO, 1) => read_subobjects(reader, RouteObjectKind::Included).map(Body::Iro),
        (class::SVEC, 1) => read_svec(reader),
        (class::NOTIFICATION, 1) => read_notification(reader),
        (class::ERROR, 1) => read_error(reader),
        (class::LOAD_BALANCING, 1) => read_load_balancing(reader),
        (class::CLOSE, 1) => read_close(reader),
        (class::PATH_KEY, 1) => read_subobjects(reader, RouteObjectKind::Explicit).map(Body::PathKey),
        (class::XRO, 1) => read_xro(reader),
        (class::OF, 1) => read_objective(reader),
        (class::MONITORING, 1) => read_monitoring(reader),
        (class::PCC_ID, 1 | 2) => read_address(reader, "Address", is_ipv4).map(Body::PccId),
        (class::PCE_ID, 1 | 2) => read_address(reader, "Address", is_ipv4).map(Body::PceId),
        (class::PROC_TIME, 1) => read_proc_time(reader),
        (class::OVERLOAD, 1) => read_overload(reader),
        (class::LSP, 1) => read_lsp(reader),
        (class::SRP, 1) => read_srp(reader),
        (class::ASSOCIATION, 1 | 2) => read_association(reader, is_ipv4),
        _ => {
            let bytes = reader.rest("Body", |bytes| ByteLayout::of_object(class, object_type, bytes))?;
            Ok(Body::Unknown { class, kind: object_type, bytes: bytes.to_vec() })
        }
    }
}

fn read_bandwidth(reader: &mut PcepReader<'_, '_, impl Observer>, name: &'static str) -> Result<f32, DecodeError> {
    reader.field(name, be_f32, |&bytes| show_bandwidth(bytes))
}

fn read_affinity(reader: &mut PcepReader<'_, '_, impl Observer>, name: &'static str) -> Result<u32, DecodeError> {
    reader.field(name, be_u32, |mask| format!("{mask:#010x}"))
}

fn read_open(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let version = reader.number("Version", be_u8.map(|byte| byte >> 5))?;
    let keepalive = reader.number("Keepalive", be_u8)?;
    let dead_timer = reader.number("DeadTimer", be_u8)?;
    let session_id = reader.number("Session ID", be_u8)?;
    Ok(Body::Open(OpenObject { version, keepalive, dead_timer, session_id, tlvs: read_tlvs(reader)? }))
}

fn read_rp(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let flags = reader.field("Flags", be_u32.map(RpFlags::from_bits_retain), |flags| {
        format!("{:#010x} {}", flags.bits(), flag_names(flags))
    })?;
    let id = reader.number("Request ID", be_u32)?;
    Ok(Body::Rp(Rp { flags, id, tlvs: read_tlvs(reader)? }))
}

fn read_no_path(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let nature = reader.field("Nature of issue", be_u8, |&nature| format!("{nature} ({})", nature_name(nature)))?;
    let flags = reader.field("Flags", be_u16, |flags| format!("{flags:#06x} C={}", flags >> 15))?;
    reader.reserved(1)?;
    Ok(Body::NoPath(NoPathObject { nature, constraints: flags >> 15 == 1, tlvs: read_tlvs(reader)? }))
}

fn read_metric(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let flags = reader.field("Flags", be_u8, |&flags| {
        names::Flags::METRIC.after(format!("C={}, B={}", flags >> 1 & 1, flags & 1), flags)
    })?;
    let kind = reader.field("Metric type", be_u8, |&kind| format!("{kind} ({})", names::metric(kind)))?;
    let value = reader.number("Value", be_f32)?;
    Ok(metric_body(flags, kind, value))
}

fn read_lspa(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let exclude_any = read_affinity(reader, "Exclude-any")?;
    let include_any = read_affinity(reader, "Include-any")?;
    let include_all = read_affinity(reader, "Include-all")?;
    let setup = reader.number("Setup priority", be_u8)?;
    let holding = reader.number("Holding priority", be_u8)?;
    let flags = reader
        .field("Flags", be_u8, |&flags| names::Flags::LSPA.after(format!("{flags:#04x} L={}", flags & 1), flags))?;
    reader.reserved(1)?;
    let tlvs = read_tlvs(reader)?;
    Ok(Body::Lspa(Lspa { exclude_any, include_any, include_all, setup, holding, flags, tlvs }))
}

fn read_svec(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(1)?;
    let diversity = reader.field("Flags", be_u24.map(Diversity::from_bits_retain), |flags| {
        OTHER_SVEC_FLAGS.after(format!("{:#08x} {}", flags.bits(), flag_names(flags)), flags.bits())
    })?;
    let requests = reader.all(|reader| reader.number("Request ID", be_u32))?;
    Ok(Body::Svec { diversity, requests })
}

fn read_notification(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let kind = reader.number("Notification type", be_u8)?;
    let value = reader.number("Notification value", be_u8)?;
    Ok(Body::Notification { code: codes::Notification(kind, value), tlvs: read_tlvs(reader)? })
}

fn read_error(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let kind = reader.number("Error type", be_u8)?;
    let value = reader.number("Error value", be_u8)?;
    Ok(Body::Error { code: ErrorCode(kind, value), tlvs: read_tlvs(reader)? })
}

fn read_load_balancing(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(3)?;
    let max_paths = reader.number("Max-LSP", be_u8)?;
    let min_bandwidth = read_bandwidth(reader, "Min-Bandwidth")?;
    Ok(Body::LoadBalancing { max_paths, min_bandwidth })
}

fn read_close(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(3)?;
    let reason = reader.field("Reason", be_u8, |&reason| format!("{reason} ({})", codes::close_reason(reason)))?;
    Ok(Body::Close { reason, tlvs: read_tlvs(reader)? })
}

fn read_xro(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let flags = reader.field("Flags", be_u16, |flags| format!("{flags:#06x} F={}", flags & 1))?;
    let entries = read_subobjects(reader, RouteObjectKind::Excluded)?;
    Ok(Body::Xro { failed: flags & 1 != 0, entries })
}

fn read_objective(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let code = reader.field("OF code", be_u16, |&code| format!("{code} ({})", names::objective(code)))?;
    reader.reserved(2)?;
    Ok(Body::Objective { code, tlvs: read_tlvs(reader)? })
}

fn read_monitoring(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(1)?;
    let flags = reader.field("Flags", be_u24.map(Monitoring::from_bits_retain), |flags| {
        format!("{:#08x} {}", flags.bits(), flag_names(flags))
    })?;
    let id = reader.number("Monitoring ID", be_u32)?;
    Ok(Body::Monitoring { flags, id, tlvs: read_tlvs(reader)? })
}

fn read_proc_time(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let flags = reader.field("Flags", be_u16, |flags| format!("E={}", flags & 1))?;
    Ok(Body::ProcTime(ProcTime {
        estimated: flags & 1 == 1,
        current: reader.number("Current (ms)", be_u32)?,
        min: reader.number("Minimum (ms)", be_u32)?,
        max: reader.number("Maximum (ms)", be_u32)?,
        average: reader.number("Average (ms)", be_u32)?,
        variance: reader.number("Variance", be_u32)?,
    }))
}

fn read_overload(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    Ok(Body::Overload(reader.number("Duration (s)", be_u16)?))
}

fn read_lsp(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    // One word has the PLSP-ID in its top 20 bits, and the flags in the other 12.
    let id_and_flags = be_u32.map(|word| (word >> 12, LspFlags(word as u16 & 0xfff)));
    let (id, flags) = reader.field("PLSP-ID and flags", id_and_flags, |(id, flags)| format!("{id}, {flags}"))?;
    Ok(Body::Lsp { id, flags, tlvs: read_tlvs(reader)? })
}

fn read_srp(reader: &mut PcepReader<'_, '_, impl Observer>) -> Result<Body, DecodeError> {
    let flags = reader.field("Flags", be_u32, |&flags| names::Flags::SRP.after(format!("{flags:#010x}"), flags))?;
    let id = reader.number("SRP ID", be_u32)?;
    Ok(Body::Srp { flags, id, tlvs: read_tlvs(reader)? })
}

fn read_association(reader: &mut PcepReader<'_, '_, impl Observer>, is_ipv4: bool) -> Result<Body, DecodeError> {
    reader.reserved(2)?;
    let flags = reader.field("Flags", be_u16, |flags| format!("R={}", flags & 1))?;
    let kind = reader.field("Association type", be_u16, |&kind| format!("{kind} ({})", names::association(kind)))?;
    let id = reader.number("Association ID", be_u16)?;
    let source = read_address(reader, "Source", is_ipv4)?;
    let tlvs = read_tlvs_in(reader, TlvContext::of_association(kind))?;
    Ok(Body::Association { flags, kind, id, source, tlvs })
}
