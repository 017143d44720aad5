//! A small file of each format, and what must come of it.

use itertools::Itertools;

use super::*;
use crate::formats::to_ron;
use crate::ted::{Family, Link};
use crate::testing::from_text;

fn source(origin: &str, text: &str) -> InputFile {
    InputFile::Text(Source { origin: origin.into(), text: text.into() })
}

/// Whatever is imported must also come back the same from RON.
fn joined(sources: &[InputFile], options: &ImportOptions<'_>) -> Network {
    let network = import(sources, options).unwrap_or_else(|error| panic!("{error}"));
    let again = from_text(&to_ron(&network, ""));
    assert!(
        network.links().eq(again.links()) && network.nodes().eq(again.nodes()) && network.domains().eq(again.domains())
    );
    network
}

fn one(text: &str) -> Network {
    joined(&[source("net.txt", text)], &ImportOptions::default())
}

fn refusal(text: &str) -> String {
    import(&[source("net.txt", text)], &ImportOptions::default()).unwrap_err().brief()
}

/// Returns "a>b te delay bandwidth" for each direction of each link.
fn directions(network: &Network) -> Vec<String> {
    network.links().map(|(_, link)| describe_link(network, link)).collect()
}

fn describe_link(network: &Network, link: &Link) -> String {
    let mut directions = Vec::new();
    for (side, attributes) in link.directions.iter().enumerate() {
        let Some(attributes) = attributes else { continue };
        let from = &network[link.ends[side]].name;
        let to = &network[link.ends[1 - side]].name;
        directions.push(format!("{from}>{to} {} {} {}", attributes.te, attributes.delay, attributes.bandwidth));
    }
    directions.join(" | ")
}

fn node_domains(network: &Network) -> Vec<String> {
    network
        .nodes()
        .map(|(_, node)| format!("{}@{}", node.name, node.domains.iter().map(|&home| &network[home].name).join("+")))
        .collect()
}

const SHEET: &str = "from,to,from_domain,to_domain,te,delay_ms,bandwidth_gbps,srlgs\nOslo,Bergen,N,N,1200,2.5,100,7 8\nBergen,Leeds,N,UK,70,3.125,2.5,\n";

#[test]
fn a_sheet_is_the_same_however_it_was_saved() {
    let clean = one(SHEET);
    assert_eq!(directions(&clean)[1], "Bergen>Leeds 70 3125 2.5G | Leeds>Bergen 70 3125 2.5G");
    for saved in [
        "(Draft) links;;\n\nSource; Target ;Source AS;Target AS;TE metric;Latency (ms);Capacity [Gbit/s];SRLG\n Oslo ;Bergen;N;n;1 200;2,5;100;7,8\n;;;;;;;\nBERGEN;Leeds;N;UK;70,0;3,125;2,5;-\n",
        "A end\tZ end\tDomain A\tDomain Z\tTE\tDelay\tBW\tSRLGs\nOslo\tBergen\tN\tN\t1.2E+3\t2500 µs\t100GbE\t7;8\nBergen\tLeeds\tN\tUK\t70\t3.125 ms\t2500 Mbps\n",
        "sep=,\n\"FROM\", \"TO\",from domain,to domain,te,delay in ms,speed,srlgs,\nOslo, \"Bergen\",N,N,1200,\"2,5\",1e11,\"7, 8\",\nBergen,Leeds,N,UK,70,\"3,125\",\"2,5 G\",,\n",
    ] {
        assert!(one(saved).links().eq(clean.links()) && node_domains(&one(saved)) == node_domains(&clean), "{saved}");
    }
}

