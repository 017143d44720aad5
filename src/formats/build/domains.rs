//! Domains: their numbers, their PCEs and their policy.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use ipnet::IpNet;
use itertools::Itertools;

use super::fault::{Built, fault, parse, parse_address};
use super::names::Names;
use crate::formats::defaults::{self, Pool};
use crate::formats::schema::{self, Text};
use crate::ids::{Area, DomainId};
use crate::pcep::codes::PORT;
use crate::ted::{Credentials, Delay, Domain, DomainIx, Policy, Who};

pub(super) fn build<'a>(written: &[schema::Domain<'a>], colors: &mut Names) -> Built<'a, (Vec<Domain>, Names)> {
    let mut names = Names::new("domain");
    let addresses: Vec<_> =
        written.iter().map(|domain| domain.pce.address.as_ref().map(pce).transpose()).try_collect()?;
    let standby: Vec<Vec<_>> =
        written.iter().map(|domain| domain.pce.standby.iter().map(pce).collect()).try_collect()?;
    let mut free = Pool::avoiding(addresses.iter().flatten().chain(standby.iter().flatten()).copied());
    written.iter().try_for_each(|domain| names.add(&domain.name).map(drop))?;
    let (mut domains, ids) = (Vec::with_capacity(written.len()), ids(written)?);
    for (at, (domain, &id)) in written.iter().zip(&ids).enumerate() {
        let first = addresses[at].unwrap_or_else(|| free.take(at as u32, defaults::pce).0);
        let mapped = domain.color_map.iter().map(|(own, common)| Ok((colors.color(own)?, colors.color(common)?)));
        let md5 = domain.pce.md5.iter().map(|(peers, file)| Ok((net(peers)?, PathBuf::from(&**file))));
        domains.push(Domain {
            name: names.written[at].clone(),
            id,
            confidential: domain.confidential,
            pces: [first].into_iter().chain(standby[at].iter().copied()).unique().collect(),
            policy: policy(&domain.pce, &names, &ids)?,
            credentials: Credentials { tls: domain.pce.tls.clone(), md5: md5.collect::<Built<'a, _>>()? },
            remote: false,
            external: domain.external,
            prefixes: domain.prefixes.iter().map(net).try_collect()?,
            neighbors: domain.neighbors.iter().map(|next| names.find(next).map(DomainIx)).try_collect()?,
            shared_srlgs: domain.shared_srlgs.clone(),
            real: domain.real,
            caveats: domain.caveats.iter().map(Text::to_string).collect(),
            te_scale: scale(domain, domain.te_scale)?,
            igp_scale: scale(domain, domain.igp_scale)?,
            color_map: mapped.collect::<Built<'a, _>>()?,
        });
    }
    Ok((domains, names))
}

fn pce<'a>(text: &Text<'a>) -> Built<'a, SocketAddr> {
    let bare = text.parse::<IpAddr>().map(|address| (address, PORT).into());
    bare.or_else(|_| parse_address(text, "an IP address with an optional port, such as \"127.0.0.12:4189\""))
}

/// A prefix, or one address.
fn net<'a>(text: &Text<'a>) -> Built<'a, IpNet> {
    text.parse::<IpAddr>()
        .map(IpNet::from)
        .or_else(|_| parse_address(text, "an address or a prefix, such as \"192.0.2.0/24\""))
}

/// All but the barred entries, which name nodes.
fn policy<'a>(pce: &schema::Pce<'a>, names: &Names, ids: &[DomainId]) -> Built<'a, Policy> {
    let who = |text: &Text<'a>| {
        let group = Who::GROUPS.iter().find(|group| group.0 == &**text).map(|group| group.1);
        let named = group
            .or_else(|| names.find(text).ok().map(|at| Who::Domain(ids[at as usize])))
            .or_else(|| net(text).ok().map(Who::Net));
        named.map_or_else(
            || {
                fault(
                    text,
                    format!("`{text}` is not an address, a prefix, a domain, or one of loopback, routers and pces"),
                )
            },
            Ok,
        )
    };
    let list = |list: &Option<Vec<Text<'a>>>| list.as_ref().map(|list| list.iter().map(who).try_collect()).transpose();
    let timeout = |text: &Text<'a>| match parse::<Delay>(text)?.0 {
        micros @ 1000..=3_600_000_000 => Ok(Duration::from_micros(micros)),
        _ => fault(text, "a timeout must be from 1ms to 60min"),
    };
    let schema::Pce { brpc, method, desired, unknown_desired, requests_per_second, keepalive, .. } = *pce;
    let (allow, brpc_from, timeout) =
        (list(&pce.allow)?, list(&pce.brpc_from)?, pce.timeout.as_ref().map(timeout).transpose()?);
    Ok(Policy {
        brpc,
        method,
        desired,
        unknown_desired,
        allow,
        brpc_from,
        requests_per_second,
        barred_entries: Vec::new(),
        timeout,
        keepalive,
    })
}

fn scale<'a>(domain: &schema::Domain<'a>, factor: Option<f64>) -> Built<'a, f64> {
    match factor.unwrap_or(1.0) {
        factor if factor.is_finite() && factor > 0.0 => Ok(factor),
        factor => fault(&domain.name, format!("a metric scale must be above zero, and {} has {factor}", domain.name)),
    }
}

/// Areas without an AS number share one private AS; any other domain without one gets its own. Domains that share
/// an AS are told apart by area, so those that name none are given one.
fn ids<'a>(written: &[schema::Domain<'a>]) -> Built<'a, Vec<DomainId>> {
    let mut free_asns = Pool::avoiding(written.iter().filter_map(|domain| domain.asn));
    let mut areas_asn = None;
    let mut ids: Vec<DomainId> = Vec::new();
    for (at, domain) in written.iter().enumerate() {
        let area: Option<Area> = domain.area.as_ref().map(parse).transpose()?;
        let mut fresh = || free_asns.take(at as u32, defaults::asn).0;
        let asn =
            domain.asn.unwrap_or_else(|| if area.is_some() { *areas_asn.get_or_insert_with(fresh) } else { fresh() });
        let id = DomainId { asn, area };
        if let Some((earlier, text)) = ids.iter().position(|&earlier| earlier == id).zip(domain.area.as_ref()) {
            return fault(text, format!("duplicate domain ID: {id} is also {}", written[earlier].name));
        }
        ids.push(id);
    }
    let sharing = ids.iter().counts_by(|id| id.asn);
    let mut free_areas = Pool::avoiding(ids.iter().copied());
    for id in ids.iter_mut().filter(|id| id.area.is_none() && sharing[&id.asn] > 1) {
        *id = free_areas.take(0, |number| DomainId { asn: id.asn, area: Some(Area::Ospf(number)) }).0;
    }
    Ok(ids)
}
