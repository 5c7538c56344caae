"""The rule and the path, each found without the other, agree within their stated errors."""

import numpy as np
import pytest
from soak.generator import generate

import bionomic
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import _problem
from bionomic._economics.optimum.confirmation import confirmed_search
from bionomic._economics.rule import analysis


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "ends"), [(76, 2), (12, 2), (4, 2), (52, 2), (28, 1), (46, 1)])
def test_rule_and_path_agree(seed, ends, tmp_path):
    case = generate(seed)
    (tmp_path / "case.toml").write_text(case.toml(), encoding="utf-8")
    problem = _problem(Fishery.managed(bionomic.load(tmp_path / "case.toml")), case.discount, None, {})
    rule = analysis.described(analysis.find(problem))
    with np.errstate(all="ignore"):
        path = confirmed_search(problem)
    assert rule.evidence == path.evidence == "numerical" and len(rule.ends) == ends
    assert abs(rule.start_value - path.found.solution.value) <= rule.start_error + path.error
    assert rule.start_error < 0.03 * abs(rule.start_value)
