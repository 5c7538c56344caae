import numpy as np
import pytest
import xarray as xr
from helpers import model

from bionomic import ModelError, basins, load
from bionomic._dynamics.fates.classifier import THOROUGH, classify
from bionomic._dynamics.fates.traps import Traps
from bionomic._dynamics.inputs import repeated

SQUARE = {"x": (0.01, 1, 64), "y": (0.01, 1, 64)}
ALLEE = model(x="x*(1 - x)*(x - 0.3)")


@pytest.mark.parametrize(
    ("scenario", "collapses", "state"),
    [("bistable", 402, (0.2144444, 0.2741632, 0.0342704)), ("bistable-idle", 158, (0.3, 0.3, 0))],
)
def test_reference_counts(scenario, collapses, state):
    built = load("ratio-dependent", scenario)
    found = basins(built, SQUARE)
    assert (found.fractions, found.undecided) == ((1 - collapses / 4096, collapses / 4096), 0)
    assert [list(one.state.values()) for one in found.attractors] == [
        pytest.approx(state, abs=1e-7),
        [0, 0, 0],
    ]
    # Stopping early must not change a single cell.
    starts, parameters = repeated(built, 4096)
    starts[:, :2] = found.to_frame()[["x", "y"]]
    assert np.array_equal(
        classify(built._system, starts, parameters, THOROUGH).extinct[:, 0], found.labels.ravel()
    )


def test_a_basin_boundary_known_by_symmetry_with_starts_on_the_axes():
    found = basins(model(x="x*(1 - x - 2y)", y="y*(1 - y - 2x)"), {"x": (0, 1, 21), "y": (0, 1, 21)})
    winner = np.array([one.state["x"] - one.state["y"] for one in found.attractors])[found.labels]
    x, y = np.meshgrid(*found.grid.values(), indexing="ij")
    np.testing.assert_allclose(winner, np.sign(x - y), atol=1e-6)


def test_a_cycle_around_a_stable_point():
    radial = "(x² + y² - 1)*(4 - x² - y²)/20"
    built = model(domain="real", x=f"x*{radial} - y", y=f"y*{radial} + x")
    found = basins(built, {"x": (-2.1, 2.1, 24), "y": (-2.1, 2.1, 24)})
    cycle, point = found.attractors
    assert (cycle.kind, cycle.maximum["x"], point.state) == (
        "periodic",
        pytest.approx(2, rel=1e-5),
        {"x": 0, "y": 0},
    )
    assert np.array_equal(found.labels, np.hypot(*np.meshgrid(*found.grid.values())) < 1)
    assert found.shocks[0].size == pytest.approx(0.5, abs=0.005)


def test_the_shock_that_crosses_an_allee_threshold():
    (shock,) = basins(ALLEE).shocks
    assert (shock.change["x"], shock.outcome.extinct) == (pytest.approx(-0.7, abs=1e-3), ("x",))


def test_the_smallest_shock_may_touch_several_states():
    # u = x + y - 1.5 is bistable and v = x - y decays, so the boundary x + y = 1.5 lies 0.5/sqrt(2) from (1, 1).
    u, v = "(x + y - 1.5)*(0.25 - (x + y - 1.5)²)", "(y - x)"
    found = basins(model(x=f"{u} + {v}", y=f"{u} - {v}"), {"x": (0.6, 1.4, 8), "y": (0.6, 1.4, 8)})
    assert [shock.size for shock in found.shocks] == pytest.approx([0.5 / 2**0.5, 0.5, 0.5], abs=2e-3)


def test_depletion_and_blow_up_have_basins():
    found = basins(model(x="(x - 1)*(x - 2)*(x - 3)"), {"x": (0.05, 3.95, 40)})
    outcomes = {
        (one.kind, one.extinct): share for one, share in zip(found.attractors, found.fractions, strict=True)
    }
    assert outcomes == {("equilibrium", ()): 0.5, ("equilibrium", ("x",)): 0.25, ("unbounded", ()): 0.25}


def test_starts_where_the_equations_are_undefined_are_undecided():
    found = basins(load("leslie-gower"), {"H": (0, 1, 5), "P": (0.1, 1, 4)})
    assert (found.undecided, found.fractions) == (0.2, (0.8,))


def test_neutral_cycles_are_one_family():
    (family,) = basins(model(x="x - x*y", y="x*y - y"), {"x": (1.5, 3, 6), "y": (1.2, 2, 6)}).attractors
    assert family.kind == "periodic" and "family" in family.reason


