//! From a note to the value of our TLV. Numbers are big-endian, and a list without a count runs to the end.

use std::net::{IpAddr, Ipv4Addr};

use super::codes::{MAGIC, area_kind, change_flag, hop_kind, kind, node_kind};
use super::{Note, TopologyChange};
use crate::ids::{Area, DomainId, Interface, PathKey};
use crate::pcep::subobject::{Item, SubobjectAttribute};
use crate::pcep::transit::{SurveyNode, SurveyRouters, Transit, TransitCost};

impl Note {
    /// Appends the magic word, the note's type and its contents.
    pub(in crate::pcep) fn write(&self, out: &mut Vec<u8>) {
        out.extend(MAGIC);
        match self {
            Self::Speaker { port } => {
                out.push(kind::SPEAKER);
                out.extend(port.to_be_bytes());
            }
            Self::Changed(change) => write_change(out, change),

            // In requests.
            Self::Brief => out.push(kind::BRIEF),
            Self::Maximal => out.push(kind::MAXIMAL),
            Self::Survey => out.push(kind::SURVEY),
            Self::Position { position, relays } => write_numbers(out, kind::POSITION, &[*position, *relays]),
            Self::ExcludedDomain { desired, domain } => {
                out.extend([kind::BARRED, u8::from(*desired)]);
                write_domain(out, *domain);
            }
            Self::Reserved(links) => {
                out.push(kind::RESERVED);
                for (link, bits_per_second) in links {
                    write_hop(out, link);
                    out.extend(bits_per_second.to_be_bytes());
                }
            }

            // In replies.
            Self::Sequence(domains) => {
                out.push(kind::SEQUENCE);
                for &domain in domains {
                    write_domain(out, domain);
                }
            }
            Self::UnprovenReasons(reasons) => write_numbers(out, kind::UNPROVEN_REASONS, &[reasons.bits()]),
            Self::UnprovenDomains(domains) => {
                out.push(kind::UNPROVEN_DOMAINS);
                for unproven in domains {
                    out.extend(unproven.unproven_reasons.bits().to_be_bytes());
                    write_domain(out, unproven.domain);
                }
            }
            Self::Unmet(indexes) => write_numbers(out, kind::UNMET, indexes),
            Self::Overlap(counts) => write_numbers(out, kind::OVERLAP, &counts.map(u32::from)),
            Self::Transit(transit) => write_transit(out, transit),

            // In failures.
            Self::Fault(cause, domain) => {
                out.extend([kind::FAULT, cause.number() as u8]);
                if let Some(domain) = domain {
                    write_domain(out, *domain);
                }
            }
            Self::Culprit(class) => out.extend([kind::CULPRIT, *class]),
        }
    }
}

/// Writes a type byte, and then 32-bit numbers.
fn write_numbers(out: &mut Vec<u8>, kind: u8, numbers: &[u32]) {
    out.push(kind);
    for number in numbers {
        out.extend(number.to_be_bytes());
    }
}

fn write_change(out: &mut Vec<u8>, change: &TopologyChange) {
    let mut flags = 0;
    if change.may_improve {
        flags |= change_flag::MAY_IMPROVE;
    }
    if change.links.is_none() {
        flags |= change_flag::ANY_LINK;
    }
    if change.is_failure {
        flags |= change_flag::FAILURE;
    }

    write_numbers(out, kind::CHANGED, &[change.serial]);
    out.push(flags);
    write_domain(out, change.domain);
    if let Some(links) = &change.links {
        for link in links {
            write_hop(out, link);
        }
    }
}

fn write_transit(out: &mut Vec<u8>, transit: &Transit) {
    out.push(kind::TRANSIT);
    for nodes in [&transit.starts, &transit.ends] {
        out.extend((nodes.len() as u16).to_be_bytes());
        for node in nodes {
            write_survey_node(out, node);
        }
    }

    for &TransitCost { cost, hops, shared_nodes, shared_links } in &transit.costs {
        out.extend(cost.to_be_bytes());
        out.extend(hops.to_be_bytes());
        out.extend([shared_nodes, shared_links]);
    }
}

fn write_survey_node(out: &mut Vec<u8>, node: &SurveyNode) {
    match *node {
        SurveyNode::Waypoint(interface) => {
            out.push(node_kind::WAYPOINT);
            write_hop(out, &Item::interface(interface, SubobjectAttribute::INTERFACE));
        }
        SurveyNode::At(routers) => {
            out.push(node_kind::AT);
            write_routers(out, routers);
        }
        SurveyNode::Exit { domain, routers } => {
            out.push(node_kind::EXIT);
            write_domain(out, domain);
            write_routers(out, routers);
        }
    }
}

fn write_routers(out: &mut Vec<u8>, routers: SurveyRouters) {
    for router in routers.both() {
        write_host(out, router);
    }
}

/// Writes an interface or a path key. Anything else is written as 0.0.0.0, which no router has.
fn write_hop(out: &mut Vec<u8>, hop: &Item) {
    if let Item::Key(PathKey { pce, key }) = *hop {
        out.push(if pce.is_ipv4() { hop_kind::KEY_IPV4 } else { hop_kind::KEY_IPV6 });
        write_octets(out, pce);
        out.extend(key.to_be_bytes());
        return;
    }

    match hop.as_interface() {
        Some(Interface::Unnumbered { router, id }) => write_numbers(out, hop_kind::UNNUMBERED, &[router.to_bits(), id]),
        Some(Interface::Numbered(address)) => write_host(out, address),
        None => write_host(out, Ipv4Addr::UNSPECIFIED.into()),
    }
}

fn write_host(out: &mut Vec<u8>, address: IpAddr) {
    out.push(if address.is_ipv4() { hop_kind::IPV4 } else { hop_kind::IPV6 });
    write_octets(out, address);
}

fn write_octets(out: &mut Vec<u8>, address: IpAddr) {
    match address {
        IpAddr::V4(address) => out.extend(address.octets()),
        IpAddr::V6(address) => out.extend(address.octets()),
    }
}

fn write_domain(out: &mut Vec<u8>, domain: DomainId) {
    out.extend(domain.asn.to_be_bytes());
    match domain.area {
        None => out.push(area_kind::NONE),
        Some(Area::Ospf(id)) => write_numbers(out, area_kind::OSPF, &[id]),
        Some(Area::Isis(area)) => {
            out.extend([area_kind::ISIS, area.bytes().len() as u8]);
            out.extend(area.bytes());
        }
    }
}
