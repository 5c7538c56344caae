"""Claims whose answers are known by hand, and at which floats, empty lists or unfinished searches would go wrong."""

from dataclasses import replace

import pytest

from bionomic import AnalysisError, CheckedClaim, Checks, Model, ModelError, check, equilibria
from bionomic._claims import attack, states, thresholds
from bionomic._claims.section import checked_claims
from bionomic._core.evidence import Finding
from bionomic._core.reasons import Obstacle

TRUE, FALSE, OPEN = ("confirmed", "proved"), ("refuted", "proved"), ("undecided", None)
SEEMS_TRUE, SEEMS_FALSE = ("confirmed", "numerical"), ("refuted", "numerical")


def model(domain="nonnegative", values="", **rates):
    equations = "".join(f'{name} = "{rate}"\n' for name, rate in rates.items())
    return f'domain = "{domain}"\n[equations]\n{equations}[parameters]\n{values}'


def cases(text, *claims):
    return [pytest.param(text, claim, answer, id=claim) for claim, answer in claims]


# Globally stable at (1/2, 1/2), by Volterra's function.
STABLE = model(x="x*(1 - x - y)", y="y*(x - 0.5)")
SQUARES = 'lyapunov = "(x - x_star)^2 + (y - y_star)^2"'
# The characteristic polynomial is (s + a)^4.
FOURFOLD = model("real", "a = 1", w="x", x="y", y="z", z="-a^4*w - 4*a^3*x - 6*a^2*y - 4*a*z")
ORIGIN = "formula = { w = 0, x = 0, y = 0, z = 0 }\neigenvalues = "
# x tends to a and y to a^2, which no float holds. The eigenvalues are -a and -a^2.
TINY = model(values="a = 1e-170", x="x*(a - x)", y="y*(x^2 - y)")
AT_ZERO = "formula = { x = 0, y = 0 }\neigenvalues = "
LOGISTIC = model(values="a = 1\nb = 2", x="x*(a - x) - b*x/4")

FUNCTIONS = cases(
    STABLE,
    ("no_cycles = false", FALSE),
    ('no_cycles = false\ndulac = "1"', FALSE),
    ('no_cycles = false\ndulac = "1/(x*y)"', FALSE),
    ('no_cycles = true\ndulac = "1"', FALSE),
    ('no_cycles = true\ndulac = "1/(x*y)"', TRUE),
    ("global_stability = false", FALSE),
    (f"global_stability = false\n{SQUARES}", FALSE),
    (f"global_stability = true\n{SQUARES}", FALSE),
) + cases(model(x="x*(1 - x - 2y)", y="y*(1 - y - 2x)"), (f"global_stability = false\n{SQUARES}", TRUE))

