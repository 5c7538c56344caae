"""What the page is given, against hand calculation, and for which of its states."""

import pickle

import numpy as np
import pytest

import bionomic
from bionomic._explore import panels
from bionomic._explore.case import Case, model_of
from bionomic._explore.request import Request, Setting
from bionomic._explore.scheduler import Outcome
from bionomic._explore.session import Session
from bionomic._explore.shelf import shelf
from bionomic._explore.views import diagrams, maps
from bionomic._explore.views.plane import plane
from bionomic._explore.views.reading import Reading, read

SHELF = shelf(None)
COMPETITORS = {"x": "x*(3 - x - 2*y)", "y": "y*(2 - x - y)"}


def case(equations, parameters=None, **tables):
    return Case(pickle.dumps(bionomic.Model(equations, parameters, **tables)))


def drawn(one, axes, exact=True, last=None):
    return plane(one, tuple(axes), None, None, exact, last)


def points_of(lines, name):
    points = np.vstack([line.points for line in lines if line.name == name])
    return points[np.isfinite(points).all(axis=1)].T


@pytest.mark.parametrize("exact", [True, False])
def test_equilibria_and_nullclines(exact):
    found = drawn(case(COMPETITORS), "yx", exact)
    seen = {tuple(np.round([*one.state.values()], 9)): one.stability for one in found.points.points}
    assert seen == {(0, 0): "unstable", (3, 0): "stable", (0, 2): "stable", (1, 1): "unstable"}
    assert {one.evidence for one in found.points.points} == {"proved" if exact else "numerical"}
    y, x = points_of(found.chart.lines, "x nullcline")
    assert x + 2 * y == pytest.approx(3)


def test_with_three_states_the_nullclines_cross_at_the_equilibrium():
    found = drawn(case({"x": "x*(6 - x - z)", "y": "y*(z - y)", "z": "z*(2 - z)"}), "xy")
    assert points_of(found.chart.lines, "x nullcline")[0] == pytest.approx(4)
    assert "z = 2" in found.chart.statements[0].text


def test_a_thinned_orbit_stays_on_its_curve():
    found = drawn(case({"x": "y", "y": "-x"}, initial={"x": 1, "y": 0}, domain="real"), "xy")
    orbit = points_of(found.chart.lines, "from the start")
    assert np.hypot(*(orbit[:, 1:] + orbit[:, :-1]) / 2) == pytest.approx(1, abs=0.005)
    assert orbit.shape[1] < 1250


def test_the_axes_hold_still_while_all_fits():
    one = case({"x": "x*(K - x)", "y": "y*(1 - y)"}, {"K": 2})
    box = drawn(one, "xy").box
    assert drawn(one._replace(values=(("K", 1.7),)), "xy", last=box).box == box
    assert drawn(one._replace(values=(("K", 9),)), "xy", last=box).box[0][1] > 9


@pytest.mark.parametrize("axes", [("x", "y"), ("y", "x")])
def test_basins_and_the_separatrix_lie_the_right_way_round(axes):
    one, box = case({"x": "x*(x - 1)*(3 - x)", "y": "y*(2 - y)"}), ((0, 4), (0, 4))
    found = maps.basin_map(one, axes, box, maps.COARSEST).map
    lost = np.array(["without x" in name for _, name in found.fills])[found.cells]
    x = np.meshgrid(*[(np.arange(128) + 0.5) / 32] * 2)[axes.index("x")]
    assert (lost == (x < 1)).all()
    parting = points_of(maps.separatrices(one, axes, box), "separatrix into a saddle")
    assert parting[axes.index("x")] == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "said"),
    [
        ({"x": "x*(1 + sin(t)/2 - x)"}, "cycles with period 6.283"),
        ({"x": "x^2", "y": "-y"}, "without bound"),
        ({"x": "x*(1 - x) - 1"}, "driven to zero"),
        ({"x": "sign(2 - x)", "y": "y*(1 - y)"}, "cannot get past"),
        ({"x": "1/(x - 1)"}, "undefined at the start"),
        ({name: f"{name}*(2 - {name})" for name in "abcde"}, "settles at a = 2"),
    ],
)
def test_awkward_models_are_drawn_and_explained(equations, said):
    found = drawn(case(equations), list(equations)[:2])
    assert said in found.series.statements[0].text
    for chart in (found.chart, found.series):
        assert np.isfinite(chart.window).all() and (np.diff(chart.window) > 0).all()


@pytest.mark.slow
def test_a_cycle_is_drawn_as_unstable_only_if_it_repels():
    centre = case({"x": "x*(1 - y)", "y": "y*(x - 1)"})
    assert "unstable cycle" not in {
        line.name for line in maps.separatrices(centre, ("x", "y"), ((0, 3), (0, 3)))
    }
    rates = {"x": "x*(x^2 + y^2 - 1)/20 - y", "y": "y*(x^2 + y^2 - 1)/20 + x"}
    lines = maps.separatrices(case(rates, domain="real"), ("x", "y"), ((-2, 3), (-2, 3)))
    assert np.hypot(*points_of(lines, "unstable cycle")) == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
