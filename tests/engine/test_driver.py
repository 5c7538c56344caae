import numpy as np
import pytest
from helpers import model

from bionomic import load
from bionomic._dynamics.inputs import repeated, single_orbit
from bionomic._engine.chart import choose_chart, signed_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._engine.layout import MAXIMUM, MINIMUM, UNBOUNDED
from bionomic._engine.threads import in_threads, stop_if_cancelled

OSCILLATOR = model({"x": 0, "y": 1}, domain="real", x="y", y="-x")


@pytest.mark.parametrize(("stiff", "order"), [(False, 8), (True, 7)])
def test_order_of_convergence(stiff, order):
    def error(step):
        built = model({"x": 1}, domain="real", x="x*cos(t)*(2 - x)")
        orbit = Ensemble.start(choose_chart(built._system), *repeated(built), 1.0)
        orbit.orbits.season_step[:] = orbit.orbits.step[:] = step
        orbit.orbits.stiff[:] = stiff
        times = np.arange(1.0, 9.0)
        return np.abs(orbit.advance(times).samples[0, :, 0] - 2 / (1 + np.exp(-2 * np.sin(times)))).max()

    assert order - 0.7 < np.log2(error(1 / 4) / error(1 / 8)) < order + 1.5


def test_an_orbit_does_not_depend_on_its_neighbours():
    built = load("ratio-dependent", "bistable")
    starts, parameters = repeated(built, 100)
    starts[:, :2] = np.random.default_rng(1).uniform(0.01, 1, (100, 2))
    parameters[::7, list(built.parameters).index("rho")] = 1e4

    def ends(rows):
        ensemble = Ensemble.start(choose_chart(built._system), starts[rows], parameters[rows], 1e-9)
        return ensemble.advance(np.array([50.0, 3000.0])).samples

    together = ends(slice(None))
    assert together.min() < -800
    assert np.array_equal(together[::-1], ends(slice(None, None, -1)))
    assert all(np.array_equal(together[i : i + 1], ends(slice(i, i + 1))) for i in range(0, 100, 9))


def test_stiffness_costs_few_steps():
    orbit = single_orbit(load("ratio-dependent").with_values(rho=1e6), 1e-9)
    orbit.advance(np.array([500.0]))
    assert orbit.orbits.stiff[0] and orbit.orbits.steps[0] < 1000


def test_stiff_steps_do_not_jump_over_a_threshold():
    orbit = single_orbit(
        model({"x": 0, "y": 0, "z": 0}, domain="real", x="1", y="max(0, x - 97)", z="1e6*(1 - z)"), 1e-10
    )
    assert orbit.advance(np.array([100.0])).samples[0, 0, 1] == pytest.approx(4.5, rel=1e-7)
    assert orbit.orbits.stiff[0]


@pytest.mark.parametrize(
    ("level", "phase"), [(MAXIMUM, np.pi / 2), (MINIMUM, 3 * np.pi / 2), (0.5, np.pi / 6)]
)
def test_events_have_the_integrators_accuracy(level, phase):
    orbit = single_orbit(OSCILLATOR, 1e-11)
    events = orbit.events(orbit.advance(np.array([100.0]), watch=0, level=level, events=5))[0]
    expected = phase + 2 * np.pi * np.arange(11, 16)
    np.testing.assert_allclose(
        events, np.column_stack([expected, np.sin(expected), np.cos(expected)]), atol=1e-8
    )


def test_a_failure_stops_the_other_threads(monkeypatch):
    monkeypatch.setenv("BIONOMIC_THREADS", "2")

    def work(chunk):
        while chunk == 0:
            stop_if_cancelled()
        raise KeyError(chunk)

    with pytest.raises(KeyError):
        list(in_threads(work, range(2)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stiff_explosion_is_called_unbounded_from_every_start(sign):
    # x clings to the square root of |y|, so |y|' is about |y|^1.5, which explodes in finite time.
    built = model(domain="real", x=f"x*(x - 0.3)*(1 - x) + ({sign})*x*y", y="y*(x - 0.5)")
    starts = np.column_stack([np.linspace(0.56, 1.2, 64), np.full(64, 0.02 * sign)])
    orbits = Ensemble.start(signed_chart(built._system, (1, sign), ()), starts, np.empty((64, 0)), 1e-9)
    orbits.advance(np.array([100.0]))
    assert (orbits.orbits.status == UNBOUNDED).all()


@pytest.mark.parametrize("stiff", [False, True])
def test_orbits_that_change_lanes_keep_their_tangents_and_events(stiff):
    """They end at different times, so the last ones close ranks and pass through every width of the stepper."""
    built = load("hastings-powell")
    starts, parameters = repeated(built, 19)
    starts[:, 0], spans = np.linspace(0.2, 0.9, 19), 30.0 + 17 * np.arange(19) % 60

    def run(rows):
        ensemble = Ensemble.start(choose_chart(built._system), starts[rows], parameters[rows], 1e-7)
        ensemble = ensemble.with_tangents(Tangents(2, True))
        ensemble.orbits.stiff[:] = stiff
        record = ensemble.advance(np.array([0.5, 1.0]), spans[rows], watch=0, events=1)
        return record.samples, record.growth, record.low, record.high, ensemble.events(record)

    together = run(slice(None))
    for row in range(19):
        for alone, among in zip(run(slice(row, row + 1)), together, strict=True):
            np.testing.assert_array_equal(alone[0], among[row])


def test_logarithms_become_states_to_rounding():
    orbit = single_orbit(model(x="x*x"), 1e-9)
    logs = np.linspace(-3, 3, 4001)
    np.testing.assert_allclose(orbit.rates(logs[None, :, None]).ravel(), np.exp(logs), rtol=8e-16)