EIGENVALUES = [
    *cases(
        FOURFOLD,
        (ORIGIN + '["-a"]', TRUE),
        (ORIGIN + '["-a", "-a", "-a", "-a"]', TRUE),
        (ORIGIN + '["-a", "-a", "-a", "-a", "-a"]', FALSE),
        (ORIGIN + '["-1.000000000000000000001a"]', FALSE),
        ("equilibrium = { w = 0 }\neigenvalues = [-1.000, -1.000, -1.000, -1.000]\ntolerance = 1e-9", TRUE),
        ("equilibrium = { w = 0 }\neigenvalues = [-1.000, -1.000]", TRUE),
        ("equilibrium = { w = 0 }\neigenvalues = [-1.002]", FALSE),
        ('equilibrium = { w = 0 }\neigenvalues = ["-a", "-a"]', TRUE),
        ('equilibrium = { w = 0 }\neigenvalues = ["-a - 1e-20"]', FALSE),
    ),
    *cases(
        model(values="a = 1", x="-a*x", y="-1e-12*a*y"),
        (AT_ZERO + '["-a", "-a"]', FALSE),
        (AT_ZERO + '["-2e-12*a"]', FALSE),
        (AT_ZERO + '["-1e-12*a", "-a"]', TRUE),
        ("equilibrium = { x = 0 }\neigenvalues = [-1.0, -1.0]", FALSE),
    ),
    *cases(
        model("real", "a = 1", x="y", y="-a*x - y"),
        (AT_ZERO + '["(-1 + sqrt(1 - 4a))/2", "(-1 - sqrt(1 - 4a))/2"]', TRUE),
        (AT_ZERO + '["(-1 + sqrt(1 - 5a))/2"]', FALSE),
        ('equilibrium = { x = 0 }\neigenvalues = [["-1/2", "sqrt(3)/2"]]', TRUE),
    ),
    # The eigenvalues are -1 ± 1e-60 i, which are not real.
    *cases(
        model("real", x="y - x", y="-1e-120*x - y"),
        ("equilibrium = { x = 0 }\neigenvalues = [-1.000]", FALSE),
    ),
    *cases(model(x="sign(x) - x", y="-y"), (AT_ZERO + "[-1]", FALSE)),
    *cases(model("real", x="floor(x) - x", y="-y"), ("formula = { x = 1, y = 0 }\neigenvalues = [-1]", OPEN)),
    # The first term is 0/0 at the origin. It has the derivative 0 there in one model, and none in the other.
    *cases(model(values="a = 1", x="x^2*y/(x + y) - a*x", y="-y"), (AT_ZERO + '["-a", -1]', TRUE)),
    *cases(model(values="a = 1", x="x*y/(x + y) - a*x", y="-y"), (AT_ZERO + '["-a"]', FALSE)),
    *cases(
        model(x="x^2*y/(x + y) - x", y="-y"), ("equilibrium = { x = 0, y = 0 }\neigenvalues = [-1.0]", OPEN)
    ),
    *cases(
        model(x="x*y/(x + y) - x", y="-y"), ("equilibrium = { x = 0, y = 0 }\neigenvalues = [-1.0]", FALSE)
    ),
    *cases(model("real", "a = 1", x="abs(x) - 2a*x", y="-y"), (AT_ZERO + '["-2a"]', FALSE)),
    *cases(model(values="a = 1", x="a*x*log(1/x)", y="-y"), (AT_ZERO + '["a"]', FALSE)),
    *cases(model(values="a = 2", x="x*(1 - x^a)", y="-y"), (AT_ZERO + "[1, -1]", TRUE)),
]

FORMULAS = [
    # In these, a part that has no real value cancels.
    *cases(model(values="a = 1", x="(x - a)*log(x - 2a)"), ('formula = { x = "a" }', OPEN)),
    *cases(model(values="a = 1", x="x*sqrt(x - a)"), ("formula = { x = 0 }", OPEN)),
    *cases(
        model(values="z = 0\nn = -1\nK = 2", x="1 - x"),
        ('holds = "z/(x_star - 1) >= 0"', OPEN),
        ('holds = "sqrt(n)*sqrt(n*K) < 0"', OPEN),
        ('holds = "sqrt(n)^2 < 0"', OPEN),
        ('if = "sqrt(n)*sqrt(4n) < 5"\nthen = { count = 0 }\nvary = []', OPEN),
        ('if = "sqrt(K)*sqrt(4K) < 5"\nthen = { count = 0 }\nvary = []', FALSE),
    ),
    # x' is 1/2 - d x along x = y.
    *cases(model(values="d = 1", x="x*y/(x^2 + y^2) - d*x", y="-d*y"), ("formula = { x = 0, y = 0 }", FALSE)),
    *cases(model(x="x*y*(x - y)/(x^3 + y^3)", y="-y"), ("formula = { x = 0, y = 0 }", OPEN)),
    *cases(model(x="x*y/(x + y) - x", y="-y"), ("formula = { x = 0, y = 0 }", TRUE)),
    *cases(model(x="x/(x + y - 1) - x", y="1 - y"), ("formula = { x = 0, y = 1 }", FALSE)),
    *cases(
        LOGISTIC,
        ('formula = { x = "a - b/4 + 1e-40" }', FALSE),
        ('formula = { x = "a - b/4" }\nslopes = { b = { x = "-1/4 + 1e-30" } }', FALSE),
        ('formula = { x = "1/((a + 1)^2 - a^2 - 2a - 1)" }', OPEN),
        ('formula = { x = "max(1, sqrt(-a))" }', OPEN),
        ('holds = "min(2, 1/(a - 1)) > 0"', OPEN),
        ('formula = { x = "a/2" }\nset = { b = "2a" }', TRUE),
        ('formula = { x = "1/2" }\nset = { b = "2a" }', FALSE),
        ('formula = { x = 1 }\nset = { b = "2a", a = 2 }', TRUE),
    ),
    *cases(model("real", "a = 1", x="x^2 + a"), ('formula = { x = "sqrt(-a)" }', OPEN)),
    *cases(
        model("real", "a = 1", x="a - 10 - x^2"),
        ('formula = { x = "sqrt(a - 10)" }', TRUE),
        ('formula = { x = "2sqrt(a - 10)" }', FALSE),
    ),
    *cases(model(values="a = 1", x="a + sin(t) - x"), ('formula = { x = "a" }', FALSE)),
]