#[test]
fn what_is_ambiguous_in_a_sheet_is_named_with_its_row() {
    for (text, cause) in [
        ("from;to;te\na;b;5\n\nb;c;1,200\n", "row 4: in the column `te`, the comma in `1,200`"),
        ("from,to,bandwidth\na,b,100\n", "has no unit"),
        ("from,to,bandwidth (GB/s)\na,b,100\n", "bytes"),
        ("from,to,delay_ms\na,b,2,5\n", "more cells"),
        ("from,to,note\na,b,\"open\nb,c,x\n", "never closed"),
        ("from,to,cost,metric\na,b,1,2\n", "mean the same"),
        ("from,to,te\na,,5\n", "both its ends"),
        ("from,to,te\na,b,-5\n", "not a number"),
        ("from,to\n", "no link"),
        ("hello\n", "format is not recognised"),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
}

#[test]
fn a_row_for_each_direction_is_one_link_and_a_node_in_two_domains_is_an_abr() {
    assert_eq!(directions(&one("from,to,cost\na,b,1\nb,a,2\n")), ["a>b 1 0 unlimited | b>a 2 0 unlimited"]);
    assert_eq!(node_domains(&one("from,to,area\na,b,X\nb,c,Y\n")), ["a@X", "b@X+Y", "c@Y"]);
}

const GRAPHML: &str = r#"<?xml version="1.0"?><graphml><key id="k9" for="node" attr.name="label"/><key id="a" for="node" attr.name="Latitude"/>
    <key id="o" for="node" attr.name="Longitude"><default>0</default></key><key id="c" for="node" attr.name="Country"/><key id="s" for="edge" attr.name="LinkSpeedRaw"/>
    <graph edgedefault="undirected"><node id="0"><data key="k9">R &amp; D [1]</data><data key="a">0</data><data key="c">FR</data></node>
    <node id="1"><data key="k9">Hub</data><data key="a">9</data><data key="c">FR</data></node><node id="2"><data key="k9">hub</data></node><node id="3"/>
    <edge source="0" target="1"><data key="s">1.0E10</data></edge><edge source="1" target="2"/><edge source="3" target="3"/></graph></graphml>"#;

#[test]
fn graphml_gml_and_json_agree_and_derive_from_distance() {
    let gml = r#"graph [ Note "a ] b" node [ id 0 label "R &amp; D [1]" Latitude 0 Longitude 0 ] node [ id 1 label "Hub" Latitude 9.0 Longitude 0 ]
        node [ id 2 label "hub" ] node [ id 3 label "" ] edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 ] edge [ source 1 target 2 ] edge [ source 3 target 3 ] ]"#;
    let json = r#"{"nodes": [{"id": 0, "name": "R & D [1]", "pos": [0, 0]}, {"id": 1, "name": "Hub", "pos": [0, 9]}, {"id": "2", "name": "hub"}, {"id": 3}],
        "links": [{"source": 0, "target": 1, "bandwidth": "10G"}, {"source": 1, "target": 2}, {"source": 3, "target": 3}]}"#;
    for text in [GRAPHML, gml, json] {
        let network = one(text);
        // Nine degrees of latitude are 1,001 km.
        assert_eq!(
            directions(&network).iter().map(|direction| direction.split(" | ").next().unwrap()).collect_vec(),
            ["R & D [1]>Hub-1 100 5004 10G", "Hub-1>hub-2 100 5004 unlimited"]
        );
        assert_eq!(
            (node_domains(&network)[3].as_str(), &network.provenance.warnings[..]),
            ("3@net", &["net.txt: self-loops dropped: 1".to_owned()][..])
        );
    }
    let by_country =
        joined(&[source("net", GRAPHML)], &ImportOptions { domain_from: Some("country"), ..ImportOptions::default() });
    assert_eq!(node_domains(&by_country)[1..3], ["FR/Hub@FR", "net/hub@net"]);
}

#[test]
fn a_yed_drawing_has_two_way_links_and_its_groups_are_domains() {
    fn shape(label: &str, x: u32) -> String {
        format!(
            r#"<data key="g"><y:ShapeNode><y:Geometry x="{x}" y="500" width="9"/><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data>"#
        )
    }

    let text = format!(
        r#"<graphml><key id="g" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed"><node id="n0">{}<graph><node id="n0::n0">{}</node></graph></node>
        <node id="n1">{}</node><edge source="n0::n0" target="n1"/></graph></graphml>"#,
        shape("West", 0),
        shape("a", 400),
        shape("b", 900)
    );
    assert_eq!(
        (node_domains(&one(&text)), directions(&one(&text))),
        (vec!["a@West".into(), "b@net".into()], vec!["a>b 10 0 unlimited | b>a 10 0 unlimited".into()])
    );
}

