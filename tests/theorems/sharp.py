"""True theorems for every kind of argument, each with slightly weaker hypotheses under which it is false."""

import json
import re
from functools import cache
from typing import NamedTuple

from theorems.proving import certificate_of, forged, model_of, stated

from bionomic._display.files import plain


class Sharp(NamedTuple):
    model: object
    hypothesis: str
    """A strict inequality. Just beyond its edge the theorem is false, or its offered function fails."""
    then: dict
    holds_on_edge: bool = False
    given: tuple = ()
    arguments: dict | None = None
    """For a kind that the search would not choose."""

    @property
    def statement(self):
        return stated(self.model, [*self.given, self.hypothesis], self.then)

    @property
    def weakened(self):
        """Both sides are positive."""
        low, high = self.hypothesis.split(" < ")
        weaker = [[f"{low} < 1.001*({high})"], [], *([] if self.holds_on_edge else [[f"{low} <= {high}"]])]
        return [stated(self.model, [*self.given, *one], self.then) for one in weaker]


QUOTA = model_of({"x": "r*x*(1 - x/K) - h"}, "r K h")
RICKER = model_of({"x": "x*(r*exp(-x) - d)"}, "r d")
THETA = model_of({"x": "r*x*(1 - x^p) - h*x"}, "r p h")
ROOT = model_of({"x": "(a - b)*sqrt(x) - x"}, "a b")
VOLTERRA = model_of({"x": "x*(r - x - y)", "y": "y*(x - d)"}, "r d")
RIVALS = model_of({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, "a b")
FRIENDS = model_of({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"}, "a b")
HOLLING = model_of({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(2*x/(1 + x) - 1)"}, "K")
RATIO = model_of({"x": "x*(1 - x - h) - x*y/(x + y)", "y": "x*y/(x + y) - 2*y"}, "h")
STAGES = model_of({"j": "b*x - j", "x": "j - m*x - x^2"}, "b m")
LOOP = model_of({"x": "1 - x*z", "y": "x - y", "z": "a*z*(y - 1)"}, "a")
CHAIN = model_of({"x": "x*(r - x - y)", "y": "y*(x - 1 - z)", "z": "z*(y - d)"}, "r d")
RECYCLING = model_of({"x": "1 - x + a*y", "y": "x - y"}, "a")
GLOBAL, PREY = {"global_stability": True}, {"positive": ["x"]}


def step(name, weights, rate, level, side="<=", assuming=()):
    return {
        "name": name,
        "weights": weights,
        "side": side,
        "rate": rate,
        "level": level,
        "assuming": [*assuming],
    }


AT_CAPACITY = {"face": ["x"], "existence": {"method": "roots", "solved": [{"state": "x", "value": "r"}]}}
BOUNDS = [
    step("M", {"x": "1"}, "M*(r - M)", "r"),
    step("W", {"x": "1", "y": "1"}, "(r + d)^2/4 - d*W", "(r + d)^2/(4*d)"),
]
DECLINE = [
    step("Y", {"y": "1"}, "Y*(M - d)", "0", assuming=["d - M"]),
    step("N", {"x": "1"}, "N*(r - Y - N)", "r - Y", ">="),
]
LOGISTIC = AT_CAPACITY | {"method": "lyapunov", "function": "x - r*log(x)", "terms": ["(x - r)^2"]}
REDUCTION = AT_CAPACITY | {
    "method": "reduction",
    "local": {"method": "jacobian"},
    "steps": BOUNDS + DECLINE,
    "inner": LOGISTIC,
}
ALONE = AT_CAPACITY | {
    "method": "alone",
    "local": {"method": "jacobian"},
    "steps": BOUNDS + DECLINE,
    "invasions": [],
}
GRADIENT = AT_CAPACITY | {
    "method": "lyapunov",
    "gradient": {"x": "1 - r/x", "y": "1"},
    "terms": ["(x - r)^2", "(d - r)*y"],
}
BOXED = AT_CAPACITY | {
    "method": "lyapunov",
    "function": "x - r*log(x) + 2*y",
    "terms": ["(x - r)^2", "y*(2*d - r - x)"],
    "steps": BOUNDS,
    "within": ["M"],
    "assuming": ["2*d - r - M"],
}
FLOORS = {
    "method": "comparison",
    "steps": [
        step("X", {"x": "1"}, "X*(1 - X)", "1"),
        step("Y", {"y": "1"}, "Y*(1 - Y)", "1"),
        step("U", {"x": "1"}, "U*(1 - a*Y - U)", "1 - a*Y", ">="),
        step("V", {"y": "1"}, "V*(1 - b*X - V)", "1 - b*X", ">="),
    ],
    "invasions": [],
}

THEOREMS = {
    "no root": Sharp(QUOTA, "r*K/4 < h", {"count": 0}),
    "two roots": Sharp(QUOTA, "h < r*K/4", {"count": 2}),
    "an exponential": Sharp(RICKER, "d < r", {"count": 1}),
    "a power": Sharp(THETA, "h < r", {"count": 1, "stability": "stable"}),
    "solved states": Sharp(VOLTERRA, "d < r", {"count": 1}),
    "a premise": Sharp(QUOTA, "K < 2*x_star", {"stability": "stable"}),
    "a plane block": Sharp(HOLLING, "K < 3", {"stability": "stable"}, True),
    "three states": Sharp(LOOP, "a < 2", {"stability": "stable"}, True),
    "unstable": Sharp(VOLTERRA, "d < r", PREY | {"stability": "unstable"}),
    "a saddle": Sharp(VOLTERRA, "d < r", PREY | {"type": "saddle"}),
    "a focus": Sharp(VOLTERRA, "5*d < 4*r", {"type": "focus"}),
    "decay at 0/0": Sharp(RATIO, "1 < h", {"positive": [], "stability": "stable"}, True),
    "growth at a root": Sharp(
        ROOT,
        "b < a",
        {"positive": [], "stability": "unstable"},
        arguments={"stability": {"method": "growth", "face": ["x"], "state": "x", "level": "(a - b)^2"}},
    ),
    "positivity": Sharp(ROOT, "b < a", {"positivity": True}, True),
    "bounded by an attractor": Sharp(FRIENDS, "a*b < 1", {"boundedness": True}),
    "a weighted sum": Sharp(
        RECYCLING,
        "a < 1",
        {"boundedness": True},
        arguments={
            "boundedness": {
                "method": "comparison",
                "steps": [
                    step("M", {"x": "(1 + a)/2", "y": "a"}, "(1 + a)/2 - (1 - a)*M/2", "(1 + a)/(1 - a)")
                ],
            }
        },
    ),
    "extinction": Sharp(VOLTERRA, "r < d", {"extinct": ["y"]}, True),
    "floors": Sharp(RIVALS, "a < 1", {"persistence": True}, given=("b < 1",)),
    "invasion": Sharp(HOLLING, "1 < K", {"persistence": True}),
    "invading stages": Sharp(STAGES, "m < b", {"persistence": True}),
    "invading a cycle-free face": Sharp(CHAIN, "1 + d < r", {"persistence": True}),
    "Dulac": Sharp(HOLLING, "K < 3", {"no_cycles": True}, True),
    "Lyapunov": Sharp(VOLTERRA, "d < r", GLOBAL | {"positive": ["x", "y"]}),
    "Lyapunov on a face": Sharp(VOLTERRA, "r < d", GLOBAL | PREY, True),
    "an offered Lyapunov function": Sharp(
        VOLTERRA, "r < d", GLOBAL | PREY | {"lyapunov": "x - r*log(x) + y"}, True
    ),
    "Bendixson": Sharp(HOLLING, "K < 3", GLOBAL, True, ("1 < K",)),
    "reduction": Sharp(VOLTERRA, "r < d", GLOBAL | PREY, True, arguments={"global_stability": REDUCTION}),
    "a lone equilibrium": Sharp(
        VOLTERRA, "r < d", GLOBAL | PREY, True, arguments={"global_stability": ALONE}
    ),
    "a box": Sharp(VOLTERRA, "r < d", GLOBAL | PREY, True, arguments={"global_stability": BOXED}),
    "an offered Dulac function": Sharp(HOLLING, "K < 1", {"no_cycles": True, "dulac": "(1 + x)/(x*y)"}, True),
    "a gradient": Sharp(VOLTERRA, "r < d", GLOBAL | PREY, True, arguments={"global_stability": GRADIENT}),
    "an equilibrium by permanence": Sharp(
        THETA,
        "h < r",
        {"count": 1},
        arguments={
            "count": {
                "method": "permanence",
                "permanence": {
                    "method": "comparison",
                    "steps": [step("M", {"x": "1"}, "r*M*(1 - M^p)", "1")],
                    "invasions": [{"group": ["x"], "parts": []}],
                },
            }
        },
    ),
    "cases": Sharp(
        RIVALS,
        "a < 1",
        {"persistence": True},
        given=("b < 1",),
        arguments={"persistence": {"method": "cases", "split": "a - b", "cases": [FLOORS] * 3}},
    ),
}


@cache
def certificate(name):
    one = THEOREMS[name]
    if one.arguments:
        return json.loads(json.dumps(plain(forged(one.model, one.statement, one.arguments, 4).certificate)))
    found = certificate_of(one.model, one.statement, work=8)
    assert found, "the true theorem is not proved"
    return found


def keys_of_theorems():
    """All that test_tampering.py here damages."""
    return set(re.findall(r'"(\w+)":', json.dumps(list(map(certificate, THEOREMS)))))
