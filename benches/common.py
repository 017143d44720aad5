"""What the benchmarks share: the binary, generated networks, and a console in a pseudo-terminal."""
import fcntl
import os
import pty
import random
import re
import select
import struct
import subprocess
import tempfile
import termios
import time
from pathlib import Path

BINARY = Path(__file__).resolve().parent.parent / "target/release/pcescope"


def chain(path: Path, routers: int, columns: int | None = None) -> list[str]:
    """Writes ten domains in a row, with eight peerings between neighbours. Each is a grid of so many columns, or else a ring
    with as many short chords."""
    draw, domains = random.Random(routers), [f"D{number}" for number in range(10)]
    nodes = [f'(name: "{domain}-{at}", domains: ["{domain}"])' for domain in domains for at in range(routers)]
    ends = [(f"{domain}-{at}", f"{domain}-{(at + step) % routers}")
            for domain in domains for at in range(routers) for step in (1, draw.randrange(2, routers // 8))]
    if columns:
        ends = [(f"{domain}-{at}", f"{domain}-{at + step}") for domain in domains for at in range(routers) for step in (1, columns)
                if at + step < routers and (step > 1 or (at + 1) % columns)]
    ends += [(f"{one}-{draw.randrange(routers)}", f"{two}-{draw.randrange(routers)}") for one, two in zip(domains, domains[1:]) for _ in range(8)]
    links = [f'(from: "{one}", to: "{two}", igp: {draw.randrange(1, 100)})' for one, two in ends]
    parts = {"domains": [f'(name: "{domain}")' for domain in domains], "nodes": nodes, "links": links}
    path.write_text("(version: 1,\n" + "".join(f"{name}: [\n" + ",\n".join(rows) + "\n],\n" for name, rows in parts.items()) + ")\n")
    return domains


def read(path: Path) -> tuple[dict[str, str], list[tuple[str, str, int]]]:
    """Each node's domain, and each link's ends and metric, from RON that has one on each line."""
    text = path.read_text()
    homes = dict(re.findall(r'\(name: "([^"]+)",[^\n]*?domains: \["([^"]+)"\]', text))
    links = re.findall(r'from: "([^"]+)", to: "([^"]+)"([^\n]*)', text)
    return homes, [(one, two, int((re.search(r"\bte: (\d+)", rest) or re.search(r"igp: (\d+)", rest))[1])) for one, two, rest in links]


def timed(*words: object, given: str = "", is_loud: bool = True) -> tuple[float, float, str]:
    """Seconds, peak megabytes and the output of one run."""
    with tempfile.TemporaryFile("w+") as script, tempfile.TemporaryFile("w+") as out, tempfile.NamedTemporaryFile("r") as peak:
        script.write(given)
        script.seek(0)
        start = time.perf_counter()
        subprocess.run(["/usr/bin/time", "-f", "%M", "-o", peak.name, BINARY, *map(str, words)], stdin=script, stdout=out, stderr=None if is_loud else subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - start
        out.seek(0)
        return seconds, int(peak.read()) / 1024, out.read()


def peak_megabytes(process: int) -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[1]) / 1024


class Console:
    def __init__(self, words: list[object], columns: int, rows: int) -> None:
        self.master, slave = pty.openpty()
        self.home = tempfile.TemporaryDirectory()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        environment = {"TERM": "xterm-256color", "XDG_CONFIG_HOME": self.home.name, "XDG_STATE_HOME": self.home.name}
        self.process = subprocess.Popen([BINARY, *map(str, words)], stdin=slave, stdout=slave, env=environment, start_new_session=True)
        os.close(slave)

    def send(self, keys: str, quiet: float = 0.15, patience: float = 30) -> tuple[float, bytes]:
        """Seconds from the keys to the last byte drawn before `quiet` seconds of nothing, and all that was drawn."""
        start = last = time.perf_counter()
        os.write(self.master, keys.encode())
        drawn = b""
        while select.select([self.master], [], [], quiet if drawn else patience)[0]:
            drawn += os.read(self.master, 1 << 16)
            last = time.perf_counter()
        return last - start, drawn

    def close(self) -> None:
        self.process.terminate()
        self.process.wait()
        os.close(self.master)
