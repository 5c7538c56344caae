"""The time limit stops any computation, and leaves no process behind."""

import itertools
import math
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
from helpers import inner_jobs

from bionomic import AnalysisError
from bionomic._core.budget import Budget
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.study import Study
from bionomic._errors import OutOfTime

# A product of two large primes, which FLINT's C code cannot factor in any reasonable time.
HARD = (2**521 - 1) * (2**607 - 1)


def test_returns_the_result_from_a_reused_process():
    assert Budget(30).run(math.factorial, 20) == math.factorial(20)
    assert Budget(30).run(os.getpid) == Budget(30).run(os.getpid) != os.getpid()


def test_passes_exceptions_back():
    with pytest.raises(ValueError, match="negative"):
        Budget(30).run(math.factorial, -1)


def test_stops_c_code_and_recovers():
    stopped = Budget(30).run(os.getpid)
    with pytest.raises(OutOfTime):
        Budget(0.3).run(flint.fmpz.factor, flint.fmpz(HARD))
    assert Budget(30).run(os.getpid) != stopped


def test_a_stream_delivers_what_came_in_time():
    Budget(30).run(os.getpid)
    calls = ["1", "2", "__import__('time').sleep(600)"]
    received = []
    with pytest.raises(OutOfTime):
        for item in Budget(1).stream(map, eval, calls):
            received.append(item)
    assert received == [1, 2]


def test_an_abandoned_stream_does_not_leak_into_the_next_call():
    stream = Budget(30).stream(itertools.count)
    assert next(stream) == 0
    stream.close()
    assert Budget(30).run(abs, -7) == 7


def test_a_crash_is_an_analysis_error():
    with pytest.raises(AnalysisError, match="status 7"):
        Budget(30).run(os._exit, 7)


def test_printing_does_not_corrupt_the_reply():
    assert Budget(30).run(os.write, 1, b"noise\n") == 6


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: Budget(30).run(pow, n, 2), range(12))) == [n * n for n in range(12)]


@pytest.mark.parametrize("ending", ["pass", "os._exit(0)"])
def test_a_script_needs_no_guard_and_leaves_no_orphan(tmp_path, ending):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, threading, time, flint\n"
        "from bionomic._core.budget import Budget\n"
        "print(Budget(30).run(abs, -3), flush=True)\n"
        f"job = (flint.fmpz.factor, flint.fmpz({HARD}))\n"
        "threading.Thread(target=Budget(1).run, args=job, daemon=True).start()\n"
        f"time.sleep(0.4)\n{ending}\n"
    )
    # The worker shares the script's standard error, so this returns only once the worker is gone too.
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.split() == ["3"]


def test_cancelling_a_budget_stops_the_jobs_of_its_parts():
    whole = Budget()
    threading.Timer(0.2, whole.cancel).start()
    with pytest.raises(AnalysisError, match="cancelled"):
        whole.part(1000).run(time.sleep, 1000)


def test_a_part_is_bounded_by_the_whole_and_charges_it():
    whole = Budget(work=10)
    whole.part(work=4).charge(7)
    part = whole.part(work=5)
    assert (whole.spent, part.work_left, part.exhausted) == (7, 3, False)
    part.charge(3)
    assert part.exhausted and whole.exhausted


def test_output_before_a_child_starts_does_not_corrupt_its_replies(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    script = "from bionomic._core.budget import Budget; print(Budget(30).run(abs, -3))"
    environment = os.environ | {"PYTHONPATH": path}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, check=True)
    assert done.stdout.strip() == b"Welcome3"


def test_a_limit_on_processor_time_does_not_count_waiting():
    assert Budget(ProcessorSeconds(0.3)).run(time.sleep, 0.8) is None
    with pytest.raises(OutOfTime):
        Budget(0.3).run(time.sleep, 0.8)


def test_a_limit_on_processor_time_stops_work_and_is_used_up_by_it():
    whole = Budget(ProcessorSeconds(100))
    with pytest.raises(OutOfTime):
        whole.part(0.004 * whole.seconds).run(flint.fmpz.factor, flint.fmpz(HARD))
    assert isinstance(whole.seconds_left, ProcessorSeconds) and whole.seconds_left <= 99.6


def test_a_job_within_a_job_starts_no_process():
    outer, inner = Budget(60).stream(inner_jobs, (os.getpid,))
    assert outer == inner


@pytest.mark.parametrize(
    ("job", "error"),
    [((flint.fmpz.factor, flint.fmpz(HARD)), "OutOfTime"), ((os._exit, 7), "Crash")],
)
def test_a_job_survives_one_within_it_that_overruns_or_crashes(job, error):
    study = Study()
    _, *answers = Budget(60).stream(inner_jobs, (abs, -1), job, (abs, -2), study=study)
    assert answers == [1, error, 2] and study.strains_limits
