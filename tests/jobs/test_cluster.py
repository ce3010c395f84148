"""A real Dask scheduler and two workers, on loopback."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.jobs.workers import ordered_results
from tests.support import BIN, ROOT, cohort, wav


@contextmanager
def cluster(folder, workers):
    """Yield the scheduler's address, and its process followed by the workers'."""
    from distributed import Client

    file = str(folder / "scheduler.json")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    lines = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "2"]] * workers]
    how = {
        "cwd": folder,
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": str(ROOT)},
    }
    processes = [
        subprocess.Popen([BIN / "dask", *line, *common, "--scheduler-file", file], **how)
        for line in lines
    ]
    try:
        with Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=60)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_results_of_one_job_even_if_a_worker_is_lost(
    people, tmp_path_factory, cli, monkeypatch
):
    os.symlink(people / "audio", "in")
    Path("rows.csv").write_text(
        "\n".join(["path", *(f"in/{n}" for n in os.listdir("in")), "gone.wav"])
    )
    cohort().save("cohort.npz")
    lines = {
        "segments.csv": "segment rows.csv",
        "features.npz": "featurize --kind mfcc one-segments.csv",
        "predictions.csv": "predict lung-sounds rows.csv",
        "folds.csv": "crossval --model linear-svm --target label cohort.npz",
    }
    with cluster(tmp_path_factory.mktemp("elsewhere"), 2) as (address, (scheduler, *workers)):
        ways = {"one": "--jobs 1", "two": "--jobs 2", "dask": f"--scheduler {address}"}
        for name, line in lines.items():
            said = [cli(f"{line} {way}-{name} -q {how}").err for way, how in ways.items()]
            assert len({Path(f"{way}-{name}").read_bytes() for way in ways}) == len(set(said)) == 1

        def midway(process):
            with ordered_results(
                time.sleep, [0.05] * 80, jobs=1, label="", scheduler=address
            ) as results:
                first = next(results)
                process.kill()
                return [first, *results]

        assert len(midway(workers[0])) == 80
        again = breathkit.featurize("one-segments.csv", kind="mfcc", scheduler=address)
        np.testing.assert_array_equal(again.X, breathkit.read("one-features.npz").X)

        monkeypatch.setenv("BREATHKIT_WORKER_WAIT", "1")
        with pytest.raises(BreathkitError, match="has had no worker"):
            midway(workers[1])
        monkeypatch.delenv("BREATHKIT_WORKER_WAIT")
        with (
            pytest.raises(BreathkitError, match="lost the Dask scheduler"),
            ordered_results(abs, [1, 2], jobs=1, label="", scheduler=address) as results,
        ):
            scheduler.kill() or list(results)

    monkeypatch.setattr("breathkit.jobs.cluster._CONNECTING", 0.5)
    with pytest.raises(BreathkitError, match="cannot reach a Dask scheduler"):
        breathkit.segment(wav("a.wav"), scheduler=address)


def test_a_scheduler_that_is_lost_during_a_wait_is_an_error_of_one_line(tmp_path):
    with cluster(tmp_path, 0) as (address, (scheduler,)):
        line = [BIN / "breathkit", "segment", wav("a.wav"), "--scheduler", address]
        job = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        waiting = next(said for said in job.stderr if "waiting" in said)
        scheduler.kill()
        (error,) = [said for said in job.stderr if said != waiting]
    assert job.wait() == 1
    assert error.startswith("error: lost the Dask scheduler")
