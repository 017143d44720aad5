//! A network as RON that reads back the same. What a default would decide is written out, so that the file means the
//! same after it is edited. Default labels are not, as an answer must still be able to warn of them.

use std::fmt::{Display, Write};

use itertools::Itertools;

use super::schema::VERSION;
use crate::ids::Interface;
use crate::ted::{Bandwidth, Delay, Domain, Link, Network, Node, PeerGroup, Policy, TeAttributes, USUAL_METRIC};

/// A string in quotes. Control characters are escaped, so a name stays text wherever the file is shown.
fn text(value: impl Display) -> String {
    format!("{:?}", value.to_string())
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    format!("[{}]", items.into_iter().join(", "))
}

fn map(pairs: impl Iterator<Item = (String, String)>) -> String {
    format!("{{{}}}", pairs.map(|(key, value)| format!("{key}: {value}")).join(", "))
}

/// The fields of one struct. Those that are absent or empty are left out.
#[derive(Default)]
struct RonFields(Vec<String>);

impl RonFields {
    fn add(self, name: &str, value: impl Display) -> Self {
        self.maybe(name, Some(value.to_string()).filter(|value| !["[]", "{}", "()", "false"].contains(&value.as_str())))
    }

    fn maybe(mut self, name: &str, value: Option<impl Display>) -> Self {
        if let Some(value) = value {
            self.0.push(format!("{name}: {value}"));
        }
        self
    }

    /// A value that is written only if it is not the `usual` one.
    fn unless<T: PartialEq>(self, name: &str, value: T, usual: T, show: impl Fn(T) -> String) -> Self {
        if value == usual { self } else { self.maybe(name, Some(show(value))) }
    }

    fn finish(self) -> String {
        format!("({})", self.0.join(", "))
    }
}

/// Returns the network as a topology file, with `comment` at its top and a line for each domain, node and link.
pub fn to_ron(network: &Network, comment: &str) -> String {
    let mut out: String = comment.lines().map(|line| format!("// {}\n", crate::text::safe(line))).collect();
    out += "(\n";

    let RonFields(head) = RonFields::default()
        .add("version", VERSION)
        .add("name", text(network.name.raw()))
        .maybe("request", network.opening.as_ref().map(text))
        .maybe("traffic", network.traffic.as_ref().map(text))
        .add("colors", list(network.colors.iter().map(|color| text(color.raw()))))
        .add("srlg_names", map(network.srlg_names.iter().map(|(id, name)| (text(name.raw()), id.to_string()))));
    for field in head {
        out += &format!("    {field},\n");
    }

    add_section(&mut out, "domains", network.domains().map(|(_, each)| domain(each, network)));
    add_section(&mut out, "nodes", network.nodes().map(|(_, each)| node(each, network)));
    add_section(&mut out, "links", network.built_links().map(|(_, each)| link(each, network)));
    out + ")\n"
}

fn add_section(out: &mut String, name: &str, rows: impl Iterator<Item = String>) {
    *out += &format!("    {name}: [\n");
    for row in rows {
        // Writing to a string cannot fail.
        writeln!(out, "        {row},").unwrap_or_default();
    }
    *out += "    ],\n";
}

fn color(bit: u8, network: &Network) -> String {
    text(network.colors[usize::from(bit)].raw())
}

fn peers(peers: &[PeerGroup], network: &Network) -> String {
    list(peers.iter().map(|&peer| text(network.peers_label(peer))))
}

/// Writes one value if all eight priorities have the same.
fn available(by_priority: &Option<Box<[Bandwidth; 8]>>) -> String {
    match by_priority.as_deref() {
        Some(values) if values.iter().all_equal() => list([text(values[0])]),
        Some(values) => list(values.iter().map(text)),
        None => "[]".into(),
    }
}

fn domain(domain: &Domain, network: &Network) -> String {
    let color_map = domain.color_map.iter().map(|&(local, common)| (color(local, network), color(common, network)));
    RonFields::default()
        .add("name", text(domain.name.raw()))
        .add("asn", domain.id.asn)
        .maybe("area", domain.id.area.map(text))
        .add("confidential", domain.confidential)
        .add("external", domain.external)
        .add("pce", pce(domain, network))
        .unless("te_scale", domain.te_scale, 1.0, |scale| format!("{scale:?}"))
        .unless("igp_scale", domain.igp_scale, 1.0, |scale| format!("{scale:?}"))
        .add("color_map", map(color_map))
        .add("prefixes", list(domain.prefixes.iter().map(text)))
        .add("neighbors", list(domain.neighbors.iter().map(|&next| text(network[next].name.raw()))))
        .add("shared_srlgs", list(&domain.shared_srlgs))
        .add("real", domain.real)
        .add("caveats", list(domain.caveats.iter().map(text)))
        .finish()
}

