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
use crate::ted::{Credentials, Delay, Domain, DomainIx, PeerGroup, Policy};

/// Checks and builds the domains, and returns them with the index of their names.
pub(super) fn build<'a>(written: &[schema::WrittenDomain<'a>], colors: &mut Names) -> Built<'a, (Vec<Domain>, Names)> {
    // All PCE addresses in the file are parsed first, so that no default address takes one of them.
    let addresses: Vec<_> =
        written.iter().map(|domain| domain.pce.address.as_ref().map(pce).transpose()).try_collect()?;
    let standby: Vec<Vec<_>> =
        written.iter().map(|domain| domain.pce.standby.iter().map(pce).collect()).try_collect()?;
    let mut free_addresses = Pool::avoiding(addresses.iter().flatten().chain(standby.iter().flatten()).copied());

    // A policy or a list of neighbours may name a later domain.
    let mut names = Names::new("domain");
    for domain in written {
        names.add(&domain.name)?;
    }
    let ids = ids(written)?;

    let mut domains = Vec::with_capacity(written.len());
    for (index, domain) in written.iter().enumerate() {
        let primary = addresses[index].unwrap_or_else(|| free_addresses.take(index as u32, defaults::pce).0);
        let color_map =
            domain.color_map.iter().map(|(local, common)| Ok((colors.color(local)?, colors.color(common)?)));
        let md5 = domain.pce.md5.iter().map(|(peers, file)| Ok((net(peers)?, PathBuf::from(&**file))));
        domains.push(Domain {
            name: names.written[index].clone(),
            id: ids[index],
            confidential: domain.confidential,
            pces: [primary].into_iter().chain(standby[index].iter().copied()).unique().collect(),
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
            color_map: color_map.collect::<Built<'a, _>>()?,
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

/// Parses the policy of a PCE, except the barred entries, which name nodes.
fn policy<'a>(pce: &schema::WrittenPce<'a>, names: &Names, ids: &[DomainId]) -> Built<'a, Policy> {
    Ok(Policy {
        brpc: pce.brpc,
        method: pce.method,
        desired: pce.desired,
        unknown_desired: pce.unknown_desired,
        allow: peer_list(pce.allow.as_deref(), names, ids)?,
        brpc_from: peer_list(pce.brpc_from.as_deref(), names, ids)?,
        requests_per_second: pce.requests_per_second,
        barred_entries: Vec::new(),
        timeout: pce.timeout.as_ref().map(timeout).transpose()?,
        keepalive: pce.keepalive,
    })
}

fn peer_list<'a>(list: Option<&[Text<'a>]>, names: &Names, ids: &[DomainId]) -> Built<'a, Option<Vec<PeerGroup>>> {
    let Some(list) = list else { return Ok(None) };
    let peers = list.iter().map(|text| peer(text, names, ids)).try_collect()?;
    Ok(Some(peers))
}

/// Parses the name of a group of peers, the name of a domain, or a prefix, in that order of preference.
fn peer<'a>(text: &Text<'a>, names: &Names, ids: &[DomainId]) -> Built<'a, PeerGroup> {
    if let Some(&(_, group)) = PeerGroup::GROUPS.iter().find(|(name, _)| *name == &**text) {
        return Ok(group);
    }
    if let Ok(index) = names.find(text) {
        return Ok(PeerGroup::Domain(ids[index as usize]));
    }
    match net(text) {
        Ok(prefix) => Ok(PeerGroup::Net(prefix)),
        Err(_) => {
            fault(text, format!("`{text}` is not an address, a prefix, a domain, or one of loopback, routers and pces"))
        }
    }
}

fn timeout<'a>(text: &Text<'a>) -> Built<'a, Duration> {
    let Delay(micros) = parse(text)?;
    let timeout = Duration::from_micros(micros);
    if timeout < Duration::from_millis(1) || timeout > Duration::from_secs(60 * 60) {
        return fault(text, "a timeout must be from 1ms to 60min");
    }
    Ok(timeout)
}

fn scale<'a>(domain: &schema::WrittenDomain<'a>, factor: Option<f64>) -> Built<'a, f64> {
    match factor.unwrap_or(1.0) {
        factor if factor.is_finite() && factor > 0.0 => Ok(factor),
        factor => fault(&domain.name, format!("a metric scale must be above zero, and {} has {factor}", domain.name)),
    }
}

/// Returns the ID of each domain. Areas without an AS number share one private AS; any other domain without one gets
/// its own. Domains that share an AS are told apart by area, so those that name none are given one.
fn ids<'a>(written: &[schema::WrittenDomain<'a>]) -> Built<'a, Vec<DomainId>> {
    let mut free_asns = Pool::avoiding(written.iter().filter_map(|domain| domain.asn));
    let mut asn_of_areas = None;
    let mut ids: Vec<DomainId> = Vec::new();
    for (index, domain) in written.iter().enumerate() {
        let area: Option<Area> = domain.area.as_ref().map(parse).transpose()?;
        let asn = match (domain.asn, area, asn_of_areas) {
            // The domain has its own AS number, or is an area and takes the one that an earlier area was given.
            (Some(asn), _, _) | (None, Some(_), Some(asn)) => asn,
            (None, _, _) => {
                let (asn, _) = free_asns.take(index as u32, defaults::asn);
                if area.is_some() {
                    asn_of_areas = Some(asn);
                }
                asn
            }
        };

        let id = DomainId { asn, area };
        // Equal IDs without an area are not an error, because those domains are given areas below.
        if let Some(text) = &domain.area
            && let Some(earlier) = ids.iter().position(|&earlier| earlier == id)
        {
            return fault(text, format!("duplicate domain ID: {id} is also {}", written[earlier].name));
        }
        ids.push(id);
    }

    let domains_per_as = ids.iter().counts_by(|id| id.asn);
    let mut free_areas = Pool::avoiding(ids.iter().copied());
    for id in &mut ids {
        let asn = id.asn;
        if id.area.is_none() && domains_per_as[&asn] > 1 {
            (*id, _) = free_areas.take(0, |number| DomainId { asn, area: Some(Area::Ospf(number)) });
        }
    }
    Ok(ids)
}
