"""MSY and MEY against closed forms: limits, ties, and what they must not depend on."""

import math

import pytest

from bionomic import Model, check, economics, load
from bionomic._core.evidence import Finding, Numerical
from bionomic._core.reasons import Method
from bionomic._economics.fishery import Fishery
from bionomic._economics.pontryagin import steady_state_candidates
from bionomic._economics.statics import maxima, second_route
from bionomic._economics.statics.rest_check import confirmed_rest
from bionomic._economics.statics.section import steady_economics

slow = pytest.mark.slow
LOGISTIC = {"x": "x*(1 - x - E)"}


def fishery(rates, values, harvest, controls, rent=None, **more):
    terms = {"yield": harvest, "controls": controls} | ({"rent": rent, "discount": 0.1} if rent else {})
    return Model(rates, values, economics=terms, **more)


@pytest.mark.parametrize(
    ("h1", "h2", "top"),
    [(0.05, 0, 1), pytest.param(0.05, 0.02, 1, marks=slow), pytest.param(900, 900, 1e6, marks=slow)],
)
def test_a_supremum_as_the_predator_vanishes(h1, h2, top):
    # h1 = x(1 - x) - xy < 1/4, and a small quota h2 = y(x - 0.1 - y) holds y as low as is wished. But y = 0 is invaded.
    rates = {"x": "x*(1 - x) - x*y - h1", "y": "y*(x - 0.1 - y) - h2"}
    found = economics(fishery(rates, {"h1": h1, "h2": h2}, "h1", {"h1": [0, top], "h2": [0, top]}))
    best = found.msy
    assert abs(best.yield_ - 0.25) <= best.error < 1e-8
    assert {**best.state, **best.controls} == pytest.approx({"x": 0.5, "y": 0, "h1": 0.25, "h2": 0})
    assert (best.attained, best.unique, best.evidence) == (False, True, "numerical")
    assert "is not attained: 0.25 is a supremum" in str(found)
    assert found.to_dict()["msy"]["attained"] is False


@slow
def test_a_supremum_of_the_rent_under_an_effort_and_a_quota():
    rates = {"x": "x*(1 - x - y - E)", "y": "y*(x - 0.1 - y) - h"}
    best = economics(fishery(rates, {"E": 0, "h": 0}, "E*x", {"E": [0, 2], "h": [0, 1]}, "E*(x - 0.1)")).mey
    assert (best.rent, best.controls["E"], best.attained) == (
        pytest.approx(0.45**2),
        pytest.approx(0.45),
        False,
    )


def test_a_supremum_at_a_singular_point():
    # y = x = (1 - E)/2, so the objective is 1 + E until both vanish at E = 1.
    rates = {"x": "x*(1 - x - y - E)", "y": "y*(1 - y/x)"}
    best = economics(fishery(rates, {"E": 0.1}, "y/x + E", {"E": [0, 2]})).msy
    assert abs(best.yield_ - 2) <= best.error < 1e-7 and not best.attained and best.extinct == ("x", "y")


def test_a_yield_without_limit_is_undecided():
    model = fishery({"x": "1 + x - E*x"}, {"E": 2}, "E*x", {"E": [0, 3]})  # E/(E - 1)
    found = economics(model)
    assert found.msy.evidence == found.to_dict()["evidence"] == "undecided" and not found.msy.attained
    assert [headline.evidence for headline in steady_economics(model).headlines] == ["undecided"]
    assert "Evidence: numerical" not in str(found)


def test_a_maximum_that_no_climb_reaches_is_undecided(monkeypatch):
    monkeypatch.setattr(second_route, "climb", lambda *_: None)
    found = economics(fishery(LOGISTIC, {"E": 0.1}, "E*x", {"E": [0, 2]}))
    assert found.msy.evidence == "undecided" and found.msy.error is None


def test_a_maximum_that_the_first_route_misses_is_found(monkeypatch):
    monkeypatch.setattr(maxima, "stationary_points", lambda *_: [])
    best = economics(fishery(LOGISTIC, {"E": 0.1}, "E*x", {"E": [0, 2]})).msy
    assert best.evidence == "numerical" and best.controls["E"] == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize(
    ("size", "speed", "top", "now"), [(1, 1, 1e12, 0.5), (1e9, 1e-4, 1e3, 0), (1e-8, 1e5, 10, 1)]
)
def test_units_and_wide_bounds_do_not_matter(size, speed, top, now):
    # Fox's model yields rK/e at E = r.
    values = {"r": speed, "K": size, "E": now * top * speed}
    best = economics(fishery({"x": "r*x*log(K/x) - E*x"}, values, "E*x", {"E": [0, top * speed]})).msy
    assert (best.yield_, best.controls["E"]) == pytest.approx(
        (speed * size / math.e, speed), rel=1e-10, abs=0
    )
    assert best.unique and best.attained and best.evidence == "numerical"


