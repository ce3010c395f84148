import os
import subprocess
import sys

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


def test_workers_do_not_wait_for_the_threads_of_a_decoder_that_their_parent_used():
    script = """if True:
        import gc, av, numpy as np
        from breathkit.jobs.workers import ordered_map
        gc.disable()
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 800), "int16"), "s16", "mono")
        frame.sample_rate = 8000
        av.AudioResampler("flt").resample(frame)
        print(len(ordered_map(gc.collect, [2, 2], jobs=2, label="")))"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120) == b"2\n"
