"""The papers' models."""

from functools import cache

import numpy as np
import pytest
from proofs.searching import first_findings

import bionomic
from bionomic._proofs.checker import check
from bionomic._proofs.checker.vector_field import VectorField
from bionomic._proofs.figure import holds


def load(name):
    name, _, scenario = name.partition(":")
    return bionomic.load(name, scenario or None)


@cache
def proofs(name):
    return bionomic.prove(load(name), time_limit=300)


@pytest.mark.parametrize(
    "name", ["leslie-gower", "leslie-gower-effort", "ratio-dependent", "taxed-prey", "taxed-chaos"]
)
def test_positive_and_bounded(name):
    model = load(name)
    found = first_findings(model, "positivity", "boundedness")
    assert found["positivity"]._finding.is_true and found["boundedness"]._finding.is_true
    run = bionomic.simulate(model, until=300).to_dict()["states"]
    for state, (_, high) in found["boundedness"].bounds.items():
        assert max(run[state][len(run[state]) // 2 :]) <= high


@pytest.mark.parametrize(
    "model",
    [*map(load, ["ratio-dependent", "taxed-prey", "quota"]), load("taxed-chaos").with_values(tau=1)],
    ids=lambda model: model.name,
)
def test_stable_equilibria_have_regions(model):
    region = first_findings(model, "region")["region"]
    check(VectorField(model._system), "region", True, region.certificate)
    assert holds(model, region, np.array(list(region.state.values())))


def test_leslie_gower_is_globally_stable_without_cycles():
    found = proofs("leslie-gower")
    assert (found.global_stability.verdict, found.no_cycles.verdict) == ("proved", "proved")
    assert found.global_stability.state == pytest.approx({"H": 40 / 43, "P": 32 / 43})
    assert [region.box for region in found.regions_of_attraction] == [None]


def test_the_papers_own_functions():
    function = "log(H/H_star) + H_star/H + a1*H_star/a2*(log(P/P_star) + P_star/P)"
    found = bionomic.prove(load("leslie-gower"), lyapunov=function, dulac="1/(H*P)", time_limit=300)
    assert [one.verdict for one in found.offered.values()] == ["proved", "proved"]
    assert {"offered.lyapunov", "offered.dulac"} <= set(bionomic.verify(found.to_dict())["checked"])


@pytest.mark.parametrize(
    "name", ["leslie-gower-effort", "ratio-dependent", "taxed-prey", "taxed-prey:damped"]
)
@pytest.mark.slow
def test_harvested_models_persist_and_are_globally_stable(name):
    found = proofs(name)
    assert (found.persistence.verdict, found.global_stability.verdict) == ("proved", "proved")
    assert len(found.regions_of_attraction) == 1


def test_bistability_is_refuted_with_certificates():
    model = load("ratio-dependent:bistable")
    found = first_findings(model, "persistence", "global_stability", "region")
    for subject in ("persistence", "global_stability"):
        assert found[subject]._finding.is_false
        check(VectorField(model._system), subject, False, found[subject].certificate)
    end = bionomic.simulate(model.with_values(found["persistence"].state), until=200).to_dict()["states"]
    assert end["y"][-1] < 1e-3 * end["y"][0]


def test_a_region_fills_most_of_an_unstable_cycle_and_no_more():
    model = bionomic.Model({"x": "-y", "y": "x + (x^2 - 1)*y"}, domain="real")  # van der Pol's, reversed
    (region,) = bionomic.prove(model, time_limit=300).regions_of_attraction
    basins = bionomic.basins(model, {"x": (-3, 3, 25), "y": (-3, 3, 25)})
    home = next(i for i, one in enumerate(basins.attractors) if one.kind == "equilibrium")
    inside = holds(model, region, np.stack(np.meshgrid(*basins.grid.values(), indexing="ij"), axis=-1))
    assert (basins.labels[inside] == home).all()
    assert inside.sum() > 0.6 * (basins.labels == home).sum()
