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

fn states(pce_metrics: &[PceMetrics]) -> impl Iterator<Item = Object> {
    let bodies = pce_metrics.iter().flat_map(|state| {
        [Some(Body::PceId(state.pce)), state.time.map(Body::ProcTime), state.overload.map(Body::Overload)]
    });
    bodies.flatten().map(Object::optional)
}

pub fn request(monitor: &Monitor, pces: &[IpAddr]) -> Message {
    let objects = heading(monitor).into_iter().chain(pces.iter().map(|&pce| Object::optional(Body::PceId(pce))));
    Message { kind: MessageKind::MONITOR_REQUEST, objects: objects.collect() }
}

/// A PCMonRep; `rp` is that of a specific request.
pub fn reply(monitor: &Monitor, rp: Option<Rp>, pce_metrics: &[PceMetrics]) -> Message {
    let objects =
        heading(monitor).into_iter().chain(rp.map(|rp| Object::mandatory(Body::Rp(rp)))).chain(states(pce_metrics));
    Message { kind: MessageKind::MONITOR_REPLY, objects: objects.collect() }
}

/// Has a PCMonRep say why its sender takes no part in BRPC.
pub fn add_refusal(reply: &mut Message, cause: Cause) {
    if let Some(Body::Monitoring { tlvs, .. }) = reply.objects.first_mut().map(|object| &mut object.body) {
        tlvs.push(Tlv::Note(Note::Fault(cause, None)));
    }
}

pub fn read_refusal(reply: &Message) -> Option<Cause> {
    let Body::Monitoring { tlvs, .. } = reply.bodies().next()? else { return None };
    notes(tlvs).find_map(|note| if let Note::Fault(cause, _) = note { Some(*cause) } else { None })
}

/// Adds the heading after each RP of a PCRep, and the states at its end (§3.2).
pub fn add_to(reply: &mut Message, monitor: &Monitor, pce_metrics: &[PceMetrics]) {
    let with_heading = |object: Object| {
        let heading = object.body.as_rp().map(|_| heading(monitor));
        [object].into_iter().chain(heading.into_iter().flatten())
    };
    reply.objects =
        std::mem::take(&mut reply.objects).into_iter().flat_map(with_heading).chain(states(pce_metrics)).collect();
}

/// The first MONITORING among `objects`, and the PCEs that they list.
pub fn read(objects: &[Object]) -> Option<(Monitor, Vec<IpAddr>)> {
    let bodies = || objects.iter().map(|object| &object.body);
    let pcc = bodies()
        .find_map(|body| if let Body::PccId(pcc) = body { Some(*pcc) } else { None })
        .unwrap_or(Ipv4Addr::UNSPECIFIED.into());
    let monitor = bodies().find_map(|body| {
        if let Body::Monitoring { flags, id, .. } = *body { Some(Monitor { flags, id, pcc }) } else { None }
    })?;
    Some((monitor, read_pce_metrics(objects).iter().map(|state| state.pce).collect()))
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
