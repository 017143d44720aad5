"""The server's limits of docs/limits.md, tried over loopback. Each case is true if the server did as that page says."""
import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import count

ADDRESS = ("127.8.255.1", 4189)
KEEPALIVE = bytes([0x20, 2, 0, 4])
OPEN, REQUEST, REPLY, NOTIFICATION, ERROR, REPORT = 1, 3, 4, 5, 6, 10
ROUTERS = 4000
TOPOLOGY = "".join([
    f'(version:1,domains:[(name:"D",pce:(address:"{ADDRESS[0]}"))],nodes:[',
    *(f'(name:"{at}",id:"10.0.{at >> 8}.{at & 255}",domains:["D"]),' for at in range(1, ROUTERS + 1)),
    "],links:[", *(f'(from:"{at}",to:"{at + 1}"),' for at in range(1, ROUTERS)), "])"])
HOSTS = (f"127.8.{number // 250}.{number % 250 + 1}" for number in count())


def message(kind: int, *objects: bytes) -> bytes:
    body = b"".join(objects)
    return struct.pack(">BBH", 0x20, kind, 4 + len(body)) + body


def part(kind: int, body: bytes) -> bytes:
    return struct.pack(">BBH", kind, 0x12, 4 + len(body)) + body


def request(number: int, to: int = 2) -> bytes:
    """From the first router of a line to the one at this place."""
    return part(2, struct.pack(">II", 0, number)) + part(4, struct.pack(">II", 10 << 24 | 1, 10 << 24 | to))


class Peers(ExitStack):
    """Connections that are closed together."""

    def connect(self, host: str) -> socket.socket:
        return self.enter_context(socket.create_connection(ADDRESS, 100, (host, 0)))

    def session(self, host: str | None = None) -> socket.socket:
        """A stateful router with no keepalive."""
        peer = self.connect(host or next(HOSTS))
        peer.sendall(message(OPEN, part(1, struct.pack(">4BHHI", 0x20, 0, 0, 1, 16, 4, 0))) + KEEPALIVE)
        if next(heard(peer), None) is None:
            raise ConnectionRefusedError
        return peer


def heard(peer: socket.socket) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each message that is no Keepalive, until the connection ends."""
    def read(size: int) -> bytes:
        data = b""
        while len(data) < size:
            data += (more := peer.recv(size - len(data)))
            if not more:
                raise ConnectionError
        return data

    with suppress(ConnectionError):
        while True:
            _, kind, length = struct.unpack(">BBH", read(4))
            body = read(length - 4)
            if kind != KEEPALIVE[1]:
                yield kind, body


def outcome(peer: socket.socket, flood: bytes) -> str:
    """What first comes of `flood` and one plain request: a path, the code of an error or a notification, or the end."""
    with suppress(ConnectionError):
        peer.sendall(flood + message(REQUEST, request(1 << 20)))
    kind, body = next(heard(peer), (None, b""))
    if kind == REPLY:
        return "path" if body[body[3]] == 7 else "no path"
    return {ERROR: "error {}/{}", NOTIFICATION: "notification {}/{}"}.get(kind, "end").format(*body[-2:])


def is_serving() -> bool:
    with Peers() as peers:
        return outcome(peers.session(), b"") == "path"


def greeted(peers: Peers, hosts: list[str]) -> int:
    return sum(next(heard(peers.connect(host)), None) is not None for host in hosts)


def second_session(peers: Peers) -> bool:
    host = next(HOSTS)
    return [outcome(peers.session(host), b"") for _ in range(2)] == ["path", "error 9/1"]


def waiting(peers: Peers) -> bool:
    sessions, flood = [peers.session() for _ in range(1999)], message(REQUEST, *map(request, range(1, 2701)))
    for peer in sessions:
        peer.sendall(flood)
    return all(any(kind == REPLY for kind, _ in heard(peer)) for peer in sessions)


def large(peers: Peers) -> bool:
    """Each request has as many objects that need not be heeded as fit a message, or as fit the size that is always taken."""
    sessions = [peers.session() for _ in range(1999)]
    padded = lambda number, filling: request(number) + bytes([200, 0x10, 0, 4]) * filling
    flood = message(REQUEST, *(padded(number, 28) for number in range(1, 250))) + message(REQUEST, padded(250, 16_000)) * 4
    for peer in sessions:
        peer.sendall(flood)
    return all(any(kind == REPLY for kind, _ in heard(peer)) for peer in sessions)


def unread(peers: Peers) -> bool:
    sessions = [peers.session() for _ in range(50)]
    for peer in sessions:
        peer.sendall(message(REQUEST, *(request(number, ROUTERS) for number in range(1, 1001))))
    # Each is cut off long before its last reply, and then a Keepalive fails.
    for peer in sessions:
        with suppress(ConnectionError):
            while peer.send(KEEPALIVE):
                time.sleep(0.1)
    return all(sum(1 for _ in heard(peer)) < 1000 for peer in sessions)


def held(named: int, filling: int) -> bytes:
    """An SVEC, and all but one of its requests, each with so many objects that need not be heeded."""
    svec = message(REQUEST, part(11, struct.pack(f">{named + 1}I", 0, *range(1, named + 1))))
    return svec + b"".join(message(REQUEST, request(number), bytes([200, 0x10, 0, 4]) * filling) for number in range(1, named))


def all_held(peers: Peers) -> bool:
    sessions, flood = [peers.session() for _ in range(200)], held(64, 16_000)
    is_each_taken = all(outcome(peer, flood) == "path" for peer in sessions)
    return is_each_taken and [outcome(sessions[at], b"") for at in (0, -1)] == ["error 2/0", "path"]


def reported(lsps: int, hops: int) -> bytes:
    route = part(7, struct.pack(">BBHI", 36, 8, 9, 16_001 << 12) * hops)
    return b"".join(message(REPORT, part(32, struct.pack(">I", number << 12)), route) for number in range(1, lsps + 1))


def all_reported(peers: Peers) -> bool:
    flood = reported(16_384, 255)
    return [outcome(peers.session(), flood) for _ in range(40)] == ["path"] + ["notification 4/1"] * 39


def cases() -> Iterator[tuple[str, Callable[[Peers], bool]]]:
    yield "2,001 connections", lambda peers: greeted(peers, [next(HOSTS) for _ in range(2001)]) == 2000
    yield "1,001 connections from one address", lambda peers: greeted(peers, [next(HOSTS)] * 1001) == 1000
    yield "a second session from one address", second_session
    yield "1,999 sessions with a full message of requests each", waiting
    yield "1,999 sessions with large requests", large
    yield "50 sessions that read none of their long replies", unread
    yield "an SVEC of 64 requests", lambda peers: outcome(peers.session(), held(64, 0)) == "path"
    yield "an SVEC of 65 requests", lambda peers: outcome(peers.session(), held(65, 0)) == "error 2/0"
    yield "200 sessions with full messages held for an SVEC", all_held
    yield "16,384 LSPs of 255 hops", lambda peers: outcome(peers.session(), reported(16_384, 255)) == "path"
    yield "16,385 LSPs", lambda peers: outcome(peers.session(), reported(16_385, 1)) == "notification 4/1"
    yield "an LSP of 256 hops", lambda peers: outcome(peers.session(), reported(1, 256)) == "notification 4/1"
    yield "40 sessions with all the LSPs that each may have", all_reported
