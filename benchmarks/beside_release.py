"""Whole commands on all cores, beside an earlier release that is taken from this repository's history."""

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
ROOT = Path(__file__).parent.parent
PAPERS = ("leslie-gower", "leslie-gower-effort", "ratio-dependent", "taxed-prey", "taxed-chaos")
QUICK = ("--help", "equilibria ratio-dependent", "simulate ratio-dependent", "bifurcate quota")


def main():
    environment = {name: value for name, value in os.environ.items() if name != "BIONOMIC_THREADS"}
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True
    )
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)

        def entries(command):
            run = partial(subprocess.run, [sys.executable, "-m", "bionomic", *command.split()], cwd=folder)
            for name, root in ((RELEASE, Path(folder)), ("now", ROOT)):
                paths = environment | {"PYTHONPATH": str(root.resolve() / "src")}
                yield Entry(name, partial(run, env=paths, capture_output=True, check=True))

        for command in QUICK:  # these also fill the caches of both
            show(command, list(entries(command)), rounds=3)
        for name in PAPERS:
            show(f"report {name}", list(entries(f"report {name}")), rounds=1)
