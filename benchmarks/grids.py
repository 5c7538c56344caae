"""Basin maps of the bistable fishery: on one core and on two, and as the grid grows."""

import os
import subprocess
import sys

from measure import Entry, show

import bionomic

MODEL = bionomic.load("ratio-dependent", "bistable")
PEAK = """
import resource, bionomic
bionomic.basins(bionomic.load("ratio-dependent", "bistable"), {"x": (0.01, 1, 1000), "y": (0.01, 1, 1000)})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def basins(side, threads):
    def run():
        os.environ["BIONOMIC_THREADS"] = str(threads)
        bionomic.basins(MODEL, {"x": (0.01, 1, side), "y": (0.01, 1, side)})
        os.environ["BIONOMIC_THREADS"] = "1"

    return run


def main():
    show(
        "1000 x 1000 basins",
        [Entry("two threads", basins(1000, 2)), Entry("one thread", basins(1000, 1))],
        rounds=3,
    )
    sizes = [
        Entry(f"{side} x {side}", basins(side, 1), scale=(1000 / side) ** 2) for side in (1000, 500, 250)
    ]
    show("Time per million cells, one thread", sizes, rounds=2)
    environment = os.environ | {"BIONOMIC_THREADS": "2"}
    peak = subprocess.run(
        [sys.executable, "-c", PEAK], capture_output=True, text=True, check=True, env=environment
    )
    print(
        f"\nPeak memory of the whole process for 1000 x 1000 on two threads (Linux): {peak.stdout.strip()} MB"
    )
