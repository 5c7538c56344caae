"""The latest request wins, unwanted work is stopped, and no failure stops a lane."""

import math
import operator
import os
import queue
import time

import psutil
import pytest

from bionomic._core.clocks import ProcessorSeconds
from bionomic._explore.scheduler import Lane, Scheduler, Task

PATIENT, IMPATIENT = "patient", "impatient"


class Page:
    def __init__(self, scheduler):
        self.scheduler, self.outcomes = scheduler, queue.SimpleQueue()

    def want(self, *tasks):
        self.scheduler.want(self, tasks, self.outcomes.put)

    def next(self):
        return self.outcomes.get(timeout=60)

    def child(self, lane):
        self.want(Task("child", os.getpid, (), lane))
        return self.next().value

    def wait_until_running(self, lane):
        while lane not in self.scheduler._running:
            time.sleep(0.005)


@pytest.fixture
def page():
    scheduler = Scheduler({PATIENT: Lane(600, os.getpid), IMPATIENT: Lane(0.01, os.getpid, niceness=5)})
    yield Page(scheduler)
    scheduler.stop()


def blocked(folder, lane):
    """A task that lasts until the folder is made."""
    return Task(
        "blocked",
        exec,
        (f"import os, time\nwhile not os.path.isdir({str(folder)!r}): time.sleep(0.005)",),
        lane,
    )


def test_requests_in_between_are_dropped_and_the_child_is_kept(page, tmp_path):
    child = page.child(PATIENT)
    page.want(blocked(tmp_path / "go", PATIENT))
    page.wait_until_running(PATIENT)
    for number in range(1, 50):
        page.want(Task("square", operator.mul, (number, number), PATIENT, number))
    (tmp_path / "go").mkdir()
    first, last = page.next(), page.next()
    assert (first.task.name, last.task.number, last.value) == ("blocked", 49, 49 * 49)
    assert page.child(PATIENT) == child


def test_unwanted_work_is_killed_and_gives_no_result(page, tmp_path):
    child = page.child(IMPATIENT)
    page.want(blocked(tmp_path / "never", IMPATIENT))
    page.wait_until_running(IMPATIENT)
    assert page.child(IMPATIENT) not in (child, None)
    assert not psutil.pid_exists(child)


def test_work_that_is_still_wanted_goes_on_and_holds_up_no_other_lane(page, tmp_path):
    child, slow = page.child(IMPATIENT), blocked(tmp_path / "go", IMPATIENT)
    page.want(slow)
    page.wait_until_running(IMPATIENT)
    page.want(slow, Task("nap", time.sleep, (0.1,), PATIENT))
    assert page.next().task.name == "nap"
    (tmp_path / "go").mkdir()
    assert page.next() == (slow, None, "")
    assert page.child(IMPATIENT) == child


def test_a_task_waits_for_its_pause(page):
    page.want(
        Task("late", abs, (1,), PATIENT, not_before=time.monotonic() + 600), Task("now", abs, (2,), PATIENT)
    )
    assert page.next().task.name == "now"
    page.want(Task("soon", abs, (3,), PATIENT, not_before=time.monotonic() + 0.05))
    assert page.next().task.name == "soon"


@pytest.mark.parametrize(
    ("function", "args", "said"),
    [
        (math.factorial, (10**9,), "was stopped"),
        (os._exit, (9,), "stopped abruptly"),
        (operator.getitem, ({}, "key"), "A fault in bionomic"),
    ],
    ids=["runaway", "crash", "fault"],
)
def test_a_failure_is_reported_and_the_lane_lives(page, function, args, said):
    page.want(
        Task("bad", function, args, PATIENT, seconds=ProcessorSeconds(0.2)), Task("good", abs, (-3,), PATIENT)
    )
    assert said in page.next().problem
    assert page.next().value == 3


def test_slow_work_has_a_lower_priority_and_stopping_leaves_no_child(page, tmp_path):
    quick, slow = (psutil.Process(page.child(lane)) for lane in (PATIENT, IMPATIENT))
    assert slow.nice() > quick.nice()
    page.want(blocked(tmp_path / "never", PATIENT))
    page.wait_until_running(PATIENT)
    page.scheduler.stop()
    assert not quick.is_running() and not slow.is_running() and page.outcomes.empty()
