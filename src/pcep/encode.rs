//! Values to bytes. Reserved fields are zero, and anything too long for its length field is refused.

use std::net::IpAddr;

use ipnet::IpNet;

use super::codes::{HEADER_LENGTH, Notification, VERSION, subobject as code};
use super::errors::ErrorCode;
use super::object::{Body, Message, MetricObject, Object, Tlv};
use super::subobject::{Item, Subobject, SubobjectAttribute};
use crate::ids::Area;

/// The length field has 16 bits and counts whole words (RFC 5440 §6.1, §7.2).
pub const MAX_MESSAGE: usize = 65_532;

/// The flags of an SVEC or MONITORING object follow one reserved byte.
const LOW_24_BITS: u32 = 0x00ff_ffff;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the PCEP message is over {MAX_MESSAGE} bytes, or one of its objects is too long")]
pub struct MessageTooLarge;

impl Message {
    pub fn encode(&self) -> Result<Vec<u8>, MessageTooLarge> {
        // The capacity is an estimate that suits most messages.
        let mut out = Vec::with_capacity(64 + 48 * self.objects.len().min(1024));
        out.extend([VERSION << 5, self.kind.0, 0, 0]);
        for object in &self.objects {
            object.write(&mut out)?;
        }
        set_length(&mut out, 0, 0)?;
        Ok(out)
    }
}

impl Object {
    /// Returns how many bytes `objects` take in a message, or `MAX_MESSAGE` if one of them cannot be encoded.
    pub fn size_of<'a>(objects: impl IntoIterator<Item = &'a Self>) -> usize {
        let mut bytes = Vec::with_capacity(256);
        for object in objects {
            if object.write(&mut bytes).is_err() {
                return MAX_MESSAGE;
            }
        }
        bytes.len()
    }

    fn write(&self, out: &mut Vec<u8>) -> Result<(), MessageTooLarge> {
        let start = out.len();
        let (class, object_type) = self.body.code();
        let type_and_flags = object_type << 4 | u8::from(self.process) << 1 | u8::from(self.ignored);

        // A fast path: each branch of a VSPT has several METRIC objects, so each is written in one step.
        if let Body::Metric(metric) = &self.body {
            let header = [class, type_and_flags, 0, 12];
            let [flags_and_type, value] = metric_words(metric);
            out.extend_from_slice([header, flags_and_type, value].as_flattened());
            return Ok(());
        }

        out.extend_from_slice(&[class, type_and_flags, 0, 0]);
        write_body(out, &self.body)?;
        set_length(out, start, 0)
    }
}

/// Fills in the length field of the header at `start`. The length is that of everything from `start` on, less
/// `uncounted` bytes. Messages, objects and TLVs all have it in their third and fourth byte.
fn set_length(out: &mut [u8], start: usize, uncounted: usize) -> Result<(), MessageTooLarge> {
    debug_assert!(start + HEADER_LENGTH <= out.len(), "the header has been written");
    let length = u16::try_from(out.len() - start - uncounted).map_err(|_| MessageTooLarge)?;
    out[start + 2..start + 4].copy_from_slice(&length.to_be_bytes());
    Ok(())
}

fn pad_to_word(out: &mut Vec<u8>) {
    while !out.len().is_multiple_of(4) {
        out.push(0);
    }
}

fn write_words(out: &mut Vec<u8>, words: &[u32]) {
    for word in words {
        out.extend(word.to_be_bytes());
    }
}

fn write_address(out: &mut Vec<u8>, address: IpAddr) {
    match address {
        IpAddr::V4(address) => out.extend(address.octets()),
        IpAddr::V6(address) => out.extend(address.octets()),
    }
}

fn metric_words(metric: &MetricObject) -> [[u8; 4]; 2] {
    let flags = u8::from(metric.computed) << 1 | u8::from(metric.bound);
    [[0, 0, flags, metric.kind], metric.value.to_be_bytes()]
}

/// Writes an object's fixed fields, and then its TLVs. It is not inlined, so that the fast path in its caller is small.
#[inline(never)]
fn write_body(out: &mut Vec<u8>, body: &Body) -> Result<(), MessageTooLarge> {
    write_fixed_fields(out, body)?;
    pad_to_word(out);
    for tlv in body.tlvs() {
        write_tlv(out, tlv)?;
    }
    Ok(())
}

