"""Whole commands on all cores, beside an earlier release that is taken from this repository's history.

Both have their Python files compiled, as an installed package does. Only the engine's cache is emptied for a first run.
"""

import compileall
import io
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import Entry, show

RELEASE = "1609a6e"
ROOT = Path(__file__).resolve().parent.parent
PAPERS = ("ratio-dependent", "leslie-gower", "leslie-gower-effort", "taxed-prey", "taxed-chaos")
SEEDS = (0, 1, 3)
"""Of generated models."""
QUICK = ("--help", "equilibria ratio-dependent", "simulate ratio-dependent", "bifurcate quota")


def generated_files(folder):
    sys.path.append(str(ROOT / "tests"))
    from soak.generator import generate

    for seed in SEEDS:
        (folder / f"seed-{seed}.toml").write_text(generate(seed).toml(), encoding="utf-8")
        yield f"seed-{seed}.toml"


def main():
    environment = {name: value for name, value in os.environ.items() if name != "BIONOMIC_THREADS"}
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True
    )
    with TemporaryDirectory() as name:
        folder = Path(name)
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        sources = {RELEASE: folder / "src", "now": ROOT / "src"}
        for source in sources.values():
            compileall.compile_dir(source, quiet=1)

        def entries(command):
            run = partial(subprocess.run, [sys.executable, "-m", "bionomic", *command.split()], cwd=folder)
            for name, source in sources.items():
                paths = {"PYTHONPATH": str(source), "BIONOMIC_CACHE_DIR": str(folder / f"cache-{name}")}
                yield Entry(name, partial(run, env=environment | paths, capture_output=True, check=True))

        show(f"report {PAPERS[0]}, on an empty cache", list(entries(f"report {PAPERS[0]}")), rounds=1)
        for command in QUICK:  # these also fill the rest of the caches
            show(command, list(entries(command)), rounds=2)
        for model in (*PAPERS, *generated_files(folder)):
            show(f"report {model}", list(entries(f"report {model}")), rounds=1)
