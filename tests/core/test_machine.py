"""A container's limits are read from both versions of Linux's control groups."""

import pytest

from bionomic._core.machine import container_cores, container_memory

NEWER = {
    "membership": "0::/pod/job\n",
    "pod/job/memory.max": "max\n",
    "pod/job/memory.current": "100\n",
    "pod/job/cpu.max": "max 100000\n",
    "pod/memory.max": "1000\n",
    "pod/memory.current": "400\n",
    "pod/memory.stat": "anon 300\ninactive_file 50\n",
    "pod/cpu.max": "150000 100000\n",
}
# Inside a container the group's own folder is mounted at the root.
OLDER = {
    "membership": "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n1:name=systemd:/\n",
    "memory/memory.limit_in_bytes": "1000\n",
    "memory/memory.usage_in_bytes": "400\n",
    "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 50\n",
    "cpu,cpuacct/cpu.cfs_quota_us": "150000\n",
    "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
}


@pytest.mark.parametrize("files", [NEWER, OLDER])
def test_limits_are_read(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(container_memory(tmp_path, tmp_path / "membership")) == [650]
    assert container_cores(tmp_path, tmp_path / "membership") == (2,)


def test_a_system_without_control_groups_has_no_limits(tmp_path):
    assert not list(container_memory(tmp_path, tmp_path / "absent"))
    assert not container_cores(tmp_path, tmp_path / "absent")
