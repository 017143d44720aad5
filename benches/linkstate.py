"""Measures a BGP-LS feed and a router's dump. Needs Linux and GNU time.

Usage: linkstate.py [--quick]   With --quick the networks are a tenth of the size.
"""
import random
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import BINARY, peak_megabytes, timed

ROUTERS = 1000 if "--quick" in sys.argv else 10_000
FAMILY = struct.pack(">HB", 16388, 71)


def mesh(routers: int) -> list[tuple[int, int, int]]:
    """A ring with three chords at each router: the ends and the metric of each link."""
    draw = random.Random(routers)
    return [(at, (at + step) % routers, draw.randrange(10, 100)) for at in range(routers) for step in (1, *draw.sample(range(2, routers // 2), 3))]


def address(number: int) -> bytes:
    return number.to_bytes(4, "big")


def tlv(kind: int, *parts: bytes) -> bytes:
    return struct.pack(">HH", kind, sum(map(len, parts))) + b"".join(parts)


def message(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack(">HB", 19 + len(body), kind) + body


def reach(kind: int, routers: list[int], more: bytes, *values: bytes) -> bytes:
    ends = (tlv(256 + side, tlv(512, address(65000)), tlv(515, router.to_bytes(6, "big"))) for side, router in enumerate(routers))
    return message(2, tlv(0, tlv(0x900E, FAMILY, bytes([4, 127, 0, 0, 1, 0]), tlv(kind, bytes([2]), bytes(8), *ends, more)), tlv(0x901D, *values)))


def both_ways(number: int, one: int, two: int, metric: int) -> bytes:
    ends, speed = [(one, address(0x64400000 + 2 * number)), (two, address(0x64400001 + 2 * number))], struct.pack(">f", 1.25e9)
    values = tlv(1089, speed), tlv(1090, speed), tlv(1091, speed * 8), tlv(1092, address(metric)), tlv(1095, address(metric)[1:]), tlv(1114, address(metric * 50))
    return b"".join(reach(2, [near[0], far[0]], tlv(259, near[1]) + tlv(260, far[1]), *values) for near, far in (ends, ends[::-1]))


def table(routers: int) -> bytes:
    nodes = (reach(1, [at], b"", tlv(1026, b"r%d" % at), tlv(1028, address(0x0A000001 + at))) for at in range(routers))
    return b"".join([*nodes, *(both_ways(number, *link) for number, link in enumerate(mesh(routers))), message(2, tlv(0, tlv(0x900F, FAMILY)))])


def feed(folder: Path) -> None:
    routes, listener, pce = table(ROUTERS), socket.create_server(("127.0.0.1", 0)), "127.0.0.77:14189"
    (folder / "pce.ron").write_text(f'(version: 1, domains: [(name: "CORE", asn: 65000, pce: (address: "{pce}"))])')
    words = ["serve", "-t", folder / "pce.ron", "--asn", "65000", "--bgp-ls", f"127.0.0.1:{listener.getsockname()[1]}"]
    server = subprocess.Popen([BINARY, *words], stderr=subprocess.PIPE, text=True)

    def until(word: str, sent: bytes) -> float:
        start = time.perf_counter()
        peer.sendall(sent)
        assert any(word in line for line in server.stderr)
        return time.perf_counter() - start

    try:
        peer = listener.accept()[0]
        first = until("ready", message(1, struct.pack(">BHHI", 4, 65000, 90, 1) + bytes([8, 2, 6, 1, 4, 0x40, 4, 0, 71])) + message(4) + routes)
        memory = peak_megabytes(server.pid)
        changes = [until("changed", both_ways(0, 0, 1, metric)) for metric in range(9, 0, -1)]
        assert '"cost":1,' in timed("path", "--json", "--pce", pce, "10.0.0.1 to 10.0.0.2")[2]
        print(f"a feed of {ROUTERS} routers and {4 * ROUTERS} links: in use after {first:.2f} s, {memory:.0f} MB; a change after "
              f"{statistics.median(changes):.2f} s, at worst {max(changes):.2f} s; {peak_megabytes(server.pid):.0f} MB")
    finally:
        server.terminate()
        server.wait()


def dump(path: Path, routers: int) -> Path:
    lsps = [f"r{at}.00-00  0x00000005  0x1a2b  900 /1200  0/0/0\n  Hostname: r{at}\n  Router ID: {socket.inet_ntoa(address(0x0A000001 + at))}\n" for at in range(routers)]
    for number, (*ends, metric) in enumerate(mesh(routers)):
        for side in (0, 1):
            near, far = (socket.inet_ntoa(address(0x64400000 + 2 * number + end)) for end in (side, 1 - side))
            lsps[ends[side]] += (f"  Metric: {metric}  IS-Extended r{ends[1 - side]}.00\n    Interface IP Address: {near}\n"
                                 f"    Neighbor IP Address: {far}\n    Physical BW: 10000000 kbits/sec\n")
    path.write_text("IS-IS core (Level-2) Link State Database\n" + "".join(lsps))
    return path


def dumps(folder: Path) -> None:
    small, big = dump(folder / "small.txt", ROUTERS // 10), dump(folder / "big.txt", ROUTERS)
    rounds = [(timed("check", small, is_loud=False), timed("check", big, is_loud=False)) for _ in range(7)]
    assert f"{4 * ROUTERS} links" in rounds[0][1][2]
    ratio, seconds = statistics.median(two[0] / one[0] for one, two in rounds), statistics.median(two[0] for _, two in rounds)
    print(f"an IS-IS dump of {ROUTERS} routers: {seconds:.2f} s, {rounds[0][1][1]:.0f} MB; {ratio:.1f} times a tenth of it")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        feed(Path(scratch))
        dumps(Path(scratch))
