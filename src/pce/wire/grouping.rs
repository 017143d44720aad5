//! Splits the objects of a PCReq or a PCRep into its requests or responses, and its SVECs.

use std::net::IpAddr;

use crate::cspf::DirectedMetric;
use crate::pcep::association::{Achieved, Joining, Membership};
use crate::pcep::{Body, Diversity, ErrorCode, Message, Object, Rp};

/// An RP and the objects that follow it.
#[derive(Clone, Debug)]
pub struct RpGroup {
    pub rp: Rp,
    /// The RP's P flag.
    pub process: bool,
    pub objects: Vec<Object>,
}

impl RpGroup {
    /// Returns its size in a message, in bytes.
    pub fn size(&self) -> usize {
        let rp = Object::mandatory(Body::Rp(self.rp.clone()));
        Object::size_of(self.objects.iter().chain([&rp]))
    }

    /// Returns the source in its END-POINTS.
    pub fn source(&self) -> Option<IpAddr> {
        let (source, _) = self.objects.iter().find_map(|object| object.body.as_end_points())?;
        Some(source)
    }

    /// Returns the disjoint group that the request joins, if it joins one.
    pub(super) fn membership(&self) -> Result<Option<Membership>, ErrorCode> {
        match self.objects.iter().find_map(|object| Joining::read(&object.body)).transpose()? {
            Some(Joining::Joins(membership)) => Ok(Some(membership)),
            Some(Joining::Leaves(_)) | None => Ok(None),
        }
    }
}

/// An SVEC and the objects that follow it.
#[derive(Clone, Debug)]
pub struct Svec {
    pub diversity: Diversity,
    pub requests: Vec<u32>,
    pub objects: Vec<Object>,
    /// It was not sent, but stands for a disjoint group that is not strict.
    pub is_lenient: bool,
}

/// A request that joins a disjoint group.
struct GroupedRequest {
    membership: Membership,
    id: u32,
}

impl Svec {
    fn of(object: &Object, objects: Vec<Object>) -> Option<Self> {
        let Body::Svec { diversity, requests } = &object.body else { return None };
        Some(Self { diversity: *diversity, requests: requests.clone(), objects, is_lenient: false })
    }

    /// Returns an SVEC for the first two `requests` of each disjoint group, leaving out those that a `sent` SVEC names.
    pub fn for_groups(requests: &[RpGroup], sent: &[Self]) -> Vec<Self> {
        let mut members = Vec::new();
        for request in requests {
            if let Ok(Some(membership)) = request.membership()
                && !sent.iter().any(|svec| svec.requests.contains(&request.rp.id))
            {
                members.push(GroupedRequest { membership, id: request.rp.id });
            }
        }
        members.sort_by(|one, other| one.membership.group.cmp(&other.membership.group));

        let mut svecs = Vec::new();
        for group in members.chunk_by(|one, other| one.membership.group == other.membership.group) {
            if let [first, second, ..] = group {
                svecs.push(Self {
                    diversity: first.membership.diversity,
                    requests: vec![first.id, second.id],
                    objects: Vec::new(),
                    is_lenient: !first.membership.is_strict,
                });
            }
        }
        svecs
    }
}

/// What a reply has to echo of one request.
#[derive(Clone, Debug)]
pub struct RequestEcho {
    pub rp: Rp,
    pub reported: Vec<DirectedMetric>,
    pub membership: Option<Box<Membership>>,
    pub achieved: Achieved,
}

impl RequestEcho {
    pub fn of(request: &RpGroup) -> Self {
        Self { rp: request.rp.clone(), reported: Vec::new(), membership: None, achieved: Achieved::default() }
    }
}

/// The objects of a PCReq or a PCRep, each list in the order of the message.
pub struct GroupedObjects {
    pub svecs: Vec<Svec>,
    pub rp_groups: Vec<RpGroup>,
    /// The objects before the first SVEC and the first RP.
    pub leading: Vec<Object>,
}

/// Splits a PCReq or a PCRep at its SVECs and RPs.
///
/// It cuts groups off the end of the message, so that the objects of a long tree are not moved one by one.
pub fn group(message: Message) -> GroupedObjects {
    let mut objects = message.objects;
    let mut svecs = Vec::new();
    let mut rp_groups = Vec::new();

    while let Some(start) = objects.iter().rposition(|object| matches!(object.body, Body::Rp(_))) {
        let mut tail = if start == 0 { std::mem::take(&mut objects) } else { objects.split_off(start) };
        let rp_object = tail.remove(0);

        // An SVEC that comes after an RP takes no objects with it. Both lists are built in reverse order.
        if tail.iter().any(is_svec) {
            svecs.extend(tail.iter().rev().filter_map(|object| Svec::of(object, Vec::new())));
            tail.retain(|object| !is_svec(object));
        }
        if let Object { body: Body::Rp(rp), process, .. } = rp_object {
            rp_groups.push(RpGroup { rp, process, objects: tail });
        }
    }

    // What is left comes before the first RP. There each SVEC has the objects that follow it.
    while let Some(start) = objects.iter().rposition(is_svec) {
        let tail = objects.split_off(start + 1);
        if let Some(svec) = objects.pop().and_then(|object| Svec::of(&object, tail)) {
            svecs.push(svec);
        }
    }

    svecs.reverse();
    rp_groups.reverse();
    GroupedObjects { svecs, rp_groups, leading: objects }
}

fn is_svec(object: &Object) -> bool {
    matches!(object.body, Body::Svec { .. })
}
