import numpy as np
import pytest

from breathkit.bundled.chunking import DETECTOR_CHUNK, STRIDE, run_as_detector
from breathkit.dsp.matching import match
from breathkit.models.proposals import decode


def step_targets(*arguments):
    pytest.importorskip("torch")
    from breathkit.models.networks import detection

    return detection.step_targets(*arguments)


@pytest.mark.parametrize(
    "count", [1, 7, DETECTOR_CHUNK, DETECTOR_CHUNK + 1, DETECTOR_CHUNK + 5, 5 * DETECTOR_CHUNK + 3]
)
def test_blocks_give_every_step_once(count):
    sizes = []

    def run(block):
        sizes.append(block.shape[1])
        return block[:, ::STRIDE]

    frames = np.arange(count, dtype=float)[:, None]
    np.testing.assert_array_equal(run_as_detector(run, frames), frames[::STRIDE])
    assert max(sizes) <= DETECTOR_CHUNK


def test_perfect_outputs_decode_to_their_events_even_where_those_touch():
    events = np.array([[10, 50, 0], [50, 73.5, 0], [120, 200, 1]])
    found = decode(step_targets(events, 50, 2), frames=200, threshold=0.5)
    np.testing.assert_allclose(found.spans, events[:, :2], atol=0.01)
    assert found.labels.tolist() == [0, 0, 1]


def test_events_from_any_outputs_are_in_order_and_never_overlap():
    outputs = np.random.default_rng(0).uniform(0, [40, 40, 1], (500, 3))
    edges = decode(outputs, frames=2000, threshold=0.2).spans.ravel()
    assert len(edges) > 40
    assert (np.diff([0, *edges, 2000]) >= 0).all()


def test_matching_is_one_to_one_and_finds_the_most_pairs():
    marked = np.array([[0, 10], [4, 14.0]])
    assert match(marked[:1], np.array([[0, 9], [0, 10.0]]), iou=0.5) == [(0, 1)]
    # Taking the best pair first would leave one of each over.
    assert match(marked, np.array([[1, 11], [-3, 7.0]]), iou=0.3) == [(0, 1), (1, 0)]
    assert match(marked[:1], np.array([[0, 5.0]]), iou=0.5) == []
