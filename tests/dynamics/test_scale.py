"""Chunks, checkpoints, interruption and Dask."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

from bionomic import ModelError, basins, load, lyapunov, orbits, regimes
from bionomic._dynamics.grids import GridRun

MODEL = load("ratio-dependent", "bistable")
GRID = {"x": (0.01, 1, 160), "y": (0.01, 1, 160)}
LARGE = [
    "basins",
    "ratio-dependent",
    "--scenario",
    "bistable",
    "--grid",
    "x=0.01:1:700",
    "--grid",
    "y=0.01:1:700",
]


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are computed in this process."""
    chunks, compute = [], GridRun.__call__
    monkeypatch.setattr(GridRun, "__call__", lambda run, chunk: chunks.append(chunk) or compute(run, chunk))
    return chunks


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def test_the_number_of_threads_changes_nothing(monkeypatch):
    monkeypatch.setenv("BIONOMIC_THREADS", "1")
    alone = basins(MODEL, GRID)
    monkeypatch.setenv("BIONOMIC_THREADS", "3")
    assert basins(MODEL, GRID).to_xarray().identical(alone.to_xarray())


def test_only_missing_and_damaged_chunks_are_redone(tmp_path, computed):
    whole = basins(MODEL, GRID, checkpoint=tmp_path)
    (tmp_path / "chunk-000002.npz").unlink()
    (tmp_path / "chunk-000004.npz").write_bytes((tmp_path / "chunk-000004.npz").read_bytes()[:500])
    computed.clear()
    assert basins(MODEL, GRID, checkpoint=tmp_path).to_xarray().identical(whole.to_xarray())
    assert sorted(computed) == [2, 4]


@pytest.mark.parametrize(
    ("other", "grid", "difference"),
    [
        (MODEL.with_values(d=0.19), {"x": (0.1, 1, 4)}, "parameters"),
        (MODEL.with_values(E=0.3), {"x": (0.1, 1, 4)}, "start"),
        (MODEL, {"x": (0.1, 1, 5)}, "grid"),
        (load("quota"), {"x": (0.1, 1, 4)}, "model"),
    ],
)
def test_a_checkpoint_from_another_run_is_refused_and_kept(tmp_path, other, grid, difference):
    basins(MODEL, {"x": (0.1, 1, 4)}, checkpoint=tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ModelError, match=f"another run: it differs in its {difference}"):
        basins(other, grid, checkpoint=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize(
    "stop", ["kill", pytest.param("interrupt", marks=pytest.mark.skipif("os.name == 'nt'"))]
)
def test_a_stopped_command_resumes(tmp_path, computed, stop):
    command = [sys.executable, "-m", "bionomic", *LARGE, "--checkpoint", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: len(list(tmp_path.glob("chunk-*"))) >= 3)
        process.kill() if stop == "kill" else process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert not out and "Traceback" not in err and (stop == "kill" or process.returncode == 130)
    finished = {int(file.stem[-6:]) for file in tmp_path.glob("chunk-*")}
    grid = {"x": (0.01, 1, 700), "y": (0.01, 1, 700)}
    resumed = basins(MODEL, grid, checkpoint=tmp_path)
    assert computed and not finished & set(computed)
    assert np.array_equal(resumed.labels, basins(MODEL, grid).labels)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(
    "analyse",
    [
        lambda **where: regimes(MODEL, {"c": (3, 4, 10), "d": (0.2, 0.3, 10)}, **where),
        lambda **where: orbits(MODEL, {"m": (0.5, 0.8, 101)}, **where),
        lambda **where: lyapunov(MODEL, vary={"m": (0.5, 0.8, 70)}, **where),
    ],
    ids=["regimes", "orbits", "lyapunov"],
)
@pytest.mark.slow
def test_dask_gives_identical_results(client, analyse, tmp_path):
    remote = analyse(scheduler=client, checkpoint=tmp_path)
    assert remote.to_dict() == analyse().to_dict() == analyse(checkpoint=tmp_path).to_dict()


@pytest.mark.slow
def test_a_worker_is_killed_midway(client, cli, tmp_path):
    victim, progress = psutil.Process(next(iter(client.run(os.getpid).values()))), []

    def kill():
        wait_for(lambda: len(list(tmp_path.glob("run/chunk-*"))) >= 3)
        victim.kill()
        progress.append(len(list(tmp_path.glob("run/chunk-*"))))

    killer = threading.Thread(target=kill)
    killer.start()
    remote = cli(*LARGE, "--scheduler", client.scheduler.address, "--checkpoint", "run", "--json").json
    killer.join()
    assert progress[0] < len(list(tmp_path.glob("run/chunk-*")))
    assert remote == cli(*LARGE, "--json").json
