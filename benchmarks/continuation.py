"""Bifurcation diagrams beside AUTO-07p: the Hastings-Powell cascade, and Bazykin's fold and Hopf curves.

bionomic gets the model and the ranges, and is timed warm. AUTO also gets start points, step sizes and a restart
for each branch; it is run as its compiled program with files of constants, so its time, with and without
the compile step, leaves out the start of its Python front end.
"""

import copy
import math
import os
import shutil
import subprocess
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

from measure import Entry, show

import bionomic

EQUATIONS = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), icp(*), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
  {rates}
end subroutine
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  {start}
end subroutine
""" + "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))

AUTO_LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"), "lib")
COMMON = (
    "ILP=1, ISP=2, NCOL=4, NMX=1200, NPR=1000, IAD=3, ITMX=12, ITNW=7, NWTN=3, JAC=0\n"
    "EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DSMIN=1e-9, IADS=1, IID=0, MXBF=0\n"
)
KINDS = {
    2: "fold",
    3: "hopf",
    7: "period-doubling",
    -21: "bogdanov-takens",
    -31: "bogdanov-takens",
    -22: "cusp",
    -32: "generalized-hopf",
}


def limited(folder, *command):
    """AUTO can retry a step for ever, writing as it goes, so its time and its files are limited."""
    subprocess.run(
        ["sh", "-c", 'ulimit -f 200000; exec timeout 60 "$@"', "sh", *map(str, command)],
        cwd=folder,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
    )


def auto(folder, constants, restart=b""):
    """One run: its special points as (kind, parameters), and its solutions to restart from."""
    (folder / "fort.2").write_text(COMMON + constants + "\n")
    (folder / "fort.3").write_bytes(restart)
    limited(folder, "./model.exe")
    points, columns = [], []
    for row in map(str.split, (folder / "fort.7").read_text().splitlines()):
        if "LAB" in row:
            columns = [row.index(name) for name in ("PAR(1)", "PAR(2)") if name in row]
        elif row[0] != "0" and int(row[2]) in KINDS:
            points.append((KINDS[int(row[2])], [float(row[column]) for column in columns]))
    return points, (folder / "fort.8").read_bytes()


def auto_cascade(folder):
    shared = "NDIM=3, UZSTOP={1: [1.99, 2.4]}, "
    found, solutions = auto(folder, shared + "IPS=1, ICP=[1], DS=0.01, DSMAX=0.2")
    for level in range(4):
        start = "IRS='PD1', ISW=-1, DS=0.002" if level else "IRS='HB1', DS=0.01"
        constants = f"IPS=2, ICP=[1, 11], {start}, NTST={30 * 2**level}, DSMAX=0.05, THL={{11: 0}}"
        points, solutions = auto(folder, shared + constants, solutions)
        found += points
    return found


def auto_curves(folder):
    found = []
    for alpha, labels in ((0.3, ("LP1", "HB1")), (0.95, ("HB1",))):
        x = 1 / (1 - alpha)
        start = f"PAR={{1: {alpha}}}, U={{1: {x}, 2: {(1 - 0.01 * x) * (1 + alpha * x)}}}"
        _, solutions = auto(folder, f"NDIM=2, IPS=1, ICP=[2], DS=0.01, DSMAX=1, UZSTOP={{2: 3}}\n{start}")
        for label, step in product(labels, (0.01, -0.01)):
            constants = f"NDIM=2, IPS=1, ICP=[1, 2], IRS='{label}', ISW=2, DS={step}, DSMAX=0.5\n"
            found += auto(folder, constants + "UZSTOP={1: [0.01, 1], 2: [0.0001, 3]}", solutions)[0]
    return found


def whole_run(folder, runs):
    limited(folder, "gfortran", "-O2", "-fopenmp", "model.f90", *AUTO_LIBRARY.glob("*.o"), "-o", "model.exe")
    return runs(folder)


CASCADE = {
    "title": "Hastings-Powell, b1 = 2..2.4: the Hopf point and the doublings up to the branch of period 8",
    "call": partial(bionomic.bifurcate, bionomic.load("hastings-powell"), vary={"b1": (2, 2.4)}),
    "truth": [
        ("hopf", [2.113786521]),
        ("period-doubling", [2.29088322]),
        ("period-doubling", [2.378002426]),
        ("period-doubling", [2.390795299]),
    ],
    "rates": """
  f1 = 5*u(1)/(1 + par(1)*u(1))
  f2 = 0.1d0*u(2)/(1 + 2*u(2))
  f(1) = u(1)*(1 - u(1)) - f1*u(2)
  f(2) = f1*u(2) - f2*u(3) - 0.4d0*u(2)
  f(3) = (f2 - 0.01d0)*u(3)""",
    "start": """
  par(1) = 2
  u(1) = 0.75d0
  u(2) = 0.125d0
  u(3) = 13.75d0""",
    "runs": auto_cascade,
}

CURVES = {
    "title": "Bazykin, alpha = 0.01..1 and delta = 0.0001..3: fold and Hopf curves",
    "call": partial(
        bionomic.bifurcate,
        bionomic.load("bazykin"),
        vary={"alpha": (0.01, 1), "delta": (0.0001, 3)},
        cycles=False,
    ),
    "truth": [
        ("bogdanov-takens", [0.4536243278, 0.1751275930]),
        ("bogdanov-takens", [0.8607044593, 0.0060587944]),
        ("cusp", [0.9012326919, 0.0035684194]),
        ("generalized-hopf", [0.9566231980, 0.0009504482]),
    ],
    "rates": """
  eaten = u(1)*u(2)/(1 + par(1)*u(1))
  f(1) = u(1) - eaten - 0.01d0*u(1)**2
  f(2) = eaten - u(2) - par(2)*u(2)**2""",
    "start": """
  par(1) = 0.3d0
  par(2) = 0
  u(1) = 1/0.7d0
  u(2) = (1 - 0.01d0*u(1))*(1 + 0.3d0*u(1))""",
    "runs": auto_curves,
}


def error_note(found, truth):
    """The reference values have nine or ten decimals, so errors below 1e-9 are their rounding."""
    errors = [
        min((math.dist(place, wanted) for name, place in found if name == kind), default=math.inf)
        for kind, wanted in truth
    ]
    return "errors " + ", ".join("missed" if error > 1e-2 else f"{error:.0e}" for error in errors)


def afresh(call):
    """With compiled code kept, but on a copy of the model, which has no result of an earlier call."""
    call.func(copy.copy(call.args[0]), *call.args[1:], **call.keywords)


def main():
    has_auto = AUTO_LIBRARY.is_dir() and all(map(shutil.which, ("gfortran", "timeout")))
    if not has_auto:
        print(
            "\nAUTO-07p is not installed, so bionomic runs alone. On Debian: apt-get install auto-07p gfortran"
        )
    for case in (CASCADE, CURVES):
        ours = [(point.kind, list(point.parameters.values())) for point in case["call"]().points]
        entries = [Entry("bionomic, warm", partial(afresh, case["call"]), error_note(ours, case["truth"]))]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            if has_auto:
                (folder / "model.f90").write_text(EQUATIONS.format(**case))
                whole = partial(whole_run, folder, case["runs"])
                entries.append(Entry("AUTO-07p, whole run", whole, error_note(whole(), case["truth"])))
                entries.append(Entry("AUTO-07p, already compiled", partial(case["runs"], folder)))
            show(case["title"], entries, rounds=3)
