"""Measures pcescope beside igraph. Usage: run.py [BACKBONES.ron]   Needs Linux, GNU time and `pip install igraph`."""
import json
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import igraph

import sessions
from common import Console, chain, peak_megabytes, read, timed

CORES = os.sched_getaffinity(0)


def best(times: int, *words: object, given: str = "") -> tuple[float, float, str]:
    return min(timed(*words, given=given) for _ in range(times))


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


def each(path: Path, lines: list[str], times: int = 3) -> tuple[float, float, float]:
    """Seconds for each request, seconds to start, and peak megabytes."""
    start = best(times, "batch", "--json", "-t", path, "-")[0]
    whole, memory, out = best(times, "batch", "--json", "-t", path, "-", given="\n".join(lines))
    assert len(out.splitlines()) == len(lines) and '"status":"path"' in out
    return (whole - start) / len(lines), start, memory


def throughput(name: str, path: Path, via: list[str], count: int) -> tuple[float, float, float]:
    (ends, lines), (graph, places, weights) = requests(path, via, count), flat(path, via)
    ours, theirs = each(path, lines), []
    for _ in range(3):
        start = time.perf_counter()
        for one, two in ends:
            graph.get_shortest_path(places[one], places[two], weights=weights)
        theirs.append((time.perf_counter() - start) / count)
    print(f"{name}: {1 / ours[0]:.0f} requests/s, igraph {1 / min(theirs):.0f}: {min(theirs) / ours[0]:.2f} times; start {ours[1]:.2f} s, {ours[2]:.0f} MB")
    return ours


def sweep(path: Path, via: list[str]) -> None:
    (ends, lines), (graph, places, weights) = requests(path, via, 100), flat(path, via)
    ours = best(3, "sweep", "--json", "-t", path, "--script", "-", given="\n".join(lines))[0] - best(3, "batch", "-t", path, "-")[0]
    start = time.perf_counter()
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
    theirs = time.perf_counter() - start
    print(f"sweep of 100 requests: {ours:.2f} s, igraph {theirs:.2f} s: {theirs / ours:.2f} times")


def pairs(path: Path, via: list[str]) -> None:
    single = each(path, requests(path, via, 2000)[1])[0]
    for kind in ("link", "node"):
        pair = each(path, [f"{line} diverse {kind}" for line in requests(path, via, 30)[1]], 1)[0]
        print(f"a {kind}-diverse pair across three ISPs: {pair * 1e3:.1f} ms, {pair / single:.0f} times a single path")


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
    small, big, backbones = Path(folder, "small.ron"), Path(folder, "big.ron"), [Path(word) for word in sys.argv[1:]]
    ISPS = ["AS1755", "AS3257", "AS1239", "AS3967"]
    os.sched_setaffinity(0, {min(CORES)})
    for measured in backbones:
        throughput("backbones", measured, ISPS, 5000)
        sweep(measured, ISPS)
        pairs(measured, ISPS[:3])
    low = throughput("10 × 1,000 routers", small, chain(small, 1000), 300)
    high = throughput("10 × 10,000 routers", big, chain(big, 10_000), 40)
    print("ten times the routers: {:.1f} times the time for a request, {:.1f} to load, {:.1f} times the memory".format(*(two / one for one, two in zip(low, high))))
    os.sched_setaffinity(0, CORES)
    for measured in backbones:
        what_if(measured, ISPS)
    large(big)
    sessions.main()
