//! A PCRpt as reports, and a path as a PCUpd (RFC 8231 §6).

use std::net::IpAddr;
use std::sync::Arc;

use itertools::Itertools;

use super::read_request::{Rejection, Requested, RpGroup, interpret};
use super::route::{Reading, recorded_hops};
use super::{directed_metric_of, is_amount, metric_type, rounded_up};
use crate::pce::model::lsp::{Intent, Lsp, Placement};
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
pub struct Report<'a> {
    /// 0 only marks the end of the first reports.
    pub id: u32,
    pub flags: LspFlags,
    pub tlvs: &'a [Tlv],
    objects: &'a [Object],
}

pub fn reports(message: &Message) -> impl Iterator<Item = Report<'_>> {
    let is_first = |before: &Object, object: &Object| match object.body {
        Body::Srp { .. } => true,
        Body::Lsp { .. } => !matches!(before.body, Body::Srp { .. }),
        _ => false,
    };
    message.objects.chunk_by(move |before, next| !is_first(before, next)).filter_map(|objects| {
        objects.iter().find_map(|object| match &object.body {
            Body::Lsp { id, flags, tlvs } => Some(Report { id: *id, flags: *flags, tlvs, objects }),
            _ => None,
        })
    })
}

impl<'a> Report<'a> {
    pub fn bodies(&self) -> impl Iterator<Item = &'a Body> + use<'a> {
        self.objects.iter().map(|object| &object.body)
    }

    /// That of the update which it answers, or 0.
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

    /// Empty if there is no RRO.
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

    pub fn ends(&self) -> Option<(IpAddr, IpAddr)> {
        let by_ids = self.ids().map(|ids| (ids.sender, ids.endpoint)).filter(|ends| !ends.1.is_unspecified());
        by_ids.or_else(|| self.bodies().find_map(|body| body.as_end_points().or_else(|| policy_ends(body))))
    }

    pub fn error(&self) -> Option<u32> {
        self.tlvs.iter().find_map(|own| own.word_if(tlv::LSP_ERROR)).filter(|&code| code != 0)
    }

    /// The code point, which may be of an unsupported type. Routers older than RFC 8408 show segment routing only by
    /// their route.
    pub fn setup_type(&self) -> Option<u8> {
        let said =
            self.bodies().find_map(|body| if let Body::Srp { tlvs, .. } = body { setup_type(tlvs) } else { None });
        let has_segments = self.route().unwrap_or_default().iter().any(|hop| matches!(hop.item, Item::Sr(_)));
        said.or(has_segments.then_some(PathSetup::SrMpls.code()))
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

    /// What is asked for comes after the RRO, and what is signalled before it.
    pub fn constraints(&self) -> Vec<&'a Object> {
        let is_constraint = |object: &&Object| {
            let others =
                [class::SRP, class::LSP, class::ERO, class::RRO, class::END_POINTS, class::ASSOCIATION, class::VENDOR];
            !others.contains(&object.body.code().0)
        };
        let after = self.objects.iter().skip_while(|object| !matches!(object.body, Body::Rro(_)));
        let intended = after.filter(is_constraint).collect_vec();
        let is_replaced = |object: &Object| intended.iter().any(|later| later.body.code().0 == object.body.code().0);
        let before = self.objects.iter().take_while(|object| !matches!(object.body, Body::Rro(_)));
        let mut all = before.filter(is_constraint).filter(|object| !is_replaced(object)).collect_vec();
        all.extend(&intended);
        // A total that the router has worked out is the objective only if no other is named.
        all.sort_by_key(|object| matches!(object.body, Body::Metric(MetricObject { computed: true, .. })));
        all
    }

    /// Bytes per second: what is asked for, or else what is held.
    pub fn bandwidth(&self) -> Option<f32> {
        let constraints = self.constraints();
        let asked = constraints
            .iter()
            .rev()
            .find_map(|object| if let Body::Bandwidth(bytes) = object.body { Some(bytes) } else { None });
        let held = || {
            self.bodies().find_map(|body| if let Body::ExistingBandwidth(bytes) = body { Some(*bytes) } else { None })
        };
        asked.or_else(held).filter(|bytes| bytes.is_finite() && *bytes > 0.0)
    }

