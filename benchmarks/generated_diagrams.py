"""One-parameter diagrams, with their intervals, of a hundred generated models. No peer does this job.

Each model is new to the process, so its time includes compiling its equations, but not the cached kernels.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import bionomic

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from soak.generator import generate

SEEDS = range(100)


def seconds_for(seed, folder):
    path = folder / f"{seed}.toml"
    path.write_text(generate(seed).toml(), encoding="utf-8")
    model, start = bionomic.load(path), time.perf_counter()
    bionomic.bifurcate(model).to_dict()
    return time.perf_counter() - start


def main():
    bionomic.bifurcate(bionomic.load("hastings-powell"), vary={"b1": (2, 2.3)}).to_dict()  # loads the kernels
    with tempfile.TemporaryDirectory() as folder:
        seconds = {seed: seconds_for(seed, Path(folder)) for seed in SEEDS}
    print(f"\nbifurcate with intervals, on {len(seconds)} generated models")
    print(f"  {'median':<34}{statistics.median(seconds.values()):9.4f} s")
    for rank, seed in zip(("worst", "second", "third"), sorted(seconds, key=seconds.get)[::-1], strict=False):
        print(f"  {f'{rank}: seed {seed}':<34}{seconds[seed]:9.4f} s")
