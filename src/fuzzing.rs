//! What the fuzz targets call. Each takes any bytes, and panics only on a fault. This is no part of the public API:
//! it is built for fuzzing and for the tests, which replay fuzz/inputs.
#![allow(missing_docs, clippy::unwrap_used, reason = "a panic is how a target reports")]

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::formats::{Source, to_ron};
use crate::lab::{self, Lab, Options};
use crate::language::{self, Line, Words};
use crate::pce::{Config, ConnId, Input, Machine, Output, Pce};
use crate::pcep::{decode, dissect};
use crate::ted::{Directory, Network};
use crate::{capture, text};

static DEMO: LazyLock<Arc<Network>> = LazyLock::new(|| Source::bundled("demo").unwrap().network().unwrap().into());

pub fn decoder(bytes: &[u8]) {
    if let Ok(encoded) = dissect(bytes).1.map(|message| message.encode()).unwrap_or(Err(crate::pcep::TooLarge)) {
        assert_eq!(decode(&encoded).unwrap().encode(), Ok(encoded));
    }
}

/// One PCE. The bytes are turns, each a byte that says who speaks, a length, and what they say.
pub fn machines(mut bytes: &[u8]) {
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

pub fn captures(bytes: &[u8]) {
    for (_, trace) in capture::read(bytes).map(|capture| lab::replay(&capture.messages, &DEMO)).unwrap_or_default() {
        crate::report::text::trace(&mut std::io::sink(), &trace.request.words(&DEMO), &trace, &DEMO).unwrap();
    }
}

pub fn language(bytes: &[u8]) {
    let line = String::from_utf8_lossy(bytes);
    language::complete(&line, &DEMO, &[]);
    match language::parse(&line, &DEMO) {
        Err(mistake) => drop(mistake.report("line", &line)),
        Ok(Some(Line::Request(request))) => {
            assert_eq!(
                language::parse_request(&request.words(&DEMO), &DEMO).unwrap().words(&DEMO),
                request.words(&DEMO)
            );
            Lab::new(DEMO.clone(), Options { budget: 20_000, ..Options::default() }).glance(&request);
        }
        Ok(_) => {}
    }
}

/// Every format: what loads must load again from its RON.
pub fn topologies(bytes: &[u8]) {
    let load = |text: String| Source { origin: "fuzz".into(), text }.network();
    if let Some(network) = text::to_text(bytes.into()).ok().and_then(|text| load(text).ok()) {
        crate::ted::warnings(&network);
        assert_eq!(load(to_ron(&network, "")).unwrap().links().len(), network.links().len());
    }
}

#[test]
fn the_kept_inputs_pass() {
    let targets = [
        ("decoder", decoder as fn(&[u8])),
        ("machines", machines),
        ("captures", captures),
        ("language", language),
        ("topologies", topologies),
    ];
    for (name, target) in targets {
        let inputs = std::fs::read_dir(format!("{}/fuzz/inputs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(inputs.map(|input| target(&std::fs::read(input.unwrap().path()).unwrap())).count() > 0);
    }
}