/// Writes the part of an object's body that comes before its TLVs.
fn write_fixed_fields(out: &mut Vec<u8>, body: &Body) -> Result<(), MessageTooLarge> {
    match body {
        // Sessions, notifications and errors. The version is in the top 3 bits of its byte.
        Body::Open(open) => out.extend([open.version << 5, open.keepalive, open.dead_timer, open.session_id]),
        Body::Close { reason, .. } => out.extend([0, 0, 0, *reason]),
        Body::Notification { code: Notification(kind, value), .. } => out.extend([0, 0, *kind, *value]),
        Body::Error { code: ErrorCode(kind, value), .. } => out.extend([0, 0, *kind, *value]),

        // Requests and replies.
        Body::Rp(rp) => write_words(out, &[rp.flags.bits(), rp.id]),
        // The C flag is the top bit of the 16 flag bits.
        Body::NoPath(no_path) => out.extend([no_path.nature, u8::from(no_path.constraints) << 7, 0, 0]),
        Body::EndPoints4(source, destination) => out.extend([source.octets(), destination.octets()].as_flattened()),
        Body::EndPoints6(source, destination) => out.extend([source.octets(), destination.octets()].as_flattened()),
        Body::Bandwidth(bytes) | Body::ExistingBandwidth(bytes) => out.extend(bytes.to_be_bytes()),
        Body::Metric(metric) => out.extend(metric_words(metric).as_flattened()),
        Body::Lspa(lspa) => {
            write_words(out, &[lspa.exclude_any, lspa.include_any, lspa.include_all]);
            out.extend([lspa.setup, lspa.holding, lspa.flags, 0]);
        }
        Body::Svec { diversity, requests } => {
            write_words(out, &[diversity.bits() & LOW_24_BITS]);
            write_words(out, requests);
        }
        Body::LoadBalancing { max_paths, min_bandwidth } => {
            write_words(out, &[u32::from(*max_paths), min_bandwidth.to_bits()])
        }
        // The 16-bit code is followed by 16 reserved bits.
        Body::Objective { code, .. } => write_words(out, &[u32::from(*code) << 16]),

        // Routes.
        Body::Ero(entries) | Body::Iro(entries) | Body::PathKey(entries) => write_subobjects(out, entries, false)?,
        Body::Rro(entries) => write_subobjects(out, entries, true)?,
        Body::Xro { failed, entries } => {
            write_words(out, &[u32::from(*failed)]);
            write_subobjects(out, entries, false)?;
        }

        // Monitoring.
        Body::Monitoring { flags, id, .. } => write_words(out, &[flags.bits() & LOW_24_BITS, *id]),
        Body::PccId(address) | Body::PceId(address) => write_address(out, *address),
        Body::ProcTime(time) => {
            write_words(out, &[time.estimated.into(), time.current, time.min, time.max, time.average, time.variance]);
        }
        Body::Overload(seconds) => write_words(out, &[u32::from(*seconds)]),

        // Stateful PCEP. The LSP object has a 20-bit PLSP-ID and 12 flag bits (RFC 8231 §7.3).
        Body::Lsp { id, flags, .. } => write_words(out, &[id << 12 | u32::from(flags.0 & 0xfff)]),
        Body::Srp { flags, id, .. } => write_words(out, &[*flags, *id]),
        Body::Association { flags, kind, id, source, .. } => {
            write_words(out, &[u32::from(*flags), u32::from(*kind) << 16 | u32::from(*id)]);
            write_address(out, *source);
        }

        Body::Unknown { bytes, .. } => out.extend(bytes),
    }
    Ok(())
}

