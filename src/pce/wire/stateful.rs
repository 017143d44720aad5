//! A PCRpt as reports, and a path as a PCUpd (RFC 8231 §6).

use std::net::IpAddr;
use std::sync::Arc;

use itertools::Itertools;

use super::grouping::RpGroup;
use super::read_request::{Requested, interpret};
use super::read_route::{ReadContext, recorded_hops};
use super::rejection::{Rejection, class_of};
use super::{LOCAL_PROTECTION, directed_metric_of, is_amount, metric_type, rounded_up};
use crate::pce::model::lsp::{LspConstraints, Placement, StatefulLsp};
use crate::pcep::association::policy_ends;
use crate::pcep::codes::{self, class, object_name, tlv};
use crate::pcep::stateful::LspIds;
use crate::pcep::{
    Body, Item, LspFlags, Lspa, Message, MessageKind, MetricObject, Object, PathSetup, Rp, RpFlags, Subobject, Tlv,
    names, setup_type,
};

/// The most constraints of one report that are repeated, or are named as ignored.
const MAX_ATTRIBUTES: usize = 12;

/// What a PCRpt says of one LSP.
pub struct LspReport<'a> {
    /// 0 only marks the end of the first reports.
    pub id: u32,
    pub flags: LspFlags,
    pub tlvs: &'a [Tlv],
    objects: &'a [Object],
}

/// Returns the reports of a PCRpt. One that has no LSP object is skipped.
pub fn reports(message: &Message) -> impl Iterator<Item = LspReport<'_>> {
    message.objects.chunk_by(|previous, object| !starts_report(previous, object)).filter_map(|objects| {
        objects.iter().find_map(|object| match &object.body {
            Body::Lsp { id, flags, tlvs } => Some(LspReport { id: *id, flags: *flags, tlvs, objects }),
            _ => None,
        })
    })
}

/// A report starts at its SRP or, if it has none, at its LSP object.
fn starts_report(previous: &Object, object: &Object) -> bool {
    match object.body {
        Body::Srp { .. } => true,
        Body::Lsp { .. } => !matches!(previous.body, Body::Srp { .. }),
        _ => false,
    }
}

impl<'a> LspReport<'a> {
    pub fn bodies(&self) -> impl Iterator<Item = &'a Body> + use<'a> {
        self.objects.iter().map(|object| &object.body)
    }

    /// Returns the SRP-ID of the update that it answers, or 0.
    pub fn srp(&self) -> u32 {
        self.bodies().find_map(|body| if let Body::Srp { id, .. } = body { Some(*id) } else { None }).unwrap_or(0)
    }

