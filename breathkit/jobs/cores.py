"""Count the cores that this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_SLURM = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")  # the first is set only by --cpus-per-task


def usable_cores() -> int:
    """Count the usable cores: the least of CPU affinity, Slurm's grant and the container's
    quota.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    granted = [int(n) for name in _SLURM if (n := os.environ.get(name, "")).isdecimal()]
    return max(1, min([cores or 1, *granted, *_quotas()]))


def _quotas() -> Iterator[int]:
    """List the CPU quotas of this process's control group and of its parents."""
    groups = {Path()}
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            controllers, _, name = line.partition(":")[2].partition(":")
            if not controllers or "cpu" in controllers.split(","):
                cgroup = Path(name.lstrip("/"))
                groups |= {cgroup, *cgroup.parents}
    for group in groups:
        older = [_GROUPS / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([_GROUPS / group / "cpu.max"], older):
            with suppress(OSError, ValueError, ZeroDivisionError):  # with no quota it reads "max"
                quota, period = (int(word) for file in files for word in file.read_text().split())
                if quota > 0:
                    yield math.ceil(quota / period)