UNDERFLOW = cases(
    TINY,
    ("persistence = true", TRUE),
    ("persistence = false", FALSE),
    ("interior_equilibria = 1\nstability = 'stable'", TRUE),
    ("interior_equilibria = 0", FALSE),
    ("positive = ['x']\ncount = 1\nstability = 'unstable'", TRUE),
    ("equilibrium = { x = 1e-170, y = 0 }\nstability = 'stable'", FALSE),
    ("equilibrium = { x = 0 }\nstability = 'stable'", FALSE),
    ("equilibrium = { x = '2a' }", FALSE),
    ("formula = { x = 'a', y = 'a^2' }\neigenvalues = ['-a', '-a^2']", TRUE),
    ("formula = { x = 'a', y = '2a^2' }", FALSE),
    ("formula = { x = 'a', y = 'a^2' }\neigenvalues = ['-2a^2']", FALSE),
    ("holds = ['y_star > 0', 'y_star <= a^2']", TRUE),
    ("holds = 'y_star < a^2'", FALSE),
    ("fate = 'collapse'", OPEN),
    ("then = { count = 1, persistence = true }\nvary = []", TRUE),
)

OTHERS = [
    # Of the two equilibria with y = 0, the second is the stable one.
    *cases(
        model(x="x*(1 - x)", y="-y"),
        ("equilibrium = { y = 0 }\nstability = 'stable'", TRUE),
        ("equilibrium = { y = 0 }\neigenvalues = [-1.0, -1.0]", TRUE),
        ("equilibrium = { x = 1.1 }\ntolerance = 0.1", TRUE),
        ("equilibrium = { x = 1.1 }\ntolerance = 0.09999999999999999999", FALSE),
        ("bistable = [{ x = 1 }, { y = 0 }]", FALSE),
        ("bistable = []", OPEN),
        ("holds = []", OPEN),
    ),
    *cases(
        model(x="2 - x^2"),
        ("equilibrium = { x = 'sqrt(2)' }", TRUE),
        ("equilibrium = { x = 'sqrt(2) + 1e-30' }", FALSE),
        ("holds = 'x_star^2 >= 2'", TRUE),
        ("holds = 'x_star^2 > 2'", FALSE),
        ("holds = 'sqrt(2) + sqrt(3) > sqrt(5 + 2sqrt(6))'", FALSE),
    ),
    # 1 and 3 attract, and 2 repels.
    *cases(
        model(x="(1 - x)*(x - 2)*(x - 3)"), ("bistable = [{ x = 1.9 }, { x = 1.9 }]\ntolerance = 2", TRUE)
    ),
    # The whole line x + y = 1 is at rest.
    *cases(
        model(x="x*(1 - x - y)", y="y*(1 - x - y)"),
        ("equilibria = 3", FALSE),
        ("interior_equilibria = 0", FALSE),
        ("positive = ['x', 'y']", TRUE),
        ("positive = ['x']\ncount = 1", TRUE),
        ("equilibrium = { x = 0.50, y = 0.50 }", OPEN),
    ),
    # The cycle is the unit circle.
    *cases(
        model("real", x="x - y - x*(x^2 + y^2)", y="x + y - y*(x^2 + y^2)"),
        ("fate = 'periodic'\nperiod = 6.283", SEEMS_TRUE),
        ("fate = 'periodic'\nends_at = { x = 0.0 }", OPEN),
    ),
    # A transcritical point has no period.
    *cases(LOGISTIC, ("bifurcation = 'transcritical'\nat = { b = 4.00 }\nperiod = 0", OPEN)),
    *cases(
        LOGISTIC,
        # An interior equilibrium exists just where b < 4a.
        ("then = { count = 0 }\nvary = { b = [5, 9] }", TRUE),
        ("then = { count = 0 }\nvary = { b = [3, 9] }", FALSE),
        ("then = { count = 1 }\nset = { b = '2a' }", TRUE),
        ("if = 'x_star > a - b/4'\nthen = { stability = 'unstable' }\nvary = []", OPEN),
        ("if = 'x_star >= a - b/4'\nthen = { stability = 'unstable' }\nvary = []", FALSE),
    ),
    *cases(
        LOGISTIC + '\n[economics]\nfleets = { b = "b*(3x - 1)" }',
        ("open_access = { x = '1/3', b = '8/3' }", TRUE),
        ("open_access = { x = '1/3 + 1e-20' }", FALSE),
    ),
]


