"""For every kind of claim, a true one is not refuted and a slightly false one is."""

import shlex
from pathlib import Path

import pytest

from bionomic import Model, ModelError, check

# Rosenzweig and MacArthur's model with a fished predator: x* = d'/(1 - d') for d' = d + E, and Hopf at K = 1 + 2x*.
FISHERY = """
[equations]
x = "x*(1 - x/K) - x*y/(1 + x)"
y = "y*(x/(1 + x) - d) - E*y"
[parameters]
K = 2
d = 0.25
E = 0.25
c = 0.5
[economics]
yield = "E*y"
rent = "(y - c)*E"
controls = { E = [0, 1] }
"""
LOGISTIC = """
[equations]
B = "r*B*(1 - B/K) - E*B"
[parameters]
r = 1
K = 10
E = 0.2
c = 2
[economics]
yield = "E*B"
rent = "(B - c)*E"
discount = 0.2
controls = { E = [0, 2] }
"""
COMPETITORS = '[equations]\nx = "x*(1 - x - a*y)"\ny = "y*(1 - y - a*x)"\n[parameters]\na = 0.99\n'
LORENZ = 'domain = "real"\n[equations]\nx = "10(y - x)"\ny = "x(r - z) - y"\nz = "x y - 8z/3"\n[parameters]\nr = 28\n'
POINT = 'where = { X = "(d + E)/(1 - d - E)" }\nformula = { x = "X", y = "(1 - X/K)*(1 + X)" }'


@pytest.mark.parametrize(
    ("text", "true", "false"),
    [
        (FISHERY, "equilibrium = { x = 1.000, y = 1.0009 }", "equilibrium = { x = 1.000, y = 1.0011 }"),
        (FISHERY, "equilibrium = { x = 1.04 }\ntolerance = 0.05", "equilibrium = { x = 1.04 }"),
        (
            FISHERY,
            "equilibrium = { y = 1.3 }\nset = { K = 2.7 }",
            "equilibrium = { y = 1.30 }\nset = { K = 2.7 }",
        ),
        (FISHERY, "equilibrium = { x = 2, y = 0 }", "equilibrium = { x = 1, y = 0 }"),
        (
            FISHERY,
            'equilibrium = { x = 1 }\nstability = "stable"\nset = { K = 2.999 }',
            'equilibrium = { x = 1 }\nstability = "stable"\nset = { K = 3.001 }',
        ),
        (
            FISHERY,
            "equilibrium = { x = 1 }\neigenvalues = [[-0.125, 0.3307]]",
            "equilibrium = { x = 1 }\neigenvalues = [[-0.126, 0.3307]]",
        ),
        (
            FISHERY,
            "interior_equilibria = 1\nset = { K = 1.001 }",
            "interior_equilibria = 1\nset = { K = 0.999 }",
        ),
        (FISHERY, "equilibria = 3", "equilibria = 4"),
        (FISHERY, 'fate = "periodic"\nset = { K = 3.1 }', 'fate = "periodic"\nset = { K = 2.9 }'),
        (
            FISHERY,
            'fate = "equilibrium"\nextinct = ["y"]\nset = { K = 0.99 }',
            'fate = "equilibrium"\nextinct = ["y"]\nset = { K = 1.01 }',
        ),
        (
            FISHERY,
            'fate = "equilibrium"\nends_at = { y = 1.00 }',
            'fate = "equilibrium"\nends_at = { y = 1.01 }',
        ),
        (FISHERY, 'bifurcation = "hopf"\nat = { K = 3.002 }', 'bifurcation = "hopf"\nat = { K = 3.004 }'),
        (
            FISHERY,
            'bifurcation = "hopf"\nat = { K = 3 }\ncriticality = "supercritical"',
            'bifurcation = "hopf"\nat = { K = 3 }\ncriticality = "subcritical"',
        ),
        (
            FISHERY,
            'bifurcation = "transcritical"\nwithin = { K = [0.99, 2] }',
            'bifurcation = "transcritical"\nwithin = { K = [1.01, 2] }',
        ),
        (COMPETITORS, "persistence = true", "persistence = true\nset = { a = 1.01 }"),
        (COMPETITORS, "global_stability = true", "global_stability = true\nset = { a = 1.01 }"),
        (COMPETITORS, "persistence = false\nset = { a = 1.01 }", "persistence = false"),
        (COMPETITORS, "bistable = true\nset = { a = 1.01 }", "bistable = true"),
        (
            COMPETITORS,
            "bistable = [{ x = 1, y = 0 }, { x = 0, y = 1 }]\nset = { a = 1.01 }",
            "bistable = [{ x = 1, y = 0 }, { x = 0, y = 1 }]",
        ),
        (COMPETITORS, 'no_cycles = true\ndulac = "1/(x*y)"', 'no_cycles = true\ndulac = "1/x"'),
        (LORENZ, "chaos = true\nexponent = 0.91", "chaos = true\nset = { r = 21 }"),
        (LOGISTIC, "open_access = { B = 2.0, E = 0.800 }", "open_access = { B = 2.0, E = 0.802 }"),
        (LOGISTIC, "msy = { yield = 2.500 }", "msy = { yield = 2.504 }"),
        (LOGISTIC, "mey = { B = 6.000 }", "mey = { B = 6.010 }"),
        (LOGISTIC, "optimal_steady_state = { B = 5.372 }", "optimal_steady_state = { B = 5.380 }"),
        (FISHERY, POINT, POINT.replace("X/K", "1.000001X/K")),
        (FISHERY, POINT, POINT.replace("(d + E)/", "2d/")),
        (
            FISHERY,
            POINT + '\nslopes = { E = { x = "1/(1 - d - E)^2" } }',
            POINT + '\nslopes = { E = { x = "1/(1 - d - E)" } }',
        ),
        (
            LOGISTIC,
            'formula = { B = "K*(1 - E/r)" }\neigenvalues = ["E - r"]',
            'formula = { B = "K*(1 - E/r)" }\neigenvalues = ["E - 1"]',
        ),
        (
            LOGISTIC,
            'of = "open-access"\nformula = { B = "c", E = "r*(1 - c/K)" }',
            'of = "open-access"\nformula = { B = "c", E = "1 - c/K" }',
        ),
        (FISHERY, 'holds = "0 < K <= 1 + x_star + 1e-6"', 'holds = "0 < K < 1 + x_star - 1e-6"'),
    ],
)
def test_true_is_confirmed_and_slightly_false_is_refuted(judge, text, true, false):
    refuted = judge(text, false)
    assert (judge(text, true).verdict, refuted.verdict) == ("confirmed", "refuted") and refuted.command


