"""What only real processes, pipes and terminals can show."""

import json
import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit.cli import console
from tests.support import BIN, shell, wav

STAGES = [
    "scan",
    "segment --method fixed",
    "featurize --kind lung",
    "crossval --model logistic --target label --folds 3",
    "evaluate --json",
]


def test_one_pipe_and_separate_files_give_the_same_report(people):
    sources = [f"{people}/labels.csv", "a/0.csv", "1.csv", "a/2.npz", "3.csv", "4.json"]
    piped = " | ".join(f"breathkit {s} {'-' if i else sources[0]}" for i, s in enumerate(STAGES))
    apart = " && ".join(
        f"breathkit {s} {sources[i]} {sources[i + 1]}" for i, s in enumerate(STAGES)
    )
    done = shell(f"mkdir a && {apart} && {piped}", ".")
    assert json.loads(done.stdout) == json.loads(Path("4.json").read_text())
    assert json.loads(done.stdout)["units"] == 12


def test_standard_input_may_be_paths_or_audio():
    wav("in/a b.wav")
    script = """find in -name '*.wav' | breathkit featurize --kind ssd - paths.npz &&
                cat in/*.wav | breathkit featurize --kind ssd - | cat > audio.npz"""
    assert shell(script, ".").returncode == 0
    np.testing.assert_array_equal(np.load("paths.npz")["X"], np.load("audio.npz")["X"])


def test_a_table_redirected_into_a_folder_still_finds_its_audio():
    wav("in/a.wav")
    assert shell("mkdir out && breathkit scan in > out/table.csv", ".").returncode == 0
    assert len(breathkit.featurize("out/table.csv", kind="ssd")) == 1


def test_an_upstream_failure_is_no_empty_input():
    done = shell("set +o pipefail; breathkit scan gone | breathkit segment - out.csv", ".")
    assert done.returncode == 1
    assert "Did the command before this one fail?" in done.stderr
    assert not Path("out.csv").exists()


def test_a_closed_pipe_ends_the_command_quietly(people):
    done = shell(f"breathkit segment --method fixed --set length=0.01 {people} | head -1", ".")
    assert (done.returncode, done.stderr) == (0, "")


def test_binary_never_goes_to_a_terminal():
    ours, theirs = pty.openpty()
    command = [BIN / "breathkit", "featurize", "--kind", "logmel", wav("a.wav")]
    done = subprocess.run(command, stdout=theirs, stderr=subprocess.PIPE, text=True)
    os.close(ours), os.close(theirs)
    assert done.returncode == 2
    assert "the output is binary" in done.stderr


def test_progress_is_plain_lines_in_a_log(cli, people, monkeypatch):
    monkeypatch.setattr(console, "_LINE_EVERY", 0)
    assert cli(f"scan --jobs 1 {people}").err.splitlines()[-1] == "scan: 12 of 12"


def test_progress_is_a_bar_on_a_terminal(cli, people, monkeypatch):
    monkeypatch.setattr(console, "_BAR_AFTER", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    done = cli(f"scan --jobs 1 {people}")
    assert "━" in done.err
    assert done.out.startswith("path,")


def test_a_label_outside_the_locale_is_spelt_out():
    Path("p.csv").write_text("truth,prediction\né,é\nb,b\n", encoding="utf-8")
    done = shell("breathkit evaluate p.csv", ".", env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "\\xe9" in done.stdout) == (0, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("command", ["info kinds", "scan a.wav"])
def test_a_full_disk_is_one_line(command):
    wav("a.wav")
    done = shell(f"breathkit {command} > /dev/full", ".", env={"PYTHONUNBUFFERED": ""})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left" in done.stderr


def test_numpy_starts_with_one_thread():
    Path("run.py").write_text(
        "import atexit, threadpoolctl, breathkit.cli.main as cli\n"
        "pools = threadpoolctl.threadpool_info\n"
        "atexit.register(lambda: print({pool['num_threads'] for pool in pools()}))\n"
        "cli.main()\n"
    )
    wav("a.wav")
    done = shell("python run.py scan a.wav a.csv", ".", env={"OPENBLAS_NUM_THREADS": "2"})
    assert done.stdout == "{1}\n"
