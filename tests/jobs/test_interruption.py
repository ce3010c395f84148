"""The cache, and jobs that are killed, share a node, or run out of disk."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import breathkit
from breathkit.io.audio.recording import Recording
from breathkit.jobs.cores import usable_cores
from tests.support import BIN, noise, shell, wav

JOB = [BIN / "breathkit", "featurize", "-q", "--kind", "logmel", "--jobs", "2", "in", "out.npz"]


@pytest.fixture
def corpus(people):
    for copy in range(8):
        for path in (people / "audio").iterdir():
            Path("in").mkdir(exist_ok=True)
            Path(f"in/{copy}{path.name}").write_bytes(path.read_bytes()[:-2] + bytes([copy, 0]))


@pytest.fixture
def opened(monkeypatch):
    """The recordings that are decoded from now on."""
    paths, read = set(), Recording.read

    def spy(self, first, stop):
        paths.add(self.path)
        return read(self, first, stop)

    monkeypatch.setattr(Recording, "read", spy)
    return paths


def test_only_a_changed_file_or_setting_is_computed_again(opened):
    def run(**options):
        opened.clear()
        return breathkit.featurize("in", kind="ssd", cache="cache", jobs=1, **options).X, sorted(
            opened
        )

    paths = [wav(f"in/{n}.wav", noise(seed=n), subtype="PCM_16") for n in range(3)]
    first, _ = run()
    os.rename(paths[2], "in/9.wav")
    second, decoded = run()
    assert (decoded, second.tobytes()) == ([], first.tobytes())
    before = os.stat(paths[0])
    wav(paths[0], noise(seed=7), subtype="PCM_16")
    os.utime(paths[0], ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run()[1] == paths[:1]
    assert len(run(settings={"bands": 30})[1]) == 3
    for entry in Path("cache").glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:-1] + b"?")
    third, decoded = run()
    assert (len(decoded), third[1:].tobytes()) == (3, first[1:].tobytes())


@pytest.mark.parametrize("line", ["segment", "predict lung-sounds", "predict speech-pauses"])
def test_a_cached_run_says_and_writes_the_same(cli, people, opened, line):
    shutil.copy(people / "audio" / "person01.wav", "a.wav")
    os.truncate("a.wav", 150_000)
    plain = cli(f"{line} a.wav")
    assert cli(f"{line} a.wav --cache cache") == plain
    opened.clear()
    assert (cli(f"{line} a.wav --cache cache"), opened) == (plain, set())


def test_after_kill_9_the_output_is_old_or_whole_and_the_cache_completes_it(corpus):
    started = time.monotonic()
    subprocess.run(JOB, check=True)
    seconds, whole = time.monotonic() - started, Path("out.npz").read_bytes()
    moments = random.Random(0)
    for _ in range(6):
        Path("out.npz").write_bytes(b"old")
        job = subprocess.Popen([*JOB, "--cache", "cache"], start_new_session=True)
        time.sleep(moments.uniform(0.3, 1) * seconds)
        os.killpg(job.pid, signal.SIGKILL)
        job.wait()
        assert Path("out.npz").read_bytes() in (b"old", whole)
    jobs = [subprocess.Popen([*JOB, "--cache", cache]) for cache in ("cache", "new", "new")]
    assert [job.wait() for job in jobs] == [0, 0, 0]
    assert Path("out.npz").read_bytes() == whole


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_job_leaves_no_worker_and_no_file(corpus, number):
    slow = ["--set", "window=1", "--cache", "cache"]
    job = subprocess.Popen(
        [*JOB, *slow], stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    )
    while not list(Path().glob("cache/*/*")):
        assert job.poll() is None
        time.sleep(0.01)
    workers = psutil.Process(job.pid).children(recursive=True)
    job.send_signal(number)
    assert (job.communicate(timeout=60)[1], job.returncode) == (b"", 128 + number)
    assert (len(workers), [one for one in workers if one.is_running()]) == (2, [])
    assert sorted(os.listdir()) == ["cache", "in"]


@pytest.mark.parametrize("more", [[], ["--cache", "cache"]])
def test_a_full_disk_is_a_clear_error_and_keeps_the_old_output(corpus, more):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    Path("out.npz").write_bytes(b"old")
    done = subprocess.run(
        [*JOB, *more], preexec_fn=limit, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "cannot write" in done.stderr
    assert Path("out.npz").read_bytes() == b"old"


def test_nothing_needs_a_home_folder(people):
    line = f"breathkit predict -q lung-sounds {people}/audio/person01.wav | breathkit plot - a.png"
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), "/dev/null/home")
    done = shell(line, ".", env=places)
    assert (done.returncode, "atplotlib" in done.stderr) == (0, False)


def test_predicting_leaves_no_telemetry_in_the_home_folder(people, tmp_path):
    Path("home").mkdir()
    sound = people / "audio" / "person01.wav"
    line = f"env -i HOME={tmp_path}/home {BIN}/breathkit predict lung-sounds {sound}"
    assert (shell(line, ".").returncode, os.listdir("home")) == (0, [])


def test_cores_follow_the_affinity_and_slurm(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)), raising=False)
    counts = []
    for granted in ("", "3", "64"):
        monkeypatch.setenv("SLURM_CPUS_PER_TASK", granted)
        counts.append(usable_cores())
    assert counts == [8, 3, 8]


def test_rows_of_recordings_in_turn_keep_their_order(people):
    rows = breathkit.segment(people / "audio", jobs=1)
    order = np.random.default_rng(0).permutation(len(rows))
    mixed = breathkit.featurize(rows.take(order), kind="mfcc", jobs=1)
    np.testing.assert_array_equal(
        mixed.X, breathkit.featurize(rows, kind="mfcc", jobs=1).take(order).X
    )