/// Returns the settings of the domain's PCE in RON. Settings that have their default values are left out.
fn pce(domain: &Domain, network: &Network) -> String {
    let policy = &domain.policy;
    let usual = Policy::default();
    let tls = domain.credentials.tls.as_ref().map(|tls| {
        RonFields::default()
            .add("cert", text(tls.cert.display()))
            .add("key", text(tls.key.display()))
            .add("ca", text(tls.ca.display()))
            .finish()
    });
    RonFields::default()
        .maybe("address", domain.pces.first().map(text))
        .add("standby", list(domain.pces.iter().skip(1).map(text)))
        .unless("brpc", policy.brpc, usual.brpc, |choice| format!("{choice:?}"))
        .unless("method", policy.method, usual.method, |choice| format!("{choice:?}"))
        .unless("desired", policy.desired, usual.desired, |choice| format!("{choice:?}"))
        .unless("unknown_desired", policy.unknown_desired, usual.unknown_desired, |choice| format!("{choice:?}"))
        .maybe("allow", policy.allow.as_ref().map(|allowed| peers(allowed, network)))
        .maybe("brpc_from", policy.brpc_from.as_ref().map(|allowed| peers(allowed, network)))
        .maybe("requests_per_second", policy.requests_per_second)
        .add(
            "barred_entries",
            list(policy.barred_entries.iter().map(|&router| text(network.router_name(router).raw()))),
        )
        .maybe("timeout", policy.timeout.map(|time| text(Delay(time.as_micros() as u64))))
        .maybe("keepalive", policy.keepalive)
        .maybe("tls", tls)
        .add("md5", map(domain.credentials.md5.iter().map(|(peers, file)| (text(peers), text(file.display())))))
        .finish()
}

fn node(node: &Node, network: &Network) -> String {
    RonFields::default()
        .add("name", text(node.name.raw()))
        .add("id", text(node.id))
        .maybe("id6", node.id6.map(text))
        .maybe("router_id", node.id.is_ipv6().then(|| text(node.router_id)))
        .add("domains", list(node.domains.iter().map(|&domain| text(network[domain].name.raw()))))
        .maybe("lon", node.coordinates.map(|place| format!("{:?}", place.lon)))
        .maybe("lat", node.coordinates.map(|place| format!("{:?}", place.lat)))
        .maybe("sid", node.sid)
        .maybe("srgb", node.srgb.map(|srgb| format!("({}, {})", srgb.base, srgb.size)))
        .add("overload", node.overload)
        .add("down", node.down)
        .finish()
}

/// Adds the attributes in which `direction` differs from `usual`.
fn attributes(fields: RonFields, direction: &TeAttributes, usual: &TeAttributes, network: &Network) -> RonFields {
    // Where no TE metric is written, it is the IGP metric of the same direction.
    let implied_te = if usual.te == usual.igp { direction.igp } else { usual.te };
    fields
        .unless("igp", direction.igp, usual.igp, |metric| metric.to_string())
        .unless("te", direction.te, implied_te, |metric| metric.to_string())
        .unless("delay", direction.delay, usual.delay, |micros| text(Delay(micros.into())))
        .unless("bandwidth", direction.bandwidth, usual.bandwidth, text)
        .unless("available", &direction.available, &usual.available, available)
        .unless("label", direction.label, usual.label, |label| label.unwrap_or(0).to_string())
        .unless("colors", direction.colors, usual.colors, |mask| {
            list(network.color_names(mask).map(|color| text(color.raw())))
        })
}

/// Writes the forward direction where it differs from the defaults, and the reverse where it differs from that.
fn link(link: &Link, network: &Network) -> String {
    let [from, to] = link.ends.map(|end| &network[end]);
    let mut fields = RonFields::default()
        .add("name", text(link.name.raw()))
        .add("from", text(from.name.raw()))
        .add("to", text(to.name.raw()));
    // The link's domain follows from its ends, unless they have several domains in common.
    let common_domains = from.domains.iter().filter(|domain| to.domains.contains(domain)).count();
    if common_domains > 1 {
        fields = fields.maybe("domain", link.domain.map(|domain| text(network[domain].name.raw())));
    }

    let defaults = TeAttributes {
        te: USUAL_METRIC,
        igp: USUAL_METRIC,
        delay: 0,
        colors: 0,
        bandwidth: Bandwidth::UNLIMITED,
        available: None,
        label: None,
    };
    let forward = link.directions[0].as_ref().unwrap_or(&defaults);
    fields = attributes(fields, forward, &defaults, network)
        .add("srlgs", list(&link.srlgs))
        .maybe("circuit", link.circuit.as_ref().map(|circuit| text(circuit.raw())))
        .maybe("family", link.family.map(|family| format!("{family:?}")));

    for (side, (address_field, id_field)) in [("from_addr", "from_if"), ("to_addr", "to_if")].into_iter().enumerate() {
        fields = fields.maybe(address_field, link.addresses[side].map(text));
        if let Interface::Unnumbered { id, .. } = link.interfaces[side] {
            fields = fields.add(id_field, id);
        }
    }

    fields = match &link.directions[1] {
        Some(back) => fields.add("reverse", attributes(RonFields::default(), back, forward, network).finish()),
        None => fields.add("oneway", true),
    };
    fields.add("down", network.has_failed(link)).finish()
}
