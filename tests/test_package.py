import shutil
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import breathkit
from tests.support import ROOT, hiding, shell, wav

BUILDS = {
    "wheel": "python -m build --no-isolation -o dist source && pip install $OPTIONS dist/*.whl",
    "git": """git -C source init -q && git -C source add . &&
        git -C source -c user.name=test -c user.email=test@example.com commit -qm test &&
        pip install $OPTIONS --no-build-isolation "git+file://$PWD/source" """,
}


@pytest.mark.parametrize("way", BUILDS)
def test_the_main_job_runs_when_installed_outside_the_checkout(way, tmp_path):
    shutil.copytree(ROOT / "breathkit", "source/breathkit", ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    built = shell(BUILDS[way], ".", env={"OPTIONS": "--no-deps --no-index --target site"})
    assert built.returncode == 0, built.stderr
    wav("in/a.wav")
    # -S leaves out the editable install, so only the dependencies come from this environment.
    places = {"PYTHONPATH": f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"}
    shell("python -S site/bin/breathkit featurize --kind mfcc-stats in out.npz", ".", env=places)
    assert np.load("out.npz")["X"].shape == (1, 52)
    done = shell("python -S site/bin/breathkit predict lung-sounds in", ".", env=places)
    assert "p_crackle" in done.stdout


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
