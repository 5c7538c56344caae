"""Why nothing earns a rent, and the close view of the first switches."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from bionomic import Model, optimize
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.figure import draw, early_span
from bionomic._economics.optimum.no_rent import _effort_that_takes_all


def fishery(cost, **changes):
    terms = {"rent": "(x - c)*E", "discount": 0.05, "controls": {"E": [0, 2]}} | changes
    return Model({"x": "x*(1 - x - E)"}, {"E": 0, "c": cost}, economics=terms)


def with_a_fleet(entry):
    rates = {"x": "x*(1 - x - m*E)", "E": entry}
    terms = {"rent": "(m*x - 0.2)*E", "discount": 0.1, "controls": {"m": [0.3, 1]}}
    return Model(rates, {"m": 0.5, "k": 2}, initial={"x": 0.3, "E": 3}, economics=terms)


@pytest.mark.slow
def test_a_cost_above_any_revenue():
    found = optimize(fishery(1.5, horizon=3))
    assert found.path.value == pytest.approx(0, abs=1e-6)
    assert "no setting of E" in found.why_no_rent and "Nothing earns a rent" in str(found)


@pytest.mark.slow
def test_a_constraint_or_a_payoff_that_costs_more_than_the_rent():
    assert "keeping to E >= 1.5" in optimize(fishery(0.6, horizon=5, constraints=["E >= 1.5"])).why_no_rent
    assert "payoff at the horizon" in optimize(fishery(0.2, horizon=2, terminal="x - 9")).why_no_rent


def test_only_a_fleet_that_follows_the_whole_rent_takes_it_all():
    assert _effort_that_takes_all(Fishery(with_a_fleet("k*(m*x - 0.2)*E"))) == "E"
    assert _effort_that_takes_all(Fishery(with_a_fleet("k*(0.7*m*x - 0.2)*E"))) is None


@pytest.mark.slow
def test_open_entry_leaves_no_rent():
    found = optimize(with_a_fleet("k*(m*x - 0.2)*E"))
    assert found.path.value < 0 and "every steady state just breaks even" in found.why_no_rent


def test_an_early_switch_is_drawn_where_it_can_be_read():
    found, figure = optimize(fishery(0.2)), Figure()
    switch = found.path.arcs[0].end
    draw(found, figure)
    assert switch < 0.01 * found.path.time[-1] and found.why_no_rent is None
    assert 0.2 < switch / early_span(found.path) < 0.9
    np.testing.assert_allclose(figure.axes[0].get_xlim(), (0, early_span(found.path)))