@pytest.mark.parametrize(
    ("objective", "unique"),
    [("1 - ((x - 0.3)*(x - 0.7))^2", False), ("min(E*x, 0.16)", False), ("1 - (x - 0.3)^4", True)],
)
def test_twin_peaks_and_a_plateau_are_tied_but_a_flat_peak_is_not(objective, unique):
    found = economics(fishery(LOGISTIC, {"E": 0.2}, objective, {"E": [0, 1]}))
    assert found.msy.unique is unique and ("not unique" in str(found)) is not unique


def verdicts(model, tmp_path, *claims):
    path = tmp_path / "claims.toml"
    path.write_text(model.to_toml() + "".join(f'\n[[claims]]\nsource = "s"\n{claim}\n' for claim in claims))
    return [claim.verdict for claim in check(load(path)).claims]


@slow
def test_two_gears_tie_for_yield_but_the_cheaper_earns_more(tmp_path):
    # Only E + 2G matters to the stock, and MSY has it at 1/2. There the rent is 0.2 + G/10, for G up to 1/4.
    rates, controls = {"x": "x*(1 - x - E - 2*G)"}, {"E": [0, 1], "G": [0, 1]}
    model = fishery(rates, {"E": 0, "G": 0}, "(E + 2*G)*x", controls, "(E + 2*G)*x - (E + G)/10")
    found = economics(model)
    assert (found.msy.unique, found.mey.unique) == (False, True)
    assert found.mey.controls == pytest.approx({"E": 0, "G": 0.2375})
    assert [one.unique for one in steady_state_candidates(Fishery(model), 0.1, {}).isolated] == [True]
    true = ["E = 0.3000, G = 0.1000", "rent = 0.2100", "E = 0.5000, yield = 0.2500"]
    false = [
        "E = 0.3000, G = 0.1010",
        "rent = 0.2300",
        "E = 0.5100",
        "E = 0.3000, rent = 0.2200",
        "yield = 0.2510",
    ]
    found = verdicts(model, tmp_path, *(f"msy = {{ {claim} }}" for claim in true + false))
    assert found == ["confirmed"] * len(true) + ["refuted"] * len(false)


@slow
def test_a_line_of_taxes_is_optimal(tmp_path):
    rates = {
        "x1": "2*x1*(1 - x1/500) - 0.001*x1*x2 - 0.02*E*x1",
        "x2": "1.5*x2*(1 - x2/400) - 0.0008*x1*x2 - 0.01*E*x2",
        "E": "0.05*(0.02*(10 - tau1)*x1 + 0.01*(12 - tau2)*x2 - 21)*E",
    }
    terms = {
        "rent": "(0.2*x1 + 0.12*x2 - 20)*E",
        "discount": 0.05,
        "controls": {"tau1": [0, 10], "tau2": [0, 12]},
    }
    model = Model(rates, {"tau1": 4, "tau2": 4}, economics=terms)
    (steady,) = steady_state_candidates(Fishery(model), 0.05, {}).isolated
    assert not steady.unique and not economics(model).mey.unique
    claims = {
        "optimal_steady_state = { tau1 = 7.4783, tau2 = 7.4783, x1 = 209.20 }": "confirmed",
        "optimal_steady_state = { tau1 = 7.4783, tau2 = 7.5312 }": "refuted",
        "optimal_steady_state = { tau1 = 7.4783, x1 = 214.42 }": "refuted",
        "optimal_steady_state = { tau1 = 2.000 }": "refuted",  # the other tax would be above its bound
        "mey = { tau1 = 7.5312, tau2 = 7.5312, rent = 2311.72 }": "confirmed",
        "mey = { tau1 = 7.4783, tau2 = 7.4783 }": "refuted",
    }
    assert verdicts(model, tmp_path, *claims) == list(claims.values())


def test_identical_fleets_give_one_tied_steady_state():
    # With no cost, the golden rule 1 - 2x = 0.1 gives x = 0.45, however E + G = 0.55 is shared.
    model = fishery(
        {"x": "x*(1 - x - E - G)"}, {"E": 1, "G": 1}, "E*x", {"E": [0, 1], "G": [0, 1]}, "(E + G)*x"
    )
    best, *_ = steady_state_candidates(Fishery(model), 0.1, {}).isolated
    assert not best.unique and [*best.state, *best.controls] == pytest.approx([0.45, 0, 0.55])


def test_an_effort_is_known_by_its_cost_even_where_the_file_closes_the_fishery():
    rates = {"x": "x*(1 - x - m*E)", "E": "m*E*(x - 0.2)"}
    model = fishery(rates, {"m": 0}, "m*E*x", {"m": [0, 1]}, "m*E*(x - 0.2)")
    assert Fishery(model).stocks == ("x",)


def test_a_real_domain_changes_nothing_for_populations():
    # The predator lives while E < 0.9, and x = 0.55 - E/2 then. Negative predators would leave more prey.
    rates = {"x": "x*(1 - x - y - E)", "y": "y*(x - 0.1 - y)"}
    found = economics(fishery(rates, {"E": 0.1}, "E*x", {"E": [0, 2]}, "E*(x - 0.2)", domain="real"))
    assert (found.msy.yield_, found.msy.controls["E"]) == pytest.approx((0.15125, 0.55))
    assert found.complete and [one.efforts for one in found.open_access] == [pytest.approx({"E": 0.7})]