@pytest.mark.parametrize(("text", "claim", "answer"), FUNCTIONS + EIGENVALUES + FORMULAS + UNDERFLOW + OTHERS)
def test_verdict_and_evidence(judge, text, claim, answer):
    checked = judge(text, claim)
    assert (checked.verdict, checked.evidence) == answer, checked.summary
    assert checked.summary


def test_a_result_can_be_built_from_public_fields():
    result = Checks(
        (CheckedClaim("Eq. 1", "holds = 1 < 2", "confirmed", "proved", "It holds.", {}, None, ""),)
    )
    assert "1 confirmed" in str(result) and result.to_dict()["claims"][0]["source"] == "Eq. 1"


def test_a_failed_function_is_told_apart_from_its_property(judge):
    summary = judge(STABLE, 'no_cycles = true\ndulac = "1"').summary
    assert "not found to show the property" in summary and summary.endswith(
        judge(STABLE, "no_cycles = true").summary
    )


@pytest.mark.parametrize(
    ("claim", "answer"),
    [
        ("equilibria = 2", OPEN),
        ("equilibria = 1", FALSE),
        ("interior_equilibria = 1\nstability = 'stable'", OPEN),
        ("positive = ['x']", TRUE),
        ("equilibrium = { x = 7.0 }", OPEN),
        ("equilibrium = { x = 0.50 }\nstability = 'unstable'", SEEMS_FALSE),
        ("equilibrium = { x = '1/2' }\nstability = 'unstable'", FALSE),
    ],
)
def test_an_incomplete_list_shows_only_what_is_on_it(judge, monkeypatch, claim, answer):
    cut_short = Finding.unknown(Obstacle.OUT_OF_TIME(seconds=1))
    monkeypatch.setattr(
        states, "equilibria", lambda one: replace(equilibria(one), _completeness=cut_short, _model=None)
    )
    checked = judge(LOGISTIC, claim)
    assert (checked.verdict, checked.evidence) == answer


def test_every_draft_of_the_section_counts_what_was_not_checked():
    claims = [{"holds": "1 < 2"}, {"holds": "1 < 2"}, {"holds": "2 < 1", "source": "Eq. 3"}]
    drafts = checked_claims(Model({"x": "-x"}, claims=claims))
    assert [[(one.evidence, one.text) for one in draft.headlines] for draft in drafts] == [
        [("undecided", "3 of 3 were not checked.")],
        [("undecided", "2 of 3 were not checked."), ("proved", "1 of the 1 checked is confirmed.")],
        [("undecided", "1 of 3 was not checked."), ("proved", "2 of the 2 checked are confirmed.")],
        [("proved", "1 of 3 is refuted: “2 < 1” (Eq. 3)."), ("proved", "2 of 3 are confirmed.")],
    ]


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_model_that_an_analysis_does_not_take_leaves_the_claim_undecided(judge):
    checked = judge(model(x="sin(t)^2 - x"), "equilibria = 1")
    assert checked.verdict == "undecided" and "depend on time" in checked.summary


@pytest.mark.parametrize("error", [ModelError("ours"), AnalysisError("ours")])
def test_an_error_outside_the_analyses_is_a_fault(judge, monkeypatch, error):
    monkeypatch.setattr(thresholds, "compare", failing(error))
    with pytest.raises(RuntimeError, match="while checking claim 1: ours") as raised:
        judge(LOGISTIC, "bifurcation = 'transcritical'\nat = { b = 4.00 }")
    assert not isinstance(raised.value, AnalysisError)


def test_a_theorem_tells_of_the_values_that_could_not_be_checked(judge, monkeypatch):
    monkeypatch.setattr(attack.EquilibriumSweep, "at", failing(AnalysisError("No memory.")))
    checked = judge(LOGISTIC, "then = { count = 1 }")
    assert checked.found["tried"] == 0 and "could not be checked. No memory." in checked.summary


def test_the_result_is_plain_data_and_carries_its_model(tmp_path):
    result = check(Model({"x": "-x"}, claims=[{"holds": "1 < 2"}]))
    assert result.claims[0].evidence.is_proved and type(result.to_dict()["claims"][0]["evidence"]) is str
    result.save(tmp_path / "a.json")
    assert "model_file" in (tmp_path / "a.json").read_text()
