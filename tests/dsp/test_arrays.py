import numpy as np
import pytest

from breathkit.dsp.envelope import floor_and_peak, runs, split_at_valleys
from breathkit.dsp.framing import frames, resize
from breathkit.dsp.statistics import mode, percentiles, sorted_tracks


def test_frames_overlap_and_a_short_signal_gives_one():
    assert frames(np.arange(7.0), length=4, hop=3).tolist() == [[0, 1, 2, 3], [3, 4, 5, 6]]
    assert frames(np.ones(2), length=4, hop=3).tolist() == [[1, 1, 0, 0]]


def test_resize_averages_what_a_row_covers():
    values = np.array([[0.0], [3.0], [6.0]])
    assert resize(values, 2).ravel() == pytest.approx([1, 5])
    assert resize(values, 6).ravel() == pytest.approx([0, 0, 3, 3, 6, 6])


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_percentiles_match_numpy(count):
    values = np.random.default_rng(0).normal(size=(count, 3))
    points = [0, 10, 50, 99, 100]
    expected = np.percentile(values, points, axis=0)
    np.testing.assert_allclose(percentiles(sorted_tracks(values), points), expected)


def test_mode_finds_the_densest_place_not_the_middle():
    random = np.random.default_rng(0)
    values = np.append(random.normal(7, 0.1, 300), random.uniform(-20, 5, 700))
    assert mode(sorted_tracks(values[:, None])) == pytest.approx(7, abs=0.1)
    assert mode(np.array([[4.0]])) == 4


def test_runs_close_gaps_before_dropping_short_ones():
    active = np.array([c == "#" for c in "#.#....#...###"])
    assert runs(active) == [(0, 1), (2, 3), (7, 8), (11, 14)]
    assert runs(active, gap=2, shortest=3) == [(0, 3), (11, 14)]


def test_only_deep_valleys_split_a_run():
    level = np.array([20, 20, 20, 17, 20, 20, 5, 20, 20, 20], dtype=float)
    assert split_at_valleys(level, (0, 10), depth=8, shortest=2) == [(0, 6), (6, 10)]


def test_the_floor_follows_a_change_of_room():
    floor, _ = floor_and_peak(np.repeat([-60.0, -40.0], 1000), context=300)
    assert (floor[0], floor[-1]) == (-60, -40)
