"""Models of the literature that are not bundled, against results worked out separately."""

import pytest

from bionomic import Model, economics, report

CASES = {
    # The Hopf point is at x = (K + A)/2, so E = 0.3; the predator is lost at x = K, so E = 0.7.
    "Allee effect": (
        {"x": "0.5*x*(1 - x/10)*(x/2 - 1) - 0.5*x*y", "y": "0.1*x*y - 0.3*y - E*y"},
        (0.4, 1),
        [
            "x = 7, y = 0.75 is stable",
            "just below 0.3 (a Hopf point), then",
            "just above 0.7, then",
            "No equilibrium is globally stable",
        ],
    ),
    # whales = 0.032*krill, and krill = 1/(2e-7 + 4e-6*0.032); the whales are lost at E = 0.05/1e-6.
    "parameters from 1e-6 to 1e6": (
        {
            "krill": "krill*(1 - krill/5e6) - 4e-6*krill*whales",
            "whales": "0.05*whales*(1 - whales/(0.04*krill)) - 1e-6*E*whales",
        },
        (1e4, 1e5),
        ["krill = 3049000, whales = 97560 is globally stable", "just above 50000, then"],
    ),
    # The predator is lost where J = 8/3 and A = 0.8, so that 0.5*J = 0.2*A^2 + 0.1*E*A.
    "stage structure": (
        {
            "J": "2*A - 0.6*J - 0.3*J*P",
            "A": "0.5*J - 0.2*A^2 - 0.1*E*A",
            "P": "P*(0.15*J - 0.4 - 0.05*P)",
        },
        (2, 20),
        ["There are 3 equilibria, and no other", "just above 15.067, then"],
    ),
    # The prey's nullcline peaks at the equilibrium where 97 - 50/(1 - m) = 2*10/(1 - m), so m = 27/97.
    "prey refuge": (
        {
            "x": "9.7*x - 0.1*x^2 - 0.6*(1 - E)*x*y/(1 + 0.02*(1 - E)*x)",
            "y": "0.012*(1 - E)*x*y/(1 + 0.02*(1 - E)*x) - 0.1*y",
        },
        (0.1, 0.95),
        [
            "just above 0.27835 (a Hopf point), then the system settles",
            "There is a cycle",
            "No state dies out",
        ],
    ),
    # The quota is at most y*(x/(x + y) - 0.4) on the prey's nullcline, which is 5/51.
    "constant quota": (
        {"x": "x*(1 - x) - 0.8*x*y/(x + y)", "y": "y*(x/(x + y) - 0.4) - E"},
        (0.02, 0.15),
        [
            "just above 0.098039 (a fold), then",
            "run out in a finite time",
            "The outcome depends on the start",
        ],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_summary(name):
    equations, (effort, most), phrases = CASES[name]
    result = report(Model(equations, {"E": effort}, ranges={"E": [0, most]})).to_dict()
    assert {section["status"] for section in result["sections"]} == {"done"}
    summary = " ".join(finding["text"] for finding in result["summary"])
    assert [phrase for phrase in phrases if phrase not in summary] == []


@pytest.mark.parametrize(
    ("equations", "harvest", "rent", "most", "truth"),
    [
        # A reserve with migration.
        (
            {"x": "0.5*x*(1 - x/200) - 0.2*x + 0.1*y - 0.01*u*x", "y": "0.4*y*(1 - y/100) + 0.2*x - 0.1*y"},
            *("0.01*u*x", "(0.15*x - 1.4)*u", 100, (29.0362, 26.0445)),
        ),
        # Beddington and DeAngelis's response, with a tax.
        (
            {
                "N": "1.2*N*(1 - N/50) - 0.3*N*P/(1 + 0.1*N + 0.05*P)",
                "P": "0.12*N*P/(1 + 0.1*N + 0.05*P) - 0.2*P - 0.05*E*P",
                "E": "0.3*E*(0.05*(10 - u)*P - 2)",
            },
            *("0.05*E*P", "0.5*E*P - 2*E", 8, (4.7132, 4.9792)),
        ),
    ],
)
def test_the_maxima_are_those_of_scipy_on_the_bordered_jacobian(equations, harvest, rent, most, truth):
    terms = {"yield": harvest, "rent": rent, "controls": {"u": [0, most]}}
    found = economics(Model(equations, {"u": 2}, economics=terms))
    assert (found.msy.controls["u"], found.mey.controls["u"]) == pytest.approx(truth, abs=5e-5)