#[test]
fn entities_are_not_expanded_and_nesting_is_limited() {
    assert!(
        refusal(r#"<!DOCTYPE g [<!ENTITY x SYSTEM "secret.txt">]><graphml><graph><node id="&x;"/></graph></graphml>"#)
            .contains("not expanded")
    );
    for deep in ["<a>".repeat(100_000), "graph [ ".repeat(100_000), "{\"a\":".repeat(100_000)] {
        assert!(refusal(&deep).contains("limit"), "{}", refusal(&deep));
    }
}

fn ted(vertices: &[(u8, &str)], edges: &[(u8, u8, &str)]) -> String {
    fn vertex((id, more): &(u8, &str)) -> String {
        format!(r#"{{"vertex-id": {id}, "router-id": "192.0.2.{id}" {more}}}"#)
    }

    fn edge((from, to, own): &(u8, u8, &str)) -> String {
        format!(
            r#"{{"local-vertex-id": {from}, "remote-vertex-id": {to}, "metric": 10, "edge-attributes": {{{own}}}}}"#
        )
    }

    let subnet = r#"{"subnet-id": "192.0.2.1/32", "vertex-id": 1, "segment-routing": {"pref-sid": 7}}"#;
    let subnets = if vertices[0].0 == 1 { subnet } else { "" };
    format!(
        "r1# show ip ospf mpls-te database json\n{{\n\"ted\": {{\"vertices\": [{}], \"edges\": [{}], \"subnets\": [{subnets}]}}}}\nr1#",
        vertices.iter().map(vertex).join(","),
        edges.iter().map(edge).join(",")
    )
}

#[test]
fn frr_edges_are_paired_by_address_and_keep_their_own_values_and_family() {
    let network = one(&ted(
        &[
            (1, r#", "name": "a", "router-id-v6": "2001:db8::1", "segment-routing": {"srgb-lower": 16000}"#),
            (2, r#", "name": "b", "router-id-v6": "2001:db8::2""#),
        ],
        &[
            (
                1,
                2,
                r#""local-address": "10.0.0.1", "remote-address": "10.0.0.2", "te-metric": 20, "delay": 900, "max-resv-link-bandwidth": 12499999744, "admin-group": 4"#,
            ),
            (1, 2, r#""local-address": "10.0.1.1", "remote-address": "10.0.1.2", "te-metric": 30"#),
            (2, 1, r#""local-address": "10.0.1.2", "remote-address": "10.0.1.1", "te-metric": 31"#),
            (2, 1, r#""local-address": "10.0.0.2", "remote-address": "10.0.0.1""#),
            (1, 2, r#""local-address-v6": "2001:db8:1::1", "te-metric": 25"#),
            (2, 1, r#""local-address-v6": "2001:db8:1::2", "te-metric": 1"#),
        ],
    ));
    assert_eq!(
        directions(&network)[..2],
        ["a>b 20 900 100G | b>a 10 0 unlimited", "a>b 30 0 unlimited | b>a 31 0 unlimited"]
    );
    assert_eq!(
        network.links().map(|(_, link)| link.family).collect_vec(),
        [Some(Family::Ipv4), Some(Family::Ipv4), Some(Family::Ipv6)]
    );
    assert_eq!((network.nodes().next().unwrap().1.sid, network.color_named("bit2")), (Some(16007), Some(4)));
}

#[test]
fn dumps_join_at_an_abr_and_at_each_others_asbrs() {
    fn remote(asn: u32) -> String {
        format!(r#", "vertex-type": "Remote ASBR", "asn": {asn}"#)
    }

    let west = ted(&[(1, ""), (2, "")], &[(1, 2, ""), (2, 1, "")]);
    let core = ted(
        &[(2, ""), (3, ""), (4, &remote(65002))],
        &[(2, 3, ""), (3, 2, ""), (3, 4, r#""remote-asn": 65002, "local-address": "10.9.0.1""#)],
    );
    let peer = ted(&[(4, ""), (3, &remote(65001))], &[(4, 3, r#""remote-asn": 65001, "local-address": "10.9.0.2""#)]);
    assert_eq!(node_domains(&one(&core))[2], "192.0.2.4@AS65002");
    let network =
        joined(&[source("west", &west), source("core", &core), source("peer", &peer)], &ImportOptions::default());
    assert_eq!(node_domains(&network), ["192.0.2.1@west", "192.0.2.2@west+core", "192.0.2.3@core", "192.0.2.4@peer"]);
    assert_eq!(network.domains().map(|(_, domain)| domain.id.asn).collect_vec(), [65001, 65001, 65002]);
    assert!(network.links().len() == 3 && network.links().all(|(_, link)| link.directions[1].is_some()));
}

#[test]
fn junos_has_areas_lans_and_bandwidth_by_priority() {
    let network = one(
        "op@r> show ted database extensive\nNodeID: edge.00(192.0.2.1)\n  Type: Rtr, Age: 1 secs\n  Protocol: OSPF(0.0.0.0)\n    To: 10.0.0.1-1, Local: 10.0.0.1, Remote: 0.0.0.0\n      Color: 0x2 gold\n      Metric: 5\n      Static BW: 10Gbps\n      Reservable BW: 9.5Gbps\n      Available BW [priority] bps:\n       [0] 9Gbps [1] 9Gbps [2] 9Gbps [3] 9Gbps\n       [4] 9Gbps [5] 9Gbps [6] 9Gbps [7] 800Mbps\n      Maximum LSP BW [priority] bps:\n       [0] 1bps\n  Protocol: OSPF(0.0.0.1)\n    To: 192.0.2.2, Local: 10.0.1.1, Remote: 10.0.1.2\n      Metric: 7\nNodeID: 10.0.0.1-1\n  Type: Net, Age: 1 secs\n  Protocol: OSPF(0.0.0.0)\n    To: edge.00(192.0.2.1), Local: 0.0.0.0, Remote: 0.0.0.0\n      Metric: 0\n    To: 192.0.2.3, Local: 0.0.0.0, Remote: 0.0.0.0\nNodeID: 192.0.2.3\n  Protocol: OSPF(0.0.0.0)\n    To: 10.0.0.1-1, Local: 10.0.0.3, Remote: 0.0.0.0\n      Metric: 6\n",
    );
    assert_eq!(
        node_domains(&network),
        ["edge@area-0.0.0.1+area-0.0.0.0", "192.0.2.3@area-0.0.0.0", "192.0.2.2@area-0.0.0.1"]
    );
    assert_eq!(
        directions(&network),
        ["edge>192.0.2.2 7 0 unlimited", "edge>192.0.2.3 5 0 9.5G | 192.0.2.3>edge 6 0 unlimited"]
    );
    assert_eq!(network.links().last().unwrap().1.directions[0].as_ref().unwrap().available_at(7).to_string(), "800M");
}

#[test]
fn a_whole_number_may_have_a_point_and_a_model_may_come_back_from_a_spreadsheet() {
    assert_eq!(
        directions(&one(&ted(&[(1, ""), (2, "")], &[(1, 2, r#""te-metric": 7.0, "delay": 90.0"#)]))),
        ["192.0.2.1>192.0.2.2 7 90 unlimited"]
    );
    let model = "\"INTERFACES_TABLE\";;\nnode_object_name;remote_node_object_name;cost\n\"X\";Y;3\n;;\n";
    assert_eq!(directions(&one(model)), ["X>Y 3 0 unlimited"]);
}

#[test]
fn pyntm_rows_are_paired_by_circuit() {
    let network = one(
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id\nX\tY\ti\t1\t100\t1\nX\tY\tj\t2\t200\t2\nY\tX\tk\t3\t200\t2\nY\tX\tl\t4\t100\t1\n\nNODES_TABLE\nname\tlon\tlat\nX\t0\t-150\nY\t9\t9\n\nDEMANDS_TABLE\nsource\tdest\nX\tY\n",
    );
    assert_eq!(directions(&network), ["X>Y 1 0 100M | Y>X 4 0 100M", "X>Y 2 0 200M | Y>X 3 0 200M"]);
}

#[test]
fn a_sheet_of_peerings_joins_files_of_any_format() {
    let sources = [
        source("north.csv", "from,to\nHub,Oslo\n"),
        source("south.csv", "from,to\nHub,Rome\n"),
        InputFile::Text(Source::bundled("trap").unwrap()),
    ];
    let with = |rows: &str| {
        import(
            &sources,
            &ImportOptions {
                links: Some(&Source { origin: "peerings.csv".into(), text: format!("from,from_domain,to,te\n{rows}") }),
                ..ImportOptions::default()
            },
        )
    };
    assert_eq!(
        directions(&with("hub,north,Rome,4\nsouth/Hub,,tail,5\n").unwrap()).last().unwrap(),
        "south/Hub>tail 5 0 unlimited | tail>south/Hub 5 0 unlimited"
    );
    assert!(with("Hub,,Rome,4\n").unwrap_err().brief().contains("north/Hub or south/Hub"));
    assert!(with("Olso,,Rome,4\n").unwrap_err().brief().contains("Oslo"));
}

#[test]
fn a_router_that_is_merged_by_its_id_keeps_its_other_name() {
    fn file(one: &str, id: &str, two: &str) -> InputFile {
        let nodes = format!(r#"[{{"id": "{one}", {id} "domain": "D"}}, {{"id": "{two}", "domain": "D"}}]"#);
        source("net.json", &format!(r#"{{"nodes": {nodes}, "edges": [{{"source": "{one}", "target": "{two}"}}]}}"#))
    }

    let id = r#""router_id": "192.0.2.1","#;
    let network = joined(&[file("a", id, "p"), file("b", id, "c"), file("b", "", "z")], &ImportOptions::default());
    let ends = network.links().map(|(_, link)| link.ends.map(|end| network[end].name.raw()).join("-"));
    assert_eq!(ends.collect_vec(), ["a-p", "a-c", "a-z"]);
}

#[test]
fn ron_is_not_taken_for_a_sheet_for_what_its_comments_say() {
    let rest = "// from, to, cost\ndomains: [(name: \"D\")]";
    for text in [format!("(version: 1,\n{rest})"), format!("(\n{rest}, version: 1)")] {
        assert_eq!(source("net.ron", &text).network().unwrap().domains().len(), 1);
    }
    assert!(
        source("net.ron", &format!("(version: 1,\n{rest}, node: [])"))
            .network()
            .unwrap_err()
            .brief()
            .contains("`nodes`")
    );
    assert_eq!(one("(draft)\nfrom,to\na,b\n").links().len(), 1);
}

#[test]
fn a_mostly_paired_sheet_is_read_by_direction_and_names_its_one_way_rows() {
    let network = one("from,to,cost\na,b,1\nb,a,2\nb,c,3\nc,b,4\nc,a,5\n");
    assert_eq!(directions(&network).join(", ").replace(" 0 unlimited", ""), "a>b 1 | b>a 2, b>c 3 | c>b 4, c>a 5");
    assert!(network.provenance.warnings[0].contains("(row 6)"));
}

#[test]
fn rows_of_units_and_totals_are_no_links_and_an_srlg_may_have_a_name() {
    let network =
        one("Backbone\nfrom,to,delay,capacity,srlg\n,,ms,Gbps,\na,b,2,10,duct-7 9\nb,c,3,40,Duct-7\nTotal,,5,50,\n");
    assert_eq!(directions(&network), ["a>b 10 2000 10G | b>a 10 2000 10G", "b>c 10 3000 40G | c>b 10 3000 40G"]);
    assert_eq!(network.srlgs()[&network.srlg_named("DUCT-7").unwrap()].len(), 2);
}

#[test]
fn fractional_metrics_keep_their_order() {
    let network = one("from,to,weight\na,b,1.4\nb,c,1.4\na,c,2.65\nc,d,3\n");
    assert_eq!(
        network.links().map(|(_, link)| link.directions[0].as_ref().unwrap().te).collect_vec(),
        [140, 140, 265, 300]
    );
    assert!(network.provenance.warnings[0].contains("multiplied by 100"));
}

#[test]
fn a_lab_gives_its_wiring_with_a_bridge_as_a_lan() {
    fn ends(text: &str) -> String {
        directions(&one(text)).iter().map(|direction| direction.split(" 0 ").next().unwrap()).join(", ")
    }

    let containerlab = "name: x\ntopology:\n  nodes:\n    a: {kind: linux}\n    b:\n    c:\n    sw: {kind: bridge}\n  links:\n    - endpoints: [\"a:e1\", \"b:e1\"]\n    - endpoints: [\"sw:1\", \"b:e2\"]\n    - endpoints: [{node: c, interface: e1}, {node: sw, interface: p2}]\n";
    assert_eq!(ends(containerlab), "a>b 10, b>c 10");
    let netlab = "nodes: [pe-1, p, q]\nlinks:\n- pe-1-p\n- p:\n  q:\n  ospf.cost: 7\n- [pe-1, q]\n";
    assert_eq!(ends(netlab), "pe-1>p 10, p>q 7, pe-1>q 10");
}

#[test]
fn a_workbook_is_searched_for_its_sheet_of_links() {
    for bytes in
        [&include_bytes!("../../../tests/files/links.xlsx")[..], include_bytes!("../../../tests/files/links.ods")]
    {
        let network = joined(&[InputFile::of("book".into(), bytes.into()).unwrap()], &ImportOptions::default());
        assert_eq!(
            directions(&network).iter().filter_map(|direction| direction.split(" | ").next()).join(", "),
            "Oslo>Bergen, West 30 1600 100G, Bergen, West>Hull 70 3600 10G"
        );
        assert!(network[network.node_named("Hull").unwrap()].coordinates.is_some());
    }
}

#[test]
fn a_point_that_may_mark_thousands_gets_a_warning_unless_another_cell_settles_it() {
    fn warns(more: &str) -> bool {
        let network = one(&format!("from;to;bandwidth (Mbps)\na;b;10.000\n{more}"));
        network.provenance.warnings.iter().any(|warning| warning.contains("was read as a decimal point"))
    }

    assert_eq!([warns(""), warns("b;c;2.5\n")], [true, false]);
}
