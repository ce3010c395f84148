from pathlib import Path

import numpy as np
import pytest

import breathkit
from tests.installing import BUILDS, install
from tests.support import ROOT, hiding, shell, wav


@pytest.mark.parametrize("way", BUILDS)
def test_the_main_job_runs_when_installed_outside_the_checkout(way, tmp_path):
    installed = install(way, tmp_path)
    wav("in/a.wav")
    installed("featurize --kind mfcc-stats in out.npz")
    assert np.load("out.npz")["X"].shape == (1, 52)
    assert "p_crackle" in installed("predict lung-sounds in").stdout
    installed("review in page.html")
    assert "<style>\n:root" in Path("page.html").read_text()
    installed("demo --tutorial study")
    assert Path("study/patients.xlsx").exists()


@pytest.mark.parametrize("allowed", [None, "torch", "the real recordings are not there"])
def test_a_skip_for_missing_data_is_listed_or_fails(allowed, monkeypatch):
    monkeypatch.delenv("BREATHKIT_MAY_SKIP", raising=False)
    variables = {"BREATHKIT_DATA": "nowhere"} | ({"BREATHKIT_MAY_SKIP": allowed} if allowed else {})
    line = "python -m pytest -q -p no:cacheprovider tests/test_real_data.py -k alignment"
    done = shell(line, ROOT, env=variables)
    assert done.returncode == (allowed == "torch")
    assert (
        "in tests/test_real_data.py" in done.stdout.partition("left out:")[2]
    ) != done.returncode


def test_every_public_name_resolves():
    assert all(callable(getattr(breathkit, name)) for name in breathkit.__all__)


def test_without_torch_only_networks_are_refused(people):
    done = shell(
        f"""breathkit featurize -q --kind ssd '{people}/labels.csv' f.npz &&
            breathkit train -q --model logistic --target label f.npz m.npz &&
            breathkit train --model rnn --target label f.npz n.npz""",
        ".",
        env=hiding("torch"),
    )
    assert Path("m.npz").exists()
    assert (
        done.stderr
        == "error: training rnn needs torch, which is not installed: pip install torch\n"
    )
