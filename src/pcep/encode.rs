//! Values to bytes. Reserved fields are zero, and anything too long for its length field is refused.

use std::net::IpAddr;

use ipnet::IpNet;

use super::codes::subobject as code;
use super::object::{Body, Message, MetricObject, Object, Tlv};
use super::subobject::{Attribute, Item, Subobject};
use crate::ids::Area;

/// The length field has 16 bits and counts whole words (RFC 5440 §6.1, §7.2).
pub const MAX_MESSAGE: usize = 65_532;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it does not fit in a PCEP message of {MAX_MESSAGE} bytes")]
pub struct TooLarge;

impl Message {
    pub fn encode(&self) -> Result<Vec<u8>, TooLarge> {
        let mut out = Vec::with_capacity(64 + 48 * self.objects.len().min(1024));
        out.extend([0x20, self.kind.0, 0, 0]);
        self.objects.iter().try_for_each(|object| object.write(&mut out))?;
        set_length(&mut out, 0, 0)?;
        Ok(out)
    }
}

impl Object {
    /// Their bytes in a message.
    pub fn size_of<'a>(objects: impl IntoIterator<Item = &'a Self>) -> usize {
        let mut bytes = Vec::with_capacity(256);
        objects.into_iter().try_for_each(|object| object.write(&mut bytes)).map_or(MAX_MESSAGE, |()| bytes.len())
    }

    fn write(&self, out: &mut Vec<u8>) -> Result<(), TooLarge> {
        let (start, (class, kind)) = (out.len(), self.body.code());
        let byte = kind << 4 | u8::from(self.process) << 1 | u8::from(self.ignored);
        // Each branch of a tree has several of these, so they go in one piece.
        if let Body::Metric(metric) = &self.body {
            let [head, value] = metric_words(metric);
            out.extend_from_slice([[class, byte, 0, 12], head, value].as_flattened());
            return Ok(());
        }
        out.extend_from_slice(&[class, byte, 0, 0]);
        write_body(out, &self.body)?;
        set_length(out, start, 0)
    }
}

/// Fills in the length of the header at `start`: everything since, less `uncounted` bytes.
fn set_length(out: &mut [u8], start: usize, uncounted: usize) -> Result<(), TooLarge> {
    let length = u16::try_from(out.len() - start - uncounted).map_err(|_| TooLarge)?;
    out[start + 2..start + 4].copy_from_slice(&length.to_be_bytes());
    Ok(())
}

fn align(out: &mut Vec<u8>) {
    while !out.len().is_multiple_of(4) {
        out.push(0);
    }
}

fn words(out: &mut Vec<u8>, words: &[u32]) {
    words.iter().for_each(|word| out.extend(word.to_be_bytes()));
}

fn address(out: &mut Vec<u8>, address: IpAddr) {
    match address {
        IpAddr::V4(address) => out.extend(address.octets()),
        IpAddr::V6(address) => out.extend(address.octets()),
    }
}

fn metric_words(metric: &MetricObject) -> [[u8; 4]; 2] {
    [[0, 0, u8::from(metric.computed) << 1 | u8::from(metric.bound), metric.kind], metric.value.to_be_bytes()]
}

#[inline(never)]
fn write_body(out: &mut Vec<u8>, body: &Body) -> Result<(), TooLarge> {
    let mut tlvs: &[Tlv] = &[];
    match body {
        Body::Open(open) => {
            out.extend([open.version << 5, open.keepalive, open.dead_timer, open.session_id]);
            tlvs = &open.tlvs;
        }
        Body::Rp(rp) => {
            words(out, &[rp.flags.bits(), rp.id]);
            tlvs = &rp.tlvs;
        }
        Body::NoPath(no_path) => {
            out.extend([no_path.nature, u8::from(no_path.constraints) << 7, 0, 0]);
            tlvs = &no_path.tlvs;
        }
        Body::EndPoints4(source, destination) => out.extend([source.octets(), destination.octets()].as_flattened()),
        Body::EndPoints6(source, destination) => out.extend([source.octets(), destination.octets()].as_flattened()),
        Body::Bandwidth(bytes) | Body::ExistingBandwidth(bytes) => out.extend(bytes.to_be_bytes()),
        Body::Metric(metric) => out.extend(metric_words(metric).as_flattened()),
        Body::Ero(entries) | Body::Iro(entries) | Body::PathKey(entries) => write_subobjects(out, entries, false)?,
        Body::Rro(entries) => write_subobjects(out, entries, true)?,
        Body::Lspa(lspa) => {
            words(out, &[lspa.exclude_any, lspa.include_any, lspa.include_all]);
            out.extend([lspa.setup, lspa.holding, lspa.flags, 0]);
            tlvs = &lspa.tlvs;
        }
        Body::Svec { diversity, requests } => {
            words(out, &[diversity.bits() & 0x00ff_ffff]);
            words(out, requests);
        }
        Body::Notification { code, tlvs: own } => {
            out.extend([0, 0, code.0, code.1]);
            tlvs = own;
        }
        Body::Error { code, tlvs: own } => {
            out.extend([0, 0, code.0, code.1]);
            tlvs = own;
        }
        Body::LoadBalancing { max_paths, min_bandwidth } => words(out, &[(*max_paths).into(), min_bandwidth.to_bits()]),
        Body::Close { reason, tlvs: own } => {
            out.extend([0, 0, 0, *reason]);
            tlvs = own;
        }
        Body::Xro { failed, entries } => {
            words(out, &[(*failed).into()]);
            write_subobjects(out, entries, false)?;
        }
        Body::Objective { code, tlvs: own } => {
            words(out, &[u32::from(*code) << 16]);
            tlvs = own;
        }
        Body::Monitoring { flags, id, tlvs: own } => {
            words(out, &[flags.bits() & 0x00ff_ffff, *id]);
            tlvs = own;
        }
        Body::PccId(id) | Body::PceId(id) => address(out, *id),
        Body::ProcTime(time) => {
            words(out, &[time.estimated.into(), time.current, time.min, time.max, time.average, time.variance])
        }
        Body::Overload(seconds) => words(out, &[(*seconds).into()]),
        Body::Lsp { id, flags, tlvs: own } => {
            words(out, &[id << 12 | u32::from(flags.0 & 0xfff)]);
            tlvs = own;
        }
        Body::Srp { flags, id, tlvs: own } => {
            words(out, &[*flags, *id]);
            tlvs = own;
        }
        Body::Association { flags, kind, id, source, tlvs: own } => {
            words(out, &[(*flags).into(), u32::from(*kind) << 16 | u32::from(*id)]);
            address(out, *source);
            tlvs = own;
        }
        Body::Unknown { bytes, .. } => out.extend(bytes),
    }
    align(out);
    tlvs.iter().try_for_each(|tlv| write_tlv(out, tlv))
}

