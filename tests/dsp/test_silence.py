import numpy as np
import pytest

from breathkit.dsp.silence import dead_spans, without
from breathkit.lung.model.kind import detail_frames, sounding
from tests.support import chest, noise


@pytest.mark.parametrize(
    "dead",
    [np.zeros(800), np.full(800, 0.2), np.resize([1, 0, -1, 1], 800) / 32768],
    ids=["zeros", "stuck", "dither"],
)
def test_silence_is_found_to_the_sample(dead):
    sound = noise()
    padded = np.insert(sound, 3001, dead)
    assert dead_spans(padded, 8000).tolist() == [[3001, 3801]]
    np.testing.assert_array_equal(without(padded, dead_spans(padded, 8000)), sound)


def test_faint_sound_and_a_brief_gap_are_no_silence():
    assert not len(dead_spans(noise(level=1e-6), 8000))
    assert not len(dead_spans(np.insert(noise(), 100, np.zeros(200)), 8000))


@pytest.mark.parametrize("rate", [4000, 44100])
@pytest.mark.parametrize("place", [0, 0.37, 1])
def test_the_frames_of_a_sound_are_the_same_with_silence_and_keep_their_times(rate, place):
    sound = chest(seconds=4, rate=rate)
    padded = np.insert(sound, int(place * len(sound)), np.zeros(int(2.503 * rate)))
    frames, plain = detail_frames(padded, rate), detail_frames(sound, rate)
    places = sounding(frames)
    np.testing.assert_array_equal(frames[places], plain)
    assert abs(len(frames) - 326) <= 1
    later = np.arange(len(plain)) >= 200 * place
    np.testing.assert_array_equal(places[:-1], (np.arange(len(plain)) + 125 * later)[:-1])


def test_clicks_that_are_10_ms_apart_are_seen_apart():
    sound = noise(1, 4000, level=1e-3)
    sound[2000:2400:40] = 1
    steps = detail_frames(sound, 4000)[:, 64:].reshape(-1, 5)[:, 3]
    # Frame 25 is centred on sample 2,000, and starts four steps before it.
    assert (steps[204:240:4] - steps[206:242:4]).min() > 15
