import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from breathkit.dsp import matching


def events(random, count, seconds):
    starts = random.uniform(0, seconds, count)
    return np.column_stack([starts, starts + random.uniform(0.1, 1, count)])


@pytest.mark.parametrize("seconds", [60, 600])  # one long chain, and many short ones
@pytest.mark.parametrize("dense", [0, 10**6])
@pytest.mark.parametrize("by_onset", [False, True])
def test_the_pairs_are_those_of_one_assignment_of_all_events(seconds, dense, by_onset, monkeypatch):
    monkeypatch.setattr(matching, "_MOST_DENSE", dense)
    monkeypatch.setattr(matching, "_BLOCK", 20)
    random = np.random.default_rng(0)
    reference, found = events(random, 400, seconds), events(random, 450, seconds)
    if by_onset:
        gaps = np.abs(reference[:, :1] - found[:, 0])
        merits = (gaps <= 0.5) / (1 + gaps)
        pairs = matching.match_onsets(reference, found, collar=0.5)
    else:
        merits = np.array([matching.overlaps(span, found) for span in reference])
        merits[merits <= 0.2] = 0
        pairs = matching.match(reference, found, iou=0.2)
    best = merits[linear_sum_assignment((merits > 0) * (1000 + merits), maximize=True)]
    rows, columns = zip(*pairs, strict=True)
    assert len(set(rows)) == len(set(columns)) == len(pairs) == np.count_nonzero(best)
    assert merits[rows, columns].sum() == pytest.approx(best.sum(), abs=1e-3)


def test_a_day_of_contested_events_needs_no_matrix_of_all_pairs():
    starts = 0.35 * np.arange(200_000)[:, None]  # such a matrix would take 320 GB
    reference = np.column_stack([starts, starts + 0.3])
    found = reference + np.where(np.arange(len(starts)) % 50 < 49, 0.16, 0)[:, None]
    assert matching.match_onsets(reference, found, collar=0.2) == [(k, k) for k in range(200_000)]
