"""A few of the trials of `make soak DELAYS=1`, and whether the judges notice an answer that has been spoiled."""

import copy
import math
import operator
from functools import cache, reduce

import pytest
from soak.delayed import DelayedCase, DelayOracle, generate_delayed
from soak.generator import Case
from soak.run import DELAY_JUDGES, ask
from soak.verdicts import overall

HUTCHINSON = DelayedCase(
    Case(
        seed=0,
        parts=(),
        equations={"x": "r*x*(1 - x) - E*x"},
        parameters={"r": 2.0, "E": 0.2, "p": 1.0, "lag1": 1.0},
        initial={"x": 0.5},
        units={"x": 1.0, "E": 1.0, "t": 1.0},
        varied="lag1",
        span=(0.0, 2.0),
        catch="E*x",
        rent="p*E*x - 0.2*E",
        control="E",
        bounds=(0.0, 3.0),
        discount=0.05,
    ),
    {"x": "r*x*(1 - x_lag1) - E*x"},
    ("lag1",),
)


def test_the_oracle_knows_hutchinsons_equation():
    """A pair of roots crosses each time that 1.8 times the delay passes pi/2 and a whole number of turns."""
    oracle = DelayOracle(HUTCHINSON)
    for pairs in range(4):
        critical = (math.pi / 2 + 2 * math.pi * pairs) / 1.8
        counts = [oracle.unstable({"x": 0.9}, {"lag1": critical + step}) for step in (-1e-4, 1e-4)]
        assert counts == [2 * pairs, 2 * pairs + 2]
    at, _ = oracle.run(10)
    assert [at(1)[0], at(10)[0]] == pytest.approx([0.5 * math.exp(0.8), 1.7633902231], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("analysis", DELAY_JUDGES)
@pytest.mark.parametrize("seed", [1, 8, 9])
def test_no_answer_is_wrong(analysis, seed):
    case = generate_delayed(seed)
    assert overall(DELAY_JUDGES[analysis](case, ask(analysis, case))).word != "wrong"


@cache
def answer(analysis):
    said = ask(analysis, HUTCHINSON)
    assert overall(DELAY_JUDGES[analysis](HUTCHINSON, said)) == ("right", "")
    return said


def spoiled(analysis, *rest):
    return pytest.param(analysis, *rest, marks=() if analysis == "equilibria" else pytest.mark.slow)


@pytest.mark.parametrize(
    ("analysis", "place", "value", "complaint"),
    [
        spoiled("equilibria", ["equilibria", -1, "stability"], "stable", "is called stable"),
        spoiled("equilibria", ["equilibria", -1, "unstable_roots"], 4, "has 2 unstable roots"),
        spoiled("equilibria", ["equilibria", -1, "eigenvalues", 0], [0.0972, 1.6303], "no root"),
        spoiled("equilibria", ["equilibria", -1, "critical_delays", "lag1"], [0.88, None], "still unstable"),
        spoiled("equilibria", ["equilibria", -1, "every_delay"], "proved", "is not unstable"),
        spoiled("simulate", ["states", "x", 1], 0.4, "the path is off"),
        spoiled("simulate", ["attractor", "period"], 4.1, "does not repeat"),
        spoiled("economics", ["msy", "stability"], "unstable", "is called unstable"),
        spoiled("economics", ["msy", "longest_delays", "lag1"], 1.56, "the longest lag1"),
        spoiled("economics", ["msy", "longest_delays", "lag1"], None, "the longest lag1"),
        spoiled("bifurcate", ["points"], [], "no point is listed"),
        spoiled("bifurcate", ["points", 0, "period"], 3.5, "no Hopf point"),
    ],
)
def test_a_spoiled_answer_is_noticed(analysis, place, value, complaint):
    said = copy.deepcopy(answer(analysis))
    reduce(operator.getitem, place[:-1], said)[place[-1]] = value
    word, detail = overall(DELAY_JUDGES[analysis](HUTCHINSON, said))
    assert word == "wrong" and complaint in detail