    /// Bytes per second that the instance was signalled with, if the report tells that apart from what is asked for.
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

    /// Its constraints, read as those of a request between `ends`; or why they cannot be met.
    pub fn intent(&self, ends: (IpAddr, IpAddr), setup_type: u8, reading: &Reading<'_>) -> Result<Intent, String> {
        // Routers set the L flag by default, and P on every LSPA.
        let as_asked = |object: &&Object| Object {
            process: object.process && !matches!(object.body, Body::Lspa(_)),
            ..(*object).clone()
        };
        let constraints = self.constraints();
        let objects =
            [Object::mandatory(Body::end_points(ends.0, ends.1))].into_iter().chain(constraints.iter().map(as_asked));
        let rp = Rp { flags: RpFlags::empty(), id: 1, tlvs: vec![Tlv::SetupType(setup_type)] };
        let refusal = |Rejection { code, culprit, .. }: Rejection| {
            format!(
                "{}{}",
                code.meaning(),
                culprit.map(|class| format!(", in its {}", object_name(class))).unwrap_or_default()
            )
        };
        let read =
            interpret(&[RpGroup { rp, process: true, objects: objects.collect() }], None, reading).map_err(refusal)?;
        let Requested::Path(mut query) = read.0 else { return Err("it asks for no path".into()) };
        let mut request = query.requests.swap_remove(0);
        (request.keep, request.owed, request.bandwidth) = (1, Default::default(), self.bandwidth().unwrap_or(0.0));
        let bodies = || constraints.iter().map(|object| &object.body);
        let ignored =
            bodies().filter_map(|body| ignored(body, request.setup, reading)).unique().take(MAX_ATTRIBUTES).collect();
        let mut attributes = constraints.iter().copied().filter_map(repeated).take(MAX_ATTRIBUTES).collect_vec();
        attributes.sort_by_key(|object| (!matches!(object.body, Body::Lspa(_)), object.body.code().0));
        Ok(Intent { request, attributes, ignored })
    }
}

fn ignored(body: &Body, setup: PathSetup, reading: &Reading<'_>) -> Option<String> {
    match body {
        Body::Lspa(lspa) if lspa.flags & 1 == 1 => Some("its request for local protection".into()),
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

fn heading(srp: u32, lsp: &Lsp, setup: PathSetup, keeps_delegation: bool) -> [Object; 2] {
    let tlvs = setup.tlv().into_iter().collect();
    let flags = lsp.flags.of_update(keeps_delegation);
    [Body::Srp { flags: 0, id: srp, tlvs }, Body::Lsp { id: lsp.key.id, flags, tlvs: Vec::new() }]
        .map(Object::mandatory)
}

/// With no path, the ERO is empty.
pub fn update(srp: u32, lsp: &Lsp, intent: &Intent, path: Option<&Placement>) -> Message {
    let mut objects = Vec::from(heading(srp, lsp, intent.request.setup, true));
    if let Some(member) = &lsp.membership {
        let achieved = path.map(|path| path.achieved).unwrap_or_default();
        objects.push(Object::optional(member.object(Some(achieved))));
    }
    objects.push(Object::optional(Body::Ero(path.map(|path| path.route.clone()).unwrap_or_default())));
    objects.extend(intent.attributes.iter().cloned());

    // A router that keeps one METRIC for each type would store the cost in place of a bound on the same metric.
    let objective = intent.request.objective;
    if let Some(path) = path
        && intent.request.bounds[objective].is_none()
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

/// RFC 8231 §5.7.3 lets this update be empty, but FRR would drop the path. So it repeats what was reported.
pub fn hand_back(srp: u32, lsp: &Lsp, setup: PathSetup) -> Message {
    let objects =
        heading(srp, lsp, setup, false).into_iter().chain([Object::optional(Body::Ero(lsp.route().to_vec()))]);
    Message { kind: MessageKind::UPDATE, objects: objects.collect() }
}
