import numpy as np
import pytest
from scipy.stats import ttest_ind

import breathkit
from breathkit.evaluation.breath_shapes import type_of
from tests.support import bursts, table_of, wav


@pytest.mark.parametrize(
    ("name", "heights"),
    [
        ("a", [1, 0.3, -0.4, -1]),
        ("b", [1, -0.7, -1, -1]),
        ("c", [0, 0.4, 0, 0.4, 0, 0.4]),
        ("d", [-1, 0.5, 1, 1]),
        ("e", [-0.5, 1, -0.8]),
    ],
)
def test_the_five_types(name, heights):
    assert (
        type_of(np.interp(np.linspace(0, len(heights) - 1, 120), range(len(heights)), heights))
        == name
    )


def test_speech_is_cut_at_pauses_and_parameters_are_tested_by_subject():
    paths, periods = [], [5, 5.5, 6, 5.2, 2.5, 3, 2.7, 3.2]
    for number, period in enumerate(periods):
        spans = [(start + 0.6, start + period) for start in np.arange(0, 30 - period, period)]
        paths.append(wav(f"{number}.wav", bursts(spans, spans[-1][1])))
    rows = table_of(path=paths, subject=range(8), disorder=[0] * 4 + [1] * 4)
    report = breathkit.evaluate(
        breathkit.predict("speech-pauses", rows, jobs=1), breathlets=True, group_by="disorder"
    )
    found = report.details["breathlets"]
    assert found["speech"]["a"]["speakers"] == 8
    assert sum(one["stretches"] for one in found["speech"].values()) == sum(
        len(np.arange(0, 30 - p, p)) for p in periods
    )
    well, ill = (one for one in found["parameters"] if one["parameter"] == "breaths_per_minute")
    assert (well["t"], len(well["values"])) == (None, 4)
    assert ill["p"] == pytest.approx(
        ttest_ind(ill["values"], well["values"], equal_var=False).pvalue, rel=0.01
    )
    assert ill["t"] > 0
    assert ill["p"] < ill["p_holm"] < 0.05
    report.save("report.html")
