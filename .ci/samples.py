"""Holds the program against a folder of real files. Usage: samples.py BINARY FOLDER"""
import json
import re
import shlex
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

BINARY, SAMPLES = (Path(word).resolve() for word in sys.argv[1:])


def run(*words: object, given: str = "", statuses: tuple[int, ...] = (0,), cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    ran = subprocess.run([BINARY, *map(str, words)], input=given, capture_output=True, text=True, cwd=cwd, check=False)
    assert ran.returncode in statuses, f"{words}: status {ran.returncode}\n{ran.stderr}"
    return ran


def counted(path: Path) -> tuple[int, int] | None:
    """The nodes, and the links that are no loops, as a reader that shares nothing with ours counts them."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    if path.suffix == ".graphml":
        nodes, ends = text.count("<node "), re.findall(r'<edge source="(.*?)" target="(.*?)"', text)
    elif path.suffix == ".gml":
        nodes, ends = len(re.findall(r"^\s*node \[", text, re.M)), re.findall(r"source (\d+)\s+target (\d+)", text)
    elif path.suffix == ".json" and "ted" in (data := json.loads(text)):
        edges = data["ted"]["edges"]
        return len(data["ted"]["vertices"]), (len(edges) + sum("remote-asn" in edge["edge-attributes"] for edge in edges)) // 2
    elif path.suffix == ".json":
        nodes, ends = len(data["nodes"]), [(edge["source"], edge["target"]) for edge in data["edges"]]
    else:
        return None
    return nodes, sum(one != two for one, two in ends)


def topologies(scratch: Path) -> None:
    patterns = ["zoo/*ml", "topohub/*.json", "frr/*.json", "junos/*.txt", "pyntm/*.csv", "links.csv",
                "isis/x*.txt", "isis/nxos*.txt", "ospf/junos*.txt", "ospf/n2g*.txt", "labs/*/database.txt", "labs/*/*.pcapng", "labs/wiring/*", "excel/*"]
    paths = [path for pattern in patterns for path in sorted(SAMPLES.glob(pattern))]
    assert len(paths) > 40
    for path in paths:
        converted = scratch / "converted.ron"
        summary = json.loads(run("import", "--json", "--force", path, "-o", converted).stdout)
        assert counted(path) in (None, (summary["nodes"], summary["links"])), (path, counted(path), summary)
        ids = re.findall(r' id: "(.*?)"', converted.read_text())
        script = "".join(f"{one} to {two}\n" for one, two in zip(ids[:20], ids[::-1]) if one != two)
        script += '{} to {}\n'.format(*re.search(r'from: (".*?"), to: (".*?")', converted.read_text()).groups())
        direct, again = (run("batch", "--json", "-t", file, "-", given=script).stdout for file in (path, converted))
        assert direct == again and '"status":"path"' in direct, path
    for more, cost in [("", 247), ("bandwidth 10G", 256)]:
        assert json.loads(run("path", "--json", "-t", SAMPLES / "links.csv", f"Lisbon to Vienna {more}").stdout)["paths"][0]["cost"] == cost
    print(len(paths), "topologies")


def documented_join(scratch: Path) -> None:
    page = (Path(__file__).parent.parent / "docs/import.md").read_text()
    (scratch / "peerings.csv").write_text(page.split("```csv peerings.csv\n")[1].split("```")[0])
    for line in page.split("```shell\n")[1].split("```")[0].splitlines():
        run(*(SAMPLES / "zoo" / word if word.endswith(".graphml") else word for word in shlex.split(line)[1:]), cwd=scratch)


def messages() -> None:
    results = [run("decode", path, statuses=(0, 2)) for path in sorted((SAMPLES / "pcep/messages").iterdir())]
    refused = [ran.stderr for ran in results if ran.returncode]
    assert results and all("at byte" in cause for cause in refused), refused
    assert "PCRpt" in run("decode", SAMPLES / "frr/pathd-session.pcapng").stdout
    print(len(results) - len(refused), "messages decoded,", len(refused), "refused with offset and cause")


def findings() -> None:
    expected = {"frr844-pcerr-draft07-self.pcapng": ["error 4/4", "NO-PATH for BANDWIDTH", "a request that was answered", "draft format", "talking to itself"],
                "frr844-push.pcapng": ["remove LSP", "colour 77", "error 19/1"], "netphony-probe.pcap": ["no answer for 1 request"]}
    for name, words in expected.items():
        shown = run("decode", SAMPLES / "pcep/vendors" / name).stdout
        assert all(word in shown for word in words), (name, [word for word in words if word not in shown])


def cisco_delegation(scratch: Path) -> None:
    """Cisco's own Open and report, with lisbon and berlin for its ends, must get an update that tshark reads."""
    hello, report = ((SAMPLES / f"pcep/vendors/pceplib-{name}.bin").read_bytes() for name in ("open-cisco-pce", "report-cisco-pcc"))
    for theirs, ours in [("10.10.10.6", "10.1.0.1"), ("10.10.10.1", "10.3.0.8")]:
        report = report.replace(socket.inet_aton(theirs), socket.inet_aton(ours))
    with subprocess.Popen([BINARY, "serve", "--active", "-t", "demo"], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("ready" in line for line in server.stderr)
            with socket.create_connection(("127.0.0.11", 4189), timeout=30) as router, router.makefile("rb") as heard:
                router.sendall(hello + bytes([0x20, 2, 0, 4]) + report)
                while (update := (header := heard.read(4)) + heard.read(int.from_bytes(header[2:], "big") - 4))[1] != 11:
                    pass
        finally:
            server.terminate()
    subprocess.run(["text2pcap", "-q", "-T", "4189,4189", "-", scratch / "update.pcap"], input=f"0000 {update.hex(' ')}\n", text=True, check=True)
    fields = ["-e", "pcep.obj.lsp.plsp-id", "-e", "pcep.obj.lsp.flags.delegate", "-e", "pcep.subobj.sr.sid.label", "-e", "_ws.malformed"]
    read = subprocess.run(["tshark", "-r", scratch / "update.pcap", "-T", "fields", *fields], capture_output=True, text=True, check=True).stdout.split()
    labels = json.loads(run("path", "--json", "-t", "demo", "lisbon to berlin sr").stdout)["paths"][0]["labels"]
    assert read in [["524303", delegated, ",".join(map(str, labels))] for delegated in ("1", "True")], (read, labels)
    print("Cisco's delegation gets the labels", labels)


with tempfile.TemporaryDirectory() as folder:
    findings()
    cisco_delegation(Path(folder))
    messages()
    topologies(Path(folder))
    documented_join(Path(folder))
