"""The Python interface, and plugins."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from matplotlib.figure import Figure

import breathkit
from breathkit import BreathkitError
from tests.support import ROOT, cohort, noise, shell, table_of, tone, wav


def test_those_options_act_and_an_unknown_one_is_refused():
    for k in range(6):
        wav(f"in/P{k}_a.wav", noise(seed=k) + k % 2 * tone(500))
    sheet = table_of(subject=[f"P{k}" for k in range(6)], sound=["air", "tone"] * 3)
    features = breathkit.featurize(
        "in",
        kind="ssd",
        subject_pattern=r"P\d",
        labels=sheet,
        where="subject!=P0",
        sample_rate=16000,
        jobs=1,
    )
    assert (len(features), features.kinds[0].settings["sample_rate"]) == (5, 16000)
    model = breathkit.train(
        features, model="logistic", target="sound", rename={"air": "breath"}, set={"c": 2}
    )
    assert (model.heads[0].classes, model.learner.settings["c"]) == (["breath", "tone"], 2)
    rows = breathkit.predict(model, "in", subject_pattern=r"P\d", labels=sheet, jobs=1)
    assert breathkit.evaluate(rows, where=["subject!=P1"]).n == 5
    with pytest.raises(TypeError, match="unexpected keyword argument 'lables'"):
        breathkit.predict(model, "in", lables=sheet)
    assert get_args(breathkit.crossval.__annotations__["split"]) == ("subject", "rows")


@pytest.mark.parametrize("frames", [0, 4])
def test_features_are_indexed_sliced_and_masked(frames):
    data = cohort(4, frames=frames)
    assert data[-1]["subject"] == "s3"
    assert np.array_equal(np.atleast_2d(data[-1]["X"]), data.sequences()[-1])
    mask = np.array(data.table.column("label")) == "c1"
    assert data[mask].table.column("subject") == ["s1"] * 3 + ["s3"] * 3
    assert np.array_equal(data[2:8:3].X, data[[2, 5]].X)
    assert not len(data[[]])
    assert len(list(data)) == 12
    with pytest.raises(IndexError):
        data[mask[1:]]


def test_features_serve_as_a_torch_dataset():
    torch = pytest.importorskip("torch")
    batch = next(iter(torch.utils.data.DataLoader(data := cohort(), batch_size=5)))
    assert torch.equal(batch["X"], torch.tensor(data.X[:5]))
    assert batch["label"] == data.table.column("label")[:5]


@pytest.mark.parametrize("title", ["abnormal", "label"])
def test_predictions_in_pandas_have_the_type_of_their_target(title):
    data = cohort()
    data = replace(
        data, table=data.table.with_columns({title: [c[1] for c in data.table.column("label")]})
    )
    frame = breathkit.crossval(data, model="logistic", target=title, jobs=1).to_pandas()
    assert (frame.truth == frame[title]).all()
    assert (frame.prediction == frame[title]).mean() > 0.9


def test_plot_returns_its_figure():
    figure = breathkit.plot(wav("a.wav"))
    assert isinstance(figure, Figure)
    assert figure.axes[-1].get_ylabel() == "Hz"
    assert list(Path().iterdir()) == [Path("a.wav")]


def test_a_model_with_covariates_reads_them_beside_audio_or_features():
    paths = [wav(f"{k}.wav", noise(seed=k)) for k in range(24)]
    rows = table_of(
        path=paths,
        subject=range(24),
        age=np.arange(24) // 2,
        sex=[*"mf"] * 12,
        litres=[2.5 + k % 2 - k // 2 / 10 for k in range(24)],
    )
    features = breathkit.featurize(rows, kind="breathing", jobs=1)
    breathkit.train(features, model="linear-svm", target="litres", covariates=["age", "sex"]).save(
        "m.npz"
    )
    one, other = (
        np.array(breathkit.predict("m.npz", source, jobs=1).column("prediction"), float)
        for source in (rows, features)
    )
    assert one == pytest.approx(other)
    assert one == pytest.approx(np.array(rows.column("litres"), float), abs=0.05)
    alone = breathkit.train(
        rows, model="linear-svm", target="litres", covariate=["age", "sex"], no_audio=True
    )
    assert np.array(
        breathkit.predict(alone, rows.without("path")).column("prediction"), float
    ) == pytest.approx(one, abs=0.05)
    with pytest.raises(BreathkitError, match="takes the covariate 'age'"):
        breathkit.predict("m.npz", rows.without("age"))
    with pytest.raises(BreathkitError, match="knows f, m, and not x"):
        breathkit.predict("m.npz", rows.with_columns({"sex": ["x"] * 24}))


def test_floats_at_the_scale_of_integers_are_named(caplog):
    step, sound = breathkit.Featurizer("ssd", rate=8000, jobs=1), noise()[None]
    step.transform(sound), step.transform((sound * 32767).astype("int16"))
    assert not caplog.text
    step.transform(sound * 32767)
    assert "divide them by 32,768" in caplog.text


PROJECT = """
[project]
name = "tiny-plugin"
version = "1.2"
[project.entry-points."breathkit.kinds"]
level = "tiny_plugin:LEVEL"
broken = "tiny_plugin:NOTHING"
[project.entry-points."breathkit.methods"]
halves = "tiny_plugin:HALVES"
[project.entry-points."breathkit.models"]
means = "tiny_plugin:MEANS"
"""


def install_plugin():
    """Build its wheel by hand, so that pip needs no network."""
    import tomllib
    import zipfile

    groups = tomllib.loads(PROJECT)["project"]["entry-points"]
    points = "".join(
        f"[{g}]\n" + "".join(f"{k} = {v}\n" for k, v in own.items()) for g, own in groups.items()
    )
    files = {
        "METADATA": "Metadata-Version: 2.1\nName: tiny-plugin\nVersion: 1.2\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": points,
        "RECORD": "",
    }
    with zipfile.ZipFile(name := "tiny_plugin-1.2-py3-none-any.whl", "w") as wheel:
        wheel.write(ROOT / "tests/plugin/tiny_plugin.py", "tiny_plugin.py")
        for file, text in files.items():
            wheel.writestr(f"tiny_plugin-1.2.dist-info/{file}", text)
    done = shell(
        f"'{sys.executable}' -m pip install -q --no-index --no-deps --target site {name}", "."
    )
    assert done.returncode == 0, done.stderr
    return {"PYTHONPATH": str(Path("site").resolve())}


def test_a_plugin_works_in_workers_and_is_named_when_it_is_missing():
    for k in range(8):
        wav(f"in/{'ab'[k % 2]}/{k}.wav", noise(seed=k, level=0.05 + k % 2 / 5))
    found = install_plugin()
    done = shell(
        """set -e
        breathkit segment --jobs 2 --layout folders --method halves in |
          breathkit featurize --jobs 2 --kind level - f.npz
        breathkit crossval --jobs 2 --model means --target label --folds 2 f.npz c.csv
        breathkit train --model means --target label f.npz m.npz
        breathkit predict --jobs 2 --layout folders m.npz in p.csv
        breathkit info kinds""",
        ".",
        env=found,
    )
    assert done.returncode == 0, done.stderr
    assert "level: The RMS." in done.stdout
    assert "'broken' of the plugin tiny-plugin 1.2 cannot be loaded" in done.stderr
    for name in ("c.csv", "p.csv"):
        assert breathkit.read(name).column("prediction") == ["a"] * 8 + ["b"] * 8
    assert (
        "is from the plugin tiny-plugin 1.2, which is not installed"
        in shell("breathkit predict m.npz in", ".").stderr
    )
    Path("imported").unlink()
    assert (
        shell("breathkit info m.npz && breathkit predict m.npz f.npz", ".", env=found).returncode
        == 0
    )
    assert not Path("imported").exists()


def test_a_plugin_works_on_dask():
    pytest.importorskip("distributed")
    for k in range(3):
        wav(f"in/{k}.wav", noise(seed=k, level=0.1 * (k + 1)))
    Path("run.py").write_text(
        "import breathkit, distributed\n"
        "if __name__ == '__main__':\n"
        "    with distributed.LocalCluster(n_workers=1, dashboard_address=None, "
        "host='127.0.0.1') as c:\n"
        "        breathkit.featurize('in', kind='level', "
        "scheduler=c.scheduler_address).save('f.npz')\n"
    )
    done = shell(f"'{sys.executable}' run.py", ".", env=install_plugin())
    assert done.returncode == 0, done.stderr
    assert breathkit.read("f.npz").X.ravel() == pytest.approx([0.1, 0.2, 0.3], rel=0.05)
