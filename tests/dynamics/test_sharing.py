"""What the analyses share: results, reasons, and the comparison of attractors."""

from dataclasses import fields

import numpy as np
import pytest
from helpers import model

from bionomic import Model, lyapunov, orbits, poincare, regimes, sensitivity, simulate
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.grouping import same_attractor
from bionomic._dynamics.fates.reasons import FateReason
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.simulation.section import other_starts, time_series

LOGISTIC = model(x="x*(1 - x/2)")


def test_default_requests_are_computed_once():
    assert simulate(LOGISTIC) is simulate(LOGISTIC)
    assert lyapunov(LOGISTIC) is lyapunov(LOGISTIC)
    assert simulate(LOGISTIC, 5) is not simulate(LOGISTIC, 5)


def test_only_small_orbit_diagrams_without_a_checkpoint_are_kept(tmp_path):
    built = Model(equations={"x": "x*(K - x)"}, parameters={"K": 1}, initial={"x": 0.5})
    small, large = {"K": (1, 2, 5)}, {"K": (1, 2, 401)}
    assert orbits(built, small) is orbits(built, small)
    assert orbits(built, large) is not orbits(built, large)
    assert orbits(built, small, checkpoint=tmp_path) is not orbits(built, small)
    assert list(tmp_path.glob("chunk-*"))


def test_the_codes_in_checkpoints_keep_their_meaning():
    names = "UNSETTLED APERIODIC HETEROCLINIC SINGULAR UNDEFINED FISHED_OUT JUMPS BALANCED FAMILY SLIDING"
    for code, name in enumerate(names.split(), start=1):
        assert (getattr(fate, name), fate.REASONS[code]) == (code, FateReason[name])


def test_an_attractor_carries_its_reason_and_evidence():
    settled = simulate(LOGISTIC).attractor
    assert (settled._reason, settled._evidence.is_decided, settled._evidence.is_proved) == (None, True, False)
    drifting = model(x="x*(1 + t - x)")
    attractor = simulate(drifting, 1).attractor
    assert attractor._evidence.reason == attractor._reason == FateReason.APERIODIC()
    assert not time_series(drifting).headlines[0].evidence.is_decided


def test_a_known_equilibrium_is_compared_with_what_orbits_reach():
    known = fate.FateTable.at_rest(np.array([[2.0], [2.01], [0.0]]), True)
    assert same_attractor(own_fate(LOGISTIC), known, True).tolist() == [True, False, False]


@pytest.mark.parametrize(("threshold", "missed"), [("0.3", False), ("1e-6", True)])
def test_the_report_names_an_attracting_point_only_if_no_start_reached_it(threshold, missed):
    headlines = other_starts(model(x=f"x*(1 - x)*(x - {threshold})")).headlines
    assert any(one.evidence.is_proved for one in headlines) == missed


def test_results_can_be_built_from_their_public_fields():
    cycling = Model(equations={"x": "x*(a - y)", "y": "y*(x - b)"}, parameters={"a": 1, "b": 2})
    resting = Model(equations={"x": "x*(a - b*x)"}, parameters={"a": 1, "b": 2})
    plane = regimes(resting, {"a": (1, 2, 2), "b": (1, 2, 2)})
    for found in (simulate(resting).attractor, sensitivity(resting), poincare(cycling), plane):
        built = type(found)(*(getattr(found, one.name) for one in fields(found) if one.name[0] != "_"))
        assert (str(built), built.to_dict()) == (str(found), found.to_dict())