def test_a_forced_model_gets_an_orbit_diagram():
    one = case({"x": "a + sin(t) - x"}, {"a": 2})
    assert diagrams.bifurcation_diagram(one, "a", (1, 3), True) == {}
    dots = diagrams.orbit_diagram(one, "a", (1, 3), "x")["x"].marks
    assert [dot.y - dot.x for dot in dots] == pytest.approx([0.5**0.5] * 120, abs=1e-4)


@pytest.mark.slow
def test_a_delay_is_never_judged_by_the_jacobian():
    one = case({"N": "N*(1 - N(t - 2))"})  # Hutchinson's equilibrium is unstable once the delay passes pi/2
    assert not drawn(one, "N", exact=False).points.points
    assert [point.stability for point in drawn(one, "N").points.points] == ["unstable", "unstable"]


@pytest.mark.slow
def test_yield_without_a_control_follows_the_diagrams_parameter():
    one = case({"B": "B*(1 - B/8) - E*B"}, {"E": 0.1}, economics={"yield": "E*B"})
    chart = diagrams.yield_and_rent(one, "E", (0, 0.9)).chart
    effort, catch = points_of(chart.lines, "yield")
    assert catch == pytest.approx(8 * effort * (1 - effort))
    assert [(mark.tag, round(mark.x, 6), round(mark.y, 6)) for mark in chart.marks] == [("MSY", 0.5, 2)]


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key in SHELF if key != "blank"])
def test_each_entry_reads_back_from_its_text(key):
    reading = read(SHELF[key], None)
    model, again = SHELF[key].load(), model_of(Case(read(SHELF[key], reading.text + "\n").source))
    for table in ("states", "parameters", "initial", "ranges", "labels", "domain", "title"):
        assert getattr(again, table) == getattr(model, table)
    assert again._system == model._system and again._parsed.economics == model._parsed.economics


def test_an_edit_keeps_what_still_applies_and_another_model_nothing():
    entry = SHELF["bundled/gordon-schaefer"]
    edited = model_of(Case(read(entry, "dB/dt = r*B*(1 - B/K) - q*E*B^2\nr = 1, K = 9, q = 1, E = 2").source))
    assert (edited.labels["B"]["name"], edited.ranges) == ("stock", {"E": (0, 60)})
    assert edited._parsed.economics.harvest is not None and edited._parsed.economics.rent is None
    other = model_of(Case(read(entry, "dB/dt = a - E*B").source))
    assert not other.labels and not other.ranges


class ByHand:
    """A scheduler whose tasks the test runs, in the order that it likes."""

    def __init__(self, text):
        self.session, self.text, self.number = Session(self, SHELF, lambda: None), text, 0
        self.ask()
        self.run("reading")

    def want(self, owner, tasks, deliver):
        self.tasks, self.deliver = {task.name: task for task in tasks}, deliver

    def ask(self, **values):
        self.number += 1
        reading = self.session.snapshot.reading
        typed = {one.name: one.typed for one in (*reading.states, *reading.parameters)} if reading else {}
        settings = {name: Setting(typed[name], value) for name, value in values.items()}
        self.session.ask(Request(self.number, "blank", self.text, settings))

    def run(self, task):
        task = self.tasks[task] if isinstance(task, str) else task
        self.deliver(Outcome(task, task.function(*task.args, *task.hints)))

    def panel(self, name):
        return panels.panels(self.session.snapshot)[name]


def test_a_late_result_keeps_the_number_of_its_own_state():
    page = ByHand("dx/dt = x*(K - x)\nK = 2")
    late = page.tasks["plane"]
    page.ask(K=5)
    page.run(late)
    assert page.panel("plane").number == page.panel("series").number == 1
    page.run("basins")
    page.run("points")
    page.run("plane")
    shown = page.panel("plane")
    assert (shown.number, shown.faded, shown.more["rows"][-1][1]) == (2, {"basins"}, "5")
    page.run("basins")
    assert not page.panel("plane").faded


def test_exact_equilibria_of_other_values_never_replace_the_first_ones():
    page = ByHand("dx/dt = x*(K - x)\nK = 2")
    page.run("plane")
    late = page.tasks["points"]
    page.ask(K=5)
    page.run("plane")
    page.run(late)
    assert page.panel("plane").more["rows"][-1] == ["", "5", "stable", "numerical"]
    page.run("points")
    assert page.panel("plane").more["rows"][-1][::3] == ["E*", "proved"]


def test_the_diagram_is_computed_again_only_when_another_parameter_moves():
    page = ByHand("dx/dt = x*(K - a*x)\nK = 2, a = 1")
    page.deliver(Outcome(page.tasks["diagram"], problem="any result"))
    page.ask(K=3, x=0.5)
    assert "diagram" not in page.tasks and page.panel("diagram").number == 2
    page.ask(a=2)
    assert "diagram" in page.tasks and page.panel("diagram").number == 2


def test_a_mistake_stops_all_work_and_leaves_the_last_views_outdated():
    page = ByHand("dx/dt = x*(2 - x)")
    page.run("plane")
    page.text = "dx/dt = x*(2 - x"
    page.ask()
    page.run("reading")
    snapshot = page.session.snapshot
    assert not page.tasks and isinstance(snapshot.reading, Reading)
    assert panels.status(snapshot)["mistake"]["line"] == 1
    assert page.panel("plane").number == 1 and page.panel("plane").chart.lines
