import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import breathkit
from breathkit import BreathkitError
from breathkit.jobs.shards import parse_shard
from tests.support import bursts, cohort, noise, shell, table_of, wav

STAGES = {
    "segments.csv": lambda rows, **how: breathkit.segment(rows, **how),
    "vectors.npz": lambda rows, **how: breathkit.featurize(rows, kind="ssd", **how),
    "vectors.csv": lambda rows, **how: breathkit.featurize(rows, kind="ssd", **how),
    "frames.npz": lambda rows, **how: breathkit.featurize(rows, kind="tddf", **how),
    "traces.csv": lambda rows, **how: breathkit.predict("speech-pauses", rows, **how),
    "chained.npz": lambda rows, shard=None, **how: breathkit.featurize(
        breathkit.segment(rows, keep_bare=True, shard=shard, **how), kind="ssd", **how
    ),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Sounds of several sizes, one with nothing to segment, and one that cannot be used."""
    folder = tmp_path_factory.mktemp("files")
    sounds = [bursts([(0.2, 0.5), (0.8, 1)], 1.2 + n / 2) for n in range(4)] + [
        noise(1.2),
        noise(0),
    ]
    return [wav(folder / f"{n}.wav", samples) for n, samples in enumerate(sounds)]


def stored(data, path):
    data.save(path)
    if str(path).endswith(".csv"):
        return Path(path).read_text()
    return {name: array.tolist() for name, array in np.load(path).items()}


def parts_of(stage, rows, count, **options):
    for index in range(count):
        stage(rows, shard=f"{index}/{count}", jobs=1, **options).save(f"{index}.csv")
    return [f"{index}.csv" for index in range(count)]


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    picks=st.lists(st.tuples(st.integers(0, 5), st.sampled_from(["", "0.1", "0.6"])), max_size=8),
    order=st.integers(1, 6).flatmap(lambda count: st.permutations(range(count))),
    name=st.sampled_from(list(STAGES)),
)
def test_merged_shards_are_the_unsplit_job(files, picks, order, name):
    numbers, starts = zip((0, ""), *picks, strict=True)
    rows = table_of(path=[files[n] for n in numbers], start=starts, note=range(len(starts)))
    with tempfile.TemporaryDirectory() as folder:
        for index in order:
            STAGES[name](rows, shard=f"{index}/{len(order)}", jobs=1).save(
                f"{folder}/{index}{name}"
            )
        merged = breathkit.merge([f"{folder}/{index}{name}" for index in order])
        expected = stored(STAGES[name](rows, jobs=1), f"{folder}/{name}")
        assert stored(merged, f"{folder}/{name}") == expected


@pytest.mark.parametrize("by", [None, "recording", "subject"])
@pytest.mark.parametrize("form", ["audio", "features"])
def test_merged_predictions_of_two_targets_are_the_unsplit_ones(people, by, form):
    rows = breathkit.read(people / "labels.csv").with_columns({"subject": list("abcd") * 3})
    features = breathkit.featurize(breathkit.segment(rows, jobs=1), kind="ssd", jobs=1)
    model = breathkit.train(features, model="svm", target=["label", "split"], jobs=1)
    source = rows if form == "audio" else features
    parts = parts_of(lambda rows, **how: breathkit.predict(model, rows, by=by, **how), source, 5)
    expected = stored(breathkit.predict(model, source, by=by, jobs=1), "whole.csv")
    assert stored(breathkit.merge(parts), "merged.csv") == expected


def test_a_shard_with_no_timed_row_is_not_segmented_if_the_job_is_not(files):
    rows = table_of(path=files[:2], start=["0.1", ""])
    parts = parts_of(lambda rows, **how: breathkit.predict("lung-sounds", rows, **how), rows, 2)
    assert stored(breathkit.merge(parts), "a.csv") == stored(
        breathkit.predict("lung-sounds", rows), "a.csv"
    )


def test_shards_are_balanced_by_size():
    for name, seconds in enumerate([8, 1, 1, 2, 4]):
        wav(f"in/{name}.wav", noise(seconds))
    parts = [breathkit.featurize("in", kind="ssd", shard=f"{k}/2", jobs=1) for k in range(2)]
    assert [len(part) for part in parts] == [1, 4]


def test_merge_names_what_is_wrong_with_the_shards(files):
    rows = table_of(path=files[:4])
    first, second, third = parts_of(breathkit.segment, rows, 3)
    breathkit.segment(rows, shard="2/3", settings={"threshold": 0.4}).save("other.csv")
    breathkit.segment(rows, shard="2/3", settings={"contrast": 99}).save("empty.csv")
    breathkit.segment(rows.take([0, 1, 2]), shard="2/3").save("fewer.csv")
    breathkit.segment(rows, shard="2/4").save("four.csv")
    breathkit.segment(third, method="repeat").save("further.csv")
    rows.save("plain.csv")
    for last, message in [
        ([], "1 of 3 shards missing: 2/3"),
        ([third, second], "shard 1/3 is given twice"),
        (["other.csv"], "other.csv and 0.csv .* threshold=0.4 against 0.3"),
        (["empty.csv"], "empty.csv and 0.csv were made with different settings"),
        (["further.csv"], "further.csv and 0.csv were made with different settings"),
        (["fewer.csv"], "different inputs"),
        (["four.csv"], "one of 4 shards"),
        ([third, "plain.csv"], "plain.csv is no shard"),
    ]:
        with pytest.raises(BreathkitError, match=message):
            breathkit.merge([first, second, *last])


def test_a_part_that_was_not_merged_is_noticed():
    features = cohort()
    model = breathkit.train(features, model="knn", target="label")
    part = breathkit.predict(model, features, shard="1/2")
    assert any("only shard 1/2" in warning for warning in breathkit.evaluate(part).warnings)


def test_a_node_that_cannot_see_the_audio_fails():
    with pytest.raises(BreathkitError, match="no such file"):
        breathkit.segment(table_of(path=["a.wav", "b.wav"]), shard="0/2")


@pytest.mark.parametrize(
    ("array", "expected"),
    [("0 4 0 3 1", (0, 4)), ("4 4 1 4 1", (3, 4)), ("15 3 10 20 5", (1, 3)), ("7 2 3 7 1", None)],
)
def test_the_shard_of_a_slurm_array(monkeypatch, array, expected):
    for name, value in zip(("ID", "COUNT", "MIN", "MAX", "STEP"), array.split(), strict=True):
        monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", value)
    if expected:
        assert parse_shard("slurm") == expected
    else:
        with pytest.raises(BreathkitError, match="has gaps"):
            parse_shard("slurm")


def test_shards_through_pipes_and_into_another_folder(people):
    os.symlink(people / "audio", "in")
    done = shell(
        """mkdir parts; for i in 0 1 2; do
          breathkit segment --shard $i/3 in | breathkit featurize --kind ssd - parts/$i.npz; done
        breathkit merge parts/* -o merged.npz
        breathkit segment in | breathkit featurize --kind ssd - whole.npz""",
        ".",
    )
    assert done.returncode == 0, done.stderr
    assert stored(breathkit.read("merged.npz"), "a.npz") == stored(
        breathkit.read("whole.npz"), "a.npz"
    )


@pytest.mark.parametrize(
    "command",
    [
        "segment --method fixed --set length=0.5 --export {} in rows.csv",
        "segment --method fixed --set length=0.5 --format textgrid in {}",
        "predict lung-sounds --whole --format audacity in {}",
    ],
)
def test_shards_write_the_files_of_the_whole_job(cli, command):
    for seed, person in enumerate("ab"):
        wav(f"in/{person}/cough.wav", np.random.default_rng(seed).uniform(-0.1, 0.1, 8000))
    cli(command.format("whole"))
    for shard in range(3):
        assert cli(f"{command.format('parts')} --shard {shard}/3").status == 0
    whole, parts = (
        {file.relative_to(folder): file.read_bytes() for file in Path(folder).rglob("*.*")}
        for folder in ("whole", "parts")
    )
    assert {file.parent.name for file in whole} == {"a", "b"}
    assert parts == whole
