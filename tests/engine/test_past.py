"""Runs with delays, against closed forms and the method of steps."""

import math

import numpy as np
import pytest
from helpers import columns, model
from method_of_steps import method_of_steps

import bionomic
from bionomic._dynamics.inputs import repeated
from bionomic._engine import past
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble

LOGISTIC = model({"x": 0.5}, {"r": 2, "E": 0.2, "tau": 1}, x="r*x*(1 - x(t - tau)) - E*x")


def ensemble(built, tolerance=1e-10, **varied):
    starts, parameters = repeated(built, len(next(iter(varied.values()))))
    for name, values in varied.items():
        parameters[:, list(built.parameters).index(name)] = values
    return Ensemble.start(choose_chart(built._system), starts, parameters, tolerance)


def test_reference_values():
    run = bionomic.simulate(LOGISTIC, times=[1, 2, 10])
    assert run.states["x"] == pytest.approx([1.1127704642, 1.4548847078, 1.7633902231], abs=1e-10)
    pair = model({"x": 0.3, "y": 0.5}, x="x*(1 - x(t - 3) - y) - 0.1*x", y="y*(5*x - 1)")
    assert columns(bionomic.simulate(pair, times=[30])).T[0] == pytest.approx(
        [0.1242921477, 0.0435376038], abs=1e-10
    )


def test_a_linear_equation_follows_its_series():
    times = np.linspace(0.3, 9.3, 10)
    exact = [sum((-1) ** k * (t - k + 1) ** k / math.factorial(k) for k in range(int(t) + 2)) for t in times]
    run = bionomic.simulate(model({"x": 1}, domain="real", x="-x(t - 1)"), times=times)
    assert run.states["x"] == pytest.approx(exact, abs=1e-11)


@pytest.mark.parametrize(
    ("text", "history", "kinks"),
    [
        ("1 + 0.9*sin(9*t)", lambda t: 1 + 0.9 * math.sin(9 * t), ()),
        ("1 + t", lambda t: 1 + t, ()),
        ("0.5*heaviside(t)", lambda t: 0.5 * (t >= 0), ()),
        ("0.3 + abs(t + 0.37)", lambda t: 0.3 + abs(t + 0.37), (-0.37,)),
        (
            "0.3 + 20*heaviside(t + 0.4)*heaviside(-0.395 - t)",
            lambda t: 0.3 + 20 * (-0.4 <= t <= -0.395),
            (-0.4, -0.395),
        ),
    ],
)
def test_histories(text, history, kinks):
    truth = method_of_steps(lambda t, y, then: 1.8 * y * (1 - then[0]), history, [1], 6, kinks, 1e-13)
    run = bionomic.simulate(model({"x": text}, x="1.8*x*(1 - x(t - 1))"), times=[0.8, 2.5, 6])
    assert pytest.approx(np.array([truth(t) for t in run.time]), rel=1e-10) == columns(run).T


@pytest.mark.parametrize(
    ("built", "rates", "history", "delays"),
    [
        (
            model({"x": 0.2}, x="x*(2 - 1.3*x(t - 0.7) - 0.9*x(t - sqrt(2)))"),
            lambda t, y, then: y * (2 - 1.3 * then[0] - 0.9 * then[1]),
            lambda t: 0.2,
            [0.7, math.sqrt(2)],
        ),
        (
            model({"x": 0.2}, x="x*(2 + sin(t) - x(t - 0.03) - x(t - 3))"),
            lambda t, y, then: y * (2 + math.sin(t) - then[0] - then[1]),
            lambda t: 0.2,
            [0.03, 3],
        ),
        (
            model({"x": "-t"}, {"tau": 2}, x="12*exp(-0.2*tau)*x(t - tau)*exp(-x(t - tau)) - x"),
            lambda t, y, then: 12 * math.exp(-0.4) * then[0] * np.exp(-then[0]) - y,
            lambda t: -t,
            [2],
        ),
        (
            model({"x": "-t", "y": 0}, x="x*(1 - x)", y="x(t - 1) - y"),
            lambda t, y, then: [0, then[0][0] - y[1]],
            lambda t: [-t, 0],
            [1],
        ),
    ],
    ids=["two delays", "seasons and a short delay", "zero now but not before", "absent but remembered"],
)
def test_against_the_method_of_steps(built, rates, history, delays):
    run, truth = bionomic.simulate(built, times=[1.5, 4, 7]), method_of_steps(rates, history, delays, 7)
    assert pytest.approx(np.array([truth(t) for t in run.time]), rel=1e-9) == columns(run).T


def test_steps_outgrow_a_short_delay_and_zero_is_the_ordinary_model():
    delays, until = np.array([0, 1e-300, 1e-15, 1e-9, 1e-6]), 3
    orbits = ensemble(LOGISTIC, 1e-12, tau=delays)
    found = orbits.advance(np.array([until])).samples[:, 0, 0]
    # To first order in the delay, u' = g - 2 e^u + 2 tau e^u u' for u = log x, which separates.
    x, gap = np.exp(found), 0.9 - np.exp(found)
    elapsed = np.log(x / gap * 0.4 / 0.5) / 1.8 + delays * np.log(gap / 0.4)
    assert elapsed == pytest.approx(until, abs=1e-9)
    assert orbits.orbits.steps.max() < 100


def test_a_brief_event_is_felt_a_long_delay_later():
    pulse = model({"s": -5, "x": math.exp(-625), "y": 1}, domain="real", s="1", x="-50*s*x", y="x(t - 400)")
    run = bionomic.simulate(pulse, times=[1000])
    assert run.states["y"][0] == pytest.approx(1 + math.sqrt(math.pi / 25), rel=1e-8)


def test_a_delayed_harvest_empties_a_stock():
    run = bionomic.simulate(model(x="x*(1 - x) - 0.5*x(t - 3)"), 30)
    assert (run.ending.cause, run.attractor.extinct) == ("depleted", ("x",))
    assert run.ending.time == pytest.approx(3.14698914, abs=1e-8)


def test_an_orbit_does_not_depend_on_its_neighbours():
    delays = np.append(np.geomspace(1e-3, 2, 39), 0)
    together, stops = ensemble(LOGISTIC, tau=delays), np.array([5.0, 40.0])
    parts = [together.select(np.array([row])) for row in (0, 17, 30, 38, 39)]
    found = together.advance(stops).samples[[0, 17, 30, 38, 39]]
    assert np.array_equal(found, np.vstack([part.advance(stops).samples for part in parts]))
    later = Ensemble.join(parts).advance(stops).samples
    assert later == pytest.approx(together.advance(stops).samples[[0, 17, 30, 38, 39]], abs=1e-7)


def test_a_history_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(past, "_FEW_BYTES", 0)
    monkeypatch.setattr(past, "free_memory", lambda: 1e6)
    with pytest.raises(bionomic.AnalysisError, match="history does not fit"):
        bionomic.simulate(model({"x": 0.5}, x="3*x(t - 1e5)*exp(-x(t - 1e5)) - x"))