    pub fn route(&self) -> Option<&'a [Subobject]> {
        self.bodies().find_map(Body::as_ero)
    }

    /// The hops of the ERO that can be kept.
    pub fn explicit_hops(&self) -> Arc<[Subobject]> {
        let hops = self.route().unwrap_or_default().iter();
        hops.filter(|hop| !matches!(hop.item, Item::Unknown { .. } | Item::Exrs(_))).cloned().collect()
    }

    /// Returns the hops of the RRO, or none if there is no RRO.
    pub fn recorded_hops(&self) -> Vec<Subobject> {
        match self.bodies().find(|body| matches!(body, Body::Rro(_))) {
            Some(Body::Rro(hops)) => recorded_hops(hops),
            _ => Vec::new(),
        }
    }

    /// The LSP ID of the instance that it is about.
    pub fn instance(&self) -> u16 {
        self.ids().map_or(0, |ids| ids.lsp)
    }

    pub fn ids(&self) -> Option<&'a LspIds> {
        self.tlvs.iter().find_map(|tlv| if let Tlv::LspIds(ids) = tlv { Some(&**ids) } else { None })
    }

    /// Returns the source and the destination: from the LSP identifiers, or else from END-POINTS or an SR policy.
    pub fn ends(&self) -> Option<(IpAddr, IpAddr)> {
        if let Some(ids) = self.ids()
            && !ids.endpoint.is_unspecified()
        {
            return Some((ids.sender, ids.endpoint));
        }
        self.bodies().find_map(|body| body.as_end_points().or_else(|| policy_ends(body)))
    }

    pub fn error(&self) -> Option<u32> {
        self.tlvs.iter().find_map(|field| field.word_if(tlv::LSP_ERROR)).filter(|&code| code != 0)
    }

    /// Returns the code point of the path setup type, which may be one that is not supported.
    pub fn setup_type(&self) -> Option<u8> {
        for body in self.bodies() {
            if let Body::Srp { tlvs, .. } = body
                && let Some(code) = setup_type(tlvs)
            {
                return Some(code);
            }
        }

        // Routers older than RFC 8408 show segment routing only by their route.
        let has_segments = self.route().unwrap_or_default().iter().any(|hop| matches!(hop.item, Item::Sr(_)));
        if has_segments { Some(PathSetup::SrMpls.code()) } else { None }
    }

    /// Whether the LSP is set up by RSVP, and so must come with its identifiers (RFC 8231 §7.3.1).
    pub fn is_signalled(&self) -> bool {
        let has_unknown = self.route().unwrap_or_default().iter().any(|hop| matches!(hop.item, Item::Unknown { .. }));
        let setup = match self.setup_type() {
            Some(code) => PathSetup::from_code(code),
            None => Some(PathSetup::RsvpTe),
        };
        setup.is_some_and(PathSetup::is_signalled) && !has_unknown
    }

    /// Returns the objects that constrain the LSP's path.
    ///
    /// A report has the signalled attributes before its RRO, and the intended ones after it. A signalled attribute
    /// counts only if there is no intended one of the same class.
    pub fn constraints(&self) -> Vec<&'a Object> {
        let rro_position = self.objects.iter().position(|object| matches!(object.body, Body::Rro(_)));
        let (signalled, intended) = self.objects.split_at(rro_position.unwrap_or(self.objects.len()));
        let intended = intended.iter().filter(|object| is_constraint(object)).collect_vec();

        let mut constraints = Vec::new();
        for object in signalled.iter().filter(|object| is_constraint(object)) {
            let is_replaced = intended.iter().any(|later| class_of(&later.body) == class_of(&object.body));
            if !is_replaced {
                constraints.push(object);
            }
        }
        constraints.extend(intended);

        // A total that the router has worked out goes last, so that it is the objective only if no other is named.
        constraints.sort_by_key(|object| matches!(object.body, Body::Metric(MetricObject { computed: true, .. })));
        constraints
    }

    /// Returns the bandwidth that is asked for, or else the existing one, in bytes per second. Zero counts as none.
    pub fn bandwidth(&self) -> Option<f32> {
        let requested = self.constraints().iter().rev().find_map(|object| match object.body {
            Body::Bandwidth(bytes) => Some(bytes),
            _ => None,
        });
        let existing = self.bodies().find_map(|body| match *body {
            Body::ExistingBandwidth(bytes) => Some(bytes),
            _ => None,
        });
        requested.or(existing).filter(|bytes| bytes.is_finite() && *bytes > 0.0)
    }

    /// Bytes per second that the instance was signalled with, if the report gives that separately.
    pub fn signalled_bandwidth(&self) -> Option<f32> {
        let rro_position = self.bodies().position(|body| matches!(body, Body::Rro(_))).unwrap_or(0);
        for (position, body) in self.bodies().enumerate() {
            let bytes = match *body {
                Body::ExistingBandwidth(bytes) => bytes,
                Body::Bandwidth(bytes) if position < rro_position => bytes,
                _ => continue,
            };
            return is_amount(bytes).then_some(bytes);
        }
        None
    }

    pub fn lspa(&self) -> Option<&'a Lspa> {
        self.bodies().find_map(|body| if let Body::Lspa(lspa) = body { Some(lspa) } else { None })
    }

    /// Reads its constraints as those of a request between `ends`. The error says why they cannot be met.
    pub fn lsp_constraints(
        &self,
        ends: (IpAddr, IpAddr),
        setup_type: u8,
        reading: &ReadContext<'_>,
    ) -> Result<LspConstraints, String> {
        let constraints = self.constraints();
        let as_request = request_of(ends, setup_type, &constraints);
        let (requested, _) = interpret(&[as_request], None, reading).map_err(explain_rejection)?;
        let Requested::Path(mut query) = requested else { return Err("it asks for no path".into()) };

        // An LSP has one path, and an update need not report any total.
        let mut request = query.requests.swap_remove(0);
        request.keep = 1;
        request.mandatory_totals = Default::default();
        request.bandwidth = self.bandwidth().unwrap_or(0.0);

        let ignored = constraints.iter().filter_map(|object| describe_if_ignored(&object.body, request.setup, reading));
        let ignored = ignored.unique().take(MAX_ATTRIBUTES).collect();

        // An update has the LSPA first, and the other attributes by class.
        let mut attributes = constraints.iter().copied().filter_map(repeated).take(MAX_ATTRIBUTES).collect_vec();
        attributes.sort_by_key(|object| (!matches!(object.body, Body::Lspa(_)), class_of(&object.body)));
        Ok(LspConstraints { request, attributes, ignored })
    }
}

fn is_constraint(object: &Object) -> bool {
    let others = [class::SRP, class::LSP, class::ERO, class::RRO, class::END_POINTS, class::ASSOCIATION, class::VENDOR];
    !others.contains(&class_of(&object.body))
}

