import os

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from breathkit import BreathkitError
from breathkit.jobs.workers import ordered_map


def threads(size):
    np.ones((size, size)) @ np.ones((size, size))
    return max(pool["num_threads"] for pool in threadpool_info())


def test_workers_keep_to_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert ordered_map(threads, [2, 3], jobs=2, label="") == [1, 1]


def test_a_dead_worker_is_a_clear_error():
    with pytest.raises(BreathkitError, match="worker process died"):
        ordered_map(os._exit, [1, 1], jobs=2, label="")
