"""Each result is computed once, whichever thread or process asks first."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import logged, logged_in_a_grandchild, model

from bionomic._core.budget import Budget
from bionomic._core.study import Study
from bionomic._errors import OutOfTime


def stock():
    return model(parameters={"r": 1}, x="r*x*(1 - x)")


def test_variants_share_a_study_and_other_models_do_not(tmp_path):
    log, first = tmp_path / "log", stock()
    answers = [logged(one, log) for one in (first, first.with_values(r=2), first.with_values(r=2), first)]
    assert answers == [1, 2, 2, 1] and log.read_text().split() == ["1.0", "2.0"]
    logged(stock(), log), logged(pickle.loads(pickle.dumps(first)), log)
    assert len(log.read_text().split()) == 4


def test_threads_children_and_their_children_share_one_computation(tmp_path):
    log, one = tmp_path / "log", stock()
    jobs = [
        lambda: Budget(60).run(logged, one, log, 1, study=one._study),
        lambda: Budget(60).run(logged_in_a_grandchild, one, log, 1, study=one._study),
        lambda: Budget(60).run(logged, one, log, 1, study=one._study),
    ]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda job: job(), jobs)) == [1, 1, 1]
    assert logged(one, log, 1) == 1 and log.read_text().split() == ["1.0"]


def test_a_killed_child_gives_up_its_turn(tmp_path):
    log, one = tmp_path / "log", stock()
    Budget(60).run(logged, one, tmp_path / "warm")
    with pytest.raises(OutOfTime):
        Budget(2).run(logged, one, log, 1000, study=one._study)
    assert log.exists() and not one._study._under_way


def test_a_failure_is_not_kept_and_a_result_can_be_turned_down():
    study = Study()
    with pytest.raises(ZeroDivisionError):
        study.result("key", lambda: 1 / 0)
    assert study.result("key", lambda: None) is None
    assert study.result("key", lambda: 2) is None
    assert study.result("key", lambda: 3, serves=bool) == 3 == study.result("key", lambda: 4, serves=bool)
