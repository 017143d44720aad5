//! Small files that grow as they are read, and large files that are within the limits.

use std::io::{Cursor, Write};

use itertools::Itertools;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

fn open(bytes: impl Into<Vec<u8>>) -> Result<Network, String> {
    let input = InputFile::of("file".into(), bytes.into()).unwrap();
    import(&[input], &ImportOptions::default()).map_err(|error| error.brief())
}

#[track_caller]
fn assert_refused(bytes: impl Into<Vec<u8>>, limit: &str) {
    let refusal = open(bytes).map(|network| network.links().len()).unwrap_err();
    assert!(refusal.contains(limit), "{refusal}");
}

/// A Junos TED in which the same routers are on each LAN. `port` has more lines for each of their ports.
fn ted_of_lans(lans: usize, routers: usize, port: &str) -> String {
    let mut text = String::new();
    for router in 0..routers {
        text += &format!("NodeID: r{router}.00(10.0.{router}.1)\n  Type: Rtr\n  Protocol: IS-IS(2)\n");
        for lan in 1..=lans {
            text +=
                &format!("    To: r0.{lan:02x}, Local: 11.{lan}.{router}.1, Remote: 0.0.0.0\n      Metric: 5\n{port}");
        }
    }
    for lan in 1..=lans {
        text += &format!("NodeID: r0.{lan:02x}\n  Type: Net\n  Protocol: IS-IS(2)\n");
        for router in 0..routers {
            text += &format!("    To: r{router}.00(10.0.{router}.1), Local: 0.0.0.0, Remote: 0.0.0.0\n");
        }
    }
    text
}

fn netlab_of_lans(lans: usize, routers: usize) -> String {
    let names = (0..routers).map(|at| format!("r{at}")).join(",");
    format!("nodes: [{names}]\nlinks:\n{}", format!("- [{names}]\n").repeat(lans))
}

#[test]
fn lans_are_counted_before_their_links_are_made() {
    assert_eq!(open(ted_of_lans(3, 5, "")).unwrap().links().len(), 30);
    assert_eq!(open(netlab_of_lans(3, 5)).unwrap().links().len(), 30);

    // Only a count of them all gives this number.
    let refusal = format!("{} links, which is more than the limit of 5000000", 200 * 256 * 255 / 2);
    assert_refused(ted_of_lans(200, 256, ""), &refusal);
    assert_refused(netlab_of_lans(200, 256), &refusal);
}

#[test]
fn the_lans_of_files_that_are_joined_count_together() {
    // 153 such LANs are within the limit.
    let files = [1, 153].map(|lans| InputFile::of(format!("{lans}.yml"), netlab_of_lans(lans, 256).into()).unwrap());
    let refusal = import(&files, &ImportOptions::default()).unwrap_err().brief();
    assert!(refusal.contains(&format!("{} links", 154 * 256 * 255 / 2)), "{refusal}");
}

#[test]
fn the_attributes_of_a_lan_are_counted_before_they_are_copied() {
    assert_refused(ted_of_lans(20, 256, "      Color: 0xffffffff\n"), "limit of 1 GiB");
}

#[test]
fn a_line_of_a_dump_that_is_too_long_gets_a_warning() {
    let network = open(ted_of_lans(1, 3, &format!("      SRLG: {}\n", "70000 ".repeat(1000)))).unwrap();
    let warnings = &network.provenance.warnings;
    assert!(warnings.iter().any(|warning| warning.ends_with("limit of 4096 bytes: 3")), "{warnings:?}");
}

#[test]
fn a_large_lab_is_read() {
    // More merges, aliases of one anchor and values than the parser allows by default.
    const ROUTERS: usize = 11_000;
    let mut text =
        String::from("base: &base {kind: linux, ports: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}\n");
    text += "nodes:\n";
    for at in 0..ROUTERS {
        text += &format!("  r{at}: {{<<: *base, group: core}}\n");
    }
    text += "links:\n- r0-r1\n";
    assert_eq!(open(text).unwrap().nodes().len(), ROUTERS);
}

#[test]
fn a_lab_past_a_limit_is_refused_by_the_name_of_that_limit() {
    let lab = "nodes: [a, b]\nlinks: [a-b]\n";
    assert_refused(format!("{lab}# {}", " ".repeat(16 << 20)), "16 MiB");

    let long_text = format!("text: &text {}\ncopies: [{}]\n", "x".repeat(1 << 20), "*text,".repeat(100));
    assert_refused(format!("{lab}{long_text}"), "or 64 MiB");

    // Each value is held once for each of the anchors around it.
    let anchors = (0..50).map(|level| format!("&l{level} [")).join("");
    let nested = format!("more: {anchors}{}{}\n", "1,".repeat(90_000), "]".repeat(50));
    assert_refused(format!("{lab}{nested}"), "limit of 4000000 values");
}

