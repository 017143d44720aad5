"""Tries the limits of docs/limits.md, at each and past it, under a cap on memory and time.

Usage: limits.py [--quick] [WORD...]   Only the cases whose names have every word are run; --quick leaves out the largest.
"""
import resource
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, combinations, repeat
from pathlib import Path

import floods
from common import BINARY, peak_megabytes

MEMORY, SECONDS = 10 << 30, 120
FILE = 512 << 20
LARGEST = ["file", "full", "endless", ",000,00", "sessions"]
DOMAIN = '(version:1,domains:[(name:"D")],'
PAIR = DOMAIN + 'nodes:[(name:"a",domains:["D"]),(name:"b",domains:["D"])],links:['

# What is tried, the text of its file, the arguments with FILE for that file, and what the output must hold.
Case = tuple[str, Iterable[str], list[str], str]


def filled(head: str, unit: str, tail: str = "") -> Iterator[str]:
    """A file of just under the largest size."""
    block = unit * ((1 << 20) // len(unit))
    return chain([head], repeat(block, (FILE - 4096) // len(block)), [tail])


def ring(domains: int, nodes: int, links: int) -> Iterator[str]:
    """The nodes are spread evenly over the domains, and each has links to the next few."""
    return chain(
        ["(version:1,domains:["], (f'(name:"D{at}"),' for at in range(domains)),
        ["],nodes:["], (f'(name:"{at}",domains:["D{at * domains // nodes}"]),' for at in range(nodes)),
        ["],links:["], (f'(from:"{at % nodes}",to:"{(at + 1 + at // nodes) % nodes}"),' for at in range(links)), ["])"])


def mesh(domains: int) -> Iterator[str]:
    """A node in each domain, and a link between every two."""
    links = (f'(from:"{one}",to:"{two}"),' for one, two in combinations(range(domains), 2))
    return chain(list(ring(domains, domains, 0))[:-1], links, ["])"])


def ladder(rungs: int, weighted: bool) -> Iterator[str]:
    """Two links for each step. Weighted, no path beats another in both cost and delay; otherwise all cost the same."""
    def step(at: int) -> str:
        weight = 1 << at % 22 if weighted else 1
        return "".join(f'(from:"{at}",to:"{at + 1}",te:{te},delay:"{weight + 1 - te}us"),' for te in (1, weight))
    return chain(list(ring(1, rungs + 1, 0))[:-1], map(step, range(rungs)), ["])"])


def fan(entries: int) -> Iterator[str]:
    """A router with a link to each of so many entry nodes of a confidential star, which has as many other spokes."""
    return chain(
        ['(version:1,domains:[(name:"A"),(name:"B",confidential:true)],nodes:[(name:"a",domains:["A"]),(name:"hub",domains:["B"]),'],
        (f'(name:"{at}",domains:["B"]),' for at in range(2 * entries)), ["],links:["],
        (f'(from:"hub",to:"{at}"),' for at in range(2 * entries)), (f'(from:"a",to:"{at}"),' for at in range(entries)), ["])"])


def dump_of_lans(lans: int, port: str = "") -> Iterator[str]:
    """A Junos TED with the same 256 routers on each LAN."""
    for router in range(256):
        yield f"NodeID: r{router}.00(10.0.{router}.1)\n  Type: Rtr\n  Protocol: IS-IS(2)\n"
        for lan in range(1, lans + 1):
            yield f"    To: r0.{lan:02x}, Local: 11.{lan}.{router}.1, Remote: 0.0.0.0\n      Metric: 5\n{port}"
    for lan in range(1, lans + 1):
        yield f"NodeID: r0.{lan:02x}\n  Type: Net\n  Protocol: IS-IS(2)\n"
        for router in range(256):
            yield f"    To: r{router}.00(10.0.{router}.1), Local: 0.0.0.0, Remote: 0.0.0.0\n"


def containerlab(routers: int) -> Iterator[str]:
    """A ring, in about 80 bytes for each router."""
    yield "name: ring\ntopology:\n  nodes:\n"
    for at in range(routers):
        yield f"    r{at}:\n      kind: linux\n"
    yield "  links:\n"
    for at in range(routers):
        yield f'    - endpoints: ["r{at}:eth1", "r{(at + 1) % routers}:eth2"]\n'


def archive(path: Path, parts: dict[str, Iterable[str]]) -> str:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, pieces in parts.items():
            with book.open(name, "w", force_zip64=True) as part:
                for piece in pieces:
                    part.write(piece.encode())
    return str(path)


def xlsx(path: Path, text: Iterable[str], rows: int) -> str:
    """Each row has one cell, and all share the text."""
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    relation = '<Relationships><Relationship Id="r1" Type="' + kinds + '/{}" Target="{}"/></Relationships>'
    cells = (f'<row r="{at}"><c r="A{at}" t="s"><v>0</v></c></row>' for at in range(1, rows + 1))
    return archive(path, {
        "_rels/.rels": [relation.format("officeDocument", "xl/workbook.xml")],
        "xl/_rels/workbook.xml.rels": [relation.format("worksheet", "worksheets/sheet1.xml")],
        "xl/workbook.xml": [f'<workbook xmlns:r="{kinds}"><sheets><sheet name="links" sheetId="1" r:id="r1"/></sheets></workbook>'],
        "xl/sharedStrings.xml": chain(["<sst><si><t>"], text, ["</t></si></sst>"]),
        "xl/worksheets/sheet1.xml": chain(["<worksheet><sheetData>"], cells, ["</sheetData></worksheet>"])})


def ods(path: Path, rows: int, columns: int, text: str) -> str:
    """One cell, repeated."""
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:string-value="{text}"/>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    return archive(path, {
        "mimetype": ["application/vnd.oasis.opendocument.spreadsheet"],
        "META-INF/manifest.xml": ["<manifest:manifest/>"],
        "content.xml": [f'<table:table table:name="links">{row}</table:table>']})


def growing_cases(folder: Path) -> Iterator[Case]:
    """Small files that grow as they are read."""
    check, long = ["check", "FILE"], "x" * (1 << 20)
    routers = ",".join(f"r{at}" for at in range(256))
    yield "growing: 200 LANs in a dump", dump_of_lans(200), check, "limit of 5000000"
    yield "growing: 200 LANs in a lab", [f"nodes: [{routers}]\nlinks:\n", f"- [{routers}]\n" * 200], check, "limit of 5000000"
    yield "growing: 60 LANs with 32 colours", dump_of_lans(60, "      Color: 0xffffffff\n"), check, "limit of 1 GiB"
    doubling = (f"l{at + 1}: &l{at + 1} [*l{at}, *l{at}]\n" for at in range(40))
    yield "growing: YAML aliases of aliases", chain(["nodes: [a, b]\nlinks: [a-b]\nl0: &l0 [1]\n"], doubling), check, "limit of 4000000"
    yield "growing: YAML aliases of a text", [f"text: &t {long}\nnodes: [a, b]\nlinks: [{'*t,' * 10_000}]\n"], check, "64 MiB"
    key = f'<graphml><key id="k" for="node" attr.name="label"><default>{long}</default></key><graph>'
    yield "growing: a GraphML default", chain([key], (f'<node id="{at}"/>' for at in range(20_000))), check, "limit of 64 MiB"
    rows = (f"a,b,A{at},B{at}\n" for at in range(2000))
    yield "growing: two routers in 2,000 domains each", chain(["from,to,from_domain,to_domain\n"], rows), ["path", "-t", "FILE", "a to b"], "limit of 10000000"
    yield "growing: repeated ODS cells", [], ["check", ods(folder / "cells.ods", 1_000_000, 90, "x")], "limit of 20000000"
    yield "growing: repeated ODS text", [], ["check", ods(folder / "text.ods", 10_000, 2, long)], "limit of 512 MiB"
    name = "growing: a full workbook of shared text"
    if is_chosen(name):
        yield name, [], ["check", xlsx(folder / "shared.xlsx", [long], 20_000)], "limit of 512 MiB"
    name = "growing: a full workbook when unpacked"
    if is_chosen(name):
        yield name, [], ["check", xlsx(folder / "packed.xlsx", repeat(long, 3000), 1)], "limit of 512 MiB"


def cases(folder: Path) -> Iterator[Case]:
    check, path = ["check", "FILE"], ["path", "--json", "-t", "FILE"]
    yield "the largest file", filled(PAIR + '(from:"a",to:"b")])', " "), check, "1 link"
    yield "a larger file", chain(filled("", " "), [" " * (2 << 20)]), check, "512 MiB"
    yield "endless input", [], ["batch", "-t", "demo", "/dev/zero"], "512 MiB"
    yield "deep RON", ["(version:1,x:" + "[" * 10**6], check, "error"
    yield "deep JSON", ['{"nodes":' + "[" * 10**6], check, "limit of 128"
    yield "deep XML", ["<graphml>" + "<a>" * 10**6], check, "limit of 128"
    yield "deep GML", ["graph [ " + "a [ " * 10**6], check, "limit of 128"
    yield "deep YAML", ["nodes: [a]\nlinks: " + "[" * 10**6], check, "limit of 64"
    yield "a lab of 2 MB", containerlab(30_000), check, "30000 links"
    yield "a full lab", containerlab(200_000), check, "200000 links"
    yield "a lab past its full size", containerlab(220_000), check, "16 MiB"
    yield from growing_cases(folder)
    yield "4,096 domains", ring(4096, 4096, 4095), [*path, "4095 to 4000"], '"status":"path"'
    yield "4,097 domains", ring(4097, 4097, 1), check, "limit of 4096"
    yield "2,000,000 nodes and 5,000,000 links", ring(10, 2_000_000, 5_000_000), [*path, "199990 to 200100 via D0,D1"], '"status":"path"'
    yield "2,000,001 nodes", ring(1, 2_000_001, 1), check, "limit of 2000000"
    yield "a full file of RON links", filled(PAIR, '(from:"a",to:"b"),', "])"), check, "limit of 5000000"
    yield "a full file of RON domains", filled("(version:1,domains:[", '(name:"D"),', "])"), check, "limit of 4096"
    yield "a full file of rows", filled("from,to\n", "a,b\n"), check, "5000000"
    yield "a full file of GraphML edges", filled("<graphml><graph>", '<edge source="a" target="b"/>', "</graph></graphml>"), check, "5000000"
    yield "a full file of GML edges", filled("graph [", " edge [ source 1 target 2 ]", "]"), check, "5000000"
    yield "a full file of JSON edges", filled('{"nodes":[],"edges":[', '{"source":1,"target":2},', "{}]}"), check, "limit"
    yield "a full file of JSON nodes", filled('{"edges":[],"nodes":[', "{},", "{}]}"), check, "2000000"
    yield "one JSON node that fills the file", filled('{"edges":[],"nodes":[[', "0,", "0]]}"), check, "16 MiB"
    yield "a full script", filled("", "lisbon to porto\n"), ["batch", "-t", "demo", "FILE"], "limit"
    yield "a full file of PCEP messages", filled("", " \x02\x00\x04"), ["decode", "FILE"], "limit"
    yield "33 colours", [PAIR, *(f'(from:"a",to:"b",colors:["c{at}"]),' for at in range(33)), "])"], check, "32 bits"
    yield "a name of 257 characters", [DOMAIN + f'nodes:[(name:"{"n" * 257}",domains:["D"])])'], check, "256 characters"
    yield "a line of 256 KiB", ["lisbon to porto exclude srlg 1" + ",1" * 131_000], ["batch", "-t", "demo", "FILE"], "does not fit"
    yield "a longer line", ["lisbon to porto" + " " * (256 << 10)], ["batch", "-t", "demo", "FILE"], "256 KiB"
    for stops, wanted in [(32, '"status":"path"'), (33, "limit of 32")]:
        yield f"{stops} waypoints", ring(4, 4000, 12_000), [*path, "0 to 3999 through", ",".join(str(100 * at + 100) for at in range(stops))], wanted
    for length, wanted in [(256, '"status":"path"'), (257, "limit of 256")]:
        yield f"a sequence of {length} domains", ring(300, 300, 299), [*path, f"0 to {length - 1} via", ",".join(f"D{at}" for at in range(length))], wanted
    yield "a path across 257 domains", ring(300, 300, 299), [*path, "0 to 256"], '"status":"no-path","proven":false'
    yield "100 domains that all touch", mesh(100), [*path, "0 to 99"], '"status":"path","proven":true'
    yield "more sequences than are tried", mesh(100), [*path, "0 to 99 diverse link maximal"], '"proven":false'
    yield "more equal paths than are kept", ladder(200, False), [*path, "0 to 200 ecmp"], '"proven":false'
    yield "more steps than the budget", ladder(200, True), [*path, "0 to 200 max delay 10s"], '"status":"path","proven":false'
    avoided = ",".join(f"L{at + 1}" for at in range(60))
    yield "more runs of the chain than are made", ladder(30, False), [*path, f"0 to 30 avoid link {avoided}"], '"proven":false'
    (folder / "keys").write_text("".join(f"a to {300 + at}\n" for at in range(220)))
    yield "more path keys than there are", fan(300), ["batch", "--json", "-t", "FILE", str(folder / "keys")], "pce-unavailable"


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def tell(name: str, seconds: float, megabytes: float, fault: str | None) -> bool:
    print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB" + ("" if fault is None else f"\n  FAILED: {fault[:300]}"), flush=True)
    return fault is None


def passes(case: Case, folder: Path) -> bool:
    (name, text, words, wanted), file, peak = case, folder / "input", folder / "peak"
    with file.open("w") as out:
        out.writelines(text)
    command = ["/usr/bin/time", "-f", "%M", "-o", peak, "timeout", str(SECONDS), BINARY, *(file if word == "FILE" else word for word in words)]
    start = time.perf_counter()
    ran = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    seconds, said = time.perf_counter() - start, ran.stdout + ran.stderr
    fault = None if ran.returncode in range(4) and wanted in said else f"status {ran.returncode}: {said}"
    return tell(name, seconds, int(peak.read_text().split()[-1]) / 1024, fault)


def withstands(name: str, flood: Callable[[floods.Peers], bool], folder: Path) -> bool:
    """A server of its own takes the flood, and must then answer a newcomer."""
    (folder / "served").write_text(floods.TOPOLOGY)
    with (folder / "log").open("w") as log:
        server = subprocess.Popen([BINARY, "serve", "-t", folder / "served"], stderr=log, preexec_fn=cap)
    start, megabytes = time.perf_counter(), 0.0
    signal.alarm(SECONDS)
    try:
        while "ready" not in (folder / "log").read_text():
            time.sleep(0.02)
        with floods.Peers() as peers:
            fault = None if flood(peers) else "the server did not do as its limit says"
        time.sleep(0.2)
        fault, megabytes = fault if floods.is_serving() else "a newcomer got no path", peak_megabytes(server.pid)
    except OSError as error:
        fault = f"{error!r}; the server's status is {server.poll()}"
    finally:
        signal.alarm(0)
        server.kill()
        server.wait()
    return tell(name, time.perf_counter() - start, megabytes, fault)


def out_of_time(*_: object) -> None:
    raise TimeoutError


def is_chosen(name: str) -> bool:
    return all(not any(mark in name for mark in LARGEST) if word == "--quick" else word in name for word in sys.argv[1:])


signal.signal(signal.SIGALRM, out_of_time)
resource.setrlimit(resource.RLIMIT_NOFILE, (4096, 4096))
with tempfile.TemporaryDirectory() as scratch:
    results = [passes(case, Path(scratch)) for case in cases(Path(scratch)) if is_chosen(case[0])]
    results += [withstands(name, flood, Path(scratch)) for name, flood in floods.cases() if is_chosen(name)]
    sys.exit(not results or not all(results))
