//! The monitoring objects of RFC 5886, in their own messages and beside a request or a reply.

use std::net::{IpAddr, Ipv4Addr};

use crate::pce::model::query::Monitor;
use crate::pce::model::reply::PceMetrics;
use crate::pcep::{Body, Cause, Message, MessageKind, Note, Object, Rp, Tlv, notes};

/// The most PCEs whose state one message is read for.
const MAX_PCES: usize = 16;

/// MONITORING and PCC-ID-REQ.
pub fn heading(monitor: &Monitor) -> [Object; 2] {
    [Body::Monitoring { flags: monitor.flags, id: monitor.id, tlvs: Vec::new() }, Body::PccId(monitor.pcc)]
        .map(Object::optional)
}

/// Writes each PCE's ID, followed by its processing times and its overload if it reports them.
fn write_pce_metrics(objects: &mut Vec<Object>, pce_metrics: &[PceMetrics]) {
    for metrics in pce_metrics {
        objects.push(Object::optional(Body::PceId(metrics.pce)));
        if let Some(time) = metrics.time {
            objects.push(Object::optional(Body::ProcTime(time)));
        }
        if let Some(seconds) = metrics.overload {
            objects.push(Object::optional(Body::Overload(seconds)));
        }
    }
}

/// Returns a PCMonReq that is to be relayed along `pces`.
pub fn request(monitor: &Monitor, pces: &[IpAddr]) -> Message {
    let objects = heading(monitor).into_iter().chain(pces.iter().map(|&pce| Object::optional(Body::PceId(pce))));
    Message { kind: MessageKind::MONITOR_REQUEST, objects: objects.collect() }
}

/// Returns a PCMonRep. `rp` is given if it answers a specific request.
pub fn reply(monitor: &Monitor, rp: Option<Rp>, pce_metrics: &[PceMetrics]) -> Message {
    let mut objects = Vec::from(heading(monitor));
    if let Some(rp) = rp {
        objects.push(Object::mandatory(Body::Rp(rp)));
    }
    write_pce_metrics(&mut objects, pce_metrics);
    Message { kind: MessageKind::MONITOR_REPLY, objects }
}

/// Adds to a PCMonRep the reason why its sender takes no part in BRPC.
pub fn add_refusal(reply: &mut Message, cause: Cause) {
    if let Some(Body::Monitoring { tlvs, .. }) = reply.objects.first_mut().map(|object| &mut object.body) {
        tlvs.push(Tlv::Note(Note::Fault(cause, None)));
    }
}

pub fn read_refusal(reply: &Message) -> Option<Cause> {
    let Body::Monitoring { tlvs, .. } = reply.bodies().next()? else { return None };
    notes(tlvs).find_map(|note| if let Note::Fault(cause, _) = note { Some(*cause) } else { None })
}

/// Adds the heading after each RP of a PCRep, and the PCEs' metrics at its end (§3.2).
pub fn add_to(reply: &mut Message, monitor: &Monitor, pce_metrics: &[PceMetrics]) {
    for object in std::mem::take(&mut reply.objects) {
        let is_rp = object.body.as_rp().is_some();
        reply.objects.push(object);
        if is_rp {
            reply.objects.extend(heading(monitor));
        }
    }
    write_pce_metrics(&mut reply.objects, pce_metrics);
}

/// Returns the first MONITORING among `objects`, and the PCEs that they list.
pub fn read(objects: &[Object]) -> Option<(Monitor, Vec<IpAddr>)> {
    let (flags, id) = objects.iter().find_map(|object| match object.body {
        Body::Monitoring { flags, id, .. } => Some((flags, id)),
        _ => None,
    })?;
    let pcc = objects.iter().find_map(|object| match object.body {
        Body::PccId(pcc) => Some(pcc),
        _ => None,
    });

    let monitor = Monitor { flags, id, pcc: pcc.unwrap_or(Ipv4Addr::UNSPECIFIED.into()) };
    let pces = read_pce_metrics(objects).iter().map(|metrics| metrics.pce).collect();
    Some((monitor, pces))
}

pub fn read_pce_metrics(objects: &[Object]) -> Vec<PceMetrics> {
    let mut pce_metrics: Vec<PceMetrics> = Vec::new();
    for object in objects {
        match (&object.body, pce_metrics.last_mut()) {
            (&Body::PceId(pce), _) => pce_metrics.push(PceMetrics { pce, time: None, overload: None }),
            (Body::ProcTime(time), Some(last)) => last.time = Some(*time),
            (Body::Overload(seconds), Some(last)) => last.overload = Some(*seconds),
            _ => {}
        }
    }
    pce_metrics.truncate(MAX_PCES);
    pce_metrics
}