#[test]
fn the_depth_of_a_lab_is_limited() {
    for (depth, is_read) in [(63, true), (64, false), (1000, false)] {
        let text = format!("nodes: [a, b]\nlinks: [a-b]\nmore: {}{}\n", "[".repeat(depth), "]".repeat(depth));
        if is_read {
            assert_eq!(open(text).unwrap().links().len(), 1);
        } else {
            assert_refused(text, "limit of 64");
        }
    }
}

#[test]
fn what_graphml_repeats_for_each_node_is_limited() {
    let long = "x".repeat(1 << 20);
    let nodes = (0..100).map(|at| format!(r#"<node id="{at}"><data key="k">1</data></node>"#)).join("");
    let edge = format!(r#"<edge source="a" target="b">{}</edge>"#, r#"<data key="k">1</data>"#.repeat(100));
    for body in [
        format!(r#"<key id="d" for="node" attr.name="label"><default>{long}</default></key><graph>{nodes}</graph>"#),
        format!(r#"<key id="k" for="edge" attr.name="{long}"/><graph>{edge}</graph>"#),
        format!(r#"<graph><node id="{long}"><graph>{nodes}</graph></node></graph>"#),
    ] {
        assert_refused(format!("<graphml>{body}</graphml>"), "limit of 64 MiB");
    }
}

#[test]
fn a_graphml_default_that_is_not_read_gets_a_warning() {
    let keys = (0..65).map(|at| format!(r#"<key id="k{at}" attr.name="a{at}"><default>1</default></key>"#)).join("");
    let network = open(format!(r#"<graphml>{keys}<graph><edge source="a" target="b"/></graph></graphml>"#)).unwrap();
    assert_eq!(network.provenance.warnings, ["file: key defaults ignored (the limit is 64): 1"]);
}

#[test]
fn routers_in_thousands_of_domains_are_refused() {
    let in_one_router = (0..4000).map(|at| format!("hub,r{at},D{at},D{at}\n")).join("");
    assert_refused(format!("from,to,from_domain,to_domain\n{in_one_router}"), "limit of 10000000");

    let across_links = (0..250).map(|at| format!("a,b,A{at},B{at}\n")).join("");
    assert_refused(format!("from,to,from_domain,to_domain\n{across_links}"), "limit of 10000000");
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A sheet with the link from a to b, and then a row that stands for so many `rows` and `columns` of `cell`.
fn ods(rows: usize, columns: usize, cell: &str) -> Vec<u8> {
    let mut table = String::new();
    for row in [["from", "to"], ["a", "b"]] {
        let cells = row.map(|text| format!(r#"<table:table-cell office:string-value="{text}"/>"#));
        table += &format!("<table:table-row>{}</table:table-row>", cells.concat());
    }
    table += &format!(r#"<table:table-row table:number-rows-repeated="{rows}">"#);
    table += &format!(r#"<table:table-cell table:number-columns-repeated="{columns}" {cell}</table:table-row>"#);
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!(r#"<table:table table:name="links">{table}</table:table>"#)),
    ])
}

#[test]
fn the_repeats_of_an_ods_file_are_counted_before_it_is_opened() {
    // A spreadsheet program ends each sheet with its empty cells.
    assert_eq!(open(ods(1_000_000, 16_384, "/>")).unwrap().links().len(), 1);

    assert_refused(ods(1_000_000, 90, r#"office:value="1"/>"#), "more cells than the limit of 20000000");
    let spaces = r#"office:value-type="string"><text:p><text:s text:c="30000"/></text:p></table:table-cell>"#;
    assert_refused(ods(100_000, 2, spaces), "limit of 512 MiB");
}

#[test]
fn an_archive_that_unpacks_past_the_limit_is_refused() {
    let one_part = archive(&[("part", &" ".repeat(8 << 20))]);
    let mut one_part = zip::ZipArchive::new(Cursor::new(one_part)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for number in 0..65 {
        writer.raw_copy_file_rename(one_part.by_index(0).unwrap(), format!("part{number}")).unwrap();
    }
    assert_refused(writer.finish().unwrap().into_inner(), "limit of 512 MiB");
}
