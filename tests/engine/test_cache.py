"""Each case compiles in fresh processes, with a small kernel in place of the driver."""

import os
import subprocess
import sys

import pytest

from bionomic._engine.cache import kept_code

KERNEL = """
from bionomic._engine.cache import kernel

@kernel
def double(x):
    return 2 * x
"""
CALL = """
import numba.core.event, small
with numba.core.event.install_recorder("numba:compile") as compiled:
    print(small.double(21))
print(bool(compiled.buffer))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "small.py").write_text(KERNEL)
    (tmp_path / "tmp").mkdir()

    def launch(cache):
        environment = os.environ | {"BIONOMIC_CACHE_DIR": str(cache), "TMPDIR": str(tmp_path / "tmp")}
        return subprocess.Popen(
            [sys.executable, "-c", CALL], cwd=tmp_path, env=environment, stdout=subprocess.PIPE
        )

    return launch


def compiled(process):
    value, *_, flag = process.communicate(timeout=120)[0].split()
    assert (process.returncode, value) == (0, b"42")
    return flag == b"True"


@pytest.mark.slow
def test_processes_share_a_cache_and_survive_its_damage(start, tmp_path):
    cache = tmp_path / "cache"
    assert any([compiled(process) for process in [start(cache) for _ in range(3)]])  # noqa: C419
    assert not compiled(start(cache))
    for file in cache.rglob("*.nb?"):
        file.write_bytes(b"damaged")
    assert compiled(start(cache))


def test_an_unwritable_home_falls_back(start, tmp_path):
    (tmp_path / "file").touch()
    assert compiled(start(tmp_path / "file" / "cache"))
    assert compiled(start(tmp_path / "file" / "cache")) == (sys.platform == "win32")


def test_kept_code_is_made_again_when_damaged_or_outdated(tmp_path, monkeypatch):
    monkeypatch.setenv("BIONOMIC_CACHE_DIR", str(tmp_path / "cache"))
    source, made = tmp_path / "source.py", iter([b"first", b"second", b"third"])
    source.write_text("1")

    def code():
        return kept_code([source], "stepper", lambda: next(made))

    assert [code(), code()] == [b"first", b"first"]
    (stored,) = tmp_path.rglob("*.code")
    stored.write_bytes(stored.read_bytes()[:-1])
    assert code() == b"second"
    source.write_text("2")
    assert code() == b"third"
