"""Changing a model's domain, and telling when a real one holds populations."""

import pickle

import pytest

from bionomic import Model, ModelError
from bionomic._engine.orthant import stays_nonnegative


def test_another_domain_gives_the_model_that_would_be_written_with_it():
    real = Model({"x": "r*x*(1 - x)"}, {"r": 2}, domain="real")
    changed = real.with_domain("nonnegative")
    assert changed == Model({"x": "r*x*(1 - x)"}, {"r": 2}) == pickle.loads(pickle.dumps(changed))
    assert changed._system.nonnegative and changed._edited and changed._key != real._key
    assert real.domain == "real" and not real.with_domain("real")._edited
    assert changed.with_domain("real").with_values(x=-1).initial["x"] == -1


@pytest.mark.parametrize(
    ("tables", "domain", "message"),
    [
        ({}, "nonegative", "Did you mean 'nonnegative'"),
        ({}, None, "unknown domain 'None'"),
        ({"initial": {"x": -2}}, "nonnegative", "x starts at -2. Give"),
        ({"scenarios": {"low": {"initial": {"x": -1}}}}, "nonnegative", "at -1 in the scenario 'low'"),
    ],
)
def test_a_domain_that_does_not_fit_is_refused(tables, domain, message):
    with pytest.raises(ModelError, match=message):
        Model({"x": "-x"}, domain="real", **tables).with_domain(domain)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ("x*(12 - x - 1.2*y)", "y*(15 - 1.8*x - y)", True),
        ("(1 - m)*y - x", "x - y - y^2", True),
        ("1 - x*y", "x*y/(x + y) - y*(1 + sin(t))", True),
        ("x*log(2/x) - y*sqrt(x)", "y*(1 - exp(-x)) - min(y, m)", True),
        ("x*(1 - x) - m", "-y", False),
        ("(m - 1)*y - x", "-y", False),
        ("y", "-x", False),
        ("sin(t) - x", "-y", False),
    ],
)
def test_which_equations_keep_their_states_nonnegative(x, y, expected):
    model = Model({"x": x, "y": y}, {"m": 0.25}, domain="real")
    assert stays_nonnegative(model) is expected
    assert not stays_nonnegative(model.with_values(x=-1))
    assert not stays_nonnegative(model.with_domain("nonnegative"))
