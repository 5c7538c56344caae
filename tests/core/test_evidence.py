import copy
import json
import pickle

import pytest

from bionomic._core.evidence import Evidence, Finding, Numerical, Proved, Undecided, all_of, any_of, weakest
from bionomic._core.reasons import Method, Obstacle, Reasons, say

PROVED = Proved({"method": "dulac"})
NUMERICAL = Numerical(Method.SIMULATION(), 1e-9)
UNDECIDED = Undecided(Obstacle.OUT_OF_TIME(seconds=3))


@pytest.mark.parametrize(
    ("evidence", "word"), [(PROVED, "proved"), (NUMERICAL, "numerical"), (UNDECIDED, "undecided")]
)
def test_evidence_reads_as_its_word_and_keeps_its_grounds(evidence, word):
    assert evidence == word and json.dumps(evidence) == f'"{word}"'
    for again in (pickle.loads(pickle.dumps(evidence)), copy.deepcopy(evidence)):
        assert (type(again), vars(again), again) == (type(evidence), vars(evidence), word)


@pytest.mark.parametrize("witness", [None, True, 1.0, float("nan"), "it is clear", [], (), {}])
def test_a_proof_needs_a_witness(witness):
    with pytest.raises(TypeError):
        Proved(witness)


def test_the_word_is_not_evidence():
    for forge in (lambda: Evidence("proved"), lambda: Finding(True, "proved"), lambda: weakest("proved")):
        with pytest.raises(TypeError):
            forge()


def test_a_conclusion_is_as_weak_as_its_weakest_premise():
    assert weakest(PROVED, PROVED).is_proved
    assert weakest(PROVED, NUMERICAL, PROVED) is NUMERICAL
    assert weakest(NUMERICAL, UNDECIDED, PROVED) is UNDECIDED
    assert Finding.of(True, PROVED, UNDECIDED).holds is None


def test_unknown_is_a_third_value():
    yes, no, unknown = Finding(True, PROVED), Finding(False, NUMERICAL), Finding(None, UNDECIDED)
    assert [all_of(pair).holds for pair in ((yes, yes), (yes, unknown), (unknown, no))] == [True, None, False]
    assert [any_of(pair).holds for pair in ((no, no), (no, unknown), (unknown, yes))] == [False, None, True]
    assert all_of([no, yes.negated()]).evidence.is_proved
    assert not all_of([yes, no.negated()]).evidence.is_proved
    for slip in (
        lambda: bool(unknown),
        lambda: Finding(None, PROVED),
        lambda: Finding(True, UNDECIDED),
        lambda: Finding(float("nan"), NUMERICAL),
    ):
        with pytest.raises(TypeError):
            slip()
    with pytest.raises(ValueError):
        all_of([])


def test_a_reason_fills_its_blanks_and_leaves_users_text_alone():
    class Why(Reasons):
        LOST = "At {state:2}, {names:or} is lost by {time}. {cause}"

    cause = Obstacle.STOPPED(error="{x}")
    reason = Why.LOST(state={"x": 0.123}, names=("y", "z"), time=1 / 3, cause=cause)
    assert say(reason) == "At x = 0.12, y or z is lost by 0.333333. It could not be finished. {x}"
