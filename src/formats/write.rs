//! A network as RON that reads back the same. What a default would decide is written out, so that the file means the
//! same after it is edited. Default labels are not, as an answer must still be able to warn of them.

use std::fmt::{Display, Write};

use itertools::Itertools;

use super::schema::VERSION;
use crate::ids::Interface;
use crate::ted::{Bandwidth, Delay, Domain, Link, Network, Node, Policy, TeAttributes, USUAL_METRIC, Who};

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
struct Fields(Vec<String>);

impl Fields {
    fn add(self, name: &str, value: impl Display) -> Self {
        self.maybe(name, Some(value.to_string()).filter(|value| !["[]", "{}", "()", "false"].contains(&value.as_str())))
    }

    fn maybe(mut self, name: &str, value: Option<impl Display>) -> Self {
        self.0.extend(value.map(|value| format!("{name}: {value}")));
        self
    }

    /// A value that is written only if it is not the `usual` one.
    fn unless<T: PartialEq>(self, name: &str, value: T, usual: T, show: impl Fn(T) -> String) -> Self {
        self.maybe(name, (value != usual).then(|| show(value)))
    }

    fn finish(self) -> String {
        format!("({})", self.0.join(", "))
    }
}

pub fn to_ron(network: &Network, comment: &str) -> String {
    let mut out: String = comment.lines().map(|line| format!("// {}\n", crate::text::safe(line))).collect();
    let head = Fields::default()
        .add("version", VERSION)
        .add("name", text(network.name.raw()))
        .maybe("request", network.opening.as_ref().map(text))
        .maybe("traffic", network.traffic.as_ref().map(text));
    out += "(\n";
    out.extend(
        head.add("colors", list(network.colors.iter().map(|color| text(color.raw()))))
            .add("srlg_names", map(network.srlg_names.iter().map(|(id, name)| (text(name.raw()), id.to_string()))))
            .0
            .iter()
            .map(|field| format!("    {field},\n")),
    );
    let mut section = |name: &str, rows: &mut dyn Iterator<Item = String>| {
        out += &format!("    {name}: [\n");
        rows.for_each(|row| writeln!(out, "        {row},").unwrap_or_default());
        out += "    ],\n";
    };
    section("domains", &mut network.domains().map(|(_, own)| domain(own, network)));
    section("nodes", &mut network.nodes().map(|(_, own)| node(own, network)));
    section("links", &mut network.built_links().map(|(_, own)| link(own, network)));
    out + ")\n"
}

fn domain(domain: &Domain, network: &Network) -> String {
    let color = |bit: u8| text(network.colors[usize::from(bit)].raw());
    Fields::default()
        .add("name", text(domain.name.raw()))
        .add("asn", domain.id.asn)
        .maybe("area", domain.id.area.map(text))
        .add("confidential", domain.confidential)
        .add("external", domain.external)
        .add("pce", pce(domain, network))
        .unless("te_scale", domain.te_scale, 1.0, |scale| format!("{scale:?}"))
        .unless("igp_scale", domain.igp_scale, 1.0, |scale| format!("{scale:?}"))
        .add("color_map", map(domain.color_map.iter().map(|&(own, common)| (color(own), color(common)))))
        .add("prefixes", list(domain.prefixes.iter().map(text)))
        .add("neighbors", list(domain.neighbors.iter().map(|&next| text(network[next].name.raw()))))
        .add("shared_srlgs", list(&domain.shared_srlgs))
        .add("real", domain.real)
        .add("caveats", list(domain.caveats.iter().map(text)))
        .finish()
}

