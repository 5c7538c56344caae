"""Models whose properties are known by construction, and the interface."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from proofs.searching import first_findings, stages

import bionomic
from bionomic import Model
from bionomic._core.evidence import Finding, Numerical
from bionomic._core.reasons import Method
from bionomic._proofs import analysis, refutations
from bionomic._proofs.checker.algebra import ask
from bionomic._proofs.records import PROPERTIES, Theorem
from bionomic._proofs.section import theorems

DAMPED = {"x": "x*(2 - x - y)", "y": "y*(x - 1)"}
ALLEE = {"x": "x*(x - 1)*(3 - x)"}
# The truth of each property in order: true or false, in capitals where it must be decided; - if it has no meaning.
PLANTED = {
    "semi-definite": (Model(DAMPED), "TTTTT"),
    "irrational": (Model({"x": "x*(3 - x^3 - y)", "y": "y*(x - y)"}), "TTTTT"),
    "predator starves": (Model({"x": "x*(1 - x - y)", "y": "y*(x - 2)"}), "TTFTT"),
    "allee": (Model(ALLEE), "TTFFT"),
    "founder control": (Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}), "TTFFT"),
    "cycle": (Model({"x": "x*(1 - x/6 - y/(1 + x))", "y": "y*(x/(1 + x) - 1/2)"}), "TTTFF"),
    "centre": (Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), "TffFF"),
    "constant harvest": (Model({"x": "x*(1 - x) - 0.1"}), "FTFFT"),
    "growth": (Model({"x": "x"}), "TFtFT"),
    "blow-up": (Model({"x": "x*(x - 1)"}), "TFFFT"),
    "stages": (Model({"j": "2*a - j", "a": "j - a - a^2"}), "TTTTT"),
    "gompertz": (Model({"x": "x*log(3/x) - x*y", "y": "y*(x - 1)"}), "TTTTT"),
    "gompertz quota": (Model({"x": "x*log(3/x) - 0.1"}), "FTFFT"),
    # The one interior equilibrium, at (1/2, 1/8), is a saddle.
    "saddle": (Model({"x": "x*(x - 3/8 - y)", "y": "y*(1/2 - x)"}), "TffFT"),
    # On a cycle x and j would stay below 1, so y would fall.
    "doomed predator": (Model({"x": "j - x - x*y - 0.01", "j": "2*x - j - j^2", "y": "y*(x - 3)"}), "FTFFT"),
    "immigration": (Model({"x": "1 - x"}), "TTTTT"),
    "pole": (Model({"x": "x*(2 - x)/(x - 1)^2"}), "----T"),
    "root": (Model({"x": "x*(1 - x) - 2*sqrt(x)"}), "ftf-T"),
    "forced": (Model({"x": "x*(2 + sin(t) - x)"}), "TTTff"),
    "threshold": (Model({"x": "x*(1 - x) - 0.8*x*heaviside(x - 0.5)"}), "TTTtt"),
    "kink": (Model({"x": "x*(1 - x) - min(0.5*x, 0.3)"}), "TTTtT"),
    "real spiral": (Model({"x": "-x + y", "y": "-x - y"}, domain="real"), "FT-TT"),
    "real wells": (Model({"x": "x - x^3"}, domain="real"), "TT-FT"),
}


@pytest.mark.parametrize("name", PLANTED)
def test_planted(name):
    model, truths = PLANTED[name]
    found = bionomic.prove(model, time_limit=200)
    for subject, truth in zip(PROPERTIES, truths, strict=True):
        theorem = getattr(found, subject)
        right = {"t": ["proved"], "f": ["refuted"], "-": ["refuted", "undecided"]}[truth.lower()]
        assert theorem.verdict in right + ["undecided"] * truth.islower(), (subject, theorem.reason)
    bionomic.verify(json.loads(json.dumps(found.to_dict(), allow_nan=False)))


def test_proofs_are_in_the_models_symbols():
    model = Model(
        {"x": "x*(r - b*x - a*y)", "y": "y*(e*x - d)"}, {"r": 1.7, "b": 0.31, "a": 0.43, "e": 0.29, "d": 0.37}
    )
    found = bionomic.prove(model)
    assert (
        "x_star*log(x/x_star)" in found.global_stability.reason
        and "-b*(x - x_star)^2" in found.global_stability.reason
    )
    assert found.global_stability.state == pytest.approx({"x": 37 / 29, "y": (1.7 - 0.31 * 37 / 29) / 0.43})
    assert found.boundedness.bounds["x"] == pytest.approx((0, 1.7 / 0.31))


def test_a_function_with_fitted_weights_is_shown_with_its_stars():
    found = bionomic.prove(Model({"x": "1 - x + y/7", "y": "1 - y - 3*x"}, domain="real")).global_stability
    assert "c1*((x - x_star)^2)" in found.reason


def test_a_stock_that_can_run_out_is_bounded_until_it_does():
    found = bionomic.prove(Model({"x": "x*(1 - x) - 0.1"})).boundedness
    assert "no state has run out" in found.reason and found.bounds["x"][1] >= (1 + 0.6**0.5) / 2


def test_an_offered_function_about_an_irrational_equilibrium():
    model = Model({"x": "x*(1 - x) - s*x + m*y", "y": "y*(2 - y) + s*x - m*y"}, {"s": 0.3, "m": 0.7})
    function = "x - x_star*log(x) + m*y_star/(s*x_star)*(y - y_star*log(y))"
    assert analysis.judge_function(model, "lyapunov", function).verdict == "proved"


def test_an_unstable_cycle_refutes():
    found = bionomic.prove(Model({"x": "-y", "y": "x + (x^2 - 1)*y"}, domain="real"), time_limit=10)
    assert (found.no_cycles.verdict, found.no_cycles.evidence) == ("refuted", "numerical")
    assert "6.663" in found.no_cycles.reason  # the period of van der Pol's oscillator


@pytest.mark.slow
@pytest.mark.parametrize(
    "equations",
    [
        {
            "x": "1.6*x*(1 - x/450) - 19*x*y/((160 + x)*(1 + 0.039*y)) - 0.572*x",
            "y": "0.14*y*(1 - y/(0.12*x))",
        },
        {
            "x": "0.4*x - x^2/4000 - 0.005*x*y/(y^m + 0.0005*x)",
            "y": "0.0025*x*y/(y^m + 0.0005*x) - 0.1*y",
        },
        {"x": "2*j - x - x^2 - x*y/(3 + x)", "j": "x - j", "y": "y*(x/(3 + x) - 0.15 - y/9)"},
    ],
    ids=["leslie-gower", "power", "stages"],
)
def test_coexistence_where_the_equations_are_singular_at_the_origin(equations):
    found = bionomic.prove(Model(equations, {"m": 0.7} if "m" in equations["x"] else {}), time_limit=200)
    assert [getattr(found, name).verdict for name in PROPERTIES] == ["proved"] * 5
    bionomic.verify(found.to_dict())


def test_wrong_functions_get_a_counterexample():
    offered = bionomic.prove(Model(DAMPED), lyapunov="(x - 1)^2 + (y - 1)^2", dulac="1").offered
    assert [one.verdict for one in offered.values()] == ["refuted", "refuted"]
    x, y = offered["lyapunov"].state.values()
    assert (x - 1) * x * (2 - x - y) + (y - 1) * y * (x - 1) > 0
    x, y = offered["dulac"].state.values()
    assert 1 - x - y > 0


def test_a_function_that_proves_nothing_is_not_accepted():
    offered = bionomic.prove(Model(DAMPED), lyapunov="1", dulac="0").offered
    assert [one.verdict for one in offered.values()] == ["undecided", "undecided"]


def test_offers_may_use_definitions_and_irrational_equilibria():
    model = Model({"x": "x*(r - x^2)"}, {"r": 2}, definitions={"twice": "r*x"})
    found = bionomic.prove(model, lyapunov="twice - 2*x_star*log(x)")
    assert found.offered["lyapunov"].verdict == "proved"


@pytest.mark.parametrize(
    "options", [{"lyapunov": "x + z"}, {"lyapunov": 3}, {"dulac": "abs(x)"}, {"time_limit": 0}]
)
def test_bad_requests(options):
    with pytest.raises(bionomic.ModelError):
        bionomic.prove(Model(DAMPED), **options)


def test_command_line(cli):
    Path("allee.toml").write_text(Model(ALLEE).to_toml())
    printed = cli("prove", "allee.toml", "--json", "--out", "proofs.json", "--plot", "regions.png").json
    assert len(printed["regions_of_attraction"]) == 2
    assert Path("regions.png").stat().st_size
    assert "boundedness" in cli("verify", "proofs.json", "--json").json["checked"]
    printed["boundedness"]["bounds"]["x"][1] = 2.0
    Path("proofs.json").write_text(json.dumps(printed))
    failed = cli("verify", "proofs.json")
    assert failed.status == 3
    assert "NOT VERIFIED: boundedness" in failed.err
    assert cli("verify", "allee.toml").status == cli("verify", "absent.json").status == 2


def test_report_section():
    content = theorems(Model(ALLEE))
    assert {finding.evidence for finding in content.headlines} == {"proved"}


def test_out_of_time_is_undecided():
    found = bionomic.prove(Model({"x": "x*(7 - x)"}), time_limit=1e-6)
    assert set(found.to_frame()["verdict"]) == {"undecided"}


def test_a_search_that_runs_out_of_work_ends_at_the_same_place_however_fast_it_ran():
    model = Model({"x": "-y", "y": "x + (x^2 - 1)*y"}, domain="real")
    ask.cache_clear()
    cold, warm, longer = (
        [(one.verdicts, one.regions) for one in stages(model, work)] for work in (1.0, 1.0, 10.0)
    )
    assert cold == warm != longer


def test_a_root_that_empties_a_stock_refutes_positivity():
    # From x < 1, sqrt(x) falls at a speed of at least (1 - sqrt(x))/2.
    found = bionomic.prove(Model({"x": "x - sqrt(x)"}, initial={"x": 0.5})).positivity
    assert (found.verdict, found.evidence) == ("refuted", "numerical") and found.state["x"] < 1


def test_predators_that_hunt_together_are_bounded_with_their_prey():
    # (n + p)' = 4n - 3n^2 - (n + p), so n + p ends up below 4/3.
    hunting = Model({"n": "3*n*(1 - n) - (1 + p/2)*n*p", "p": "(1 + p/2)*n*p - p"})
    bounded = first_findings(hunting, "boundedness", work=30)["boundedness"]
    assert bounded._finding.is_true and 1 <= bounded.bounds["n"][1] < 2


def test_the_report_and_the_claims_share_one_search(monkeypatch):
    tasks, stream = [], analysis.Budget.stream

    def counted(budget, generator, *arguments, **options):
        tasks.extend([arguments[2]] if generator is analysis._search else [])
        return stream(budget, generator, *arguments, **options)

    monkeypatch.setattr(analysis.Budget, "stream", counted)
    model = Model(DAMPED)
    assert analysis.judge_function(model, "dulac", "1")._finding.is_false
    theorem = analysis.theorem_on(model, "no_cycles")
    theorems(model)
    assert tasks == ["premises", "dulac", "verdicts", "regions"]
    assert theorem._finding.is_true and theorem.evidence.witness == theorem.certificate
    assert theorem == bionomic.prove(Model(DAMPED)).no_cycles


def test_a_fault_in_the_search_is_not_reported_as_undecided(monkeypatch):
    monkeypatch.setattr("bionomic._proofs.search.orthant.find_exit", lambda context: None + 1)
    with pytest.raises(TypeError):
        first_findings(Model(DAMPED), "positivity")


@pytest.mark.parametrize("size", ["1e-170", "1e-100", "1e-20", "1e20", "1e170"])
def test_persistence_at_any_scale(size):
    # x tends to a, and y to a^2, which a float may not hold.
    found = bionomic.prove(Model({"x": "x*(a - x)", "y": "y*(x^2 - y)"}, {"a": size}))
    assert [getattr(found, name).verdict for name in PROPERTIES[:3]] == ["proved"] * 3
    assert "refuted" not in (found.global_stability.verdict, found.no_cycles.verdict)
    for bounds in (found.boundedness.bounds, found.persistence.bounds):
        for (low, high), power in zip(bounds.values(), (1, 2), strict=True):
            assert low <= Fraction(size) ** power <= high
    bionomic.verify(json.loads(json.dumps(found.to_dict(), allow_nan=False)))


def test_a_tiny_population_is_not_named_among_the_lost():
    model = Model({"x": "x*(a - x)", "y": "y*(x^2 - y)", "z": "-z"}, {"a": "1e-170"})
    found = bionomic.prove(model, time_limit=20).persistence
    assert (found.verdict, found.evidence) == ("refuted", "proved")
    assert [name for name, value in found.state.items() if value == 0] == ["z"]


def test_a_tiny_harvest_or_growth_still_counts():
    assert first_findings(Model({"x": "x*(1 - x) - 1e-200"}), "positivity")["positivity"]._finding.is_false
    assert first_findings(Model({"x": "1e-200*x"}), "boundedness")["boundedness"]._finding.is_false


def test_a_stable_boundary_equilibrium_without_positivity():
    found = bionomic.prove(Model({"x": "x*(1 - x/10) - x*y - 1", "y": "x*y/20 - y"}), time_limit=20)
    for theorem in (found.positivity, found.persistence, found.global_stability):
        assert (theorem.verdict, theorem.evidence) == ("refuted", "proved")
    (region,) = found.regions_of_attraction
    assert region.state == pytest.approx({"x": 5 + 15**0.5, "y": 0})
    assert region.box is not None
    bionomic.verify(found.to_dict())


# Each lacks a premise of some certificate, or makes floats or SymPy fail. All are searched to the end.
AWKWARD = {
    "root beside a stable face": ({"x": "x*(2 - x) - sqrt(x)/2", "y": "y*(x - 3)"}, {}),
    "quota with rivals": ({"x": "x*(1 - x - 2*y) - 0.01", "y": "y*(1 - y - 2*x)"}, {}),
    "quota and a function": ({"x": "x*(1 - x) - 0.1", "y": "-y"}, {"lyapunov": "(x - x_star)^2 + y"}),
    "logarithm of an absent state": ({"x": "x*(1 - x)", "y": "-y"}, {"lyapunov": "y - log(y/y_star)"}),
    "huge product": ({"x": "x*(1 - 1e200*x*y)", "y": "y*(1e200*x - 1 - y)"}, {"dulac": "x^400"}),
    "overflowing exponential": ({"x": "x*(1 - exp(x - 800))"}, {"lyapunov": "exp(x^2)"}),
    "steps": ({"x": "x*(2.5 - floor(x) - x/2)", "y": "y*(abs(x - 1) - y)"}, {}),
    "real and tiny": ({"x": "1e-200*y - x", "y": "-1e-200*y"}, {}),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.slow
def test_awkward_models_give_certificates_that_hold(name):
    equations, offers = AWKWARD[name]
    model = Model(equations, domain="real" if name.startswith("real") else "nonnegative")
    bionomic.verify(bionomic.prove(model, time_limit=20, **offers).to_dict())


def test_a_rational_equilibrium_of_a_logarithmic_model_serves_as_x_star():
    found = bionomic.prove(Model({"x": "x*log(5/x)"}), lyapunov="x - x_star*log(x)", time_limit=20)
    assert "rational" not in found.offered["lyapunov"].reason
    assert found.offered["lyapunov"].verdict != "refuted"


def test_two_interior_equilibria_refute_global_stability_whatever_their_stability():
    model = Model({"x": "x*(x - 1)^2*(x - 2)^2"})
    (refuted,) = refutations.from_equilibria(model, bionomic.equilibria(model)).items()
    assert (refuted[0], refuted[1].verdict, refuted[1].evidence) == ("global_stability", "refuted", "proved")


def test_only_a_proof_establishes_a_property():
    with pytest.raises(TypeError):
        Theorem("", _finding=Finding(True, Numerical(Method.SIMULATION())))


@pytest.mark.slow
def test_the_proof_for_a_long_food_chain_can_be_read():
    """Goh's function shows that the interior equilibrium of a self-limited Lotka-Volterra chain attracts all."""
    equations = {"x1": "x1*(r - b*x1 - a1*x2)"}
    equations |= {f"x{i}": f"x{i}*(e*a{i - 1}*x{i - 1} - d{i} - s*x{i} - a{i}*x{i + 1})" for i in range(2, 8)}
    equations["x8"] = "x8*(e*a7*x7 - d8 - s*x8)"
    values = {"r": 2, "b": 0.1, "e": 0.7, "s": 0.05} | {f"a{i}": f"{20 - i}/20" for i in range(1, 8)}
    values |= {f"d{i}": f"{21 - i}/200" for i in range(2, 9)}
    found = bionomic.prove(bionomic.Model(equations, values)).global_stability
    assert found.verdict == "proved" and min(found.state.values()) > 0
    assert "too long to print" in found.reason and len(found.reason) < 5000
