"""Measures pcescope beside igraph. Needs Linux, GNU time and `pip install igraph`.

Usage: run.py [--quick] [BACKBONES.ron]   With --quick each race has two rounds, too few for a figure to be quoted.
"""
import json
import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import igraph

import sessions
from common import Console, chain, peak_megabytes, read, timed

CORES = os.sched_getaffinity(0)
IS_QUICK = "--quick" in sys.argv


def requests(path: Path, via: list[str], count: int) -> tuple[list[tuple[str, str]], list[str]]:
    draw, homes = random.Random(1), read(path)[0]
    first, last = ([node for node, home in homes.items() if home == domain] for domain in (via[0], via[-1]))
    ends = [(draw.choice(first), draw.choice(last)) for _ in range(count)]
    return ends, [f'"{one}" to "{two}" via {",".join(via)}' for one, two in ends]


def flat(path: Path, via: list[str]) -> tuple[igraph.Graph, dict[str, int], list[float]]:
    homes, links = read(path)
    places = {node: at for at, node in enumerate(node for node, home in homes.items() if home in via)}
    links = [link for link in links if link[0] in places and link[1] in places]
    return igraph.Graph(len(places), [(places[one], places[two]) for one, two, _ in links]), places, [float(link[2]) for link in links]


def start_up(path: Path) -> float:
    return timed("batch", "--json", "-t", path, "-")[0]


def batch(path: Path, lines: list[str]) -> float:
    """Seconds to answer all the lines, less those to start."""
    whole, _, out = timed("batch", "--json", "-t", path, "-", given="\n".join(lines))
    assert out.count('"status":"path"') == len(lines)
    return whole - start_up(path)


