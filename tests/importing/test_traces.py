import shutil
from pathlib import Path

import numpy as np
import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.importing.belts import read_trace
from tests.support import noise, wav


def belt(path, seconds=4, rate=25, scale=1, header="time,value"):
    time = np.arange(seconds * rate) / rate
    Path(path).parent.mkdir(exist_ok=True)
    np.savetxt(path, np.c_[scale * time, np.sin(time)], "%.4f", ",", header=header, comments="")


def study(trace="belts/a.csv"):
    wav("study/audio/a.wav", noise(4))
    Path("study/labels.csv").write_text(f"path,subject,belt\naudio/a.wav,s,{trace}\n")
    return "study/labels.csv"


def aligned(source):
    table = breathkit.predict("speech-pauses", source)
    return (np.array(table.column(title), dtype=float) for title in ("time", "truth"))


@pytest.mark.parametrize("rate", [10, 25, 1000, 44100])
def test_a_trace_at_any_rate_is_aligned_to_the_frames(rate):
    source = study("belts/a.wav" if rate > 100 else "belts/a.csv")
    belt("study/belts/a.csv", rate=min(rate, 100))
    wav("study/belts/a.wav", np.sin(np.arange(4 * rate) / rate), rate)
    time, truth = aligned(source)
    assert (time[0], len(time)) == (0.01, 200)
    np.testing.assert_allclose(truth[:-5], np.sin(time[:-5]), atol=0.005)


def test_trace_files_are_found_from_other_folders_and_after_a_move(monkeypatch):
    source = study()
    belt("study/belts/a.csv")
    Path("study/work").mkdir()
    breathkit.featurize(source, kind="time-domain").save("study/work/frames.npz")
    shutil.move("study", "moved")
    monkeypatch.chdir("moved/audio")
    time, truth = aligned("../work/frames.npz")
    np.testing.assert_allclose(truth[:-5], np.sin(time[:-5]), atol=0.005)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"seconds": 3}, "may differ by 0.5 s"),
        ({"seconds": 5}, "may differ"),
        ({"scale": 1000}, "milliseconds"),
    ],
)
def test_a_trace_of_another_length_is_an_error(shape, message):
    source = study()
    belt("study/belts/a.csv", **shape)
    with pytest.raises(BreathkitError, match=message):
        breathkit.predict("speech-pauses", source)


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n0.5,2.5\n",
        "Time (s);Belt\r\n0;1\r\n0,5;2,5\r\n",
        "value\ttime\n2.5\t0:00.5\n1\t0:00.0\n",
    ],
)
def test_a_trace_table_as_people_save_it(content):
    Path("a.csv").write_text(content)
    trace = read_trace("a.csv")
    assert (trace.times.tolist(), trace.values.tolist()) == ([0, 0.5], [1, 2.5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,a,b\n0,1,1\n1,1,1", "just two"),
        ("time,a\n0,1\n0,2", "twice"),
        ("time,a\n0,1\n1,up", "'up'"),
    ],
)
def test_an_unclear_trace_table_names_the_cause(content, message):
    Path("a.csv").write_text(content)
    with pytest.raises(BreathkitError, match=message):
        read_trace("a.csv")


def test_the_compare_layout_with_unknown_values():
    rows = ["filename,timeFrame,upper_belt"]
    for number, name in enumerate(("devel_00", "test_00", "train_00")):
        wav(f"corpus/wav/{name}.wav", noise(2, seed=number))
        rows += [f"{name}.wav,{k / 25:.2f},{'?' if number == 1 else number}" for k in range(50)]
    Path("corpus/lab").mkdir()
    Path("corpus/lab/labels.csv").write_text("\n".join(rows))
    table = breathkit.predict("speech-pauses", "corpus")
    found = set(zip(table.column("split"), table.column("truth"), strict=True))
    assert found == {("devel", "0"), ("test", ""), ("train", "2")}
