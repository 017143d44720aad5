//! Traffic as people and planners write it.

use itertools::Itertools;

use super::*;
use crate::language::Words;
use crate::testing::{bundled, from_text};

fn on(network: &Network, text: &str) -> String {
    match read(&InputFile::Text(Source { origin: "t".into(), text: text.into() }), network) {
        Ok(traffic) => {
            let lsps = traffic.lsps.iter().map(|lsp| format!("lsp {}", lsp.1.words(network)));
            traffic.demands.iter().map(|demand| demand.words(network)).chain(lsps).join("; ")
        }
        Err(error) => error.brief(),
    }
}

#[test]
fn lists_matrices_and_scripts_give_the_same_demands() {
    let demo = bundled("demo");
    for text in [
        "from,to,rate\nlisbon,paris,2.5G\nparis,lisbon,800 Mbps\n",
        "Peak hour, May\n\nDemand ID;Source;Destination;Traffic (Gbit/s)\n1;Lisbon;Paris;2,5\n2;Paris;Lisbon;0,8\n;Total;;3,3\n",
        "src\tdst\tdemand\n\t\tMbps\n10.1.0.1\tparis\t2500\nparis\tlisbon\t800\n",
        "from,to,mbps\nlisbon,paris,\"2,500.0\"\nparis,lisbon,8e2\nlisbon,porto,0\n",
        "Gbps,lisbon,paris,Total\nlisbon,x,2.5,2.5\nparis,0.8,,0.8\nTotal,0.8,2.5,3.3\n",
        "Busy hour in Mbit/s\n,,lisbon,paris\n,lisbon,-,2500\n,paris,800,0\n",
        "to\\from (Gbps),lisbon,paris\nparis,2.5,\nlisbon,,0.8\n",
        "Gbps,,From,\n,,lisbon,paris\nTo,paris,2.5,\n,lisbon,,0.8\n",
        "Source / Destination (Gbps),lisbon,paris,Remarks\nlisbon,,2.5,busy\nparis,0.8,,\n",
        "from,to,rate,unit\nlisbon,paris,2.5,Gbps\nlisbon Total,,2.5,\nparis,lisbon,800,Mbps\n",
        "from;to;rate (Gbps)\nlisbon;paris;2.500\nparis;lisbon;0.8\n",
        "# mine\ndemand lisbon to paris 2.5G\ndemand from paris to lisbon 800 Mbps\n",
    ] {
        assert_eq!(on(&demo, text), "lisbon to paris 2.5G; paris to lisbon 800M", "{text}");
    }
    assert_eq!(on(&demo, "from,to,rate,clauses\nlisbon,paris,1G,metric delay\n"), "lisbon to paris 1G metric delay");
}

#[test]
fn an_unknown_router_or_a_doubtful_unit_is_an_error_with_its_row() {
    let demo = bundled("demo");
    for (text, expected) in [
        ("from,to,rate\nlisbon,paris,1G\n\nlisbon,pariss,1G\n", "row 4: unknown router `pariss`"),
        ("from,to,rate\nlisbon,paris,2500\n", "row 2: `2500` has no unit"),
        ("from,to,rate\nlisbon,paris,3 GB/s\n", "row 2: `GB/s` means bytes"),
        ("from,to,rate (MB)\nlisbon,paris,3\n", "means bytes"),
        ("from,to,rate (Mbps)\nlisbon,paris,\"2,500\"\n", "row 2: the comma"),
        ("from,to,rate (Mbps)\nlisbon,paris,2,5\n", "row 2: it has more cells"),
        ("from,to,rate (Mbps)\nlisbon,paris,-3\n", "row 2: `-3` is not a number"),
        ("from,to,mean rate (Mbps),peak rate (Mbps)\nlisbon,paris,2,5\n", "may be the rate"),
        ("from,to,igp,bandwidth\nlisbon,paris,10,10G\n", "a sheet of links"),
        (",lisbon,paris\nlisbon,0,5\n", "row 2: in the column `paris`, `5` has no unit"),
        ("Gbps,lisbon,paris,roma\nlisbon,0,5,1\n", "in the header, unknown router `roma`"),
        ("demand lisbon to paris 5\n", "has no unit"),
        ("demand lisbon to paris 5G\nfail node paris\n", "only `demand` and `lsp`"),
        ("from;to;rate (Mbps)\nlisbon;paris;1.500\n", "row 2: the point"),
        ("from,to,rate (Mbps)\nlisbon,paris,1.5k\n", "row 2: `1.5k` may mean"),
        ("from,to,rate (x1000 Mbps)\nlisbon,paris,5\n", "`x1000` scales"),
        ("Plan for 400 Gbps upgrade\n,lisbon,paris\nlisbon,,500\n", "`500` has no unit"),
        ("To (Gbps),lisbon,paris\nlisbon,,5\n", "the rows or the columns"),
        ("from,to,rate\nlisbon,paris,1G\n,porto,1G\n", "merged"),
        ("from,to,rate\n", "contains no traffic"),
    ] {
        assert!(on(&demo, text).contains(expected), "{text}: {}", on(&demo, text));
    }
}

#[test]
fn what_is_not_read_is_named() {
    let text = "from,to,Avg (Gbps),Peak (Gbps),direction,Notes\nlisbon,paris,1,5,both,\nparis,porto,1,n/a,both,\n";
    let traffic = read(&InputFile::Text(Source { origin: "t".into(), text: text.into() }), &bundled("demo")).unwrap();
    assert_eq!(
        traffic.warnings[0],
        "t: the rate is `Peak (Gbps)`; columns that are not read: `Avg (Gbps)`, `direction`"
    );
    assert!(traffic.warnings[1].ends_with("1 demand (paris to porto)"));
}

#[test]
fn a_pyntm_lsp_reserves_its_share_of_the_traffic_unless_it_is_told_otherwise() {
    let model = "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\nP\tQ\tpq\t5\t100\nQ\tP\tqp\t5\t100\n\n\
        DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nP\tQ\t60\td\n\nRSVP_LSP_TABLE\nsource\tdest\tname\tconfigured_setup_bw\nP\tQ\tone\nP\tQ\ttwo\t7\n";
    assert_eq!(on(&from_text(model), model), "P to Q 60M; lsp P to Q bandwidth 30M; lsp P to Q bandwidth 7M");
}

#[test]
fn both_forms_of_sndlib_hold_a_network_and_its_demands() {
    let native = "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = GBITPERSEC\n)\nNODES (\n p ( 1.0 2.0 )\n q ( 3.0 4.0 )\n)\n\
        LINKS (\n pq ( p q ) 0.00 0.00 0.00 0.00 ( 40.00 9.00 160.00 20.00 )\n)\nDEMANDS (\n d ( q p ) 1 2.50 UNLIMITED\n)\n";
    let xml = r#"<network xmlns="http://sndlib.zib.de/network"><meta><unit>GBITPERSEC</unit></meta><networkStructure><nodes><node id="p"/><node id="q"/></nodes>
        <links><link id="pq"><source>p</source><target>q</target><additionalModules><addModule><capacity>40.0</capacity></addModule><addModule><capacity>160.0</capacity></addModule></additionalModules></link></links>
        </networkStructure><demands><demand id="d"><source>q</source><target>p</target><demandValue> 2.5 </demandValue></demand></demands></network>"#;
    for text in [native, xml] {
        let network = from_text(text);
        let link = &network[network.link_named("pq").unwrap()];
        assert_eq!(
            (link.directions[1].as_ref().unwrap().bandwidth.to_string(), on(&network, text)),
            ("40G".into(), "q to p 2.5G".into())
        );
    }
}
