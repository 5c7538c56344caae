"""The cores and the memory that this process may use, which a container can limit."""

import atexit
import gc
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from bionomic._errors import ModelError

_CONTROL_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
"""In each version of Linux's control groups: the limit, the use, and the part of the use that only caches files."""
_MOST_PROCESSES, _PROCESS_BYTES = 3, 600e6
"""With their caller, they stay under 2 GB."""
_NEW_OBJECTS_PER_COLLECTION = 200_000


def collect_garbage_seldom() -> None:
    """For a process that is wholly ours. Searching SymPy's many objects takes half of its import, and again at exit."""
    gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)


def thread_count() -> int:
    """BIONOMIC_THREADS, or every core that this process may use."""
    if chosen := os.environ.get("BIONOMIC_THREADS"):
        if not chosen.isdecimal() or int(chosen) < 1:
            raise ModelError(f"BIONOMIC_THREADS is '{chosen}'. Set it to a whole number of 1 or more.")
        return int(chosen)
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([cores, *container_cores(_CONTROL_GROUPS, _MEMBERSHIP)])


def process_count() -> int:
    """How many child processes may analyse side by side."""
    return max(1, min(thread_count(), _MOST_PROCESSES, int(free_memory() / _PROCESS_BYTES)))


def free_memory() -> int:
    """In bytes: on the machine, in its container, and under any cap on this process such as `ulimit -v` sets."""
    import psutil

    free = [int(psutil.virtual_memory().available), *container_memory(_CONTROL_GROUPS, _MEMBERSHIP)]
    if sys.platform == "linux":  # elsewhere these caps are absent, or not enforced
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append(cap - taken)
    return max(min(free), 0)


def container_memory(root: Path, membership: Path) -> Iterator[int]:
    """The bytes left under each limit."""
    for folder in _groups(root, membership, "memory"):
        for limit, use, cached in _MEMORY_FILES:
            # Without a limit the file is absent, or says "max".
            with suppress(OSError, ValueError):
                left = int(_words(folder / limit)[0]) - int(_words(folder / use)[0])
                counts = _words(folder / "memory.stat")
                yield left + (int(counts[counts.index(cached) + 1]) if cached in counts else 0)


@cache
def container_cores(root: Path, membership: Path) -> tuple[int, ...]:
    """Each quota of processor time, in whole cores."""
    quotas = []
    for folder in _groups(root, membership, "cpu"):
        for names in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):
                quota, period = (int(word) for name in names for word in _words(folder / name))
                quotas += [math.ceil(quota / period)] if quota > 0 else []
    return tuple(quotas)


def _groups(root: Path, membership: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group, and of those around it, whose limits bind it too."""
    try:
        lines = membership.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            inside = Path(name.lstrip("/"))
            yield from (root / controllers / folder for folder in (inside, *inside.parents))


def _words(file: Path) -> list[str]:
    return file.read_text(encoding="ascii").split()
