//! What the fuzz targets call. Each takes any bytes, and panics only on a fault. This is no part of the public API:
//! it is built for fuzzing and for the tests, which replay fuzz/inputs.
#![allow(missing_docs, clippy::unwrap_used, reason = "a panic is how a target reports")]

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::formats::{self, Format, Source, is_native, to_ron};
use crate::language::{self, Line, Request, Words};
use crate::linkstate;
use crate::pcc::{Options, Pcc};
use crate::pce::{Config, ConnId, Input, Machine, Output, Pce};
use crate::pcep::{decode, dissect};
use crate::planning::Planner;
use crate::ted::{Directory, Network};
use crate::{capture, text};

static DEMO: LazyLock<Arc<Network>> = LazyLock::new(|| Source::bundled("demo").unwrap().network().unwrap().into());

pub fn run(target: &str, bytes: &[u8]) {
    let is = |format: Format| move |text: &str| Format::of(text) == Some(format);
    match target {
        "decoder" => decoder(bytes),
        "machines" => machines(bytes),
        "captures" => captures(bytes),
        "language" => language(bytes),
        "ron" => topology(bytes, is_native),
        "sheet" => topology(bytes, is(Format::Sheet)),
        "graphml" => topology(bytes, is(Format::GraphMl)),
        "gml" => topology(bytes, is(Format::Gml)),
        "node_link" => topology(bytes, |text| is(Format::Json)(text) && !text.contains("\"ted\"")),
        "frr" => topology(bytes, |text| is(Format::Json)(text) && text.contains("\"ted\"")),
        "routers" => topology(bytes, is(Format::Routers)),
        "wiring" => topology(bytes, is(Format::Wiring)),
        "flooding" if linkstate::wire::is_binary(bytes) => {
            usable(formats::Input::Bytes { origin: "fuzz".into(), bytes: bytes.into() }.network().ok())
        }
        "flooding" => {}
        "pyntm" => topology(bytes, is(Format::PyNtm)),
        "sndlib" => topology(bytes, is(Format::SndLib)),
        "traffic" => traffic(bytes),
        _ => unreachable!("there is no target {target}"),
    }
}

/// The decoder takes short cuts when no fields are wanted, and must come to the same.
fn decoder(bytes: &[u8]) {
    let decoded = decode(bytes);
    assert_eq!(format!("{decoded:?}"), format!("{:?}", dissect(bytes).1));
    if let Ok(Ok(encoded)) = decoded.map(|message| message.encode()) {
        assert_eq!(decode(&encoded).unwrap().encode(), Ok(encoded));
    }
}

/// One PCE. The bytes are turns, each a byte that says who speaks, a length, and what they say.
fn machines(mut bytes: &[u8]) {
    static CONFIG: LazyLock<Config> =
        LazyLock::new(|| Config { budget: 20_000, ..Config::all(&DEMO, &Arc::new(Directory::of(&DEMO))).remove(1) });
    let (mut pce, mut now, mut conns) = (Pce::new(CONFIG.clone(), true, 1), Duration::ZERO, vec![ConnId::Accepted(1)]);
    pce.handle(now, Input::Accepted(conns[0], ([127, 0, 0, 11], 50_000).into()));
    while let [who, length, rest @ ..] = bytes {
        let said;
        (said, bytes) = rest.split_at(rest.len().min((*length).into()));
        now += Duration::from_secs((who >> 5).pow(2).into());
        let conn = conns[usize::from(who & 15) % conns.len()];
        pce.handle(now, if who & 16 == 0 { Input::Bytes(conn, said) } else { Input::Lost(conn, "reset".into()) });
        pce.handle(now, Input::Tick);
        while let Some(output) = pce.poll() {
            match output {
                Output::Write(_, written) => drop(decode(&written).unwrap()),
                Output::Dial(conn, _) => {
                    conns.push(conn);
                    pce.handle(now, Input::Connected(conn, CONFIG.address));
                }
                Output::Hangup(_) | Output::Event(_) => {}
            }
        }
    }
}

fn captures(bytes: &[u8]) {
    for (_, trace) in
        capture::read(bytes).map(|capture| crate::diagnose::replay(&capture.messages, &DEMO)).unwrap_or_default()
    {
        crate::report::text::trace(&mut std::io::sink(), &trace.request.words(&DEMO), &trace, &DEMO).unwrap();
    }
}

fn language(bytes: &[u8]) {
    let line = String::from_utf8_lossy(bytes);
    language::complete(&line, &DEMO, &[]);
    match language::parse(&line, &DEMO) {
        Err(mistake) => drop(mistake.report("line", &line)),
        Ok(Some(Line::Request(request))) => {
            assert_eq!(
                language::parse_request(&request.words(&DEMO), &DEMO).unwrap().words(&DEMO),
                request.words(&DEMO)
            );
            Pcc::new(DEMO.clone(), Options { budget: 20_000, ..Options::default() }).run_brief(&request);
        }
        Ok(_) => {}
    }
}

fn traffic(bytes: &[u8]) {
    let input = text::to_text(bytes.into()).map(|text| formats::Input::Text(Source { origin: "fuzz".into(), text }));
    if let Ok(Ok(traffic)) = input.map(|input| formats::read_traffic(&input, &DEMO)) {
        let mut pcc = Pcc::new(DEMO.clone(), Options { budget: 20_000, ..Options::default() });
        Planner::new(DEMO.clone(), traffic.into()).study(&[], &mut pcc, &|_, _| {}).unwrap().now.alarms();
    }
}

fn load(text: String) -> Result<Network, formats::LoadError> {
    Source { origin: "fuzz".into(), text }.network()
}

/// A file that `is_wanted` by the target.
fn topology(bytes: &[u8], is_wanted: impl Fn(&str) -> bool) {
    let text = text::to_text(bytes.into()).ok().filter(|text| is_wanted(text));
    usable(text.and_then(|text| load(text).ok()));
}

/// What loads must load the same from its RON, and answer a request.
fn usable(network: Option<Network>) {
    let Some(network) = network else { return };
    crate::ted::warnings(&network);
    let again = load(to_ron(&network, "")).unwrap();
    assert!(again.links().eq(network.links()) && again.nodes().eq(network.nodes()));
    let mut ids = network.nodes().map(|(_, node)| node.id);
    if let Some((source, destination)) = ids.next().zip(ids.last()) {
        Pcc::new(again.into(), Options::default()).run_brief(&Request::new(source, destination));
    }
}

#[test]
fn the_kept_inputs_pass() {
    let fuzz = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz");
    for target in std::fs::read_dir(fuzz.join("targets")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = target.file_stem().unwrap().to_str().unwrap();
        let inputs = std::fs::read_dir(fuzz.join("inputs").join(name)).unwrap();
        assert!(inputs.map(|input| run(name, &std::fs::read(input.unwrap().path()).unwrap())).count() > 0);
    }
}
