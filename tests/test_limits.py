"""Each limit in docs/limits.md, just below it and past it, in a child process under a cap on memory.

The timeout only guards against a hang: nothing here measures speed.
"""

import json
import os
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import pytest

import bionomic
from bionomic._dynamics import grids
from bionomic._dynamics.simulation.analysis import MOST_POINTS
from bionomic._fitting.reading import sheets
from bionomic._fitting.reading.arguments import read_problem
from bionomic._fitting.reading.tables import read_series
from bionomic._model import limits
from bionomic._verification import analysis as verification

CAP = 3 * 2**30
HEAD = '[equations]\nx = "r*x"\n[parameters]\nr = 1\n'
LONG = "1." + "37" * 450


def each(form, count, joint="\n"):
    return joint.join(form.format(i=i, next=i + 1) for i in range(count))


def load(text, name="m.toml"):
    Path(name).write_text(text, encoding="utf-8", newline="\n")
    return bionomic.load(name)


def ode(text):
    return load(f"x'=x\n{text}\n", "m.ode")


def rate(text, r=1, **definitions):
    return bionomic.Model({"x": text}, {"r": r}, definitions=definitions)


def chained(form, count, first="x"):
    return {"d0": first} | {f"d{i + 1}": form.replace("@", f"d{i}") for i in range(count)}


def dense(count):
    terms = each("0.{next}*x{i}", count, " - ")
    return bionomic.Model({f"x{i}": f"x{i}*(1 - {terms})" for i in range(count)})


def table(text):
    Path("d.csv").write_text(text, encoding="utf-8", newline="\n")
    return read_series("d.csv", ["y"], (), None)


def workbook(cells, padding=""):
    import openpyxl

    book = openpyxl.Workbook()
    for place, value in ({"A1": "t", "B1": "y", "A2": 0, "B2": 1, "A3": 1, "B3": 2} | cells).items():
        book.active[place] = value
    book.save("d.xlsx")
    with zipfile.ZipFile("d.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", padding)
    return read_series("d.xlsx", ["y"], (), None)


def proofs(note):
    undecided = dict.fromkeys(verification.PROPERTIES, {"verdict": "undecided"})  # noqa: RUF024
    saved = json.dumps({"format": verification.FORMAT, "model": {}, **undecided})
    Path("p.json").write_text(f'{saved[:-1]}, "note": {note}}}', encoding="utf-8")
    return verification.read_saved("p.json")


def unknowns(count, states):
    values = {f"p{i}": 1 for i in range(count)}
    model = bionomic.Model({f"x{i}": "+".join(values) for i in range(states)}, values)
    data = {"t": range(200), "x0": range(1, 201)}
    return read_problem(model, data, list(values), None, None, None, yearly=False, log=True)


def axes(option, *counts):
    given = {name: (0, 1, count) for name, count in zip("ab", counts, strict=False)}
    return grids.read_axes(given, option, "ab", lambda _: (0, 1), 2)


def claim(**entries):
    return bionomic.check(bionomic.Model({"x": "r - x"}, {"r": 9}, claims=[{"equilibria": 1, **entries}]))


def nest(opening, count, inner="x"):
    return opening * count + inner + ")" * count


