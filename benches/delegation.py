"""Times how long delegated LSPs take to settle after the busiest link fails. Needs Linux.

Usage: delegation.py [--quick] BACKBONES.ron   With --quick there are a tenth of the LSPs.
"""
import collections
import random
import re
import selectors
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import BINARY, peak_megabytes, timed

LSPS, HEAD_ENDS = 1000 if "--quick" in sys.argv else 10_000, 200
UPDATE, QUIET = 11, 3


def part(kind: int, body: bytes) -> bytes:
    return struct.pack(">BBH", kind, 0x10, 4 + len(body)) + body


def message(kind: int, *parts: bytes) -> bytes:
    return struct.pack(">BBH", 0x20, kind, 4 + sum(map(len, parts))) + b"".join(parts)


class HeadEnd:
    """Delegates its LSPs, and reports each path that it is sent."""

    def __init__(self, number: int, own: bytes, pce: tuple[str, int], tails: list[bytes]) -> None:
        self.own, self.tails, self.routes, self.unread = own, tails, {}, b""
        self.socket = socket.create_connection(pce, source_address=(f"127.8.0.{number + 1}", 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        hello = message(1, part(1, bytes([0x20, 0, 0, 1]) + struct.pack(">HHI", 16, 4, 1))) + message(2)
        reports = (self.report(0, lsp + 1, 0x0B, b"") for lsp in range(len(tails)))
        self.socket.sendall(b"".join([hello, *reports, message(10, part(32, bytes(4)), part(7, b""))]))

    def report(self, srp: int, lsp: int, flags: int, route: bytes) -> bytes:
        ids = struct.pack(">HH4sHH4s4s", 18, 16, self.own, 1, lsp, self.own, self.tails[lsp - 1])
        return message(10, part(33, struct.pack(">II", 0, srp)), part(32, struct.pack(">I", lsp << 12 | flags) + ids), part(7, route))

    def read(self) -> int:
        """Gives the number of updates."""
        self.unread += self.socket.recv(1 << 20)
        reports = []
        while len(self.unread) >= max(4, size := int.from_bytes(self.unread[2:4], "big")):
            whole, self.unread = self.unread[:size], self.unread[size:]
            if whole[1] == UPDATE:
                srp, lsp, length = struct.unpack_from(">I4xI2xH", whole, 12)
                self.routes[lsp >> 12] = whole[28:24 + length]
                reports.append(self.report(srp, lsp >> 12, 0x19, self.routes[lsp >> 12]))
        self.socket.sendall(b"".join(reports))
        return len(reports)


def settle(waiting: selectors.BaseSelector) -> tuple[float, int]:
    """The seconds to the last update before a silence, and how many there were."""
    start = last = time.perf_counter()
    updates = 0
    while time.perf_counter() < last + QUIET:
        for key, _ in waiting.select(0.5):
            if count := key.data.read():
                updates, last = updates + count, time.perf_counter()
    return last - start, updates


def users(heads: list[HeadEnd]) -> collections.Counter[bytes]:
    """How many LSPs reach each address."""
    return collections.Counter(route[at + 2:at + 6] for head in heads for route in head.routes.values() for at in range(0, len(route), 8))


def measure(source: Path, path: Path) -> None:
    timed("import", "--force", source, "-o", path, is_loud=False)
    text, draw = path.read_text(), random.Random(1)
    pces = {name: (host, int(port)) for name, host, port in re.findall(r'\(name: "([^"]+)", asn[^\n]*address: "([\d.]+):(\d+)"', text)}
    routers = [(socket.inet_aton(own), pces[home]) for own, home in re.findall(r' id: "([^"]+)",[^\n]*?domains: \["([^"]+)"', text)]
    with tempfile.NamedTemporaryFile() as log:
        server = subprocess.Popen([BINARY, "serve", "--active", "-t", path], stderr=log)
        try:
            time.sleep(2)
            waiting, heads = selectors.DefaultSelector(), []
            for number, (own, pce) in enumerate(draw.sample(routers, HEAD_ENDS)):
                heads.append(HeadEnd(number, own, pce, [tail for tail, _ in draw.sample(routers, LSPS // HEAD_ENDS + 1) if tail != own][:LSPS // HEAD_ENDS]))
                waiting.register(heads[-1].socket, selectors.EVENT_READ, heads[-1])
            first, placed = settle(waiting)
            assert placed == LSPS, placed
            print(f"{LSPS} delegated LSPs of {HEAD_ENDS} routers: all placed after {first:.2f} s")
            for _ in range(3):
                used, lines = users(heads), text.splitlines(keepends=True)
                ends = {line: [socket.inet_aton(end) for end in re.findall(r'_addr: "([^"]+)"', line)] for line in lines}
                busiest = max(lines, key=lambda line: sum(used[end] for end in ends[line]))
                path.write_text(text := text.replace(busiest, ""))
                server.send_signal(signal.SIGHUP)
                seconds, moved = settle(waiting)
                left = sum(users(heads)[end] for end in ends[busiest])
                if left:
                    # The link was the only path of many LSPs. The PCE delays their removal, so there is nothing to time.
                    assert b"LSPs have no path in the topology" in Path(log.name).read_bytes()
                    print(f"the busiest link fails: {left} LSPs have no other path, and their removal is on hold")
                    break
                assert moved
                print(f"the busiest link fails: {moved} LSPs have moved after {seconds:.2f} s; {peak_megabytes(server.pid):.0f} MB")
        finally:
            server.terminate()
            server.wait()


with tempfile.TemporaryDirectory() as folder:
    for given in [Path(word) for word in sys.argv[1:] if word != "--quick"]:
        measure(given, Path(folder, "net.ron"))
