"""Races `pcescope load` against NetGraph's core, on one core. Needs Linux, GNU time and `pip install netgraph-core`.

Usage: loads.py [--quick] STEM   STEM.links.csv has from, to, igp and kbit/s for each direction, and STEM.demands.csv has
from, to and kbit/s. With --quick there are two rounds, too few for a figure to be quoted.
"""
import csv
import json
import os
import statistics
import sys
import time

import netgraph_core as netgraph

from common import Console, timed

STEM, ROUNDS, CORES = sys.argv[-1], 2 if "--quick" in sys.argv else 9, os.sched_getaffinity(0)
FILES = ["-t", f"{STEM}.links.csv", "--traffic", f"{STEM}.demands.csv"]
LINKS, DEMANDS = (list(csv.reader(open(name)))[1:] for name in FILES[1::2])
PLACES = {name: at for at, name in enumerate(dict.fromkeys(name for row in LINKS for name in row[:2]))}
# Its units are whole, so they are made fine enough to split; its links are made wide enough to drop nothing.
UNITS, WIDE = 1000, 1 << 45


def theirs() -> tuple[float, float]:
    """The seconds of one placement, with the files read and the graph built beforehand; and the bit/s on all links."""
    graph = netgraph.Graph(len(PLACES), *([PLACES[row[side]] for row in LINKS] for side in (0, 1)), [WIDE] * len(LINKS), [int(row[2]) for row in LINKS], 1.0)
    demands = [(PLACES[one], PLACES[two], int(rate) * UNITS) for one, two, rate in DEMANDS if one != two]
    config = netgraph.FlowPolicyConfig(routing=netgraph.ShortestPaths(), admission=netgraph.Admission.LOSSY)
    start = time.perf_counter()
    ledger, cache = netgraph.FlowLedger(graph), netgraph.ShortestPathCache(graph)
    for one, two, rate in demands:
        netgraph.FlowPolicy(ledger, one, two, config, cache=cache).place(rate)
    return time.perf_counter() - start, float(sum(ledger.carried())) * 1000 / UNITS


def ours(*more: str) -> tuple[float, float, float]:
    """The seconds and the megabytes of the whole command, and the bit/s on all links."""
    seconds, memory, out = timed("load", "--json", *FILES, *more, is_loud=False)
    return seconds, memory, sum(link["load"] for link in json.loads(out)["links"])


os.sched_setaffinity(0, {min(CORES)})
rounds = [(theirs(), ours(), ours("--each", "link")) for _ in range(ROUNDS)]
assert abs(rounds[0][0][1] / rounds[0][1][2] - 1) < 1e-4, rounds[0]
peer, load, each = (statistics.median(one[side][0] for one in rounds) for side in range(3))
faster, placements = (statistics.median(one[top][0] / one[bottom][0] for one in rounds) for top, bottom in [(0, 1), (2, 0)])
print(f"{len(PLACES)} routers, {len(DEMANDS)} demands: NetGraph places them in {peer:.2f} s")
print(f"load: {load:.3f} s, {faster:.1f} times as fast; {rounds[0][1][1]:.0f} MB")
print(f"with all {len(LINKS) // 2} link failures: {each:.2f} s, {placements:.2f} of its placements; {rounds[0][2][1]:.0f} MB")
os.sched_setaffinity(0, CORES)
print(f"the same on {len(CORES)} cores: {statistics.median(ours('--each', 'link')[0] for _ in range(ROUNDS)):.2f} s")

console = Console([FILES[1], *FILES[2:]], 160, 48)
console.send("", quiet=1)
console.send("6", quiet=1)
frames = [console.send(key) for key in "fu" * 15]
assert all(b"%" in drawn for _, drawn in frames)
times = [seconds * 1e3 for seconds, _ in frames[::2]]
print(f"from a failure's key to its loads in the console: median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms")
console.close()