/// Returns the request that a router would send for a path with these constraints.
fn request_of((source, destination): (IpAddr, IpAddr), setup_type: u8, constraints: &[&Object]) -> RpGroup {
    let mut objects = Vec::with_capacity(1 + constraints.len());
    objects.push(Object::mandatory(Body::end_points(source, destination)));
    for &constraint in constraints {
        // Routers set the L flag by default, and P on every LSPA. With both, the request would be rejected.
        let process = constraint.process && !matches!(constraint.body, Body::Lspa(_));
        objects.push(Object { process, ..constraint.clone() });
    }

    let rp = Rp { flags: RpFlags::empty(), id: 1, tlvs: vec![Tlv::SetupType(setup_type)] };
    RpGroup { rp, process: true, objects }
}

fn explain_rejection(rejection: Rejection) -> String {
    let meaning = rejection.code.meaning();
    match rejection.culprit {
        Some(class) => format!("{meaning}, in its {}", object_name(class)),
        None => meaning.to_string(),
    }
}

/// Returns the words for a constraint that the PCE does not apply, or `None` if it applies it.
fn describe_if_ignored(body: &Body, setup: PathSetup, reading: &ReadContext<'_>) -> Option<String> {
    match body {
        Body::Lspa(lspa) if lspa.flags & LOCAL_PROTECTION != 0 => Some("its request for local protection".into()),
        Body::Metric(metric)
            if directed_metric_of(metric.kind, reading.dialect).is_none() && !metric.is_depth(setup) =>
        {
            Some(format!("its metric \"{}\"", names::metric(metric.kind)))
        }
        Body::Objective { code, .. } if ![codes::MINIMUM_COST, codes::MINIMUM_CUMULATIVE_COST].contains(code) => {
            Some(format!("its objective \"{}\"", names::objective(*code)))
        }
        Body::Unknown { class, .. } if *class != class::BANDWIDTH => {
            Some(format!("its {} object", object_name(*class)))
        }
        _ => None,
    }
}

/// The constraint as an update repeats it. pathd stores the P flag of a bound or a bandwidth too, so that is kept.
fn repeated(object: &Object) -> Option<Object> {
    match &object.body {
        Body::Lspa(lspa) => Some(Object::optional(Body::Lspa(Lspa { tlvs: Vec::new(), ..*lspa }))),
        Body::Bandwidth(_) | Body::Metric(MetricObject { bound: true, .. }) => {
            Some(Object { process: object.process, ..Object::optional(object.body.clone()) })
        }
        _ => None,
    }
}

/// Returns the SRP and the LSP object with which an update starts.
fn heading(srp: u32, lsp: &StatefulLsp, setup: PathSetup, keeps_delegation: bool) -> [Object; 2] {
    let tlvs = setup.tlv().into_iter().collect();
    let flags = lsp.flags.of_update(keeps_delegation);
    [Body::Srp { flags: 0, id: srp, tlvs }, Body::Lsp { id: lsp.key.id, flags, tlvs: Vec::new() }]
        .map(Object::mandatory)
}

/// Returns the PCUpd that moves `lsp` to `path`. With no path, the ERO is empty.
pub fn update(srp: u32, lsp: &StatefulLsp, constraints: &LspConstraints, path: Option<&Placement>) -> Message {
    let mut objects = Vec::from(heading(srp, lsp, constraints.request.setup, true));
    if let Some(member) = &lsp.membership {
        let achieved = path.map(|path| path.achieved).unwrap_or_default();
        objects.push(Object::optional(member.object(Some(achieved))));
    }
    objects.push(Object::optional(Body::Ero(path.map(|path| path.route.clone()).unwrap_or_default())));
    objects.extend(constraints.attributes.iter().cloned());

    // A router that keeps one METRIC for each type would store the cost in place of a bound on the same metric.
    let objective = constraints.request.objective;
    if let Some(path) = path
        && constraints.request.bounds[objective].is_none()
    {
        let cost = MetricObject {
            kind: metric_type(objective.into()),
            bound: false,
            computed: false,
            value: rounded_up(path.cost),
        };
        objects.push(Object::optional(Body::Metric(cost)));
    }
    Message { kind: MessageKind::UPDATE, objects }
}

/// Returns the PCUpd that gives the delegation back.
///
/// RFC 8231 §5.7.3 lets this update be empty, but FRR would drop the path. So it repeats what was reported.
pub fn hand_back(srp: u32, lsp: &StatefulLsp, setup: PathSetup) -> Message {
    let objects =
        heading(srp, lsp, setup, false).into_iter().chain([Object::optional(Body::Ero(lsp.route().to_vec()))]);
    Message { kind: MessageKind::UPDATE, objects: objects.collect() }
}