fn pce(domain: &Domain, network: &Network) -> String {
    let (policy, usual) = (&domain.policy, Policy::default());
    let peers = |who: &Vec<Who>| list(who.iter().map(|who| text(network.peers_label(*who))));
    let tls = domain.credentials.tls.as_ref().map(|tls| {
        Fields::default()
            .add("cert", text(tls.cert.display()))
            .add("key", text(tls.key.display()))
            .add("ca", text(tls.ca.display()))
            .finish()
    });
    Fields::default()
        .maybe("address", domain.pces.first().map(text))
        .add("standby", list(domain.pces.iter().skip(1).map(text)))
        .unless("brpc", policy.brpc, usual.brpc, |choice| format!("{choice:?}"))
        .unless("method", policy.method, usual.method, |choice| format!("{choice:?}"))
        .unless("desired", policy.desired, usual.desired, |choice| format!("{choice:?}"))
        .unless("unknown_desired", policy.unknown_desired, usual.unknown_desired, |choice| format!("{choice:?}"))
        .maybe("allow", policy.allow.as_ref().map(peers))
        .maybe("brpc_from", policy.brpc_from.as_ref().map(peers))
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
    Fields::default()
        .add("name", text(node.name.raw()))
        .add("id", text(node.id))
        .maybe("id6", node.id6.map(text))
        .maybe("router_id", node.id.is_ipv6().then(|| text(node.router_id)))
        .add("domains", list(node.domains.iter().map(|&home| text(network[home].name.raw()))))
        .maybe("lon", node.place.map(|place| format!("{:?}", place.lon)))
        .maybe("lat", node.place.map(|place| format!("{:?}", place.lat)))
        .maybe("sid", node.sid)
        .maybe("srgb", node.srgb.map(|srgb| format!("({}, {})", srgb.base, srgb.size)))
        .add("overload", node.overload)
        .add("down", node.down)
        .finish()
}

/// What `way` has that `usual` has not.
fn attributes(fields: Fields, way: &TeAttributes, usual: &TeAttributes, network: &Network) -> Fields {
    let levels = |levels: &Option<Box<[Bandwidth; 8]>>| match levels.as_deref() {
        Some(levels) if levels.iter().all_equal() => list([text(levels[0])]),
        levels => list(levels.into_iter().flatten().map(text)),
    };
    // Where no TE metric is written, it is the IGP metric of the same direction.
    let implied = if usual.te == usual.igp { way.igp } else { usual.te };
    (fields.unless("igp", way.igp, usual.igp, |metric| metric.to_string()))
        .unless("te", way.te, implied, |metric| metric.to_string())
        .unless("delay", way.delay, usual.delay, |micros| text(Delay(micros.into())))
        .unless("bandwidth", way.bandwidth, usual.bandwidth, text)
        .unless("available", &way.available, &usual.available, levels)
        .unless("label", way.label, usual.label, |label| label.unwrap_or(0).to_string())
        .unless("colors", way.colors, usual.colors, |mask| {
            list(network.color_names(mask).map(|color| text(color.raw())))
        })
}

fn link(link: &Link, network: &Network) -> String {
    let [from, to] = link.ends.map(|end| &network[end]);
    let ambiguous = from.domains.iter().filter(|home| to.domains.contains(home)).count() > 1;
    let mut fields = (Fields::default().add("name", text(link.name.raw())))
        .add("from", text(from.name.raw()))
        .add("to", text(to.name.raw()))
        .maybe("domain", link.domain.filter(|_| ambiguous).map(|domain| text(network[domain].name.raw())));
    let usual = TeAttributes {
        te: USUAL_METRIC,
        igp: USUAL_METRIC,
        delay: 0,
        colors: 0,
        bandwidth: Bandwidth::UNLIMITED,
        available: None,
        label: None,
    };
    let out = link.directions[0].as_ref().unwrap_or(&usual);
    fields = attributes(fields, out, &usual, network)
        .add("srlgs", list(&link.srlgs))
        .maybe("circuit", link.circuit.as_ref().map(|circuit| text(circuit.raw())))
        .maybe("family", link.family.map(|family| format!("{family:?}")));
    for (side, end) in ["from", "to"].into_iter().enumerate() {
        let id = if let Interface::Unnumbered { id, .. } = link.interfaces[side] { Some(id) } else { None };
        fields = fields.maybe(&format!("{end}_addr"), link.addresses[side].map(text)).maybe(&format!("{end}_if"), id);
    }
    let back = link.directions[1].as_ref().map(|back| attributes(Fields::default(), back, out, network).finish());
    let down = network.has_failed(link);
    fields.add("oneway", back.is_none()).add("reverse", back.unwrap_or_else(|| "()".into())).add("down", down).finish()
}
