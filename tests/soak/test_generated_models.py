"""A few of the trials that `make soak` runs, and whether the judges notice an answer that has been spoiled."""

import copy
import operator
from functools import cache, reduce

import pytest
from soak.generator import generate
from soak.run import JUDGES, ask
from soak.verdicts import overall

PLANAR, ONE_STOCK = 8, 1  # a Beddington-DeAngelis predator and its prey; a theta-logistic stock
DYING_FLEET = 3024  # the rates depend on the ratio of a stock to its fleet, long after both are negligible
QUICK = {"equilibria": (PLANAR, 9, 12), "simulate": (PLANAR, 4, 14), "economics": (ONE_STOCK,)}
SLOW = {
    "equilibria": (0, 3, 6, 10),
    "simulate": (0, 2, 3, 5, 6, 7),
    "bifurcate": (PLANAR, 4, 9),
    "economics": (PLANAR, 4, 9),
    "prove": (PLANAR, 28),
    "optimize": (ONE_STOCK, PLANAR, 28, DYING_FLEET),
}


@cache
def answer(analysis, seed):
    return ask(analysis, generate(seed))


def verdict(analysis, seed, said):
    return overall(JUDGES[analysis](generate(seed), said))


def trial(analysis, seed, *rest):
    marks = () if seed in QUICK.get(analysis, ()) else pytest.mark.slow
    return pytest.param(analysis, seed, *rest, marks=marks)


@pytest.mark.parametrize(
    ("analysis", "seed"),
    [trial(name, seed) for table in (QUICK, SLOW) for name, seeds in table.items() for seed in seeds],
)
def test_the_answer_is_right(analysis, seed):
    assert verdict(analysis, seed, answer(analysis, seed)) == ("right", "")


def scaled(factor):
    return lambda value: factor * value


def opposite(stability):
    return "unstable" if stability == "stable" else "stable"


def without_outcomes(intervals):
    return [{**interval, "attractors": []} for interval in intervals]


@pytest.mark.parametrize(
    ("analysis", "seed", "place", "spoil", "complaint"),
    [
        trial("equilibria", PLANAR, ["equilibria"], lambda points: points[:-1], "list lacks"),
        trial("equilibria", PLANAR, ["equilibria"], lambda points: points * 2, "listed twice"),
        trial("equilibria", PLANAR, ["equilibria", -1, "stability"], opposite, "is called"),
        trial("equilibria", PLANAR, ["equilibria", -1, "state", "x"], scaled(1.001), "list lacks"),
        trial("simulate", PLANAR, ["fate"], lambda _: "chaotic", "said chaotic"),
        trial("simulate", PLANAR, ["attractor", "extinct"], lambda _: ["x"], "extinct ['x']"),
        trial("simulate", PLANAR, ["states", "x", 1], scaled(1.001), "the path is off"),
        trial("economics", ONE_STOCK, ["msy", "yield"], scaled(0.999), "the yield of msy"),
        trial("economics", ONE_STOCK, ["mey", "state", "x"], scaled(1.001), "no steady state"),
        trial("economics", ONE_STOCK, ["open_access"], lambda _: [], "list lacks"),
        trial("bifurcate", 9, ["points"], lambda _: [], "no point is listed"),
        trial("bifurcate", 9, ["intervals"], without_outcomes, "is stable at"),
        trial("prove", 28, ["positivity", "verdict"], lambda _: "refuted", "no state can run out"),
        trial("prove", 28, ["global_stability", "state", "x"], scaled(1.01), "is proved, but"),
        trial("optimize", ONE_STOCK, ["path", "value"], scaled(1.01), "the path earns"),
        trial("optimize", ONE_STOCK, ["path", "value"], scaled(0.5), "the optimum is"),
    ],
)
def test_a_spoiled_answer_is_noticed(analysis, seed, place, spoil, complaint):
    said = copy.deepcopy(answer(analysis, seed))
    holder = reduce(operator.getitem, place[:-1], said)
    holder[place[-1]] = spoil(holder[place[-1]])
    word, detail = verdict(analysis, seed, said)
    assert word == "wrong" and complaint in detail


def test_a_steady_state_that_is_not_the_highest_is_noticed():
    said = copy.deepcopy(answer("economics", ONE_STOCK))
    said["msy"] = said["mey"]
    word, detail = verdict("economics", ONE_STOCK, said)
    assert word == "wrong" and detail.startswith("msy is said to be")