def clocked(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(one: Callable[[], float], two: Callable[[], float], rounds: int) -> tuple[float, float, str]:
    """The median seconds of each side, and the second's to the first's. They take turns, as a shared machine's speed drifts."""
    times = [(one(), two()) for _ in range(2 if IS_QUICK else rounds)]
    low, middle, high = statistics.quantiles([second / first for first, second in times], n=4)
    first, second = map(statistics.median, zip(*times))
    return first, second, f"{middle:.2f} times (quartiles {low:.2f} and {high:.2f})"


def throughput(name: str, path: Path, via: list[str], count: int, rounds: int) -> float:
    """Gives the peak megabytes."""
    (ends, lines), (graph, places, weights) = requests(path, via, count), flat(path, via)

    def theirs() -> None:
        for one, two in ends:
            graph.get_shortest_path(places[one], places[two], weights=weights)

    own, peer, ratio = race(lambda: batch(path, lines), lambda: clocked(theirs), rounds)
    start, memory = min(start_up(path) for _ in range(3)), timed("batch", "--json", "-t", path, "-", given="\n".join(lines))[1]
    print(f"{name}: {count / own:.0f} requests/s, igraph {count / peer:.0f}: {ratio}; start {start:.2f} s, {memory:.0f} MB")
    return memory


def floor(path: Path, via: list[str], lone: Path) -> None:
    """The same number of messages with nothing to search and one branch in each tree, against igraph on the real network."""
    parts = {"domains": [f'(name: "{name}")' for name in via], "nodes": [f'(name: "r{name}", domains: ["{name}"])' for name in via],
             "links": [f'(from: "r{one}", to: "r{two}")' for one, two in zip(via, via[1:])]}
    lone.write_text("(version: 1," + "".join(f"{name}: [{','.join(rows)}]," for name, rows in parts.items()) + ")")
    (ends, _), (graph, places, weights) = requests(path, via, 4000), flat(path, via)
    lines = [f"r{via[0]} to r{via[-1]} via {','.join(via)}"] * len(ends)

    def theirs() -> None:
        for one, two in ends:
            graph.get_shortest_path(places[one], places[two], weights=weights)

    own, peer, ratio = race(lambda: batch(lone, lines), lambda: clocked(theirs), 15)
    print(f"one router in each domain: {len(ends) / own:.0f} requests/s, igraph on the backbones {len(ends) / peer:.0f}: {ratio}")


def growth(name: str, small: Path, big: Path, via: list[str]) -> None:
    many, few = requests(small, via, 2000)[1], requests(big, via, 200)[1]
    print(f"{name}, ten times the routers, for a request:", race(lambda: batch(small, many) / len(many), lambda: batch(big, few) / len(few), 15)[2])
    print(f"{name}, ten times the routers, to load:", race(lambda: start_up(small), lambda: start_up(big), 25)[2])


def sweep(path: Path, via: list[str]) -> None:
    (ends, lines), (graph, places, weights) = requests(path, via, 100), flat(path, via)

    def ours() -> float:
        return timed("sweep", "--json", "-t", path, "--script", "-", given="\n".join(lines))[0] - start_up(path)

    def theirs() -> None:
        for one, two in ((places[one], places[two]) for one, two in ends):
            nodes = graph.get_shortest_path(one, two, weights=weights)
            failures = [[link] for link in graph.get_eids(zip(nodes, nodes[1:]))] + [graph.incident(node) for node in nodes[1:-1]]
            for links in failures:
                kept = [weights[link] for link in links]
                for link in links:
                    weights[link] = 1e9
                graph.get_shortest_path(one, two, weights=weights)
                for link, weight in zip(links, kept):
                    weights[link] = weight

    own, peer, ratio = race(ours, lambda: clocked(theirs), 25)
    print(f"sweep of 100 requests: {own:.2f} s, igraph {peer:.2f} s: {ratio}")


def pairs(path: Path, via: list[str]) -> None:
    """Where there is no pair, the time includes the blame and the remedies."""
    many = requests(path, via, 10_000)[1]
    for kind in ("link", "node"):
        lines = [f"{line} diverse {kind}" for line in many[:300]]
        run = lambda: timed("batch", "--json", "-t", path, "-", given="\n".join(lines))
        _, pair, ratio = race(lambda: batch(path, many) / len(many), lambda: (run()[0] - start_up(path)) / len(lines), 9)
        found = run()[2].count('"status":"path"')
        print(f"a {kind}-diverse pair across three ISPs, {found} of {len(lines)} found: {pair * 1e3:.2f} ms; to a single path, {ratio}")


def keys(console: Console, name: str, pressed: str) -> None:
    times = [console.send(key)[0] * 1e3 for key in pressed]
    print(f"{name}: median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms")


def what_if(path: Path, via: list[str]) -> None:
    line, console = requests(path, via, 1)[1][0], Console([path], 160, 48)
    assert json.loads(timed("path", "--json", "-t", path, line)[2])["status"] == "path"
    console.send("")
    console.send(f":{line}\r")
    console.send("\rjjj", quiet=1)
    keys(console, "from a what-if key to the drawn answer", "fu" * 15)
    print("bytes drawn in 2 s of idling:", len(console.send("", patience=2)[1]))
    console.close()


def large(path: Path) -> None:
    console = Console([path], 160, 48)
    print(f"100,000 routers: first frame in {console.send('', quiet=1)[0]:.2f} s")
    keys(console, "100,000 routers, panning", "LJHK" * 5)
    print(f"100,000 routers: the console holds {peak_megabytes(console.process.pid):.0f} MB")
    console.close()


with tempfile.TemporaryDirectory() as folder:
    small, big, backbones = Path(folder, "small.ron"), Path(folder, "big.ron"), [Path(word) for word in sys.argv[1:] if word != "--quick"]
    ISPS = ["AS1755", "AS3257", "AS1239", "AS3967"]
    os.sched_setaffinity(0, {min(CORES)})
    for measured in backbones:
        throughput("backbones", measured, ISPS, 4000, 25)
        # A PCE that minds who asks gets a session from each router, and reports every total, as under the console.
        minding = Path(folder, "minding.ron")
        minding.write_text(measured.read_text().replace("asn: 1239", 'asn: 1239, pce: (brpc_from: ["routers", "pces", "loopback"])'))
        throughput("backbones, a session for each request", minding, ISPS, 4000, 9)
        floor(measured, ISPS, Path(folder, "lone.ron"))
        sweep(measured, ISPS)
        pairs(measured, ISPS[:3])
    domains = chain(small, 1000)
    low = throughput("10 × 1,000 routers", small, domains, 300, 9)
    high = throughput("10 × 10,000 routers", big, chain(big, 10_000), 100, 5)
    growth("rings", small, big, domains)
    print(f"ten times the routers, in memory: {high / low:.1f} times")
    grids = [Path(folder, "small grid.ron"), Path(folder, "big grid.ron")]
    chain(grids[0], 1000, columns=40)
    chain(grids[1], 10_000, columns=125)
    growth("grids", *grids, domains)
    os.sched_setaffinity(0, CORES)
    for measured in backbones:
        what_if(measured, ISPS)
    large(big)
    sessions.main()
