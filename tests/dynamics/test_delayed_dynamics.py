"""Fates, maps and exponents of models with delays."""

import math

import numpy as np
import pytest
from helpers import model
from method_of_steps import method_of_steps
from scipy.special import lambertw

import bionomic
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.reasons import FateReason
from bionomic._dynamics.simulation.section import other_starts
from bionomic._engine import past

LOGISTIC = model({"x": 0.5}, {"r": 2, "E": 0.2, "tau": 1}, x="r*x*(1 - x(t - tau)) - E*x")
BLOOD = model({"x": 1.2}, {"tau": 17}, x="0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x")
BLOWFLIES = model({"x": 0.5}, {"p": 3, "tau": 5}, x="p*x(t - tau)*exp(-x(t - tau)) - x")
PAIR = model({"x": 0.3, "y": 0.5}, {"E": 0.1, "tau": 1.8}, x="x*(1 - x(t - tau) - y) - E*x", y="y*(5*x - 1)")


def fate(built):
    return bionomic.simulate(built, times=[0]).attractor


def test_reference_cycles():
    cycle = fate(LOGISTIC)
    assert cycle.period == pytest.approx(4.183533856, abs=1e-8)
    assert (cycle.minimum["x"], cycle.maximum["x"]) == pytest.approx((0.17752820, 2.06868044), abs=1e-8)
    deep = fate(LOGISTIC.with_values(r=6))
    assert (deep.kind, deep.extinct, deep.period) == ("periodic", (), pytest.approx(57.121666, abs=1e-6))
    assert math.log(deep.minimum["x"]) == pytest.approx(-317.53, abs=0.01)
    slow = model(
        {"x": 21, "y": 15},
        x="x*(2*(1 - x/40) - y/(x + 10)) - 10",
        y="y*(-2 + 3*x(t - 0.55)/(x(t - 0.55) + 10))",
    )
    assert fate(slow).period == pytest.approx(11.538990, abs=1e-6)


def test_deep_troughs_do_not_split_one_cycle_into_several():
    starts = {"x": 0.9, "y": 0.1}, {"x": 0.5, "y": 1.5}, {"x": 0.7, "y": 1}
    first, *others = (fate(PAIR.with_values(tau=7, **start)).period for start in starts)
    assert others == pytest.approx([first] * 2, rel=1e-5)


def test_either_side_of_the_critical_delay():
    below, above = (fate(LOGISTIC.with_values(tau=math.pi / 3.6 + gap)) for gap in (-0.002, 0.002))
    assert (below.kind, below.state["x"], above.kind) == ("equilibrium", pytest.approx(0.9), "periodic")


def test_rest_that_only_the_delay_makes_unstable():
    assert fate(model(x="1.8*x*(1 - x(t - 1))"))._reason == FateReason.BALANCED()
    assert fate(model(x="1.5*x*(1 - x(t - 1))")).reason is None


def test_a_cycle_that_repels_is_marked():
    twins = model(
        {"x": 0.5, "y": 0.5}, {"c": 0.01}, x="1.8*x*(1 - x(t - 1) + c*y)", y="1.8*y*(1 - y(t - 1) + c*x)"
    )
    in_step, parted = fate(twins), fate(twins.with_values(y=0.5001))
    assert in_step._reason == FateReason.UNSTABLE_CYCLE()
    assert parted.reason is None
    assert abs(parted.period - in_step.period) > 0.01
    assert fate(twins.with_values(c=-0.01)).reason is None


def test_a_cohort_on_its_way_is_not_extinction():
    released = model({"x": "0.1*heaviside(t)"}, {"p": 60}, x="p*x(t - 1)*exp(-x(t - 1)) - 30*x")
    assert fate(released).state["x"] == pytest.approx(math.log(2))
    assert fate(released.with_values(p=20)).extinct == ("x",)


def test_immense_growth_within_one_delay_is_not_unbounded():
    assert fate(model({"x": 0.5}, x="260*x*(1 - x(t - 1))")).kind != "unbounded"
    assert fate(model(x="x(t - 1)")).kind == "unbounded"


