//! What the fuzz targets call. Each takes any bytes, and panics only on a fault. This is no part of the public API:
//! it is built for fuzzing and for the tests, which replay fuzz/inputs.
#![allow(missing_docs, clippy::unwrap_used, reason = "a panic is how a target reports")]

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::formats::{self, Format, Source, is_native, to_ron};
use crate::language::{self, Request, ScriptLine, Words};
use crate::linkstate;
use crate::pcc::{Pcc, PccOptions};
use crate::pce::{Config, ConnId, Machine, MachineInput, MachineOutput, PceServer};
use crate::pcep::{decode, dissect};
use crate::planning::Planner;
use crate::ted::{Directory, Network};
use crate::{capture, text};

static DEMO: LazyLock<Arc<Network>> = LazyLock::new(|| Source::bundled("demo").unwrap().network().unwrap().into());

/// The step limit for searches, which keeps each input fast.
const BUDGET: u64 = 20_000;

/// Runs the fuzz target of this name on one input.
pub fn run(target: &str, bytes: &[u8]) {
    match target {
        "decoder" => decoder(bytes),
        "machines" => machines(bytes),
        "captures" => captures(bytes),
        "language" => language(bytes),
        "ron" => topology(bytes, is_native),
        "sheet" => topology(bytes, |text| has_format(text, Format::Sheet)),
        "graphml" => topology(bytes, |text| has_format(text, Format::GraphMl)),
        "gml" => topology(bytes, |text| has_format(text, Format::Gml)),
        "node_link" => topology(bytes, |text| has_format(text, Format::Json) && !text.contains("\"ted\"")),
        "frr" => topology(bytes, |text| has_format(text, Format::Json) && text.contains("\"ted\"")),
        "routers" => topology(bytes, |text| has_format(text, Format::Routers)),
        "wiring" => topology(bytes, |text| has_format(text, Format::Wiring)),
        "flooding" => flooding(bytes),
        "pyntm" => topology(bytes, |text| has_format(text, Format::PyNtm)),
        "sndlib" => topology(bytes, |text| has_format(text, Format::SndLib)),
        "traffic" => traffic(bytes),
        _ => unreachable!("there is no target {target}"),
    }
}

fn has_format(text: &str, format: Format) -> bool {
    Format::of(text) == Some(format)
}

fn demo_pcc() -> Pcc {
    Pcc::new(DEMO.clone(), PccOptions { budget: BUDGET, ..PccOptions::default() })
}

/// The decoder's fast paths must have the same result as the inspector, and what is decoded must encode consistently.
fn decoder(bytes: &[u8]) {
    let decoded = decode(bytes);
    let (_, dissected) = dissect(bytes);
    // They are compared as text, since a NaN equals nothing.
    assert_eq!(format!("{decoded:?}"), format!("{dissected:?}"));

    if let Ok(message) = decoded
        && let Ok(encoded) = message.encode()
    {
        assert_eq!(decode(&encoded).unwrap().encode(), Ok(encoded));
    }
}

/// Drives one PCE. The input is a list of steps, each a control byte, a length, and the bytes that a peer sends.
///
/// The low four bits of the control byte choose a connection. The next bit resets it instead of sending. The square of
/// the top three bits is the number of seconds that pass first.
fn machines(mut bytes: &[u8]) {
    const CONNECTION_BITS: u8 = 0x0f;
    const RESET_BIT: u8 = 0x10;
    static CONFIG: LazyLock<Config> =
        LazyLock::new(|| Config { budget: BUDGET, ..Config::all(&DEMO, &Arc::new(Directory::of(&DEMO))).remove(1) });

    // The PCE keeps its sessions to other PCEs open, and its path keys start at 1.
    let mut pce = PceServer::new(CONFIG.clone(), true, 1);
    let mut now = Duration::ZERO;
    let mut conns = vec![ConnId::Accepted(1)];
    pce.handle(now, MachineInput::Accepted(conns[0], ([127, 0, 0, 11], 50_000).into()));

    while let [control, length, rest @ ..] = bytes {
        let (sent, later_steps) = rest.split_at(rest.len().min(usize::from(*length)));
        bytes = later_steps;

        now += Duration::from_secs(u64::from(control >> 5).pow(2));
        let conn = conns[usize::from(control & CONNECTION_BITS) % conns.len()];
        let input = if control & RESET_BIT == 0 {
            MachineInput::Bytes(conn, sent)
        } else {
            MachineInput::Lost(conn, "reset".into())
        };
        pce.handle(now, input);
        pce.handle(now, MachineInput::Tick);

        // Everything that the PCE writes must decode, and every connection that it opens succeeds.
        while let Some(output) = pce.poll() {
            match output {
                MachineOutput::Write(_, written) => {
                    decode(&written).unwrap();
                }
                MachineOutput::Dial(conn, _) => {
                    conns.push(conn);
                    pce.handle(now, MachineInput::Connected(conn, CONFIG.address));
                }
                MachineOutput::Hangup(_) | MachineOutput::Event(_) => {}
            }
        }
    }
}

