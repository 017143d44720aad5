#!/usr/bin/env python3
"""Requests without `via` on many domains: domains.py [--quick]"""
import json
import math
import random
import statistics
import sys
import tempfile
from pathlib import Path

from common import timed

ROUTERS = 15


def carriers(path: Path, count: int) -> None:
    """Carriers on a plane. Each is a ring with chords, and has two peerings with each of its three nearest."""
    draw = random.Random(count)
    places = [(draw.random(), draw.random()) for _ in range(count)]
    distance = lambda one, two: math.dist(places[one], places[two])
    nearest = [sorted(range(count), key=lambda two: distance(one, two))[1:4] for one in range(count)]
    peers = {tuple(sorted((one, two))) for one in range(count) for two in nearest[one]}
    peers |= {(min(range(one), key=lambda two: distance(one, two)), one) for one in range(1, count)}
    ends = [(own, at, own, (at + step) % ROUTERS) for own in range(count) for at in range(ROUTERS) for step in (1, draw.randrange(2, 6))]
    ends += [(one, draw.randrange(ROUTERS), two, draw.randrange(ROUTERS)) for one, two in sorted(peers) for _ in range(2)]
    parts = {
        "domains": [f'(name: "C{own}")' for own in range(count)],
        "nodes": [f'(name: "c{own}r{at}", domains: ["C{own}"])' for own in range(count) for at in range(ROUTERS)],
        "links": [f'(from: "c{a}r{b}", to: "c{c}r{d}", te: {draw.randrange(1, 60)}, delay: "{draw.randrange(100, 3000)}us")' for a, b, c, d in ends],
    }
    path.write_text("(version: 1,\n" + "".join(f"{name}: [\n" + ",\n".join(rows) + "\n],\n" for name, rows in parts.items()) + ")\n")


def batch(path: Path, lines: list[str], repeats: int = 1) -> tuple[float, list[dict]]:
    """Seconds for each request, with start-up left out, and the answers."""
    run = lambda given: timed("batch", "-t", path, "--json", "-", given=given, is_loud=False)
    start_up = statistics.median(run("")[0] for _ in range(3))
    seconds, _, out = run("\n".join(lines * repeats) + "\n")
    return (seconds - start_up) / len(lines) / repeats, [json.loads(line) for line in out.splitlines()][: len(lines)]


def main() -> None:
    is_quick = "--quick" in sys.argv
    for count in [40] if is_quick else [150, 1000]:
        with tempfile.TemporaryDirectory() as folder:
            path, draw = Path(folder) / "carriers.ron", random.Random(1)
            carriers(path, count)
            lines = [" to ".join(f"c{own}r{draw.randrange(ROUTERS)}" for own in draw.sample(range(count), 2)) for _ in range(60)]
            free, answers = batch(path, lines, 3)
            fixed, same = batch(path, [f"{line} via {','.join(answer['paths'][0]['domains'])}" for line, answer in zip(lines, answers)], 30)
            assert all(answer["proven"] and answer["paths"][0]["cost"] == other["paths"][0]["cost"] for answer, other in zip(answers, same))
            print(f"{count} domains: {1000 * free:.1f} ms without via, all proven; {free / fixed:.0f} times as long as with it")
            for clause in ["max delay 25ms", "diverse node", "sr msd 10", f"through c{count // 2}r0"]:
                seconds, answers = batch(path, [f"{line} {clause}" for line in lines[:10] if f"c{count // 2}r0" not in line])
                paths, proven = (sum(bool(answer[key]) for answer in answers) for key in ("paths", "proven"))
                print(f"  {clause}: {1000 * seconds:.0f} ms; of {len(answers)}, {paths} have a path and {proven} are proven")


main()