@slow
def test_a_maximum_without_an_invading_predator_on_a_real_domain_is_undecided():
    rates = {"x": "x*(1 - x - y) - h", "y": "y*(x - 0.1 - y)"}
    model = fishery(rates, {"h": 0}, "h", {"h": [0, 0.3]}, domain="real", initial={"x": 1, "y": 0.3})
    assert economics(model).msy.evidence == "undecided" and "--domain nonnegative" in " ".join(
        str(economics(model)).split()
    )


def test_a_fleet_that_pays_only_at_second_order_enters_on_a_kink_too():
    rent = "E^2*(x - 0.5)"
    model = Model(
        {"x": "x*(1 - x - E - abs(x - 1)/2)"}, {"E": 0.1}, economics={"rent": rent, "fleets": {"E": rent}}
    )
    assert [one.efforts for one in economics(model).open_access] == [pytest.approx({"E": 0.25})]


@pytest.mark.parametrize(
    ("x", "effort", "said", "holds"),
    [(0.5, 0.5, True, True), (0.5, 0.501, True, None), (1, 0, True, None), (1, 0, False, False)],
)
def test_open_access_is_checked_by_the_rates_themselves(x, effort, said, holds):
    system, state = Model({"x": "x*(1 - x - E)", "E": "E*(x - 0.5)"})._system, {"x": x, "E": effort}
    first = Finding(said, Numerical(Method.FLOATING_POINT()))
    assert confirmed_rest(system, state, [] if effort else ["E"], {"x": 1, "E": 1}, first).holds is holds


@slow
@pytest.mark.parametrize("top", [2, 1e7])
def test_a_tie_is_shown_by_the_least_effort_that_keeps_the_predator_out(top):
    rates = {"x": "x*(1 - x - y - E)", "y": "y*(x - 0.1 - y - G)"}
    best = economics(fishery(rates, {"E": 0.1, "G": 0}, "E*x", {"E": [0, 1], "G": [0, top]})).msy
    assert best.controls == pytest.approx({"E": 0.5, "G": 0.4}) and best.attained and not best.unique


@slow
def test_a_wide_bound_on_a_control_that_only_affects_the_rent():
    controls = {"E": [0, 1e5], "u": [0, 1e6]}
    best = economics(fishery(LOGISTIC, {"E": 0.1, "u": 0}, "E*x", controls, "E*x + 2*u - 1000*u^2")).mey
    assert (best.rent, *best.controls.values()) == pytest.approx((0.251, 0.5, 0.001)) and best.unique


@pytest.mark.parametrize("rent", ["3*E*x/(E + x) - E", "(3*x/(E + x) - 1)*E"])
def test_an_idle_fleet_costs_nothing_where_its_catch_is_0_over_0(rent):
    """The predator always drives its prey below the Allee threshold, so only the empty sea resists invasion."""
    rates = {"x": "x*(1 - x)*(5*x - 1) - x*y - E*x/(E + x)", "y": "y*(x - 0.001)"}
    terms = {"yield": "E*x/(E + x)", "rent": rent, "controls": {"E": [0.0, 0.5]}}
    best = economics(Model(rates, {"E": 0.1}, economics=terms)).mey
    assert (best.rent, best.controls, best.state) == (0, {"E": 0}, {"x": 0, "y": 0})
    assert best.attained and best.stability == "stable" and best.evidence.is_decided


def test_a_cost_that_has_no_bound_beside_a_supremum():
    """The reserve feeds the fished stock, which a quota of 3/16 takes to 0."""
    rates = {"x": "-x + w/4 - h", "w": "w*(1 - w) - w/4"}
    terms = {"yield": "h", "rent": "h - h/(100*x)", "controls": {"h": [0, 1]}}
    found = economics(Model(rates, {"h": 0.1}, economics=terms))
    assert found.msy.yield_ == pytest.approx(3 / 16, rel=1e-7) and found.msy.rent == -math.inf
    assert found.to_dict()["msy"]["rent"] is None and "inf" in str(found).lower().replace("∞", "inf")


def test_no_quota_costs_nothing_where_the_stock_cannot_live():
    rates = {"x": "x*(1 - x - y)", "y": "y*(x - 2) - h"}
    terms = {"yield": "h", "rent": "h - h/y", "controls": {"h": [0, 1]}}
    best = economics(Model(rates, {"h": 0.1}, economics=terms)).mey
    assert (best.rent, best.controls) == (0, {"h": 0}) and best.state == pytest.approx({"x": 1, "y": 0})


def test_a_lost_branch_that_yields_leaves_the_maximum_undecided():
    # At rest v = 0, on a face that orbits cross. The true MSY is 1/4.
    equations = {"x": "x*(1 - x - E)", "E": "v", "v": "u - v - E"}
    terms = {"yield": "E*x", "rent": "E*x", "controls": {"u": [0, 1]}}
    msy = economics(Model(equations, parameters={"u": 0.3}, economics=terms)).msy
    assert msy.evidence == "undecided" or msy.yield_ == pytest.approx(0.25)