# The limit, what takes a size to it, and the words of the refusal one step further.
EDGES = {
    "file": (limits.FILE_BYTES, lambda n: load(HEAD.ljust(n, "#")), "1 MB"),
    "states": (limits.STATES, lambda n: load("[equations]\n" + each('x{i} = "-x{i}"', n)), "200 states"),
    "parameters": (limits.ENTRIES, lambda n: load(HEAD + each("α{i} = 1.5", n - 1)), "10000 entries"),
    "definitions": (
        limits.ENTRIES,
        lambda n: load(HEAD + "[definitions]\n" + each('d{i} = "r"', n)),
        "entries",
    ),
    "scenarios": (
        limits.CASES,
        lambda n: load(HEAD + each("[scenarios.s{i}]\nr = {i}", n)),
        "1000 scenarios",
    ),
    "claims": (limits.CASES, lambda n: load(HEAD + each("[[claims]]\nequilibria = 1", n)), "1000 claims"),
    "tables": (
        limits.TABLE_NESTING,
        lambda n: load(HEAD + "[[claims]]\n" + "a." * (n - 3) + "a = 1"),
        "nested",
    ),
    "name": (limits.NAME_CHARACTERS, lambda n: load(HEAD + "a" * n + " = 1"), "name is longer"),
    "expression": (limits.EXPRESSION_CHARACTERS, lambda n: rate(("x + " * 4999 + "x").ljust(n)), "longer"),
    "nesting": (limits.NESTING, lambda n: rate(nest("(", n)), "nested"),
    "levels": (limits.EXPANDED_NESTING, lambda n: rate("x", **chained("sin(@)", n - 1)), "100 levels"),
    "doubling": (15, lambda n: rate("x", **chained("@*@ ", n, "1")), "100000 operations"),
    "mod": (14, lambda n: rate(nest("mod(x, ", n, "r")), "100000 operations"),
    "whole model": (
        13,
        lambda n: rate("x", **chained("@ + @", 15), **{f"e{i}": "d15" for i in range(n)}),
        "1000000 operations",
    ),
    "max": (limits.EXTREMUM_ARGUMENTS, lambda n: rate(f"max({each('{i}', n, ',')})"), "at most 50"),
    "exponent": (limits.EXPONENT, lambda n: rate("x^r", n), "exponent"),
    "large": (limits.DECIMAL_EXPONENT, lambda n: rate(f"1e{n}"), "out of range"),
    "small": (limits.DECIMAL_EXPONENT, lambda n: rate(f"1e-{n}"), "out of range"),
    "digits": (limits.DIGITS, lambda n: rate("0.".ljust(n, "3")), "digits"),
    "constant": (limits.CONSTANT_NESTING, lambda n: rate(nest("sin(", n, "r")), "plain number"),
    "statements": (limits.ENTRIES, lambda n: ode(f"par p[2..{n}]=1"), "statements"),
    "grid": (5000, lambda n: axes("grid", n, 5000), "limit of 25000000"),
    "vary": (grids.MOST_CELLS["vary"], lambda n: axes("vary", n), "limit of 1000000"),
    "rows": (sheets.MOST_ROWS, lambda n: table("t,y\n" + each("{i},1.5", n)), "20000 rows"),
    "columns": (
        sheets.MOST_COLUMNS,
        lambda n: table("t,y," + each("c{i}", n - 2, ",") + "\n1,2\n2,3"),
        "1000 columns",
    ),
    "data file": (
        sheets.MOST_BYTES,
        lambda n: table(("t,y\n1,2\n2,3" + "\n#".ljust(10**5, "#") * 201)[:n]),
        "20 MB",
    ),
    "unknowns": (100, lambda n: unknowns(n, 1), "limit of 100"),
    "sensitivities": (20, lambda n: unknowns(n, 50), "limit of 20"),
    "workbook": (49, lambda n: workbook({}, " " * n * 10**6), "unpacks to more than 50 MB"),
    "proofs": (9, lambda n: proofs(" " * n * 10**6 + "1"), "10 MB"),
    "nested proofs": (verification.DEEPEST, lambda n: proofs("[" * n + "]" * n), "nested"),
}
REFUSED = {
    "a megabyte of parameters": (lambda: load(HEAD + each("p{i} = 1", 80_000)), "entries"),
    "a megabyte of dots": (lambda: load(HEAD + "a." * 400_000 + "a = 1"), "dotted"),
    "a megabyte of digits": (lambda: load(HEAD + "a = 0x" + "f" * 900_000), "out of range"),
    "a megabyte in a message": (lambda: load(HEAD + "a = 1" + " b" * 400_000), "quotes"),
    "a tower of parameters": (lambda: rate("x*r^r^r", 9), "exponent"),
    "a tower of definitions": (lambda: rate("x*b", 9, a="r^r", b="r^a"), "exponent"),
    "a tower by --set": (lambda: rate("x*r^r^r").with_values(r=9), "exponent"),
    "a tower in --set": (lambda: rate("x*r").with_values(r="9^9^9"), "exponent"),
    "a tower in a scenario": (lambda: load(HEAD + '[scenarios.a]\nr = "9^9^9"'), "exponent"),
    "a tower in a scenario's start": (
        lambda: load(HEAD + '[scenarios.a]\nr = 9\ninitial = { x = "r^r^r" }').with_scenario("a"),
        "exponent",
    ),
    "a tower in a claim": (lambda: claim(set={"r": "r^r^r"}), "exponent"),
    "a tower in an ode file": (lambda: ode("par a=9\ny'=a^(a^a)"), "exponent"),
    "a tower of roots": (lambda: rate("sqrt(2)^" * 25 + "r"), "plain number"),
    "a tower of exponentials": (lambda: rate(nest("exp(-", 19, "r")), "plain number"),
    "digits that double": (lambda: rate("d14", LONG, **chained("@*(2 - @)", 14, "r")), "too many digits"),
    "a sum of long fractions": (lambda: rate(each("1/(r + {i})", 200, " + "), LONG), "too many digits"),
    "a root of a long fraction": (lambda: rate("sqrt(r^30 + 1)", LONG), "too many digits"),
    "a floor beyond reach": (lambda: rate("floor(exp(690))"), "cannot be evaluated"),
    "an endless array": (lambda: ode("u[1..999999999]=1"), "statements"),
    "sums in sums": (lambda: ode("y'=sum(1,9999)of(sum(1,9999)of(x))"), "longer than"),
    "an array of sums": (
        lambda: ode(f"par {'a' * 90}=1\nu[1..9000]=sum(1,200)of({'a' * 90})"),
        "file is longer",
    ),
    "a long par line": (lambda: ode("par " + each("p{i}=1", 90_000, ",")), "10000 names"),
    "a long number": (lambda: ode("par a=" + "1" * 900_000 + "x"), "plain number"),
    "a vast grid": (lambda: axes("grid", 1e200, 1e200), "limit"),
    "a grid beyond the cap": (lambda: grids.require_memory(axes("vary", 10**6), 4000), "memory"),
    "output points": (lambda: bionomic.simulate(rate("-x"), 1, points=MOST_POINTS + 1), "points"),
    "one long line": (lambda: table("a," * 9_000_000), "a line of more"),
    "a workbook of empty cells": (lambda: workbook({}, "<c/>" * 4_000_000), "too many cells"),
    "a long cell": (lambda: table("t,y\n1,2\n2," + "1" * 100_000 + "x"), "not a number"),
    "empty lines": (lambda: table("t,y\n1,2\n2,3" + "\n" * 10**7), "lines"),
    "brackets in proofs": (lambda: proofs("[" * 10**6), "not JSON"),
}
ACCEPTED = {
    "a dense model": lambda: dense(limits.STATES),
    "a dense ode file": lambda: ode("y[1..60]'=sum(0,59)of(shift(y1,i'))"),
    "one label for many aux lines": lambda: ode("aux y=x+1\n" * 3000),
    "long names with one stem": lambda: bionomic.export(load(HEAD + each("a" * 70 + "{i} = 1", 5000)), "m.m"),
}
if sys.platform != "linux":
    del REFUSED["a grid beyond the cap"]


