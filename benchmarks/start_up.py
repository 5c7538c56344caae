"""Whole commands with warm caches, beside the time that Python takes to import SymPy."""

import subprocess
import sys
from functools import partial

from measure import Entry, show

from bionomic._model.loading import bundled_names


def python(*arguments):
    return partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True)


def main():
    commands = [
        ["--help"],
        ["simulate", "ratio-dependent"],
        *(["equilibria", name] for name in bundled_names()),
    ]
    entries = [Entry(" ".join(command), python("-m", "bionomic", *command)) for command in commands]
    show("Start-up", [Entry("import sympy", python("-c", "import sympy")), *entries], rounds=3)