def test_saved_arrays_keep_any_names(tmp_path):
    found = basins(
        model(α="α*(1 - α)*(α - 0.3)", name="name*(1 - name)"), {"α": (0.1, 1, 5), "name": (0.1, 1, 3)}
    )
    found.save(tmp_path / "map.nc")
    expected = found.to_xarray().assign_attrs(format=1, **found._provenance())
    assert xr.load_dataset(tmp_path / "map.nc").identical(expected)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"X": (0, 1, 5)}, "Did you mean 'x'"),
        ({"x": (1, 0, 5)}, "lower end"),
        ({"x": (-1, 1, 5)}, "below zero"),
        ({"x": (0, 1, 2.5)}, "whole number"),
        ({"x": (0, np.nan, 5)}, "finite"),
        ({"x": (0, 1, 1e14)}, "memory"),
        ({}, "one or two"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(ModelError, match=message):
        basins(ALLEE, grid)


def test_what_only_a_face_reaches_is_not_shocked():
    """Without predators the stock rests, but the fewest of them invade and ruin it."""
    built = model(x="x*(1 - x) - x*y - 0.1", y="y*(x - 0.2)")
    found = basins(built, {"x": (0.5, 1, 3), "y": (0, 1, 3)})
    assert {one.extinct for one in found.attractors} == {("y",), ("x", "y")}
    assert found.shocks == ()


def test_a_line_of_equilibria_has_no_tipping_point():
    found = basins(model(x="0"), {"x": (1, 2, 3)})
    assert sorted(one.state["x"] for one in found.attractors) == pytest.approx([1, 1.5, 2])
    assert found.shocks == ()


def test_sliding_is_given_as_the_reason():
    found = basins(model(x="x*(1 - x) - 0.8*x*heaviside(x - 0.5)"), {"x": (0.1, 1, 2)}).to_dict()
    assert found["undecided"] == 1
    assert "sliding" in found["undecided_reasons"][0]


@pytest.mark.parametrize(
    "built",
    [
        model(x="x^2*(1 - x)/(x + 0.3) - 1.3*x*y/(x + 0.3)", y="y*(x/(x + 0.3) - 1/6)"),
        model(x="x^2*(1 - x) - x*y", y="y*(x - 0.001)"),
    ],
)
def test_an_immense_wait_is_no_ending(built):
    """Both are bounded, and every equilibrium on an axis is left again: the prey always comes back."""
    found = basins(built, {"x": (0.01, 2, 4), "y": (0.01, 2, 4)})
    assert all(one.kind == "periodic" and not one.extinct for one in found.attractors)


@pytest.mark.parametrize(
    ("threshold", "capacity"), [(1, 3), (2.9, 3), (1e-3, 2e-3)], ids=["wide", "narrow", "low"]
)
def test_a_trap_does_not_reach_over_a_band_of_growth(threshold, capacity):
    """x dies out below its threshold, and reaches its capacity from anywhere above."""
    built = model(x=f"x*(x/{threshold} - 1)*(1 - x/{capacity})", y="y*(1 - y)")
    found = basins(built, {"x": (capacity / 15, 1.7 * capacity, 9), "y": (0.5, 2, 3)})
    reached = np.array([one.state["x"] for one in found.attractors])[found.labels]
    expected = np.where(found.grid["x"] > threshold, capacity, 0)
    assert found.undecided == 0
    np.testing.assert_allclose(reached, np.tile(expected[:, None], 3), rtol=1e-6)


def test_an_allee_threshold_beside_an_independent_survivor():
    found = basins(model(x="x*(x - 1)*(3 - x)", y="y*(1 - y)"), {"x": (0.2, 3, 5), "y": (0.5, 2, 3)})
    assert [one.state["x"] for one in found.attractors] == pytest.approx([3, 0])
    assert found.labels.tolist() == [[1] * 3] * 2 + [[0] * 3] * 3


def test_a_run_that_began_without_traps_resumes_with_them(tmp_path, monkeypatch):
    grid = {"x": (0.01, 1.5, 1200)}
    with monkeypatch.context() as patched:
        patched.setattr(Traps, "discover", lambda *arguments: None)
        basins(ALLEE, grid, checkpoint=tmp_path)
    (tmp_path / "chunk-000001.npz").unlink()
    found = basins(ALLEE, grid, checkpoint=tmp_path)
    survives = np.array([not one.extinct for one in found.attractors])[found.labels]
    assert np.array_equal(survives, found.grid["x"] > 0.3)