def test_the_others_go_on_with_their_past_after_a_stock_is_emptied():
    found = fate(model(x="x*(1 - x) - 0.5*x(t - 3)", y="1.8*y*(1 - y(t - 1)) + x(t - 3)"))
    assert (found.extinct, found.period) == (("x",), pytest.approx(4.183533856, abs=1e-4))


def test_seasons():
    seasonal = model({"x": 0.5}, {"a": 0.3, "T": 4}, x="1.8*x*(1 + a*sin(2*pi*t/T) - x(t - 1))")
    assert fate(seasonal).period == pytest.approx(4)
    assert fate(seasonal.with_values(a=0.05, T=2.7)).kind == "quasi-periodic"


def test_a_crash_under_seasons_is_not_extinction():
    assert not fate(model(x="2*x*(1 + 0.5*sin(0.945*t) - x(t - 3.4))")).extinct


@pytest.mark.slow
def test_stiffness_is_named():
    assert (
        fate(model({"x": 0.5, "z": 0.5}, x="1.8*x*(1 - z(t - 1))", z="1e6*(x - z)"))._reason
        == FateReason.STIFF()
    )


def test_chaos():
    found = bionomic.lyapunov(BLOOD)
    assert (found.regime, found.exponents) == ("chaotic", (pytest.approx(0.0052, abs=2e-4),))
    assert math.isnan(found.dimension)
    assert "Only the largest" in str(found).replace("\n", " ")


def test_exponents_at_rest_are_the_rightmost_roots():
    sweep = bionomic.lyapunov(LOGISTIC.with_values(tau=0), vary={"tau": (0, 1.2, 5)})
    roots = [-1.8, *(lambertw(-1.8 * tau).real / tau for tau in (0.3, 0.6)), 0, 0]
    assert sweep.exponents[:, 0] == pytest.approx(roots, abs=1e-5)
    dying = bionomic.lyapunov(BLOWFLIES.with_values(p=0.5))
    assert dying.exponents[0] == pytest.approx(lambertw(2.5 * math.exp(5)).real / 5 - 1, abs=1e-8)


def test_an_orbit_diagram_in_the_delay(tmp_path):
    arguments = LOGISTIC.with_values(tau=0), {"tau": (0, 1, 6)}
    diagram = bionomic.orbits(*arguments, checkpoint=tmp_path)
    assert diagram.regime == ("equilibrium",) * 5 + ("periodic",)
    assert diagram.maxima[-1] == pytest.approx([2.06868044], abs=1e-6)
    assert bionomic.orbits(*arguments, checkpoint=tmp_path).to_dict() == diagram.to_dict()
    with pytest.raises(bionomic.ModelError, match="delay must be 0 or more"):
        bionomic.orbits(LOGISTIC, {"tau": (-1, 1, 6)})


def test_only_the_own_start_follows_the_history():
    allee = model({"x": "0.1 - 3*t"}, {"p": 3}, x="p*x(t - 1)^2*exp(-x(t - 1)) - 0.9*x")
    assert not fate(allee).extinct
    assert bionomic.orbits(allee, {"p": (3, 3.1, 2)}).maxima[0][0] > 1
    found = bionomic.basins(allee, {"x": (0.1, 1, 10)})
    collapses = [bool(found.attractors[label].extinct) for label in found.labels]
    assert collapses == [3 * x * math.exp(-x) < 0.9 for x in found.grid["x"]]
    assert "held constant" in str(found)


def test_a_shock_leaves_the_past_as_it_was():
    allee = model(x="x*(x - 0.2)*(1 - x(t - 0.5))")
    assert bionomic.basins(allee, {"x": (0.1, 1, 4)}).shocks[0].change["x"] == pytest.approx(-0.8, abs=1e-3)
    # Recruits on their way undo any loss, although a constant history this low would collapse.
    recruited = model(x="3*x(t - 1)^2*exp(-x(t - 1)) - 0.9*x")
    assert all(shock.change["x"] > 0 for shock in bionomic.basins(recruited, {"x": (0.1, 1, 4)}).shocks)


def test_regimes():
    found = bionomic.regimes(LOGISTIC, {"tau": (0, 1.5, 4), "E": (0.2, 2.2, 3)})
    tau, effort = np.meshgrid(*found.grid.values(), indexing="ij")
    truth = np.where(
        effort > 2, "collapse", np.where((2 - effort) * tau > math.pi / 2, "cycle", "equilibrium")
    )
    assert np.array_equal(np.array([one.name for one in found.regions])[found.labels], truth)


