"""The regions between a diagram's curves, against shapes and portraits that are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bionomic import Model, bifurcate
from bionomic._bifurcation.records import Branch
from bionomic._bifurcation.regions.borders import Plane
from bionomic._bifurcation.regions.cells import cells_of
from bionomic._bifurcation.section import regime_map

SQUARE = {"a": (0.0, 1.0), "b": (0.0, 1.0)}
T = np.linspace(0, 1, 41)


def cells(*curves, box=SQUARE):
    arrays = (np.broadcast_arrays(*curve) for curve in curves)
    return cells_of([Branch("fold", {"a": a, "b": b}, {"x": 0 * a}) for a, b in arrays], Plane(box))


def areas(*curves, box=SQUARE):
    return [cell.area for cell in cells(*curves, box=box) if len(cell.samples)]


def content(region):
    attractors = [(one.kind, *one.extinct) for one in region.attractors]
    return attractors, region.saddles, region.sources, region.unstable_cycles


@pytest.mark.parametrize(
    ("curves", "expected"),
    [
        ([], [1]),
        ([(0.25, T), (T, 0.4)], [0.45, 0.3, 0.15, 0.1]),
        ([(T, 0.4), (T[::5], 0.4 + 1e-12 * np.sin(99 * T[::5]))], [0.6, 0.4]),
        ([(T / 2, 0.4)], [1]),
        ([(0.25, T), (0.252 + 0.745 * T, 0.4)], [0.45, 0.3, 0.25]),
        ([(0.5 + 0.2 * np.cos(2 * np.pi * T), 0.5 + 0.2 * np.sin(2 * np.pi * T))], [0.87434, 0.12566]),
        ([(T, 0.5), (T, 0.5 + (T - 0.5) ** 2)], [0.5, 5 / 12, 1 / 24, 1 / 24]),
    ],
    ids=["none", "crossing", "coincident", "dangling", "short of a junction", "closed", "tangent"],
)
def test_curves_cut_the_box(curves, expected):
    assert areas(*curves) == pytest.approx(expected, abs=1e-4)


def test_a_logarithmic_range_is_shared_as_it_is_drawn():
    assert areas((T, 1e-3), box={"a": (0, 1), "b": (1e-4, 1)}) == pytest.approx([0.75, 0.25])


def test_a_region_far_thinner_than_a_pixel_is_sampled_inside():
    *_, thin = cells((T, 0.2 + T**2 / 2), (T, 0.2001 + T**2 / 2))
    a, b = thin.samples.T
    assert thin.area == pytest.approx(1e-4, rel=1e-3) and len(a) > 2
    assert (np.abs(b - a**2 / 2 - 0.20005) < 5e-5).all()


def test_polygons_tile_their_regions():
    random = np.random.default_rng(1)
    waves = [(T, 0.5 + 0.6 * np.sin(7 * speed * T + 6 * shift)) for speed, shift in random.random((5, 2))]
    found = cells(*waves)
    assert sum(cell.area for cell in found) == pytest.approx(1)
    for cell in found:
        shoelace = sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in map(np.transpose, cell.polygons))
        assert shoelace / 2 == pytest.approx(cell.area, abs=1e-9)


@pytest.fixture(scope="module")
def bautin():
    """Circles of r^2 = (n ± sqrt(n^2 + 4m))/2, which meet at m = -n^2/4."""
    growth = "(m + n*(x^2 + y^2) - (x^2 + y^2)^2)"
    equations = {"x": f"{growth}*x - y", "y": f"x + {growth}*y"}
    model = Model(
        equations=equations, parameters={"m": 0.1, "n": 0.1}, initial={"x": 1, "y": 0}, domain="real"
    )
    return bifurcate(model, {"m": (-1, 1), "n": (-1, 2)})


def test_regions_around_a_generalized_hopf_point(bautin):
    assert list(map(content, bautin.regions)) == [
        ([("periodic",)], 0, 1, 0),
        ([("equilibrium",)], 0, 0, 0),
        ([("equilibrium",), ("periodic",)], 0, 0, 1),
    ]
    assert [one.fraction for one in bautin.regions] == pytest.approx([1 / 2, 7 / 18, 1 / 9], abs=1e-4)
    last = bautin.to_dict()["regions"][-1]
    m, n = last["parameters"].values()
    assert last["number"] == 3 and last["decided"] and n > 0 and -(n**2) / 4 < m < 0
    assert last["attractors"] == [{"kind": "equilibrium", "extinct": []}, {"kind": "periodic", "extinct": []}]
    assert "unstable cycle" in last["name"]


def test_a_missing_curve_leaves_its_region_undecided(bautin):
    lacking = replace(bautin, branches=tuple(one for one in bautin.branches if one.kind == "hopf"))
    cycling, mixed = lacking.regions
    assert cycling.decided and not mixed.decided and "a curve may be missing" in mixed.name
    assert content(mixed) == ([("equilibrium",), ("periodic",)], None, None, None)
    assert {"1", "2a", "2b"} <= {text.get_text() for text in lacking.plot().axes[0].texts}


def test_the_picture_numbers_each_region_and_gives_its_portrait(bautin):
    whole, *portraits = bautin.plot().axes
    assert {text.get_text() for text in whole.texts} == {"1", "2", "3", "GH"}
    cycles = [[line.get_label() for line in axes.lines].count("unstable cycle") for axes in portraits]
    assert cycles == [0, 0, 1]


def test_a_curve_of_an_unknown_kind_is_drawn(bautin):
    renamed = replace(bautin, branches=tuple(replace(one, kind="new") for one in bautin.branches))
    assert "new curve" in {line.get_label() for line in renamed.plot().axes[0].lines}


def test_regions_with_one_portrait_share_a_number():
    model = Model(equations={"x": "-x^3 + x + a - b"}, parameters={"a": 0, "b": 0}, domain="real")
    found = bifurcate(model, SQUARE)
    several, single = found.regions
    assert content(several) == ([("equilibrium",)] * 2, 0, 1, None) and len(single._cells) == 2
    assert single.fraction == pytest.approx((1 - 2 / 27**0.5) ** 2)
    assert bifurcate(model, {"a": (0, 1)}).regions == ()


def test_neutral_cycles_are_not_named_as_attractors():
    model = Model(equations={"x": "x*(1 + a - y)", "y": "y*(x - 1 - b)"}, parameters={"a": 0.5, "b": 0.5})
    (region,) = bifurcate(model, SQUARE, cycles=False).regions
    assert not region.decided and "neutral" in region.name


def test_a_glut_of_predators_can_finish_a_herd_in_every_region():
    """The prey's square root falls at a rate of a*y/2, so enough predators always bring it to zero."""
    equations = {"x": "x*(1 - x) - a*sqrt(x)*y", "y": "y*(sqrt(x) - d)"}
    model = Model(equations=equations, parameters={"a": 0.5, "d": 0.8}, initial={"x": 0.5, "y": 0.5})
    regions = bifurcate(model, {"a": (0.3, 1), "d": (0.7, 1.1)}, cycles=False).regions
    assert [one.decided for one in regions] == [True, True]
    assert [[one.extinct for one in region.attractors] for region in regions] == [
        [(), ("x", "y")],
        [("y",), ("x", "y")],
    ]