fn captures(bytes: &[u8]) {
    let Ok(capture) = capture::read(bytes) else { return };
    for (_, trace) in crate::diagnose::replay(&capture.messages, &DEMO) {
        crate::report::text::trace(&mut std::io::sink(), &trace.request.words(&DEMO), &trace, &DEMO).unwrap();
    }
}

/// Any line must be safe to complete and to parse. A request must read back as it is printed, and must run.
fn language(bytes: &[u8]) {
    let line = String::from_utf8_lossy(bytes);
    language::complete(&line, &DEMO, &[]);

    match language::parse(&line, &DEMO) {
        Err(mistake) => {
            mistake.report("line", &line);
        }
        Ok(Some(ScriptLine::Request(request))) => {
            let printed = request.words(&DEMO);
            let read_back = language::parse_request(&printed, &DEMO).unwrap();
            assert_eq!(read_back.words(&DEMO), printed);
            demo_pcc().run_brief(&request);
        }
        Ok(_) => {}
    }
}

fn traffic(bytes: &[u8]) {
    let Ok(text) = text::to_text(bytes.into()) else { return };
    let input = formats::InputFile::Text(Source { origin: "fuzz".into(), text });
    let Ok(traffic) = formats::read_traffic(&input, &DEMO) else { return };

    let mut pcc = demo_pcc();
    Planner::new(DEMO.clone(), traffic.into()).study(&[], &mut pcc, &|_, _| {}).unwrap().now.alarms();
}

fn load(text: String) -> Result<Network, formats::LoadError> {
    Source { origin: "fuzz".into(), text }.network()
}

/// Loads a text file, if it `is_wanted` by the target.
fn topology(bytes: &[u8], is_wanted: impl Fn(&str) -> bool) {
    let Ok(text) = text::to_text(bytes.into()) else { return };
    if is_wanted(&text)
        && let Ok(network) = load(text)
    {
        check_usable(&network);
    }
}

/// Loads captured link-state packets.
fn flooding(bytes: &[u8]) {
    if !linkstate::wire::is_binary(bytes) {
        return;
    }
    let input = formats::InputFile::Bytes { origin: "fuzz".into(), bytes: bytes.into() };
    if let Ok(network) = input.network() {
        check_usable(&network);
    }
}

/// A network that loads must load the same from its RON, and must answer a request.
fn check_usable(network: &Network) {
    crate::ted::warnings(network);
    let reloaded = load(to_ron(network, "")).unwrap();
    assert!(reloaded.links().eq(network.links()));
    assert!(reloaded.nodes().eq(network.nodes()));

    let mut ids = network.nodes().map(|(_, node)| node.id);
    if let Some(source) = ids.next()
        && let Some(destination) = ids.last()
    {
        Pcc::new(reloaded.into(), PccOptions::default()).run_brief(&Request::new(source, destination));
    }
}

#[test]
fn the_kept_inputs_pass() {
    let fuzz = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz");
    for entry in std::fs::read_dir(fuzz.join("targets")).unwrap() {
        let target = entry.unwrap().path();
        let name = target.file_stem().unwrap().to_str().unwrap();

        let mut input_count = 0;
        for input in std::fs::read_dir(fuzz.join("inputs").join(name)).unwrap() {
            run(name, &std::fs::read(input.unwrap().path()).unwrap());
            input_count += 1;
        }
        assert!(input_count > 0);
    }
}
