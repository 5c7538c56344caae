"""False statements with an argument that looks right. Each names the condition that the checker must not forget."""

import pytest
from theorems.proving import certificate_of, forged, model_of, stated

from bionomic._core.budget import Budget
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.checker.parametric.statement import read
from bionomic._proofs.parametric.context import Context


@pytest.mark.parametrize("rate", ["-x*tan(t)", "-x*tan(t)^2", "-x*tan(y)^2"])
def test_a_tangent_has_poles(rate):
    # With the first rate x is a multiple of cos(t), and it vanishes at pi/2.
    model = model_of({"x": rate, "y": "1"})
    assert certificate_of(model, stated(model, [], {"positivity": True})) is None


@pytest.mark.parametrize("function", ["asin", "acos"])
def test_an_arcsine_has_a_domain(function):
    model = model_of({"x": f"x*{function}(x)"})
    assert certificate_of(model, stated(model, [], {"positivity": True})) is None


def test_a_bounded_jump_leaves_states_positive():
    model = model_of({"x": "x*(1 - x) - h*x*heaviside(x - 1/2)"}, "h")
    assert certificate_of(model, stated(model, [], {"positivity": True}))


def limit_at_origin(formula):
    model = model_of({"x": "-x", "y": "-y"})
    context = Context(model._system, stated(model, [], {"positivity": True}), Budget(work=1))
    return limit(context.setting.flow.region, read(formula, model.states), model._system.states)


@pytest.mark.parametrize(
    "jump", ["sign(x)", "ceil(x)", "floor(-x)", "heaviside(-x)", "floor(x + y)*x/(x + y)"]
)
def test_the_value_at_a_jump_is_not_the_limit(jump):
    with pytest.raises(Unproved):
        limit_at_origin(jump)


def test_a_power_under_a_logarithm_may_hold_a_vanishing_state():
    # Along y = x this is about log(x).
    with pytest.raises(Unproved):
        limit_at_origin("x*log(x^(1/(exp(y) - 1)))")


def test_a_decaying_sum_says_nothing_of_negative_states():
    # The eigenvalues are -1 and 1, and along (1, -1) orbits leave.
    model = model_of({"x": "-y", "y": "-x"}, domain="real")
    statement = stated(model, [], {"positive": [], "stability": "stable"})
    ones = {"x": "1", "y": "1"}
    with pytest.raises(Unproved):
        forged(model, statement, {"stability": {"method": "decay", "weights": ones, "decay": ones}})


def test_growth_that_fades_with_time_is_no_instability():
    # No orbit grows by more than a factor of e.
    model = model_of({"x": "x*exp(-t)"})
    statement = stated(model, [], {"positive": [], "stability": "unstable"})
    with pytest.raises(Unproved):
        forged(
            model, statement, {"stability": {"method": "growth", "face": ["x"], "state": "x", "level": "1"}}
        )


def test_a_later_value_cannot_hide_the_pole_of_an_earlier_one():
    # Where x = a = 1 the second rate is 1, so there is no equilibrium. SymPy takes 0/(1 - a)^2 for 0.
    model = model_of({"x": "1 - x", "y": "(x - a)*(y - 1) + 1"}, "a")
    statement = stated(model, [], {"count": 1}, vary=[])
    solved = [{"state": "y", "value": "1 - (x - 1)/(x - a)^2"}, {"state": "x", "value": "1"}]
    with pytest.raises(Unproved):
        forged(model, statement, {"count": {"method": "roots", "solved": solved}})


def test_an_offered_dulac_function_must_do_the_work():
    # There is no cycle, but the divergence under this function is 1 - 2*x - y, of both signs.
    model = model_of({"x": "x*(1 - x)", "y": "-y^2/2"})
    statement = stated(model, [], {"no_cycles": True, "dulac": "1"})
    with pytest.raises(Unproved):
        forged(model, statement, {"no_cycles": {"method": "index", "dulac": "1"}})


def test_the_number_pi_is_not_written_as_a_parameter_of_that_name():
    model = model_of({"x": "x*(a - pi - x)"}, "a pi")
    statement = stated(model, ["a > π"], {"count": 1})
    assert statement.from_dict(statement.to_dict(), model._system) == statement


def test_a_star_belongs_to_the_state_that_a_claim_means():
    # x_star_star is the state x_star at rest, which is 2 at the saddle (1, 2) too.
    model = model_of({"x": "x*(x - 1)*(2 - x)", "x_star": "x_star*(2 - x_star)"})
    assert certificate_of(model, stated(model, ["x_star_star > 3/2"], {"stability": "stable"})) is None