SLOW = {"a dense model", "a dense ode file", "one label for many aux lines", "long names with one stem"}
SLOW |= {"definitions", "statements", "expression", "empty lines", "a tower of roots", "an array of sums"}


def cases(names):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in names]


def outcome(action, *arguments):
    try:
        action(*arguments)
    except bionomic.ModelError as error:
        return str(error)
    return "accepted"


def run_all(slow):
    import resource

    if sys.platform == "linux":  # macOS refuses to lower it
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    for name in (name for name in (*EDGES, *REFUSED, *ACCEPTED) if (name in SLOW) == slow):
        print(name, file=sys.stderr, flush=True)
        if name in EDGES:
            limit, build, _ = EDGES[name]
            found = [outcome(build, limit), outcome(build, limit + 1)]
        else:
            found = outcome(ACCEPTED.get(name) or REFUSED[name][0])
        print(json.dumps([name, found]), flush=True)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """From a case's name to what happened. One child runs the quick cases, and another the slow ones."""
    pytest.importorskip("resource")

    @cache
    def run(slow):
        return subprocess.run(
            [sys.executable, __file__, *["slow"] * slow],
            cwd=tmp_path_factory.mktemp("limits"),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )

    def find(name):
        done = run(name in SLOW)
        assert done.returncode == 0, done.stderr[-3000:]
        return dict(map(json.loads, done.stdout.splitlines()))[name]

    return find


@pytest.mark.parametrize("name", cases(EDGES))
def test_a_limit_is_where_it_is_said_to_be(outcomes, name):
    below, past = outcomes(name)
    assert below == "accepted" and EDGES[name][2] in past


@pytest.mark.parametrize("name", cases(REFUSED))
def test_what_would_never_finish_is_refused_in_a_few_words(outcomes, name):
    assert REFUSED[name][1] in outcomes(name) and len(outcomes(name)) < 2000


@pytest.mark.parametrize("name", cases(ACCEPTED))
def test_what_is_large_but_legal_is_read(outcomes, name):
    assert outcomes(name) == "accepted"


def test_rows_after_a_long_gap_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(table("t,y\n0,1\n1,2" + "\n" * 70_000 + "2,3").time) == [0, 1, 2]
    assert list(workbook({"A70000": 2, "B70000": 3}).time) == [0, 1, 2]


if __name__ == "__main__":
    run_all("slow" in sys.argv)
