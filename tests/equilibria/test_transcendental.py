"""Complete lists where logarithms, exponentials and real powers reach zero, a pole or infinity."""

import numpy as np
import pytest
from equilibria.support import rates_and_jacobian, solved, states, verdict
from scipy.optimize import root

from bionomic import Model, equilibria

MIGRATION = "0.4*x - 0.7*w"


def test_gompertz_growth_with_a_reserve():
    result = solved(x="1.94*x*log(15.4/x) - 0.434*x + 0.758*w", w="2.09*w*(1 - w/14.1) + 0.434*x - 0.758*w")
    assert result.complete
    assert [verdict(point) for point in result] == ["unstable", "stable"]
    assert result[1].eigenvalues == pytest.approx([-1.92, -3.07], abs=0.005)


@pytest.mark.parametrize(
    "equations",
    [
        {"x": f"x*log(3/x) - ({MIGRATION}) - 0.2", "w": f"w*log(2/w) + {MIGRATION}"},
        {"x": f"x*(1 - (x/K)^n) - ({MIGRATION})", "w": f"w*(1 - w^n) + {MIGRATION}"},
        {"x": f"x*(1 - (x/K)^0.7) - ({MIGRATION})", "w": f"w*(1 - w^0.7) + {MIGRATION}"},
        {"x": "x*(1 - (x/K)^n) - x*y/(x + y/2) - 0.1", "y": "0.7*x*y/(x + y/2) - 0.1*y - 0.2*y^2"},
        {"x": "x*log(K/x) - (1 - exp(-x))*y", "y": "(1 - exp(-x))*y - y/5 - y^2/9 - y/(4 + y)"},
        {
            "x": f"x*(1 - x/K) - ({MIGRATION}) - (1 - exp(-x))*y",
            "w": f"w*(1 - w) + {MIGRATION}",
            "y": "(1 - exp(-x))*y - y/5 - y^2/9",
        },
    ],
)
def test_the_interior_equilibria_are_those_that_newton_finds(equations):
    model = Model(equations, {"K": 3, "n": 2.39})
    result, rates = equilibria(model), rates_and_jacobian(model)[0]
    found = set()
    with np.errstate(all="ignore"):
        for start in np.random.default_rng(0).uniform(-4, 2, (40, len(equations))):
            end = root(lambda logs: rates(np.exp(logs)) / np.exp(logs), start, tol=1e-13)
            if abs(end.fun).max() < 1e-10 and abs(end.x).max() < 12:
                found.add(tuple(np.exp(end.x).round(6)))
    assert result.complete
    assert found
    assert {tuple(state.round(6)) for state in states(result) if state.all()} == found


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        # Roots that lie far into a tail, where a term of lower order still leads.
        ("x*(log(x) + 150)", [0, np.exp(-150)]),
        ("x*log(x) + 1e-30", [1.3613e-32, 1]),
        ("(1 - exp(-x))^3 - 1e-3*x^2", [0, 1.0015e-3, 31.623]),
        ("x^0.0137 - 10", [10 ** (1 / 0.0137)]),
        ("1e-12*x - log(1 + x)", [0, 3.10672e13]),
    ],
)
def test_a_tail_is_not_cleared_too_soon(rate, expected):
    result = solved(x=rate)
    assert result.complete
    assert states(result)[:, 0] == pytest.approx(expected, rel=2e-3, abs=0)