def test_a_thin_region_gets_a_close_up():
    model = Model(
        equations={"x": "x*(a - b + x/20 - x^2)"}, parameters={"a": 0.5, "b": 0.2}, initial={"x": 1}
    )
    found = bifurcate(model, SQUARE)
    thin = found.regions[-1]
    assert content(thin) == ([("equilibrium",), ("equilibrium", "x")], 0, 1, None)
    assert -1 / 1600 < thin.parameters["a"] - thin.parameters["b"] < 0
    assert {"A", "3"} <= {text.get_text() for text in found.plot().axes[1].texts}


@pytest.mark.parametrize(("catch", "command"), [("b*x/(1 + x)", "bifurcate"), ("min(b, x)", "regimes")])
def test_the_report_has_blocks_only_where_continuation_is_impossible(catch, command):
    ranges = {"a": (0.1, 1), "b": (0.1, 2)}
    model = Model(equations={"x": f"a*x*(1 - x/9) - {catch}"}, parameters={"a": 0.5, "b": 0.2}, ranges=ranges)
    *_, last = regime_map(model)
    assert [line.split()[0] for line in last.command.splitlines()] == [command]


@pytest.mark.slow
def test_the_strip_between_a_hopf_curve_and_a_loop_agrees_with_another_solver():
    equations = {"x": "x*((1 - x)*(x - l) - y)", "y": "y*(x - m)"}
    model = Model(equations=equations, parameters={"l": 0.5, "m": 0.8}, initial={"x": 0.8, "y": 0.05})
    regions = bifurcate(model, {"l": (0.05, 0.9), "m": (0.1, 1.2)}).regions
    assert all(one.decided for one in regions)
    assert sum(one.attractors[0].kind == "periodic" for one in regions) == 1
    for region in regions:
        low, m = region.parameters.values()

        def rates(_, logs, low=low, m=m):
            x, y = np.exp(logs)
            return (1 - x) * (x - low) - y, x - m

        start = np.log([1.01 * m, max((1 - m) * (m - low), 1e-3)])
        orbit = solve_ivp(
            rates, (0, 4000), start, "LSODA", np.linspace(3000, 4000, 999), rtol=1e-9, atol=1e-11
        )
        states = np.exp(orbit.y)
        extinct = tuple(name for name, values in zip("xy", states, strict=True) if values.max() < 1e-9)
        kind = "periodic" if np.ptp(states[0]) > 1e-3 else "equilibrium"
        assert (kind, *extinct) == content(region)[0][0]
