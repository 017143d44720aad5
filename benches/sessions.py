"""500 sessions put 100,000 requests across four domains to `pcescope serve`, and count the paths that come back."""
import asyncio
import struct
import subprocess
import tempfile
import time

from common import BINARY, peak_megabytes

SESSIONS, EACH = 500, 200
OPEN_AND_KEEPALIVE = bytes([0x20, 1, 0, 12, 1, 0x10, 0, 8, 0x20, 0, 0, 1, 0x20, 2, 0, 4])
SEQUENCE = bytes([10, 0x12, 0, 20]) + b"".join(struct.pack(">BBH", 32, 4, asn) for asn in (64501, 64502, 64503, 64505))


def request(number: int) -> bytes:
    ends = bytes([4, 0x12, 0, 12, 10, 1, 0, 1 + number % 8, 10, 5, 0, 1 + number % 6])
    return struct.pack(">BBHBBHII", 0x20, 3, 48, 2, 0x12, 12, 0, number) + ends + SEQUENCE


async def session(number: int) -> int:
    reader, writer = await asyncio.open_connection("127.0.0.11", 4189, local_addr=(f"127.8.{number // 250}.{number % 250 + 1}", 0))
    writer.write(OPEN_AND_KEEPALIVE + b"".join(request(at + 1) for at in range(EACH)))
    paths, replies = set(), 0
    while replies < EACH:
        _, kind, length = struct.unpack(">BBH", await asyncio.wait_for(reader.readexactly(4), 120))
        body = await reader.readexactly(length - 4)
        replies += kind > 2
        if kind == 4 and body[body[3]] == 7:
            paths.add(body[8:12])
    writer.close()
    return len(paths)


async def load() -> int:
    return sum(await asyncio.gather(*map(session, range(SESSIONS))))


def main() -> None:
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen([BINARY, "serve", "-t", "demo"], stderr=log)
        try:
            time.sleep(1)
            start, paths = time.perf_counter(), asyncio.run(load())
            seconds, memory = time.perf_counter() - start, peak_megabytes(server.pid)
            print(f"{SESSIONS} sessions: {paths} paths for {SESSIONS * EACH} requests in {seconds:.1f} s, {memory:.0f} MB")
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
