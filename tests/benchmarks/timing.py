"""Time whole processes side by side."""

import compileall
import os
import statistics
import subprocess
import sys
from dataclasses import dataclass

from tests.support import ROOT

# Linux counts the memory of a parent towards its child's peak, so a tiny process starts each one.
_STARTER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
if done.returncode:
    sys.exit(f"{sys.argv[1:]} failed: {done.stderr}")
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float


def compare(commands, rounds=3):
    """Run the commands in turn on two cores. Print and return each one's median and peak."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    compileall.compile_dir(ROOT / "breathkit", quiet=1)  # as installing has done for the peers
    runs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            line = [sys.executable, "-S", "-c", _STARTER, *map(str, command)]
            runs[name].append([*map(float, subprocess.check_output(line).split())])
    unit = 2**20 if sys.platform == "darwin" else 2**10
    results = {}
    print(f"\n{'':44}{'seconds':>8}{'peak MB':>9}")
    for name, each in runs.items():
        seconds, peaks = zip(*each, strict=True)
        results[name] = Timing(statistics.median(seconds), max(peaks) / unit)
        print(f"{name:44}{results[name].seconds:8.2f}{results[name].megabytes:9.0f}", flush=True)
    return results


def ratio(label, value, goal=""):
    print(f"  {label}: {value:.2f}" + (f" (goal: {goal})" if goal else ""))