def test_a_section_lies_on_the_cycle():
    def rates(t, y, then):
        return [1.8 * y[0] * (1 - then[0][0]), y[0] - y[1]]

    found = bionomic.poincare(model({"x": 0.5}, x="1.8*x*(1 - x(t - 1))", y="x - y"), {"x": 0.7})
    truth = method_of_steps(rates, lambda t: [0.5, 1], [1], 80, tolerance=1e-10)
    x, y = np.array([truth(t) for t in np.linspace(75, 80, 5001)]).T
    at = np.flatnonzero((x[:-1] < 0.7) & (x[1:] >= 0.7))[0]
    assert found.points["y"] == pytest.approx([np.interp(0.7, x[at : at + 2], y[at : at + 2])], rel=1e-4)
    crossing = 75 + 0.001 * np.interp(0.7, x[at : at + 2], [at, at + 1])
    assert found.points["x(t - 1)"] == pytest.approx([truth(crossing - 1)[0]], rel=1e-4)


def test_sensitivity():
    """Over a cycle the means obey the equations of rest, since these are linear in the states."""
    found = bionomic.sensitivity(PAIR)
    assert found.attractor.kind == "periodic"
    assert dict(found.derivatives["y"]) == pytest.approx({"E": -1, "tau": 0}, abs=1e-5)
    young = model(None, {"tau": 2}, x="5*exp(-0.3*tau)*x(t - tau)*exp(-x(t - tau)) - x")
    assert bionomic.sensitivity(young).derivatives["x"]["tau"] == pytest.approx(-0.3)


def test_a_yield_from_past_values_is_given_only_at_rest():
    fished = bionomic.Model(
        {"x": "2*x*(1 - x(t - tau)) - E*x*x(t - tau)"},
        {"E": 0.2, "tau": 1},
        economics={"yield": "E*x*x(t - tau)"},
    )
    assert "yield" not in bionomic.sensitivity(fished).values
    assert bionomic.sensitivity(fished.with_values(tau=0.5)).values["yield"] == pytest.approx(0.2 / 1.1**2)


def test_orbits_are_batched_to_fit_in_memory(monkeypatch):
    starts, parameters = np.linspace(0.1, 3, 64)[:, None], np.tile([3.0, 200.0], (64, 1))
    whole = classify(BLOWFLIES._system, starts, parameters, SURVEY)
    monkeypatch.setattr(past, "_FEW_BYTES", 0)
    monkeypatch.setattr(past, "free_memory", lambda: 4e6)
    assert np.array_equal(classify(BLOWFLIES._system, starts, parameters, SURVEY).state, whole.state)
    assert whole.state == pytest.approx(math.log(3))


def test_the_plane_is_not_shown_as_the_state_space():
    picture = other_starts(PAIR).parts[0]
    assert "can cross" in picture.caption
    assert "nullcline" not in picture.caption


@pytest.mark.slow
def test_a_cluster_gives_the_same():
    distributed = pytest.importorskip("distributed")
    arguments = LOGISTIC.with_values(tau=0), {"tau": (0, 1.2, 7)}
    with distributed.Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        assert (
            bionomic.orbits(*arguments, scheduler=client).to_dict() == bionomic.orbits(*arguments).to_dict()
        )


def test_a_start_that_crashes_for_a_long_time_leaves_no_cell_undecided():
    """From scarce prey the predator falls to exp(-15000). A pair of roots crosses at tau = 1.65, by a count of them."""
    rates = {"x": "x*(1 - x) - 0.5*x*y/(x + 1)", "y": "y*(1 - y(t - tau)/x(t - tau)) - E*y"}
    model = bionomic.Model(rates, {"tau": 2.3, "E": 0.2}, initial={"x": 0.5, "y": 0.3})
    found = bionomic.regimes(model, {"tau": (2.3, 2.4, 2), "E": (0.2, 0.21, 2)})
    assert [(region.attractors, region.fraction) for region in found.regions] == [((("periodic", ()),), 1)]