@pytest.mark.parametrize(
    ("text", "true", "false"),
    [
        (
            COMPETITORS,
            'if = "a < 1"\nthen = { global_stability = true }',
            'if = "a < 1.01"\nthen = { global_stability = true }',
        ),
        (
            FISHERY,
            'if = "K < 1 + 2x_star"\nthen = { stability = "stable" }\nvary = "K"',
            'if = "K < 3.03"\nthen = { stability = "stable" }\nvary = "K"',
        ),
        (LOGISTIC, 'if = "E < r"\nthen = { count = 1 }', 'if = "E < 1.01r"\nthen = { count = 1 }'),
        (
            FISHERY,
            'if = "K < 3"\nthen = { no_cycles = true }\nvary = { K = [0.5, 2.8] }',
            'if = "K < 3.2"\nthen = { no_cycles = true }\nvary = "K"',
        ),
    ],
)
def test_a_true_theorem_is_confirmed_and_a_weaker_one_refuted(judge, text, true, false):
    assert (judge(text, true).verdict, judge(text, false).verdict) == ("confirmed", "refuted")


def test_a_search_of_the_states_refutes_but_never_confirms(judge):
    verdicts = [judge(FISHERY, f'holds = "x + 1/x > {least}"').verdict for least in (1.99, 2.05)]
    assert verdicts == ["undecided", "refuted"]


def test_a_refutation_gives_the_right_value_and_a_command_that_reproduces_it(cli):
    Path("my fishery.toml").write_text(
        FISHERY
        + "[scenarios.rich]\nK = 2.5\n[[claims]]\nscenario = 'rich'\nset = { E = '1/5' }\nequilibrium = { x = 0.80 }"
    )
    outcome = cli("check", "my fishery.toml", "--json")
    (claim,) = outcome._replace(status=0).json["claims"]
    assert (outcome.status, claim["verdict"]) == (1, "refuted")
    assert (claim["found"]["state"]["x"], claim["found"]["differences"]["x"]) == pytest.approx(
        (9 / 11, 9 / 11 - 0.8)
    )
    reproduced = cli(*shlex.split(claim["command"])[1:], "--json").json
    assert claim["found"]["state"] in [point["state"] for point in reproduced["equilibria"]]


def test_nothing_refuted_is_status_0(cli):
    Path("m.toml").write_text(
        LOGISTIC + "[[claims]]\nsource = '=$\\bad$'\nequilibria = 2\n[[claims]]\nholds = 'B > 0'"
    )
    outcome = cli("check", "m.toml", "--out", "a.csv", "--plot", "a.png")
    assert (
        outcome.status == 0
        and "1 confirmed and 1 undecided" in outcome.out
        and "'=$" in Path("a.csv").read_text()
    )


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("equilibirum = { x = 1 }", "Did you mean 'equilibrium'"),
        ('source = "Fig. 9"\nequilibrium = { X = 1 }', r"number 1 \(Fig. 9\).*Did you mean 'x'"),
        ('equilibrium = { x = 1 }\nstability = "stabel"', "Did you mean 'stable'"),
        ('equilibrium = { x = 1 }\nscenario = "a"', "unknown scenario"),
        ("equilibria = 1\nchaos = true", "make a claim of each"),
        ('source = "Fig. 1"', "give one of"),
        ('holds = "K + 2"', "inequality"),
        ('formula = { x = "y", y = 1 }', "only the parameters"),
        ('formula = { x = "K" }', "give y too"),
        ('if = "x > 1"\nthen = { count = 1 }', "x_star"),
        ('bifurcation = "hopf"', "at = "),
        ("equilibrium = { x = 1 }\ntolerance = -1", "largest difference"),
    ],
)
def test_a_badly_written_claim(judge, claim, message):
    with pytest.raises(ModelError, match=message):
        judge(FISHERY, claim)


def test_a_cycle_on_the_boundary_is_no_counterexample_to_having_none_inside():
    rates = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)", "z": "-z"}
    (claim,) = check(Model(rates, claims=[{"then": {"no_cycles": True}}])).claims
    assert claim.verdict == "undecided"