fn write_tlv(out: &mut Vec<u8>, tlv: &Tlv) -> Result<(), MessageTooLarge> {
    let start = out.len();
    // The header is filled in when the length is known.
    out.extend([0; HEADER_LENGTH]);

    match tlv {
        Tlv::NoPathVector(vector) => write_words(out, &[vector.bits()]),
        Tlv::Objectives(codes) => out.extend(codes.iter().flat_map(|code| code.to_be_bytes())),
        Tlv::Note(note) => note.write(out),
        Tlv::Stateful(flags) => write_words(out, &[*flags]),
        Tlv::LspIds(ids) => {
            write_address(out, ids.sender);
            write_words(out, &[u32::from(ids.lsp) << 16 | u32::from(ids.tunnel)]);
            write_address(out, ids.extended);
            write_address(out, ids.endpoint);
        }
        Tlv::SrCapability { flags, depth } => out.extend([0, 0, *flags, *depth]),
        Tlv::SetupType(kind) => out.extend([0, 0, 0, *kind]),
        Tlv::SetupTypes { types, tlvs } => {
            let count = u8::try_from(types.len()).map_err(|_| MessageTooLarge)?;
            out.extend([0, 0, 0, count]);
            out.extend(types);
            // The list of types is padded here only if a sub-TLV follows. Otherwise the length leaves the padding out.
            for inner in tlvs {
                pad_to_word(out);
                write_tlv(out, inner)?;
            }
        }
        Tlv::PathName(value) | Tlv::Unknown { value, .. } => out.extend(value),
    }

    out[start..start + 2].copy_from_slice(&tlv.kind().to_be_bytes());
    // RFC 5440 §7.1: a TLV's length counts neither its header nor its padding.
    set_length(out, start, HEADER_LENGTH)?;
    pad_to_word(out);
    Ok(())
}

fn write_subobjects(out: &mut Vec<u8>, entries: &[Subobject], is_rro: bool) -> Result<(), MessageTooLarge> {
    for entry in entries {
        match entry.item {
            // A fast path: a VSPT consists of little else, so these are written in one step.
            Item::Prefix(IpNet::V4(net), attribute) => {
                let flag_and_type = u8::from(entry.flag) << 7 | code::IPV4;
                let [a, b, c, d] = net.addr().octets();
                out.extend_from_slice(&[flag_and_type, 8, a, b, c, d, net.prefix_len(), attribute.0]);
            }
            _ => write_subobject(out, entry, is_rro)?,
        }
    }
    Ok(())
}

/// Writes a subobject of any type. It is not inlined, so that the fast path in its caller is small.
#[inline(never)]
fn write_subobject(out: &mut Vec<u8>, entry: &Subobject, is_rro: bool) -> Result<(), MessageTooLarge> {
    let start = out.len();
    // The first byte has the L or X flag above the 7-bit type. The second is the length, which is filled in at the end.
    out.extend([u8::from(entry.flag) << 7 | entry.item.kind(), 0]);

    match &entry.item {
        Item::Prefix(net, attribute) => {
            write_address(out, net.addr());
            out.extend([net.prefix_len(), attribute.0]);
        }
        Item::Unnumbered { router, id, attribute } => {
            // An RRO has its flags before the reserved byte, and an XRO has its attribute after it.
            out.extend(if is_rro { [attribute.0, 0] } else { [0, attribute.0] });
            write_words(out, &[router.to_bits(), *id]);
        }
        Item::As2(asn) => out.extend(asn.to_be_bytes()),
        Item::As4(number) | Item::Area(Area::Ospf(number)) => {
            out.extend([0, 0]);
            write_words(out, &[*number]);
        }
        Item::Area(Area::Isis(area)) => {
            out.extend([area.bytes().len() as u8, 0]);
            out.extend(area.bytes());
        }
        Item::Srlg(id) => {
            write_words(out, &[*id]);
            out.extend([0, SubobjectAttribute::SRLG.0]);
        }
        Item::Key(key) => {
            out.extend(key.key.to_be_bytes());
            write_address(out, key.pce);
        }
        Item::Exrs(inner) => {
            out.extend([0, 0]);
            write_subobjects(out, inner, false)?;
        }
        Item::Sr(sid) => {
            out.extend(sid.flags.to_be_bytes());
            if let Some(value) = sid.value {
                write_words(out, &[value]);
            }
            out.extend(&sid.nai);
        }
        Item::Unknown { body, .. } => out.extend_from_slice(body),
    }

    pad_to_word(out);
    out[start + 1] = u8::try_from(out.len() - start).map_err(|_| MessageTooLarge)?;
    Ok(())
}