fn write_tlv(out: &mut Vec<u8>, tlv: &Tlv) -> Result<(), TooLarge> {
    let start = out.len();
    out.extend([0; 4]);
    match tlv {
        Tlv::NoPathVector(vector) => words(out, &[vector.bits()]),
        Tlv::Objectives(codes) => out.extend(codes.iter().flat_map(|code| code.to_be_bytes())),
        Tlv::Note(note) => note.write(out),
        Tlv::Stateful(flags) => words(out, &[*flags]),
        Tlv::LspIds(ids) => {
            address(out, ids.sender);
            words(out, &[u32::from(ids.lsp) << 16 | u32::from(ids.tunnel)]);
            [ids.extended, ids.endpoint].into_iter().for_each(|end| address(out, end));
        }
        Tlv::SrCapability { flags, depth } => out.extend([0, 0, *flags, *depth]),
        Tlv::SetupType(kind) => out.extend([0, 0, 0, *kind]),
        Tlv::SetupTypes { types, tlvs } => {
            out.extend([0, 0, 0, u8::try_from(types.len()).map_err(|_| TooLarge)?].iter().chain(types));
            for inner in tlvs {
                align(out);
                write_tlv(out, inner)?;
            }
        }
        Tlv::PathName(value) | Tlv::Unknown { value, .. } => out.extend(value),
    }
    out[start..start + 2].copy_from_slice(&tlv.kind().to_be_bytes());
    // RFC 5440 §7.1: a TLV's length counts neither its header nor its padding.
    set_length(out, start, 4)?;
    align(out);
    Ok(())
}

fn write_subobjects(out: &mut Vec<u8>, entries: &[Subobject], recorded: bool) -> Result<(), TooLarge> {
    for entry in entries {
        match entry.item {
            // Trees are made of little else, so this goes in one piece.
            Item::Prefix(IpNet::V4(net), attribute) => {
                let (first, [a, b, c, d]) = (u8::from(entry.flag) << 7 | code::IPV4, net.addr().octets());
                out.extend_from_slice(&[first, 8, a, b, c, d, net.prefix_len(), attribute.0]);
            }
            _ => write_subobject(out, entry, recorded)?,
        }
    }
    Ok(())
}

#[inline(never)]
fn write_subobject(out: &mut Vec<u8>, entry: &Subobject, recorded: bool) -> Result<(), TooLarge> {
    let start = out.len();
    out.extend([u8::from(entry.flag) << 7 | entry.item.kind(), 0]);
    match &entry.item {
        Item::Prefix(net, attribute) => {
            address(out, net.addr());
            out.extend([net.prefix_len(), attribute.0]);
        }
        Item::Unnumbered { router, id, attribute } => {
            out.extend(if recorded { [attribute.0, 0] } else { [0, attribute.0] });
            words(out, &[router.to_bits(), *id]);
        }
        Item::As2(asn) => out.extend(asn.to_be_bytes()),
        Item::As4(number) | Item::Area(Area::Ospf(number)) => {
            out.extend([0, 0]);
            words(out, &[*number]);
        }
        Item::Area(Area::Isis(area)) => out.extend([area.bytes().len() as u8, 0].iter().chain(area.bytes())),
        Item::Srlg(id) => {
            words(out, &[*id]);
            out.extend([0, Attribute::SRLG.0]);
        }
        Item::Key(key) => {
            out.extend(key.key.to_be_bytes());
            address(out, key.pce);
        }
        Item::Exrs(inner) => {
            out.extend([0, 0]);
            write_subobjects(out, inner, false)?;
        }
        Item::Sr(sid) => {
            out.extend(sid.flags.to_be_bytes());
            words(out, sid.value.as_slice());
            out.extend(&sid.nai);
        }
        Item::Unknown { body, .. } => out.extend_from_slice(body),
    }
    align(out);
    out[start + 1] = u8::try_from(out.len() - start).map_err(|_| TooLarge)?;
    Ok(())
}
