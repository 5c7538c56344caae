"""Fits to other people's data, which the project does not ship. BIONOMIC_DATA names their folder."""

import os
from pathlib import Path

import pytest
from fitting.planted import CATCH_DRIVEN, pella_tomlinson

import bionomic

DATA = Path(os.environ.get("BIONOMIC_DATA", ""))
pytestmark = pytest.mark.skipif(
    not (DATA / "hake.csv").is_file(), reason="the published data are absent; set BIONOMIC_DATA"
)


@pytest.mark.parametrize(
    ("name", "free", "r", "K", "msy", "rss"),
    [  # the data of Polacheck, Hilborn and Punt (1993)
        ("albacore", None, 0.31972, 243.37, 19.45, 0.28015),
        ("hake", None, 0.3701, 2822.9, 261.2, 0.37223),
        ("lobster", None, 0.04941, 142356, 1758, 1.97013),
        ("albacore", ["r", "K", "q", "B"], 0.3082, 251.5, 19.384, 0.2666322),
    ],
)
def test_surplus_production(name, free, r, K, msy, rss):
    result = bionomic.fit(bionomic.load("schaefer"), DATA / f"{name}.csv", free=free, **CATCH_DRIVEN)
    assert result.rss == pytest.approx(rss, abs=5e-6)
    found = [result.parameters["r"].estimate, result.parameters["K"].estimate, result.msy["yield"].estimate]
    assert found == pytest.approx([r, K, msy], rel=5e-4)


@pytest.mark.slow
def test_pella_and_tomlinson_on_hake_is_foxs_limit():
    result = bionomic.fit(pella_tomlinson(), DATA / "hake.csv", **CATCH_DRIVEN)
    assert result.rss == pytest.approx(0.32275, abs=5e-6)
    found = [result.parameters["r"].estimate, result.parameters["K"].estimate, result.msy["yield"].estimate]
    assert found == pytest.approx([0.2334, 3019, 259.3], rel=2e-4)
    assert not result.attained
    assert result.parameters["p"].lower == 0 and 1 < result.parameters["p"].upper < 2


def test_hare_and_lynx():
    result = bionomic.fit(bionomic.load("lotka-volterra"), DATA / "hare-lynx.csv")
    expected = {
        "alpha": 0.5402,
        "beta": 0.02717,
        "gamma": 0.7964,
        "delta": 0.02369,
        "hare": 34.6,
        "lynx": 5.84,
    }
    assert {name: one.estimate for name, one in result.parameters.items()} == pytest.approx(
        expected, rel=1e-3
    )


def test_a_series_that_says_nothing_gets_warnings_and_no_interval():
    result = bionomic.fit(bionomic.load("schaefer"), DATA / "abalone.csv", **CATCH_DRIVEN)
    assert "cannot pin down" in result.warnings[0]
    assert result.parameters["K"].upper is None
    assert result.msy["yield"].upper is None


@pytest.mark.slow
def test_the_advice_on_albacore_is_to_close():
    result = bionomic.fit(bionomic.load("schaefer"), DATA / "albacore.csv", **CATCH_DRIVEN)
    assert (result.current.time, round(result.current.state["B"].estimate)) == (1989, 75)
    path = bionomic.optimize(result.model).path
    assert round(path.states["B"][0]) == 75 and path.controls["C"][0] == pytest.approx(0, abs=1e-4)
